"""Simulates data from a fit and fits them again: the model's bias and coverage if it were true."""

import logging
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.errors import InputError, listing
from baranov.inference.bootstrap import replicates
from baranov.inference.health import Check, judged, worst
from baranov.inference.model import Draws, Fit, Method, Model, Observations

# The least and the greatest of 39 draws hold a fortieth in 95% of cases.
REPLICATES = 39
_LOG = logging.getLogger(__name__)
_LARGEST_BIAS = 0.15
# Quantity: its value and 95% limits. It is empty where the fit would be refused.
Refitted = dict[str, tuple[float, ...]]


def last_figures(draws: Draws) -> dict[str, Floats]:
    """The managed biomass comes first."""
    names = (draws.population.managed_quantity, "f", "b_bmsy", "f_fmsy")
    last = {name: draws.series[name][:, -2] for name in names}
    return last | {name: draws.parameters[name, ""] for name in ("msy", "fmsy")}


def bootstrapped(
    model: Model[Observations],
    with_intervals: bool,
    sample: Observations,
    random: np.random.Generator,
) -> Refitted:
    try:
        fit = model.fit(sample)
    except InputError:
        return {}
    if worst(fit.health) == "fail":
        return {}
    draws = fit.estimate.take(slice(0))
    if with_intervals:
        draws = replicates(model, sample, fit, random.spawn(REPLICATES))
    spreads = last_figures(draws.take(draws.converged))
    return {
        name: (value[0], *((own.min(), own.max()) if len(own) > 1 else (np.nan, np.nan)))
        for (name, value), own in zip(
            last_figures(fit.estimate).items(), spreads.values(), strict=True
        )
    }


def simulations(
    model: Method[Observations],
    observations: Observations,
    fit: Fit,
    randoms: Sequence[np.random.Generator],
    refit: Callable[[Observations, np.random.Generator], Refitted],
) -> pd.DataFrame:
    """A simulation whose fit would be refused has no values."""
    truth, rows = last_figures(fit.estimate), []
    for number, random in enumerate(randoms, 1):
        _LOG.info("self-test %d of %d", number, len(randoms))
        found = refit(model.simulate(observations, fit, random, about_fit=True), random)
        rows += [
            (number, name, true[0], *found.get(name, [np.nan] * 3)) for name, true in truth.items()
        ]
    return pd.DataFrame(
        rows, columns=["simulation", "quantity", "truth", "value", "lower", "upper"]
    )


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    found = []
    for quantity, own in (
        rows.dropna(subset="value").query("truth > 0").groupby("quantity", sort=False)
    ):
        errors, bounded = own["value"] / own["truth"] - 1, own.dropna(subset="lower")
        is_held = bounded["truth"].between(
            bounded["lower"] * (1 - 1e-6), bounded["upper"] * (1 + 1e-6)
        )
        found.append(
            (
                quantity,
                len(own),
                errors.median(),
                errors.abs().median(),
                len(bounded),
                is_held.mean(),
            )
        )
    return pd.DataFrame(
        found, columns=["quantity", "fits", "bias", "error", "intervals", "coverage"]
    )


def self_test_check(rows: pd.DataFrame) -> Check:
    """On the last biomass, which comes first."""
    biomass = rows[rows["quantity"] == rows["quantity"].iloc[0]]
    failed = biomass["simulation"][biomass["value"].isna()]
    detail = f"{len(biomass) - len(failed)} of {len(biomass)} simulated data sets could be fitted"
    detail += f" (not {listing(failed, 6)})." if len(failed) else "."
    is_sound = len(failed) <= len(biomass) / 4
    if len(failed) < len(biomass):
        row = summary(biomass).iloc[0]
        detail += f" The last biomass has a median bias of {row['bias']:+.0%}"
        is_sound &= abs(row["bias"]) <= _LARGEST_BIAS
        if count := int(row["intervals"]):
            detail += f", and its 95% interval holds the truth in {row['coverage']:.0%}"
            is_sound &= special.bdtr(round(row["coverage"] * count), count, 0.95) > 0.01
        detail += "."
    remedy = "Even on data of its own making the model errs by more than its intervals say."
    return judged("self_test", "pass" if is_sound else "caution", detail, remedy)
