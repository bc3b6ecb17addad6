"""The production model fitted from other starts, and with K held."""

import copy
from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.models.production.equations import Equations
from baranov.models.production.search import best_of, solve

# A start moves by this share of each parameter's range, as a standard deviation on the log scale.
_JITTER, _TRIES = 0.1, 50
# Close together near the estimate, and out to five times either way.
_PROFILE_OFFSETS = np.log(5) * np.sinh(np.linspace(-2.5, 2.5, 31)) / np.sinh(2.5)


def jittered(
    equations: Equations, point: Floats, randoms: Sequence[np.random.Generator]
) -> tuple[Floats, Floats]:
    """Each run starts at its first try that can supply the catches."""
    response, starts = equations.scaled_response(equations.data), []
    for random in randoms:
        moves = (
            _JITTER
            * (equations.upper - equations.lower)
            * random.standard_normal((_TRIES, len(point)))
        )
        tries = np.clip(point + moves, equations.lower, equations.upper)
        starts.append(tries[np.isfinite(equations.objective(tries, response)).argmax()])
    points, _, converged = (part[0] for part in solve(equations, response[None], np.array(starts)))
    biomass = equations.predict(points, response).biomass[:, -2] * equations.biomass_scale
    objectives = equations.objective(points, response)
    return np.where(converged, objectives, np.nan), np.where(converged, biomass, np.nan)


def k_profile(equations: Equations, starts: Floats) -> pd.DataFrame:
    """Outward from the estimate, which is the first of `starts`, and past any bound on K."""
    response, held, parts = equations.scaled_response(equations.data), copy.copy(equations), []
    for offsets in (
        _PROFILE_OFFSETS[_PROFILE_OFFSETS >= 0],
        _PROFILE_OFFSETS[_PROFILE_OFFSETS < 0][::-1],
    ):
        nearest = starts[:1]
        for offset in offsets:
            faster = nearest + 0.3 * np.eye(starts.shape[1])[0]
            tries = np.vstack([nearest, np.minimum(faster, equations.upper), starts[1:]])
            held.lower, held.upper = equations.lower.copy(), equations.upper.copy()
            tries[:, 1] = held.lower[1] = held.upper[1] = starts[0, 1] + offset
            point, costs, _ = best_of(solve(held, response[None], tries))
            nearest = point if np.isfinite(costs[0]) else nearest
            columns = {"name": "K", "value": np.exp(point[0, 1]) * equations.biomass_scale}
            columns |= {"unit": equations.data.unit, "source": equations.data.names}
            objectives = equations.objective_parts(point, response)[0]
            parts.append(
                pd.DataFrame(columns | {"objective": objectives, "is_estimate": offset == 0})
            )
    return pd.concat(parts).sort_values("value", kind="stable")
