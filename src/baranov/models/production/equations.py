"""Biomass, predictions and objectives of the production model, at many points at once.

Inside, biomass is in units of the largest catch and each index in units of its geometric mean,
so that no tolerance depends on the user's units. A point holds the logs of the parameters.
"""

from typing import NamedTuple

import numpy as np

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.models.production.observations import ProductionData
from baranov.population.biomass import CURVE_SHAPES, production
from baranov.settings.production import Curve, ProductionModel

DEFAULT_BOUNDS = {
    "r": (0.01, 2.0),
    "k": (1.0, 1000.0),
    "initial_depletion": (0.01, 3.0),
    "shape": (0.2, 8.0),
    "q": (1e-6, 1e3),
}
_TITLES = {"k": "K", "initial_depletion": "Initial depletion", "shape": "The shape"}


class Parameter(NamedTuple):
    name: str
    group: str
    # From the inner scale to the user's units.
    scale: float
    lower: float
    upper: float

    @property
    def title(self) -> str:
        return f"q of {self.group}" if self.group else _TITLES.get(self.name, self.name)


class Prediction(NamedTuple):
    biomass: Floats  # point by year
    q: Floats  # point by series
    predicted: Floats  # point by fitted cell


class Equations:
    def __init__(self, data: ProductionData, settings: ProductionModel, curve: Curve) -> None:
        self.data, self.settings, self.curve = data, settings, curve
        self.biomass_scale = float(data.catch.max())
        self.index_scales = np.exp(np.nanmean(np.log(data.index), axis=1))
        self.catch = data.catch / self.biomass_scale
        self.index = data.index / self.index_scales[:, None]
        self.series_of_cell, self.year_of_cell = np.nonzero(data.fitted)
        self.counts = data.fitted.sum(axis=1)
        self._first_cells = np.cumsum(self.counts) - self.counts
        self.fixed_shape = CURVE_SHAPES.get(curve, settings.shape)

        names = ["r", "k"]
        names += ["initial_depletion"] if settings.initial_biomass == "free" else []
        names += ["shape"] if self.fixed_shape is None else []
        self.dynamic = [
            self._bounded(name, "", self.biomass_scale if name == "k" else 1.0) for name in names
        ]
        self.catchabilities = [
            self._bounded("q", name, scale / self.biomass_scale)
            for name, scale in zip(data.names, self.index_scales, strict=True)
        ]
        # Otherwise the best q has a closed form, and the optimiser need not search for it.
        self.searches_q = settings.error == "process" or settings.objective == "median"
        self.searched = self.dynamic + (self.catchabilities if self.searches_q else [])
        self.lower = np.log([parameter.lower for parameter in self.searched])
        self.upper = np.log([parameter.upper for parameter in self.searched])
        estimated = [p for p in self.dynamic + self.catchabilities if p.lower < p.upper]
        self.degrees_of_freedom = int(self.counts.sum()) - len(estimated)

    def _bounded(self, name: str, group: str, scale: float) -> Parameter:
        lower, upper = DEFAULT_BOUNDS[name]
        if given := getattr(self.settings.bounds, name):
            lower = given.min / scale if given.min else lower
            upper = given.max / scale if given.max else upper
        if lower > upper:
            cause = f"the bounds leave no room: {lower * scale:.4g} to {upper * scale:.4g}"
            remedy = "The end that you left out takes its default: give both min and max"
            raise SettingError(f"bounds.{name}", cause, remedy)
        return Parameter(name, group, scale, lower, upper)

    def scaled_response(self, data: ProductionData) -> Floats:
        return data.response / self.index_scales[self.series_of_cell]

    def values(self, points: Floats) -> dict[str, Floats]:
        return {p.name: np.exp(points[:, n]) for n, p in enumerate(self.dynamic)}

    def by_series(self, cells: Floats) -> Floats:
        """Sums over the cells of each series."""
        return np.add.reduceat(cells, self._first_cells, axis=1)

    def predict(self, points: Floats, response: Floats) -> Prediction:
        """Columns of `points` past the dynamic parameters, if any, are the logs of q."""
        values, log_q = self.values(points), points[:, len(self.dynamic) :]
        with np.errstate(all="ignore"):
            if self.settings.error == "process":
                return self._one_step_ahead(values, np.exp(log_q))
            biomass = self._trajectory(values)
            seen = biomass[:, self.year_of_cell]
            if self.settings.index_timing == "middle":
                seen = (seen + biomass[:, self.year_of_cell + 1]) / 2
            q = np.exp(log_q) if log_q.size else self._best_q(seen, response)
            return Prediction(biomass, q, q[:, self.series_of_cell] * seen)

    def _grown(self, biomass: Floats, values: dict[str, Floats]) -> Floats:
        shape = self.fixed_shape or values["shape"]
        return biomass + production(biomass, values["r"], values["k"], shape)

    def _trajectory(self, values: dict[str, Floats]) -> Floats:
        biomass = [values["k"] * values.get("initial_depletion", 1.0)]
        for catch in self.catch:
            biomass.append(self._grown(biomass[-1], values) - catch)
        trajectory = np.array(biomass).T
        trajectory[~(trajectory > 0).all(axis=1)] = np.nan
        return trajectory

    def _best_q(self, seen: Floats, response: Floats) -> Floats:
        if self.settings.objective == "log":
            q = np.exp(self.by_series(np.log(response / seen)) / self.counts)
        else:
            q = self.by_series(response * seen) / self.by_series(seen**2)
        return np.clip(q, *np.array([(p.lower, p.upper) for p in self.catchabilities]).T)

    def _one_step_ahead(self, values: dict[str, Floats], q: Floats) -> Prediction:
        """Equation 6 of the paper: B[t] = (U[t] + U[t−1]) / 2q, and B[t+1] follows from B[t]."""
        series, year = self.series_of_cell, self.year_of_cell
        last, cell_q = self.index[series, year - 1], q[:, series].T
        start = (last + self.index[series, year - 2])[:, None] / (2 * cell_q)
        following = self._grown(start, values) - self.catch[year - 1, None]
        predicted = (2 * cell_q * following).T - last

        # Biomass is the geometric mean over the series; a year with none is projected.
        log_means = np.log((self.index[:, 1:] + self.index[:, :-1]) / 2)
        biomass = [np.full(len(q), np.nan)]
        for log_mean, catch in zip(log_means.T, self.catch, strict=True):
            known = np.isfinite(log_mean)
            if known.any():
                biomass.append(np.exp(np.mean(log_mean[known] - np.log(q[:, known]), axis=1)))
            else:
                biomass.append(self._grown(biomass[-1], values) - catch)
        trajectory = np.array(biomass).T
        first_known = 1 + np.isfinite(log_means).any(axis=0).argmax()
        predicted[~(trajectory[:, first_known:] > 0).all(axis=1)] = np.nan
        return Prediction(trajectory, q, predicted)

    def residuals(self, points: Floats, response: Floats) -> Floats:
        predicted = self.predict(points, response).predicted
        if self.settings.objective != "log":
            return response - predicted
        with np.errstate(all="ignore"):
            return np.log(response / predicted)

    def weighted_residuals(self, points: Floats, response: Floats) -> Floats:
        """Their squares add up to the weighted geometric mean of the series' variances.

        Least squares on them is thus maximum likelihood with a variance for each series.
        """
        residuals = self.residuals(points, response)
        with np.errstate(all="ignore"):
            variances = self._weighting_variances(residuals)
            pooled = np.exp(np.sum(self.counts * np.log(variances), axis=1) / self.counts.sum())
            weights = np.sqrt(pooled[:, None] / variances / self.counts.sum())
            weighted = residuals * weights[:, self.series_of_cell]
        if not self.settings.added_sigma:
            return weighted
        return np.hstack([weighted, weights * np.sqrt(self.counts) * self.settings.added_sigma])

    def _weighting_variances(self, residuals: Floats) -> Floats:
        return self.variances(residuals) + (self.settings.added_sigma or 0.0) ** 2

    def variances(self, residuals: Floats) -> Floats:
        return self.by_series(residuals**2) / self.counts + 1e-30

    def objective_parts(self, points: Floats, response: Floats) -> Floats:
        """Point by series: the negative log likelihood, or the share of the median objective."""
        residuals = self.residuals(points, response)
        if self.settings.objective == "median":
            pieces = np.split(np.abs(residuals), self._first_cells[1:], axis=1)
            medians = np.column_stack([np.median(piece, axis=1) for piece in pieces])
            return medians * self.counts / self.counts.sum()
        scales = 1.0 if self.settings.objective == "log" else self.index_scales
        with np.errstate(all="ignore"):
            return (
                self.counts
                / 2
                * (np.log(2 * np.pi * self._weighting_variances(residuals) * scales**2) + 1)
            )

    def objective(self, points: Floats, response: Floats) -> Floats:
        return self.objective_parts(points, response).sum(axis=1)
