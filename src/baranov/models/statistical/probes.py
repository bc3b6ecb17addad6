"""A model fitted from other starts, and with its scale held."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.mode import covariance_root
from baranov.models.statistical import search
from baranov.models.statistical.mode import Mode, held, logs_at
from baranov.models.statistical.problem import PENALTIES, PRIORS

# The standard deviation of a start's logs about the estimate's.
_JITTER = 0.3
# In standard errors of the log scale, which count as at least 0.02 and at most 0.4.
_PROFILE_STEPS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5])
_PROFILE_COLUMNS = ["name", "value", "unit", "source", "objective", "is_estimate"]


@np.errstate(all="ignore")
def jittered(
    mode: Mode, randoms: Sequence[np.random.Generator], led_in: Callable[[Mode, Floats], Floats]
) -> tuple[Floats, Floats]:
    """At the weights of the estimate, so that the objectives compare."""
    found, problem, layout = [], mode.problem, mode.layout
    for random in randoms:
        start = mode.logs + _JITTER * random.standard_normal(len(mode.logs))
        other = search.mode_at(problem, mode.factors, led_in(mode, start))
        objective = sum(problem.objective_parts(layout, other.logs, other.predicted).values())
        figures = objective, problem.last_biomass(other.predicted)[0]
        found.append(figures if other.minimum.converged else (np.nan, np.nan))
    objectives, biomass = np.array(found).T
    return objectives, biomass


@np.errstate(all="ignore")
def scale_profile(mode: Mode) -> pd.DataFrame:
    """Outward from the estimate, and past any bound."""
    problem, (place, title) = mode.problem, mode.problem.scale
    if place not in mode.free:
        return pd.DataFrame(columns=_PROFILE_COLUMNS)
    others, rows = mode.free != place, []
    root = covariance_root(mode.minimum.hessian[np.ix_(others, others)])
    covariances = mode.covariance[~others][0]
    se = np.clip(np.sqrt(variance := covariances[~others][0]), 0.02, 0.4)
    following = covariances[others] / variance if variance else 0.0
    for offsets in (se * np.append(0, _PROFILE_STEPS), -se * _PROFILE_STEPS):
        position = mode.minimum.point.copy()
        for offset, step in zip(offsets, np.diff(offsets, prepend=0), strict=True):
            layout = held(mode.layout, [place], mode.logs[place] + offset)
            position[mode.free[others]] += following * step
            position, has_rested = search.from_nearby(problem, layout, position, root)
            logs = logs_at(layout, position)
            predicted = mode.predict(logs[None])
            parts = problem.objective_parts(mode.layout, logs, predicted)
            parts[PRIORS] += parts.pop(PENALTIES, 0)
            about = title, np.exp(logs[place]), problem.priors[place].unit
            rows += [
                (*about, source, value if has_rested else np.nan, offset == 0)
                for source, value in parts.items()
            ]
    return pd.DataFrame(rows, columns=_PROFILE_COLUMNS).sort_values("value", kind="stable")
