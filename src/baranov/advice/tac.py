"""From a fit and its replicates to the TAC, its interval, its risks and its warnings."""

from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.advice import cautions, risk, tables
from baranov.advice.catch_options import CatchOptions
from baranov.advice.model_free import model_free_table
from baranov.advice.projection import Trajectory, advised_catch, project
from baranov.advice.rules import ControlRule, variants
from baranov.advice.schedule import Schedule, schedule
from baranov.advice.targets import ReferencePoints, reference_points
from baranov.errors import SettingError
from baranov.inference.bootstrap import limits_95
from baranov.inference.health import Check, worst
from baranov.inference.model import Draws, Fit
from baranov.settings.advice import Advice, Targets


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
    past_catches = np.nan_to_num(estimate.series["catch"][0, :-1])
    plan = schedule(settings, int(estimate.years[-2]), past_catches)
    doubts = [
        check for verdict in ("fail", "caution") for check in health if check.verdict == verdict
    ]
    warnings = [f"Model {settings.model}: {check}" for check in doubts] + plan.warnings
    advice = Recommendation(
        plan.tac_year, unit, f"Model {settings.model}: {fit.description}.", warnings
    )
    advice.tables["model_free"] = model_free_table(
        fit.residuals, float(past_catches[-1]), plan, settings
    ).assign(unit=unit)
    if worst(health) == "fail":
        return advice.withheld(f"the fit of model {settings.model} failed its checks.")

    points = reference_points(fit, draws, settings.targets)
    advice.tables["reference_points"] = points.table
    advice.workings["student_t"] = points.student_t
    advice.warnings += points.warnings
    rules = [ControlRule(variant, points.estimate) for variant in variants(settings.rule)]
    if reason := _why_not_applicable(rules[0], settings.targets):
        return advice.withheld(reason)
    rules[0].refuse_if_inconsistent()
    outlook = _Outlook(fit, draws, points, plan, settings)
    courses = [outlook.course(rule) for rule in rules]
    _refuse_impossible_interim(courses[0], plan, unit)
    if any(course.exhausted[0, outlook.lead] for course in courses):
        return advice.withheld(
            "the rule would take all that the stock can supply. Check the unit of previous_tac, "
            f"and that each F in the settings is the model's: {estimate.population.f_unit}."
        )
    outlook.add_to(advice, rules, courses, random)
    return advice


def _why_not_applicable(rule: ControlRule, targets: Targets) -> str:
    b_target, f_target, b_limit = (float(values[0]) for values in astuple(rule.points))
    if rule.needs_f_target() and np.isnan(f_target):
        name = targets.f_target or "fmsy"
        return f"the model has no {name} to aim at. Give advice.targets.f_target, for example f0.1."
    if rule.needs_b_target() and np.isnan(b_target):
        return "the model has no Bmsy to aim at. Give advice.targets.b_target."
    if rule.needs_f_target() and f_target <= 0:
        return (
            "Fmsy is so uncertain that Fmsy less t standard errors is not above zero. "
            "In advice.targets, set scale: log, lower the confidence, or give f_target."
        )
    if not b_limit >= b_target:
        return ""
    cause = f"the limit biomass, {b_limit:.6g}, is not below the target, {b_target:.6g}"
    if targets.b_limit is not None or targets.b_target:
        raise SettingError("targets", cause, "Lower b_limit or raise b_target")
    return f"{cause}. Give both in advice.targets." if rule.needs_b_target() else ""


def _refuse_impossible_interim(course: Trajectory, plan: Schedule, unit: str) -> None:
    for position, catch in enumerate(plan.interim_catches):
        if course.exhausted[0, position]:
            raise SettingError(
                f"interim_catch.{plan.first_year + position}",
                f"the interim catch of {catch:,.6g} {unit} is more than the stock can supply; "
                f"its biomass is then {course.biomass[0, position]:,.6g} {unit}",
                f"Check the figure, and that it is in {unit}",
            )


