"""The length-converted catch curve: Z/K from the right side of pooled length frequencies."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.settings.length_observations import CatchCurve

_LEAST_POINTS, _LEAST_YEARS_TO_HALVE = 3, 4
# Of L∞. Closer to it, a length says too little of the age.
_LARGEST_SHARE = 0.95


class Line(NamedTuple):
    z_k: float
    se: float
    r: float
    # length, relative_age, log_density, is_used, fitted
    points: pd.DataFrame


def catch_curve(lower_limits: Floats, numbers: Floats, linf: float) -> Line | None:
    """Of the log of the numbers in a class, for each unit of time that it takes to grow through,
    against K times the age. It starts after the peak, and leaves out the open last class."""
    is_aged = (lower_limits[1:] <= _LARGEST_SHARE * linf) & (numbers[:-1] > 0)
    lower, upper = lower_limits[:-1][is_aged], lower_limits[1:][is_aged]
    ages = -np.log1p(-(lower + upper) / 2 / linf)
    logs = np.log(numbers[:-1][is_aged] / np.log((linf - lower) / (linf - upper)))
    is_used = np.arange(len(logs)) > (np.argmax(logs) if len(logs) else 0)
    if is_used.sum() < _LEAST_POINTS:
        return None
    (slope, level), covariance = np.polyfit(ages[is_used], logs[is_used], 1, cov=True)
    columns = {"length": lower, "relative_age": ages, "log_density": logs, "is_used": is_used}
    points = pd.DataFrame(columns).assign(fitted=np.where(is_used, level + slope * ages, np.nan))
    r = -np.corrcoef(ages[is_used], logs[is_used])[0, 1]
    return Line(-slope, np.sqrt(covariance[0, 0]), r, points)


def periods_of(settings: CatchCurve, years: list[int]) -> list[tuple[int, int]]:
    half = len(years) // 2
    halves = [(years[0], years[half - 1]), (years[half], years[-1])]
    return settings.periods or [
        (years[0], years[-1]),
        *halves * (len(years) >= _LEAST_YEARS_TO_HALVE),
    ]


def refuse_if_idle(
    settings: CatchCurve, has_linf: bool, lower_limits: Floats, years: Collection[int] | None
) -> None:
    """`years` are those with lengths, or None in a run that may have lost some."""
    for first, last in settings.periods:
        if years is not None and not any(first <= year <= last for year in years):
            cause = f"no lengths are fitted from {first} to {last}"
            raise SettingError("catch_curve.periods", cause, "Give years that have some")
    if (settings.periods or settings.k) and not (settings.linf or has_linf):
        raise SettingError(
            "catch_curve.linf", "the curve needs L∞, and the model has none", "Add it"
        )
    if settings.linf and not lower_limits[0] < settings.linf < 5 * lower_limits[-1]:
        raise SettingError(
            "catch_curve.linf", "it does not suit the classes", "Give it in their unit"
        )


def curve_tables(
    settings: CatchCurve, source: str, numbers: pd.DataFrame, linf: float, k: float
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """`numbers` are year by class. A period with too few points has a row without figures."""
    rows, points = [], []
    for first, last in periods_of(settings, list(numbers.index)):
        pooled = numbers.loc[first:last].sum()
        line = catch_curve(pooled.index.to_numpy(float), pooled.to_numpy(), linf)
        about = {"source": source, "first_year": first, "last_year": last}
        figures = dict.fromkeys(("points", "z_k", "se", "r"), np.nan)
        if line:
            figures = {
                "points": line.points["is_used"].sum(),
                "z_k": line.z_k,
                "se": line.se,
                "r": line.r,
            }
            points.append(line.points.assign(**about))
        rows.append(about | figures | {"linf": linf, "k": k, "z": k * figures["z_k"]})
    return pd.DataFrame(rows), points
