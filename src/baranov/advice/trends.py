"""The status of a stock from an index and its catch, with no model (Bakanev 2020)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.removals import removals
from baranov.labels import label_key
from baranov.settings.trends import Level, Trends
from baranov.tables import Table

_LEAST_YEARS = 3
_LEVELS = {
    "half_max": lambda values: values.max() / 2,
    "mean": lambda values: values.mean(),
    "fifth_of_max": lambda values: values.max() / 5,
    "minimum": lambda values: values.min(),
}
# Key of the settings: the point that it sets, its series, and the usual ways to set it.
_POINTS = {
    "target": ("i_target", "index", ["half_max", "mean"]),
    "limit": ("i_limit", "index", ["fifth_of_max", "minimum"]),
    "exploitation_target": ("e_target", "exploitation", []),
}


@dataclass(frozen=True)
class Status:
    # series, points, and perhaps groups
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]


def by_year(series: pd.DataFrame, quantity: str) -> pd.Series:
    return series[series["quantity"] == quantity].set_index("year")["value"]


def far_outside(key: str, given: float, past: pd.Series) -> list[str]:
    """A warning for a figure that may be in another unit, or be meant as a year."""
    if (past := past[past > 0]).empty or past.min() / 10 <= given <= past.max() * 3:
        return []
    span = f"{past.min():,.4g} to {past.max():,.4g}"
    return [f"{key} is {given:,.6g}, far outside the past values of {span}. Check it and its unit."]


def _one_series(rows: pd.DataFrame, entry: str) -> pd.DataFrame:
    source, _, wanted = entry.partition(".")
    groups = dict(list(rows.groupby("group", sort=False)))
    chosen = [group for group in groups if label_key(group) == label_key(wanted)]
    if not chosen and (wanted or len(groups) > 1):
        cause = f"{source} has no series '{wanted}'" if wanted else f"{source} has several series"
        names = listing(f"{source}.{group}" if group else source for group in groups)
        raise SettingError("index", cause, f"Name one of: {names}")
    found = groups[(chosen or list(groups))[0]].dropna(subset="value")
    if (count := (found["value"] > 0).sum()) < _LEAST_YEARS:
        cause = f"{entry} has {count} years above zero, and a trend needs {_LEAST_YEARS}"
        raise SettingError("index", cause, "Extend it, or name another")
    return found.sort_values("year").reindex(columns=["year", "value", "lower", "upper", "unit"])


def _series(index: pd.DataFrame, catch: pd.Series, unit: str) -> pd.DataFrame:
    seen, index_unit = index[index["value"] > 0].set_index("year"), index["unit"].iloc[0]
    ratios = {"value": "value", "lower": "upper", "upper": "lower"}
    exploitation = pd.DataFrame({key: catch / seen[divisor] for key, divisor in ratios.items()})
    parts = {
        "index": index,
        "catch": catch.rename("value").reset_index().assign(unit=unit),
        "exploitation": exploitation.dropna(subset="value")
        .reset_index()
        .assign(unit="ratio" if index_unit == unit else f"{unit}/({index_unit or 'index'})"),
    }
    if parts["exploitation"].empty:
        raise SettingError("catch", "the index and the catch share no year", "Check both tables")
    rows = pd.concat(part.assign(quantity=name) for name, part in parts.items())
    return rows[["year", "quantity", "value", "lower", "upper", "unit"]]


def _level(key: str, level: Level, values: pd.Series) -> tuple[str, float]:
    """Its basis and its value."""
    if isinstance(level, str):
        return level, _LEVELS[level](values)
    if not isinstance(level, list):
        return "given", level
    if (period := values.loc[level[0] : level[1]]).empty:
        cause = f"the series has no value in {level[0]}-{level[1]}"
        raise SettingError(key, cause, f"Give years within {values.index[0]}-{values.index[-1]}")
    return f"mean of {period.index[0]}-{period.index[-1]}", period.mean()


def _points(series: pd.DataFrame, settings: Trends) -> pd.DataFrame:
    """Beside each point stand the other usual ways to set it."""
    rows, units = [], series.groupby("quantity")["unit"].first()
    for key, (name, quantity, usual) in _POINTS.items():
        given = getattr(settings, key)
        for level in [given, *(own for own in usual if own != given)] if given else []:
            found = _level(key, level, by_year(series, quantity))
            rows.append((name, *found, level is given, units[quantity]))
    return pd.DataFrame(rows, columns=["name", "basis", "value", "used", "unit"])


def _groups(composition: Table, settings: Trends) -> pd.DataFrame:
    rows, parts = composition.rows, []
    classes = rows["length" if "length" in rows else "age"]
    for name, span in settings.groups.items():
        inside = classes.between(span.min or 0, np.inf if span.max is None else span.max)
        if not inside.any():
            remedy = f"Give a range within {classes.min():g}-{classes.max():g}"
            raise SettingError(f"groups.{name}", "no class lies in this range", remedy)
        totals = rows["value"].where(inside, 0).groupby(rows["year"]).sum()
        parts.append(totals.reset_index().assign(group=name, unit=composition.unit))
    return pd.concat(parts)[["year", "group", "value", "unit"]]


def status(tables: Mapping[str, Table], settings: Trends) -> Status:
    """The tables come under the keys of `settings.sources()`."""
    entries = {entry: tables[f"catch.{n}"] for n, entry in enumerate(settings.catch or [])}
    caught, warnings = removals(entries)
    index = _one_series(tables["index"].rows, str(settings.index))
    series = _series(index, caught.groupby("year")["catch"].sum(), caught["unit"].iloc[0])
    found = {"series": series, "points": _points(series, settings)}
    if settings.composition:
        found["groups"] = _groups(tables["composition"], settings)
    points = found["points"].query("used").set_index("name")["value"]
    if points["i_limit"] > points["i_target"]:
        raise SettingError(
            "limit",
            f"the limit, {points['i_limit']:,.4g}, is above the target, {points['i_target']:,.4g}",
            "Set one of them in another way",
        )
    for key, (_, quantity, _) in _POINTS.items():
        if isinstance(given := getattr(settings, key), float):
            warnings += far_outside(f"trends.{key}", given, by_year(series, quantity))
    year, latest = int(index["year"].iloc[-1]), float(index["value"].iloc[-1])
    zone = "at or above its target" if latest >= points["i_target"] else "below its target"
    if latest <= points["i_limit"]:
        zone = "at or below its limit"
        warnings.append(f"The index in {year} is {zone}.")
    exploitation = by_year(series, "exploitation")
    summary = {"year": year, "index": latest, "zone": zone}
    summary |= {"exploitation_year": int(exploitation.index[-1])}
    summary |= {"exploitation": exploitation.iloc[-1], **points.to_dict()}
    return Status(found, summary | {"warnings": warnings})
