"""Prediction skill: the peels' forecasts against what came next."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from baranov.diagnostics.runs import Run
from baranov.errors import listing
from baranov.inference.health import Check, judged
from baranov.inference.model import Fit, Method, Observations

_KEY = ["source", "group", "year"]
# An index may run a year or two ahead of the catch, and its next value lies as far beyond.
_YEARS_AHEAD = 3
_LEAST_NAIVE_ERROR = 0.1


def foresee(
    model: Method[Observations], observations: Observations, fit: Fit, catches: Mapping[int, float]
) -> list[list[Any]]:
    """The indices of the years after the fit, under the catches on record and then the same F."""
    stock, f, rows = fit.estimate.population, fit.estimate.series["f"][:, -2], []
    for year in (fit.estimate.years[-1] + np.arange(_YEARS_AHEAD)).tolist():
        f = stock.f_for_catch(np.array([catches[year]])) if year in catches else f
        expected = model.expected(observations, fit, stock, f)
        rows += [[*key, year, value] for key, value in expected.items() if 0 < value < np.inf]
        stock = stock.step(f)
    return rows


def _by_key(rows: list[list[Any]]) -> pd.Series:
    return pd.DataFrame(rows, columns=[*_KEY, "value"]).set_index(_KEY)["value"].sort_index()


def hindcasts(runs: list[Run]) -> pd.DataFrame:
    """Each observation that a peel is the first to lack, with that peel's forecast of it.

    A peel standardises its own CPUE, so its forecast is brought to the base run's level.
    """
    observed = _by_key(runs[0].observed)
    previous = observed.groupby(["source", "group"]).shift()
    rows = []
    for peel, run in enumerate(runs):
        if not peel or run.problem:
            continue
        own = _by_key(run.observed)
        levels = np.exp(np.log(observed / own).groupby("source").mean())
        last_seen = own.reset_index().groupby("source")["year"].max()
        ahead = (observed.reset_index().groupby("source")["year"].max() - runs[0].last_year).clip(
            lower=0
        )
        for (source, group, year), value in _by_key(run.foreseen).items():
            key = (source, group, year)
            if (
                key in observed.index
                and year == runs[0].last_year - peel + 1 + ahead[source] > last_seen[source]
            ):
                rows.append((*key, peel, observed[key], value * levels[source], previous[key]))
    columns = [*_KEY, "peel", "observed", "predicted", "previous"]
    return pd.DataFrame(rows, columns=columns).dropna().sort_values(_KEY)


def mase_table(rows: pd.DataFrame, sources: list[str]) -> pd.DataFrame:
    """Mean absolute log error, over that of repeating the previous observation."""
    found = []
    for source in sources:
        own = rows[rows["source"] == source]
        error, naive = (
            np.abs(np.log((own["observed"] / own[name]).astype(float))).mean()
            for name in ("predicted", "previous")
        )
        mase = error / naive if naive > 0 else np.nan
        found.append(
            (
                source,
                own["year"].nunique(),
                error,
                naive,
                mase,
                error / np.fmax(naive, _LEAST_NAIVE_ERROR),
            )
        )
    return pd.DataFrame(
        found, columns=["source", "years", "error", "naive_error", "mase", "adjusted_mase"]
    )


def hindcast_check(mase: pd.DataFrame) -> list[Check]:
    """So few years make each index's figure noisy, so their mean is judged."""
    if (known := mase[mase["years"] > 0]).empty:
        return []
    figures = listing(f"{row.source} {row.adjusted_mase:.2f}" for row in known.itertuples())
    return [
        judged(
            "hindcast",
            "pass" if np.average(known["adjusted_mase"], weights=known["years"]) < 1 else "caution",
            f"The adjusted MASE of one-year forecasts is: {figures}.",
            "On the whole the model foresees the indices no better than their last values do.",
        )
    ]


def forecasts(runs: list[Run]) -> pd.DataFrame:
    """The test of Bakanev (2020): each peel's forecast of the next year's biomass, and its mean of
    the last three years, beside what the base run now estimates."""
    quantity, rows = runs[0].managed_quantity, []
    estimates = runs[0].values(quantity)
    for run in (run for run in runs[1:] if not run.problem):
        own, year = run.values(quantity), run.last_year + 1
        past = [own.get(year - back, np.nan) for back in (1, 2, 3)]
        rows.append((year, estimates.get(year, np.nan), own.get(year, np.nan), np.mean(past)))
    return (
        pd.DataFrame(rows, columns=["year", "estimate", "forecast", "mean"])
        .dropna()
        .sort_values("year")
    )


def forecast_test(rows: pd.DataFrame) -> pd.DataFrame:
    """Student's t on the paired squared errors."""
    if len(rows) < 2:
        return pd.DataFrame()
    of_forecast, of_mean = ((rows[name] - rows["estimate"]) ** 2 for name in ("forecast", "mean"))
    gaps = of_forecast - of_mean
    t = gaps.mean() / gaps.sem() if gaps.sem() > 0 else 0.0
    p = 2 * special.stdtr(len(rows) - 1, -abs(t))
    sums = {"forecast_squares": of_forecast.sum(), "mean_squares": of_mean.sum()}
    return pd.DataFrame([{"years": len(rows), **sums, "t": t, "p": p}])


def forecast_check(test: pd.DataFrame) -> list[Check]:
    if test.empty:
        return []
    row = test.iloc[0]
    is_worse, is_clear = row["t"] > 0, row["p"] < 0.05
    finding = f"{'' if is_clear else 'not clearly '}{'worse' if is_worse else 'better'}"
    detail = f"Forecasts of biomass are {finding} than a three-year mean (p = {row['p']:.2f})."
    remedy = "Weigh the forecast against that mean."
    return [judged("forecast", "caution" if is_worse and is_clear else "pass", detail, remedy)]
