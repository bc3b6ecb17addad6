"""Cross-correlation of the stock's trend between the regions of a survey."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

LEAST_YEARS = 5
LAGS = range(-2, 3)


def region_totals(by_stratum: pd.DataFrame) -> pd.DataFrame:
    """Year by region, from sampled strata alone, and only where those cover nine tenths of it."""
    keys = [by_stratum["year"], by_stratum["region"]]
    sampled = (
        by_stratum[["total", "area"]].where(by_stratum["n"] > 0).groupby(keys, sort=False).sum()
    )
    whole = by_stratum["area"].groupby(keys, sort=False).sum()
    totals = (sampled["total"] * whole / sampled["area"]).where(sampled["area"] >= 0.9 * whole)
    return totals.unstack().reindex(columns=by_stratum["region"].unique())


def cross_correlations(totals: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r of a region in year t with another in year t + lag."""
    by_year = totals.reindex(range(totals.index.min(), totals.index.max() + 1))
    regions, parts = list(totals.columns), []
    pairs = np.array(list(combinations(range(len(regions)), 2)), dtype=int).reshape(-1, 2)
    for lag in LAGS:
        both = pd.concat([by_year, by_year.shift(-lag)], axis=1, ignore_index=True)
        known = both.notna().to_numpy(float)
        at = (pairs[:, 0], len(regions) + pairs[:, 1])
        r, n = both.corr(min_periods=LEAST_YEARS).to_numpy()[at], (known.T @ known)[at]
        with np.errstate(all="ignore"):
            p = special.betainc((n - 2) / 2, 0.5, np.clip(1 - r**2, 0, 1))
        names = {"region": np.take(regions, pairs[:, 0]), "other": np.take(regions, pairs[:, 1])}
        parts.append(pd.DataFrame({**names, "lag": lag, "r": r, "n": n, "p": p}))
    return pd.concat(parts).dropna(subset="r")
