"""The indices of a cohort model, each with the ages and the time of year that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.age_data.matrices import ANY_YEAR, Inputs, cells_of, marks_plus_group, wide
from baranov.labels import label_key
from baranov.settings.cohort import IsvpaModel, IsvpaTuning, Tuning
from baranov.tables import Table
from baranov.units import conversion, mass_unit, unit_of

LEAST_YEARS = 3


@dataclass(frozen=True)
class Series:
    table: str
    group: str
    rows: pd.DataFrame
    unit: str
    entries: list[str]
    # Of the model's own kind.
    keys: Any

    @property
    def name(self) -> str:
        return self.group or self.table

    def fault(self, cause: str, remedy: str) -> SettingError:
        return SettingError(f"indices.{self.entries[-1]}", f"{self.name} {cause}", remedy)


@dataclass(frozen=True)
class Fishery:
    """What an index is set against. `numbers` has the model's ages."""

    numbers: pd.DataFrame
    totals: pd.Series
    has_plus_group: bool
    unit: str


def tuning_rows(inputs: Inputs, fishery: Fishery) -> list[pd.DataFrame]:
    return [
        rows.assign(source=name, entry="\n".join(series.entries))
        for name, series in named_series(inputs).items()
        if name not in inputs.settings.leave_out
        and (rows := _rows_of(series, inputs, fishery)) is not None
    ]


def named_series(inputs: Inputs, others: Sequence[str] = ()) -> dict[str, Series]:
    """`others` are the names of the model's other sources."""
    chosen = _chosen_series(inputs)
    plain = [series.name for series in chosen] + ["catch", *others]
    names = [
        series.name
        if plain.count(series.name) == 1
        else f"{series.table}.{series.group or 'index'}"
        for series in chosen
    ]
    inputs.settings.refuse_unknown_series([*names, *others])
    return dict(zip(names, chosen, strict=True))


def _groups(table: Table) -> dict[str, pd.DataFrame]:
    rows = table.rows
    if table.kind == "lowestoft":
        rows = rows[rows["quantity"] == "index"].rename(columns={"fleet": "group"})
    if "group" not in rows:
        return {"": rows} if len(rows) else {}
    return dict(list(rows.groupby("group", observed=True, sort=False)))


def _chosen_series(inputs: Inputs) -> list[Series]:
    """The keys of `table.series` add to those of `table`."""
    found: dict[tuple[str, str], Series] = {}
    entries = sorted(enumerate(inputs.settings.tuning().items()), key=lambda e: "." in e[1][0])
    for position, (entry, keys) in entries:
        name, _, wanted = entry.partition(".")
        table = inputs.tables[f"indices.{position}"]
        groups = _groups(table)
        chosen = [group for group in groups if not wanted or label_key(group) == label_key(wanted)]
        if not chosen and wanted.isdecimal() and table.kind == "lowestoft":
            chosen = [
                g for g, rows in groups.items() if rows["fleet_number"].iloc[0] == int(wanted)
            ]
        is_needed = (
            getattr(inputs.settings, "indices", None) and inputs.settings.short_indices == "stop"
        )
        if not chosen and is_needed:
            remedy = f"Name one of: {listing(group or name for group in groups)}"
            raise SettingError("indices", f"{name} has no series {wanted}".strip(), remedy)
        unit = "" if table.kind == "lowestoft" else table.unit
        for group in chosen:
            unset = IsvpaTuning() if isinstance(keys, Tuning) else type(keys)()
            before = found.get((name, group), Series(name, group, groups[group], unit, [], unset))
            given = {key: value for key, value in keys if value not in (None, [])}
            merged = before.keys.model_copy(update=given)
            found[name, group] = replace(before, entries=[*before.entries, entry], keys=merged)
    if (data := getattr(inputs.settings, "data", None)) and (
        unused := [g for g in _groups(inputs.tables["data"]) if (data, g) not in found]
    ):
        inputs.warnings.append(
            f"`indices` leaves out {listing(unused)}. To fit every fleet, list `{data}` there too."
        )
    return list(found.values())


