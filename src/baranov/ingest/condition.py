"""Finds catch weights that the numbers and lengths of the fish rule out."""

import numpy as np
import pandas as pd

# Fulton's condition factor is 100 g/cm³. It is about 1 for cod, 0.01 for a pipefish, and 80 for a
# king crab measured by its carapace.
_LEAST_CONDITION, _MOST_CONDITION = 0.003, 500.0
_MOST_RATIO_TO_MEDIAN = 5.0
_LEAST_SAMPLES_FOR_A_MEDIAN = 3
# The lengths of a few fish say little about the rest of a catch.
_LEAST_MEASURED, _FURTHER_RATIO_FOR_FEW = 10, 10.0
# A light catch may be rounded down by a gram, or up to the first mark of a deck scale.
_ROUNDED_DOWN_G, _ROUNDED_UP_G = 1.0, 100.0


def impossible_weights(samples: pd.DataFrame, lengths: pd.DataFrame, may_be_mm: bool) -> pd.Series:
    """Say for each sample whether its weight is impossible.

    `samples` has grams, number and species. `lengths` has sample (a label of `samples`), length
    (the lower limit of a class) and number. Lengths are in cm, unless they `may_be_mm`.
    A sample with no number holds at least the fish that were measured, so it can only be too light.
    """
    lengths = lengths[(lengths["number"] > 0) & (lengths["length"] >= 0)]
    upper_limits = lengths["length"] + _class_widths(
        lengths["length"], lengths["sample"].map(samples["species"])
    )
    cubes = pd.DataFrame({"low": lengths["length"] ** 3, "high": upper_limits**3, "measured": 1.0})
    sums = cubes.mul(lengths["number"], axis=0).groupby(lengths["sample"]).sum()
    sums = sums.reindex(samples.index)
    is_counted, number = samples["number"].notna(), samples["number"].fillna(sums["measured"])
    grams = samples["grams"].where((samples["grams"] > 0) & (number > 0))
    # The weight of the whole sample at a condition factor of 1.
    low, high = (sums[end] / sums["measured"] * number / 100 for end in ("low", "high"))
    conditions = (2 * grams / (low + high)).where(is_counted).groupby(samples["species"])
    median = conditions.transform("median")
    is_typical = conditions.transform("count") >= _LEAST_SAMPLES_FOR_A_MEDIAN
    median = median.where(is_typical)
    # Where no median can tell, a sample that is too heavy for mm shows that the lengths are in cm.
    shows_cm = ~is_typical & (conditions.transform("max") > _MOST_CONDITION / 1000)
    least_possible = np.where(~shows_cm & may_be_mm, _LEAST_CONDITION / 1000, _LEAST_CONDITION)
    median = median.where(median.between(least_possible, _MOST_CONDITION))
    are_few = sums["measured"] < np.minimum(0.99 * number, _LEAST_MEASURED)
    slack = np.where(are_few, _FURTHER_RATIO_FOR_FEW, 1.0)
    least = np.fmax(median / _MOST_RATIO_TO_MEDIAN, least_possible) / slack
    most = np.fmin(median * _MOST_RATIO_TO_MEDIAN, _MOST_CONDITION) * slack
    is_too_heavy = is_counted & (grams - _ROUNDED_UP_G > most * high)
    return (grams + _ROUNDED_DOWN_G < least * low) | is_too_heavy


def _class_widths(lengths: pd.Series, species: pd.Series) -> pd.Series:
    """Take the least step between a species' lengths, unless it is too long for a class."""
    steps = lengths.groupby(species).agg(
        lambda values: np.diff(np.unique(values)).min(initial=np.inf)
    )
    widths = species.map(steps).replace(np.inf, 1.0).clip(lower=1.0)
    return np.minimum(widths, np.maximum(lengths / 4, 5.0))
