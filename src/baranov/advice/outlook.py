"""The TAC that a rule, a percentile or a stated risk gives, and the forecast under it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from baranov.advice import cautions, risk, tables
from baranov.advice.catch_options import CatchOptions
from baranov.advice.projection import Noise, Trajectory, advised_catch, project
from baranov.advice.recommendation import Recommendation
from baranov.advice.rules import ControlRule
from baranov.advice.schedule import Schedule
from baranov.advice.targets import ReferencePoints, RulePoints
from baranov.advice.year_risks import YearRisks
from baranov.inference.bootstrap import FEW_REPLICATES
from baranov.inference.model import Draws, Fit
from baranov.inference.summaries import limits_95
from baranov.settings.advice import Advice

# Of a catch that is set by a risk: how far sampling alone may move it, as a share.
_FIRM_RANGE = 0.2
# The draws that must be expected beyond a stated risk. With fewer, the catch that keeps the risk
# may well lie below that of every draw, and so their range says nothing of its error.
_LEAST_IN_TAIL = 4
_RISKS = {
    "below_limit": "biomass below the limit",
    "below_trigger": "biomass below the trigger",
    "above_fmsy": "F above Fmsy",
    "above_f_limit": "F above the limit",
}


class Proposal(NamedTuple):
    rule: ControlRule
    tac: float
    before_cap: float
    takes_all: bool
    # The keys of `max_risk` that a larger catch would break.
    binding: list[str]


class _Stocks(NamedTuple):
    draws: Draws
    points: RulePoints
    noise: Noise | None


@dataclass(frozen=True)
class Outlook:
    fit: Fit
    draws: Draws
    points: ReferencePoints
    plan: Schedule
    settings: Advice
    noise: Noise
    # One for each shape that is tried.
    rules: list[ControlRule]

    @property
    def lead(self) -> int:
        return len(self.plan.interim_catches)

    @property
    def years(self) -> int:
        return self.lead + max(self.settings.projection_years, self.settings.risk.years)

    @property
    def _spread(self) -> _Stocks:
        return _Stocks(self.draws, self.points.of_draws, replace(self.noise, assessment_sd=0.0))

    @property
    def _centre(self) -> _Stocks:
        """Every point figure is a median over these: the whole of a posterior, or the estimate."""
        if self.fit.is_posterior and len(self.draws):
            return self._spread
        return _Stocks(self.fit.estimate, self.points.estimate, None)

    def _futures(self, count: int) -> risk.Futures:
        draws, points, _ = self._spread if len(self.draws) else self._centre
        return risk.futures(draws, points, self.years, self.noise, count)

    def _projected(
        self, stocks: _Stocks, rule: ControlRule, tac: float | None, years: int
    ) -> Trajectory:
        """With no `tac`, each draw takes what the rule gives for it."""
        given = [*self.plan.interim_catches, *([] if tac is None else [tac])]
        previous = self.plan.previous_tac if tac is None else tac
        own_rule = replace(rule, points=stocks.points)
        return project(stocks.draws.population, given, own_rule, previous, years, stocks.noise)

    def interim(self) -> Trajectory:
        return self._projected(self._centre, self.rules[0], 0.0, self.lead + 1)

    @cached_property
    def _year_risks(self) -> YearRisks:
        """The same under every rule. One year is cheap to simulate, so no draw is left out."""
        futures = self._futures(max(self.settings.risk.simulations, len(self.draws)))
        catches, rule = [*self.plan.interim_catches, 0.0], self.rules[0]
        stocks = project(futures.population, catches, rule, 0, len(catches), self.noise).stocks
        return YearRisks(stocks[self.lead], futures, self.lead, len(self.draws))

    def proposals(self) -> list[Proposal]:
        limits = self.settings.max_risk
        within_risk = self._year_risks.largest_catch(limits) if limits else None
        return [self._proposal(rule, within_risk) for rule in self.rules]

    def _proposal(self, rule: ControlRule, within_risk: tuple[float, list[str]] | None) -> Proposal:
        settings, binding = self.settings, list[str]()
        if within_risk:
            before_cap, binding = within_risk
        else:
            stocks = self._spread if settings.percentile else self._centre
            stock = self._projected(stocks, rule, None, self.lead + 1).stocks[self.lead]
            catches = advised_catch(stock, replace(rule, points=stocks.points))
            before_cap = float(np.percentile(catches, settings.percentile or 50))
        tac = float(rule.capped(np.array(before_cap), np.array(self.plan.previous_tac)))
        taken = self._projected(self._centre, rule, tac, self.lead + 1).exhausted[:, self.lead]
        return Proposal(rule, tac, before_cap, taken.mean() >= 0.5, binding)

    def _basis(self, chosen: Proposal) -> str:
        settings, title = self.settings, chosen.rule.title()
        if settings.max_risk:
            limits = settings.max_risk.plain()
            chances = " and ".join(f"{100 * p:g}% of {_RISKS[key]}" for key, p in limits.items())
            binding = " and ".join(_RISKS[key] for key in chosen.binding)
            which = f"; that of {binding} binds" if len(limits) > 1 and binding else ""
            return f"The largest catch with a risk of at most {chances}{which}."
        if settings.percentile:
            return f"Percentile {settings.percentile:g} of the catches under the {title}."
        return f"The posterior median under the {title}." if self._centre.noise else f"The {title}."

    def add_to(self, advice: Recommendation, proposals: list[Proposal]) -> None:
        fit, plan, settings, lead = self.fit, self.plan, self.settings, self.lead
        centre, buffer = self._centre, self.points.value("b_buffer")
        futures = self._futures(settings.risk.simulations)
        trials = [risk.trial(own.rule, own.tac, plan, futures, settings.risk) for own in proposals]
        trial = risk.best_trial(trials, settings.risk)
        chosen = proposals[[own is trial for own in trials].index(True)]
        rule, tac = chosen.rule, chosen.tac
        course = self._projected(centre, rule, tac, self.years)
        by_rule = self._projected(self._spread, rule, None, lead + 1)
        is_rule_itself = not (settings.max_risk or settings.percentile or fit.is_posterior)
        spread = by_rule if is_rule_itself else self._projected(self._spread, rule, tac, lead + 1)
        risks = self._year_risks
        options = CatchOptions(course.stocks[lead], centre.points, risks)
        last_f = course.f[:, lead - 1] if lead else centre.draws.series["f"][:, -2]
        tacs = by_rule.catch[: 0 if settings.max_risk else None, lead]

        advice.tac, advice.basis = tac, f"{self._basis(chosen)} {advice.basis}"
        if len(tacs) > 1:
            advice.lower, advice.upper = limits_95(tacs).tolist()
        advice.risks = {name: getattr(trial, name) for name in ("p_biomass", "p_catch", "p_limit")}
        advice.risks |= {name: p for name, p in risks.chances(tac).items() if np.isfinite(p)}
        advice.workings |= self._workings(chosen, course)
        advice.warnings += self._on_the_chances(risks, tac)
        advice.warnings += cautions.on_the_tac(
            fit, course, lead, tac, chosen.before_cap, centre.points, buffer
        )
        advice.warnings += cautions.on_the_interim(by_rule, lead)
        advice.warnings += cautions.on_the_risks(trial, len(trials), settings.risk)
        catches = [0.0, tac, *(settings.catch_options or risks.round_catches(tac))]
        in_unit = {
            "risk": tables.trials_table(trials, trial),
            "quality": tables.quality_table(tac, tacs, settings.allowed_error),
            "scenarios": options.scenarios(tac, centre.draws, last_f, buffer, plan, settings),
            "risk_table": risks.table(catches).assign(is_advice=lambda rows: rows["catch"] == tac),
            "risk_curves": options.risk_curves(tac),
        }
        advice.tables |= {
            name: rows.assign(unit=advice.unit) for name, rows in in_unit.items() if len(rows)
        }
        advice.tables |= {
            "forecast": tables.course_table(fit, course, spread, lead + 1),
            "projection": tables.course_table(
                fit, course, trial.trajectory, lead + settings.projection_years
            ),
            "rule": tables.rule_curve(fit, rule, course),
        }

    def _on_the_chances(self, risks: YearRisks, tac: float) -> list[str]:
        limits, unit = self.settings.max_risk, self.fit.series_units["catch"]
        if (count := len(self.draws)) < FEW_REPLICATES and (count < 2 or self.fit.is_posterior):
            return [
                f"With {count} replicates the risks do not allow for the error of the assessment, "
                "and may be far too low. Raise uncertainty.replicates."
            ]
        if not limits:
            return []
        if broken := risks.exceeded(tac, limits):
            which = " and ".join(_RISKS[key] for key in broken)
            cause = "Under the cap on yearly change" if tac else "Even with no catch"
            return [f"{cause}, the risk of {which} is higher than stated."]
        smallest = min(limits.plain().values())
        if count < (needed := np.ceil(_LEAST_IN_TAIL / smallest)):
            stated = f"{100 * smallest:g}%"
            return [
                f"A risk of {stated} takes at least {needed:,.0f} replicates to measure, "
                f"and with {count:,} the TAC may be too high. Raise uncertainty.replicates."
            ]
        low, high = risks.sampling_range(limits)
        if high - low <= _FIRM_RANGE * high:
            return []
        return [
            f"Another seed could put the largest catch anywhere from {low:,.5g} to {high:,.5g} "
            f"{unit}. Raise uncertainty.replicates."
        ]

    def _workings(self, chosen: Proposal, course: Trajectory) -> dict[str, object]:
        estimate, lead, years = self.fit.estimate, self.lead, self.settings.risk.years
        managed = estimate.series[estimate.population.managed_quantity]
        return {
            "rule": chosen.rule.title(),
            "biomass": float(np.median(course.stocks[lead].biomass())),
            "f": float(np.median(course.f[:, lead])),
            "tac_before_cap": chosen.before_cap,
            "previous_tac": self.plan.previous_tac,
            "past_mean_catch": float(self._year_risks.futures.past_catches[-years:].mean()),
            "lowest_past_biomass": float(np.nanmin(managed[0, :-1])),
            "process_error": self.noise.variation.process,
            "weight_error": self.noise.variation.weights,
        }
