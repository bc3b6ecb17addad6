"""The production model behind the Model seam."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.inference.model import Draws, Fit
from baranov.inference.optimise import Solution
from baranov.inference.residual_checks import residual_checks
from baranov.models.production import diagnostics, observations, probes
from baranov.models.production.checks import fit_health
from baranov.models.production.equations import Equations
from baranov.models.production.estimates import draws_at, residual_table
from baranov.models.production.observations import ProductionData
from baranov.models.production.precision import log_standard_errors
from baranov.models.production.search import best_of, solve, starting_points
from baranov.models.production.stock import (
    CURVE_TITLES,
    expected_indices,
    production_tables,
    series_units,
)
from baranov.population.base import Population
from baranov.settings.production import Curve, ProductionModel
from baranov.tables import Table

_OBJECTIVE_TITLES = {
    "log": "squared log residuals",
    "squares": "squared residuals",
    "median": "the median absolute residual",
}
# Replicates solved together; it bounds a job's memory whatever its chunk size.
_BATCH = 100


@dataclass(frozen=True)
class Attempt:
    """One curve, fitted from every start."""

    equations: Equations
    starts: Floats
    from_each_start: Solution

    @property
    def best(self) -> Solution:
        return best_of(self.from_each_start)


@dataclass(frozen=True)
class Production:
    settings: ProductionModel

    def observe(self, tables: Mapping[str, Table]) -> ProductionData:
        data = observations.observe(tables, self.settings)
        for curve in self.settings.curve:
            spare = Equations(data, self.settings, curve).degrees_of_freedom
            if spare < 1:
                count = len(data.response)
                cause = f"{count} observations cannot determine {count - spare} parameters"
                raise SettingError("indices", cause, "Add years, or fit a simpler model")
        return data

    def _attempt(self, data: ProductionData, curve: Curve) -> Attempt:
        equations = Equations(data, self.settings, curve)
        response = equations.scaled_response(data)
        starts = starting_points(equations, response)
        return Attempt(equations, starts, solve(equations, response[None], starts))

    def fit(self, data: ProductionData) -> Fit:
        attempts = [self._attempt(data, curve) for curve in self.settings.curve]
        chosen = min(attempts, key=lambda one: (not one.best.converged[0], one.best.costs[0]))
        equations, (point, _, converged) = chosen.equations, chosen.best
        response = equations.scaled_response(data)
        estimate, parameter_units = draws_at(equations, point, response, converged)
        errors = log_standard_errors(equations, point)
        parts = equations.objective_parts(point, response)[0]
        residuals = residual_table(equations, point)
        return Fit(
            estimate,
            residuals,
            self._description(equations.curve),
            series_units(data.unit),
            parameter_units,
            dict(zip(data.names, parts.tolist(), strict=True)),
            equations.degrees_of_freedom,
            fit_health(equations, point, estimate, chosen.from_each_start, errors)
            + residual_checks(residuals, int(data.years[-2])),
            {
                "curve": equations.curve,
                "point": point.tolist(),
                "starts": chosen.starts.tolist(),
                "log_standard_errors": errors,
            },
            data.names,
            self._log_likelihood(data, float(parts.sum())),
            len(data.response) - equations.degrees_of_freedom + len(data.names),
        )

    def _log_likelihood(self, data: ProductionData, objective: float) -> float | None:
        if self.settings.objective == "median" or self.settings.added_sigma or np.isnan(objective):
            return None
        on_logs = self.settings.objective == "log"
        return -objective - (float(np.log(data.response).sum()) if on_logs else 0)

    def _description(self, curve: Curve) -> str:
        settings = self.settings
        text = (
            f"{CURVE_TITLES[curve]} production model with {settings.error} error, "
            f"fitted by {_OBJECTIVE_TITLES[settings.objective]}"
        )
        if settings.error == "process":
            return text
        start = "an estimated biomass" if settings.initial_biomass == "free" else "K"
        timing = settings.index_timing or "start"
        return f"{text}; the stock starts at {start}, and indices refer to the {timing} of the year"

    def simulate(
        self, data: ProductionData, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> ProductionData:
        """Predictions plus residuals drawn, with replacement, from the same series."""
        residuals, predicted = (
            fit.residuals[name].to_numpy() for name in ("residual", "predicted")
        )
        fitted, counts = np.isfinite(predicted), data.fitted.sum(axis=1)
        centre = np.median if self.settings.objective == "median" else np.mean
        pieces = np.split(residuals[fitted], np.cumsum(counts)[:-1])
        errors = np.concatenate(
            [random.choice(piece - centre(piece), len(piece)) for piece in pieces]
        )
        # Residuals are smaller than the true errors, by the degrees of freedom that the fit used.
        errors *= np.sqrt(counts.sum() / fit.degrees_of_freedom)
        on_logs = self.settings.objective == "log"
        response = predicted[fitted] * np.exp(errors) if on_logs else predicted[fitted] + errors
        if self.settings.error == "observation":
            return replace(data, response=response)
        # Biomass is the mean of two index values, so it takes half the error of the new one.
        relative = errors if on_logs else errors / fit.residuals["observed"].to_numpy()[fitted]
        return replace(
            data, response=response, closing_deviation=np.exp(random.choice(relative) / 2)
        )

    def refit(self, samples: Sequence[ProductionData], fit: Fit) -> Draws:
        equations = Equations(samples[0], self.settings, fit.state["curve"])
        responses = np.array([equations.scaled_response(sample) for sample in samples])
        others = [] if self.settings.objective == "median" else fit.state["starts"][1::3]
        starts = np.array(fit.state["point"] + others)
        parts = []
        closing = np.array([sample.closing_deviation for sample in samples])
        for first in range(0, len(samples), _BATCH):
            batch = slice(first, first + _BATCH)
            points, _, converged = best_of(solve(equations, responses[batch], starts))
            parts.append(
                draws_at(equations, points, responses[batch], converged, closing[batch])[0]
            )
        return Draws.joined(parts)

    def expected(
        self, data: ProductionData, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        at_middle = self.settings.error == "process" or self.settings.index_timing == "middle"
        return expected_indices(fit, stock, f, at_middle)

    def jitter(
        self, data: ProductionData, fit: Fit, randoms: Sequence[np.random.Generator]
    ) -> tuple[Floats, Floats]:
        equations = Equations(data, self.settings, fit.state["curve"])
        return probes.jittered(equations, np.array(fit.state["point"][0]), randoms)

    def profile(self, data: ProductionData, fit: Fit) -> pd.DataFrame:
        equations = Equations(data, self.settings, fit.state["curve"])
        return probes.k_profile(equations, np.array(fit.state["point"] + fit.state["starts"][1::3]))

    def diagnose(self, data: ProductionData, fit: Fit) -> dict[str, pd.DataFrame]:
        equations = Equations(data, self.settings, fit.state["curve"])
        verdicts, points = diagnostics.effort_test(data)
        curve = production_tables(fit.estimate, data.unit) if fit.estimate.converged[0] else {}
        return curve | {
            "curves": self._curves(data, fit),
            "effort_test": verdicts,
            "index_against_effort": points,
            "surfaces": diagnostics.error_surfaces(equations, np.array(fit.state["point"])),
        }

    def _curves(self, data: ProductionData, fit: Fit) -> pd.DataFrame:
        """Schaefer, Fox and any other curve asked for, under otherwise equal settings."""
        rows = []
        curves: list[Curve] = ["schaefer", "fox", *self.settings.curve]
        for curve in dict.fromkeys(curves):
            try:
                attempt = self._attempt(data, curve)
            except SettingError:
                rows.append({"curve": curve, "converged": False, "used": False})
                continue
            equations, (point, _, converged) = attempt.equations, attempt.best
            response = equations.scaled_response(data)
            estimate = draws_at(equations, point, response, converged)[0]
            rows.append(
                {
                    "curve": curve,
                    "rss": np.nansum(residual_table(equations, point)["residual"] ** 2),
                    "objective": equations.objective(point, response)[0],
                    "msy": estimate.parameters["msy", ""][0],
                    "on_bound": estimate.on_bound[0],
                    "converged": converged[0],
                    "used": curve == fit.state["curve"],
                }
            )
        return pd.DataFrame(rows)
