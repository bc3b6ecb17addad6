"""What a reader must be told about the forecast behind a TAC."""

import numpy as np

from baranov.advice.projection import Trajectory
from baranov.advice.risk import Trial
from baranov.advice.targets import RulePoints
from baranov.inference.model import Fit
from baranov.settings.advice import Risk

# Of the draws of a posterior. Clearly over half, since a TAC at Fmsy is above it in half of them.
_MOST = 0.55


def on_the_tac(
    fit: Fit,
    course: Trajectory,
    lead: int,
    tac: float,
    before_cap: float,
    points: RulePoints,
    buffer: float,
) -> list[str]:
    """`lead` counts the interim years, and `points` are those of each draw of the course."""
    found, unit = [], fit.series_units["catch"]
    biomass, f, year = course.biomass[:, lead], course.f[:, lead], fit.estimate.years[-1] + lead
    if not np.isclose(tac, before_cap, rtol=1e-9, atol=0):
        found.append(
            f"The cap on yearly change holds the TAC {'above' if tac > before_cap else 'below'} "
            f"the {before_cap:,.5g} {unit} that the rule alone gives."
        )
    if np.mean(biomass < points.b_limit) >= 0.5:
        found.append(f"The biomass in {year} is below the limit biomass.")
    elif np.median(biomass) < buffer:
        found.append(f"The biomass in {year} is below the buffer, and so may be below the limit.")
    limits = {"Fmsy": points.fmsy}
    if not np.array_equal(points.f_limit, points.fmsy):
        limits = {"the limit F": points.f_limit} | limits
    if exceeded := [name for name, own in limits.items() if np.mean(f > own * (1 + 1e-6)) > _MOST]:
        found.append(f"The TAC implies an F above {' and '.join(exceeded)}.")
    if (landed := np.median(course.stocks[lead].landed_shares(f)[0])) < 0.995:
        found.append(
            f"The TAC is the whole catch. If discarding goes on, {landed * tac:,.5g} {unit} of it "
            "would be landed, and a quota on landings alone should be no more."
        )
    return found + on_the_record(tac, np.nanmax(fit.estimate.series["catch"]))


def on_the_record(tac: float, largest_catch: float) -> list[str]:
    if not 0 < 2 * largest_catch < tac:
        return []
    return [f"The TAC is {tac / largest_catch:,.1f} times the largest catch on record."]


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
