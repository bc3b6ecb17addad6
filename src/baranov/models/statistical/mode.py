"""A model as it is fitted, and its posterior mode on the log scale of the parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from baranov.arrays import Bools, Floats, Ints
from baranov.inference.mode import Minimum, covariance_root
from baranov.inference.priors import within_limits
from baranov.models.statistical.problem import Factors, Layout, Predicted, Problem
from baranov.population.maths import NUMPY

_NEAR_LIMIT = 0.01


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


@dataclass(frozen=True)
class Mode:
    problem: Any
    factors: Factors
    is_settled: bool
    minimum: Minimum

    @cached_property
    def layout(self) -> Layout:
        return self.problem.as_fitted(self.factors)

    @cached_property
    def free(self) -> Ints:
        return free_places(self.layout)

    @cached_property
    def logs(self) -> Floats:
        return logs_at(self.layout, self.minimum.point)

    @cached_property
    def predicted(self) -> Predicted:
        return self.predict(self.logs[None])

    def predict(self, logs: Floats) -> Predicted:
        return self.problem.equations.predict(NUMPY, np.exp(logs), self.layout)

    @cached_property
    def sampled_layout(self) -> Layout:
        return self.problem.as_sampled(self.factors)

    @cached_property
    def sampled(self) -> Ints:
        """The free parameters, and those that only a sampler moves."""
        return free_places(self.sampled_layout)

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
        flags = {"is_settled": self.is_settled, **self.problem.state()}
        return {"factors": self.factors, "minimum": numbers, **flags}


_last_restored: list[tuple[Problem, dict[str, Any], Mode]] = []


def stored_mode(problem: Problem, state: dict[str, Any]) -> Mode:
    """Every replicate asks for the same, and so shares what it predicts."""
    for of_problem, of_state, mode in _last_restored:
        if of_problem is problem and of_state is state:
            return mode
    point, value, hessian, gain = state["minimum"]
    square = np.reshape(hessian, (len(hessian), len(hessian)))
    minimum = Minimum(np.array(point), value, square, gain)
    mode = Mode(problem.restored(state), state["factors"], state["is_settled"], minimum)
    _last_restored[:] = [(problem, state, mode)]
    return mode
