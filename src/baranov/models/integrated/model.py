"""The integrated model behind the Model seam."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.inference.model import Estimates, Fit
from baranov.inference.priors import FAR
from baranov.models.integrated import checks, cross_checks, fits, search, tables
from baranov.models.integrated.dynamics import history_of
from baranov.models.integrated.estimates import Variability, estimates_of
from baranov.models.integrated.likelihood import Predicted
from baranov.models.integrated.problem import Problem, problem_of
from baranov.models.integrated.simulation import simulated
from baranov.models.statistical.method import Statistical
from baranov.models.statistical.mode import Mode, stored_mode
from baranov.models.statistical.parameters import FLEET_F
from baranov.population.base import Population
from baranov.population.maths import NUMPY
from baranov.population.seasonal import SeasonalPopulation
from baranov.settings.integrated import IntegratedModel
from baranov.tables import Table


@dataclass(frozen=True)
class Integrated(Statistical[Problem]):
    settings: IntegratedModel

    def observe(self, tables: Mapping[str, Table]) -> Problem:
        return problem_of(self.settings, tables)

    def _mode(self, problem: Problem) -> Mode:
        return search.find_mode(problem)

    def _led_in(self, mode: Mode, position: Floats) -> Floats:
        start = search.with_fitting_q_and_f(mode.problem, position[None])[0][0]
        return search.with_catch_narrowed(mode.problem, mode.factors, start)

    def _estimates(self, problem: Problem, logs: Floats) -> Estimates:
        has_f = bool((logs[:, problem.places(FLEET_F)] > -FAR).any())
        layout = problem.restored({"f_is_free": has_f}).layout
        variability = Variability(self.settings.recruitment.sigma)
        return estimates_of(problem.frame, layout, logs, variability)

    def _fit_rows(self, mode: Mode, predicted: Predicted) -> pd.DataFrame:
        return fits.fit_rows(mode.problem, mode.layout, predicted)

    def _described(self, mode: Mode, fit: Fit, logs: Floats, is_estimate: bool) -> Fit:
        layout, frame = mode.layout, mode.problem.frame
        history = history_of(NUMPY, np.exp(logs), layout)
        health = [
            *checks.exact_catches(mode),
            *(checks.unseen_year_classes(layout, history) if is_estimate else []),
            *checks.stock_checks(frame, layout, mode.predicted.history if is_estimate else history),
        ]
        of_tags = [float(layout.recaptures.weight.sum())] if layout.recaptures else []
        return replace(
            fit,
            description=f"Integrated age-structured model{' at its posterior mode' * is_estimate}; "
            f"{frame.in_words()}",
            health=health,
            data_weights=fit.data_weights + of_tags,
            estimates_catch=bool(layout.stock.f_is_free),
        )

    def _own_tables(
        self, mode: Mode, fit: Fit, predicted: Predicted, logs: Floats
    ) -> dict[str, pd.DataFrame]:
        problem, layout = mode.problem, mode.layout
        history = history_of(NUMPY, np.exp(logs), layout)
        return tables.stock_tables(problem.frame, history, predicted.history, fit.estimate) | {
            "shares": fits.share_rows(problem, layout, predicted),
            "tag_selectivity": cross_checks.tag_selectivity(problem, layout, predicted),
        }

    def _are_possible(self, mode: Mode, logs: Floats) -> Bools:
        is_short = checks.short_years(mode.layout, history_of(NUMPY, np.exp(logs), mode.layout))
        return np.asarray(is_short.sum(axis=1) == 0)

    def simulate(
        self, problem: Problem, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> Problem:
        return simulated(stored_mode(problem, fit.state), random, moves_priors=not about_fit)

    def expected(
        self, problem: Problem, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        """Each index as it was last taken, at the mode."""
        mode, found = stored_mode(problem, fit.state), {}
        indices, looks = mode.layout.indices, mode.layout.looks
        assert isinstance(stock, SeasonalPopulation)
        for row in problem.index_labels.sort_values("year", kind="stable").itertuples():
            assert indices and looks
            look, q = indices.look[row.Index], np.exp(mode.logs[indices.q_place[row.Index]])
            numbers = stock.mean_numbers(f, looks.start[look], looks.end[look])[0]
            seen = numbers * mode.predicted.history.curves[0, looks.curve[look]]
            is_ssb = indices.is_ssb[row.Index]
            measured = stock.biomass_under(f)[0] if is_ssb else seen @ indices.cover[row.Index]
            found[row.source, row.group] = float(q * measured)
        return found
