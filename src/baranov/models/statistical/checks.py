"""The health of a mode, of the priors behind it and of its fit to the data."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats, Ints
from baranov.errors import listing
from baranov.inference import prior_influence
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Draws
from baranov.inference.residual_checks import independence_check, recency_check, yearly_means
from baranov.models.statistical.mode import Mode
from baranov.models.statistical.tables import sampled_priors

# Of a prior's log standard deviation: a posterior this wide has learnt little.
_UNINFORMED = 0.8
_WIDEST_NORMAL_SD = 0.5
_MOST_OVERDISPERSION, _LEAST_SAMPLE_SIZE = 10, 3


def _titles(mode: Mode, places: Ints) -> str:
    priors = (mode.problem.priors[place] for place in places)
    return listing((f"{own.name} {own.group}".strip() for own in priors), 6)


def mode_checks(mode: Mode, is_estimate: bool) -> list[Check]:
    """Under a sampler the mode only starts the chains and sets the weights."""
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
            "pass"
            if not len(on_bounds)
            else worst
            if mode.problem.scale.place in on_bounds
            else "caution",
            f"At the mode these lie on a bound: {_titles(mode, on_bounds)}.",
            "The bound then shapes the result, not the data. Check it, or give a prior.",
        ),
    ]
    discounted = [
        f"{name} (a sample size of {size:.2g})"
        for name, size in mode.sample_sizes.items()
        if size < _LEAST_SAMPLE_SIZE and mode.factors[name] < 1
    ]
    if mode.factors.get("tags", 1) < 1 / _MOST_OVERDISPERSION:
        discounted.append(f"tags (an overdispersion of {1 / mode.factors['tags']:.3g})")
    if discounted:
        detail = f"These fit so badly that they hardly count: {listing(discounted)}."
        checks.append(Check("discounted", "caution", detail, "Look for errors in those data."))
    if not mode.is_settled:
        detail = "The weights of the data, or the spreads of the errors, do not settle."
        remedy = "Give sample_size with reweighting: none, and numbers for such spreads."
        checks.append(Check("reweighting", "caution", detail, remedy))
    return checks


def prior_checks(mode: Mode, logs: Floats, last_biomass: Floats, managed: str) -> list[Check]:
    """From draws of the parameters, and of the biomass that they give."""
    sampled, priors = sampled_priors(mode, logs), mode.problem.priors
    scale = priors[mode.problem.scale.place]
    names = (scale.name, "q", "typical_effort", "typical_f", "reported_share")
    scaling = [(own, logs[:, n]) for n, own in enumerate(priors) if own.name in names]
    remedy = "So does the TAC. Justify the prior, and try others as sensitivities."
    about = (
        "scale_prior",
        "The scale of the stock",
        "the SSB" if managed == "ssb" else "the biomass",
    )
    checks = [prior_influence.resting_check(*about, last_biomass, scaling, remedy)]
    if uninformed := [
        priors.index(prior)
        for prior, own in sampled
        if prior.is_default and prior is not scale and own.std() > _UNINFORMED * prior.log_sd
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
    parts = mode.problem.equations.misfits(np, mode.predict(values), mode.layout)
    totals = sum(own.sum(axis=1) for name, own in parts.items() if name != "catch")
    totals = totals - priors.log_density(values)[:, mode.free].sum(axis=1)
    count = len(mode.free)
    share = np.mean(~(totals[1:] - totals[0] < count + 3 * np.sqrt(count) + 3))
    widest = np.sqrt(np.diag(mode.covariance)[mode.free == mode.problem.scale.place].max(initial=0))
    return judged(
        "normal_approximation",
        "caution" if share > 0.1 or widest > _WIDEST_NORMAL_SD else "pass",
        f"{share:.0%} of the normal draws fit far worse than a normal posterior's would, and the "
        f"standard error of log {mode.problem.scale.title} is {widest:.2g}.",
        "Its intervals and risks cannot be trusted. Use uncertainty: nuts.",
    )


def extrapolation(estimate: Draws) -> list[Check]:
    highest = float(np.max(estimate.series["b_bmsy"][0, :-1]))
    if not highest < 0.5:
        return []
    detail = (
        f"Bmsy is {1 / highest:,.1f} times the highest biomass on record, so it, B0, MSY and the "
        "recruits of a long forecast lie far beyond the data."
    )
    return [Check("extrapolation", "caution", detail, "Give the biomass points in advice.targets.")]


def data_doubts(warnings: list[str]) -> list[Check]:
    return [Check("data", "caution", text) for text in dict.fromkeys(warnings)]


def data_checks(rows: pd.DataFrame, last_year: int) -> list[Check]:
    """`rows` are the fits to the data."""
    rows = rows[rows["kind"] != "catch"]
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
