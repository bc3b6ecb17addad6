"""From daily reports to the observations of a CPUE model."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing, nearest
from baranov.labels import label_key, number_label
from baranov.settings.base import Range
from baranov.settings.indices import GlmIndex
from baranov.tables import ORIGIN, Table, is_label
from baranov.units import conversion

_EFFORT_COLUMNS = {"hour": "hours", "operation": "operations"}
_EFFORT_UNITS = {"vessel_day": "vessel-day", "hours": "hour", "operations": "operation"}
_VESSEL_DAY = ["vessel", "date"]
_ADDITIVE = ["catch", "hours", "operations", "effort"]


@dataclass
class Selection:
    """The reports, and the reason why each row that is left out was left out."""

    rows: pd.DataFrame
    reasons: list[str] = field(default_factory=list)
    reason_codes: Any = field(init=False)

    def __post_init__(self) -> None:
        self.reason_codes = np.full(len(self.rows), -1, dtype=np.int16)

    @property
    def kept(self) -> Any:
        return self.reason_codes < 0

    def leave_out(self, where: Any, reason: str, key: str) -> None:
        self.reason_codes[np.asarray(where) & self.kept] = len(self.reasons)
        self.reasons.append(reason)
        if not self.kept.any():
            cause = f"no report is left once those go where {reason}"
            raise SettingError(key, cause, "Check this setting against the data")

    def column(self, name: str, key: str) -> pd.Series:
        if name not in self.rows:
            known = [column for column in self.rows if column not in ORIGIN]
            raise SettingError(
                key,
                f"the reports have no column '{name}' (the nearest is '{nearest(name, known)}')",
                f"Use one of {listing(known, 30)}; or name the file's header under `columns`",
            )
        return self.rows[name]

    def numbers(self, name: str, key: str) -> pd.Series:
        column = self.column(name, key)
        if not pd.api.types.is_numeric_dtype(column):
            texts = column.dropna().astype(str)
            row = pd.to_numeric(texts, errors="coerce").isna().idxmax()
            origin = self.rows.loc[row]
            cause = (
                f"{name} is not numeric: {origin['file']}, line {origin['line']} has '{texts[row]}'"
            )
            raise SettingError(key, cause, "Correct that cell, or use another column")
        return column

    def left_out(self) -> pd.DataFrame:
        origins = self.rows.loc[~self.kept].reindex(columns=list(ORIGIN))
        return origins.assign(reason=np.array(self.reasons)[self.reason_codes[~self.kept]])

    def steps(self) -> pd.DataFrame:
        counts = np.bincount(self.reason_codes[~self.kept], minlength=len(self.reasons))
        remaining = len(self.rows) - np.cumsum(counts)
        steps = pd.DataFrame({"reason": self.reasons, "left_out": counts, "remaining": remaining})
        return steps[counts > 0]


@dataclass(frozen=True)
class CpueRows:
    rows: pd.DataFrame
    unit: str
    selection: Selection
    warnings: list[str]


def cpue_rows(reports: Table, register: Table | None, settings: GlmIndex) -> CpueRows:
    """One row an observation, with `catch`, `effort` and `cpue`; zero catches included."""
    selection, warnings = Selection(_with_register(reports.rows, register)), list[str]()
    if "target_share" in settings.keep:
        selection.rows["target_share"] = _target_share(selection)
    _keep_target_species(selection, settings)
    for name, wanted in settings.keep.items():
        warnings += _apply_filter(selection, name, wanted)
    filtered_count = int(selection.kept.sum())
    effort = settings.effort or ("effort" if "effort" in selection.rows else "vessel_day")
    effort = _EFFORT_COLUMNS.get(effort, effort)
    if effort != "vessel_day":
        selection.leave_out(
            ~(selection.numbers(effort, "effort") > 0), "there is no effort", "effort"
        )
    elif all(name in selection.rows for name in _VESSEL_DAY):
        lacking = selection.rows[_VESSEL_DAY].isna().any(axis=1)
        selection.leave_out(lacking, "the vessel or the date is missing", "effort")
    needed = _needed_columns(settings)
    for name, key in needed.items():
        selection.leave_out(selection.column(name, key).isna(), f"{name} is missing", key)
    for name in [*settings.covariate_columns, *settings.bins]:
        selection.numbers(name, needed[name])
    if (lost := 1 - selection.kept.sum() / filtered_count) > 0.05:
        warnings.append(f"{lost:.0%} of the reports that pass the filters lack effort or a factor.")

    present = [name for name in _VESSEL_DAY if name in selection.rows]
    names = ["year", "catch", *needed, *(present if effort == "vessel_day" else [effort])]
    rows = selection.rows.loc[selection.kept, list(dict.fromkeys(names))]
    if effort == "vessel_day" and present == _VESSEL_DAY:
        rows = _vessel_days(rows, settings.covariate_columns)
    elif effort == "vessel_day":
        warnings.append(
            "The reports give no effort, or no vessel and date: each row counts as one vessel-day."
        )
    unit = settings.unit or reports.unit
    rows = rows.assign(effort=1.0 if effort == "vessel_day" else rows[effort])
    rows["cpue"] = conversion(reports.unit, unit) * rows["catch"] / rows["effort"]
    unit = f"{unit}/{_EFFORT_UNITS.get(effort, effort)}"
    return CpueRows(rows.reset_index(drop=True), unit, selection, warnings)


def _needed_columns(settings: GlmIndex) -> dict[str, str]:
    """Column: the key that asks for it."""
    needed = dict.fromkeys(settings.covariate_columns, "covariates")
    for name in settings.all_factors:
        if name in settings.combine:
            needed |= dict.fromkeys(settings.combine[name], f"combine.{name}")
        else:
            needed[name] = "factors"
    return needed


def _with_register(reports: pd.DataFrame, register: Table | None) -> pd.DataFrame:
    """Adds the register's columns, except those that the reports have themselves."""
    rows = reports.copy(deep=False)
    if register is None or "vessel" not in rows:
        return rows
    vessels = register.rows.set_index(register.rows["vessel"].astype(str).map(label_key))
    listed = vessels.reindex([*map(label_key, rows["vessel"].cat.categories), None])
    for name in listed.columns.difference([*rows.columns, *ORIGIN]):
        rows[name] = listed[name].array.take(rows["vessel"].cat.codes.to_numpy())
    return rows


