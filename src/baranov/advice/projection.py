"""Runs any population forward: first under given catches, then under a control rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.advice.rules import ControlRule
from baranov.arrays import Bools, Floats
from baranov.population.base import Population, Variation


class Trajectory(NamedTuple):
    """Draw by year. Biomass has one year more than the rest, in which F stays as it was."""

    biomass: Floats
    f: Floats
    catch: Floats
    # Whether the stock had to give all that it could, or could not give enough.
    exhausted: Bools
    stocks: list[Population]


@dataclass(frozen=True)
class Noise:
    """The same seed gives the same errors under any rule, and in a run of any length."""

    seed: int
    variation: Variation
    assessment_sd: float

    def disturbed(self, population: Population, year: int) -> Population:
        random = np.random.default_rng([self.seed, year, 0])
        return population.disturbed(random, self.variation, is_start=year == 0)

    def assessed(self, population: Population, year: int) -> Population:
        normals = np.random.default_rng([self.seed, year, 1]).standard_normal(len(population))
        return population.scaled(np.exp(self.assessment_sd * normals - self.assessment_sd**2 / 2))


def advised_catch(population: Population, rule: ControlRule) -> Floats:
    """Before any cap."""
    return population.catch_at(np.minimum(rule.f_at(population.biomass()), population.max_f()))


def project(
    population: Population,
    given_catches: Sequence[float],
    rule: ControlRule | None,
    previous_tac: float,
    years: int,
    noise: Noise | None = None,
) -> Trajectory:
    """`previous_tac` is the one before the rule's first year."""
    count = len(population)
    previous = np.full(count, previous_tac)
    stocks, fs, catches = [noise.disturbed(population, 0) if noise else population], [], []
    for year in range(years):
        stock = stocks[-1]
        if year < len(given_catches):
            tac = np.full(count, given_catches[year])
        else:
            assert rule, "a year has neither a catch nor a rule"
            seen = noise.assessed(stock, year) if noise else stock
            previous = tac = rule.capped(advised_catch(seen, rule), previous)
        fs.append(stock.f_for_catch(tac))
        taken = stock.catch_at(fs[-1])
        # A catch that is supplied stands as it was asked for, without the rounding of its F.
        catches.append(np.where(np.abs(taken - tac) <= 1e-12 * taken, tac, taken))
        following = stock.step(fs[-1])
        stocks.append(noise.disturbed(following, year + 1) if noise else following)
    highest = np.array([stock.max_f() for stock in stocks[:-1]]).T
    return Trajectory(
        np.array(
            [stock.biomass_under(f) for stock, f in zip(stocks, [*fs, fs[-1]], strict=True)]
        ).T,
        np.array(fs).T,
        np.array(catches).T,
        highest * (1 - 1e-9) <= np.array(fs).T,
        stocks,
    )
