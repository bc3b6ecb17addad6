"""From a fit and its replicates to the TAC, its interval, its risks and its warnings."""

import numpy as np

from baranov.advice import ccamlr
from baranov.advice.model_free import model_free_table
from baranov.advice.outlook import Outlook
from baranov.advice.projection import Trajectory
from baranov.advice.recommendation import Recommendation
from baranov.advice.risk import noise_of
from baranov.advice.rules import ControlRule, variants
from baranov.advice.schedule import Schedule, schedule
from baranov.advice.targets import reference_points
from baranov.errors import SettingError
from baranov.inference.health import Check, worst
from baranov.inference.model import Draws, Fit
from baranov.settings.advice import Advice, CcamlrRule
from baranov.settings.trends import IndexRule

_POINT_OF_RISK = {
    "below_limit": "b_limit",
    "below_trigger": "b_trigger",
    "above_fmsy": "fmsy",
    "above_f_limit": "f_limit",
}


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

    noise = noise_of(estimate.population, settings.risk, random)
    if isinstance(settings.rule, CcamlrRule):
        trials = ccamlr.trials_of(fit, draws, settings.rule, plan, noise)
        if not np.all(trials.unfished > 0):
            return advice.withheld("in some trials the stock cannot replace itself even unfished.")
        _refuse_impossible_interim(trials.course(0, 1), plan, unit)
        ccamlr.add_to(advice, fit, draws, trials, settings.catch_options)
        return advice
    points = reference_points(fit, draws, settings.targets)
    advice.tables["reference_points"] = points.table
    advice.workings["student_t"] = points.student_t
    advice.warnings += points.warnings
    assert not isinstance(settings.rule, IndexRule)
    rules = [ControlRule(variant, points.estimate) for variant in variants(settings.rule)]
    if reason := _why_not_applicable(rules[0], settings):
        return advice.withheld(reason)
    rules[0].refuse_if_inconsistent()
    for key in ("percentile", "max_risk"):
        if getattr(settings, key) and len(draws) < 2:
            raise SettingError(key, "there are no replicates", "Raise uncertainty.replicates")
    outlook = Outlook(fit, draws, points, plan, settings, noise, rules)
    _refuse_impossible_interim(outlook.interim(), plan, unit)
    proposals = outlook.proposals()
    if any(proposal.takes_all for proposal in proposals):
        return advice.withheld(
            "the rule would take all that the stock can supply. Check the unit of previous_tac, "
            f"and that each F in the settings is the model's: {estimate.population.f_unit}."
        )
    outlook.add_to(advice, proposals)
    return advice


def _why_not_applicable(rule: ControlRule, settings: Advice) -> str:
    points, targets = rule.points, settings.targets
    b_target, f_target, b_limit = points.b_target[0], points.f_target[0], points.b_limit[0]
    if rule.needs_f_target() and np.isnan(f_target):
        name = targets.f_target or "fmsy"
        return f"the model has no {name} to aim at. Give advice.targets.f_target, for example f0.1."
    if rule.needs_b_target() and np.isnan(b_target):
        return "the model has no Bmsy to aim at. Give advice.targets.b_target."
    needed = {
        _POINT_OF_RISK[key] for key in (settings.max_risk.plain() if settings.max_risk else ())
    }
    needed |= {"b_trigger"} if rule.settings.kind == "hockey_stick" else set()
    for key in sorted(needed):
        if np.isnan(getattr(points, key)[0]):
            return f"the model has no MSY to set {key} by. Give the points in advice.targets."
    for key in ("b_limit", "b_trigger", "f_limit"):
        if (given := getattr(targets, key)) and np.isnan(getattr(points, key)[0]):
            return f"{key} is {given}, and the model has no such point. Give it as a number."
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
        if course.exhausted[:, position].mean() > 0.5:
            biomass = np.median(course.biomass[:, position])
            raise SettingError(
                f"interim_catch.{plan.first_year + position}",
                f"the interim catch of {catch:,.6g} {unit} is more than the stock can supply; "
                f"its biomass is then {biomass:,.6g} {unit}",
                f"Check the figure, and that it is in {unit}",
            )
