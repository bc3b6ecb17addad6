"""Numbers at length from the hauls, and numbers at age through an age-length key."""

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.indices.selection import lower_limits


def haul_densities(hauls: pd.DataFrame, lengths: pd.DataFrame, width: float) -> pd.DataFrame:
    """Haul by length class, for the hauls with a sample."""
    samples = (
        lengths.groupby(["key", lower_limits(lengths["length"], width)])["number"]
        .sum()
        .unstack(fill_value=0.0)
    )
    samples = samples[samples.sum(axis=1) > 0]
    sampled = hauls.loc[samples.index]
    return _as_shares(samples).mul(sampled["number"] / sampled["effort"], axis=0)


def numbers_at_length(
    hauls: pd.DataFrame, lengths: pd.DataFrame, numbers: pd.DataFrame, width: float
) -> tuple[pd.DataFrame, list[str]]:
    """Year by length class. `numbers` has year, stratum and total, and each year adds up to it.

    Each haul's sample is raised to its catch. A stratum with no sample takes the year's lengths.
    """
    densities = haul_densities(hauls, lengths, width)
    sampled = hauls.loc[densities.index]
    totals = numbers.set_index(["year", "stratum"])["total"].dropna()
    shares = _as_shares(densities.groupby([sampled["year"], sampled["stratum"]]).sum())
    own = shares.reindex(totals.index).mul(totals, axis=0).groupby("year").sum()
    year_totals = totals.groupby("year").sum()
    at_length = _as_shares(own).mul(year_totals, axis=0).dropna(how="all")
    warnings = []
    if absent := sorted(set(year_totals.index[year_totals > 0]) - set(at_length.index)):
        warnings.append(f"There are no lengths for {listing(absent)}.")
    borrowed = (1 - own.sum(axis=1) / year_totals)[at_length.index]
    if len(years := borrowed.index[borrowed > 0.1]):
        warnings.append(
            f"In {listing(years)}, strata without lengths hold over 10% of the numbers."
        )
    return at_length, warnings


def numbers_at_age(
    at_length: pd.DataFrame, ages: pd.DataFrame, width: float
) -> tuple[pd.DataFrame, list[str]]:
    """Year by age, with each year's own key. A class with no aged fish takes the nearest one's."""
    counts = (
        ages.groupby(["year", lower_limits(ages["length"], width), "age"])["number"]
        .sum()
        .unstack(fill_value=0.0)
    )
    keys = _as_shares(counts).dropna(how="all")
    aged_years = set(keys.index.get_level_values("year"))
    classes, at_age, thin = at_length.columns.to_numpy(float), {}, []
    for year in at_length.index.intersection(list(aged_years)):
        key, numbers = keys.loc[year], at_length.loc[year].to_numpy()
        distances = np.abs(classes[:, None] - key.index.to_numpy(float)).round(9)
        nearest = distances == distances.min(axis=1, keepdims=True)
        at_age[year] = numbers @ (nearest / nearest.sum(axis=1, keepdims=True)) @ key.to_numpy()
        if numbers[distances.min(axis=1) > 0].sum() > 0.1 * numbers.sum():
            thin.append(year)
    warnings = (
        [f"In {listing(thin)}, lengths with no aged fish hold over 10% of the numbers."]
        if thin
        else []
    )
    if absent := sorted(set(at_length.index) - aged_years):
        warnings.append(f"There are no age samples for {listing(absent)}, and so no ages.")
    return pd.DataFrame.from_dict(at_age, "index", columns=keys.columns).sort_index(), warnings


def _as_shares(table: pd.DataFrame) -> pd.DataFrame:
    return table.div(table.sum(axis=1), axis=0)


def tidy(table: pd.DataFrame, axis: str, unit: str) -> pd.DataFrame:
    wide = table.rename_axis(index="year", columns=axis)
    rows = wide.stack().rename("value").reset_index()
    return rows.assign(share=_as_shares(wide).stack().to_numpy(), unit=unit)
