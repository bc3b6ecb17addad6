"""The CCAMLR decision rule: the largest constant catch that meets both of its conditions."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.advice import cautions, tables
from baranov.advice.projection import Noise, Trajectory, project
from baranov.advice.recommendation import Recommendation
from baranov.advice.schedule import Schedule
from baranov.advice.targets import point_rows
from baranov.arrays import Floats
from baranov.inference.model import Draws, Fit
from baranov.population.base import Population
from baranov.settings.advice import CcamlrRule

_GRID_STEPS, _MOST_DOUBLINGS, _TOLERANCE = 8, 12, 2e-4
# Of the catch: how far sampling alone may move it without a warning.
_FIRM_RANGE = 0.15
_TITLES = {
    "escapement": "The escapement condition",
    "depletion": "The depletion condition",
    "supply": "What the stock can supply",
}


class Outcome(NamedTuple):
    """One number a trial. A condition holds in a trial where its margin is not negative."""

    # The last and the lowest biomass, as shares of the unfished.
    last: Floats
    lowest: Floats
    # The share of the highest possible F that the hardest year leaves unused.
    slack: Floats


@dataclass(frozen=True)
class Trials:
    """Every catch meets the same stocks and the same errors."""

    rule: CcamlrRule
    # At the start of the first year after the catches on record.
    population: Population
    interim_catches: list[float]
    noise: Noise
    _outcomes: dict[float, Outcome] = field(default_factory=dict)

    @cached_property
    def unfished(self) -> Floats:
        return self.population.unfished()

    def course(self, catch: float, years: int) -> Trajectory:
        catches = [*self.interim_catches, *[catch] * years]
        return project(self.population, catches, None, 0, len(catches), self.noise)

    @cached_property
    def _start(self) -> Population:
        return self.course(0, 1).stocks[-2]

    def outcome(self, catch: float) -> Outcome:
        """Depletion counts from the second year, since the first owes little to the catch."""
        if catch not in self._outcomes:
            stock, shares, slack = self._start, [], np.ones(len(self.unfished))
            for year in range(1, self.rule.years + 1):
                f = stock.f_for_catch(np.full(len(stock), catch))
                shares.append(stock.biomass_under(f) / self.unfished)
                slack = np.minimum(slack, 1 - 1e-6 - f / np.maximum(stock.max_f(), 1e-300))
                stock = self.noise.disturbed(stock.step(f), len(self.interim_catches) + year)
            self._outcomes[catch] = Outcome(shares[-1], np.min(shares[1:], axis=0), slack)
        return self._outcomes[catch]

    @property
    def shares_that_may_fail(self) -> dict[str, float]:
        """A catch that most trials cannot supply would meet the other two only on paper."""
        return {"escapement": 0.5, "depletion": self.rule.depletion_risk, "supply": 0.5}

    def margins(self, condition: str, catch: float) -> Floats:
        last, lowest, slack = self.outcome(catch)
        if condition == "supply":
            return slack
        is_last = condition == "escapement"
        return last - self.rule.escapement if is_last else lowest - self.rule.depletion_level

    def margin(self, condition: str, catch: float) -> float:
        share = self.shares_that_may_fail[condition]
        return float(np.quantile(self.margins(condition, catch), share, method="lower"))

    @cached_property
    def grid(self) -> Floats:
        """From no catch to one that all but a few trials fail under."""
        top = float(np.median(self._start.catch_at(np.minimum(self._start.max_f(), 0.05))))
        top = max(top, 0.01 * float(np.median(self.unfished)))
        for _ in range(_MOST_DOUBLINGS):
            is_met = (self.margins("escapement", top) >= 0) & (self.margins("supply", top) >= 0)
            if is_met.mean() <= 0.02:
                break
            top *= 2
        return top * np.arange(_GRID_STEPS + 1) / _GRID_STEPS

    def largest_catch(self, condition: str, below: float = np.inf) -> float:
        """Infinite if it holds at every catch on the grid, or at `below`."""
        from scipy import optimize

        def failing() -> list[float]:
            return [catch for catch in self._outcomes if self.margin(condition, catch) < 0]

        for catch in self.grid:
            self.outcome(catch)
        if not failing() or (np.isfinite(below) and self.margin(condition, below) >= 0):
            return np.inf
        if not (high := min(failing())):
            return 0.0
        low = max(catch for catch in self._outcomes if catch < high)
        optimize.brentq(lambda own: self.margin(condition, own), low, high, xtol=_TOLERANCE * high)
        high = min(failing())
        return max(catch for catch in self._outcomes if catch < high)

    def catches_by_trial(self, condition: str) -> Floats:
        """At which each just meets the condition, between the catches tried."""
        catches = np.array(sorted(self._outcomes))
        margins = np.array([self.margins(condition, catch) for catch in catches])
        first = np.argmax(np.vstack([margins, -np.ones(len(self.unfished))]) < 0, axis=0)
        low, high = np.maximum(first - 1, 0), np.minimum(first, len(catches) - 1)
        above, under = (np.take_along_axis(margins, own[None], 0)[0] for own in (low, high))
        share = above / np.where(high > low, above - under, np.inf)
        return np.asarray(catches[low] + share * (catches[high] - catches[low]))

    def row(self, catch: float) -> dict[str, float]:
        last, lowest, slack = self.outcome(catch)
        return {
            "catch": catch,
            "escapement": float(np.median(last)),
            "p_depleted": float(np.mean(lowest < self.rule.depletion_level)),
            "p_short": float(np.mean(slack < 0)),
        }


def trials_of(fit: Fit, draws: Draws, rule: CcamlrRule, plan: Schedule, noise: Noise) -> Trials:
    stocks = (fit.estimate if rule.start == "mode" or not len(draws) else draws).population
    picked = np.linspace(0, len(stocks), rule.trials, endpoint=False).astype(int)
    varies_past = rule.start == "mode" if rule.vary_past is None else rule.vary_past
    noise = replace(noise, variation=noise.variation._replace(varies_past=varies_past))
    return Trials(rule, stocks.take(picked), plan.interim_catches, noise)


def add_to(
    advice: Recommendation, fit: Fit, draws: Draws, trials: Trials, options: list[float]
) -> None:
    rule, lead = trials.rule, len(trials.interim_catches)
    limits = {name: trials.largest_catch(name) for name in ("escapement", "depletion")}
    limits["supply"] = trials.largest_catch("supply", below=min(limits.values()))
    binding = min(limits, key=lambda name: limits[name])
    tac = float(min(limits[binding], trials.grid[-1]))
    by_trial, share = trials.catches_by_trial(binding), trials.shares_that_may_fail[binding]
    # Trials that start from the same draw are not independent.
    count = min(rule.trials, len(draws)) if rule.start == "draws" and len(draws) else rule.trials
    error = 2 * np.sqrt(share * (1 - share) / count)
    low, high = np.quantile(by_trial, np.clip([share - error, share + error], 0, 1))
    course, at_tac = trials.course(tac, rule.years), trials.row(tac)

    advice.tac = tac
    advice.lower, advice.upper = np.quantile(by_trial, [0.025, 0.975]).tolist()
    advice.lower, advice.upper = min(advice.lower, tac), max(advice.upper, tac)
    advice.risks = {"p_limit": at_tac["p_depleted"], "p_short": at_tac["p_short"]}
    advice.basis = (
        f"The CCAMLR rule: the largest catch that, over {rule.years} years, leaves a median of "
        f"{rule.escapement:.0%} of the unfished stock, with a risk of at most "
        f"{rule.depletion_risk:.0%} of falling below {rule.depletion_level:.0%}. "
        f"{_TITLES[binding]} binds. {advice.basis}"
    )
    advice.workings |= {
        "rule": "CCAMLR rule",
        "binding": binding,
        "limits": {name: own if np.isfinite(own) else None for name, own in limits.items()},
        "escapement": at_tac["escapement"],
        "sampling_range": [float(low), float(high)],
        "process_error": trials.noise.variation.process,
        "varies_past": trials.noise.variation.varies_past,
    }
    advice.warnings += _warnings(trials, binding, tac, high - low, len(draws), advice.unit)
    advice.warnings += cautions.on_the_interim(course, lead)
    advice.warnings += cautions.on_the_record(tac, np.nanmax(fit.estimate.series["catch"]))
    catches = sorted({*trials.grid, *options, *filter(np.isfinite, limits.values()), tac})
    curve = pd.DataFrame(map(trials.row, catches))
    advice.tables |= {
        "reference_points": _reference_points(fit, draws, trials),
        "ccamlr": curve.assign(is_advice=curve["catch"] == tac, unit=advice.unit),
        "forecast": tables.course_table(fit, course, course, lead + 1),
        "projection": tables.course_table(fit, course, course, lead + rule.years),
    }


def _reference_points(fit: Fit, draws: Draws, trials: Trials) -> pd.DataFrame:
    spread, rule = draws.population.unfished(), trials.rule
    is_spread = fit.is_posterior and len(draws)
    unfished = np.median(spread if is_spread else fit.estimate.population.unfished())
    shares = {"b0": 1, "b_target": rule.escapement, "b_limit": rule.depletion_level}
    unit = fit.series_units["catch"]
    return point_rows(
        fit, draws, [(name, own * unfished, unit, own * spread) for name, own in shares.items()]
    )


def _warnings(
    trials: Trials, binding: str, tac: float, sampling_range: float, draw_count: int, unit: str
) -> list[str]:
    found, short = [], trials.row(tac)["p_short"]
    if not tac:
        found.append(f"{_TITLES[binding]} is not met even with no catch.")
    elif short > trials.rule.depletion_risk:
        found.append(
            f"In {short:.0%} of the trials the stock cannot supply the TAC in some year. The catch "
            "that is then not taken flatters the escapement."
        )
    if sampling_range > _FIRM_RANGE * tac > 0:
        found.append(
            f"Another seed could move the TAC by {sampling_range / 2:,.2g} {unit} either way. "
            "Raise advice.rule.trials, and uncertainty.replicates."
        )
    if trials.rule.start == "draws" and draw_count < 100:
        found.append(
            f"With {draw_count} replicates the rule hardly allows for the error of the "
            "assessment. Raise uncertainty.replicates."
        )
    return found
