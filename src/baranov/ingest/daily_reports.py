"""Checks vessel daily reports. A faulty row goes to the audit, and the rest carry on."""

from typing import Any

import pandas as pd

from baranov.ingest import cleaning
from baranov.ingest.completeness import season_warnings, short_seasons
from baranov.ingest.records import Records
from baranov.ingest.resubmissions import drop_replaced_reports
from baranov.settings.data import DailyReports


def check_daily_reports(records: Records, source: DailyReports) -> None:
    rows = records.rows
    records.reject(records.mask(records.misshapen), "the row has more cells than the header")
    cleaning.fill_from_date(records)
    if "submitted" in rows:
        rows["submitted"] = cleaning.as_moments(rows["submitted"])
    records.reject(rows["year"].isna(), records.lack_of("date" if "date" in rows else "year"))
    records.reject(rows["catch"].isna(), records.lack_of("catch"))
    _check_species(records)
    drop_replaced_reports(records, source)
    if source.negative_catch == "drop":
        records.reject(rows["catch"] < 0, "the catch is negative")
    else:
        remedy = "Correct it, or set negative_catch: drop to send such rows to the audit"
        records.refuse(rows["catch"] < 0, "the catch is negative", remedy)
    records.stop_if_refused()
    cleaning.note_unreadable_cells(records)
    cleaning.read_positions(records)
    cleaning.blank_negatives(records, ["total_catch", "operations", "hours", "effort"])
    cleaning.judge_rejections(records, source.max_rejected)
    columns = [name for name in ("year", "month", "quarter", "date", "catch") if name in rows]
    kept = rows[columns] if records.kept.all() else rows.loc[records.kept, columns]
    records.warnings += season_warnings(short_seasons(kept))


def _check_species(records: Records) -> None:
    """A report of no species would count for none, in CPUE and in removals alike."""
    if not records.has("species"):
        return
    unnamed = records.rows["species"].isna() & (records.rows["catch"] > 0) & records.kept
    if unnamed.any():
        is_unnamed_file = (
            (unnamed | ~records.kept | (records.rows["catch"] == 0))
            .groupby(records.rows["file"], observed=True)
            .transform("all")
        )
        records.refuse(
            records.mask(records.rows["file"][unnamed & is_unnamed_file].drop_duplicates().index),
            "this file names no species, and others do",
            "Give its species in `corrections`, with the columns file, column and new_value",
        )
        records.warnings.append(f"{unnamed.sum():,} reports name no species, and count for none.")


def operation_totals(rows: pd.DataFrame) -> dict[str, Any]:
    """Where operations are named, each counts once however many species it caught."""
    if "operation" not in rows:
        return {}
    keys = [name for name in ("vessel", "date", "operation") if name in rows]
    operations = rows[rows["operation"].notna()].drop_duplicates(keys)
    hours = {"hours": float(operations["hours"].sum())} if "hours" in rows else {}
    return {"operations": len(operations), **hours}
