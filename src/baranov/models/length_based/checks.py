"""The health of a length-based model."""

import numpy as np

from baranov.errors import listing
from baranov.inference.health import Check, judged
from baranov.inference.model import Draws
from baranov.inference.summaries import limits_95
from baranov.models.length_based.problem import Problem

_RECENT_YEARS, _RECENT_CATCHES = 10, 3
# An F that takes over 60% of the legal males in a year.
_HIGHEST_USUAL_F = 1.0


def _removals(problem: Problem, draws: Draws) -> list[Check]:
    settings, years = problem.settings, draws.years
    if "unreported" not in draws.series:
        detail = "No catch is fitted, so the TAC is for all removals, reported or not."
        remedy = "A quota must leave room for what is taken beside it."
        return [] if settings.fits_catch else [Check("removals", "caution", detail, remedy)]
    hidden, catch = draws.series["unreported"], draws.series["catch"]
    recent = np.flatnonzero(np.isfinite(hidden[0]) & (catch[0] > 0))[-_RECENT_CATCHES:]
    shares = hidden[:, recent].sum(axis=1) / catch[:, recent].sum(axis=1)
    (low, high), share = limits_95(shares), np.median(shares)
    detail = (
        f"Of the removals in {listing(years[recent])}, {share:.0%} were unreported (95% interval "
        f"{low:.0%} to {high:.0%}). The TAC and any interim catch are for all removals."
    )
    remedy = f"If that goes on, the quota should be {1 - share:.0%} of the TAC."
    checks = [judged("removals", "caution" if share > 0.01 else "pass", detail, remedy)]
    if len(above := years[limits_95(hidden)[1] < 0]) and not settings.fits_catch:
        detail = f"The official catch is above all likely removals in {listing(above, 6)}."
        remedy = "The model makes the stock or the fishery too small. Check what sets their scale."
        checks.append(Check("official_catch", "caution", detail, remedy))
    return checks


def _proxy(problem: Problem, draws: Draws) -> Check:
    name, fmsy = problem.settings.fmsy_proxy, draws.parameters["fmsy", ""]
    proxy = draws.parameters["legal_m" if name == "m" else name, ""]
    title = "M of the legal males" if name == "m" else f"F{name[1:]}%"
    detail = f"Fmsy is its proxy, {title}, in {np.mean(np.isclose(fmsy, proxy)):.0%} of the draws."
    if absent := np.mean(np.isnan(proxy)):
        detail += f" In {absent:.0%} no F takes the mature males that low."
    is_usual = np.median(fmsy) <= _HIGHEST_USUAL_F and absent < 0.1
    remedy = (
        f"An F of {np.median(fmsy):.2g} is hardly safe. Use fmsy_proxy: m, or give the targets."
    )
    return judged("fmsy_proxy", "pass" if is_usual else "caution", detail, remedy)


def _recruits(draws: Draws) -> list[Check]:
    recent = draws.series["recruitment"][:, :-1][:, -_RECENT_YEARS:]
    ratio = np.median(recent.mean(axis=1) / draws.parameters["r0", ""])
    checks = [
        judged(
            "recent_recruits",
            "caution" if ratio < 0.6 else "pass",
            f"The last {recent.shape[1]} years' recruits are {ratio:.2f} times those of B0.",
            "Forecasts and reference points may count on too many. Set recruitment.mean_years.",
        )
    ]
    if ("replacement", "") in draws.parameters:
        failing = np.mean(draws.parameters["replacement", ""] <= 1)
        checks.append(
            judged(
                "replacement",
                "pass" if failing < 0.1 else "caution" if failing < 0.9 else "fail",
                f"In {failing:.0%} of the draws the eggs cannot replace even an unfished stock.",
                "Check the fecundity, the larval survival and M.",
            )
        )
    return checks


def stock_checks(problem: Problem, draws: Draws) -> list[Check]:
    return [*_removals(problem, draws), _proxy(problem, draws), *_recruits(draws)]
