"""From a fit and its replicates to the TAC, its interval, its risks and its warnings."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.advice import risk
from baranov.advice.model_free import model_free_table
from baranov.advice.projection import Trajectory, project
from baranov.advice.rules import ControlRule, variants
from baranov.advice.schedule import Schedule, schedule
from baranov.advice.targets import ReferencePoints, reference_points
from baranov.errors import SettingError
from baranov.inference.bootstrap import limits_95
from baranov.inference.health import Check, worst
from baranov.inference.model import Draws, Fit
from baranov.settings.advice import Advice, LogisticRule, Risk


@dataclass
class Recommendation:
    """`tac` is None when it is withheld, and the first warning then says why."""

    year: int
    unit: str
    basis: str
    warnings: list[str]
    tac: float | None = None
    lower: float | None = None
    upper: float | None = None
    risks: dict[str, float] = field(default_factory=dict)
    # What the report needs to explain the TAC.
    workings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def withheld(self, reason: str) -> "Recommendation":
        return replace(self, warnings=[f"No TAC is given: {reason}", *self.warnings])


def recommend(
    fit: Fit, draws: Draws, health: list[Check], settings: Advice, random: np.random.Generator
) -> Recommendation:
    """`draws` are the replicates that converged; there may be none."""
    estimate, unit = fit.estimate, fit.series_units["catch"]
    last_catch = float(estimate.series["catch"][0, -2])
    plan = schedule(settings, int(estimate.years[-2]), estimate.series["catch"][0, :-1])
    doubts = [
        check for verdict in ("fail", "caution") for check in health if check.verdict == verdict
    ]
    warnings = [f"Model {settings.model}: {check}" for check in doubts] + plan.warnings
    advice = Recommendation(
        plan.tac_year, unit, f"Model {settings.model}: {fit.description}.", warnings
    )
    advice.tables["model_free"] = model_free_table(
        fit.residuals, last_catch, plan, settings
    ).assign(unit=unit)
    if worst(health) == "fail":
        return advice.withheld(f"the fit of model {settings.model} failed its checks.")

    points = reference_points(
        estimate.population, draws.population, fit.degrees_of_freedom, settings.targets, unit
    )
    advice.tables["reference_points"] = points.table
    advice.workings["student_t"] = points.student_t
    advice.warnings += points.warnings
    rules = [ControlRule(variant, points.estimate) for variant in variants(settings.rule)]
    if points.estimate.f_target[0] <= 0 and rules[0].needs_f_target():
        return advice.withheld(
            "Fmsy is so uncertain that Fmsy less t standard errors is not above zero. "
            "In advice.targets, set scale: log, lower the confidence, or give f_target."
        )
    rules[0].refuse_if_inconsistent()
    lead = len(plan.interim_catches)
    years = lead + max(settings.projection_years, settings.risk.years)
    courses = [_forward(estimate, rule, plan, years) for rule in rules]
    _refuse_impossible_interim(courses[0], plan, unit)
    if any(course.exhausted[0, lead] for course in courses):
        return advice.withheld(
            "the rule would take all that the stock can supply. Check the unit of previous_tac, "
            f"and that each F in the settings is a {estimate.population.f_unit}."
        )
    _add_forecast(advice, fit, draws, points, rules, courses, plan, settings, random)
    if advice.tac and advice.tac > 2 * (largest := np.nanmax(estimate.series["catch"])):
        advice.warnings.append(
            f"The TAC is {advice.tac / largest:,.1f} times the largest catch on record."
        )
    return advice


def _forward(stocks: Draws, rule: ControlRule, plan: Schedule, years: int) -> Trajectory:
    return project(stocks.population, plan.interim_catches, rule, plan.previous_tac, years)


def _add_forecast(
    advice: Recommendation,
    fit: Fit,
    draws: Draws,
    points: ReferencePoints,
    rules: list[ControlRule],
    courses: list[Trajectory],
    plan: Schedule,
    settings: Advice,
    random: np.random.Generator,
) -> None:
    """`courses` holds the estimate's projection under each of `rules`."""
    lead, years = len(plan.interim_catches), courses[0].catch.shape[1]
    truth, limits = (draws, points.of_draws) if len(draws) else (fit.estimate, points.estimate)
    futures = risk.futures(truth, limits.b_limit, years, settings.risk, random)
    trials = [
        risk.trial(rule, float(course.catch[0, lead]), plan, futures, settings.risk)
        for rule, course in zip(rules, courses, strict=True)
    ]
    chosen = risk.best_trial(trials, settings.risk)
    rule, course = chosen.rule, courses[[one is chosen for one in trials].index(True)]
    replicates = _forward(draws, replace(rule, points=points.of_draws), plan, lead + 1)

    advice.tac = chosen.tac
    if len(draws) > 1:
        advice.lower, advice.upper = limits_95(replicates.catch[:, lead]).tolist()
    advice.basis = f"The {rule.title()}. {advice.basis}"
    advice.risks = {
        "p_biomass": chosen.p_biomass,
        "p_catch": chosen.p_catch,
        "p_limit": chosen.p_limit,
    }
    uncapped = replace(rule, settings=rule.settings.model_copy(update={"max_change": None}))
    advice.workings |= {
        "rule": rule.title(),
        "biomass": float(course.biomass[0, lead]),
        "f": float(course.f[0, lead]),
        "tac_before_cap": float(_forward(fit.estimate, uncapped, plan, lead + 1).catch[0, lead]),
        "previous_tac": plan.previous_tac,
        "past_mean_catch": float(futures.past_catches[-settings.risk.years :].mean()),
        "lowest_past_biomass": float(
            np.nanmin(fit.estimate.series[fit.estimate.population.managed_quantity][0, :-1])
        ),
    }
    advice.warnings += _forecast_warnings(advice, course, replicates, points, lead)
    advice.warnings += _risk_warnings(chosen, len(trials), settings.risk)
    if chosen.p_limit > 0.1:
        advice.warnings.append(
            f"The chance of falling below the limit biomass is {chosen.p_limit:.0%}."
        )
    advice.tables |= {
        "forecast": _table(fit, plan, course, replicates, lead + 1),
        "projection": _table(
            fit, plan, course, chosen.trajectory, lead + settings.projection_years
        ),
        "risk": _risk_table(trials, chosen).assign(unit=advice.unit),
        "rule": _rule_curve(fit, rule, course),
    }


