"""Steps that reports and hauls share: dates, positions, impossible values, rejections."""

from typing import Any

import numpy as np

from baranov.errors import SettingError
from baranov.ingest.completeness import lost_years
from baranov.ingest.records import Records
from baranov.ingest.values import SECONDS_A_DAY


def as_moments(days: Any) -> Any:
    """From days since 1970, NaN where there is none."""
    seconds = np.round(np.asarray(days, dtype=float) * SECONDS_A_DAY)
    missing = np.isnan(seconds)
    seconds[missing] = 0
    moments = seconds.astype(np.int64).view("datetime64[s]")
    moments[missing] = np.datetime64("NaT", "s")
    return moments


def fill_from_date(records: Records) -> None:
    """A year or month in the file outranks the date's: it may be that of a fishing season."""
    rows = records.rows
    if "date" not in rows:
        return
    rows["date"] = as_moments(rows["date"])
    codes, days = rows["date"].factorize(use_na_sentinel=False)
    for name, from_date in (("year", days.year), ("month", days.month)):
        values = from_date.to_numpy(float)[codes]
        rows[name] = np.where(rows[name].isna(), values, rows[name]) if name in rows else values


def blank_negatives(records: Records, names: list[str]) -> None:
    rows = records.rows
    if "depth" in rows and (rows["depth"] < 0).sum() > (rows["depth"] > 0).sum():
        rows["depth"] = rows["depth"].abs()
        records.warnings.append("Depths are written as negative numbers; their sign is ignored.")
    for name in ["depth", *names]:
        if name in rows:
            blank(records, name, rows[name] < 0, "is negative")


def note_unreadable_cells(records: Records) -> None:
    for name, texts in records.unreadable.items():
        where = records.mask(texts) & records.kept
        records.note_change(where, records.lack_of(name))
        if where.any():
            records.warnings.append(
                f"{name} cannot be read in {where.sum():,} of the rows, and is left empty there."
            )


def blank(records: Records, name: str, where: Any, fault: str) -> None:
    if not where.any():
        return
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


def judge_rejections(records: Records, max_rejected: float) -> None:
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
    records.warnings += lost_years(records)
    records.warnings.append(f"{count:,} of {total:,} rows cannot be used; the audit lists them.")
