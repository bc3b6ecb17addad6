"""Checks indices, tables by age or length, growth, tags and the register. A fault stops the run."""

import numpy as np

from baranov.ingest.records import Records
from baranov.ingest.values import looks_like_date

_ROUNDING = 0.02


def check_by_class(records: Records) -> None:
    rows, axis = records.rows, "age" if "age" in records.rows else "length"
    refuse_faulty_cells(records, ["year", axis, "value", "effort", "cv"])
    records.drop(rows["value"].isna(), "no value: missing, and not zero")
    records.refuse(rows[axis].isna(), f"the {axis} is missing", "Give it")
    records.refuse(rows["value"] < 0, "the value is negative", "Correct it, or leave it empty")
    _refuse_negative_cv(records)
    hint = "" if records.has("year") else ", or name the header of the years under `columns`"
    refuse_repeats(records, ["year", axis], f"Keep one{hint}")
    records.stop_if_refused()


def check_growth_matrix(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["length", "to_length", "value"])
    records.drop(rows["value"].isna(), "no value: no crab grows so")
    for name in ("length", "to_length"):
        records.refuse(rows[name].isna(), f"the {name} is missing", "Give it")
    records.refuse(rows["value"] < 0, "the probability is negative", "Correct it")
    remedy = "Give the length before the moult as `length`, or down the first column"
    is_shrinking = (rows["to_length"] < rows["length"]) & (rows["value"] > 0)
    records.refuse(is_shrinking, "a crab shrinks", remedy)
    refuse_repeats(records, ["length", "to_length"], "Keep one")
    records.stop_if_refused()
    totals = rows["value"].where(records.kept).groupby(rows["length"]).transform("sum")
    records.refuse(
        ((totals - 1).abs() > _ROUNDING) & ~rows["length"].where(records.kept).duplicated(),
        lambda row: f"the probabilities from {rows['length'][row]:g} add up to {totals[row]:.4g}",
        "Give shares that add up to 1, with those that stay in their class",
    )
    records.stop_if_refused()


def check_index(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["year", "value", "cv"])
    records.drop(rows["value"].isna(), "no value: a gap in the index")
    remedy = "Correct it; leave the cell empty for a year without an observation"
    records.refuse(rows["value"] <= 0, "an index must be above zero", remedy)
    _refuse_negative_cv(records)
    if records.has("index"):
        records.refuse(rows["index"].isna(), "the row names no series", "Name its series")
    remedy = "Keep one row, or name a column `index` that tells the series apart"
    if rows["file"].nunique() > 1:
        remedy += "; a file of errors belongs under `error_files`"
    refuse_repeats(records, ["year", "index"], remedy)
    records.stop_if_refused()


def _refuse_negative_cv(records: Records) -> None:
    if "cv" in records.rows:
        records.refuse(
            records.rows["cv"] < 0, "the cv is negative", "Correct it, or leave it empty"
        )


def check_tags(records: Records) -> None:
    """A lost recapture would raise the stock. A table without counts has one row a fish."""
    rows = records.rows
    refuse_faulty_cells(records, ["release_year", "year", "length", "number"])
    if "number" not in rows:
        rows["number"] = 1.0
        records.warnings += ["There is no column `number`, so each row counts as one fish."]
    records.refuse(~(rows["number"] >= 0), "the number is missing or negative", "Give it, or 0")
    if "length" in rows:
        records.refuse(rows["length"] <= 0, "the length is not above zero", "Leave it empty")
    if "release_year" in rows:
        cause = "the fish is recaptured before its release"
        records.refuse(rows["year"] < rows["release_year"], cause, "Correct the years")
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
        if is_year := name.endswith("year"):
            faulty |= np.isnan(records.rows[name].to_numpy())
        texts = records.unreadable.get(name, {})
        if name == "length":
            records.refuse(
                records.mask(row for row, text in texts.items() if looks_like_date(text.strip())),
                "a spreadsheet program has turned the length class into a date",
                "Give the class again, in the file or with `corrections`",
            )
        remedy = "Write a four-digit year" if is_year else "Write a number and nothing else"
        remedy += ", in the file or with `corrections`; or name the line under `ignore`"
        records.refuse(faulty, records.lack_of(name), remedy)


def refuse_repeats(records: Records, names: list[str], remedy: str) -> None:
    names = [name for name in names if name in records.rows]
    keys = records.rows.loc[records.kept, names]

    def cause(row: int) -> str:
        same = keys.index[(keys.astype(str) == keys.astype(str).loc[row]).all(axis=1)]
        earlier = f" of {records.place_of(same[0])}" if len(same) else " of an earlier row"
        return f"the row repeats the {' and '.join(names)}{earlier}"

    repeats = keys.index[keys.duplicated()]
    for file, sheet, line in records.further_tables if len(repeats) else ():
        first = records.rows.loc[repeats[0]]
        if (
            first["file"] == file
            and (not sheet or first["sheet"] == sheet)
            and first["line"] > line
        ):
            remedy = (
                f"A second table starts at line {line}; if it is no part of the first, name its "
                f"lines under `ignore`, as in ignore: [lines {line}-]"
            )
    records.refuse(records.mask(repeats), cause, remedy)
