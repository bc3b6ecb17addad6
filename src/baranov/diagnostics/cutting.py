"""Tables as they stood some years earlier."""

from dataclasses import replace

import pandas as pd

from baranov.tables import Table, is_label

_SERIES_COLUMNS = {"index": ["index"], "lowestoft": ["quantity", "fleet"]}
_UNDATED_KINDS = ("vessels", "strata")


def cut_table(
    table: Table, last_catch_year: int, peel: int, most_lead_years: int, hauls: list[Table]
) -> Table:
    """By calendar year. A series that runs ahead of the catch stays ahead, up to the lead.

    Rows that have a haul and no year go with their haul, which is in one of `hauls`.
    """
    rows, ends = table.rows, (last_catch_year, last_catch_year + most_lead_years)
    if table.kind in _UNDATED_KINDS:
        return table
    if "year" in rows:
        rows = rows[_is_kept(table, ends, peel)]
    elif "haul" in rows:
        for own in hauls:
            later = own.rows["haul"][~_is_kept(own, ends, peel)]
            rows = rows[~rows["haul"].astype(str).isin(later.astype(str))]
    labels = {
        name: own.cat.remove_unused_categories() for name, own in rows.items() if is_label(own)
    }
    return replace(table, rows=rows.assign(**labels).reset_index(drop=True))


def _is_kept(table: Table, end_limits: tuple[int, int], peel: int) -> pd.Series:
    years = table.rows["year"]
    keys = [table.rows[name] for name in _SERIES_COLUMNS.get(table.kind, []) if name in table.rows]
    ends = years.groupby(keys or [years * 0], observed=True, dropna=False).transform("max")
    return years <= ends.clip(*end_limits) - peel


def lead_years(series: pd.DataFrame, last_catch_year: int) -> int:
    """How far all the groups of an index that are still running go beyond the catch."""
    ends = series.groupby("group", dropna=False)["year"].max()
    return int(min(ends[ends >= last_catch_year], default=last_catch_year)) - last_catch_year
