"""Standard errors of a production-model fit from the curvature of its objective."""

import numpy as np

from baranov.arrays import Floats
from baranov.inference.optimise import hessian, jacobian_of
from baranov.models.production.equations import Equations

FINAL_BIOMASS = "final biomass"
# In a flat direction the log standard error comes out as this, and not as infinity.
_FLAT_SE = 10.0


@np.errstate(invalid="ignore")
def log_standard_errors(equations: Equations, point: Floats) -> dict[str, float]:
    """Of the final biomass, and of each parameter off its bounds. The median has none."""
    response = equations.scaled_response(equations.data)
    free = np.flatnonzero((point[0] > equations.lower + 1e-3) & (point[0] < equations.upper - 1e-3))
    if equations.settings.objective == "median" or not len(free):
        return {}

    def placed(free_values: Floats) -> Floats:
        points = np.repeat(point, len(free_values), axis=0)
        points[:, free] = free_values
        return points

    def outcomes(free_values: Floats, _: object = None) -> Floats:
        points = placed(free_values)
        final = np.log(equations.predict(points, response).biomass[:, -1:])
        return np.hstack([final, equations.weighted_residuals(points, response)])

    centre, ridge = point[:, free], np.eye(len(free)) / _FLAT_SE**2
    at_centre = outcomes(centre)
    slopes = jacobian_of(outcomes, centre, np.zeros(1, dtype=np.int64), at_centre)[0]
    curvature = hessian(lambda values: equations.objective(placed(values), response), centre[0])
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature + ridge / 2).min() <= 0:
        # Close to collapse, second differences are noise; Gauss-Newton needs only first ones.
        scale = equations.counts.sum() / (np.sum(at_centre[0, 1:] ** 2) + 1e-20)
        curvature = scale * slopes[:, 1:] @ slopes[:, 1:].T
    sizes, directions = np.linalg.eigh(curvature + ridge)
    root = directions / np.sqrt(np.maximum(sizes, 0.5 / _FLAT_SE**2))
    errors = np.linalg.norm(np.vstack([root, slopes[:, 0] @ root]), axis=1)
    names = [*(equations.searched[n].title for n in free), FINAL_BIOMASS]
    return dict(zip(names, errors.tolist(), strict=True))
