"""From daily reports to the observations of a CPUE model."""

from dataclasses import dataclass

import pandas as pd

from baranov.arrays import Bools
from baranov.columns import COLUMNS, ORIGIN
from baranov.errors import SettingError, listing
from baranov.indices.selection import Selection, apply_filters
from baranov.ingest.filters import matching
from baranov.labels import label_key
from baranov.settings.indices import CoreFleet, GlmIndex
from baranov.tables import Table
from baranov.units import conversion, is_count

_EFFORT_COLUMNS = {"hour": "hours", "operation": "operations"}
_EFFORT_UNITS = {"vessel_day": "vessel-day", "hours": "hour", "operations": "operation"}
_VESSEL_DAY = ["vessel", "date"]


@dataclass(frozen=True)
class CpueRows:
    # One row an observation, with `catch`, `effort` and `cpue`; zeros included.
    rows: pd.DataFrame
    unit: str
    selection: Selection
    warnings: list[str]


def cpue_rows(reports: Table, register: Table | None, settings: GlmIndex) -> CpueRows:
    selection = Selection(_with_register(reports.rows, register))
    if "target_share" in settings.keep:
        selection.rows["target_share"] = _target_share(selection)
    _keep_target_species(selection, settings)
    warnings = apply_filters(selection, {k: v for k, v in settings.keep.items() if k == "species"})
    of_species = selection.kept
    warnings += apply_filters(selection, {k: v for k, v in settings.keep.items() if k != "species"})
    filtered = selection.kept
    effort, needed = _effort_of(selection, settings), _needed_columns(settings)
    _refuse_unsummable_species(selection, settings, effort)
    _leave_out_incomplete(selection, settings, effort, needed)
    if effort == "vessel_day" and _observation_keys(selection.rows, effort):
        _leave_out_broken_days(selection, of_species)
    lost = (
        pd.Series(~selection.kept[filtered])
        .groupby(selection.rows["year"].to_numpy()[filtered])
        .mean()
    )
    if len(years := lost.index[lost > 0.1]):
        warnings.append(
            f"In {listing(years)}, up to {lost.max():.0%} of the reports that pass the filters "
            "lack effort or a factor, or are part of a day that does not pass whole."
        )
    if settings.core_fleet:
        _keep_core_fleet(selection, settings.core_fleet, settings.response)

    keys = _observation_keys(selection.rows, effort)
    if effort == "vessel_day" and not keys:
        warnings.append(
            "The reports give no effort, or no vessel and date: each row counts as one vessel-day."
        )
    is_column = effort not in ("vessel_day", "none")
    names = ["year", "catch", *needed, *keys, *([effort] if is_column else [])]
    rows = selection.rows.loc[selection.kept, list(dict.fromkeys(names))]
    if keys:
        rows = _merged(rows, keys, ["catch", settings.response], settings.covariate_columns)
    rows = rows.assign(effort=rows[effort] if is_column else 1.0)
    unit, multiplier = settings.response, 1.0
    if COLUMNS["daily_reports"].get(settings.response) == "mass":
        unit = settings.unit or reports.unit
        if is_count(unit) != is_count(reports.unit):
            cause = f"the catches are in {reports.unit}, which cannot be converted to {unit}"
            raise SettingError("unit", cause, "Remove this key, or correct the unit of the reports")
        multiplier = conversion(reports.unit, unit)
    rows["cpue"] = multiplier * rows[settings.response] / rows["effort"]
    unit += "" if effort == "none" else f"/{_EFFORT_UNITS.get(effort, effort)}"
    return CpueRows(rows.reset_index(drop=True), unit, selection, warnings)


def _effort_of(selection: Selection, settings: GlmIndex) -> str:
    """A column, `vessel_day` or `none`."""
    if (
        settings.effort == "operation"
        and "operations" not in selection.rows
        and "operation" in selection.rows
    ):
        selection.rows["operations"] = 1.0
    if settings.effort:
        return _EFFORT_COLUMNS.get(settings.effort, settings.effort)
    if settings.response != "catch":
        return "none"
    return "effort" if "effort" in selection.rows else "vessel_day"


def _needed_columns(settings: GlmIndex) -> dict[str, str]:
    """Column: the key that asks for it."""
    needed = {settings.response: "response"} | dict.fromkeys(
        settings.covariate_columns, "covariates"
    )
    for name, key in settings.simple_factors.items():
        needed |= (
            dict.fromkeys(settings.combine[name], f"combine.{name}")
            if name in settings.combine
            else {name: key}
        )
    return needed