def _target_share(selection: Selection) -> pd.Series:
    """Of the row's total catch; without one, of all species that the vessel caught that day."""
    rows, key = selection.rows, "keep.target_share"
    if "total_catch" in rows:
        share = rows["catch"] / rows["total_catch"]
        if all(name in rows for name in _VESSEL_DAY):
            # A total that stands unchanged on all rows of a day is the total of the day.
            days = rows.groupby(_VESSEL_DAY, observed=True)
            low, high = (days["total_catch"].transform(end) for end in ("min", "max"))
            fits = days["catch"].transform("sum") <= high * (1 + 1e-9)
            share = share.mask((low == high) & fits, _day_catch_of_species(rows) / high)
        return share.round(9)
    if not all(name in rows for name in [*_VESSEL_DAY, "species"]):
        cause = "a share needs the column total_catch, or else vessel, date and species"
        raise SettingError(key, cause, "Name them under `columns`, or remove this filter")
    totals = rows.groupby(_VESSEL_DAY, observed=True)["catch"].transform("sum")
    return (_day_catch_of_species(rows) / totals).round(9)


def _day_catch_of_species(rows: pd.DataFrame) -> pd.Series:
    keys = [name for name in [*_VESSEL_DAY, "species"] if name in rows]
    return rows.groupby(keys, observed=True)["catch"].transform("sum")


def _keep_target_species(selection: Selection, settings: GlmIndex) -> None:
    if settings.species:
        column = selection.column("species", "species")
        matched, _ = _matching(column, [settings.species], "species")
        selection.leave_out(~matched, "the species is another", "species")
    elif "species" in selection.rows and "species" not in settings.keep:
        found = selection.rows["species"].dropna().unique()
        if len(found) > 1:
            cause = f"the reports hold several species: {listing(found)}"
            raise SettingError("species", cause, "Name the one that this index is for")


def _apply_filter(selection: Selection, name: str, wanted: Range | list[str]) -> list[str]:
    key = f"keep.{name}"
    if isinstance(wanted, Range):
        low = -np.inf if wanted.min is None else wanted.min
        high = np.inf if wanted.max is None else wanted.max
        inside = selection.numbers(name, key).between(low, high)
        limits = [
            f"{word} {n:g}" for word, n in (("at least", low), ("at most", high)) if np.isfinite(n)
        ]
        selection.leave_out(~inside, f"{name} is not {' and '.join(limits)}", key)
        return []
    matched, absent = _matching(selection.column(name, key), wanted, key)
    selection.leave_out(~matched, f"{name} is not among those kept", key)
    return [f"The filter on {name} lists {listing(absent)}, which no report has."] if absent else []


def _matching(column: pd.Series, wanted: list[str], key: str) -> tuple[pd.Series, list[str]]:
    """The rows that have one of the values, and the values that no row has."""
    present = {level_key(value, column): value for value in column.dropna().unique()}
    found = {text: present.get(level_key(text, column)) for text in wanted}
    absent = [text for text, value in found.items() if value is None]
    if len(absent) == len(wanted):
        remedy = f"Use values that occur: {listing(present.values())}"
        raise SettingError(key, f"no report has {listing(wanted)}", remedy)
    return column.isin([value for value in found.values() if value is not None]), absent


def level_key(value: object, column: pd.Series) -> str:
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    try:
        return label_key(str(value)) if is_label(column) else number_label(float(str(value)))
    except ValueError:
        return str(value)


def _vessel_days(rows: pd.DataFrame, averaged: list[str]) -> pd.DataFrame:
    """Adds up the rows of a vessel's day. Factors come from its row with the largest catch."""
    if not rows.duplicated(_VESSEL_DAY).any():
        return rows
    days = rows.groupby(_VESSEL_DAY, observed=True, sort=False)
    merged = rows.copy(deep=False)
    for name in rows:
        if name in _ADDITIVE or (name in averaged and name not in ("year", "month")):
            merged[name] = days[name].transform("sum" if name in _ADDITIVE else "mean")
    return merged.loc[days["catch"].idxmax()]
