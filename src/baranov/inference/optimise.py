"""Bounded optimisers that solve many small problems in one pass.

SciPy solves one problem a call, and its overhead would be most of a bootstrap. Here each problem
is a row, and no row's answer depends on the others. A function takes points (m, p) and the
problem (m) that each belongs to, and returns NaN at an impossible point.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats, Ints

Batched = Callable[[Floats, Ints], Floats]
_STEP, _STEEP = 1e-6, 100.0


class Solution(NamedTuple):
    points: Floats
    costs: Floats
    converged: Bools


def least_squares(
    residuals: Batched, starts: Floats, lower: Floats, upper: Floats, most_steps: int = 600
) -> Solution:
    """Levenberg-Marquardt, holding a parameter at a bound that it presses against."""
    points, count = starts.copy(), len(starts)
    current = residuals(points, np.arange(count))
    costs = _sum_of_squares(current)
    damping, converged = np.full(count, 1e-2), np.zeros(count, dtype=bool)
    active = np.flatnonzero(np.isfinite(costs))
    for _ in range(most_steps):
        if not len(active):
            break
        here, cost = points[active], costs[active]
        jacobian = jacobian_of(residuals, here, active, current[active])
        gradient = np.sum(jacobian * current[active, None, :], axis=2)
        free = ~(((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0)))
        jacobian, gradient = jacobian * free[..., None], gradient * free
        curvature = np.sum(jacobian[:, :, None, :] * jacobian[:, None, :, :], axis=3)
        converged[active] = _is_stationary(gradient, curvature, cost)

        floor = 1e-14 * np.trace(curvature, axis1=1, axis2=2) + 1e-300
        ridge = np.maximum(damping[active] * cost, floor)[:, None, None] * np.eye(len(lower))
        step = -np.linalg.solve(curvature + ridge, gradient[..., None])[..., 0]
        trial = np.clip(here + np.clip(step, -1, 1), lower, upper)
        trial_residuals = residuals(trial, active)
        trial_cost = _sum_of_squares(trial_residuals)

        better = trial_cost < cost
        moved = active[better]
        points[moved], costs[moved] = trial[better], trial_cost[better]
        current[moved] = trial_residuals[better]
        # A step that gains far less than the linear model promised has overshot.
        sound = cost - trial_cost > 0.25 * -np.sum(step * gradient, axis=1)
        damping[active] = np.maximum(damping[active] * np.where(sound, 0.3, 4.0), 1e-10)
        active = active[np.abs(trial - here).max(axis=1) > 1e-10]
    return Solution(points, costs, converged)


def _sum_of_squares(residuals: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.nan_to_num(np.sum(residuals**2, axis=1), nan=np.inf, posinf=np.inf)


def jacobian_of(residuals: Batched, points: Floats, problems: Ints, at_points: Floats) -> Floats:
    """Point by parameter by residual. Central, or one-sided beside an impossible point."""
    slopes = _differences(residuals, points, problems, at_points, np.full(len(points), _STEP))
    # A stock fished close to collapse is so sensitive that the usual step is no longer small.
    steepness = np.abs(slopes).max(axis=(1, 2))
    if (steep := steepness > _STEEP).any():
        steps = np.maximum(_STEP * _STEEP / steepness[steep], 1e-12)
        slopes[steep] = _differences(
            residuals, points[steep], problems[steep], at_points[steep], steps
        )
    return slopes


def _differences(
    residuals: Batched, points: Floats, problems: Ints, at_points: Floats, steps: Floats
) -> Floats:
    count, size = points.shape
    offsets = steps[:, None, None] * np.concatenate([np.eye(size), -np.eye(size)])
    around = residuals((points[:, None] + offsets).reshape(-1, size), np.repeat(problems, 2 * size))
    changes = (around.reshape(count, 2, size, -1) - at_points[:, None, None]) / steps[
        :, None, None, None
    ]
    forward, backward = changes[:, 0], -changes[:, 1]
    central = (forward + backward) / 2
    if np.isfinite(central).all():
        return central
    one_sided = np.where(
        np.isfinite(forward), forward, np.where(np.isfinite(backward), backward, 0)
    )
    return np.where(np.isfinite(central), central, one_sided)


def _is_stationary(gradient: Floats, curvature: Floats, cost: Floats) -> Bools:
    """Whether a full step, damped only in directions that are all but flat, would gain nothing."""
    floor = 1e-14 * np.trace(curvature, axis1=1, axis2=2) + 1e-300
    ridge = np.maximum(1e-3 * cost, floor)[:, None, None] * np.eye(gradient.shape[1])
    gain = np.sum(
        gradient * np.linalg.solve(curvature + ridge, gradient[..., None])[..., 0], axis=1
    )
    return (gain <= 1e-4 * cost) | (cost < 1e-16)


def evolve(
    objective: Batched, members: Floats, lower: Floats, upper: Floats, most_generations: int = 1500
) -> Solution:
    """Differential evolution, for an objective with corners. `members` is (problem, member, p)."""
    count, size, dimension = members.shape
    members = members.copy()

    def costs_of(points: Floats, problems: Ints) -> Floats:
        values = objective(points.reshape(-1, dimension), np.repeat(problems, size))
        return np.nan_to_num(values, nan=np.inf, posinf=np.inf).reshape(len(problems), size)

    # The same fixed sequence serves every problem, so this is a rule and not a random draw.
    sequence = np.random.default_rng(0)
    active = np.arange(count)
    costs = costs_of(members, active)
    for _ in range(most_generations):
        first, second, third = (sequence.permutation(size) for _ in range(3))
        weight, pull = sequence.uniform(0.5, 0.9, (size, 1)), sequence.uniform(0, 0.5, (size, 1))
        crossed = sequence.random((size, dimension)) < 0.95
        group = members[active]
        best = group[np.arange(len(active)), costs[active].argmin(axis=1), None]
        base = group[:, first] + pull * (best - group[:, first])
        mutants = base + weight * (group[:, second] - group[:, third])
        trial = np.clip(np.where(crossed, mutants, group), lower, upper)
        trial_costs = costs_of(trial, active)
        better = trial_costs <= costs[active]
        members[active] = np.where(better[..., None], trial, group)
        costs[active] = np.where(better, trial_costs, costs[active])
        least = costs[active].min(axis=1)
        active = active[~(np.median(costs[active], axis=1) <= least * (1 + 1e-7) + 1e-10)]
        if not len(active):
            break
    rows, winners = np.arange(count), costs.argmin(axis=1)
    converged = ~np.isin(rows, active) & np.isfinite(costs[rows, winners])
    return Solution(members[rows, winners], costs[rows, winners], converged)


def hessian(function: Callable[[Floats], Floats], point: Floats, step: float = 1e-4) -> Floats:
    """By central differences; `function` takes many points."""
    size = len(point)
    units = step * np.eye(size)
    corners = [
        function((point + a * units[:, None] + b * units[None]).reshape(-1, size)) * a * b
        for a in (1, -1)
        for b in (1, -1)
    ]
    return np.sum(corners, axis=0).reshape(size, size) / (4 * step**2)
