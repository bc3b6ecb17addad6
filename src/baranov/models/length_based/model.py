"""The length-based model behind the Model seam."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.model import Estimates, Fit
from baranov.models.length_based import checks, search, tables
from baranov.models.length_based.assembly import problem_of
from baranov.models.length_based.estimates import estimates_of
from baranov.models.length_based.indices import INDEX, cover_of
from baranov.models.length_based.layout import RECRUIT_SIGMA
from baranov.models.length_based.likelihood import Predicted
from baranov.models.length_based.problem import Problem
from baranov.models.statistical import fits, observations
from baranov.models.statistical.checks import data_doubts
from baranov.models.statistical.method import Statistical
from baranov.models.statistical.mode import Mode, stored_mode
from baranov.models.statistical.posterior import thinned
from baranov.population.base import Population
from baranov.population.length import LengthPopulation
from baranov.settings.length_based import LengthBasedModel
from baranov.tables import Table


@dataclass(frozen=True)
class LengthBased(Statistical[Problem]):
    settings: LengthBasedModel

    def observe(self, tables: Mapping[str, Table]) -> Problem:
        return problem_of(self.settings, tables)

    def _mode(self, problem: Problem) -> Mode:
        return search.find_mode(problem)

    def _led_in(self, mode: Mode, position: Floats) -> Floats:
        return np.asarray(search.with_fitting_q_and_f(mode.problem, position[None])[0])

    def _estimates(self, problem: Problem, logs: Floats) -> Estimates:
        return estimates_of(problem, logs)

    def _fit_rows(self, mode: Mode, predicted: Predicted) -> pd.DataFrame:
        return fits.joined(fits.observed_rows(mode.problem, mode.layout, predicted))

    def _described(self, mode: Mode, fit: Fit, logs: Floats, is_estimate: bool) -> Fit:
        problem, settings, frame = mode.problem, self.settings, mode.problem.frame
        draws = estimates_of(problem, thinned(logs)).draws
        description = (
            f"Length-based model{' at its posterior mode' * is_estimate}; "
            f"{'both sexes' if settings.females else 'males'} in {len(settings.lengths)} classes, "
            f"{frame.classes.labels[0]} to {frame.classes.labels[-1]}, with "
            f"{'the catch fitted' if settings.fits_catch else 'removals estimated'} and F that of "
            "a fully selected male"
        )
        return replace(
            fit,
            description=description,
            health=[*checks.stock_checks(problem, draws), *data_doubts(problem.warnings)],
            implied_settings={"years": frame.years[[0, -1]].tolist()},
            estimates_catch=True,
        )

    def _own_tables(
        self, mode: Mode, fit: Fit, predicted: Predicted, logs: Floats
    ) -> dict[str, pd.DataFrame]:
        problem = mode.problem
        shares = fits.share_rows(problem, mode.layout, predicted)
        found = tables.stock_tables(problem, predicted, mode.predict(logs))
        return found | {"shares": pd.concat(shares) if shares else pd.DataFrame()}

    def simulate(
        self, problem: Problem, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> Problem:
        mode = stored_mode(problem, fit.state)
        predicted, history = mode.predicted, mode.predicted.history
        layout = observations.observed_anew(problem.layout, mode.layout, predicted, random)
        if given := layout.mean_weight:
            value = random.normal(np.log(predicted.mean_weight[0]), given.log_sd)
            layout = layout._replace(mean_weight=given._replace(log_value=value))
        if not about_fit:
            years = layout.years._replace(
                recruit_shift=random.normal(
                    history.recruit_deviations[0], predicted.values[0, RECRUIT_SIGMA]
                ),
                effort_shift=random.normal(history.effort_deviations[0], layout.typical_f.log_sd),
            )
            priors = observations.priors_anew(layout.priors, mode.logs, random)
            layout = layout._replace(priors=priors, years=years)
        return replace(problem, layout=layout, warm_start=mode.minimum.point)

    def expected(
        self, problem: Problem, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        """At the mode."""
        mode, frame, found = stored_mode(problem, fit.state), problem.frame, {}
        life, labels = mode.predicted.life, problem.index_labels
        assert isinstance(stock, LengthPopulation)
        for row in (
            labels[labels["kind"] == INDEX].drop_duplicates(["source", "group"]).itertuples()
        ):
            gauge = problem.gauges[row.source]
            counted, by_retention = frame.counting(gauge.of)
            seen = stock.mean_numbers(f, gauge.keys.timing)[0] * (
                counted + by_retention * life.retention[0]
            )
            seen *= life.curves[0, frame.curve(frame.all_years[-1], gauge.keys.selectivity)]
            measured = np.sum(seen * cover_of(gauge, stock.weights[0]))
            measured /= seen.sum() if gauge.measures == "mean_weight" else 1
            factor = mode.predicted.values[0, mode.layout.indices.factor_places[row.Index]].prod()
            found[row.source, row.group] = float(factor * measured)
        return found
