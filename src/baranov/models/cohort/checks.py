"""Checks on any cohort model's result."""

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Draws
from baranov.inference.residual_checks import residual_checks, yearly_means
from baranov.models.cohort.observations import CohortData, History
from baranov.settings.cohort import CohortModel

CATCH = "catch"
_PLAUSIBLE_F = (0.01, 2.0)


def history_checks(
    history: History, estimate: Draws, data: CohortData, settings: CohortModel
) -> list[Check]:
    if not np.isfinite(history.numbers).all():
        return []
    return [
        _last_f(estimate),
        _last_recruits(history, data, settings.forecast.replace_recruits),
        _empty_year_classes(history, data),
        *([_plus_group(history, data)] if data.has_plus_group else []),
    ]


def _last_f(estimate: Draws) -> Check:
    f, (low, high) = estimate.series["f"][0, :-1], _PLAUSIBLE_F
    verdict: Verdict = "pass" if low <= f[-1] <= high else "caution"
    if not f[-5:].max() > low / 10 or not np.isfinite(estimate.population.biomass()[0]):
        verdict = "fail"
    remedy = "A cohort model can hardly size a stock at such an F. Check the last data."
    return judged("last_f", verdict, f"F in the last year is {f[-1]:.3g}.", remedy)


def _last_recruits(history: History, data: CohortData, replaced: int) -> Check:
    recruits = history.numbers[0, 0]
    ratios = recruits[-3 : len(recruits) - replaced] / recruits[:-3].max()
    if not len(ratios) or ratios.max() <= 1.5:
        return Check("last_recruits", "pass", "The forecast rests on no outsized new year class.")
    return Check(
        "last_recruits",
        "caution",
        f"The recruitment of {data.years[-3:][ratios.argmax()]} is {ratios.max():.1f} times the "
        "largest earlier one, and few data have seen it.",
        "forecast.replace_recruits puts the mean in its place.",
    )


def _empty_year_classes(history: History, data: CohortData) -> Check:
    ages, years = np.nonzero(history.numbers[0, : data.true_age_count] == 0)
    if not len(ages):
        return Check("year_classes", "pass", "Every year class has an estimate at every age.")
    year_classes = np.unique(data.years[years] - data.ages[ages])
    return Check(
        "year_classes",
        "caution",
        f"Nothing sizes the year classes {listing(year_classes, 6)} at age "
        f"{listing(np.unique(data.ages[ages]), 6)}: their last catches are zero.",
        "They count as empty, though the forecast gives the newest the mean recruitment. "
        "Lower plus_group, or raise first_age.",
    )


def _plus_group(history: History, data: CohortData) -> Check:
    """Both methods size it from its own catch, and not from the fish that enter it."""
    numbers, remedy = (
        history.numbers[0],
        "It rests on its own catch alone. Check that, or lower plus_group.",
    )
    if len(empty := data.years[1:][numbers[-1, 1:] == 0]):
        detail = f"The plus group comes out empty in {listing(empty, 6)}, which lowers the SSB."
        return Check("plus_group", "caution", detail, remedy)
    entered = np.sum((numbers * np.exp(-history.f - history.m)[0])[-2:, -2])
    excess = (numbers[-1, -1] - entered) * data.maturity[-1, -1] * data.stock_weights[-1, -1]
    share = excess / history.ssb(data)[0, -1]
    detail = (
        f"The last plus group differs from the survivors that enter it by {share:+.0%} of the SSB."
    )
    return judged("plus_group", "caution" if abs(share) > 0.15 else "pass", detail, remedy)


def index_checks(residuals: pd.DataFrame, last_year: int) -> list[Check]:
    """On each index's mean residual over its ages."""
    rows = residuals[residuals["source"] != CATCH]
    if rows.empty:
        return []
    return residual_checks(yearly_means(rows), last_year)
