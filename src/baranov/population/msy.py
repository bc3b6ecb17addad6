"""Maximum sustainable yield of any population, and the searches along F that find it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats
from baranov.population.base import Population

_LEAST_F, _LOG_STEP, _SCAN_STEPS = 1e-6, 1e-5, 32
Curve = Callable[[Floats], Floats]


class Msy(NamedTuple):
    catch: Floats
    biomass: Floats
    f: Floats


def last_f_where(holds: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    """Bisects a condition that holds at low F. It is NaN where the condition never changes."""
    changes = holds(low) & ~holds(high)
    for _ in range(44):
        middle = np.sqrt(low * high)
        is_below = holds(middle)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.where(changes, low, np.nan)


def f_range(population: Population) -> tuple[Floats, Floats]:
    return np.full(len(population), _LEAST_F), np.full(len(population), population.highest_f)


def slope(curve: Curve, f: Floats) -> Floats:
    below, above = f * np.exp(-_LOG_STEP), f * np.exp(_LOG_STEP)
    return (curve(above) - curve(below)) / (above - below)


def first_peak(curve: Curve, population: Population) -> Floats:
    """NaN where there is none. The slope is far sharper to search on than the height."""
    low, high = f_range(population)
    for f in np.geomspace(population.highest_f, 0.02, _SCAN_STEPS):
        high = np.where(slope(curve, np.full_like(low, f)) > 0, high, f)
    return last_f_where(lambda f: slope(curve, f) > 0, low, high)


def maximum_sustainable_yield(population: Population) -> Msy:
    """At the end of the range of F if the yield only rises, and at its start if there is none."""

    def catch_at(f: Floats) -> Floats:
        return population.equilibrium(f)[1]

    low, high = f_range(population)
    f = first_peak(catch_at, population)
    f = np.where(np.isnan(f), np.where(catch_at(low) > 0, high, low), f)
    biomass, catch = population.equilibrium(f)
    return Msy(catch, biomass, f)


def capped_yield(population: Population, highest_f: Floats) -> Msy:
    """The same up to a proxy for Fmsy, for a yield that has one peak at most."""

    def rises(f: Floats) -> Bools:
        return slope(lambda own: population.equilibrium(own)[1], f) > 0

    f, low = highest_f, f_range(population)[0]
    if not (is_below_peak := rises(f)).all():
        f = np.where(is_below_peak, f, np.fmax(last_f_where(rises, low, f), low))
    biomass, catch = population.equilibrium(f)
    return Msy(catch, biomass, f)


def f_range_of_msy(population: Population, msy: Msy, share: float = 0.95) -> tuple[Floats, Floats]:
    """The lowest and the highest F that sustain that share of MSY. A proxy has no highest."""
    low, high = f_range(population)

    def is_enough(f: Floats) -> Bools:
        return population.equilibrium(f)[1] >= share * msy.catch

    lowest, highest = last_f_where(lambda f: ~is_enough(f), low, msy.f), msy.f * np.nan
    if (is_peak := population.equilibrium(1.05 * msy.f)[1] < 1.001 * msy.catch).any():
        highest = np.where(is_peak, last_f_where(is_enough, msy.f, high), np.nan)
    return lowest, highest
