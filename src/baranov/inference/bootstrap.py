"""The bootstrap of any model, and the tables with intervals that come of it."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Draws, Fit, Model, Observations

FEW_REPLICATES = 100
_REMEDY = "Bound the parameters from outside knowledge, or fit a simpler model."
_PERCENTILES = (5, 25, 50, 75, 95)


def replicates(
    model: Model[Observations],
    observations: Observations,
    fit: Fit,
    generators: Iterable[np.random.Generator],
) -> Draws:
    return model.refit([model.simulate(observations, fit, random) for random in generators], fit)


def _percentiles(draws: Floats, levels: tuple[float, ...]) -> Floats:
    """Over the first axis; NaN with fewer than two draws."""
    if len(draws) < 2:
        return np.full((len(levels), *draws.shape[1:]), np.nan)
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


def _centring(estimate: Draws, draws: Draws) -> list[Check]:
    managed = estimate.population.managed_quantity
    ratios = draws.series[managed][draws.converged, -2] / estimate.series[managed][0, -2]
    lower, upper = limits_95(ratios)
    if len(ratios) < 20 or (lower <= 1.01 and upper >= 0.99):
        return []
    detail = f"The replicates give {lower:.2f} to {upper:.2f} times the estimate's last biomass."
    return [
        Check("bootstrap_centre", "caution", detail, "Intervals and risks are biased that way.")
    ]


def bootstrap_health(estimate: Draws, draws: Draws) -> list[Check]:
    """`draws` holds every replicate, the failed ones too."""
    count, good = len(draws), int(draws.converged.sum())
    if count == 0:
        detail = "No bootstrap was run, so there are no intervals or standard errors."
        return [Check("bootstrap", "caution", detail, "Set uncertainty.replicates to 1000.")]
    verdict: Verdict = "fail" if good < count / 2 else "caution" if good < 0.95 * count else "pass"
    remedy = _REMEDY
    if verdict == "pass" and good < FEW_REPLICATES:
        verdict, remedy = "caution", "So few give rough intervals: raise uncertainty.replicates."
    named = f" (not {listing(np.flatnonzero(~draws.converged) + 1, 6)})" if good < count else ""
    bound_share = (draws.on_bound & draws.converged).sum() / max(good, 1)
    return [
        judged(
            "bootstrap",
            verdict,
            f"{good} of {count} bootstrap replicates converged{named}.",
            remedy,
        ),
        judged(
            "bootstrap_bounds",
            "caution" if bound_share > 0.1 else "pass",
            f"{bound_share:.0%} of the replicates have a parameter on its bound.",
            "The bounds shape the intervals and the targets: check that they are sound.",
        ),
        *_centring(estimate, draws),
    ]