@dataclass(frozen=True)
class _Outlook:
    fit: Fit
    draws: Draws
    points: ReferencePoints
    plan: Schedule
    settings: Advice

    @property
    def lead(self) -> int:
        return len(self.plan.interim_catches)

    @property
    def years(self) -> int:
        return self.lead + max(self.settings.projection_years, self.settings.risk.years)

    def course(self, rule: ControlRule) -> Trajectory:
        population, plan = self.fit.estimate.population, self.plan
        return project(population, plan.interim_catches, rule, plan.previous_tac, self.years)

    def add_to(
        self,
        advice: Recommendation,
        rules: list[ControlRule],
        courses: list[Trajectory],
        random: np.random.Generator,
    ) -> None:
        """`courses` holds the estimate's projection under each of `rules`."""
        fit, draws, points, plan, settings = (
            self.fit,
            self.draws,
            self.points,
            self.plan,
            self.settings,
        )
        lead, noise = self.lead, risk.noise_of(fit.estimate.population, settings.risk, random)
        truth = (draws, points.of_draws) if len(draws) else (fit.estimate, points.estimate)
        futures = risk.futures(*truth, self.years, noise, settings.risk)
        trials = [
            risk.trial(rule, float(course.catch[0, lead]), plan, futures, settings.risk)
            for rule, course in zip(rules, courses, strict=True)
        ]
        chosen = risk.best_trial(trials, settings.risk)
        rule, course = chosen.rule, courses[[one is chosen for one in trials].index(True)]
        replicates = project(
            draws.population,
            plan.interim_catches,
            replace(rule, points=points.of_draws),
            plan.previous_tac,
            lead + 1,
            replace(noise, assessment_sd=0.0),
        )
        options = CatchOptions(course.stocks[lead], chosen.trajectory.stocks[lead], futures, lead)
        before_cap = float(advised_catch(course.stocks[lead], rule)[0])
        managed = fit.estimate.series[fit.estimate.population.managed_quantity]

        advice.tac = chosen.tac
        if len(draws) > 1:
            advice.lower, advice.upper = limits_95(replicates.catch[:, lead]).tolist()
        advice.basis = f"The {rule.title()}. {advice.basis}"
        advice.risks = {name: getattr(chosen, name) for name in ("p_biomass", "p_catch", "p_limit")}
        advice.risks |= {
            name: p for name, p in options.chances(chosen.tac).items() if np.isfinite(p)
        }
        advice.workings |= {
            "rule": rule.title(),
            "biomass": float(course.stocks[lead].biomass()[0]),
            "f": float(course.f[0, lead]),
            "tac_before_cap": before_cap,
            "previous_tac": plan.previous_tac,
            "past_mean_catch": float(futures.past_catches[-settings.risk.years :].mean()),
            "lowest_past_biomass": float(np.nanmin(managed[0, :-1])),
            "process_error": noise.variation.process,
            "weight_error": noise.variation.weights,
        }
        advice.warnings += cautions.on_the_tac(fit, course, lead, before_cap, points)
        advice.warnings += cautions.on_the_interim(replicates, lead)
        advice.warnings += cautions.on_the_risks(chosen, len(trials), settings.risk)
        in_unit = {
            "risk": tables.risk_table(trials, chosen),
            "quality": tables.quality_table(
                chosen.tac, replicates.catch[:, lead], settings.allowed_error
            ),
            "scenarios": options.scenarios(chosen.tac, fit, course, points, plan, settings),
            "risk_curves": options.risk_curves(chosen.tac),
        }
        advice.tables |= {
            name: rows.assign(unit=advice.unit) for name, rows in in_unit.items() if len(rows)
        }
        advice.tables |= {
            "forecast": tables.course_table(fit, course, replicates, lead + 1),
            "projection": tables.course_table(
                fit, course, chosen.trajectory, lead + settings.projection_years
            ),
            "rule": tables.rule_curve(fit, rule, course),
        }
