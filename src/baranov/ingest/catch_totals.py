"""Checks the totals in a table of annual catch against their parts, and drops them."""

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import listing
from baranov.ingest.asides import TOTALS
from baranov.ingest.kinds import ALL_TYPES
from baranov.ingest.layout.catch_columns import TOTAL_FLEET
from baranov.ingest.layout.words import PLAIN_TOTAL
from baranov.ingest.records import Records
from baranov.ingest.sums import ROUNDING, is_sum

_WORDS_FOR_ALL = r"(?i)total|^all\b|итог|всего|^все\b|в целом|по флоту"


def _labels(records: Records, name: str) -> pd.Series:
    rows = records.rows
    return rows[name].astype(object).fillna("") if name in rows else pd.Series("", rows.index)


def check_totals_beside(records: Records) -> None:
    """A total on the same line as its parts must be their sum, or else a column is misread."""
    rows, fleets, types = records.rows, _labels(records, "fleet"), _labels(records, "type")
    is_data = ~records.mask(records.asides)
    line = rows.groupby([*ORIGIN, "year"], observed=True, dropna=False).ngroup()
    is_of_fleets = (fleets == TOTAL_FLEET) & line.duplicated(keep=False) & is_data
    is_of_types = (types == ALL_TYPES) & ~is_of_fleets & is_data
    # With years across the columns, the types of one year and fleet stand on several lines.
    is_alone = ~line.duplicated(keep=False)
    place = rows.groupby(["file", "sheet", "year", fleets], observed=True, dropna=False).ngroup()
    groups = line.mask(is_alone, -1 - place)
    is_part = ~is_of_fleets & ~is_of_types & is_data & (records.kept | ~is_alone)
    is_faulty = (
        pd.Series(records.mask(records.unreadable.get("catch", {})))
        .groupby(groups)
        .transform("any")
    )
    for total in np.flatnonzero((is_of_fleets | is_of_types) & records.kept & ~is_faulty).tolist():
        is_beside = is_part & (groups == groups[total])
        if types[total] not in ("", ALL_TYPES):
            is_beside &= types.isin(
                [types[total], ""] if types[total] == "landings" else [types[total]]
            )
        _check_total(records, total, is_beside, "fleets" if is_of_fleets[total] else "types")
    records.drop((is_of_fleets | is_of_types) & is_faulty & rows["catch"].notna(), TOTALS)


def _check_total(records: Records, total: int, is_beside: pd.Series, of_what: str) -> None:
    rows, row = records.rows, records.mask([total])
    parts, whole = rows["catch"][is_beside], rows["catch"][total]
    if np.isnan(whole):
        records.drop(row, f"the total of the {of_what} beside it")
    elif parts.isna().all() or not records.kept[is_beside].any():
        records.drop(is_beside, "the year has only its total")
        for name in (name for name in ("fleet", "type") if name in rows):
            rows[name] = rows[name].mask(row & rows[name].isin([TOTAL_FLEET, ALL_TYPES]))
    elif is_sum(whole, parts.sum(), len(parts)):
        records.drop(row, f"the total of the {of_what} beside it")
        if of_what == "fleets":
            is_blank = is_beside & rows["catch"].isna()
            records.note_change(is_blank, "no figure: the total shows it to be zero")
            rows["catch"] = rows["catch"].mask(is_blank, 0.0)
    elif of_what == "fleets":
        records.refuse(
            row,
            f"the total {whole:g} is not the sum of the fleets beside it, which is {parts.sum():g}",
            "Correct the figure; or name the total under `ignore`, or under `columns` to use "
            "it alone",
        )
    else:
        records.refuse(
            row,
            "the catch is not the sum of the landings, discards and unreported catch beside it",
            "Name each of those under `columns`, or name `catch` there to use it alone",
        )


def check_rows_of_totals(records: Records, is_filtered: bool) -> None:
    """A year that has only its total, as before the catch was split by fleet, keeps it."""
    rows, fleets, types = records.rows, _labels(records, "fleet"), _labels(records, "type")
    is_total = records.mask(row for row, reason in records.asides.items() if reason == TOTALS)
    is_total &= records.kept & rows["year"].notna() & rows["catch"].notna()
    is_part = ~records.mask(records.asides) & records.kept
    itemised = rows["year"][is_part & rows["catch"].notna()]
    is_lone = is_total & ~rows["year"].isin(itemised)
    if is_filtered:
        is_lone &= False  # The total holds fleets that are not wanted.
    for row in np.flatnonzero(is_lone).tolist():
        del records.asides[row]
    is_empty = is_part & rows["catch"].isna() & ~records.mask(records.unreadable.get("catch", {}))
    records.drop(is_empty & rows["year"].isin(rows["year"][is_lone]), "the year has only its total")
    if "fleet" in rows:
        rows["fleet"] = rows["fleet"].mask(
            is_lone & fleets.str.contains(f"{_WORDS_FOR_ALL}|sum|сумма")
        )
    if "type" in rows:
        rows["type"] = rows["type"].mask(is_lone & (types.str.contains(_WORDS_FOR_ALL)))
    unequal = []
    for row in np.flatnonzero(is_total & ~is_lone & (not is_filtered)).tolist():
        of_year, whole = is_part & (rows["year"] == rows["year"][row]), rows["catch"][row]
        scopes = (True, types == types[row], fleets == fleets[row], types.str.lower() == "landings")
        parts = [rows["catch"][of_year & scope] for scope in scopes]
        is_of_all = whole > parts[0].sum() or PLAIN_TOTAL.fullmatch(fleets[row] or types[row])
        if is_of_all and not any(is_sum(whole, one.sum(), len(one)) for one in parts):
            unequal.append(int(rows["year"][row]))
    if unequal:
        years = listing(dict.fromkeys(unequal), 5)
        records.warnings.append(
            f"The row of totals is not the sum of the other rows in {years}. "
            "The other rows are used."
        )


def find_sums_of_fleets(records: Records) -> None:
    rows = records.rows[records.kept]
    if "fleet" not in rows:
        return
    keys = [name for name in ("year", "type") if name in rows]
    groups = rows.groupby(keys, observed=True)["catch"]
    others = groups.transform("sum") - rows["catch"]
    fishing = groups.transform(lambda catch: (catch > 0).sum())
    names = rows["fleet"].astype("str")
    is_called_so = names.isna() | names.str.contains(_WORDS_FOR_ALL)
    is_total = is_called_so & (others > 0) & ((rows["catch"] - others).abs() <= ROUNDING * others)
    records.drop(records.mask(rows.index[is_total]), TOTALS)
    is_like_sum = ~is_total & (fishing > 2) & np.isclose(rows["catch"], others, rtol=1e-6)
    doubtful = is_like_sum | (~is_total & (others > 0) & names.str.contains(_WORDS_FOR_ALL))
    for fleet, years in rows["year"][doubtful].groupby(names):
        records.warnings.append(
            f"The fleet '{fleet}' looks like a total in {listing(years.astype(int).unique(), 5)}, "
            "but is added to the others. If it is one, drop it with `corrections`."
        )
