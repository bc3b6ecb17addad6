"""A statistical model behind the Model seam, at its mode or sampled."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.inference import importance
from baranov.inference.convergence import sampler_health
from baranov.inference.health import Check
from baranov.inference.mode import covariance_root
from baranov.inference.model import Chain, Draws, Estimates, Fit
from baranov.models.statistical import checks, fits, posterior, probes, search, tables
from baranov.models.statistical.estimates import batches
from baranov.models.statistical.mode import Mode, logs_at, near_limits, stored_mode
from baranov.models.statistical.problem import PENALTIES, PRIORS, Predicted, Problem
from baranov.settings.priors import Sampler

Own = TypeVar("Own", bound=Problem)
_LOG = logging.getLogger(__name__)
_INTERVALS = {"normal": "normal-approximation", "bootstrap": "bootstrap"}


@dataclass(frozen=True)
class Statistical(ABC, Generic[Own]):
    """Throughout, `logs` are draws of the logs of the parameters."""

    settings: Any

    @abstractmethod
    def _mode(self, problem: Own) -> Mode: ...

    @abstractmethod
    def _led_in(self, mode: Mode, position: Floats) -> Floats:
        """From a start far from the mode to one from which a plain descent finds it."""

    @abstractmethod
    def _estimates(self, problem: Own, logs: Floats) -> Estimates: ...

    @abstractmethod
    def _fit_rows(self, mode: Mode, predicted: Predicted) -> pd.DataFrame: ...

    @abstractmethod
    def _described(self, mode: Mode, fit: Fit, logs: Floats, is_estimate: bool) -> Fit:
        """With its description, and all else that only this method can say."""

    @abstractmethod
    def _own_tables(
        self, mode: Mode, fit: Fit, predicted: Predicted, logs: Floats
    ) -> dict[str, pd.DataFrame]: ...

    def _are_possible(self, mode: Mode, logs: Floats) -> Bools | bool:
        """Of draws from the normal approximation."""
        return True

    def _judged_draws(
        self, problem: Own, logs: Floats, converged: Bools | bool, on_bound: Bools | bool = False
    ) -> Estimates:
        found = self._estimates(problem, logs)
        found.draws.converged[:] &= converged
        found.draws.on_bound[:] = on_bound
        return found

    def _fit(self, mode: Mode, predicted: Predicted, logs: Floats, is_estimate: bool) -> Fit:
        """With the estimate at the mode."""
        problem, layout, uncertainty = mode.problem, mode.layout, self.settings.uncertainty
        found = self._judged_draws(
            problem, mode.logs[None], mode.minimum.converged, not mode.is_inside.all()
        )
        parts = problem.objective_parts(layout, mode.logs, mode.predicted)
        of_data = [value for name, value in parts.items() if name not in (PRIORS, PENALTIES)]
        rows = self._fit_rows(mode, predicted)
        fit = Fit(
            found.draws,
            rows[fits.RESIDUAL_COLUMNS],
            "",
            found.series_units,
            found.parameter_units,
            parts,
            max(len(rows) - len(tables.sampled_priors(mode, logs)), 1),
            [],
            mode.state(),
            problem.source_names,
            -sum(of_data) if of_data else None,
            len(mode.free),
            intervals=_INTERVALS.get(uncertainty, "posterior"),
            data_weights=[
                float(own.weight.sum()) for own in (layout.indices, layout.compositions) if own
            ],
        )
        fit = self._described(mode, fit, logs, is_estimate)
        last = np.concatenate([problem.last_biomass(mode.predict(own)) for own in batches(logs)])
        health: list[Check] = [
            *checks.mode_checks(mode, is_estimate),
            *([checks.normality(mode, logs)] if uncertainty == "normal" else []),
            *checks.prior_checks(mode, logs, last, found.draws.population.managed_quantity),
            *fit.health,
            *checks.extrapolation(found.draws),
            *checks.data_checks(rows, int(found.draws.years[-2])),
        ]
        return replace(fit, health=health)

    def _tables(
        self, mode: Mode, fit: Fit, predicted: Predicted, logs: Floats
    ) -> dict[str, pd.DataFrame]:
        found = self._own_tables(mode, fit, predicted, logs) | tables.mode_tables(mode, fit)
        return found | {"fits": self._fit_rows(mode, predicted)}

    @np.errstate(all="ignore")
    def fit(self, problem: Own) -> Fit:
        mode = self._mode(problem)
        return self._fit(mode, mode.predicted, posterior.standing_draws(mode), is_estimate=True)

    @np.errstate(all="ignore")
    def diagnose(self, problem: Own, fit: Fit) -> dict[str, pd.DataFrame]:
        mode = stored_mode(problem, fit.state)
        return self._tables(mode, fit, mode.predicted, posterior.standing_draws(mode))

    @np.errstate(all="ignore")
    def refit(self, samples: Sequence[Own], fit: Fit) -> Draws:
        """At the weights of the estimate."""
        first, found = stored_mode(samples[0], fit.state), []
        root = covariance_root(first.minimum.hessian)
        for done, sample in enumerate(samples):
            _LOG.info("%d of %d replicates", done, len(samples))
            layout = sample.as_fitted(first.factors)
            position, has_rested = search.from_nearby(sample, layout, first.minimum.point, root)
            logs = logs_at(layout, position)
            found.append((logs, has_rested, near_limits(layout, logs).any()))
        return self._judged_draws(samples[0], *map(np.array, zip(*found, strict=True))).draws

    def approximated(
        self, problem: Own, fit: Fit, randoms: Iterable[np.random.Generator]
    ) -> Draws | None:
        if self.settings.uncertainty == "bootstrap":
            return None
        mode = stored_mode(problem, fit.state)
        normals = np.array([random.standard_normal(len(mode.free)) for random in randoms])
        logs = posterior.about_mode(mode, normals)
        return self._judged_draws(problem, logs, self._are_possible(mode, logs)).draws

    def jitter(
        self, problem: Own, fit: Fit, randoms: Sequence[np.random.Generator]
    ) -> tuple[Floats, Floats]:
        return probes.jittered(stored_mode(problem, fit.state), randoms, self._led_in)

    def profile(self, problem: Own, fit: Fit) -> pd.DataFrame:
        return probes.scale_profile(stored_mode(problem, fit.state))

    def chain(
        self, problem: Own, random: np.random.Generator, sampler: Sampler | None = None
    ) -> Chain:
        mode, own = self._mode(problem), sampler or self.settings.sampler
        if not len(mode.sampled):
            never = np.zeros(own.draws, bool)
            return Chain(np.tile(mode.logs, (own.draws, 1)), 0.0 * never, never, never)
        if self.settings.uncertainty == "sir":
            proposals = self.settings.sampler.proposals
            return posterior.resampled_chain(mode, proposals, own.draws, random)
        return posterior.nuts_chain(mode, own, random)

    def draws(self, problem: Own, chains: Sequence[Chain]) -> Draws:
        return self._estimates(problem, np.concatenate([chain.values for chain in chains])).draws

    @np.errstate(all="ignore")
    def pool(
        self, problem: Own, chains: Sequence[Chain], random: np.random.Generator
    ) -> tuple[Fit, dict[str, pd.DataFrame]]:
        """Series and parameters are medians. The population is that of the mode."""
        mode, draws = self._mode(problem), self.draws(problem, chains)
        logs = np.concatenate([chain.values for chain in chains])
        some = posterior.thinned(logs)
        predicted = fits.typical(mode.predict(some))
        fit = self._fit(mode, predicted, logs, is_estimate=False)
        estimate = replace(draws.medians(), population=fit.estimate.population)
        found, health = self._tables(mode, fit, predicted, some), fit.health
        if len(mode.sampled):
            found |= tables.chain_tables(mode, chains, draws)
            health = self._sampler_health(chains, found) + health
        return replace(fit, estimate=estimate, health=health, is_posterior=True), found

    def _sampler_health(
        self, chains: Sequence[Chain], found: dict[str, pd.DataFrame]
    ) -> list[Check]:
        """Resampled draws look independent, so their effective sizes are those of the weights."""
        if self.settings.uncertainty == "sir":
            runs = found["importance"] = importance.runs_table(
                chains, self.settings.sampler.proposals
            )
            found["convergence"][["ess_bulk", "ess_tail"]] = runs["ess_draws"].sum()
            return importance.importance_health(runs, found["convergence"])
        diverged = np.array([chain.diverged for chain in chains])
        cut_off = np.array([chain.at_longest_path for chain in chains])
        return sampler_health(found["convergence"], diverged, cut_off)
