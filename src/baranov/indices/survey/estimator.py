"""The stratified estimator (Cochran), with unsampled strata filled from earlier years."""

import numpy as np
import pandas as pd


def stratum_estimates(
    hauls: pd.DataFrame, density: pd.Series, strata: pd.DataFrame, fill_years: int
) -> pd.DataFrame:
    """Return an estimate for each row of `strata`, which has year, stratum, region and area.

    `status` is sampled, single haul, filled or unsampled.
    """
    groups = density.groupby([hauls["year"], hauls["stratum"]])
    table = groups.agg(n="size", mean="mean", variance="var")
    table["positive"] = (density > 0).groupby([hauls["year"], hauls["stratum"]]).sum()
    table = strata.join(table, on=["year", "stratum"])
    table[["n", "positive"]] = table[["n", "positive"]].fillna(0).astype(int)
    table["variance"] = table["variance"].fillna(0) / table["n"].clip(lower=1)
    table["status"] = np.select(
        [table["n"] > 1, table["n"] == 1], ["sampled", "single haul"], "unsampled"
    )
    sampled = dict(list(table[table["n"] > 0].groupby("stratum")))
    for row in table[(table["n"] == 0) & table["stratum"].isin(sampled)].itertuples():
        earlier = sampled[row.stratum]
        earlier = earlier[earlier["year"].between(row.year - fill_years, row.year - 1)]
        if len(earlier):
            # A borrowed value is no surer than a year's own, nor than the years agree.
            between = earlier["mean"].var() * (1 + 1 / len(earlier))
            variance = np.fmax(earlier["variance"].mean(), between)
            table.loc[row.Index, ["mean", "variance", "status"]] = [
                earlier["mean"].mean(),
                variance,
                "filled",
            ]
    table["total"] = table["area"] * table["mean"]
    table["variance"] = (table["area"] ** 2 * table["variance"]).where(table["mean"].notna())
    return table[
        [
            "year",
            "stratum",
            "region",
            "status",
            "n",
            "positive",
            "area",
            "mean",
            "total",
            "variance",
        ]
    ]


def yearly_totals(by_stratum: pd.DataFrame, as_mean: bool) -> pd.DataFrame:
    """Totals over the strata that have an estimate, or their mean weighted by area."""
    covered = by_stratum[by_stratum["status"] != "unsampled"]
    totals = covered.groupby("year")[["n", "area", "total", "variance"]].sum()
    divisor = totals["area"] if as_mean else 1.0
    totals["value"], totals["variance"] = (
        totals.pop("total") / divisor,
        totals["variance"] / divisor**2,
    )
    # With single hauls alone the error is unknown, not nil.
    has_error = (covered["status"] == "sampled").groupby(covered["year"]).any()
    totals["cv"] = (np.sqrt(totals["variance"]) / totals["value"]).where(has_error)
    return totals.reset_index()
