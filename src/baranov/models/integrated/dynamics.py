"""The stock from year to year. It is written once for NumPy's many draws and for JAX's one.

The first axis of `values`, the parameters, and of every result is the draw.
"""

from typing import Any, NamedTuple

import numpy as np

from baranov.models.integrated.layout import B0, STEEPNESS, Layout, Years
from baranov.models.statistical.parameters import ONE
from baranov.population.maths import NOTHING, Maths, mean_survival
from baranov.population.recruitment import by_steepness
from baranov.population.seasonal import numbers_per_recruit
from baranov.population.selectivity import double_normal, logistic

_NEWTON_STEPS, _TINY = 5, 1e-9


class History(NamedTuple):
    """Draw by year, and then by fleet or age."""

    numbers: Any
    ssb: Any
    # The log of the recruits over those expected, and the same by age for the first year's others.
    recruit_deviations: Any
    start_deviations: Any
    f: Any
    # The mean over its season of the biomass that a fleet selects.
    vulnerable: Any
    # Draw by year by fleet by age, and draw by curve by age.
    rates: Any
    curves: Any

    @property
    def catch(self) -> Any:
        return self.f * self.vulnerable


def a_year_on(xp: Any, survivors: Any) -> Any:
    """From the second age up."""
    return xp.concatenate([survivors[..., :-2], survivors[..., -2:].sum(-1, keepdims=True)], -1)


def _curves(xp: Any, values: Any, layout: Layout) -> Any:
    curves, ages = layout.curves, layout.stock.ages
    of_normal = xp.moveaxis(values[:, curves.double_normal_places, None], 2, 0)
    of_logistic = xp.moveaxis(values[:, curves.logistic_places, None], 2, 0)
    return (
        curves.is_double_normal[:, None] * double_normal(xp, ages, *of_normal)
        + curves.is_logistic[:, None] * logistic(xp, ages, *of_logistic)
        + xp.sum(values[:, curves.table_places, None] * curves.table_basis, axis=2)
    )


def _solved(xp: Any, matrix: Any, right: Any) -> Any:
    """Gauss-Jordan, for a few fleets whose matrix is diagonally dominant."""
    rows = xp.concatenate([matrix, right[..., None]], -1)
    for n, is_own in enumerate(np.eye(right.shape[-1])):
        pivot = rows[:, n : n + 1] / rows[:, n : n + 1, n : n + 1]
        rows = rows - (rows[:, :, n : n + 1] - is_own[:, None]) * pivot
    return rows[..., -1]


class _Fishery(NamedTuple):
    """One year's fleets. Those of one season compete, under Baranov's equation."""

    xp: Any
    year: Years
    numbers: Any
    selectivity: Any

    def _relations(self) -> tuple[Any, Any]:
        """Fleet by other fleet: whether that one fishes at the same time, and before."""
        own, other = self.year.season_start[:, None, None], self.year.season_start[:, None]
        return own == other, own > other

    def _summed(self, relation: Any, f: Any) -> Any:
        return self.xp.sum(relation * (f[..., None] * self.selectivity)[:, None], axis=2)

    def capped(self, f: Any, most_f: Any) -> Any:
        highest = self._summed(self._relations()[0], f).max(axis=-1)
        return f * most_f / self.xp.maximum(highest, most_f)

    def vulnerable(self, f: Any) -> tuple[Any, Any]:
        """By age, with the season's deaths."""
        xp, year, (together, before) = self.xp, self.year, self._relations()
        deaths = year.m * year.season_length[:, None] + self._summed(together, f)
        gone = year.m * year.season_start[:, None]
        gone = gone + self._summed(before, f) if len(year.catch) > 1 else gone
        mean = self.numbers[:, None] * xp.exp(-gone) * mean_survival(xp, deaths)
        return mean * self.selectivity * year.catch_weights + NOTHING, deaths

    def closer(self, f: Any, most_f: Any) -> Any:
        """A Newton step on the logs of F and of the catch."""
        xp, (together, before) = self.xp, self._relations()
        by_age, deaths = self.vulnerable(f)
        total, deaths = by_age.sum(axis=-1), deaths + 1e-6
        effects = together * (1 / xp.expm1(deaths) - 1 / deaths)[:, :, None] - before
        rates = (f[..., None] * self.selectivity)[:, None]
        slopes = xp.sum((by_age / total[..., None])[:, :, None] * effects * rates, axis=-1)
        shortfall = xp.log((self.year.catch + NOTHING) / (f * total))
        step = _solved(xp, np.eye(f.shape[-1]) + slopes, shortfall)
        return self.capped(f * xp.exp(xp.clip(step, -5, 5)), most_f)


