"""Checks a table of strata, and says in which years each of its rows holds."""

import numpy as np
import pandas as pd

from baranov.ingest.records import Records
from baranov.ingest.short_tables import refuse_faulty_cells, refuse_repeats

YEAR_COLUMNS = ["first_year", "last_year", "design_year"]
DIMENSIONS = ("depth", "latitude", "longitude")
LIMIT_COLUMNS = [f"{side}_{name}" for name in DIMENSIONS for side in ("min", "max")]


def check_strata(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["area"])
    records.drop(rows["stratum"].isna() & rows["area"].isna(), "a note, not data")
    records.refuse(rows["stratum"].isna(), "the row names no stratum", "Name it")
    records.refuse(~(rows["area"] > 0), "the area is missing, or not above zero", "Give it")
    for name in YEAR_COLUMNS:
        remedy = "Write a four-digit year, or leave the cell empty for no limit"
        records.refuse(
            records.mask(records.unreadable.get(name, {})), records.lack_of(name), remedy
        )
    _check_limits(records)
    if any(records.has(name) for name in YEAR_COLUMNS):
        _check_years(records)
    else:
        remedy = "Keep one row for each stratum, or date the rows with first_year or design_year"
        refuse_repeats(records, ["stratum"], remedy)
    records.stop_if_refused()


def year_ranges(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the `first` and `last` year of each row, which are infinite where there is no limit.

    A design holds until the next design, and the earliest design also holds for the years before
    it. A row without a last year ends when the next row of the same stratum begins.
    """
    given = rows.reindex(columns=YEAR_COLUMNS).astype(float)
    designs = np.sort(given["design_year"].dropna().unique())
    design_ends = pd.Series(designs[1:] - 1, designs[:-1])
    design_starts = given["design_year"].where(given["design_year"].isin(designs[1:]))
    first = given["first_year"].fillna(design_starts).fillna(-np.inf)
    next_start = first.sort_values().groupby(rows["stratum"], observed=True).shift(-1)
    next_start = next_start.reindex(rows.index)
    implied_last = np.fmin(
        given["design_year"].map(design_ends), (next_start - 1).where(next_start > first)
    )
    last = given["last_year"].fillna(implied_last).fillna(np.inf)
    return pd.DataFrame({"first": first, "last": last})


def _check_years(records: Records) -> None:
    strata = records.rows["stratum"][records.kept]
    ranges = year_ranges(records.rows[records.kept]).sort_values("first", kind="stable")
    records.refuse(
        records.mask(ranges.index[ranges["first"] > ranges["last"]]),
        lambda row: (
            f"the stratum would begin in {ranges['first'][row]:g} "
            f"and end in {ranges['last'][row]:g}"
        ),
        "Correct the years",
    )
    earlier = ranges.assign(row=ranges.index).groupby(strata, observed=True).shift()
    records.refuse(
        records.mask(ranges.index[ranges["first"] <= earlier["last"]]),
        lambda row: (
            f"the years of stratum {strata[row]} overlap those in "
            f"{records.place_of(int(earlier['row'][row]))}"
        ),
        "Keep one row for each stratum and year",
    )


def _check_limits(records: Records) -> None:
    rows = records.rows
    _blank_unreadable_limits(records)
    limits = rows.reindex(columns=LIMIT_COLUMNS).astype(float)
    depths = limits[["min_depth", "max_depth"]]
    if (depths < 0).any(axis=None) and not (depths > 0).any(axis=None):
        _turn_depths_positive(records, depths.abs())
        limits = rows.reindex(columns=LIMIT_COLUMNS).astype(float)
    for name, most_degrees in (("latitude", 90), ("longitude", 360)):
        is_off = (limits[[f"min_{name}", f"max_{name}"]].abs() > most_degrees).any(axis=1)
        records.refuse(is_off, f"a limit of {name} is off the globe", "Give decimal degrees")
    for name in DIMENSIONS:
        span = limits[f"max_{name}"] - limits[f"min_{name}"]
        # A stratum from 170 to -170 crosses the 180th meridian.
        is_reversed = (span < 0) & ~((name == "longitude") & (span < -180))
        records.refuse(is_reversed, f"min_{name} is above max_{name}", "Exchange the two")


def _turn_depths_positive(records: Records, depths: pd.DataFrame) -> None:
    """From -200 to -100 and from -100 to -200 both mean from 100 to 200."""
    if (depths["min_depth"] > depths["max_depth"]).any():
        depths = depths.set_axis(["max_depth", "min_depth"], axis=1)
    records.rows[list(depths)] = depths
    records.warnings.append("Depths are written as negative numbers; their sign is ignored.")


def _blank_unreadable_limits(records: Records) -> None:
    """An empty cell would mean no limit, and the stratum would take hauls that lie outside it."""
    names = [name for name in LIMIT_COLUMNS if name in records.rows]
    faulty = records.mask([])
    for name in names:
        unreadable = records.mask(records.unreadable.get(name, {})) & records.kept
        records.note_change(unreadable, records.lack_of(name))
        faulty |= unreadable
    if faulty.any():
        records.rows.loc[faulty, names] = np.nan
        records.warnings.append(
            f"The limits of {faulty.sum()} strata cannot be read, so no haul is assigned to them "
            f"by depth or position; the first is in {records.place_of(int(faulty.argmax()))}."
        )
