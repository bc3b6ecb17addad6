"""Numbers at age, fished in some seasons of the year, with Beverton-Holt recruits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from baranov.arrays import Floats
from baranov.population.age import a_year_older
from baranov.population.base import Population, Variation
from baranov.population.recruitment import by_steepness

_TINY = 1e-9


def numbers_per_recruit(xp: Any, deaths: Any) -> Any:
    """In equilibrium, with a plus group. `xp` is NumPy, or JAX's."""
    alive = xp.exp(deaths - xp.cumsum(deaths, axis=-1))
    return xp.concatenate([alive[..., :-1], alive[..., -1:] / -xp.expm1(-deaths[..., -1:])], -1)


def pooled_log_sd(log_sd: Floats | float, survival: Floats) -> Floats:
    """Of a plus group, whose year classes vary independently."""
    return np.sqrt(np.log1p(np.expm1(log_sd**2) * (1 - survival) / (1 + survival)))


@dataclass(frozen=True)
class SeasonalPopulation(Population):
    kind = "seasonal"
    f_unit = "instantaneous rate"
    managed_quantity = "ssb"
    highest_f = 6.0

    # Draw by age. Numbers are thousands, and a weight is that of a thousand in the stock's unit.
    numbers: Floats
    # 1 for a year class that is only expected, and for a past one that was never estimated.
    assumed: Floats
    undeviated: Floats
    m: Floats
    stock_weights: Floats
    # Maturity times weight, times the survival from M until spawning.
    spawning_weights: Floats
    # Draw by season by age, of the seasons with fishing. F times `selectivity` is the season's.
    selectivity: Floats
    catch_weights: Floats
    f_before_spawning: Floats
    # Draw by season, as shares of the year.
    season_start: Floats
    season_length: Floats
    # Draw by year, up to last year: as many as the age of recruitment, and at least one.
    past_ssb: Floats
    # One a draw.
    last_f: Floats
    most_f: Floats
    r0: Floats
    b0: Floats
    steepness: Floats
    recruit_log_sd: Floats
    # What depletion is measured against: B0, or the median of a stock whose recruits vary.
    unfished_ssb: Floats

    @cached_property
    def _before_season(self) -> tuple[Floats, Floats, Floats]:
        """Survival from M and the selectivity that came earlier, and then the season's own M."""
        m, earlier = self.m[:, None], np.cumsum(self.selectivity, axis=1) - self.selectivity
        own = m * self.season_length[..., None] + _TINY
        return np.exp(-m * self.season_start[..., None]), earlier, own

    @cached_property
    def _yearly(self) -> tuple[Floats, Floats]:
        """Selectivity over the whole year, and until spawning."""
        return self.selectivity.sum(axis=1), (self.f_before_spawning * self.selectivity).sum(axis=1)

    def _spawners(self, numbers: Floats, f: Floats) -> Floats:
        survivors = numbers * np.exp(-self._yearly[1] * f[:, None])
        return np.sum(survivors * self.spawning_weights, axis=1)

    def _exposed(self, numbers: Floats) -> Floats:
        return numbers[:, None] * self._before_season[0] * self.selectivity * self.catch_weights

    def _catch(self, numbers: Floats, f: Floats) -> Floats:
        (_, earlier, m), rate = self._before_season, f[:, None, None]
        total = m + rate * self.selectivity
        left = np.exp(-rate * earlier) if earlier.shape[1] > 1 else 1
        return f * np.sum(self._exposed(numbers) * left * -np.expm1(-total) / total, axis=(1, 2))

    def biomass(self) -> Floats:
        """SSB at spawning, if F until then is last year's."""
        return self.biomass_under(self.last_f)

    def biomass_under(self, f: Floats) -> Floats:
        return self._spawners(self.numbers, f)

    def unfished(self) -> Floats:
        return self.unfished_ssb

    def other_series(self) -> dict[str, Floats]:
        total = np.sum(self.numbers * self.stock_weights, axis=1)
        return {"biomass": total, "recruitment": self.numbers[:, 0]}

    def mean_numbers(self, f: Floats, start: float, end: float) -> Floats:
        """Over that part of the year."""

        def deaths_until(moment: float) -> Floats:
            gone = np.clip((moment - self.season_start) / self.season_length, 0, 1)
            return self.m * moment + f[:, None] * np.sum(gone[..., None] * self.selectivity, axis=1)

        within = deaths_until(end) - deaths_until(start) + _TINY
        return self.numbers * np.exp(-deaths_until(start)) * -np.expm1(-within) / within

    def max_f(self) -> Floats:
        return self.most_f

    def catch_at(self, f: Floats) -> Floats:
        return self._catch(self.numbers, f)

    def f_for_catch(self, catch: Floats) -> Floats:
        """Newton's steps from below, each only for the draws that still need one."""
        (_, earlier, m), exposed = self._before_season, self._exposed(self.numbers)
        f = np.minimum(catch / np.maximum(exposed.sum(axis=(1, 2)), 1e-200), self.most_f)
        active, has_seasons = np.arange(len(f)), earlier.shape[1] > 1
        for _ in range(60):
            rate, own = f[active, None, None], self.selectivity[active]
            total = m[active] + rate * own
            dead = -np.expm1(-total)
            mean_survival, left = dead / total, exposed[active]
            bend = own / total * (1 - dead - mean_survival)
            if has_seasons:
                left = left * np.exp(-rate * earlier[active])
                bend -= earlier[active] * mean_survival
            before, vulnerable = f[active], np.einsum("dsa,dsa->d", left, mean_survival)
            slope = vulnerable + before * np.einsum("dsa,dsa->d", left, bend)
            step = (catch[active] - before * vulnerable) / np.maximum(slope, 1e-200)
            f[active] = np.clip(before + step, 0, self.most_f[active])
            # What is left after such a step is its square.
            if not len(active := active[np.abs(f[active] - before) > 1e-5 * before]):
                break
        return f

    def step(self, f: Floats) -> Self:
        numbers = a_year_older(self.numbers * np.exp(-self.m - self._yearly[0] * f[:, None]), True)
        parents = np.column_stack([self.past_ssb[:, 1:], self.biomass_under(f)])
        numbers[:, 0] = by_steepness(self.r0, self.steepness, parents[:, 0] / self.b0 + 1e-100)
        assumed = np.zeros_like(numbers)
        assumed[:, 0] = 1
        return self._with(numbers=numbers, assumed=assumed, past_ssb=parents, last_f=f)

    def _with(self, **changes: Floats) -> Self:
        """What was worked out from the biology and the seasons still holds."""
        other = replace(self, **changes)
        vars(other).update(_before_season=self._before_season, _yearly=self._yearly)
        return other

    def variation(self) -> Variation:
        return Variation(float(self.recruit_log_sd[0]), 0.0)

    def disturbed(self, random: np.random.Generator, sd: Variation, is_start: bool) -> Self:
        """A year class keeps its mean."""
        sizes = sd.process * self.assumed[:, :1]
        if is_start and sd.varies_past:
            sizes = sd.process * np.maximum(self.assumed, self.undeviated)
            sizes[:, -1] = pooled_log_sd(sizes[:, -1], np.exp(-self.m[:, -1]))
        numbers = self.numbers.copy()
        logs = sizes * random.standard_normal(sizes.shape) - sizes**2 / 2
        numbers[:, : sizes.shape[1]] *= np.exp(logs)
        return self._with(numbers=numbers, assumed=np.zeros_like(numbers))

    def scaled(self, factor: Floats) -> Self:
        return self._with(numbers=self.numbers * factor[:, None])

    def per_recruit(self, f: Floats) -> tuple[Floats, Floats]:
        """Spawners and yield."""
        alive = numbers_per_recruit(np, self.m + self._yearly[0] * f[:, None])
        return self._spawners(alive, f), self._catch(alive, f)

    def equilibrium(self, f: Floats) -> tuple[Floats, Floats]:
        (spawners, catch), h = self.per_recruit(f), self.steepness
        ssb = np.maximum(4 * h * self.r0 * spawners - (1 - h) * self.b0, 0) / (5 * h - 1)
        return ssb, catch * ssb / np.maximum(spawners, 1e-300)