def _f_of_catch(maths: Maths, fishery: _Fishery, most_f: Any) -> Any:
    """Only the last step carries a gradient, which is exact once the others have found F."""
    numbers, selectivity = maths.frozen((fishery.numbers, fishery.selectivity))
    still = fishery._replace(numbers=numbers, selectivity=selectivity)
    unfished = still.vulnerable(0 * selectivity[..., 0])[0].sum(axis=-1)
    f = still.capped((fishery.year.catch + NOTHING) / unfished, most_f)
    for _ in range(_NEWTON_STEPS - 1):
        f = still.closer(f, most_f)
    return fishery.closer(f, most_f)


def history_of(maths: Maths, values: Any, layout: Layout) -> History:
    xp, stock, years = maths.xp, layout.stock, layout.years
    b0, curves = values[:, B0], _curves(xp, values, layout)
    r0, selectivity = b0 / stock.unfished_spawners_per_recruit, curves[:, years.curve]

    def sized(value: Any, place: Any, expected: Any) -> Any:
        return value * xp.where(stock.has_numbers & (place != ONE), 1, expected)

    def step(carried: Any, row: Any) -> Any:
        (older, parents), (own, of_class, free_f), year = carried, row[:3], Years(*row[3:])
        expected = by_steepness(r0, values[:, STEEPNESS], parents[:, 0] / b0 + NOTHING)
        recruits = sized(of_class, year.recruit_place, expected)
        recruits = xp.where(year.known_recruits < 0, recruits, r0 * year.known_recruits)
        numbers = xp.concatenate([recruits[:, None], older], axis=1)
        fishery = _Fishery(xp, year, numbers, own)
        solved = _f_of_catch(maths, fishery, stock.most_f)
        f = xp.where(stock.f_is_free, fishery.capped(free_f, stock.most_f), solved)
        f = f * (year.catch > 0)
        rates = f[..., None] * own
        spawners = numbers * xp.exp(-xp.sum(rates * year.f_before_spawning, axis=1))
        ssb = xp.sum(spawners * year.spawning_weights, axis=1)
        survivors = numbers * xp.exp(-year.m - rates.sum(axis=1))
        following = a_year_on(xp, survivors), xp.concatenate([parents[:, 1:], ssb[:, None]], 1)
        vulnerable = fishery.vulnerable(f)[0].sum(axis=-1)
        return following, (numbers, ssb, xp.log(recruits / expected), f, vulnerable)

    shares = (years.catch[0] + NOTHING) / xp.sum(years.catch[0] + NOTHING)
    start_rates = values[:, stock.start_f_place, None] * (shares[:, None] * selectivity[:, 0]).sum(
        1
    )
    level = r0 * values[:, stock.start_level_place]
    first = level[:, None] * numbers_per_recruit(xp, years.m[0] + start_rates)
    older = sized(values[:, stock.start_places], stock.start_places, first[:, 1:])
    spawners_at_start = xp.concatenate([first[:, :1], older], axis=1) * years.spawning_weights[0]
    parents = spawners_at_start.sum(axis=1)[:, None] + stock.lag
    by_year = selectivity, values[:, years.recruit_place], values[:, years.f_place]
    rows = *(xp.swapaxes(own, 0, 1) for own in by_year), *years
    found = maths.scan(step, (older, parents), rows)[1]
    numbers, ssb, deviations, f, vulnerable = (xp.swapaxes(own, 0, 1) for own in found)
    of_start, rates = (
        xp.log((older + NOTHING) / (first[:, 1:] + NOTHING)),
        f[..., None] * selectivity,
    )
    return History(numbers, ssb, deviations, of_start, f, vulnerable, rates, curves)
