"""Checks yearly tables and the vessel register. Each row counts, so a fault stops."""

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing
from baranov.ingest.headers import header_key
from baranov.ingest.kinds import CATCH_TYPES, SYNONYMS
from baranov.ingest.records import Records

# A slip between kg, t and kt is a factor of 1,000; no fishery swings by a tenth of that.
SLIP_RATIO = 100


def check_annual_catch(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["year", "catch"])
    if "type" in rows:
        _read_catch_types(records)
    remedy = "Give the catch; write 0 for a year without fishing"
    records.refuse(rows["catch"].isna(), "the catch is missing", remedy)
    records.refuse(rows["catch"] < 0, "the catch is negative", "Correct it")
    remedy = "Keep one row, or add a column `fleet` if the rows are to be added up"
    refuse_repeats(records, ["year", "fleet", "type"], remedy)
    records.stop_if_refused()
    years = rows["year"][records.kept].astype(int)
    if len(years) and (gaps := sorted(set(range(years.min(), years.max())) - set(years))):
        raise InputError(
            records.place_of(years[years > gaps[0]].idxmin()),
            f"the catch series has a gap: there is no row for {listing(gaps)}",
            "Add the catch; write 0 for a year without fishing",
        )
    for year in isolated_jumps(rows["catch"][records.kept].groupby(years).sum()):
        records.warnings.append(
            f"The catch of {year} differs over {SLIP_RATIO}-fold from the years beside it. "
            "Check its unit."
        )


def isolated_jumps(by_year: pd.Series) -> list[int]:
    """Years far from each of their neighbours, zeros aside. A fishery's first year may be tiny."""
    logs = np.log(by_year[by_year > 0])
    before, after = logs.diff(), logs.diff(-1)
    far = np.fmin(before.abs(), after.abs()) > np.log(SLIP_RATIO)
    is_step = before * after < 0
    return list(logs.index[far & ~is_step & ~(before.isna() & (after < 0))])


def _read_catch_types(records: Records) -> None:
    rows, column = records.rows, records.rows["type"]
    names = {
        header_key(word): name
        for name in CATCH_TYPES
        for word in [name, *SYNONYMS[name].split("|")]
    }
    named = column.astype(object).fillna("landings").map(lambda text: names.get(header_key(text)))
    records.refuse(
        named.isna(),
        lambda row: f"the type '{column[row]}' is unknown",
        f"Use {listing(CATCH_TYPES)}",
    )
    rows["type"] = named.astype("str").astype("category")
    unknown = rows["catch"].isna() & (named != "landings") & records.kept
    records.drop(unknown, "no figure: it counts as zero")
    for name, years in rows["year"][unknown].groupby(named):
        listed = listing(years.astype(int).unique(), 5)
        records.warnings.append(f"There is no figure for {name} in {listed}; it counts as zero.")


def check_by_class(records: Records) -> None:
    rows, axis = records.rows, "age" if "age" in records.rows else "length"
    refuse_faulty_cells(records, ["year", axis, "value"])
    records.drop(rows["value"].isna(), "no value: missing, and not zero")
    records.refuse(rows[axis].isna(), f"the {axis} is missing", "Give it")
    records.refuse(rows["value"] < 0, "the value is negative", "Correct it, or leave it empty")
    refuse_repeats(records, ["year", axis], "Keep one")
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
