"""Asks whether daily reports are whole: their years, their seasons, and rows that stand twice."""

import re

import numpy as np
import pandas as pd

from baranov.arrays import Bools
from baranov.columns import ORIGIN
from baranov.errors import listing, place
from baranov.ingest.records import Records

# A year is compared with so many before it.
_YEARS_COMPARED = 5
# The share of the usual catch that may fall outside a year's reports. The last year is the one
# that is usually unfinished, and the one that moves the TAC most.
_MOST_MISSED_IN_LAST_YEAR, _MOST_MISSED = 0.05, 0.2
# A year with reports on fewer days, or in fewer months, shows no season.
_LEAST_PERIODS = 3
# A report stands for at least so many days on either side of it.
_LEAST_REACH = 7
# A season is short only if it is below this share of the length of the earlier ones.
_MOST_LENGTH = 0.95
_LEAST_REPEATED_RUN = 3
# Days are counted from the January before the year, to allow for a season that spans two.
_DAYS, _LEAD = 1100, 366


def lost_years(records: Records) -> list[str]:
    """Return a warning if every row of some year has been rejected."""
    years = records.rows["year"]
    kept = set(years[records.kept].dropna().unique())
    lost = set(years[records.rejected].dropna().unique())
    is_undated = records.rejected & years.isna()
    for name in ("year", "date"):
        texts = {t for row, t in records.unreadable.get(name, {}).items() if is_undated[row]}
        lost |= {float(y) for t in texts for y in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", t)}
    if is_undated.any() and kept:
        # Rows without a readable year may be those of a year that the others skip.
        lost |= set(map(float, range(int(min(kept)), int(max(kept)))))
    if not (lost := lost - kept):
        return []
    named = listing(sorted(map(int, lost)), 6)
    return [f"No row of {named} is left once those that cannot be used are dropped."]


def short_seasons(rows: pd.DataFrame) -> dict[int, float]:
    """Return the years whose reports miss part of the season, with that part's usual share."""
    if {"month", "quarter"}.isdisjoint(rows) or not rows["year"].min() < rows["year"].max():
        return {}
    first = int(rows["year"].min())
    years = rows["year"].to_numpy().astype(np.int64)
    years -= first
    count, catch = int(years.max()) + 1, rows["catch"].to_numpy()
    has_dates = "date" in rows and not rows["date"].isna().any()
    if has_dates:
        starts = (np.arange(count) + first - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        cells = rows["date"].to_numpy().astype("datetime64[D]").view(np.int64)
        cells -= (starts.view(np.int64) - _LEAD)[years]
    elif "month" in rows:
        cells = np.nan_to_num(rows["month"].to_numpy(float)).astype(np.int64)
    else:
        cells = pd.factorize(rows["quarter"])[0] + 1
    # There may be millions of rows, so each one's place among all years is found in place.
    np.clip(cells, 0, _DAYS - 1, out=cells)
    years *= _DAYS
    cells += years
    by_period = np.bincount(cells, catch, count * _DAYS).reshape(count, _DAYS)
    # Rows of zeros may only hold the place of reports that are yet to come.
    reports = by_period > 0
    by_period[:, 0] = 0  # These are the rows without a month.
    present = [year for year in range(count) if by_period[year].sum() > 0]
    found = {}
    for n, year in enumerate(present[1:], 1):
        before = present[max(n - _YEARS_COMPARED, 0) : n]
        before = [one for one in before if np.count_nonzero(reports[one]) >= _LEAST_PERIODS]
        if not before:
            continue
        earlier = by_period[before]
        if has_dates:
            reach = max(_LEAST_REACH, int(np.median([*map(_usual_gap, reports[before])])) // 2 + 1)
            covered = [
                np.convolve(reports[one], np.ones(2 * reach + 1), "same") > 0
                for one in [year, *before]
            ]
        else:
            covered = [reports[one] | reports[one, 0] for one in [year, *before]]
        share = float(np.median(earlier[:, ~covered[0]].sum(axis=1) / earlier.sum(axis=1)))
        # A season that has only moved is as long as before. One earlier year may be short too.
        lengths = sorted(map(np.count_nonzero, covered[1:]))
        if np.count_nonzero(covered[0]) > _MOST_LENGTH * lengths[len(lengths) > 3]:
            continue
        if share > (_MOST_MISSED_IN_LAST_YEAR if year == present[-1] else _MOST_MISSED):
            found[first + year] = share
    return found


def _usual_gap(reports_by_day: Bools) -> float:
    """Return the second longest gap between a year's reports; the longest may be a closure."""
    return float(np.sort(np.diff(np.flatnonzero(reports_by_day)))[-2])


def season_warnings(seasons: dict[int, float], subject: str = "") -> list[str]:
    if not seasons:
        return []
    whose = f"the reports of {subject}" if subject else "the reports"
    return [
        f"In {listing(seasons, 6)}, {whose} cover less of the season than in "
        f"earlier years: up to {max(seasons.values()):.0%} of the catch used to be taken at times "
        "that have no report."
    ]


def exact_repeats(rows: pd.DataFrame) -> list[str]:
    """Return a warning on reports with a catch that equal an earlier one in every column."""
    caught = rows[rows["catch"] > 0]
    content = pd.util.hash_pandas_object(
        caught.drop(columns=list(ORIGIN), errors="ignore"), index=False
    )
    is_repeat = content.duplicated()
    if is_repeat.any() and not {"vessel", "date"} <= set(rows):
        # With nothing to identify a report, only a repeated run of unlike catches is no chance.
        firsts = (
            pd.Series(np.arange(len(content)), content.index).groupby(content).transform("first")
        )
        runs = (~(is_repeat & is_repeat.shift(fill_value=False) & (firsts.diff() == 1))).cumsum()
        is_varied = caught["catch"].nunique() > 0.5 * (~is_repeat).sum()
        is_repeat &= (runs.groupby(runs).transform("size") >= _LEAST_REPEATED_RUN) & is_varied
    if not is_repeat.any():
        return []
    first = caught.loc[is_repeat.idxmax()]
    where = place(first["file"], first.get("sheet", ""), first["line"])
    return [
        f"Rows that repeat an earlier one exactly are all counted: there are {is_repeat.sum():,}, "
        f"and the first is in {where}. If these are copies, drop them with `corrections` or "
        "resubmitted: later_row; if not, name a column `operation`, or set resubmitted: never."
    ]
