"""What a reader must be told about the forecast behind a TAC."""

import numpy as np

from baranov.advice.projection import Trajectory
from baranov.advice.risk import Trial
from baranov.advice.targets import ReferencePoints
from baranov.inference.model import Fit
from baranov.settings.advice import Risk


def on_the_tac(
    fit: Fit, course: Trajectory, lead: int, before_cap: float, points: ReferencePoints
) -> list[str]:
    """`lead` counts the interim years."""
    found, unit = [], fit.series_units["catch"]
    tac, f, year = course.catch[0, lead], course.f[:, lead], fit.estimate.years[-1] + lead
    if not np.isclose(tac, before_cap, rtol=1e-9, atol=0):
        found.append(
            f"The cap on yearly change holds the TAC {'above' if tac > before_cap else 'below'} "
            f"the {before_cap:,.5g} {unit} that the rule alone gives."
        )
    if course.biomass[0, lead] < points.estimate.b_limit[0]:
        found.append(f"The biomass in {year} is below the limit biomass.")
    elif course.biomass[0, lead] < points.value("b_buffer"):
        found.append(
            f"The biomass in {year} is below the buffer; the rule stops only at the limit."
        )
    limits = {points.value("f_limit"): "the limit F"} | {points.value("fmsy"): "Fmsy"}
    if exceeded := [name for limit, name in limits.items() if f[0] > limit * (1 + 1e-6)]:
        found.append(f"The TAC implies an F above {' and '.join(exceeded)}.")
    if (landed := course.stocks[lead].landed_shares(f)[0][0]) < 0.995:
        found.append(
            f"The TAC is the whole catch. If discarding goes on, {landed * tac:,.5g} {unit} of it "
            "would be landed, and a quota on landings alone should be no more."
        )
    if tac > 2 * (largest := np.nanmax(fit.estimate.series["catch"])):
        found.append(f"The TAC is {tac / largest:,.1f} times the largest catch on record.")
    return found


def on_the_interim(replicates: Trajectory, lead: int) -> list[str]:
    share = replicates.exhausted[:, :lead].any(axis=1).mean() if len(replicates.exhausted) else 0
    text = f"In {share:.0%} of the replicates the stock cannot supply the interim catch."
    return [text] if share > 0.01 else []


def on_the_risks(chosen: Trial, trial_count: int, settings: Risk) -> list[str]:
    found = []
    limits = f"P(B) ≤ {settings.max_p_biomass:.0%} and P(C) ≤ {settings.max_p_catch:.0%}"
    risks = f"P(B) {chosen.p_biomass:.0%} and P(C) {chosen.p_catch:.0%}"
    if not chosen.acceptable and trial_count == 1:
        found.append(f"The rule does not meet the risk limits {limits}: it has {risks}.")
    elif not chosen.acceptable:
        found.append(
            f"No shape meets the risk limits {limits}. The one that comes closest, with the stock "
            f"put first, is used: the {chosen.rule.title()} has {risks}."
        )
    if chosen.p_limit > 0.1:
        found.append(f"The chance of falling below the limit biomass is {chosen.p_limit:.0%}.")
    return found