def _leave_out_incomplete(
    selection: Selection, settings: GlmIndex, effort: str, needed: dict[str, str]
) -> None:
    if effort not in ("vessel_day", "none"):
        selection.leave_out(
            ~(selection.numbers(effort, "effort") > 0), "there is no effort", "effort"
        )
    elif effort == "vessel_day" and _observation_keys(selection.rows, effort):
        lacking = selection.rows[_VESSEL_DAY].isna().any(axis=1)
        selection.leave_out(lacking, "the vessel or the date is missing", "effort")
    for name, key in needed.items():
        selection.leave_out(selection.column(name, key).isna(), f"{name} is missing", key)
    for name in [*settings.covariate_columns, *settings.bins]:
        selection.numbers(name, needed[name])
    negative = selection.numbers(settings.response, "response") < 0
    selection.leave_out(negative, f"{settings.response} is negative", "response")


def _leave_out_broken_days(selection: Selection, of_species: Bools) -> None:
    """Part of a day's catch over a whole day's effort would understate the CPUE."""
    gone = pd.Series(of_species & ~selection.kept)
    if gone.any():
        days = [selection.rows[name] for name in _VESSEL_DAY]
        is_broken = gone.groupby(days, observed=True, dropna=False).transform("any")
        selection.leave_out(is_broken, "another row of that vessel-day is left out", "effort")


def _refuse_unsummable_species(selection: Selection, settings: GlmIndex, effort: str) -> None:
    rows = selection.rows
    if "species" not in settings.keep or effort == "none" or _observation_keys(rows, effort):
        return
    if rows["species"][selection.kept].nunique() > 1:
        cause = "the species cannot be added up, as nothing says which rows are one operation"
        raise SettingError(
            "keep.species", cause, "Name a column `operation`, or use effort: vessel_day"
        )


def _observation_keys(rows: pd.DataFrame, effort: str) -> list[str]:
    """The columns on which the rows of one observation agree; none if each row is its own."""
    if effort == "none" or not all(name in rows for name in _VESSEL_DAY):
        return []
    if effort == "vessel_day":
        return _VESSEL_DAY
    # An operation's effort stands on each of its rows, and counts once.
    return [*_VESSEL_DAY, "operation", effort] if "operation" in rows else []


def _merged(
    rows: pd.DataFrame, keys: list[str], summed: list[str], averaged: list[str]
) -> pd.DataFrame:
    """Factors come from the row with the largest catch."""
    shared = rows.duplicated(keys, keep=False) & rows[keys].notna().all(axis=1)
    if not shared.any():
        return rows
    merged = rows[shared]
    groups = rows[shared].groupby(keys, observed=True, sort=False)
    for name in {*summed, *averaged} - {*keys, "year", "month"}:
        merged[name] = groups[name].transform("sum" if name in summed else "mean")
    return pd.concat([rows[~shared], merged.loc[groups["catch"].idxmax()]]).sort_index()


def _keep_core_fleet(selection: Selection, fleet: CoreFleet, response: str) -> None:
    vessels = selection.column("vessel", "core_fleet")
    positive = selection.rows.loc[
        selection.kept & (selection.rows[response] > 0), ["vessel", "year"]
    ]
    good_years = (positive.value_counts() >= fleet.reports).groupby("vessel", observed=True).sum()
    core = good_years.index[good_years >= fleet.years]
    selection.leave_out(~vessels.isin(core), "the vessel is not of the core fleet", "core_fleet")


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
    rows = selection.rows
    if not settings.species:
        found = rows["species"].dropna().unique() if "species" in rows else []
        if len(found) > 1 and "species" not in settings.keep:
            cause = f"the reports hold several species: {listing(found)}"
            raise SettingError("species", cause, "Name the one that this index is for")
        return
    is_target, _ = matching(selection.column("species", "species"), [settings.species], "species")
    if (
        settings.fits_zeros
        and settings.response == "catch"
        and all(name in rows for name in _VESSEL_DAY)
    ):
        # An operation, or a day, that caught only other species is a zero.
        keys = [name for name in [*_VESSEL_DAY, "operation"] if name in rows]
        caught = is_target.groupby(
            [rows[name] for name in keys], observed=True, dropna=False
        ).transform("any")
        is_zero = ~caught & ~rows.duplicated(keys)
        for name in {"catch", "target_share"} & set(rows.columns):
            rows[name] = rows[name].mask(is_zero, 0.0)
        is_target |= is_zero
    selection.leave_out(~is_target, "the species is another", "species")
