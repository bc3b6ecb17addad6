"""The integrated model fitted from other starts, and with B0 held."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.mode import covariance_root
from baranov.models.integrated import search
from baranov.models.integrated.dynamics import NUMPY
from baranov.models.integrated.fits import PENALTIES, PRIORS, objective_parts
from baranov.models.integrated.layout import B0
from baranov.models.integrated.likelihood import predict
from baranov.models.integrated.mode import Mode, held, logs_at

# The standard deviation of a start's logs about the estimate's.
_JITTER = 0.3
# In standard errors of log B0, which count as at least 0.02 and at most 0.4.
_PROFILE_STEPS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5])
_PROFILE_COLUMNS = ["name", "value", "unit", "source", "objective", "is_estimate"]


@np.errstate(all="ignore")
def jittered(mode: Mode, randoms: Sequence[np.random.Generator]) -> tuple[Floats, Floats]:
    """At the weights of the estimate, so that the objectives compare."""
    found, problem, layout = [], mode.problem, mode.layout
    for random in randoms:
        start = mode.logs + _JITTER * random.standard_normal(len(mode.logs))
        start = search.with_fitting_q_and_f(problem, start[None])[0][0]
        minimum = search.descended(layout, search.with_catch_narrowed(problem, mode.factors, start))
        other = Mode(problem, mode.factors, True, minimum)
        objective = sum(objective_parts(problem, layout, other.logs, other.predicted).values())
        figures = objective, other.predicted.history.ssb[0, -2]
        found.append(figures if minimum.converged else (np.nan, np.nan))
    objectives, ssb = np.array(found).T
    return objectives, ssb


@np.errstate(all="ignore")
def b0_profile(mode: Mode) -> pd.DataFrame:
    """Outward from the estimate, and past any bound on B0."""
    if B0 not in mode.free:
        return pd.DataFrame(columns=_PROFILE_COLUMNS)
    others, rows = mode.free != B0, []
    root = covariance_root(mode.minimum.hessian[np.ix_(others, others)])
    covariances = mode.covariance[~others][0]
    se = np.clip(np.sqrt(variance := covariances[~others][0]), 0.02, 0.4)
    following = covariances[others] / variance if variance else 0.0
    for offsets in (se * np.append(0, _PROFILE_STEPS), -se * _PROFILE_STEPS):
        position = mode.minimum.point.copy()
        for offset, step in zip(offsets, np.diff(offsets, prepend=0), strict=True):
            layout = held(mode.layout, [B0], mode.logs[B0] + offset)
            position[mode.free[others]] += following * step
            position, has_rested = search.from_nearby(layout, position, root)
            logs = logs_at(layout, position)
            predicted = predict(NUMPY, np.exp(logs)[None], layout)
            parts = objective_parts(mode.problem, mode.layout, logs, predicted)
            parts[PRIORS] += parts.pop(PENALTIES)
            about = "B0", np.exp(logs[B0]), mode.problem.frame.unit
            rows += [
                (*about, source, value if has_rested else np.nan, offset == 0)
                for source, value in parts.items()
            ]
    return pd.DataFrame(rows, columns=_PROFILE_COLUMNS).sort_values("value", kind="stable")
