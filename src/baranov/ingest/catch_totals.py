"""Checks the totals in a table of annual catch against their parts, and drops them."""

import re

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import listing
from baranov.ingest.kinds import ALL_TYPES
from baranov.ingest.layout.catch_columns import TOTAL_FLEET
from baranov.ingest.layout.words import OF_WHICH, PLAIN_TOTAL
from baranov.ingest.records import Records
from baranov.ingest.sums import ROUNDING, is_sum
from baranov.ingest.total_rows import TOTALS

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
    is_total = (is_of_fleets | is_of_types) & records.kept
    # The total of one type, such as all landings, is checked against that type alone.
    of_type = (
        types.where(is_total & ~types.isin(["", ALL_TYPES])).groupby(groups).transform("first")
    )
    is_part &= of_type.isna() | (types == of_type) | ((types == "") & (of_type == "landings"))
    parts = rows["catch"].where(is_part).groupby(groups)
    sums, counts = parts.transform("sum"), is_part.groupby(groups).transform("sum")
    is_used = (is_part & records.kept & rows["catch"].notna()).groupby(groups).transform("any")
    is_lone = is_total & rows["catch"].notna() & ~is_used & ~is_faulty
    records.drop(is_part & is_lone.groupby(groups).transform("any"), "the year has only its total")
    for name in (name for name in ("fleet", "type") if name in rows):
        rows[name] = rows[name].mask(is_lone & rows[name].isin([TOTAL_FLEET, ALL_TYPES]))
    is_wrong = is_total & is_used & ~is_faulty & rows["catch"].notna()
    is_wrong &= ~is_sum(rows["catch"], sums, counts)
    records.refuse(
        is_wrong & is_of_fleets,
        lambda row: (
            f"the total {rows['catch'][row]:g} is not the sum of the fleets beside it, which is "
            f"{sums[row]:g}"
        ),
        "Correct the figure; or name the total under `ignore`, or under `columns` to use it alone",
    )
    records.refuse(
        is_wrong & is_of_types,
        "the catch is not the sum of the landings, discards and unreported catch beside it",
        "Name each of those under `columns`, or name `catch` there to use it alone",
    )
    records.drop(is_total & is_of_fleets & ~is_lone, "the total of the fleets beside it")
    records.drop(is_total & is_of_types & ~is_lone, "the total of the types beside it")


def check_rows_of_totals(records: Records, is_filtered: bool) -> None:
    """A year that has only its total, as before the catch was split by fleet, keeps it."""
    rows, fleets, types = records.rows, _labels(records, "fleet"), _labels(records, "type")
    is_total = records.mask(row for row, reason in records.asides.items() if reason == TOTALS)
    is_total &= records.kept & rows["year"].notna() & rows["catch"].notna()
    is_part = ~records.mask(records.asides) & records.kept
    itemised = rows["year"][is_part & rows["catch"].notna()]
    is_lone = is_total & ~rows["year"].isin(itemised)
    if is_filtered and is_lone.any():
        # The total holds fleets that are not wanted.
        years = listing(rows["year"][is_lone].astype(int).unique(), 5)
        records.warnings.append(f"The filter leaves nothing of {years}, which has only a total.")
        is_lone &= False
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
    parts = rows["catch"].where(is_part)
    sums = [
        parts.groupby([rows["year"], *scope]).transform("sum") for scope in ([], [types], [fleets])
    ]
    sums.append(parts.where(types.str.lower() == "landings").groupby(rows["year"]).transform("sum"))
    counts = parts.groupby(rows["year"]).transform("count")
    agrees = np.any([is_sum(rows["catch"], one, counts) for one in sums], axis=0)
    is_plain = fleets.mask(fleets == "", types).str.fullmatch(f"(?i){PLAIN_TOTAL.pattern}")
    is_unequal = is_total & ~is_lone & ~agrees & (is_plain | (rows["catch"] > sums[0]))
    if is_unequal.any() and not is_filtered:
        years = listing(rows["year"][is_unequal].astype(int).unique(), 5)
        records.warnings.append(
            f"The row of totals is not the sum of the other rows in {years}. "
            "The other rows are used."
        )


def drop_rows_that_are_no_fleets(records: Records) -> None:
    """A row such as "of which trawl" or "TAC" would be added to the catch."""
    fleets = _labels(records, "fleet")
    odd = [
        name
        for name in fleets[records.kept].unique()
        if OF_WHICH.match(name)
        or re.match(r"(?i)(agreed )?(tac|quota|оду|квота)\b\W*\w{0,2}\W*$", name)
    ]
    if odd:
        records.drop(fleets.isin(odd), "it is part of another row, or no catch")
        records.warnings.append(
            f"The rows {listing(odd, 5)} are taken as part of another row, or as no catch, and are "
            "not added."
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
    doubtful &= ~names.str.contains("(?i)other|проч|друг")
    for fleet, years in rows["year"][doubtful].groupby(names):
        records.warnings.append(
            f"The fleet '{fleet}' looks like a total in {listing(years.astype(int).unique(), 5)}, "
            "but is added to the others. If it is one, drop it with `corrections`."
        )
