"""The integrated model behind the Model seam, at its mode or sampled."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.inference.convergence import sampler_health
from baranov.inference.mode import covariance_root
from baranov.inference.model import Chain, Draws, Fit
from baranov.models.integrated import checks, cross_checks, fits, probes, search, tables
from baranov.models.integrated.dynamics import NUMPY, history_of
from baranov.models.integrated.estimates import Estimates, Variability, estimates_of
from baranov.models.integrated.likelihood import Predicted, predict
from baranov.models.integrated.mode import (
    Mode,
    as_drawn,
    as_fitted,
    logs_at,
    near_limits,
    stored_mode,
)
from baranov.models.integrated.problem import Problem, problem_of
from baranov.models.integrated.search import find_mode
from baranov.models.integrated.simulation import simulated
from baranov.population.base import Population
from baranov.population.seasonal import SeasonalPopulation
from baranov.settings.integrated import IntegratedModel
from baranov.settings.priors import Sampler
from baranov.tables import Table

# Draws behind the predictions, the intervals of selectivity and the checks on priors.
_SOME_DRAWS = 400
# A chain starts this many standard errors from the mode, unless the density falls too far there.
_DISPERSION = 2.0
_INTERVALS = {"normal": "normal-approximation", "bootstrap": "bootstrap", "nuts": "posterior"}


def _about_mode(mode: Mode, normals: Floats) -> Floats:
    """Logs under the normal approximation."""
    return logs_at(mode.layout, mode.moved(normals @ mode.root))


def _standing_draws(mode: Mode) -> Floats:
    """The same fixed sequence serves every fit, so this is a rule and not a random draw."""
    normals = np.random.default_rng(0).standard_normal((_SOME_DRAWS // 2, len(mode.free)))
    return _about_mode(mode, np.vstack([normals, -normals]))


@dataclass(frozen=True)
class Integrated:
    settings: IntegratedModel

    def observe(self, tables: Mapping[str, Table]) -> Problem:
        return problem_of(self.settings, tables)

    def _estimates(
        self,
        problem: Problem,
        logs: Floats,
        converged: Bools | bool = True,
        on_bound: Bools | bool = False,
    ) -> Estimates:
        variability = Variability(self.settings.recruitment.sigma)
        layout = as_drawn(problem, logs).layout
        return estimates_of(problem.frame, layout, logs, variability, converged, on_bound)

    def _fit(self, mode: Mode, predicted: Predicted, logs: Floats, is_estimate: bool) -> Fit:
        """With the estimate at the mode. `logs` are draws of the parameters."""
        problem, layout, frame = mode.problem, mode.layout, mode.problem.frame
        found = self._estimates(
            problem, mode.logs[None], mode.minimum.converged, not mode.is_inside.all()
        )
        parts = fits.objective_parts(problem, layout, mode.logs, mode.predicted)
        rows = fits.fit_rows(problem, layout, predicted)
        history = history_of(NUMPY, np.exp(logs), layout)
        health = [
            *checks.mode_checks(mode, is_estimate),
            *(checks.unseen_year_classes(layout, history) if is_estimate else []),
            *([checks.normality(mode, logs)] if self.settings.uncertainty == "normal" else []),
            *checks.prior_checks(mode, logs, history.ssb[:, -2]),
            *checks.stock_checks(frame, layout, mode.predicted.history if is_estimate else history),
            *checks.extrapolation(found.draws),
            *checks.data_checks(rows, int(frame.years[-1])),
        ]
        of_data = [
            value for name, value in parts.items() if name not in (fits.PRIORS, fits.PENALTIES)
        ]
        weights = [
            own.weight for own in (layout.indices, layout.compositions, layout.recaptures) if own
        ]
        return Fit(
            found.draws,
            rows[fits.RESIDUAL_COLUMNS],
            f"Integrated age-structured model{' at its posterior mode' * is_estimate}; "
            f"{frame.in_words()}",
            found.series_units,
            found.parameter_units,
            parts,
            max(len(rows) - len(tables.sampled_priors(mode, logs)), 1),
            health,
            mode.state(),
            problem.source_names,
            -sum(of_data) if of_data else None,
            len(mode.free),
            intervals=_INTERVALS[self.settings.uncertainty],
            data_weights=[float(own.sum()) for own in weights],
        )

    def _tables(
        self, mode: Mode, fit: Fit, predicted: Predicted, logs: Floats
    ) -> dict[str, pd.DataFrame]:
        problem, layout = mode.problem, mode.layout
        history = history_of(NUMPY, np.exp(logs), layout)
        found = tables.stock_tables(problem.frame, history, predicted.history, fit.estimate)
        return (found | tables.mode_tables(mode, fit)) | {
            "fits": fits.fit_rows(problem, layout, predicted),
            "shares": fits.share_rows(problem, layout, predicted),
            "tag_selectivity": cross_checks.tag_selectivity(problem, layout, predicted),
        }

    @np.errstate(all="ignore")
    def fit(self, problem: Problem) -> Fit:
        mode = find_mode(problem)
        return self._fit(mode, mode.predicted, _standing_draws(mode), is_estimate=True)

    @np.errstate(all="ignore")
    def diagnose(self, problem: Problem, fit: Fit) -> dict[str, pd.DataFrame]:
        mode = stored_mode(problem, fit.state)
        return self._tables(mode, fit, mode.predicted, _standing_draws(mode))

    def simulate(
        self, problem: Problem, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> Problem:
        return simulated(stored_mode(problem, fit.state), random, moves_priors=not about_fit)

    @np.errstate(all="ignore")
    def refit(self, samples: Sequence[Problem], fit: Fit) -> Draws:
        """At the weights of the estimate."""
        first, found = stored_mode(samples[0], fit.state), []
        root = covariance_root(first.minimum.hessian)
        for sample in samples:
            layout = as_fitted(sample, first.factors)
            position, has_rested = search.from_nearby(layout, first.minimum.point, root)
            logs = logs_at(layout, position)
            found.append((logs, has_rested, near_limits(layout, logs).any()))
        return self._estimates(samples[0], *map(np.array, zip(*found, strict=True))).draws

    def approximated(
        self, problem: Problem, fit: Fit, randoms: Iterable[np.random.Generator]
    ) -> Draws | None:
        if self.settings.uncertainty == "bootstrap":
            return None
        mode = stored_mode(problem, fit.state)
        normals = np.array([random.standard_normal(len(mode.free)) for random in randoms])
        logs = _about_mode(mode, normals)
        is_short = checks.short_years(mode.layout, history_of(NUMPY, np.exp(logs), mode.layout))
        return self._estimates(problem, logs, converged=is_short.sum(axis=1) == 0).draws

    def jitter(
        self, problem: Problem, fit: Fit, randoms: Sequence[np.random.Generator]
    ) -> tuple[Floats, Floats]:
        return probes.jittered(stored_mode(problem, fit.state), randoms)

    def profile(self, problem: Problem, fit: Fit) -> pd.DataFrame:
        return probes.b0_profile(stored_mode(problem, fit.state))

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

    def chain(
        self, problem: Problem, random: np.random.Generator, sampler: Sampler | None = None
    ) -> Chain:
        mode, sampler = find_mode(problem), sampler or self.settings.sampler
        if not len(mode.free):
            never = np.zeros(sampler.draws, bool)
            return Chain(np.tile(mode.logs, (sampler.draws, 1)), 0.0 * never, never, never)
        from baranov.models.integrated.density import chain_of  # JAX takes a second to load.

        root, objective = covariance_root(mode.minimum.hessian, 1), search.objective_of(mode.layout)
        step, centre = _DISPERSION * root @ random.standard_normal(len(root)), mode.logs[mode.free]
        highest = objective(centre)[0] + 20 * (len(root) + 5)
        for _ in range(30):
            if objective(centre + step)[0] < highest:
                break
            step /= 2
        return chain_of(mode.layout, mode.free, centre + step, root, sampler, random)

    def draws(self, problem: Problem, chains: Sequence[Chain]) -> Draws:
        return self._estimates(problem, np.concatenate([chain.values for chain in chains])).draws

    @np.errstate(all="ignore")
    def pool(
        self, problem: Problem, chains: Sequence[Chain], random: np.random.Generator
    ) -> tuple[Fit, dict[str, pd.DataFrame]]:
        """Series and parameters are medians. The population is that of the mode."""
        mode, draws = find_mode(problem), self.draws(problem, chains)
        logs = np.concatenate([chain.values for chain in chains])
        some = logs[:: -(-len(logs) // _SOME_DRAWS)]
        predicted = fits.typical(predict(NUMPY, np.exp(some), mode.layout))
        fit = self._fit(mode, predicted, logs, is_estimate=False)
        found, health = self._tables(mode, fit, predicted, some), fit.health
        if len(mode.free):
            found |= tables.chain_tables(mode, chains, draws)
            diverged = np.array([chain.diverged for chain in chains])
            cut_off = np.array([chain.at_longest_path for chain in chains])
            health = sampler_health(found["convergence"], diverged, cut_off) + health
        estimate = replace(draws.medians(), population=fit.estimate.population)
        return replace(fit, estimate=estimate, health=health, is_posterior=True), found
