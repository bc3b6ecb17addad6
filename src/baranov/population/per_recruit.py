"""Reference points that need no stock-recruit curve. Each is NaN where it does not exist."""

import numpy as np

from baranov.arrays import Floats
from baranov.population.age import AgePopulation
from baranov.population.length import LengthPopulation
from baranov.population.msy import f_range, first_peak, last_f_where
from baranov.population.seasonal import SeasonalPopulation

WithRecruits = AgePopulation | SeasonalPopulation | LengthPopulation


def f_max(population: WithRecruits) -> Floats:
    return first_peak(lambda f: population.per_recruit(f)[1], population)


def f_01(population: WithRecruits) -> Floats:
    """Where the slope of yield per recruit first falls to a tenth of that at the origin."""

    def catch_at(f: Floats) -> Floats:
        return population.per_recruit(f)[1]

    least = f_range(population)[0]
    tenth = 0.1 * catch_at(least) / least
    return first_peak(lambda f: catch_at(f) - tenth * f, population)


def f_at_spawners(population: WithRecruits, spawners_per_recruit: Floats) -> Floats:
    return last_f_where(
        lambda f: population.per_recruit(f)[0] > spawners_per_recruit, *f_range(population)
    )


def f_spr(population: WithRecruits, share: float) -> Floats:
    return f_at_spawners(population, share * population.per_recruit(np.zeros(len(population)))[0])
