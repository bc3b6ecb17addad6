"""A model as it is fitted, and its posterior mode on the log scale of the parameters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.arrays import Bools, Floats, Ints
from baranov.inference.mode import Minimum, covariance_root
from baranov.inference.priors import FAR, within_limits
from baranov.models.integrated import weighting
from baranov.models.integrated.dynamics import NUMPY
from baranov.models.integrated.layout import Layout
from baranov.models.integrated.likelihood import Predicted, predict
from baranov.models.integrated.parameters import FLEET_F
from baranov.models.integrated.problem import Problem

_NEAR_LIMIT = 0.01
# The log error of catches that are meant to be exact, where that would be unstable.
ALL_BUT_EXACT = 0.01


def logs_at(layout: Layout, positions: Floats) -> Floats:
    return np.asarray(within_limits(np, positions, layout.priors.lower, layout.priors.upper)[0])


def held(layout: Layout, places: Ints | list[int], logs: Floats | float) -> Layout:
    lower, upper = layout.priors.lower.copy(), layout.priors.upper.copy()
    lower[places] = upper[places] = logs
    return layout._replace(priors=layout.priors._replace(lower=lower, upper=upper))


def free_places(layout: Layout) -> Ints:
    return np.flatnonzero(layout.priors.lower < layout.priors.upper)


def near_limits(layout: Layout, logs: Floats) -> Bools:
    lower, upper = layout.priors.lower, layout.priors.upper
    margin = _NEAR_LIMIT * np.minimum(upper - lower, 1)
    return (lower < upper) & ((logs < lower + margin) | (logs > upper - margin))


def with_f_free(problem: Problem, catch_log_sd: float = ALL_BUT_EXACT) -> Problem:
    stock = problem.layout.stock._replace(f_is_free=np.True_, catch_log_sd=catch_log_sd)
    return replace(problem, layout=problem.layout._replace(stock=stock))


def as_drawn(problem: Problem, logs: Floats) -> Problem:
    """With F free if it was so for these draws."""
    has_f = (logs[:, problem.places(FLEET_F)] > -FAR).any()
    return with_f_free(problem) if has_f and not problem.layout.stock.f_is_free else problem


def as_fitted(problem: Problem, factors: weighting.Factors) -> Layout:
    layout = weighting.reweighted(problem, factors)
    return layout if layout.stock.f_is_free else held(layout, problem.places(FLEET_F), -FAR)


@dataclass(frozen=True)
class Mode:
    problem: Problem
    factors: weighting.Factors
    is_settled: bool
    minimum: Minimum

    @cached_property
    def layout(self) -> Layout:
        return as_fitted(self.problem, self.factors)

    @cached_property
    def free(self) -> Ints:
        return free_places(self.layout)

    @cached_property
    def logs(self) -> Floats:
        return logs_at(self.layout, self.minimum.point)

    @cached_property
    def predicted(self) -> Predicted:
        return predict(NUMPY, np.exp(self.logs)[None], self.layout)

    @cached_property
    def is_inside(self) -> Bools:
        """Of the free parameters."""
        return ~near_limits(self.layout, self.logs)[self.free]

    @cached_property
    def is_peak(self) -> bool:
        inner = self.minimum.hessian[np.ix_(self.is_inside, self.is_inside)]
        return bool(np.linalg.eigvalsh(inner).min(initial=1) > 1e-4)

    @cached_property
    def root(self) -> Floats:
        """Of the covariance of the free positions. One on a limit is held there."""
        root, inner = np.zeros_like(self.minimum.hessian), np.ix_(self.is_inside, self.is_inside)
        root[inner] = covariance_root(self.minimum.hessian[inner], widest_sd=100)
        return root

    @cached_property
    def covariance(self) -> Floats:
        """Of the logs of the free parameters."""
        point = self.minimum.point
        slopes = (logs_at(self.layout, point + 1e-6) - logs_at(self.layout, point - 1e-6)) / 2e-6
        root = slopes[self.free, None] * self.root
        return root @ root.T

    @property
    def sample_sizes(self) -> dict[str, float]:
        """Composition: its mean, after reweighting."""
        samples, sources = self.layout.compositions, self.problem.compositions
        return {own.name: samples.weight[own.rows].mean() for own in sources if samples}

    def moved(self, steps: Floats) -> Floats:
        """Positions, from steps in the free coordinates."""
        positions = np.tile(self.minimum.point, (len(steps), 1))
        positions[:, self.free] += steps
        return positions

    def state(self) -> dict[str, Any]:
        point, value, hessian, gain = self.minimum
        numbers = [point.tolist(), min(value, 1e300), hessian.tolist(), min(gain, 1e300)]
        flags = {"is_settled": self.is_settled, "f_is_free": bool(self.layout.stock.f_is_free)}
        return {"factors": self.factors, "minimum": numbers, **flags}


def stored_mode(problem: Problem, state: dict[str, Any]) -> Mode:
    point, value, hessian, gain = state["minimum"]
    square = np.reshape(hessian, (len(hessian), len(hessian)))
    minimum = Minimum(np.array(point), value, square, gain)
    if state["f_is_free"] and not problem.layout.stock.f_is_free:
        problem = with_f_free(problem)
    return Mode(problem, state["factors"], state["is_settled"], minimum)
