"""Numbers at age under the Baranov catch equation. F is the mean over the model's Fbar ages."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from baranov.arrays import Floats
from baranov.population.base import Population, Variation
from baranov.population.recruitment import CURVES, curve_shape, equilibrium_ssb


@dataclass(frozen=True)
class AgePopulation(Population):
    kind = "age"
    f_unit = "instantaneous rate"
    managed_quantity = "ssb"
    highest_f = 3.0

    # Draw by age. Numbers are thousands, and a weight is that of a thousand in the stock's unit.
    numbers: Floats
    # 1 for a year class whose size is assumed and not estimated.
    assumed: Floats
    selectivity: Floats
    m: Floats
    maturity: Floats
    stock_weights: Floats
    catch_weights: Floats
    landed_share: Floats
    landed_weights: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    # Draw by year, up to last year: one more than the age of recruitment.
    past_ssb: Floats
    # One a draw.
    has_plus_group: Floats
    last_f: Floats
    landed_f_share: Floats
    weight_factor: Floats
    weight_sd: Floats
    curve: Floats
    curve_a: Floats
    curve_b: Floats
    follows_curve: Floats
    mean_recruits: Floats
    lowest_ssb: Floats
    # Of the log of past recruits over what `with_recruits` would have given.
    recruit_log_mean: Floats
    recruit_log_sd: Floats

    def _spawners(self, numbers: Floats, f: Floats) -> Floats:
        deaths = self.f_before_spawning * self.selectivity * f[:, None]
        survivors = numbers * np.exp(-deaths - self.m_before_spawning * self.m)
        return np.sum(survivors * self.maturity * self.stock_weights, axis=1)

    def _caught(self, numbers: Floats, f: Floats) -> Floats:
        fishing = self.selectivity * f[:, None]
        total = np.maximum(fishing + self.m, 1e-12)
        return numbers * fishing / total * -np.expm1(-total)

    def biomass(self) -> Floats:
        """SSB at spawning, if F until then is last year's."""
        return self.biomass_under(self.last_f)

    def biomass_under(self, f: Floats) -> Floats:
        return self._spawners(self.numbers, f) * self.weight_factor

    def unfished(self) -> Floats:
        """With the mean of the recruits that a forecast draws."""
        lift = np.exp(self.recruit_log_mean + self.recruit_log_sd**2 / 2)
        spawners = lift * self.per_recruit(np.zeros(len(self)))[0]
        by_curve = equilibrium_ssb(self._curve_name(), self.curve_a, self.curve_b, spawners)
        return np.where(self.follows_curve, by_curve, self.mean_recruits * spawners)

    def other_series(self) -> dict[str, Floats]:
        total = np.sum(self.numbers * self.stock_weights, axis=1) * self.weight_factor
        return {"biomass": total, "recruitment": self.numbers[:, 0]}

    def max_f(self) -> Floats:
        return np.full(len(self), self.highest_f)

    def catch_at(self, f: Floats) -> Floats:
        caught = self._caught(self.numbers, f)
        return np.sum(caught * self.catch_weights, axis=1) * self.weight_factor

    def landed_shares(self, f: Floats) -> tuple[Floats, Floats]:
        caught = self._caught(self.numbers, np.maximum(f, 1e-12))
        landed = np.sum(caught * self.landed_share * self.landed_weights, axis=1)
        return landed / np.sum(caught * self.catch_weights, axis=1), self.landed_f_share

    def f_for_catch(self, catch: Floats) -> Floats:
        """Newton's steps from zero, which never overshoot, since the catch is concave in F."""
        f = np.zeros(len(self))
        exposed = self.numbers * self.catch_weights * self.selectivity * self.weight_factor[:, None]
        for _ in range(100):
            fishing = self.selectivity * f[:, None]
            total = np.maximum(fishing + self.m, 1e-9)
            mean_survival = -np.expm1(-total) / total
            bend = fishing / total * (np.exp(-total) - mean_survival)
            slope = np.sum(exposed * (mean_survival + bend), axis=1)
            shortfall = catch - f * np.sum(exposed * mean_survival, axis=1)
            before, f = f, np.minimum(f + shortfall / np.maximum(slope, 1e-200), self.highest_f)
            if not np.any(np.abs(f - before) > 1e-12):
                break
        return f

    def step(self, f: Floats) -> Self:
        survivors = self.numbers * np.exp(-self.m - self.selectivity * f[:, None])
        return replace(
            self,
            numbers=a_year_older(survivors, self.has_plus_group),
            assumed=np.zeros_like(self.assumed),
            past_ssb=np.column_stack([self.past_ssb[:, 1:], self.biomass_under(f)]),
            last_f=f,
            weight_factor=np.ones(len(self)),
        ).with_recruits()

    def with_recruits(self) -> Self:
        """Fills the first age. The mean falls in proportion below the lowest SSB on record."""
        parents = self.past_ssb[:, 1] if self.past_ssb.shape[1] > 1 else self.biomass()
        by_curve = self.curve_a * curve_shape(self._curve_name(), self.curve_b, parents)
        by_mean = self.mean_recruits * np.minimum(parents / self.lowest_ssb, 1)
        numbers, assumed = self.numbers.copy(), self.assumed.copy()
        numbers[:, 0], assumed[:, 0] = np.where(self.follows_curve, by_curve, by_mean), 1
        return replace(self, numbers=numbers, assumed=assumed)

    def _curve_name(self) -> str:
        return CURVES[int(self.curve[0]) if len(self) else 0]

    def variation(self) -> Variation:
        return Variation(float(self.recruit_log_sd[0]), float(self.weight_sd[0]))

    def disturbed(self, random: np.random.Generator, sd: Variation, is_start: bool) -> Self:
        logs = self.recruit_log_mean[:, None] + sd.process * random.standard_normal(self.m.shape)
        weight_logs = sd.weights * random.standard_normal(len(self)) - sd.weights**2 / 2
        return replace(
            self,
            numbers=self.numbers * np.exp(self.assumed * logs),
            assumed=np.zeros_like(self.assumed),
            weight_factor=np.exp(weight_logs),
        )

    def scaled(self, factor: Floats) -> Self:
        return replace(self, numbers=self.numbers * factor[:, None])

    def per_recruit(self, f: Floats) -> tuple[Floats, Floats]:
        """Spawners and yield, after Thompson and Bell."""
        total = self.m + self.selectivity * f[:, None]
        alive = np.exp(total - np.cumsum(total, axis=1))
        alive[:, -1] /= 1 - self.has_plus_group * np.exp(-total[:, -1])
        caught = self._caught(alive, f)
        return self._spawners(alive, f), np.sum(caught * self.catch_weights, axis=1)

    def equilibrium(self, f: Floats) -> tuple[Floats, Floats]:
        spawners, catch = self.per_recruit(f)
        ssb = equilibrium_ssb(self._curve_name(), self.curve_a, self.curve_b, spawners)
        return ssb, catch * ssb / np.maximum(spawners, 1e-300)


def a_year_older(survivors: Floats, has_plus_group: Floats | bool) -> Floats:
    """Draw by age, with the first age empty."""
    numbers = np.zeros_like(survivors)
    numbers[:, 1:] = survivors[:, :-1]
    numbers[:, -1] += has_plus_group * survivors[:, -1]
    return numbers
