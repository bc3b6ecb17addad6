"""Numbers by sex and size class, of which a fishery keeps only the larger males."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from baranov.arrays import Floats
from baranov.population.base import Population, Variation
from baranov.population.calendar import Calendar
from baranov.population.maths import NUMPY, mean_survival
from baranov.population.moulting import grown, numbers_per_recruit, ricker

MALES, FEMALES = 0, -1
_MALES_ONLY, _BOTH = slice(1), slice(None)


class _Times(NamedTuple):
    calendar: Calendar
    phases: Floats
    opening: Floats
    season: Floats
    hatching: Floats


@dataclass(frozen=True)
class LengthPopulation(Population):
    """F is that of a fully selected male, and the catch is what is kept."""

    kind = "length"
    f_unit = "instantaneous rate"
    managed_quantity = "legal_biomass"
    highest_f = 6.0

    # Draw by sex by class. Numbers are thousands, and a weight is that of a thousand.
    survivors: Floats
    # Of the recruits, the share that each class takes.
    entering: Floats
    m: Floats
    weights: Floats
    maturity: Floats
    # F times this is the rate at which they die of fishing, kept or thrown back.
    dying: Floats
    # What a thousand add to the eggs, as a share of the unfished. Zero where recruits are a mean.
    eggs: Floats
    # Draw by sex by class by class, with the chance of a moult.
    growth: Floats
    # Draw by class, of the males.
    selectivity: Floats
    retention: Floats
    legal: Floats
    # Draw by year, up to last year: as many as the age of recruitment.
    past_eggs: Floats
    # The same in each draw: the moult, the opening and closing of the season, and hatching.
    timing: Floats
    # One a draw.
    recruits: Floats
    r0: Floats
    log_compensation: Floats
    recruit_log_sd: Floats
    survival_log_sd: Floats
    errs_by_class: Floats
    last_f: Floats

    @cached_property
    def _times(self) -> _Times:
        *moments, hatching = self.timing[0] if len(self) else np.zeros(4)
        own = Calendar(*moments)
        return _Times(
            own, own.phases(), own.at_opening(), own.season(), own.span(hatching, hatching)
        )

    @cached_property
    def numbers(self) -> Floats:
        return self.survivors + self.recruits[:, None, None] * self.entering

    @cached_property
    def _moulted_unfished(self) -> Floats:
        return grown(np, self.growth, self.numbers * self._survival(0, 0 * self.r0, _BOTH))

    def _deaths(self, time: float, f: Floats, sexes: slice) -> Floats:
        return self.m[:, sexes] * time + f[:, None, None] * self.dying[:, sexes]

    def _survival(self, phase: int, f: Floats, sexes: slice) -> Floats:
        length, share = self._times.phases[:, phase]
        return np.exp(-self._deaths(length, share * f, sexes))

    def _moulted(self, f: Floats, sexes: slice, numbers: Floats | None = None) -> Floats:
        if numbers is None and not self._times.phases[1, 0]:
            return self._moulted_unfished[:, sexes]
        first = self.numbers[:, sexes] if numbers is None else numbers
        return grown(np, self.growth[:, sexes], first * self._survival(0, f, sexes))

    def _mean(self, f: Floats, span: Floats, sexes: slice, numbers: Floats | None = None) -> Floats:
        """Over the span, of this year's numbers or of others."""
        parts = []
        for phase, (share, before, within, f_before, f_within) in enumerate(span.T):
            if share:
                first = self.numbers[:, sexes] if numbers is None else numbers
                first = self._moulted(f, sexes, numbers) if phase else first
                first = share * first * np.exp(-self._deaths(before, f_before * f, sexes))
                if within or f_within:
                    first *= mean_survival(np, self._deaths(within, f_within * f, sexes))
                parts.append(first)
        return np.asarray(sum(parts[1:], parts[0]))

    def mean_numbers(self, f: Floats, timing: tuple[float, float] | None) -> Floats:
        """Over that part of the year, or over the fishing season."""
        return np.sum([self._mean(f, own, _BOTH) for own in self._times.calendar.pieces(timing)], 0)

    def _of_males(self, f: Floats, span: Floats, shares: Floats, numbers: Floats | None) -> Floats:
        males = self._mean(f, span, _MALES_ONLY, None if numbers is None else numbers[:, :1])
        return np.asarray(np.einsum("dl,dl,dl->d", males[:, 0], shares, self.weights[:, MALES]))

    def _legal(self, f: Floats, numbers: Floats | None = None) -> Floats:
        return self._of_males(f, self._times.opening, self.legal, numbers)

    def _mature_males(self, f: Floats, numbers: Floats | None = None) -> Floats:
        return self._of_males(f, self._times.hatching, self.maturity[:, MALES], numbers)

    def _managed(self, f: Floats, numbers: Floats | None = None) -> Floats:
        return self._legal(f, numbers)

    def _kept(self, f: Floats, numbers: Floats | None = None) -> Floats:
        """The mean biomass of the season that F would take."""
        return self._of_males(f, self._times.season, self.selectivity * self.retention, numbers)

    def _eggs(self, f: Floats, numbers: Floats | None = None) -> Floats:
        return np.sum(self._mean(f, self._times.hatching, _BOTH, numbers) * self.eggs, axis=(1, 2))

    def biomass(self) -> Floats:
        return self._managed(self.last_f)

    def biomass_under(self, f: Floats) -> Floats:
        return self._managed(f)

    def other_series(self) -> dict[str, Floats]:
        """Beside the mature males, the legal biomass. Neither of these depends on the year's F."""
        is_other = self.managed_quantity != LengthPopulation.managed_quantity
        legal = {"legal_biomass": self._legal(self.last_f)} if is_other else {}
        return legal | {"recruitment": self.recruits}

    def max_f(self) -> Floats:
        return np.full(len(self), self.highest_f)

    def catch_at(self, f: Floats) -> Floats:
        return f * self._kept(f)

    def f_for_catch(self, catch: Floats) -> Floats:
        """Secant steps from below, on −ln(1 − the share taken), which is all but straight in F."""
        at_first = np.maximum(self._kept(0 * catch), 1e-200)
        whole = 1.001 * np.maximum(most := self.catch_at(self.max_f()), 1e-200)

        def straight(taken: Floats) -> Floats:
            return -np.log1p(-np.minimum(taken / whole, 0.9999))

        aim, before, at_before = straight(np.minimum(catch, most)), 0 * catch, 0 * catch
        f = np.minimum(aim * whole / at_first, self.highest_f)
        for _ in range(40):
            at_f = straight(self.catch_at(f))
            if not (is_open := (np.abs(at_f - aim) > 1e-9 * aim) & (at_f != at_before)).any():
                break
            step = (aim - at_f) * (f - before) / np.where(is_open, at_f - at_before, np.inf)
            before, at_before, f = f, at_f, np.clip(f + step, f / 4, self.highest_f)
        return np.where(catch < most, f, self.highest_f)

    def _with(self, **changes: Floats) -> Self:
        other = replace(self, **changes)
        vars(other).update(_times=self._times)
        return other

    def step(self, f: Floats) -> Self:
        survivors, recruits, eggs = (
            self._moulted(f, _BOTH) * self._survival(1, f, _BOTH),
            self.r0,
            self.past_eggs,
        )
        if self.log_compensation.any():
            eggs = np.column_stack([eggs[:, 1:], self._eggs(f)])
            recruits = self.r0 * ricker(np, eggs[:, 0], self.log_compensation)
        return self._with(survivors=survivors, recruits=recruits, past_eggs=eggs, last_f=f)

    def variation(self) -> Variation:
        return Variation(float(self.recruit_log_sd[0]), 0.0)

    def disturbed(self, random: np.random.Generator, sd: Variation, is_start: bool) -> Self:
        """Both keep their mean. The errors that lead up to the start are among the parameters."""
        if is_start:
            return self
        of_recruits = np.full(len(self), sd.process) if sd.is_given else self.recruit_log_sd
        logs = of_recruits * random.standard_normal(len(self)) - of_recruits**2 / 2
        count = self.legal.shape[1] if self.errs_by_class.any() else 1
        sizes = self.survival_log_sd[:, None, None]
        errors = np.exp(sizes * random.standard_normal((len(self), 1, count)) - sizes**2 / 2)
        return self._with(survivors=self.survivors * errors, recruits=self.recruits * np.exp(logs))

    def scaled(self, factor: Floats) -> Self:
        survivors = self.survivors * factor[:, None, None]
        return self._with(survivors=survivors, recruits=self.recruits * factor)

    def _per_recruit(self, f: Floats, sexes: slice) -> Floats:
        before, after = (self._survival(phase, f, sexes) for phase in range(2))
        own = self.entering[:, sexes], before, self.growth[:, sexes], after
        return np.asarray(numbers_per_recruit(NUMPY, *own))

    def per_recruit(self, f: Floats) -> tuple[Floats, Floats]:
        """Mature males, and yield."""
        numbers = self._per_recruit(f, _MALES_ONLY)
        return self._mature_males(f, numbers), f * self._kept(f, numbers)

    def legal_m(self) -> Floats:
        """Its mean over the legal males of an unfished stock."""
        legal = self._per_recruit(0 * self.r0, _MALES_ONLY)[:, 0] * self.legal
        return np.asarray(np.sum(legal * self.m[:, MALES], axis=1) / legal.sum(axis=1))

    def equilibrium(self, f: Floats) -> tuple[Floats, Floats]:
        """Recruits are as in the unfished stock unless discarding kills females."""
        loses_eggs = self.log_compensation.any() and self.dying[:, FEMALES].any()
        numbers, recruits = self._per_recruit(f, _BOTH if loses_eggs else _MALES_ONLY), self.r0
        if loses_eggs:
            share = self.r0 * self._eggs(f, numbers)
            recruits = self.r0 * np.maximum(1 + np.log(share) / self.log_compensation, 0) / share
        return recruits * self._managed(f, numbers), recruits * f * self._kept(f, numbers)


@dataclass(frozen=True)
class MatureMalesPopulation(LengthPopulation):
    """Its rule acts on the mature males at hatching."""

    kind = "length, by mature males"
    managed_quantity = "mature_male_biomass"

    def _managed(self, f: Floats, numbers: Floats | None = None) -> Floats:
        return self._mature_males(f, numbers)
