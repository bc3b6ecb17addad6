"""Checks on the residuals of any model."""

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.inference.health import Check, judged

_LEAST_RESIDUALS = 8


def residual_checks(residuals: pd.DataFrame, last_catch_year: int) -> list[Check]:
    return [independence_check(residuals), recency_check(residuals, last_catch_year)]


def yearly_means(residuals: pd.DataFrame) -> pd.DataFrame:
    """Each index's mean log residual over its ages, as rows that the checks take."""
    yearly = residuals.groupby(["source", "year"], sort=False)["residual"].mean().reset_index()
    yearly = yearly.assign(group="", observed=np.exp(yearly["residual"]), predicted=1.0)
    return yearly.sort_values("year", kind="stable")


def independence_check(residuals: pd.DataFrame) -> Check:
    """Lag-one autocorrelation, one-sided at about 5%."""
    in_runs = []
    for (source, _), rows in residuals.dropna(subset="residual").groupby(
        ["source", "group"], sort=False
    ):
        values = (rows["residual"] - rows["residual"].mean()).to_numpy()
        is_exact = np.abs(rows["predicted"] / rows["observed"] - 1).max() < 1e-6
        if len(values) >= _LEAST_RESIDUALS and not is_exact:
            correlation = values[1:] @ values[:-1] / (values @ values)
            if correlation > 1.645 / np.sqrt(len(values)) - 1 / len(values):
                in_runs.append(f"{source} ({correlation:.2f})")
    if not in_runs:
        return Check("autocorrelation", "pass", "The residuals show no autocorrelation.")
    return Check(
        "autocorrelation",
        "caution",
        f"The residuals are autocorrelated in {listing(in_runs)}.",
        "The stock varies in ways that the model lacks, so intervals, margins and risks are too "
        "small, perhaps by far. Compare other settings of the model.",
    )


def recency_check(residuals: pd.DataFrame, last_catch_year: int) -> Check:
    last_year = int(residuals["year"].max())
    return judged(
        "recent_index",
        "pass" if last_year >= last_catch_year - 1 else "caution",
        f"The latest observation is of {last_year}, and the latest catch of {last_catch_year}.",
        "Since then the stock is projected and not observed. Bring an index up to date.",
    )
