"""The outer problem: the terminal f, and perhaps M, with the least weighted loss.

Median losses have many local minima, so every search scans a grid before it refines.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats, Ints
from baranov.errors import SettingError
from baranov.inference.continuation import coarse_to_fine, interpolated
from baranov.inference.line_search import refine
from baranov.models.cohort.observations import CohortData, index_values
from baranov.models.isvpa.losses import Source, abundance, index_residuals, loss_of
from baranov.models.isvpa.separable import Separable, Stock, Trials
from baranov.settings.base import Range
from baranov.settings.priors import ESTIMATE

# Cells of all the trials solved at once: enough to spread the cost of each call to NumPy.
_CELLS = 280_000
_GRID_TOLERANCE = 1e-5
_F_NODES = {"smooth": 12, "rough": 48}
_M_NODES = 7


class Precision(NamedTuple):
    inner: float
    outer: float


class Best(NamedTuple):
    """One a sample. `m_scale` multiplies the data's M."""

    terminal_f: Floats
    m_scale: Floats
    points: Floats
    costs: Floats
    f_at_limit: Bools
    m_at_limit: Bools


def _log_grid(key: str, given: Range | None, default: tuple[float, float], nodes: int) -> Floats:
    low = given.min if given and given.min else default[0]
    high = given.max if given and given.max else default[1]
    if low > high:
        cause = f"the range runs from {low:g} down to {high:g}, one end being its default"
        raise SettingError(f"bounds.{key}", cause, "Give both min and max")
    return np.log(np.geomspace(low, high, nodes if low < high else 1))


