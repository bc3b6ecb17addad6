"""From survivors back to numbers and F at age. Arrays are draw by age by year.

Year classes are numbered from the oldest, and each has survivors at the end of its last cell.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.models.cohort.observations import CohortData, History


def survivors_per_catch(f: Floats, m: Floats) -> Floats:
    """By the Baranov equation; zero where F is."""
    return np.where(f > 0, (f + m) / (f * np.expm1(f + m)), 0)


@dataclass(frozen=True)
class Cohorts:
    data: CohortData
    exact: bool

    @cached_property
    def of_cell(self) -> Ints:
        ages = self.data.true_age_count
        return np.arange(len(self.data.years)) + np.arange(ages)[::-1, None]

    def last_cells(self, cells: Floats) -> Floats:
        """By year class: the oldest true age in each year, then the last year's younger ages."""
        ages = self.data.true_age_count
        return np.concatenate([cells[..., ages - 1, :], cells[..., ages - 2 :: -1, -1]], axis=-1)

    def totals(self, cells: Floats) -> Floats:
        """Of the true ages, by year class."""
        ages, years = self.of_cell.shape
        sums = np.zeros((len(cells), years + ages - 1))
        for age in range(ages):
            sums[:, ages - 1 - age :][:, :years] += cells[:, age]
        return sums

    def history(self, survivors: Floats, catch: Floats) -> History:
        data, years = self.data, len(self.data.years)
        numbers, f = np.zeros((2, len(survivors), *data.catch.shape))
        after = survivors[:, :years]
        for age in range(data.true_age_count - 1, -1, -1):
            numbers[:, age], f[:, age] = self._a_year_back(after, catch[:, age], data.m[age])
            younger = survivors[:, years + data.true_age_count - 1 - age :][:, :1]
            after = np.hstack([numbers[:, age, 1:], younger])
        if data.has_plus_group:
            f[:, -1], m = f[:, -2], data.m[-1]
            numbers[:, -1] = catch[:, -1] * survivors_per_catch(f[:, -1], m) * np.exp(f[:, -1] + m)
        return History(numbers, f, data.m[None])

    def _a_year_back(self, after: Floats, catch: Floats, m: Floats) -> tuple[Floats, Floats]:
        """Pope's formula, which Newton's method corrects if the exact equation is asked for."""
        numbers = after * np.exp(m) + catch * np.exp(m / 2)
        f = np.where(after > 0, np.log1p(catch * np.exp(-m / 2) / after), 0)
        if not self.exact:
            return numbers, f
        for _ in range(6):
            total = f + m
            excess = np.log(after / survivors_per_catch(f, m) / catch)
            f = np.where(f > 0, f * np.exp(-excess / (1 - f / total - f / np.expm1(-total))), 0)
        return np.where(after > 0, after * np.exp(f + m), numbers), f

    def filled_catch(self, catch: Floats, history: History) -> Floats:
        """A missing cell is caught as that age was in the years around, at the level of the
        year's other ages or else of its total catch."""
        data = self.data
        missing = np.isnan(data.catch)
        filled = catch.copy()
        for year in np.flatnonzero(missing.any(axis=0)).tolist():
            f = np.mean(
                [history.f[:, np.arange(len(missing)), near] for near in self._sampled_near(year)],
                axis=0,
            )
            numbers = history.numbers[:, :, year].copy()
            if data.has_plus_group and missing[-1, year] and year:
                older = (slice(None), slice(-2, None), year - 1)
                numbers[:, -1] = np.sum(
                    history.numbers[older] * np.exp(-history.f[older] - history.m[older]), axis=1
                )
            expected = numbers * np.exp(-data.m[:, year] / 2) * -np.expm1(-f)
            weights, is_known = data.catch_weights[:, year], ~missing[:, year]
            counted = weights * is_known if is_known.any() else weights
            level = data.total_catch[year] / np.sum(expected * counted, axis=1, keepdims=True)
            filled[:, ~is_known, year] = np.nan_to_num(expected * level)[:, ~is_known]
        return filled

    def _sampled_near(self, year: int) -> list[Ints]:
        """For each age, the nearest other year with a catch: looking back first, and then on."""
        gaps = np.arange(len(self.data.years)) - year
        distance = np.where((self.data.catch > 0) & (gaps != 0), np.abs(gaps), np.inf)
        return [(distance + 1000 * (side * gaps < 0)).argmin(axis=1) for side in (-1, 1)]
