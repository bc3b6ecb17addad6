"""The quality of daily reports: coverage, outliers, unit slips, and the official totals.

Nothing here changes a record. What it finds is for the user to mend with `corrections`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import listing
from baranov.labels import label_key
from baranov.tables import Table

OUTLIER_Z = 5.0
MOST_OUTLIERS = 1000
# Column: the ratio to the usual value that suggests kg for t, or minutes for hours.
SLIP_RATIOS = {"catch": 200.0, "effort": 200.0, "hours": 30.0}
_COVERED = ["month", "area", "gear"]
_DESCRIBED = [
    "vessel",
    "date",
    "area",
    "gear",
    "depth",
    "latitude",
    "hours",
    "operations",
    "effort",
]


def assess_quality(
    reports: Table, official: Mapping[str, Table], species: list[str]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Tables and warnings, for the reports of `species`, or for all if none is named."""
    rows = reports.rows
    if species and "species" in rows:
        wanted = [
            name
            for name in rows["species"].cat.categories
            if label_key(name) in map(label_key, species)
        ]
        is_wanted = rows["species"].isin(wanted)
        rows = rows if is_wanted.all() or not is_wanted.any() else rows[is_wanted]
    # A count of animals cannot be compared with a mass.
    official = {name: table for name, table in official.items() if table.unit == reports.unit}
    logs = {name: _log_ratios(rows, name) for name in SLIP_RATIOS if name in rows}
    tables = {
        "years": _by_year(rows).assign(unit=reports.unit),
        "coverage": _coverage(rows),
        "outliers": _outliers(rows, logs),
        "unit_slips": _unit_slips(rows, logs),
        "totals": _against_official(rows, official).assign(unit=reports.unit),
    }
    return tables, _warnings(tables, rows, logs["catch"])


def _log_ratios(rows: pd.DataFrame, name: str) -> pd.Series:
    """To the median of the same species; NaN for zeros."""
    logs = np.log(rows[name].where(rows[name] > 0))
    if name == "catch" and "species" in rows and rows["species"].nunique() > 1:
        return logs - logs.groupby(rows["species"], observed=True).transform("median")
    return logs - logs.median()


def _by_year(rows: pd.DataFrame) -> pd.DataFrame:
    years = rows.groupby("year")
    table = years["catch"].agg(reports="size", catch="sum")
    table["vessels"] = years["vessel"].nunique() if "vessel" in rows else np.nan
    table["zero_share"] = (rows["catch"] == 0).groupby(rows["year"]).mean()
    for name in (name for name in _DESCRIBED if name in rows):
        table[f"missing_{name}"] = 1 - years[name].count() / table["reports"]
    return table.reset_index()


def _coverage(rows: pd.DataFrame) -> pd.DataFrame:
    parts = [
        rows.groupby([name, "year"], observed=True)
        .size()
        .rename_axis(["level", "year"])
        .reset_index(name="reports")
        .assign(term=name)
        for name in _COVERED
        if name in rows
    ]
    return pd.concat(parts)[["term", "level", "year", "reports"]] if parts else pd.DataFrame()


def _outliers(rows: pd.DataFrame, logs: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Far from the median on the log scale, in robust standard deviations; the farthest first."""
    parts = []
    for name, log in logs.items():
        # The floor keeps a column that hardly varies from making every other value an outlier.
        z = log / max(1.4826 * log.abs().median(), 0.25)
        far = z.index[z.abs() > OUTLIER_Z]
        figures = {
            "column": name,
            "value": rows[name][far],
            "times_median": np.exp(log[far]),
            "z": z[far],
        }
        parts.append(rows.loc[far].reindex(columns=[*ORIGIN, "year"]).assign(**figures))
    return (
        pd.concat(parts)
        .sort_values("z", key=abs, ascending=False, kind="stable")
        .head(MOST_OUTLIERS)
    )


def _unit_slips(rows: pd.DataFrame, logs: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Whole files, years or vessel-years that are far off. Each is given at its widest scope."""
    found = []
    for name, log in logs.items():
        is_far = log.abs() > np.log(SLIP_RATIOS[name])
        for scope in (["file"], ["year"], ["vessel", "year"]):
            if not is_far.any() or not set(scope) <= set(rows.columns):
                continue
            groups = log.groupby([rows[key] for key in scope], observed=True)
            medians, counts = groups.transform("median"), groups.transform("count")
            slipped = (medians.abs() > np.log(SLIP_RATIOS[name])) & (counts >= 3)
            first = rows.loc[slipped, scope].drop_duplicates()
            found.append(
                first.assign(
                    column=name,
                    reports=counts[first.index],
                    times_median=np.exp(medians[first.index]),
                )
            )
            log = log.mask(slipped)
    columns = ["column", "file", "year", "vessel", "reports", "times_median"]
    return pd.concat(found or [pd.DataFrame()]).reindex(columns=columns)


def _against_official(rows: pd.DataFrame, official: Mapping[str, Table]) -> pd.DataFrame:
    reported, parts = rows.groupby("year")["catch"].sum(), []
    for name, table in official.items():
        landings = (
            table.rows[table.rows["type"] == "landings"] if "type" in table.rows else table.rows
        )
        both = pd.DataFrame(
            {"reported": reported, "official": landings.groupby("year")["catch"].sum()}
        ).dropna()
        parts.append(
            both.assign(share=both["reported"] / both["official"], source=name).reset_index()
        )
    return pd.concat(parts or [pd.DataFrame()]).reindex(
        columns=["source", "year", "reported", "official", "share"]
    )


def _warnings(
    tables: Mapping[str, pd.DataFrame], rows: pd.DataFrame, catch_logs: pd.Series
) -> list[str]:
    found = []
    for name, slips in tables["unit_slips"].groupby("column", sort=False):
        places = [
            slip.file
            if isinstance(slip.file, str)
            else f"{'a vessel in ' if pd.notna(slip.vessel) else ''}{slip.year:.0f}"
            for slip in slips.itertuples()
        ]
        found.append(f"The unit of {name} seems to slip in {listing(dict.fromkeys(places), 5)}.")
    huge = rows.index[catch_logs > np.log(SLIP_RATIOS["catch"])].intersection(
        tables["outliers"].index
    )
    if len(huge) and "catch" not in set(tables["unit_slips"]["column"]):
        first = rows.loc[huge[0]]
        found.append(
            f"{len(huge)} catches are over {SLIP_RATIOS['catch']:.0f} times the median, and may be "
            f"in another unit; the first is in {first['file']}, line {first['line']}."
        )
    by_year = tables["totals"].groupby("year").agg({"reported": "first", "official": "sum"})
    if len(above := by_year.index[by_year["reported"] > 1.05 * by_year["official"]]):
        found.append(f"The reports add up to more than the official landings in {listing(above)}.")
    return found
