"""The inner problem: f, s and the cohort factors at a given terminal f and M.

The catch is taken at mid-year, as the fraction f[year] × s[age] of the fish then alive. A point
holds ln f of all years but the last, ln s by age (less the oldest) and period, and the ln factors.
Arrays are trial by age by year.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats, Ints
from baranov.inference.fixed_point import fixed_points
from baranov.models.cohort.observations import CohortData, History
from baranov.models.isvpa.cohort_factors import renewed_factors
from baranov.models.isvpa.layout import Layout
from baranov.settings.cohort import IsvpaModel

HIGHEST_FRACTION = 0.99
_NONE = 1e-30
# Huber's limit in standard deviations, each 1.4826 median absolute residuals.
_CLIP, _LEAST_CLIP = 1.345 * 1.4826, 0.01


class Trials(NamedTuple):
    catch: Floats
    terminal_f: Floats
    # One for all trials, unless M is being varied.
    m: Floats

    def take(self, rows: Ints | slice) -> "Trials":
        m = self.m if len(self.m) == 1 else self.m[rows]
        return Trials(self.catch[rows], self.terminal_f[rows], m)


class Factors(NamedTuple):
    f: Floats
    # Trial by age by period.
    s: Floats
    g: Floats
    fractions: Floats


class Stock(NamedTuple):
    factors: Factors
    history: History
    # Of the informative cells, and zero in the others.
    residuals: Floats
    is_possible: Bools


@dataclass(frozen=True)
class Separable:
    data: CohortData
    settings: IsvpaModel
    layout: Layout

    @cached_property
    def _ages(self) -> int:
        return self.data.true_age_count

    def cold_starts(self, terminal_f: Floats) -> Floats:
        years = len(self.data.years) - 1
        size = years + self.layout.selected[:-1].size + self.layout.factor_count
        points = np.zeros((len(terminal_f), size))
        points[:, :years] = np.log(np.minimum(terminal_f, 0.3 * self._ages))[:, None]
        return points

    def solve(self, trials: Trials, starts: Floats, tolerance: float) -> tuple[Floats, Bools]:
        damping = 1.0 if self.settings.version == "catch_controlled" else 0.5
        return fixed_points(lambda rows: self._pass(trials.take(rows)), starts, tolerance, damping)

    def factors(self, points: Floats, terminal_f: Floats) -> Factors:
        layout, years = self.layout, len(self.data.years) - 1
        values, end = np.exp(points), points.shape[1] - layout.factor_count
        f = np.where(layout.fished_years, np.column_stack([values[:, :years], terminal_f]), _NONE)
        s = values[:, years:end].reshape(len(points), self._ages - 1, -1)
        s = np.where(layout.selected, np.concatenate([s, s[:, -1:]], axis=1), _NONE)
        s /= s.sum(axis=1, keepdims=True)
        shares = np.repeat(s, np.bincount(layout.periods), axis=2)
        if layout.factor_count:
            shares *= np.column_stack([values[:, end:], np.ones(len(points))])[:, layout.factors]
            shares /= shares.sum(axis=1, keepdims=True)
        shares *= f[:, None]
        return Factors(f, s, values[:, end:], shares)

    def _back_calculated(self, raised_catch: Floats, fractions: Floats, growth: Floats) -> Floats:
        """Numbers at the true ages. `raised_catch` is C exp(M/2), and `growth` exp(M)."""
        layout, version = self.layout, self.settings.version
        numbers = np.zeros_like(fractions)
        started = raised_catch[:, layout.starts] / fractions[:, layout.starts]
        numbers[:, layout.starts] = started
        for age in range(self._ages - 2, -1, -1):
            cells = (slice(None), age, slice(-1))
            carried = numbers[:, age + 1, 1:] * growth[cells]
            found = carried + raised_catch[cells]
            if version != "catch_controlled" or self._has_gaps[age]:
                by_effort = carried / (1 - np.minimum(fractions[cells], HIGHEST_FRACTION))
                if version != "catch_controlled":
                    found = np.sqrt(found * by_effort) if version == "mixed" else by_effort
                if self._has_gaps[age]:
                    found = np.where(layout.missing[age, :-1], by_effort, found)
                    found = np.where(layout.starts[age, :-1], numbers[cells], found)
            numbers[cells] = found
        return numbers

    @cached_property
    def _has_gaps(self) -> Bools:
        return np.asarray((self.layout.missing | self.layout.starts)[:, :-1].any(axis=1))

    def _completed(
        self, numbers: Floats, fractions: Floats, trials: Trials
    ) -> tuple[Floats, Floats]:
        """Numbers at all ages, and the share of them that escapes the fishery."""
        layout, data, ages = self.layout, self.data, self._ages
        natural = np.exp(-trials.m)
        escaping = 1 - np.minimum(fractions, HIGHEST_FRACTION)
        if self.settings.version == "catch_controlled":
            escaping[:, data.catch[:ages] == 0] = 1
        ratios = numbers[:, 1:, 1:] / (numbers[:, :-1, :-1] * natural[:, : ages - 1, :-1])
        np.copyto(escaping[:, :-1, :-1], ratios, where=layout.informative[:-1, :-1])
        for age, year in zip(*np.nonzero(layout.later), strict=True):
            before = (slice(None), age - 1, year - 1)
            numbers[:, age, year] = numbers[before] * escaping[before] * natural[before]
        if not data.has_plus_group:
            return numbers, escaping
        oldest = np.minimum(fractions[:, -1:], HIGHEST_FRACTION)
        plus = np.nan_to_num(trials.catch[:, -1:]) / np.sqrt(natural[:, -1:]) / oldest
        numbers = np.concatenate([numbers, plus], axis=1)
        escaping = np.concatenate([escaping, 1 - oldest], axis=1)
        for year in np.flatnonzero(~(data.catch[-1, 1:] > 0) | ~layout.fished_years[1:]):
            older = (slice(None), slice(-2, None), year)
            numbers[:, -1, year + 1] = np.sum(
                numbers[older] * escaping[older] * natural[older], axis=1
            )
        return numbers, escaping

    def stock(self, points: Floats, trials: Trials) -> Stock:
        factors, (raised_catch, growth) = (
            self.factors(points, trials.terminal_f),
            self._terms(trials),
        )
        numbers = self._back_calculated(raised_catch, factors.fractions, growth)
        residuals = np.log(self._ratios(raised_catch, numbers, factors.fractions))
        numbers, escaping = self._completed(numbers, factors.fractions, trials)
        history = History(numbers, np.maximum(-np.log(escaping), 0), trials.m)
        is_possible = factors.fractions[:, :, -1].max(axis=1) < HIGHEST_FRACTION
        return Stock(factors, history, residuals, is_possible)

    def _terms(self, trials: Trials) -> tuple[Floats, Floats]:
        growth = np.exp(trials.m[:, : self._ages])
        return np.nan_to_num(trials.catch[:, : self._ages]) * np.sqrt(growth), growth

    def _ratios(self, raised_catch: Floats, numbers: Floats, fractions: Floats) -> Floats:
        """Of the fraction caught to the separable one."""
        return np.where(self.layout.informative, raised_catch / (numbers * fractions), 1)

    def _pass(self, trials: Trials) -> Callable[[Floats], Floats]:
        raised_catch, growth = self._terms(trials)
        layout = self.layout

        def change_of(points: Floats) -> Floats:
            fractions = self.factors(points, trials.terminal_f).fractions
            numbers = self._back_calculated(raised_catch, fractions, growth)
            ratios = self._ratios(raised_catch, numbers, fractions)
            in_f, in_s = self._imbalances(ratios, fractions)
            if len(years := layout.unsampled_years):
                numbers, escaping = self._completed(numbers, fractions, trials)
                caught = numbers * np.exp(-trials.m / 2) * (1 - escaping) * self.data.catch_weights
                in_f[:, years] = np.log(
                    self.data.total_catch[years] / caught[..., years].sum(axis=1)
                )
            changes = [in_f[:, :-1], in_s.reshape(len(points), -1)]
            if layout.factor_count:
                logs, residuals = points[:, -layout.factor_count :], np.log(ratios)
                residuals *= self._weights(residuals)
                changes.append(renewed_factors(logs, residuals, fractions, layout) - logs)
            return np.hstack(changes)

        return change_of

    def _imbalances(self, ratios: Floats, fractions: Floats) -> list[Floats]:
        """The logs by which f and s should move."""
        if self.settings.update == "sums":
            caught, expected = self._margins(ratios * fractions), self._margins(fractions)
            return [np.log(own / whole) for own, whole in zip(caught, expected, strict=True)]
        residuals = np.log(ratios)
        weights = self._weights(residuals)
        sums = zip(self._margins(weights * residuals), self._margins(weights), strict=True)
        return [own / total for own, total in sums]

    def _weights(self, residuals: Floats) -> Floats:
        """Huber's, under the robust update."""
        if self.settings.update != "robust":
            return np.ones_like(residuals[:1])
        sizes = np.abs(residuals)
        spread = np.median(sizes[:, self.layout.informative], axis=1)
        limit = np.maximum(_CLIP * spread, _LEAST_CLIP)[:, None, None]
        return limit / np.maximum(sizes, limit)

    def _margins(self, cells: Floats) -> list[Floats]:
        """Sums by year, and by age and period."""
        return [
            cells.sum(axis=1),
            np.add.reduceat(cells[:, :-1], self.layout.period_starts, axis=2),
        ]
