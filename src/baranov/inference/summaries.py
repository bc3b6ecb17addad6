"""Tables with intervals, from bootstrap replicates or a posterior."""

import warnings

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.model import Draws, Fit

_PERCENTILES = (5, 25, 50, 75, 95)
_MOST_POINTS = 1000


def _percentiles(draws: Floats, levels: tuple[float, ...]) -> Floats:
    """Over the first axis; NaN with fewer than two draws."""
    if len(draws) < 2:
        return np.full((len(levels), *draws.shape[1:]), np.nan)
    if np.array_equal(np.isnan(draws).any(axis=0), np.isnan(draws).all(axis=0)):
        return np.percentile(draws, levels, axis=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.nanpercentile(draws, levels, axis=0)


def limits_95(draws: Floats) -> Floats:
    return _percentiles(draws, (2.5, 97.5))


def series_table(fit: Fit, draws: Draws) -> pd.DataFrame:
    parts = []
    for quantity, values in fit.estimate.series.items():
        lower, upper = limits_95(draws.series[quantity])
        columns = {"value": values[0], "lower": lower, "upper": upper}
        part = {"year": draws.years, "quantity": quantity, **columns}
        parts.append(pd.DataFrame(part).assign(unit=fit.series_units[quantity]))
    return pd.concat(parts).dropna(subset="value")


def parameters_table(fit: Fit, draws: Draws) -> pd.DataFrame:
    estimates = zip(fit.estimate.parameters.items(), fit.parameter_units, strict=True)
    rows = [
        (*key, value[0], *limits_95(draws.parameters[key]), unit)
        for (key, value), unit in estimates
    ]
    columns = ["name", "group", "value", "lower", "upper", "unit"]
    return pd.DataFrame(rows, columns=columns).dropna(subset="value")


def percentiles_table(fit: Fit, draws: Draws) -> pd.DataFrame:
    """Of every series, whose group is the year, and of every parameter."""
    estimate, rows = fit.estimate, []
    for name, values in estimate.series.items():
        by_year = zip(
            draws.years, values[0], _percentiles(draws.series[name], _PERCENTILES).T, strict=True
        )
        rows += [(name, year, value, *own, fit.series_units[name]) for year, value, own in by_year]
    for (key, values), unit in zip(estimate.parameters.items(), fit.parameter_units, strict=True):
        rows.append((*key, values[0], *_percentiles(draws.parameters[key], _PERCENTILES), unit))
    columns = ["name", "group", "value", *(f"p{level}" for level in _PERCENTILES), "unit"]
    return pd.DataFrame(rows, columns=columns).dropna(subset="value")


def last_status_table(draws: Draws) -> pd.DataFrame:
    """In the last year of the catch, for as many draws as a figure can show."""
    series = draws.thinned(_MOST_POINTS).series
    return pd.DataFrame({name: series[name][:, -2] for name in ("b_bmsy", "f_fmsy")})
