"""Checks a table of annual catch. Each row counts, so a fault stops the run."""

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import InputError, listing
from baranov.ingest.catch_totals import drop_rows_that_are_no_fleets, find_sums_of_fleets
from baranov.ingest.kinds import CATCH_TYPES, SYNONYMS
from baranov.ingest.layout.words import header_key
from baranov.ingest.records import Records
from baranov.ingest.short_tables import refuse_faulty_cells, refuse_repeats

# A slip between kg, t and kt is a factor of 1,000; no fishery swings by a tenth of that.
SLIP_RATIO = 100


def check_annual_catch(records: Records) -> None:
    rows = records.rows
    drop_rows_that_are_no_fleets(records)
    refuse_faulty_cells(records, ["year", "catch"])
    _drop_blank_last_years(records, rows["catch"])
    if "type" in rows:
        _read_catch_types(records)
    if records.has("fleet"):
        # Side by side, a fleet has a cell in every year, even before it starts to fish.
        is_wide = rows.duplicated(list(ORIGIN), keep=False)
        known = rows["year"][records.kept & rows["catch"].notna()]
        is_idle = is_wide & rows["fleet"].notna() & rows["catch"].isna() & rows["year"].isin(known)
        has_other_type = rows["catch"].notna().groupby([rows["year"], rows["fleet"]], observed=True)
        is_idle &= ~has_other_type.transform("any").fillna(False).astype(bool)
        records.drop(is_idle, "no figure: it counts as zero")
    _refuse_impossible(records, rows["catch"])
    remedy = (
        "Keep one row; or name a column `fleet` if the rows are to be added up, or choose among "
        "them with `keep`"
    )
    refuse_repeats(records, ["year", "fleet", "type"], remedy)
    records.stop_if_refused()
    find_sums_of_fleets(records)
    _check_series(records, rows["catch"])


def _drop_blank_last_years(records: Records, catch: pd.Series) -> None:
    years = records.rows["year"]
    is_faulty = records.mask(records.unreadable.get(str(catch.name), {}))
    last = years[(records.kept & catch.notna()) | is_faulty].max()
    is_later = records.kept & (years > last)
    if is_later.any():
        records.drop(is_later, "the catch of the year is still blank")
        blank = listing(years[is_later].astype(int).unique(), 5)
        records.warnings.append(f"The catch of {blank} is blank, so the series ends in {last:.0f}.")


def check_catch_numbers(records: Records) -> None:
    refuse_faulty_cells(records, ["year", "value"])
    _drop_blank_last_years(records, records.rows["value"])
    _refuse_impossible(records, records.rows["value"])
    refuse_repeats(records, ["year"], "Keep one row a year")
    records.stop_if_refused()
    _check_series(records, records.rows["value"])


def _refuse_impossible(records: Records, catch: pd.Series) -> None:
    remedy = "Give the catch; write 0 for a year without fishing"
    records.refuse(catch.isna(), "the catch is missing", remedy)
    records.refuse(catch < 0, "the catch is negative", "Correct it")


def _check_series(records: Records, catch: pd.Series) -> None:
    years = records.rows["year"][records.kept].astype(int)
    if len(years) and (gaps := sorted(set(range(years.min(), years.max())) - set(years))):
        raise InputError(
            records.place_of(years[years > gaps[0]].idxmin()),
            f"the catch series has a gap: there is no row for {listing(gaps)}",
            "Add the catch; write 0 for a year without fishing",
        )
    for year in isolated_jumps(catch[records.kept].groupby(years).sum()):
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
