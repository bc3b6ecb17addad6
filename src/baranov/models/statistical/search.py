"""Descents to the mode, and the reweighting of the data between them."""

import numpy as np

from baranov.arrays import Floats
from baranov.inference.mode import Minimum, Objective, descend, minimise
from baranov.models.statistical.mode import Mode, free_places
from baranov.models.statistical.problem import Factors, Layout, Problem

_MOST_REWEIGHTINGS, _SETTLED = 12, 0.03


def objective_of(problem: Problem, layout: Layout) -> Objective:
    from baranov.models.statistical import density  # JAX takes a second to load.

    return density.objective_of(problem.equations, layout, free_places(layout))


def descended(problem: Problem, layout: Layout, position: Floats) -> Minimum:
    """Its point is the whole position."""
    free, whole = free_places(layout), position.copy()
    if not len(free):
        return Minimum(whole, 0.0, np.zeros((0, 0)), 0.0)
    found = minimise(objective_of(problem, layout), position[free])
    whole[free] = found.point
    return found._replace(point=whole)


def from_nearby(
    problem: Problem, layout: Layout, position: Floats, root: Floats
) -> tuple[Floats, bool]:
    """A quick descent by a curvature already known, and a full one only if that does not rest."""
    free, whole, has_rested = free_places(layout), position.copy(), True
    if len(free):
        whole[free], has_rested = descend(objective_of(problem, layout), position[free], root)
    if has_rested:
        return whole, True
    minimum = descended(problem, layout, whole)
    return minimum.point, minimum.converged


def mode_at(problem: Problem, factors: Factors, start: Floats) -> Mode:
    return Mode(problem, factors, False, descended(problem, problem.as_fitted(factors), start))


def settled_mode(problem: Problem, start: Floats) -> Mode:
    mode = mode_at(problem, problem.first_factors(), start)
    for _ in range(_MOST_REWEIGHTINGS):
        wanted = problem.called_for(mode)
        changes = np.log([wanted[name] / mode.factors[name] for name in wanted])
        if not np.isfinite(changes).all():
            break
        if np.abs(changes).max(initial=0) < _SETTLED:
            return Mode(problem, mode.factors, True, mode.minimum)
        mode = mode_at(problem, wanted, mode.minimum.point)
    return mode
