"""Posterior predictive checks, on errors that a model takes for independent standard normals."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, judged

_RARE = 0.01
# Each is large where errors are not as assumed. It takes draw by year, with zeros in the gaps.
_DISCREPANCIES: dict[str, tuple[Callable[[Floats], Floats], str]] = {
    "spread": (lambda errors: (errors**2).sum(axis=1), "too wide"),
    "outlier": (lambda errors: np.abs(errors).max(axis=1), "an outlier"),
    "runs": (lambda errors: (errors[:, 1:] * errors[:, :-1]).sum(axis=1), "runs of one sign"),
    "offset": (lambda errors: np.abs(errors.sum(axis=1)), "off centre"),
}


def predictive_table(errors: Mapping[str, Floats], random: np.random.Generator) -> pd.DataFrame:
    """The chance that new data would be at least as discrepant. `errors` are NaN in gaps."""
    rows = []
    for source, own in errors.items():
        found, new = np.nan_to_num(own), random.standard_normal(own.shape) * np.isfinite(own)
        chances = {
            f"p_{name}": np.mean(size(new) >= size(found))
            for name, (size, _) in _DISCREPANCIES.items()
        }
        rows.append({"source": source, "years": np.isfinite(own[0]).sum(), **chances})
    return pd.DataFrame(rows)


def predictive_check(table: pd.DataFrame) -> Check:
    faults = [
        f"{row['source']} ({words})"
        for row in table.to_dict("records")
        for name, (_, words) in _DISCREPANCIES.items()
        if row[f"p_{name}"] < _RARE
    ]
    return judged(
        "posterior_predictive",
        "caution" if faults else "pass",
        f"The model would rarely give errors like those of {listing(faults)}."
        if faults
        else "The data look like those that the model would give.",
        "Its intervals and risks may be too small. Check those series, or widen their errors.",
    )
