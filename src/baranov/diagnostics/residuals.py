"""The runs test on the signs of residuals, and limits for outliers (Carvalho et al. 2021)."""

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, judged

_LEAST_RESIDUALS, _EXACT = 4, 1e-6


def runs_p_value(residuals: Floats) -> float:
    """One-sided, for too few runs. Residuals of one sign fail outright."""
    signs = np.sign(residuals[residuals != 0])
    count, above = len(signs), int(np.sum(signs > 0))
    if above in (0, count):
        return 0.0
    mean = 1 + 2 * above * (count - above) / count
    variance = (mean - 1) * (mean - 2) / (count - 1)
    runs = 1 + np.sum(signs[1:] != signs[:-1])
    return float(special.ndtr((runs - mean) / np.sqrt(variance))) if variance > 0 else 1.0


def outlier_limit(residuals: Floats) -> float:
    """Three standard deviations, as the moving range gives them."""
    steps = np.abs(np.diff(residuals))
    return float(3 * steps[steps <= 3.267 * steps.mean()].mean() / 1.128)


def yearly_residuals(residuals: pd.DataFrame, sources: list[str]) -> pd.DataFrame:
    """Of the indices. One with ages gives its mean over them."""
    rows = residuals[residuals["source"].isin(sources)].dropna(subset="residual")
    rows = rows.assign(is_exact=(rows["predicted"] / rows["observed"] - 1).abs() < _EXACT)
    means = rows.groupby(["source", "year"], sort=False).agg(
        {"residual": "mean", "is_exact": "all"}
    )
    yearly = means.reset_index().sort_values("year", kind="stable")
    return yearly.assign(residual=yearly["residual"].where(~yearly.pop("is_exact"), 0))


def runs_table(yearly: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for source, own in yearly.groupby("source", sort=False):
        values = own["residual"].to_numpy()
        if np.count_nonzero(values) < _LEAST_RESIDUALS:
            rows.append((source, len(values), np.nan, "", np.nan, ""))
            continue
        p, limit = runs_p_value(values), outlier_limit(values)
        outliers = " ".join(map(str, own["year"][np.abs(values) > limit]))
        rows.append((source, len(values), p, "fail" if p < 0.05 else "pass", limit, outliers))
    return pd.DataFrame(rows, columns=["source", "years", "p", "verdict", "limit", "outlier_years"])


def runs_check(table: pd.DataFrame) -> list[Check]:
    if not (tested := int(table["p"].notna().sum())):
        return []
    failed = table["source"][table["verdict"] == "fail"]
    detail = f"Indices whose residuals pass the runs test: {tested - len(failed)} of {tested}"
    return [
        judged(
            "runs_test",
            "caution" if len(failed) else "pass",
            detail + (f". Those of {listing(failed)} fail." if len(failed) else "."),
            "The model misses a trend in them.",
        )
    ]