@dataclass(frozen=True)
class Search:
    separable: Separable
    sources: list[Source]
    samples: Sequence[CohortData]
    # Moves the inner nodes of the grid of f, in steps of that grid.
    grid_shift: float = 0.0

    def f_grid(self, nodes: int | None = None) -> Floats:
        is_smooth = all(source.loss == "squares" for source in self.sources)
        ages = self.samples[0].true_age_count
        given = self.separable.settings.bounds.terminal_f
        nodes = nodes or _F_NODES["smooth" if is_smooth else "rough"]
        grid = _log_grid("terminal_f", given, (0.005 * ages, 0.8 * ages), nodes)
        grid[1:-1] += self.grid_shift * np.diff(grid)[1:]
        return grid

    def m_grid(self, nodes: int = _M_NODES) -> Floats:
        settings = self.separable.settings
        if settings.m != ESTIMATE:
            return np.zeros(1)
        return _log_grid("m", settings.bounds.m, (0.02, 0.8), nodes)

    @cached_property
    def _catches(self) -> Floats:
        return np.array([sample.catch for sample in self.samples])

    @cached_property
    def _index_values(self) -> list[Floats]:
        return index_values(self.samples)

    def trials(self, samples: Ints, log_f: Floats, log_m: Floats) -> Trials:
        scale = np.exp(log_m if log_m.any() else log_m[:1])
        return Trials(
            self._catches[samples], np.exp(log_f), scale[:, None, None] * self.samples[0].m
        )

    def residuals(self, stock: Stock, samples: Ints) -> list[tuple[Floats, Floats]]:
        """Of each index, with its ln q."""
        data = self.samples[0]
        return [
            index_residuals(source, values[samples], abundance(index, stock.history, data))
            for source, index, values in zip(
                self.sources[1:], data.indices, self._index_values, strict=True
            )
        ]

    @cached_property
    def fitted_cells(self) -> list[Bools]:
        """Of each index: observed, and not of a year class that is empty."""
        first, level = np.zeros(1, dtype=np.int64), self.f_grid()[:1]
        trials = self.trials(first, level, self.m_grid()[:1])
        stock = self.separable.stock(self.separable.cold_starts(trials.terminal_f), trials)
        return [np.isfinite(residuals[0]) for residuals, _ in self.residuals(stock, first)]

    def losses(self, stock: Stock, samples: Ints) -> Floats:
        """Trial by source."""
        cells = [stock.residuals[:, self.separable.layout.informative]]
        pairs = zip(self.residuals(stock, samples), self.fitted_cells, strict=True)
        cells += [residuals[:, is_fitted] for (residuals, _), is_fitted in pairs]
        return np.column_stack(
            [
                loss_of(source.loss, np.ascontiguousarray(own))
                for source, own in zip(self.sources, cells, strict=True)
            ]
        )

    def evaluate(
        self, samples: Ints, log_f: Floats, log_m: Floats, starts: Floats, tolerance: float
    ) -> tuple[Floats, Floats]:
        """Losses, NaN for a trial that is impossible or does not converge, and the points."""
        losses, points = np.empty((len(samples), len(self.sources))), np.empty_like(starts)
        size = max(_CELLS // self.samples[0].catch.size, 1)
        for rows in (slice(first, first + size) for first in range(0, len(samples), size)):
            trials = self.trials(samples[rows], log_f[rows], log_m[rows])
            points[rows], converged = self.separable.solve(trials, starts[rows], tolerance)
            stock = self.separable.stock(points[rows], trials)
            is_sound = (converged & stock.is_possible)[:, None]
            losses[rows] = np.where(is_sound, self.losses(stock, samples[rows]), np.nan)
        return losses, points

    def scan(self, samples: Ints, log_m: Floats, grid: Floats) -> tuple[Floats, Floats]:
        """Losses and points, by sample and node. The grid is filled from coarse to fine, since a
        start between solved nodes needs few passes. Where that fails, a cold start is tried."""
        cold = self.separable.cold_starts(np.exp(grid))
        losses = np.full((len(samples), len(grid), len(self.sources)), np.nan)
        points = np.full((len(samples), *cold.shape), np.nan)

        def solve(rows: Ints, nodes: Ints, starts: Floats) -> None:
            losses[rows, nodes], points[rows, nodes] = self.evaluate(
                samples[rows], grid[nodes], log_m[rows], starts, _GRID_TOLERANCE
            )

        for known, new in coarse_to_fine(len(grid)):
            if len(known):
                sound = np.where(np.isnan(losses[:, known, :1]), np.nan, points[:, known])
                guesses = interpolated(grid[new], grid[known], sound)
                rows, places = np.nonzero(np.isfinite(guesses[..., 0]))
                solve(rows, new[places], guesses[rows, places])
            rows, places = np.nonzero(np.isnan(losses[:, new, 0]))
            solve(rows, new[places], cold[new[places]])
        return losses, points

    def _best_at_m(
        self, samples: Ints, log_m: Floats, weights: Floats, precision: Precision
    ) -> Best:
        grid = self.f_grid()
        losses, points = self.scan(samples, log_m, grid)
        grid_costs = np.sum(losses * weights, axis=2)
        latest = points[
            np.arange(len(samples)), np.nan_to_num(grid_costs, nan=np.inf).argmin(axis=1)
        ]

        def cost(log_f: Floats, rows: Ints) -> Floats:
            own, found = self.evaluate(
                samples[rows], log_f, log_m[rows], latest[rows], precision.inner
            )
            is_sound = np.isfinite(own[:, 0])
            latest[rows[is_sound]] = found[is_sound]
            return np.sum(own * weights, axis=1)

        best = refine(cost, grid, grid_costs, precision.outer)
        costs = cost(best.points, np.arange(len(samples)))
        never = np.zeros(len(samples), dtype=bool)
        return Best(np.exp(best.points), np.exp(log_m), latest, costs, best.at_limit, never)

    def best(self, weights: Floats, precision: Precision) -> Best:
        everyone, grid = np.arange(len(self.samples)), self.m_grid()
        if len(grid) == 1:
            return self._best_at_m(everyone, grid.repeat(len(everyone)), weights, precision)

        def cost(log_m: Floats, samples: Ints) -> Floats:
            return self._best_at_m(samples, log_m, weights, precision).costs

        grid_costs = cost(np.tile(grid, len(everyone)), everyone.repeat(len(grid)))
        best = refine(cost, grid, grid_costs.reshape(len(everyone), -1), 10 * precision.outer)
        log_m = np.where(np.isnan(best.points), grid[0], best.points)
        return self._best_at_m(everyone, log_m, weights, precision)._replace(
            m_at_limit=best.at_limit
        )
