"""Assigns hauls to strata by their limits of depth and position."""

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.ingest.strata import DIMENSIONS, LIMIT_COLUMNS


def with_limits(strata: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that have a limit. The others can take a haul only by its stratum's name."""
    limits = strata.reindex(columns=LIMIT_COLUMNS).astype(float)
    return strata.assign(**limits)[limits.notna().any(axis=1)]


def fitting_strata(hauls: pd.DataFrame, strata: pd.DataFrame) -> pd.DataFrame:
    """Return for each haul the `row` of the stratum that it fits, and a `rival` that it fits too.

    Both are -1 where there is none. A haul on the border of two strata belongs to the one that
    begins there. A depth that falls between two strata, as 100.4 does between 1-100 and 101-200,
    is rounded to whole metres.
    """
    places = hauls.reindex(columns=["year", *DIMENSIONS]).astype(float)
    found = _best_fits(places, strata)
    if (is_unplaced := found["row"] < 0).any():
        rest = places[is_unplaced]
        found[is_unplaced] = _best_fits(rest.assign(depth=np.floor(rest["depth"] + 0.5)), strata)
    return found


def first_overlap(strata: pd.DataFrame) -> tuple[int, int] | None:
    """Return the rows of two strata that share more than a border in some year."""
    ranges = [_range(strata, name) for name in DIMENSIONS]
    first, last = strata["first"].to_numpy(), strata["last"].to_numpy()
    for n in range(len(strata)):
        overlaps = (first[:n] <= last[n]) & (last[:n] >= first[n])
        for name, (low, high) in zip(DIMENSIONS, ranges, strict=True):
            turns = (-360, 0, 360) if name == "longitude" else (0,)
            overlaps &= np.logical_or.reduce(
                [
                    (low[:n] + turn < high[n] - 1e-9) & (high[:n] + turn > low[n] + 1e-9)
                    for turn in turns
                ]
            )
        if overlaps.any():
            return strata.index[overlaps.argmax()], strata.index[n]
    return None


def _range(strata: pd.DataFrame, name: str) -> tuple[Floats, Floats]:
    low, high = strata[f"min_{name}"], strata[f"max_{name}"]
    if name != "longitude":
        return low.fillna(-np.inf).to_numpy(), high.fillna(np.inf).to_numpy()
    # Longitudes run from -180 to 180, or from 0 to 360 in a table that has one above 180.
    start = 0 if (low > 180).any() or (high > 180).any() else -180
    low, high = low.fillna(start), high.fillna(start + 360)
    return low.to_numpy(), high.mask(high < low, high + 360).to_numpy()


def _best_fits(places: pd.DataFrame, strata: pd.DataFrame) -> pd.DataFrame:
    row, rival = np.full(len(places), -1), np.full(len(places), -1)
    fewest_borders = np.full(len(places), np.inf)
    values = {name: column.to_numpy() for name, column in places.items()}
    ranges = {name: _range(strata, name) for name in DIMENSIONS}
    for n, (label, stratum) in enumerate(strata.to_dict("index").items()):
        inside: Bools = (values["year"] >= stratum["first"]) & (values["year"] <= stratum["last"])
        upper_borders = np.zeros(len(places))
        for name, (lows, highs) in ranges.items():
            if np.isnan(stratum[f"min_{name}"]) and np.isnan(stratum[f"max_{name}"]):
                continue
            value, low, high = values[name], round(lows[n], 9), round(highs[n], 9)
            if name == "longitude":
                value = low + (value - low).round(9) % 360
            value = value.round(9)
            inside &= (value >= low) & (value <= high)
            upper_borders += value == high
        is_better = inside & (upper_borders < fewest_borders)
        rival[inside & (upper_borders == fewest_borders)] = label
        row[is_better], rival[is_better] = label, -1
        fewest_borders[is_better] = upper_borders[is_better]
    return pd.DataFrame({"row": row, "rival": rival}, places.index)
