"""The paper's aids to choosing a curve and to judging how firm the estimates are."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.optimise import least_squares
from baranov.models.production.equations import Equations
from baranov.models.production.observations import ProductionData
from baranov.units import effort_unit

SURFACE_STEPS = 41
SURFACE_FACTOR = 2.0


def effort_test(data: ProductionData) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Index against effort: a straight line speaks for Schaefer, an exponential for Fox.

    Returns the verdict for each series, and the points with both curves.
    """
    verdicts, points = [], []
    for name, unit, values in zip(data.names, data.index_units, data.index[:, :-1], strict=True):
        known = np.isfinite(values)
        multiplier, unit_of_effort = effort_unit(data.unit, unit)
        index, effort = values[known], multiplier * data.catch[known] / values[known]
        if len(index) < 3 or np.ptp(effort) == 0:
            continue
        slope, intercept = np.polyfit(effort, index, 1)
        curves = {"linear": intercept + slope * effort, "exponential": _exponential(effort, index)}
        rss = {f"rss_{kind}": np.sum((index - curve) ** 2) for kind, curve in curves.items()}
        better = "schaefer" if rss["rss_linear"] <= rss["rss_exponential"] else "fox"
        verdicts.append(
            {"source": name, "slope": slope, **rss, "favours": better if slope < 0 else "neither"}
        )
        columns = {"year": data.years[:-1][known], "effort": effort, "value": index, **curves}
        points.append(
            pd.DataFrame({"source": name, **columns, "effort_unit": unit_of_effort, "unit": unit})
        )
    return pd.DataFrame(verdicts), pd.concat(points or [pd.DataFrame()])


def _exponential(effort: Floats, index: Floats) -> Floats:
    """Fitted on the scale of the index, so that its sum of squares compares with the line's."""
    x, y = effort / effort.max(), index / index.mean()

    def curve(points: Floats) -> Floats:
        return np.exp(points[:, :1] * x + points[:, 1:])

    start, unbounded = np.polyfit(x, np.log(y), 1)[None], np.full(2, np.inf)
    best = least_squares(lambda points, _: y - curve(points), start, -unbounded, unbounded)
    return curve(best.points)[0] * index.mean()


def error_surfaces(equations: Equations, point: Floats) -> pd.DataFrame:
    """The objective over each pair of r, K and q, with all else held at the estimate."""
    response, size = equations.scaled_response(equations.data), len(equations.dynamic)
    centre = np.append(point[0, :size], np.log(equations.predict(point, response).q[0]))
    parameters = equations.dynamic + equations.catchabilities
    offsets = np.linspace(-1, 1, SURFACE_STEPS) * np.log(SURFACE_FACTOR)
    shifts = np.array(np.meshgrid(offsets, offsets)).reshape(2, -1).T
    surfaces = []
    for x, y in [(0, 1), *((n, q) for q in range(size, len(centre)) for n in (0, 1))]:
        points = np.tile(centre, (len(shifts), 1))
        points[:, [x, y]] += shifts
        surface = {
            "x_name": parameters[x].name,
            "y_name": parameters[y].name,
            "group": parameters[y].group,
            "x": np.exp(points[:, x]) * parameters[x].scale,
            "y": np.exp(points[:, y]) * parameters[y].scale,
            "objective": equations.objective(points, response),
        }
        surfaces.append(pd.DataFrame(surface))
    return pd.concat(surfaces)
