"""Samples of shares by class: their sizes, and how the misfit of a model reweights them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.models.statistical.rows import Compositions
from baranov.settings.statistical import SampleKeys
from baranov.tables import Table

LEAST_SAMPLES = 3
# A size that the user gave rises by this factor at most, and a count of fish not at all.
_MOST_RISE = 10.0


@dataclass(frozen=True)
class Sampled:
    """One source. Its samples are a run of rows in the layout."""

    name: str
    keys: SampleKeys
    axis: str
    # The lower limit of each class.
    classes: Floats
    years: list[int]
    rows: slice


def numbers_at_length(table: Table) -> pd.DataFrame:
    """A class that a year leaves out had none, and so had one that every year leaves out."""
    numbers = table.rows.pivot(index="year", columns="length", values="value").fillna(0)
    limits = numbers.columns.to_numpy(float)
    if len(widths := np.diff(limits)):
        steps = (limits - limits[0]) / widths.min()
        if np.allclose(steps, steps.round()) and np.median(widths) < 1.5 * widths.min():
            numbers = numbers.set_axis(steps.round().astype(int), axis=1)
            numbers = numbers.reindex(columns=range(numbers.columns[-1] + 1), fill_value=0.0)
            numbers.columns = (limits[0] + numbers.columns * widths.min()).round(9)
    return numbers


def sample_sizes(key: str, keys: SampleKeys, numbers: pd.DataFrame) -> pd.Series:
    given = keys.sample_size
    if given == "counts":
        if numbers.sum(axis=1).max() < 1.01:
            cause = "the table holds shares, and not counts of fish"
            raise SettingError(f"{key}.sample_size", cause, "Give a number")
        return numbers.sum(axis=1)
    sizes = pd.Series(given, numbers.index)
    if lacking := sizes.index[sizes.isna()].tolist():
        cause = f"there is none for {listing(lacking, 6)}"
        raise SettingError(f"{key}.sample_size", cause, "Give one for every year of the table")
    return sizes


def mean_classes(source: Sampled, samples: Compositions, shares: Floats) -> tuple[Floats, ...]:
    """By year: the mean length or age observed, that predicted, and one fish's variance."""
    middles = source.classes
    if source.axis == "length":
        middles = middles + np.append(np.diff(middles), np.diff(middles)[-1]) / 2
    observed, predicted = (own[source.rows, : len(middles)] for own in (samples.shares, shares))
    means = predicted @ middles
    return observed @ middles, means, np.maximum(predicted @ middles**2 - means**2, 1e-12)


def _of_composition(source: Sampled, samples: Compositions, shares: Floats, weight: float) -> float:
    sizes = samples.weight[source.rows] / weight
    if source.keys.reweighting == "none" or len(sizes) < LEAST_SAMPLES:
        return 1.0
    if source.keys.reweighting == "francis":
        observed, predicted, variance = mean_classes(source, samples, shares)
        inverse = np.var((observed - predicted) / np.sqrt(variance / sizes), ddof=1)
    else:
        observed, predicted = samples.shares[source.rows], shares[source.rows]
        spread = np.maximum(np.sum(predicted * (1 - predicted), axis=1), 1e-12)
        inverse = np.mean(sizes * np.sum((observed - predicted) ** 2, axis=1) / spread)
    most = 1.0 if source.keys.sample_size == "counts" else _MOST_RISE
    return float(min(1 / max(inverse, 1e-12), most))


def factors_called_for(
    sources: Sequence[Sampled], samples: Compositions, shares: Floats, weights: Mapping[str, float]
) -> dict[str, float]:
    """Francis's TA1.8, or McAllister and Ianelli's harmonic mean."""
    return {
        own.name: _of_composition(own, samples, shares, weights.get(own.name, 1.0))
        for own in sources
    }


def reweighted(
    sources: Sequence[Sampled], samples: Compositions | None, factors: Mapping[str, float]
) -> Compositions | None:
    by_row = [factors[own.name] for own in sources for _ in own.years]
    return samples and samples._replace(weight=samples.weight * by_row)
