"""Finds the best parameters of the production model, from several starts."""

from itertools import product

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.errors import SettingError
from baranov.inference.optimise import Solution, evolve, least_squares
from baranov.models.production.equations import Equations

_USUAL_R = (0.03, 1.2)
_DEPLETIONS = (0.1, 0.2, 0.35, 0.5, 0.75, 1.0)
_K_STEPS = 150


def starting_points(equations: Equations, response: Floats) -> Floats:
    """Spreads r over its range, and pairs each r with the best of a grid of the rest."""
    lower, upper = equations.lower, equations.upper
    names, count = [parameter.name for parameter in equations.dynamic], equations.settings.starts
    low, high = np.clip(np.log(_USUAL_R), lower[0], upper[0])
    if low == high:
        low, high = lower[0], upper[0]
    process = equations.settings.error == "process"
    depletions = _DEPLETIONS if process or "initial_depletion" in names else (1.0,)
    log_k, log_depletion = np.array(
        list(product(np.linspace(lower[1], upper[1], _K_STEPS), np.log(depletions)))
    ).T
    columns = {
        "k": log_k,
        "initial_depletion": log_depletion,
        "shape": np.full_like(log_k, np.log(2)),
    }
    starts = []
    for log_r in low + (high - low) * (np.arange(count) + 0.5) / count:
        grid = np.column_stack([np.full_like(log_k, log_r), *(columns[name] for name in names[1:])])
        grid = np.clip(grid, lower[: len(names)], upper[: len(names)])
        if process:
            # An index near 1 stands for a stock at that share of K.
            log_q = np.repeat(-(log_k + log_depletion)[:, None], len(equations.counts), axis=1)
            grid = np.clip(np.hstack([grid, log_q]), lower, upper)
        elif equations.searches_q:
            grid = np.hstack([grid, np.log(equations.predict(grid, response).q)])
        costs = np.sum(equations.weighted_residuals(grid, response) ** 2, axis=1)
        if np.isfinite(costs).any():
            starts.append(grid[np.nanargmin(costs)])
    if not starts:
        raise SettingError(
            "bounds",
            "within the bounds, no stock could have supplied the catches",
            f"Widen the bounds on k or r; biomass is in {equations.data.unit}",
        )
    return np.array(starts)


def solve(equations: Equations, responses: Floats, starts: Floats) -> Solution:
    """Each response from each start; the arrays of the result are response by start."""
    shape = (len(responses), len(starts))

    def response_of(problems: Ints) -> Floats:
        return responses[problems // len(starts)]

    solution = least_squares(
        lambda points, problems: equations.weighted_residuals(points, response_of(problems)),
        np.tile(starts, (len(responses), 1)),
        equations.lower,
        equations.upper,
    )
    if equations.settings.objective == "median":
        members = _members_around(solution.points.reshape(*shape, -1), starts)
        solution = evolve(
            lambda points, problems: equations.objective(points, response_of(problems)),
            np.clip(members, equations.lower, equations.upper),
            equations.lower,
            equations.upper,
        )
    points, costs, converged = solution
    return Solution(points.reshape(*shape, -1), costs.reshape(shape), converged.reshape(shape))


def _members_around(smooth_optima: Floats, starts: Floats) -> Floats:
    """Half about the least-squares answer, and half about the start, lest outliers misled it."""
    size = starts.shape[1]
    scatter = np.random.default_rng(0).normal(0, 0.25, (len(starts), 2, 8 * size, size))
    scatter[:, :, 0] = 0
    centres = np.stack(np.broadcast_arrays(smooth_optima, starts), axis=2)
    return (centres[..., None, :] + scatter).reshape(-1, 16 * size, size)


def best_of(solution: Solution) -> Solution:
    """The best start of each response; one that converged wins a tie."""
    winners = np.argmin(solution.costs * np.where(solution.converged, 1, 1 + 1e-7), axis=1)
    rows = np.arange(len(winners))
    return Solution(*(array[rows, winners] for array in solution))
