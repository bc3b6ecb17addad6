"""The minimum of a smooth objective whose gradient is known, and the curvature there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baranov.arrays import Floats

# From a point to the objective and its gradient.
Objective = Callable[[Floats], tuple[float, Floats]]
# A Newton step from a minimum may promise this much, in units of log likelihood.
_MOST_GAIN = 1e-4
_STEP, _ROUNDS = 1e-5, 12
# No first step is scaled as if a parameter were less well known than this, on the log scale.
_WIDEST_SD = 2.0


class Minimum(NamedTuple):
    point: Floats
    value: float
    hessian: Floats
    # What one more Newton step would gain.
    gain: float

    @property
    def converged(self) -> bool:
        return self.gain < _MOST_GAIN


def hessian_of(objective: Objective, point: Floats) -> Floats:
    steps = _STEP * np.eye(len(point))
    rows = np.array([objective(point + own)[1] - objective(point - own)[1] for own in steps])
    return np.nan_to_num(rows + rows.T, posinf=0, neginf=0).reshape(steps.shape) / (4 * _STEP)


def covariance_root(hessian: Floats, widest_sd: float = _WIDEST_SD) -> Floats:
    """A square root of the inverse, with directions that are flat or bend down kept in bounds."""
    values, vectors = np.linalg.eigh(hessian)
    return (vectors / np.sqrt(np.maximum(np.abs(values), widest_sd**-2))) @ vectors.T


def descend(objective: Objective, start: Floats, root: Floats) -> tuple[Floats, bool]:
    """BFGS in the coordinates that `root` whitens, and whether it came to rest."""
    from scipy import optimize

    def whitened(white: Floats) -> tuple[float, Floats]:
        value, gradient = objective(start + root @ white)
        is_sound = np.isfinite(value) and np.isfinite(gradient).all()
        return (value, gradient @ root) if is_sound else (1e100, np.zeros_like(white))

    options = {"gtol": 1e-4, "maxiter": 400}
    with np.errstate(all="ignore"):
        found = optimize.minimize(whitened, 0 * start, jac=True, method="BFGS", options=options)
    return start + root @ found.x, bool(found.fun < 1e100 and found.jac @ found.jac < 1e-3)


def minimise(objective: Objective, start: Floats, hessian: Floats | None = None) -> Minimum:
    """Each round starts from the curvature where the last one ended."""
    if not len(start):
        return Minimum(start, objective(start)[0], np.zeros((0, 0)), 0.0)
    point, before = start, np.inf
    root = covariance_root(hessian_of(objective, start) if hessian is None else hessian)
    for _ in range(_ROUNDS):
        point = descend(objective, point, root)[0]
        (value, gradient), hessian = objective(point), hessian_of(objective, point)
        root = covariance_root(hessian)
        gain = float(np.sum((gradient @ root) ** 2) / 2)
        if gain < _MOST_GAIN / 10 or not value < before - _MOST_GAIN / 10:
            break
        before = value
    assert hessian is not None
    return Minimum(point, value, hessian, gain if np.isfinite(value + gain) else np.inf)
