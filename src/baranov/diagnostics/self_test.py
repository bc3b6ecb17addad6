"""Simulates data from a fit and fits them again: the model's bias and coverage if it were true."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.errors import InputError, listing
from baranov.inference.bootstrap import replicates
from baranov.inference.health import Check, judged, worst
from baranov.inference.model import Draws, Fit, Model, Observations

# The least and the greatest of 39 draws hold a fortieth in 95% of cases.
REPLICATES = 39
_LARGEST_BIAS = 0.15


def _figures(draws: Draws) -> dict[str, Floats]:
    names = (draws.population.managed_quantity, "f", "b_bmsy", "f_fmsy")
    last = {name: draws.series[name][:, -2] for name in names}
    return last | {name: draws.parameters[name, ""] for name in ("msy", "fmsy")}


def simulations(
    model: Model[Observations],
    observations: Observations,
    fit: Fit,
    randoms: Sequence[np.random.Generator],
    with_intervals: bool,
) -> pd.DataFrame:
    """A simulation whose fit would be refused has no values."""
    truth, rows = _figures(fit.estimate), []
    for number, random in enumerate(randoms, 1):
        sample = model.simulate(observations, fit, random, about_fit=True)
        try:
            own = model.fit(sample)
        except InputError:
            own = None
        found, spreads = {}, {}
        if own and worst(own.health) != "fail":
            found = _figures(own.estimate)
            if with_intervals:
                draws = replicates(model, sample, own, random.spawn(REPLICATES))
                spreads = _figures(draws.take(draws.converged))
        for name, true in truth.items():
            spread = spreads.get(name, np.empty(0))
            limits = (spread.min(), spread.max()) if len(spread) > 1 else (np.nan, np.nan)
            rows.append((number, name, true[0], found.get(name, [np.nan])[0], *limits))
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
