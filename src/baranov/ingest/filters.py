"""The setting `keep`: which rows pass a list of values, a range or an exclusion."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import SettingError, listing, place
from baranov.ingest.asides import NOTE
from baranov.ingest.cleaning import as_moments
from baranov.ingest.records import Records
from baranov.labels import label_key, number_label
from baranov.settings.base import Exclusion, Range
from baranov.tables import is_label

Criterion = Range | Exclusion | list[str]


class Filtered(NamedTuple):
    passes: pd.Series
    # Why the other rows are left out.
    reason: str
    warnings: list[str]


def filtered(rows: pd.DataFrame, name: str, wanted: Criterion) -> Filtered:
    key = f"keep.{name}"
    if isinstance(wanted, Range):
        low = -np.inf if wanted.min is None else wanted.min
        high = np.inf if wanted.max is None else wanted.max
        limits = [
            f"{word} {n:g}" for word, n in (("at least", low), ("at most", high)) if np.isfinite(n)
        ]
        inside = as_numbers(rows, name, key).between(low, high)
        return Filtered(inside, f"{name} is not {' and '.join(limits)}", [])
    is_exclusion = isinstance(wanted, Exclusion)
    values = wanted.exclude if isinstance(wanted, Exclusion) else wanted
    matched, absent = matching(rows[name], values, key, may_be_absent=is_exclusion)
    warnings = [f"The filter on {name} lists {listing(absent)}, which no row has."] * bool(absent)
    if is_exclusion:
        return Filtered(~matched, f"{name} is among those excluded", warnings)
    return Filtered(matched, f"{name} is not among those kept", warnings)


def as_numbers(rows: pd.DataFrame, name: str, key: str) -> pd.Series:
    """Return a column as numbers. One that was kept as text, for a 27.10, may serve too."""
    column = rows[name]
    if pd.api.types.is_numeric_dtype(column):
        return column
    texts = column.dropna().astype(str).str.strip()
    numbers = pd.to_numeric(texts.str.replace(r"^(-?\d+),(\d\d?)$", r"\1.\2", regex=True), "coerce")
    if numbers.isna().any():
        row = numbers.isna().idxmax()
        where = place(rows["file"][row], line=rows["line"][row])
        cause = f"{name} is not numeric: {where} has '{texts[row]}'"
        raise SettingError(key, cause, "Correct that cell, or use another column")
    return numbers.astype(float).reindex(column.index)


def matching(
    column: pd.Series, wanted: list[str], key: str, may_be_absent: bool = False
) -> tuple[pd.Series, list[str]]:
    """Return the rows that have one of the values, and the values that no row has."""
    present = {value: level_key(value, column) for value in column.dropna().unique()}
    keys = {text: level_key(text, column) for text in wanted}
    known = set(present.values())
    absent = [text for text in wanted if keys[text] not in known]
    if len(absent) == len(wanted) and not may_be_absent:
        texts = (number_label(v) if isinstance(v, float) else v for v in present)
        raise SettingError(
            key, f"no row has {listing(wanted)}", f"Use values that occur: {listing(texts)}"
        )
    chosen = set(keys.values())
    return column.isin([value for value in present if present[value] in chosen]), absent


def level_key(value: object, column: pd.Series) -> str:
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    try:
        return label_key(str(value)) if is_label(column) else number_label(float(str(value)))
    except ValueError:
        return str(value)


def apply_keep(records: Records, keep: Mapping[str, Criterion], has_mixed_rows: bool) -> None:
    """Drop the rows that do not pass.

    In a table of mixed rows, such as hauls and lengths, a filter leaves alone those rows that do
    not have its column.
    """
    is_data = ~records.mask(row for row, reason in records.asides.items() if reason == NOTE)
    for name, wanted in keep.items():
        rows = _with_column(records, name)[records.kept & is_data]
        passes, reason, warnings = filtered(rows, name, wanted)
        records.warnings += warnings
        is_blank = rows[name].isna()
        # A row with a faulty year or cell must go on to be refused, and not vanish here.
        is_faulty = rows.index.isin(list(records.unreadable.get(name, {})))
        passes |= is_faulty | (is_blank & (has_mixed_rows or name in ("year", "date")))
        is_lost = ~passes & is_blank & ~rows.index.isin(list(records.asides))
        if is_lost.any() and name not in ORIGIN:
            records.warnings.append(
                f"The filter on {name} drops {is_lost.sum():,} of the rows because they have no "
                f"{name}; the first is in {records.place_of(is_lost.idxmax())}."
            )
        if not passes.any():
            cause = f"no row is left once those go where {reason}"
            raise SettingError(f"keep.{name}", cause, "Check this setting against the data")
        dropped = records.mask(rows.index[~passes])
        records.drop(dropped | _of_dropped_hauls(records, dropped), reason)


def _with_column(records: Records, name: str) -> pd.DataFrame:
    rows = records.rows[[one for one in dict.fromkeys([*ORIGIN, name]) if one in records.rows]]
    if name in ("year", "month", "date") and "date" in records.rows:
        dates = pd.Series(as_moments(records.rows["date"]))
        derived = dates if name == "date" else getattr(dates.dt, name).astype(float)
        is_given = name in rows and name != "date"
        return rows.assign(**{name: rows[name].fillna(derived) if is_given else derived})
    if name not in rows:
        known = listing(one for one in records.rows if one not in ORIGIN)
        remedy = f"Use one of {known}; or name the file's header under `columns`"
        raise SettingError(f"keep.{name}", f"the table has no column {name}", remedy)
    return rows


def _of_dropped_hauls(records: Records, dropped: Any) -> Any:
    """In a DATRAS file, the lengths and ages of a haul go with it."""
    rows = records.rows
    if "record" not in rows or "haul" not in rows:
        return dropped
    return rows["haul"].isin(rows["haul"][dropped & (rows["record"] == "haul")].dropna()).to_numpy()
