"""Checks vessel daily reports. A faulty row goes to the audit, and the rest carry on."""

from typing import Any

import pandas as pd

from baranov.ingest import cleaning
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


def operation_totals(rows: pd.DataFrame) -> dict[str, Any]:
    """Where operations are named, each counts once however many species it caught."""
    if "operation" not in rows:
        return {}
    keys = [name for name in ("vessel", "date", "operation") if name in rows]
    operations = rows[rows["operation"].notna()].drop_duplicates(keys)
    hours = {"hours": float(operations["hours"].sum())} if "hours" in rows else {}
    return {"operations": len(operations), **hours}
