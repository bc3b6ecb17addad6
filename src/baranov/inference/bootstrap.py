"""The bootstrap of any model, and whether it can be trusted."""

from collections.abc import Iterable

import numpy as np

from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Approximable, Draws, Fit, Model, Observations
from baranov.inference.summaries import limits_95

FEW_REPLICATES = 100
_REMEDY = "Bound the parameters from outside knowledge, or fit a simpler model."


def replicates(
    model: Model[Observations],
    observations: Observations,
    fit: Fit,
    generators: Iterable[np.random.Generator],
) -> Draws:
    if isinstance(model, Approximable) and (
        draws := model.approximated(observations, fit, generators)
    ):
        return draws
    return model.refit([model.simulate(observations, fit, random) for random in generators], fit)


def _centring(estimate: Draws, draws: Draws) -> list[Check]:
    managed = estimate.population.managed_quantity
    ratios = draws.series[managed][draws.converged, -2] / estimate.series[managed][0, -2]
    lower, upper = limits_95(ratios)
    if len(ratios) < 20 or (lower <= 1.01 and upper >= 0.99):
        return []
    detail = f"The replicates give {lower:.2f} to {upper:.2f} times the estimate's last biomass."
    return [
        Check("bootstrap_centre", "caution", detail, "Intervals and risks are biased that way.")
    ]


def bootstrap_health(estimate: Draws, draws: Draws, is_normal: bool = False) -> list[Check]:
    """`draws` holds every replicate, the failed ones too."""
    count, good = len(draws), int(draws.converged.sum())
    if count == 0:
        detail = "No bootstrap was run, so there are no intervals or standard errors."
        return [Check("bootstrap", "caution", detail, "Set uncertainty.replicates to 1000.")]
    verdict: Verdict = "fail" if good < count / 2 else "caution" if good < 0.95 * count else "pass"
    remedy = _REMEDY
    if verdict == "pass" and good < FEW_REPLICATES:
        verdict, remedy = "caution", "So few give rough intervals: raise uncertainty.replicates."
    named = f" (not {listing(np.flatnonzero(~draws.converged) + 1, 6)})" if good < count else ""
    outcome = (
        "normal draws can supply the catches" if is_normal else "bootstrap replicates converged"
    )
    bound_share = (draws.on_bound & draws.converged).sum() / max(good, 1)
    return [
        judged(
            "bootstrap",
            verdict,
            f"{good} of {count} {outcome}{named}.",
            remedy,
        ),
        judged(
            "bootstrap_bounds",
            "caution" if bound_share > 0.1 else "pass",
            f"{bound_share:.0%} of the replicates have a parameter on its bound.",
            "The bounds shape the intervals and the targets: check that they are sound.",
        ),
        *_centring(estimate, draws),
    ]
