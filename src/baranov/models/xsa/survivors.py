"""The iteration of XSA: survivors are the weighted mean of what the fleets and shrinkage say."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats
from baranov.models.cohort.observations import CohortData, History
from baranov.models.xsa.catchability import Fleet, year_weights
from baranov.models.xsa.cohorts import Cohorts, survivors_per_catch
from baranov.settings.cohort import XsaControl

# From a rough start a regression would mislead, so the power model waits.
_FIRST_PASS_WITH_POWER = 6
_MOST_PASSES, _LEAST_DRIFT = 3000, 1e-4
F_SHRINKAGE, N_SHRINKAGE = "F shrinkage", "N shrinkage"


class Opinion(NamedTuple):
    """Draw by year class."""

    log_survivors: Floats
    weights: Floats


class Settled(NamedTuple):
    survivors: Floats
    # With its missing cells filled.
    catch: Floats
    converged: Bools
    iterations: int


@dataclass(frozen=True)
class Analysis:
    data: CohortData
    control: XsaControl
    cohorts: Cohorts
    fleets: list[Fleet]

    def estimate(self, values: list[Floats]) -> Settled:
        """Starts and stops as FLXSA does, so that the same settings give the same numbers."""
        catch = self.data.catch
        catch = np.where(np.isnan(catch), np.nanmean(catch, axis=1, keepdims=True), catch)[None]
        survivors = np.maximum(self.cohorts.last_cells(catch), 1)
        last_fs = [np.zeros(self.data.true_age_count)] * 2
        for number in range(1, self.control.maxit + 1):
            history = self.cohorts.history(survivors, catch)
            last_fs.append(history.f[0, : self.data.true_age_count, -1])
            converged = number > 1 and np.mean((last_fs[-1] - last_fs[-3]) ** 2) <= self.control.tol
            if converged or number == self.control.maxit:
                break
            survivors = self._renewed(
                history, survivors, catch, values, number >= _FIRST_PASS_WITH_POWER
            )
            catch = self.cohorts.filled_catch(catch, history)
        return Settled(survivors, catch, np.array([converged]), number)

    def settle(self, values: list[Floats], survivors: Floats, catch: Floats) -> Settled:
        """Goes on from there until no survivors move. `values` holds each fleet's index by draw."""
        count = len(values[0])
        survivors, catch = survivors * np.ones((count, 1)), catch * np.ones((count, 1, 1))
        converged, rows, number = np.zeros(count, dtype=bool), np.arange(count), 0
        while len(rows) and (number := number + 1) <= _MOST_PASSES:
            before, history = survivors[rows], self.cohorts.history(survivors[rows], catch[rows])
            after = self._renewed(history, before, catch[rows], [own[rows] for own in values], True)
            converged[rows] = np.all(np.abs(after - before) <= _LEAST_DRIFT * before, axis=1)
            survivors[rows], catch[rows] = after, self.cohorts.filled_catch(catch[rows], history)
            rows = rows[~converged[rows] & np.isfinite(after).all(axis=1)]
        return Settled(survivors, catch, converged, number)

    def _renewed(
        self,
        history: History,
        survivors: Floats,
        catch: Floats,
        values: list[Floats],
        with_power: bool,
    ) -> Floats:
        opinions = self.opinions(history, survivors, catch, values, with_power).values()
        weights = np.sum([opinion.weights for opinion in opinions], axis=0)
        logs = np.sum([opinion.weights * opinion.log_survivors for opinion in opinions], axis=0)
        return np.where(weights > 0, np.exp(logs / weights), 0)

    def opinions(
        self,
        history: History,
        survivors: Floats,
        catch: Floats,
        values: list[Floats],
        with_power: bool = True,
    ) -> dict[str, Opinion]:
        ages, found = self.data.true_age_count, {}
        # A reading counts for less, the more fishing lies between it and the survivors.
        escaped = np.exp(-history.f[:, :ages])
        for age in range(ages - 2, -1, -1):
            escaped[:, age, :-1] *= escaped[:, age + 1, 1:]
        for fleet, own in zip(self.fleets, values, strict=True):
            pull, weights = self._by_age(fleet, history, own, with_power)
            total = self.cohorts.totals(weights * escaped) * (survivors > 0)
            logs = np.log(survivors) + self.cohorts.totals(weights * escaped * pull) / total
            found[fleet.index.name] = _opinion(logs, total)
        if self.control.shk_f and self.control.fse:
            found[F_SHRINKAGE] = self._towards_mean_f(history, catch)
        if (
            self.control.shk_n
            and self.control.rage is not None
            and self.control.rage >= self.data.ages[0]
        ):
            found[N_SHRINKAGE] = self._towards_mean_numbers(history, self.control.rage)
        return found

    def _by_age(
        self, fleet: Fleet, history: History, values: Floats, with_power: bool
    ) -> tuple[Floats, Floats]:
        """A sum of ages speaks for each of them, by its share of the sum."""
        index, calibration = fleet.index, fleet.calibrated(history, values, with_power)
        pull, weights = np.zeros((2, *history.numbers.shape))
        pull[:, index.first_ages], weights[:, index.first_ages] = (
            calibration.pull,
            calibration.weights,
        )
        if index.first_ages[-1] < index.last_ages[-1]:
            summed = slice(index.first_ages[-1], None)
            alive = fleet.in_season(history)[:, summed]
            shares = np.nan_to_num(alive / alive.sum(axis=1, keepdims=True))
            pull[:, summed], weights[:, summed] = (
                calibration.pull[:, -1:],
                calibration.weights[:, -1:] * shares,
            )
        return pull[:, : self.data.true_age_count], weights[:, : self.data.true_age_count]

    def _towards_mean_f(self, history: History, catch: Floats) -> Opinion:
        """Of the years before in the last year, and of the ages below at the oldest true age."""
        control, oldest, f = self.control, self.data.true_age_count - 1, history.f
        usual = np.zeros_like(f)
        usual[:, :, -1] = _mean_above_zero(f[:, :, -control.shk_yrs - 1 : -1], 2)
        usual[:, oldest] = _mean_above_zero(f[:, max(oldest - control.shk_ages, 0) : oldest], 1)
        usual[:, oldest, -1] *= control.shk_yrs > 0
        last_f, last_m, last_catch = map(self.cohorts.last_cells, (usual, history.m, catch))
        logs = np.log(last_catch * survivors_per_catch(last_f, last_m))
        return _opinion(logs, np.full_like(logs, control.fse**-2))

    def _towards_mean_numbers(self, history: History, last_recruit_age: int) -> Opinion:
        count = last_recruit_age - self.data.ages[0] + 1
        numbers = history.numbers[:, 1 : count + 1]
        taper = year_weights(self.data, self.control) * (numbers > 0)
        logs, total = np.log(np.where(numbers > 0, numbers, 1)), taper.sum(axis=2)
        mean = np.sum(taper * logs, axis=2) / total
        variance = np.sum(taper * (logs - mean[..., None]) ** 2, axis=2) / (total - 1)
        means, weights = np.zeros((2, len(numbers), self.cohorts.of_cell.max() + 1))
        means[:, : -count - 1 : -1], weights[:, : -count - 1 : -1] = mean, 1 / variance
        return _opinion(means, weights)


def _opinion(logs: Floats, weights: Floats) -> Opinion:
    counts = np.isfinite(logs) & np.isfinite(weights) & (weights > 0)
    return Opinion(np.where(counts, logs, 0), np.where(counts, weights, 0))


def _mean_above_zero(f: Floats, axis: int) -> Floats:
    return f.sum(axis=axis) / np.maximum(np.sum(f > 0, axis=axis), 1)
