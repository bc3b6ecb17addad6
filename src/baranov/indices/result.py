"""What every index method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Z_95, Floats
from baranov.columns import INDEX_COLUMNS
from baranov.errors import SettingError
from baranov.tables import Table
from baranov.units import effort_unit


@dataclass(frozen=True)
class IndexResult:
    series: pd.DataFrame
    summary: dict[str, Any]
    details: dict[str, pd.DataFrame] = field(default_factory=dict)


def lognormal_limits(value: Floats, cv: Floats) -> tuple[Floats, Floats]:
    spread = np.exp(Z_95 * np.sqrt(np.log1p(cv**2)))
    return value / spread, value * spread


def ready_made(table: Table) -> IndexResult:
    series = table.rows.rename(columns={"index": "group"}).reindex(columns=INDEX_COLUMNS)
    series["group"] = series["group"].astype(object).fillna("")
    lower, upper = lognormal_limits(series["value"], series["cv"])
    series["lower"], series["upper"] = series["lower"].fillna(lower), series["upper"].fillna(upper)
    series = series.assign(unit=table.unit, year=series["year"].astype(int))
    return IndexResult(series.sort_values(["group", "year"]), {"method": "given", "warnings": []})


def standardised_effort(series: pd.DataFrame, catch: Table) -> pd.DataFrame:
    """Total catch over the index, for the years that have both."""
    totals = catch.rows.groupby("year")["catch"].sum().reset_index()
    joined = series.merge(totals, on="year").query("value > 0")
    multiplier, unit = effort_unit(catch.unit, series["unit"].iloc[0])
    effort = multiplier * joined["catch"] / joined["value"]
    return joined[["year", "group"]].assign(value=effort, unit=unit)


def survey_table(key: str, details: Mapping[str, pd.DataFrame]) -> Table:
    """What a model's source takes from a survey: lengths for a composition, or numbers at age."""
    if key.startswith("compositions"):
        table = survey_lengths(details.get("lengths"), "compositions")
        stated = details.get("length_unit")
        return table if stated is None else replace(table, length_unit=stated["unit"].iloc[0])
    if (ages := details.get("ages")) is None or ages.empty:
        remedy = "Give the survey its lengths and ages, or set measures to biomass or ssb"
        raise SettingError("indices", "the index has no numbers at age", remedy)
    return Table("by_age", ages["unit"].iloc[0], ages.filter(["year", "age", "value", "cv"]))


def survey_lengths(lengths: pd.DataFrame | None, key: str = "composition") -> Table:
    """A survey's numbers at length, as a table of kind by_length."""
    if lengths is None or lengths.empty:
        raise SettingError(key, "the survey has no lengths", "Give it its `lengths`")
    return Table("by_length", lengths["unit"].iloc[0], lengths[["year", "length", "value"]])
