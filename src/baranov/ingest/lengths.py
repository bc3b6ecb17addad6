"""Checks lengths and ages for codes that mean "missing", and joined tables for their units."""

import re
from collections.abc import Mapping

import numpy as np

from baranov.errors import SettingError, listing
from baranov.ingest.records import Records
from baranov.tables import Table

_MISSING_CODES = {"age": (99, 999, 9999), "length": (999, 999.9, 9999, 99999)}
# A code is a true value if others come this close to it, as the ages of rockfish do to 99.
_NEARNESS = 0.7
_OLDEST_AGE = 250
# The largest lengths of two tables of one stock differ less than this; mm and cm differ by 10.
_MOST_RATIO = 6.0


def blank_missing_codes(records: Records) -> None:
    """Databases write 999 or -9 for a fish that was not aged or measured."""
    rows = records.rows
    for name in (name for name in _MISSING_CODES if name in rows):
        values, codes = rows[name], _MISSING_CODES[name]
        largest = values[records.kept & ~values.isin(codes)].max()
        is_code = values.isin([code for code in codes if not largest > _NEARNESS * code])
        faulty = records.unreadable.get(name, {})
        for row in [row for row, text in faulty.items() if re.fullmatch(r"-(1|9+)", text.strip())]:
            del faulty[row]
        if (is_code := is_code & records.kept).any():
            records.note_change(is_code, f"the {name} is a code for a missing value")
            rows[name] = values.mask(is_code)
            records.warnings.append(
                f"The {name} {listing(f'{code:g}' for code in np.unique(values[is_code]))} is "
                f"taken as a code for a missing value in {is_code.sum():,} of the rows."
            )


def refuse_impossible_ages(records: Records) -> None:
    if "age" in records.rows:
        cause = f"the age is over {_OLDEST_AGE} years"
        records.refuse(records.rows["age"] > _OLDEST_AGE, cause, "Correct it, or leave it empty")


def refuse_mixed_lengths(tables: Mapping[str, Table]) -> None:
    """Stop if tables that are to be joined state, or seem to have, different units of length."""
    tables = {key: t for key, t in tables.items() if "length" in t.rows and t.kind != "series"}
    if len(tables) < 2:
        return
    names = {
        key: str(table.rows["file"].iloc[0]) if "file" in table.rows else key
        for key, table in tables.items()
        if len(table.rows)
    }
    stated = {names[key]: tables[key].length_unit for key in names if tables[key].length_unit}
    if len(set(stated.values())) > 1:
        units = listing(f"{name} in {unit}" for name, unit in stated.items())
        remedy = "Give the stock a `length_unit`, to which they are then converted"
        raise SettingError("", f"the lengths are in different units: {units}", remedy)
    largest = {
        names[key]: tables[key].rows["length"].quantile(0.99)
        for key in names
        if "species" not in tables[key].rows or tables[key].rows["species"].nunique() < 2
    }
    largest = {name: length for name, length in largest.items() if length > 0}
    if len(largest) > 1 and not set(largest) <= set(stated):
        low, high = min(largest, key=largest.__getitem__), max(largest, key=largest.__getitem__)
        if largest[high] > _MOST_RATIO * largest[low]:
            raise SettingError(
                "",
                f"the lengths reach {largest[high]:g} in {high}, but {largest[low]:g} in {low}, "
                "and so seem to be in different units",
                "Give each table its `length_unit`, and the stock the one to convert them to",
            )
