"""Checks annual catch, indices and the vessel register. Each row counts, so a fault stops."""

import numpy as np

from baranov.errors import InputError, listing
from baranov.ingest.records import Records


def check_annual_catch(records: Records) -> None:
    rows = records.rows
    _refuse_faulty_cells(records, ["year", "catch"])
    remedy = "Give the catch; write 0 for a year without fishing"
    records.refuse(rows["catch"].isna(), "the catch is missing", remedy)
    records.refuse(rows["catch"] < 0, "the catch is negative", "Correct it")
    remedy = "Keep one row, or add a column `fleet` if the rows are to be added up"
    refuse_repeats(records, ["year", "fleet"], remedy)
    records.stop_if_refused()
    years = rows["year"][records.kept].astype(int)
    if len(years) and (gaps := sorted(set(range(years.min(), years.max())) - set(years))):
        raise InputError(
            records.place_of(years[years > gaps[0]].idxmin()),
            f"the catch series has a gap: there is no row for {listing(gaps)}",
            "Add the catch; write 0 for a year without fishing",
        )


def check_index(records: Records) -> None:
    rows = records.rows
    _refuse_faulty_cells(records, ["year", "value", "cv"])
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
    _refuse_faulty_cells(records, ["power"])
    records.drop(rows["vessel"].isna(), "the row names no vessel")
    records.drop(rows.duplicated(rows.columns.difference(["file", "sheet", "line"])), "a repeat")
    refuse_repeats(records, ["vessel"], "Keep one row for each vessel")
    records.stop_if_refused()


def _refuse_faulty_cells(records: Records, names: list[str]) -> None:
    records.refuse(
        records.mask(records.misshapen),
        "the row has more cells than the header",
        "Remove the extra cells, or put quotes round a number that holds a comma",
    )
    for name in names:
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
