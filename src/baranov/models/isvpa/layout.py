"""The part that each cell of the catch plays. It is the same in every replicate."""

from dataclasses import dataclass

import numpy as np

from baranov.arrays import Bools, Ints
from baranov.errors import SettingError, listing
from baranov.models.cohort.observations import CohortData, positions
from baranov.settings.cohort import IsvpaModel

_LEAST_CELLS_OF_A_FACTOR = 3


@dataclass(frozen=True)
class Layout:
    """Masks are true age by year."""

    # A year class is sized at its last catch above zero, and projected through any later cells.
    starts: Bools
    later: Bools
    # The other catches above zero, which alone have a residual.
    informative: Bools
    missing: Bools
    unsampled_years: Ints
    fished_years: Bools
    # The first year of each selectivity period, the period of each year, and age by period.
    period_starts: Ints
    periods: Ints
    selected: Bools
    # The number of each cell's cohort factor, or `factor_count` where it has none.
    factors: Ints
    factor_year_classes: Ints
    # A trend in factors that span all ages is the same as trends in f and s.
    factors_span_all: bool

    @property
    def factor_count(self) -> int:
        return len(self.factor_year_classes)

    @property
    def parameter_count(self) -> int:
        return int(self.fished_years.sum() + (self.selected[:-1].sum(axis=0) - 1).sum()) + max(
            self.factor_count - 1, 0
        )


def layout_of(data: CohortData, settings: IsvpaModel) -> Layout:
    catch = data.catch[: data.true_age_count]
    is_caught, missing = catch > 0, np.isnan(catch)
    caught_later, caught_earlier = np.zeros((2, *catch.shape), dtype=bool)
    for age in range(1, len(catch)):
        caught_earlier[age, 1:] = (is_caught | caught_earlier)[age - 1, :-1]
        caught_later[-age - 1, :-1] = (is_caught | caught_later)[-age, 1:]
    informative = is_caught & caught_later
    period_starts = _period_starts(data, settings)
    selected = np.logical_or.reduceat(informative, period_starts, axis=1)
    selected[-1] = selected[-2]
    periods = np.searchsorted(period_starts, np.arange(len(data.years)), side="right") - 1
    unsampled = np.isnan(data.catch).all(axis=0)
    fished = informative.any(axis=0) | (unsampled & (data.total_catch > 0))
    fished[-1] = is_caught[:, -1].any()
    _refuse_undetermined(data, (is_caught | missing) & ~selected[:, periods], is_caught & ~fished)
    return Layout(
        is_caught & ~caught_later,
        caught_earlier & ~caught_later & ~is_caught,
        informative,
        missing,
        np.flatnonzero(unsampled & fished),
        fished,
        period_starts,
        periods,
        selected,
        *_factors(data, settings, informative),
    )


def _period_starts(data: CohortData, settings: IsvpaModel) -> Ints:
    starts = np.array(sorted({data.years[0], *settings.selectivity_from})) - data.years[0]
    if starts[0] < 0 or np.diff([*starts, len(data.years)]).min() < 3:
        cause = f"each period needs three of the model's years, {data.years[0]} to {data.years[-1]}"
        raise SettingError("selectivity_from", cause, "Move the year, or remove it")
    return starts


def _refuse_undetermined(data: CohortData, lacks_s: Bools, lacks_f: Bools) -> None:
    if lacks_s.any():
        ages = data.ages[np.flatnonzero(lacks_s.any(axis=1))]
        cause = f"too few catches at age {listing(ages)} are above zero to give a selectivity"
        raise SettingError("", cause, "Raise first_age, lower plus_group, or lengthen the periods")
    if lacks_f.any():
        years = data.years[lacks_f.any(axis=0)]
        cause = f"no year class caught in {listing(years)} is caught again, so nothing gives its f"
        raise SettingError("", cause, "Check that year's catch, or mark it as missing")


def _factors(data: CohortData, settings: IsvpaModel, informative: Bools) -> tuple[Ints, Ints, bool]:
    ages = data.ages[: data.true_age_count]
    in_window = np.zeros_like(informative)
    if settings.cohort_factors:
        in_window[positions("cohort_factors", settings.cohort_factors, ages, "true ages")] = True
    year_classes = data.years[None] - ages[:, None]
    found, counts = np.unique(year_classes[in_window & informative], return_counts=True)
    found = found[counts >= _LEAST_CELLS_OF_A_FACTOR]
    if settings.cohort_factors and len(found) < 3:
        cause = f"a year class needs {_LEAST_CELLS_OF_A_FACTOR} catches within them, and few have"
        raise SettingError("cohort_factors", cause, "Give a wider range of ages")
    has_factor = in_window & np.isin(year_classes, found)
    numbers = np.where(has_factor, np.searchsorted(found, year_classes), len(found))
    return numbers, found, bool(in_window[:-1].all())
