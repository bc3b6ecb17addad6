"""Finds from the hauls when strata were redrawn, where their table does not say it in full."""

import re
from itertools import pairwise, product

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.labels import label_key

# Areas that are measured anew differ a little.
_AREA_TOLERANCE = 0.05


def carry_over(strata: pd.DataFrame, hauls: pd.DataFrame) -> list[str]:
    """Extend the years of strata that a new design leaves unchanged and does not list again.

    They are those that its hauls still name, if each brings the total area nearer the old one.
    """
    given = strata.reindex(columns=["design_year", "last_year"])
    designs = np.sort(given["design_year"].dropna().unique())
    warnings = []
    for start, next_start in pairwise([*designs[1:], np.inf]):
        named = hauls["stratum"][hauls["year"].between(start, next_start - 1)]
        listed = strata[(strata["first"] < next_start) & (strata["last"] >= start)]
        unlisted = strata[
            (strata["last"] == start - 1)
            & given["last_year"].isna()
            & strata["stratum"].isin(named)
            & ~strata["stratum"].isin(listed["stratum"])
        ]
        before, after = (
            strata["area"][(strata["first"] <= year) & (strata["last"] >= year)].sum()
            for year in (start - 1, start)
        )
        # The stratum with the most hauls goes first, as a stray haul may name a retired one.
        haul_counts = unlisted["stratum"].map(named.value_counts())
        chosen = []
        for row in haul_counts.sort_values(ascending=False, kind="stable").index:
            if abs(after + strata["area"][row] - before) < abs(after - before):
                after += strata["area"][row]
                chosen.append(row)
        if len(going_on := strata.loc[sorted(chosen)]):
            strata.loc[going_on.index, "last"] = next_start - 1
            warnings.append(
                f"The design of {start:g} does not list the strata {listing(going_on['stratum'])}, "
                "which still have hauls and keep their earlier areas."
            )
    return warnings


def date_redrawn_strata(strata: pd.DataFrame, hauls: pd.DataFrame) -> list[str]:
    """Give years to strata whose hauls end just as those of their evident successors begin."""
    sampled = hauls.groupby("stratum")["year"]
    first, last, counts = (
        strata["stratum"].map(sampled.agg(how)) for how in ("min", "max", "nunique")
    )
    years, warnings = np.sort(hauls["year"].unique()), []
    for before, year in pairwise(years):
        may_end = (strata["last"] == np.inf) & (last <= before)
        may_begin = (strata["first"] <= year) & (strata["last"] >= year) & ~(first < year)
        may_begin &= (strata["first"] == -np.inf) | (strata["first"] > before)
        ending, beginning = may_end & (last == before), may_begin & (first == year)
        if not (ending.any() and beginning.any()):
            continue
        going_on = strata["area"][(first < year) & (last >= year)]
        retired, new = _exchange_of_equal_area(
            [strata[ending], strata[may_end]], [strata[beginning], strata[may_begin]], going_on
        ) or _exchange_of_related_names(strata[may_end], strata[may_begin])
        if retired.empty and going_on.empty and (counts[ending] > 1).all():
            retired, new = strata[may_end], strata[beginning]
        if retired.empty:
            warnings.append(
                f"The hauls of the strata {listing(strata['stratum'][ending])} end just before "
                f"those of {listing(strata['stratum'][beginning])} begin, in {year}. If the strata "
                "were redrawn, the index is wrong until they have a first_year and a last_year."
            )
            continue
        strata.loc[retired.index, "last"], strata.loc[new.index, "first"] = year - 1, year
        warnings.append(
            f"The strata {listing(new['stratum'])} are taken to replace "
            f"{listing(retired['stratum'])} from {year}, as the hauls suggest. "
            "Confirm or correct that with the columns first_year and last_year."
        )
    return warnings


def _exchange_of_equal_area(
    retired_sets: list[pd.DataFrame], new_sets: list[pd.DataFrame], going_on: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Equal areas prove nothing on a grid, where the strata that go on have those areas too."""
    for retired, new in product(retired_sets, new_sets):
        areas = np.concatenate([retired["area"], new["area"]])
        alike = np.isclose(areas[:, None], going_on.to_numpy(), rtol=_AREA_TOLERANCE, atol=0)
        if not alike.any(axis=1).all() and np.isclose(
            new["area"].sum(), retired["area"].sum(), rtol=_AREA_TOLERANCE, atol=0
        ):
            return retired, new
    return None


def _exchange_of_related_names(
    retired: pd.DataFrame, new: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Find a stratum A that is split into A1 and A2, or the reverse."""
    old_stems, new_stems = retired["stratum"].map(_stem), new["stratum"].map(_stem)
    old_names, new_names = retired["stratum"].map(label_key), new["stratum"].map(label_key)
    return (
        retired[old_names.isin(new_stems) | old_stems.isin(new_names)],
        new[new_stems.isin(old_names) | new_names.isin(old_stems)],
    )


def _stem(name: str) -> str:
    """Return A for A1 or A north, 10 for 10a or 10.1, and nothing for a name with no suffix."""
    found = re.fullmatch(r"(.+?)(?:[\W_]+[^\W_]+|(?<=\D)\d+|(?<=\d)[^\W\d_]+)", label_key(name))
    return found[1] if found else ""
