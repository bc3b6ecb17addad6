"""Runs any population forward: first under given catches, then under a control rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.advice.rules import ControlRule
from baranov.arrays import Bools, Floats
from baranov.population.base import Population


class Trajectory(NamedTuple):
    """Draw by year. Biomass is at the start of the year, and has one year more than the rest."""

    biomass: Floats
    f: Floats
    catch: Floats
    # Whether the stock had to give all that it could, or could not give enough.
    exhausted: Bools


@dataclass(frozen=True)
class Noise:
    """Multipliers, year by draw."""

    process: Floats
    assessment: Floats


def lognormal_noise(
    random: np.random.Generator, years: int, draws: int, process_sd: float, assessment_sd: float
) -> Noise:
    """Both have mean 1. A longer run starts with the same numbers as a shorter one."""
    sd = np.array([process_sd, assessment_sd])[:, None]
    multipliers = np.exp(sd * random.standard_normal((years, 2, draws)) - sd**2 / 2)
    return Noise(multipliers[:, 0], multipliers[:, 1])


def project(
    population: Population,
    given_catches: Sequence[float],
    rule: ControlRule,
    previous_tac: float,
    years: int,
    noise: Noise | None = None,
) -> Trajectory:
    """`previous_tac` is the one before the rule's first year."""
    count = len(population)
    previous = np.full(count, previous_tac)
    biomass, fs, catches, exhausted = [population.biomass()], [], [], []
    for year in range(years):
        if year < len(given_catches):
            tac = np.full(count, given_catches[year])
        else:
            seen = population.scaled(noise.assessment[year]) if noise else population
            advised = seen.catch_at(np.minimum(rule.f_at(seen.biomass()), seen.max_f()))
            previous = tac = rule.capped(advised, previous)
        f = population.f_for_catch(tac)
        fs.append(f)
        catches.append(population.catch_at(f))
        exhausted.append(f >= population.max_f() * (1 - 1e-9))
        population = population.step(f, noise.process[year] if noise else 1.0)
        biomass.append(population.biomass())
    return Trajectory(
        np.array(biomass).T, np.array(fs).T, np.array(catches).T, np.array(exhausted).T
    )
