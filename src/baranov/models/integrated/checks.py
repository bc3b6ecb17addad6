"""The health of an age-structured model."""

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats, Ints
from baranov.errors import listing
from baranov.inference import prior_influence
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Draws
from baranov.inference.residual_checks import independence_check, recency_check, yearly_means
from baranov.models.integrated.dynamics import NUMPY, History
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.layout import B0, ONE, Layout
from baranov.models.integrated.likelihood import misfits, predict
from baranov.models.integrated.mode import Mode
from baranov.models.integrated.problem import CATCH, TAGS
from baranov.models.integrated.tables import sampled_priors

# Of a prior's log standard deviation: a posterior this wide has learnt little.
_UNINFORMED = 0.8
_MOST_HIDDEN, _WIDEST_NORMAL_SD = 1 / 3, 0.5
_MOST_OVERDISPERSION, _LEAST_SAMPLE_SIZE = 10, 3


def _titles(mode: Mode, places: Ints) -> str:
    priors = (mode.problem.frame.priors[place] for place in places)
    return listing((f"{own.name} {own.group}".strip() for own in priors), 6)


def mode_checks(mode: Mode, is_estimate: bool) -> list[Check]:
    """Under NUTS the mode only starts the chains and sets the weights."""
    worst: Verdict = "fail" if is_estimate else "caution"
    gain, on_bounds = mode.minimum.gain, mode.free[~mode.is_inside]
    checks = [
        judged(
            "convergence",
            "pass" if mode.minimum.converged and mode.is_peak else worst,
            f"At the mode a further step would gain {gain:.1g} in log density"
            + ("." if mode.is_peak else ", and some direction is flat or leads higher."),
            "Fix a parameter that the data cannot tell, narrow its prior, or set catch_error.",
        ),
        judged(
            "bounds",
            "pass" if not len(on_bounds) else worst if B0 in on_bounds else "caution",
            f"At the mode these lie on a bound: {_titles(mode, on_bounds)}.",
            "The bound then shapes the result, not the data. Check it, or give a prior.",
        ),
    ]
    if mode.layout.stock.f_is_free and not mode.problem.settings.catch_error:
        detail = (
            "F is so high that exact catches would make the stock's course unstable, so they are "
            f"fitted with an error of {mode.layout.stock.catch_log_sd:.0%}."
        )
        checks.append(Check("exact_catches", "pass", detail))
    discounted = [
        f"{name} (a sample size of {size:.2g})"
        for name, size in mode.sample_sizes.items()
        if size < _LEAST_SAMPLE_SIZE and mode.factors[name] < 1
    ]
    if mode.factors.get(TAGS, 1) < 1 / _MOST_OVERDISPERSION:
        discounted.append(f"{TAGS} (an overdispersion of {1 / mode.factors[TAGS]:.3g})")
    if discounted:
        detail = f"These fit so badly that they hardly count: {listing(discounted)}."
        checks.append(Check("discounted", "caution", detail, "Look for errors in those data."))
    if not mode.is_settled:
        detail = "The reweighting of compositions and tags does not settle."
        remedy = "Give sample_size with reweighting: none, and a number as overdispersion."
        checks.append(Check("reweighting", "caution", detail, remedy))
    return checks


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


def prior_checks(mode: Mode, logs: Floats, last_ssb: Floats) -> list[Check]:
    """From draws of the parameters, and of the SSB that they give."""
    sampled, priors = sampled_priors(mode, logs), mode.problem.frame.priors
    scaling = [(own, logs[:, n]) for n, own in enumerate(priors) if own.name in ("b0", "q")]
    remedy = "So does the TAC. Justify the prior, and try others as sensitivities."
    about = "scale_prior", "The scale of the stock", "the SSB"
    checks = [prior_influence.resting_check(*about, last_ssb, scaling, remedy)]
    if uninformed := [
        priors.index(prior)
        for prior, own in sampled
        if prior.is_default and prior.name != "b0" and own.std() > _UNINFORMED * prior.log_sd
    ]:
        detail = f"These rest on their default priors: {_titles(mode, np.array(uninformed))}."
        remedy = "Give their values or priors, or add data that bear on them."
        checks.append(Check("default_priors", "caution", detail, remedy))
    return [*checks, prior_influence.conflict_check(sampled)]


def normality(mode: Mode, logs: Floats) -> Check:
    """The draws of a normal posterior lie half a unit a parameter below its mode, on average.

    Fitted catches are left out: their tight errors punish a bend that the stock hardly feels.
    """
    values, priors = np.vstack([mode.logs, logs]), mode.layout.priors
    parts = misfits(np, predict(NUMPY, np.exp(values), mode.layout), mode.layout)
    totals = sum(own.sum(axis=1) for name, own in parts.items() if name != CATCH)
    totals = totals - priors.log_density(values)[:, mode.free].sum(axis=1)
    count = len(mode.free)
    share = np.mean(~(totals[1:] - totals[0] < count + 3 * np.sqrt(count) + 3))
    widest = np.sqrt(np.diag(mode.covariance)[mode.free == B0].max(initial=0))
    return judged(
        "normal_approximation",
        "caution" if share > 0.1 or widest > _WIDEST_NORMAL_SD else "pass",
        f"{share:.0%} of the normal draws fit far worse than a normal posterior's would, and the "
        f"standard error of log B0 is {widest:.2g}.",
        "Its intervals and risks cannot be trusted. Use uncertainty: nuts.",
    )


def extrapolation(estimate: Draws) -> list[Check]:
    highest = float(np.max(estimate.series["b_bmsy"][0, :-1]))
    if not highest < 0.5:
        return []
    detail = (
        f"Bmsy is {1 / highest:,.1f} times the highest SSB on record, so it, B0, MSY and the "
        "recruits of a long forecast lie far beyond the data."
    )
    return [Check("extrapolation", "caution", detail, "Give the biomass points in advice.targets.")]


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
    doubts = [Check("data", "caution", text) for text in dict.fromkeys(frame.inputs.warnings)]
    return [catches, _hidden_spawners(layout, history), *doubts]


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


def data_checks(rows: pd.DataFrame, last_year: int) -> list[Check]:
    """`rows` are the fits to the data."""
    rows = rows[rows["kind"] != CATCH]
    if rows.empty:
        detail = "The model is fitted to no data, so the stock is what the settings make it."
        return [Check("no_data", "caution", detail, "Check B0, the selectivity and the biology.")]
    spreads = np.sqrt((rows["score"] ** 2).groupby(rows["source"], sort=False).mean())
    counts = rows["source"].value_counts()[spreads.index]
    too_wide = spreads[spreads > 1.2 + 2.5 / np.sqrt(2 * counts)]
    fit = judged(
        "misfit",
        "caution" if len(too_wide) else "pass",
        "Residuals over the errors assumed for them: "
        f"{listing(f'{name} {own:.2f}' for name, own in spreads.items())}.",
        f"The errors of {listing(too_wide.index)} are too small, and so are the intervals.",
    )
    of_indices = rows[rows["kind"] == "index"]
    runs = [independence_check(yearly_means(of_indices))] if len(of_indices) else []
    return [fit, *runs, recency_check(rows, last_year)]
