"""The minimum along one parameter, for many problems at once and with local minima about."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_minimum

from baranov.arrays import Bools, Floats, Ints

_IMPOSSIBLE = 1e100


class Minimum(NamedTuple):
    # NaN where no point of the grid is possible.
    points: Floats
    costs: Floats
    # At an end of the grid, or pressed against impossible points.
    at_limit: Bools


def refine(
    cost: Callable[[Floats, Ints], Floats], grid: Floats, grid_costs: Floats, tolerance: float
) -> Minimum:
    """From the best point of the grid. `grid_costs` is problem by point, NaN where impossible;
    `cost` takes points and the problem of each."""
    known = np.nan_to_num(grid_costs, nan=_IMPOSSIBLE, posinf=_IMPOSSIBLE)
    problems, best = np.arange(len(known)), known.argmin(axis=1)
    points, costs = grid[best], known[problems, best]
    at_limit = np.zeros(len(known), dtype=bool)

    def finite_cost(at: Floats, of: Ints) -> Floats:
        nodes = np.searchsorted(grid, at).clip(max=len(grid) - 1)
        values, is_new = known[of, nodes], grid[nodes] != at
        if is_new.any():
            new = cost(at[is_new], of[is_new])
            values[is_new] = np.nan_to_num(new, nan=_IMPOSSIBLE, posinf=_IMPOSSIBLE)
        return values

    if len(grid) > 1:
        inset = (grid[1] - grid[0]) / 50
        middle = np.clip(points, grid[0] + inset, grid[-1] - inset)
        bracket = (grid[np.maximum(best - 1, 0)], middle, grid[np.minimum(best + 1, len(grid) - 1)])
        tolerances = {"xatol": tolerance, "xrtol": 0}
        result = find_minimum(finite_cost, bracket, args=(problems,), tolerances=tolerances)
        is_better = result.f_x < costs
        points, costs = np.where(is_better, result.x, points), np.fmin(result.f_x, costs)
        at_limit = np.isin(points, grid[[0, -1]]) | (
            np.max(result.f_bracket, axis=0) >= _IMPOSSIBLE
        )
    is_possible = costs < _IMPOSSIBLE
    return Minimum(
        np.where(is_possible, points, np.nan), np.where(is_possible, costs, np.nan), at_limit
    )
