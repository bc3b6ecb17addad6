"""Checks vessel daily reports. A faulty row goes to the audit, and the rest carry on."""

import numpy as np

from baranov.errors import SettingError
from baranov.ingest.records import Records
from baranov.settings.data import DailyReports


def check_daily_reports(records: Records, source: DailyReports) -> None:
    rows = records.rows
    records.reject(records.mask(records.misshapen), "the row has more cells than the header")
    fill_from_date(records)
    records.reject(rows["year"].isna(), records.lack_of("date" if "date" in rows else "year"))
    records.reject(rows["catch"].isna(), records.lack_of("catch"))
    if source.negative_catch == "drop":
        records.reject(rows["catch"] < 0, "the catch is negative")
    else:
        remedy = "Correct it, or set negative_catch: drop to send such rows to the audit"
        records.refuse(rows["catch"] < 0, "the catch is negative", remedy)
    records.stop_if_refused()
    note_unreadable_cells(records)
    read_positions(records)
    if "depth" in rows and (rows["depth"] < 0).sum() > (rows["depth"] > 0).sum():
        rows["depth"] = rows["depth"].abs()
        records.warnings.append("Depths are written as negative numbers; their sign is ignored.")
    for name in ("depth", "total_catch", "operations", "hours", "effort"):
        if name in rows:
            blank(records, name, rows[name] < 0, "is negative")
    _judge_rejections(records, source.max_rejected)


def fill_from_date(records: Records) -> None:
    """A year or month in the file outranks the date's: it may be that of a fishing season."""
    rows = records.rows
    if "date" not in rows:
        return
    days = rows["date"].to_numpy()
    dates = np.where(
        np.isnan(days), np.datetime64("NaT"), np.nan_to_num(days).astype("datetime64[D]")
    )
    rows["date"] = dates.astype("datetime64[s]")
    for name, from_date in (("year", rows["date"].dt.year), ("month", rows["date"].dt.month)):
        rows[name] = rows[name].fillna(from_date) if name in rows else from_date


def note_unreadable_cells(records: Records) -> None:
    for name, texts in records.unreadable.items():
        where = records.mask(texts) & records.kept
        records.note_change(where, records.lack_of(name))
        if where.any():
            records.warnings.append(
                f"{name} cannot be read in {where.sum():,} of the rows, and is left empty there."
            )


def blank(records: Records, name: str, where: np.ndarray, fault: str) -> None:
    values = records.rows[name].to_numpy()
    records.note_change(where, lambda row: f"{name} {values[row]:g} {fault}, and is left empty")
    records.rows[name] = np.where(where, np.nan, values)


def read_positions(records: Records) -> None:
    """Latitude 6948 is 69°48′. Each file is judged by its own latitudes."""
    rows = records.rows
    packed = np.zeros(len(rows), dtype=bool)
    if records.has("latitude") and (rows["latitude"].abs() > 90).any():
        typical = rows["latitude"].abs().groupby(rows["file"], observed=True).transform("median")
        packed = (typical > 90).to_numpy()
    for name, limit_degrees in (("latitude", 90), ("longitude", 360)):
        if name not in rows:
            continue
        if packed.any():
            blank(records, name, packed & (rows[name].abs() % 100 >= 60), "has 60 minutes or more")
            degrees, minutes = np.divmod(rows[name].abs(), 100)
            rows[name] = np.where(
                packed, np.sign(rows[name]) * (degrees + minutes / 60), rows[name]
            )
        blank(records, name, rows[name].abs() > limit_degrees, "is off the globe")


def _judge_rejections(records: Records, max_rejected: float) -> None:
    count = records.rejected_count
    if not count:
        return
    total = count + int(records.kept.sum())
    if count / total > max_rejected:
        first = records.first_rejection
        raise SettingError(
            "max_rejected",
            f"{count:,} of {total:,} rows cannot be used; the first is {first}",
            f"Correct the rows, or raise max_rejected from {max_rejected:g}",
        )
    records.warnings.append(f"{count:,} of {total:,} rows cannot be used; the audit lists them.")
