"""Checks indices, tables by age or length, and the register. A fault stops the run."""

import numpy as np

from baranov.ingest.records import Records


def check_by_class(records: Records) -> None:
    rows, axis = records.rows, "age" if "age" in records.rows else "length"
    refuse_faulty_cells(records, ["year", axis, "value", "effort"])
    records.drop(rows["value"].isna(), "no value: missing, and not zero")
    records.refuse(rows[axis].isna(), f"the {axis} is missing", "Give it")
    records.refuse(rows["value"] < 0, "the value is negative", "Correct it, or leave it empty")
    hint = "" if records.has("year") else ", or name the header of the years under `columns`"
    refuse_repeats(records, ["year", axis], f"Keep one{hint}")
    records.stop_if_refused()


def check_index(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["year", "value", "cv"])
    records.drop(rows["value"].isna(), "no value: a gap in the index")
    remedy = "Correct it; leave the cell empty for a year without an observation"
    records.refuse(rows["value"] <= 0, "an index must be above zero", remedy)
    if "cv" in rows:
        records.refuse(rows["cv"] < 0, "the cv is negative", "Correct it, or leave it empty")
    if records.has("index"):
        records.refuse(rows["index"].isna(), "the row names no series", "Name its series")
    remedy = "Keep one row, or add a column `index` that names each series"
    refuse_repeats(records, ["year", "index"], remedy)
    records.stop_if_refused()


def check_vessel_register(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["power"])
    records.drop(rows["vessel"].isna(), "the row names no vessel")
    records.drop(rows.duplicated(rows.columns.difference(["file", "sheet", "line"])), "a repeat")
    refuse_repeats(records, ["vessel"], "Keep one row for each vessel")
    records.stop_if_refused()


def refuse_faulty_cells(records: Records, names: list[str]) -> None:
    records.refuse(
        records.mask(records.misshapen),
        "the row has more cells than the header",
        "Remove the extra cells, or put quotes round a number that holds a comma",
    )
    for name in (name for name in names if name in records.rows):
        faulty = records.mask(records.unreadable.get(name, {}))
        if name == "year":
            faulty |= np.isnan(records.rows["year"].to_numpy())
        remedy = "Write a four-digit year" if name == "year" else "Write a number and nothing else"
        records.refuse(faulty, records.lack_of(name), remedy)


def refuse_repeats(records: Records, names: list[str], remedy: str) -> None:
    names = [name for name in names if name in records.rows]
    keys = records.rows.loc[records.kept, names]

    def cause(row: int) -> str:
        same = keys.index[(keys.astype(str) == keys.astype(str).loc[row]).all(axis=1)]
        earlier = f" of {records.place_of(same[0])}" if len(same) else " of an earlier row"
        return f"the row repeats the {' and '.join(names)}{earlier}"

    records.refuse(records.mask(keys.index[keys.duplicated()]), cause, remedy)
