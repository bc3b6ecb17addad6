"""Finds zeros that mean "not measured", and repeated rows, among the catches of survey hauls."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.ingest.records import Records

# Two sexes can have the same counts in a length class or two by chance.
_LEAST_CLASSES_IN_A_BLOCK = 3


def blank_unmeasured(records: Records, unweighed: Any, uncounted: Any) -> None:
    """Empty the weight of 0 in the rows `unweighed`, and the count of 0 in the rows `uncounted`."""
    for name, where, reason, warning in (
        (
            "catch",
            unweighed,
            "a weight of 0 with a positive count is read as not weighed",
            "{} rows have a weight of 0 and a positive count, and are read as not weighed; "
            "the first is in {}.",
        ),
        (
            "number",
            uncounted,
            "a count of 0 with a positive weight is read as not counted",
            "{} rows have a count of 0 and a positive weight, and are read as not counted; "
            "the first is in {}.",
        ),
    ):
        found = np.asarray(where) & records.kept
        if found.any():
            records.note_change(found, reason)
            records.rows[name] = records.rows[name].mask(found)
            first = records.place_of(int(found.argmax()))
            records.warnings.append(warning.format(f"{found.sum():,}", first))


def warn_of_repeated_catches(records: Records) -> None:
    """Rows of single fish may repeat in a table that has a row for each fish."""
    rows = records.rows[records.kept]
    amounts = [name for name in ("catch", "number") if name in rows]
    rows = rows[(rows[amounts] > 0).any(axis=1)]
    rows = rows[amounts].assign(sample=_samples(rows))
    is_repeat = rows.duplicated()
    if "number" in rows:
        is_single = rows["number"] == 1
        has_differing_fish = rows["sample"][is_single & ~is_repeat].duplicated().any()
        if has_differing_fish or not (rows["number"] > 1).any():
            is_repeat &= ~is_single
    warn_of_repeats(records, rows, is_repeat)


def warn_of_repeated_lengths(records: Records) -> None:
    """Where a haul has several rows for a length, as by sex, only a whole block is a repeat."""
    rows = records.rows[records.kept & (records.rows["number"] > 0)]
    rows = rows[["length", "number"]].assign(sample=_samples(rows))
    is_repeat, samples = rows.duplicated(), rows["sample"]
    has_counts = rows["number"] != 1
    is_block = rows.duplicated(keep=False).groupby(samples).transform("all")
    is_block &= has_counts.groupby(samples).transform("any")
    if rows[~is_repeat].duplicated(["sample", "length"]).any():
        classes = (~is_repeat).groupby(samples).transform("sum")
        is_repeat &= is_block & (classes >= _LEAST_CLASSES_IN_A_BLOCK)
    else:
        is_repeat &= is_block | has_counts
    warn_of_repeats(records, rows, is_repeat)


def warn_of_repeats(records: Records, compared: pd.DataFrame, is_repeat: pd.Series) -> None:
    """Name the first repeat, and the row of `compared` that it repeats."""
    if not is_repeat.any():
        return
    repeat = is_repeat.idxmax()
    cells = compared.loc[repeat]
    original = ((compared == cells) | (compared.isna() & cells.isna())).all(axis=1).idxmax()
    records.warnings.append(
        f"{is_repeat.sum():,} rows repeat an earlier row of their haul, and are added to it: "
        f"{records.place_of(repeat)} repeats {records.place_of(original)}. "
        "If they are copies, drop them with `corrections`."
    )


def _samples(rows: pd.DataFrame) -> pd.Series:
    """Number the combinations of haul, year and species."""
    key = [name for name in ("haul", "year", "species") if name in rows]
    return rows.groupby(key, observed=True, dropna=False).ngroup()
