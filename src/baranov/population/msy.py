"""Maximum sustainable yield of any population."""

from typing import NamedTuple

import numpy as np

from baranov.arrays import Floats
from baranov.population.base import Population

_LOG_F_RANGE = (np.log(1e-6), np.log(50.0))
_LOG_STEP = 1e-5


class Msy(NamedTuple):
    catch: Floats
    biomass: Floats
    f: Floats


def maximum_sustainable_yield(population: Population) -> Msy:
    """Bisects on the slope of the yield curve, which is far sharper than comparing heights."""
    low, high = (np.full(len(population), end) for end in _LOG_F_RANGE)
    for _ in range(45):
        middle = (low + high) / 2
        below, above = (
            population.equilibrium(np.exp(middle + d))[1] for d in (-_LOG_STEP, _LOG_STEP)
        )
        rising = above > below
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    f = np.exp((low + high) / 2)
    biomass, catch = population.equilibrium(f)
    return Msy(catch, biomass, f)