def _rows_of(series: Series, inputs: Inputs, fishery: Fishery) -> pd.DataFrame | None:
    """None for a fleet that cannot be fitted and was not asked for by name."""
    keys, rows = series.keys, series.rows
    is_one_of_many = "start" in rows and "." not in series.entries[-1]
    has_ages = "age" in rows and bool(rows["age"].notna().any())
    measures = keys.measures or ("numbers" if has_ages else None)
    if measures is None and is_one_of_many:
        remedy = " Say what it measures under `indices`." * isinstance(inputs.settings, IsvpaModel)
        inputs.warnings.append(f"{series.name} has no ages, and is left out.{remedy}")
        return None
    if measures is None or has_ages != (measures == "numbers"):
        cause = "has ages" if has_ages else "has no ages"
        raise series.fault(
            cause, f"Set measures to {'numbers' if has_ages else 'cpue, ssb or biomass'}"
        )
    start, end = timing_of(series, measures)
    if measures == "numbers":
        cells = at_age(series, inputs, fishery)
    elif measures == "cpue":
        effort = fishery.totals.where(fishery.totals > 0) / rows.set_index("year")["value"]
        cells = cells_of(fishery.numbers.div(effort, axis=0), fishery.has_plus_group).dropna()
    else:
        first, last = keys.ages or (fishery.numbers.columns[0], np.inf)
        cells = rows[["year", "value"]].assign(age=first, last_age=last)
    if measures in ("numbers", "cpue") and keys.ages:
        cells = cells[cells["age"].between(*keys.ages)]
    cells = usable(series, cells, inputs, fishery)
    if (count := cells["year"].nunique()) < (1 if keys.scale == "absolute" else LEAST_YEARS):
        cause = f"has {count} usable years within the model's years and ages"
        if not is_one_of_many and inputs.settings.short_indices == "stop":
            raise series.fault(cause, f"Leave it out; {LEAST_YEARS} are the least")
        inputs.warnings.append(f"{series.name} {cause}, and is left out.")
        return None
    if (
        keys.scale == "proportions"
        and measures in ("numbers", "cpue")
        and cells["age"].nunique() < 2
    ):
        raise series.fault("has one age, and so no proportions", "Remove scale")
    multiplier, unit = _scale(series, measures, fishery.unit)
    quantity = "numbers_index" if measures == "cpue" else f"{measures}_index"
    return cells.assign(
        value=cells["value"] * multiplier, quantity=quantity, start=start, end=end, unit=unit
    )


def timing_of(series: Series, measures: str) -> tuple[float, float]:
    if series.keys.timing:
        return series.keys.timing
    # An ICA index file gives no time of year, and its rows have no end.
    if "end" in series.rows and series.rows["end"].notna().any():
        return series.rows["start"].iloc[0], series.rows["end"].iloc[0]
    if measures in ("cpue", "ssb"):
        return 0.0, 1.0 if measures == "cpue" else 0.0
    raise series.fault("has no time of year", "Give its timing, as in {timing: [0.25, 0.33]}")


def _scale(series: Series, measures: str, stock_unit: str) -> tuple[float, str]:
    """An absolute index goes into the model's units. A Lowestoft fleet is taken to be in them."""
    scale, by_age = series.keys.scale, measures in ("numbers", "cpue")
    if (scale == "proportions" and not by_age) or (scale == "absolute" and measures == "cpue"):
        raise series.fault(f"measures {measures}, and cannot be {scale}", "Remove scale")
    if scale != "absolute":
        return 1.0, "thousands per unit of effort" if measures == "cpue" else series.unit
    stored = "thousands" if by_age else stock_unit
    unit = unit_of("count", series.unit) if by_age else mass_unit(series.unit)
    if "start" in series.rows:
        unit = "thousands" if by_age else "t"
    if not unit:
        cause = f"is absolute, but its unit is not one of {'numbers' if by_age else 'mass'}"
        raise series.fault(cause, "Give the unit of its table")
    return conversion(unit, stored), stored


def at_age(series: Series, inputs: Inputs, fishery: Fishery) -> pd.DataFrame:
    """Ages in the model's plus group are summed, if the index holds all of them."""
    key, rows = f"indices.{series.entries[-1]}", series.rows
    if "effort" in rows and "start" not in rows:
        rows = rows.assign(value=rows["value"] / rows["effort"].where(rows["effort"] > 0))
        inputs.notes.append(f"{series.name} is divided by its column of effort.")
    values, is_plus = wide(rows, key), series.keys.plus_group
    if values.index[0] == ANY_YEAR:
        raise series.fault("has no years", "Add a column `year`")
    is_plus = marks_plus_group(series.rows, key) if is_plus is None else is_plus
    first, last = fishery.numbers.columns[[0, -1]]
    if is_plus and fishery.has_plus_group and values.columns[-1] > last:
        pooled = values.loc[:, last:].sum(axis=1, skipna=False)
        values = values.loc[:, :last].copy()
        values[last] = pooled
    last_fitted = last if is_plus else last - fishery.has_plus_group
    if outside := [age for age in values if not first <= age <= last_fitted]:
        inputs.notes.append(f"{series.name} is not fitted at age {listing(outside)}.")
    cells = cells_of(values, is_plus).dropna()
    return cells[cells["age"].between(first, last_fitted)]


def usable(series: Series, cells: pd.DataFrame, inputs: Inputs, fishery: Fishery) -> pd.DataFrame:
    if series.keys.years:
        cells = cells[cells["year"].between(*series.keys.years)]
    is_inside = cells["year"].isin(fishery.numbers.index)
    if outside := sorted(set(cells["year"][~is_inside])):
        inputs.notes.append(
            f"{series.name} is not fitted in {listing(outside, 6)}: outside the years of the catch."
        )
    if zeros := int((cells["value"][is_inside] <= 0).sum()):
        inputs.notes.append(
            f"{series.name} has {zeros} zeros, which have no log and are not fitted."
        )
    return cells[is_inside & (cells["value"] > 0)]
