"""A cohort model's data as arrays of age by year. Ages and years within are positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats, Ints
from baranov.columns import COLUMNS
from baranov.errors import SettingError, listing
from baranov.settings.cohort import CohortModel, Period
from baranov.tables import Table
from baranov.units import conversion

_LEAST_PAIRS = 3


@dataclass(frozen=True)
class Index:
    name: str
    # The keys of `indices` that speak of it, the most particular last.
    entries: list[str]
    measures: str
    unit: str
    start: float
    end: float
    # Each row of `values` stands for the ages from its first to its last.
    first_ages: Ints
    last_ages: Ints
    groups: list[str]
    values: Floats

    @property
    def labels(self) -> list[str]:
        """The group of each row's parameters."""
        return [f"{self.name}, age {group}" if group else self.name for group in self.groups]

    def sums(self, by_age: Floats) -> Floats:
        """Draw by age by year, as draw by row by year. Only the last row can span ages."""
        rows = by_age[:, self.first_ages]
        rows[:, -1] = by_age[:, self.first_ages[-1] : self.last_ages[-1] + 1].sum(axis=1)
        return rows


@dataclass(frozen=True)
class CohortData:
    years: Ints
    ages: Ints
    has_plus_group: bool
    unit: str
    # Thousands; NaN where it is missing.
    catch: Floats
    total_catch: Floats
    # Of a thousand fish, in the stock's unit.
    catch_weights: Floats
    stock_weights: Floats
    landed_weights: Floats
    landed_share: Floats
    maturity: Floats
    # All ones where it is estimated.
    m: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    indices: list[Index]
    fbar: slice
    # How often each year's recruits count in the stock-recruit fit.
    recruit_counts: Floats

    @property
    def true_age_count(self) -> int:
        return len(self.ages) - self.has_plus_group

    def age_label(self, position: int) -> str:
        return f"{self.ages[position]}{'+' * bool(position == self.true_age_count)}"

    def period(self, key: str, period: Period) -> slice:
        if isinstance(period, str):
            return slice(0, len(self.years))
        if isinstance(period, int):
            return slice(max(len(self.years) - period, 0), len(self.years))
        return positions(key, period, self.years, "years")


class History(NamedTuple):
    """Draw by age by year."""

    numbers: Floats
    f: Floats
    m: Floats

    def ssb(self, data: CohortData) -> Floats:
        spawners = self.numbers * (data.maturity * data.stock_weights)
        if data.f_before_spawning.any() or data.m_before_spawning.any():
            spawners *= np.exp(-data.f_before_spawning * self.f - data.m_before_spawning * self.m)
        return spawners.sum(axis=1)


def index_values(samples: Sequence[CohortData]) -> list[Floats]:
    """For each index: sample by row by year."""
    each = zip(*(sample.indices for sample in samples), strict=True)
    return [np.array([index.values for index in versions]) for versions in each]


def positions(key: str, span: tuple[int, int], axis: Ints, what: str) -> slice:
    if span[0] < axis[0] or span[1] > axis[-1]:
        cause = f"the model's {what} are {axis[0]} to {axis[-1]}"
        raise SettingError(key, cause, f"Give {what} within those")
    return slice(int(span[0] - axis[0]), int(span[1] - axis[0]) + 1)


def observe(table: Table, settings: CohortModel) -> CohortData:
    rows = table.rows.reindex(columns=list(COLUMNS["age_data"]))
    parts = dict(list(rows.groupby("quantity", observed=True)))
    years = np.unique(parts["catch_numbers"]["year"]).astype(np.int64)
    ages = np.unique(parts["catch_numbers"]["age"]).astype(np.int64)

    def matrix(quantity: str) -> Floats:
        if quantity not in parts:
            return np.ones((len(ages), len(years)))
        values = parts[quantity].pivot(index="age", columns="year", values="value").to_numpy()
        return np.array(values, order="C") * (
            conversion("t", table.unit) if quantity.endswith("weights") else 1
        )

    catch, catch_weights = matrix("catch_numbers"), matrix("catch_weights")
    has_plus_group = bool(np.isinf(parts["catch_numbers"]["last_age"]).any())
    usual_ages = _main_ages((catch * catch_weights)[: len(ages) - has_plus_group])
    data = CohortData(
        years,
        ages,
        has_plus_group,
        table.unit,
        catch,
        parts["total_catch"]["value"].to_numpy(),
        catch_weights,
        matrix("stock_weights"),
        matrix("landed_weights") if "landed_weights" in parts else catch_weights,
        matrix("landed_share"),
        matrix("maturity"),
        matrix("m"),
        matrix("f_before_spawning"),
        matrix("m_before_spawning"),
        [
            _index(str(name), own, years, ages)
            for name, own in rows.groupby("source", observed=True, sort=False)
        ],
        positions("fbar", settings.fbar, ages, "ages") if settings.fbar else usual_ages,
        _recruit_counts(settings, years, int(ages[0])),
    )
    _refuse_unusable(data, settings)
    return data


