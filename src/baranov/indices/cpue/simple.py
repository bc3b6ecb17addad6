"""CPUE without a model, for comparison: the nominal mean, and Gulland's standardisation."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.indices.cpue.terms import Factor


def simple_indices(rows: pd.DataFrame, year: Factor, fleet: Factor | None) -> pd.DataFrame:
    cpue, effort = rows["cpue"].to_numpy(), rows["effort"].to_numpy()
    counts = np.bincount(year.codes)
    table = {
        "year": list(map(int, year.levels)),
        "n": counts,
        "zeros": np.bincount(year.codes, cpue == 0),
        "mean_cpue": np.bincount(year.codes, cpue) / counts,
        "gulland": _gulland(cpue * effort, effort, year, fleet) if fleet else np.nan,
    }
    return pd.DataFrame(table)


def _gulland(catch: Floats, effort: Floats, year: Factor, fleet: Factor) -> Floats:
    """Catch over effort, each level's effort weighted by its fishing power.

    The power is what the level caught over what the standard level would have caught with the
    same effort, in the years when both fished. A level with no such year is left out.
    """
    shape = (len(year.levels), len(fleet.levels))
    cells = year.codes * shape[1] + fleet.codes
    catches, efforts = (
        np.bincount(cells, v, shape[0] * shape[1]).reshape(shape) for v in (catch, effort)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        standard_cpue = (catches / efforts)[:, fleet.standard_code]
        shared = np.isfinite(standard_cpue)
        power = catches[shared].sum(axis=0) / (standard_cpue[shared] @ efforts[shared])
        known = np.isfinite(power)
        return np.asarray(catches[:, known].sum(axis=1) / (efforts[:, known] @ power[known]))