def _refuse_impossible_interim(course: Trajectory, plan: Schedule, unit: str) -> None:
    for position, catch in enumerate(plan.interim_catches):
        if course.exhausted[0, position]:
            raise SettingError(
                f"interim_catch.{plan.first_year + position}",
                f"the interim catch of {catch:,.6g} {unit} is more than the stock can supply; "
                f"its biomass is then {course.biomass[0, position]:,.6g} {unit}",
                f"Check the figure, and that it is in {unit}",
            )


def _forecast_warnings(
    advice: Recommendation,
    course: Trajectory,
    replicates: Trajectory,
    points: ReferencePoints,
    lead: int,
) -> list[str]:
    found, tac = [], advice.tac or 0.0
    by_rule = advice.workings["tac_before_cap"]
    if not np.isclose(tac, by_rule, rtol=1e-9, atol=0):
        found.append(
            f"The cap on yearly change holds the TAC {'above' if tac > by_rule else 'below'} "
            f"the {by_rule:,.5g} {advice.unit} that the rule alone gives."
        )
    if course.biomass[0, lead] < points.estimate.b_limit[0]:
        found.append(f"The biomass in {advice.year} is below the limit biomass.")
    if course.f[0, lead] > points.table.set_index("name")["value"]["fmsy"] * (1 + 1e-6):
        found.append("The TAC implies an F above Fmsy.")
    if (
        lead
        and len(replicates.exhausted)
        and (share := replicates.exhausted[:, :lead].any(axis=1).mean()) > 0.01
    ):
        found.append(f"In {share:.0%} of the replicates the stock cannot supply the interim catch.")
    return found


def _risk_warnings(chosen: risk.Trial, trial_count: int, settings: Risk) -> list[str]:
    if chosen.acceptable:
        return []
    limits = f"P(B) ≤ {settings.max_p_biomass:.0%} and P(C) ≤ {settings.max_p_catch:.0%}"
    risks = f"P(B) {chosen.p_biomass:.0%} and P(C) {chosen.p_catch:.0%}"
    if trial_count == 1:
        return [f"The rule does not meet the risk limits {limits}: it has {risks}."]
    return [
        f"No shape meets the risk limits {limits}. The one that comes closest, with the stock "
        f"put first, is used: the {chosen.rule.title()} has {risks}."
    ]


def _table(
    fit: Fit, plan: Schedule, course: Trajectory, spread: Trajectory, years: int
) -> pd.DataFrame:
    managed, parts = fit.estimate.population.managed_quantity, []
    for name, quantity, length in (
        ("biomass", managed, years + 1),
        ("f", "f", years),
        ("catch", "catch", years),
    ):
        lower, upper = limits_95(getattr(spread, name)[:, :length])
        columns = {"year": plan.first_year + np.arange(length), "quantity": quantity}
        figures = {"value": getattr(course, name)[0, :length], "lower": lower, "upper": upper}
        parts.append(pd.DataFrame(columns | figures).assign(unit=fit.series_units[quantity]))
    return pd.concat(parts)


def _risk_table(trials: list[risk.Trial], chosen: risk.Trial) -> pd.DataFrame:
    names = ["tac", "p_biomass", "p_catch", "p_limit", "mean_catch", "acceptable"]
    return pd.DataFrame(
        {
            "shape": one.rule.settings.shape[0]
            if isinstance(one.rule.settings, LogisticRule)
            else np.nan,
            **{name: getattr(one, name) for name in names},
            "used": one is chosen,
        }
        for one in trials
    )


def _rule_curve(fit: Fit, rule: ControlRule, course: Trajectory) -> pd.DataFrame:
    past = fit.estimate.series[fit.estimate.population.managed_quantity]
    highest = max(np.nanmax(past), course.biomass.max(), 1.3 * rule.points.b_target[0])
    biomass = np.linspace(0, 1.1 * highest, 221)
    return pd.DataFrame({"biomass": biomass, "f": rule.f_at(biomass)})