def _main_ages(catch_in_weight: Floats) -> slice:
    shares = np.nancumsum(np.nansum(catch_in_weight, axis=1))
    first, last = np.searchsorted(shares, [0.1 * shares[-1], 0.9 * shares[-1]])
    return slice(int(first), int(last) + 1)


def _index(name: str, rows: pd.DataFrame, years: Ints, ages: Ints) -> Index:
    about, key = rows.iloc[0], f"indices.{rows['entry'].iloc[0].splitlines()[-1]}"
    values = rows.pivot(index=["age", "last_age"], columns="year", values="value").sort_index()
    first, last = np.array(values.index.tolist()).T
    last_ages = np.where(np.isinf(last), ages[-1], last).astype(np.int64)
    positions(f"{key}.ages", (first[0], last_ages[-1]), ages, "ages")
    measures = about["quantity"].removesuffix("_index")
    labels = [f"{age:g}{'+' * bool(np.isinf(end))}" for age, end in zip(first, last, strict=True)]
    return Index(
        name,
        about["entry"].splitlines(),
        measures,
        about["unit"] if isinstance(about["unit"], str) else "",
        float(about["start"]),
        float(about["end"]),
        first.astype(np.int64) - ages[0],
        last_ages - ages[0],
        labels if measures == "numbers" else [""],
        np.array(values.reindex(columns=years), order="C"),
    )


def _recruit_counts(settings: CohortModel, years: Ints, recruit_age: int) -> Floats:
    left_out = settings.recruitment.leave_out
    if outside := [year for year in left_out if year not in years[recruit_age:]]:
        cause = f"the recruits of {listing(outside)} are not paired with an SSB"
        remedy = f"Give years of recruitment from {years[0] + recruit_age} to {years[-1]}"
        raise SettingError("recruitment.leave_out", cause, remedy)
    is_paired = (years >= years[0] + recruit_age) & ~np.isin(years, left_out)
    if is_paired.sum() < _LEAST_PAIRS:
        cause = f"only {is_paired.sum()} recruitments have the SSB that bore them in the series"
        raise SettingError("recruitment", cause, "Add years, or leave fewer out")
    return is_paired.astype(float)


def _refuse_unusable(data: CohortData, settings: CohortModel) -> None:
    forecast = settings.forecast
    for key in ("selectivity_years", "biology_years", "recruitment_years"):
        data.period(f"forecast.{key}", getattr(forecast, key))
    recruit_years = data.period("", forecast.recruitment_years)
    kept_years = min(recruit_years.stop, len(data.years) - forecast.replace_recruits)
    if forecast.replace_recruits >= data.true_age_count or kept_years - recruit_years.start < 2:
        cause = "fewer than two recruitments are left for the mean, or no age is left estimated"
        raise SettingError(
            "forecast", cause, "Lengthen recruitment_years, or lower replace_recruits"
        )
    if not np.nansum(data.catch[data.fbar, data.period("", forecast.selectivity_years)]) > 0:
        cause = "nothing was caught at the Fbar ages in those years"
        raise SettingError("forecast.selectivity_years", cause, "Give other years")
    if not (data.maturity * data.stock_weights).any(axis=0).all():
        raise SettingError("maturity", "in some year no age is mature", "Check the table")
    if not data.m[-1].all():
        raise SettingError("m", "it is zero at the oldest age", "Give a value above zero")
    if settings.fishable_from is not None:
        positions("fishable_from", (settings.fishable_from,) * 2, data.ages, "ages")
