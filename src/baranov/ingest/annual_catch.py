"""Checks a table of annual catch. Each row counts, so a fault stops the run."""

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import InputError, listing
from baranov.ingest.asides import TOTALS
from baranov.ingest.headers import header_key
from baranov.ingest.kinds import ALL_TYPES, CATCH_TYPES, SYNONYMS
from baranov.ingest.records import Records
from baranov.ingest.short_tables import refuse_faulty_cells, refuse_repeats

# A slip between kg, t and kt is a factor of 1,000; no fishery swings by a tenth of that.
SLIP_RATIO = 100
_ROUNDING = 0.01
_WORDS_FOR_ALL = r"(?i)total|^all\b|итог|всего|^все\b|в целом"


def keep_lone_totals(records: Records) -> None:
    """A year that has only its total, as before the catch was split by fleet, keeps it."""
    rows = records.rows
    is_total = records.mask(row for row, reason in records.asides.items() if reason == TOTALS)
    itemised = rows["year"][~records.mask(records.asides) & rows["catch"].notna() & records.kept]
    is_lone = is_total & rows["year"].notna() & rows["catch"].notna() & ~rows["year"].isin(itemised)
    for row in np.flatnonzero(is_lone).tolist():
        del records.asides[row]
    if "fleet" in rows:
        rows["fleet"] = rows["fleet"].mask(is_lone)
    if "type" in rows:
        rows["type"] = rows["type"].mask(
            is_lone
            & rows["type"].astype("str").str.contains(_WORDS_FOR_ALL)
            & (rows["type"] != ALL_TYPES)
        )


def check_annual_catch(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["year", "catch"])
    if "type" in rows:
        _read_catch_types(records)
    _refuse_impossible(records, rows["catch"])
    remedy = "Keep one row, or add a column `fleet` if the rows are to be added up"
    refuse_repeats(records, ["year", "fleet", "type"], remedy)
    records.stop_if_refused()
    _find_sums_of_fleets(records)
    _check_series(records, rows["catch"])


def check_catch_numbers(records: Records) -> None:
    refuse_faulty_cells(records, ["year", "value"])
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
    } | {header_key(ALL_TYPES): ALL_TYPES}
    named = column.astype(object).fillna("landings").map(lambda text: names.get(header_key(text)))
    records.refuse(
        named.isna(),
        lambda row: f"the type '{column[row]}' is unknown",
        f"Use {listing(CATCH_TYPES)}",
    )
    rows["type"] = named.astype("str").astype("category")
    _check_against_totals(records)
    unknown = rows["catch"].isna() & (named != "landings") & records.kept
    records.drop(unknown, "no figure: it counts as zero")
    for name, years in rows["year"][unknown].groupby(named):
        listed = listing(years.astype(int).unique(), 5)
        records.warnings.append(f"There is no figure for {name} in {listed}; it counts as zero.")


def _check_against_totals(records: Records) -> None:
    rows = records.rows
    is_total = rows["type"] == ALL_TYPES
    lines = [rows[name] for name in ORIGIN]
    sums = rows["catch"].mask(is_total).groupby(lines, observed=True, dropna=False).transform("sum")
    records.refuse(
        is_total & ((rows["catch"] - sums).abs() > _ROUNDING * sums),
        "the catch is not the sum of the landings, discards and unreported catch beside it",
        "Name each of those under `columns`, or name `catch` there to use it alone",
    )
    records.drop(is_total, "the total of the types beside it")


def _find_sums_of_fleets(records: Records) -> None:
    rows = records.rows[records.kept]
    if "fleet" not in rows:
        return
    groups = rows.groupby([name for name in ("year", "type") if name in rows], observed=True)[
        "catch"
    ]
    others, fishing = (
        groups.transform("sum") - rows["catch"],
        groups.transform(lambda catch: (catch > 0).sum()),
    )
    names = rows["fleet"].astype("str")
    is_called_so = names.isna() | names.str.contains(_WORDS_FOR_ALL)
    is_sum = is_called_so & (others > 0) & ((rows["catch"] - others).abs() <= _ROUNDING * others)
    records.drop(records.mask(rows.index[is_sum]), TOTALS)
    is_like_sum = ~is_sum & (fishing > 2) & np.isclose(rows["catch"], others, rtol=1e-6)
    doubtful = is_like_sum | (~is_sum & (others > 0) & names.str.contains(_WORDS_FOR_ALL))
    for fleet, years in rows["year"][doubtful].groupby(names):
        records.warnings.append(
            f"The fleet '{fleet}' looks like a total in {listing(years.astype(int).unique(), 5)}, "
            "but is added to the others. If it is one, drop it with `corrections`."
        )
