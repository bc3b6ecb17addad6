"""What a fleet says of the numbers at each of its ages, and how much its word weighs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats, Ints
from baranov.models.cohort.observations import CohortData, History, Index
from baranov.settings.cohort import XsaControl

_LEAST_POINTS_OF_A_POWER = 5


class Calibration(NamedTuple):
    """Draw by row by year, or by row alone. The index is q × numbers^power."""

    # ln of the numbers that the index points to, over the model's.
    pull: Floats
    weights: Floats
    log_q: Floats
    power: Floats
    residuals: Floats


def year_weights(data: CohortData, control: XsaControl) -> Floats:
    back = (data.years[-1] - data.years) / control.tsrange
    taper = (1 - np.minimum(back, 1) ** control.tspower) ** control.tspower
    return np.where(back < 1, taper, 0.0)


@dataclass(frozen=True)
class Fleet:
    index: Index
    # Row by year: the taper, and zero in a gap.
    cell_weights: Floats
    # The row whose catchability each row takes.
    q_rows: Ints
    has_power: Bools
    least_se: float

    def in_season(self, history: History) -> Floats:
        """Mean numbers while the fleet fishes."""
        total, length = history.f + history.m, self.index.end - self.index.start
        survival = -np.expm1(-length * total) / (length * total) if length else 1.0
        return (
            history.numbers * np.exp(-self.index.start * total) * np.nan_to_num(survival, nan=1.0)
        )

    def calibrated(self, history: History, values: Floats, with_power: bool) -> Calibration:
        log_n = np.log(self.index.sums(history.numbers))
        # The index as it would have been at the start of the year.
        log_u = np.log(values / self.index.sums(self.in_season(history))) + log_n
        is_known = np.isfinite(log_u)
        taper = self.cell_weights * is_known
        log_n, log_u = np.where(is_known, log_n, 0), np.where(is_known, log_u, 0)
        count = taper.sum(axis=2, keepdims=True)

        def total(cells: Floats) -> Floats:
            return np.sum(taper * cells, axis=2, keepdims=True)

        log_q = (total(log_u - log_n) / count)[:, self.q_rows]
        power, leverage, used = np.ones_like(log_q), np.zeros(1), np.ones_like(log_q)
        if with_power and self.has_power.any():
            has_power = self.has_power[:, None]
            mean_n, mean_u = total(log_n) / count, total(log_u) / count
            slope = total((log_n - mean_n) * log_u) / total((log_n - mean_n) ** 2)
            power = np.where(has_power, slope, 1)
            log_q = np.where(has_power, mean_u - slope * mean_n, log_q)
            leverage = np.where(has_power, (log_u - mean_u) ** 2 / total((log_u - mean_u) ** 2), 0)
            used = used + has_power
        residuals = log_u - log_q - power * log_n
        pull = residuals / power
        variance = np.where(count > used, total(pull**2) / (count - used), 0) * (
            1 + 1 / count + leverage
        )
        weights = np.where(taper > 0, taper / np.fmax(variance, max(self.least_se**2, 1e-12)), 0)
        is_used = weights > 0
        return Calibration(
            np.where(is_used, pull, 0),
            weights,
            log_q[..., 0],
            power[..., 0],
            np.where(is_used, residuals, np.nan),
        )


def fleet_of(index: Index, data: CohortData, control: XsaControl) -> Fleet:
    """A row that cannot be used has no weight at all."""
    is_seen = np.isfinite(index.values)
    last_year = data.years[is_seen.any(axis=0)][-1]
    weights = is_seen * year_weights(data, control) * (data.years > last_year - control.window)
    ages, is_sum = data.ages[index.first_ages], index.first_ages < index.last_ages
    plateau = (
        data.ages[data.true_age_count - 1]
        if control.qage is None
        else max(control.qage, data.ages[0])
    )
    q_ages = np.where(is_sum, ages, np.minimum(ages, plateau))
    q_rows = np.searchsorted(ages, q_ages)
    counts = (weights > 0).sum(axis=1)
    is_usable = (
        (ages[q_rows] == q_ages) & (counts[q_rows] > 1) & (index.first_ages < data.true_age_count)
    )
    has_power = (ages <= (-1 if control.rage is None else control.rage)) & ~is_sum
    has_power &= counts >= _LEAST_POINTS_OF_A_POWER
    return Fleet(index, weights * is_usable[:, None], q_rows, has_power, control.min_nse)
