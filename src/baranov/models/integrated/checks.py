"""The health of an age-structured model."""

import numpy as np

from baranov.arrays import Bools
from baranov.errors import listing
from baranov.inference.health import Check, judged
from baranov.models.integrated.dynamics import History
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.layout import Layout
from baranov.models.statistical.checks import data_doubts
from baranov.models.statistical.mode import Mode
from baranov.models.statistical.parameters import ONE

_MOST_HIDDEN = 1 / 3


def exact_catches(mode: Mode) -> list[Check]:
    if not mode.layout.stock.f_is_free or mode.problem.settings.catch_error:
        return []
    detail = (
        "F is so high that exact catches would make the stock's course unstable, so they are "
        f"fitted with an error of {mode.layout.stock.catch_log_sd:.0%}."
    )
    return [Check("exact_catches", "pass", detail)]


def unseen_year_classes(layout: Layout, history: History) -> list[Check]:
    """`history` has draws about the mode."""
    sigma, is_estimated = layout.stock.recruit_log_sd, layout.years.recruit_place != ONE
    variances = history.recruit_deviations.var(axis=0)[is_estimated]
    if not len(variances) or variances.mean() < sigma**2 / 2:
        return []
    detail = (
        "The data say little of most year classes, and the mode puts such a class "
        f"{-np.expm1(-(sigma**2) / 2):.0%} below the mean, which deepens the depletion."
    )
    return [Check("year_classes", "caution", detail, "Use uncertainty: nuts, or fewer deviations.")]


def short_years(layout: Layout, history: History) -> Bools:
    """Draw by year: whether the cap keeps the stock from supplying a catch."""
    is_capped = history.rates.sum(axis=2).max(axis=-1) > 0.99 * layout.stock.most_f
    return np.asarray((history.catch < 0.99 * layout.years.catch).any(axis=2) & is_capped)


def stock_checks(frame: Frame, layout: Layout, history: History) -> list[Check]:
    by_year = short_years(layout, history)
    share, years = by_year.any(axis=1).mean(), frame.years[by_year.sum(axis=0)[:-1] > 0]
    catches = judged(
        "catches",
        "pass" if share <= 0.1 else "caution" if share <= 0.9 else "fail",
        f"In {share:.0%} of the draws the cap on exploitation keeps the stock from supplying some "
        f"catch{f' ({listing(years, 6)})' if len(years) else ''}.",
        "Check the units of the catch and the weights, and max_exploitation.",
    )
    return [catches, _hidden_spawners(layout, history), *data_doubts(frame.inputs.warnings)]


def _hidden_spawners(layout: Layout, history: History) -> Check:
    """In each year with a catch, of the draws together."""
    is_fished = layout.years.catch.sum(axis=1) > 0
    rates = history.rates.sum(axis=2).mean(axis=0)[is_fished]
    spawners = (history.numbers.mean(axis=0) * layout.years.spawning_weights)[is_fished]
    fall = 1 - rates / np.maximum(np.maximum.accumulate(rates, axis=1), 1e-300)
    shares = np.sum(spawners * fall * (rates.cumsum(axis=1) > 0), axis=1) / spawners.sum(axis=1)
    return judged(
        "hidden_spawners",
        "caution" if shares[-1] > _MOST_HIDDEN or shares.max() > 2 * _MOST_HIDDEN else "pass",
        f"The fall of selectivity with age hides {shares[-1]:.0%} of the last SSB from the "
        f"fishery, and up to {shares.max():.0%} in any year.",
        "The catch hardly shows that part, which follows from M and the right side of the curve. "
        "Try other values of both, and a level curve, as sensitivities.",
    )
