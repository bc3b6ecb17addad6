"""Sampling-importance-resampling, from a Student's t that earlier rounds fit to the posterior.

Only the proposal adapts. The prior stays as it is, and a weight is prior × likelihood / proposal.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.convergence import r_hat_check
from baranov.inference.health import Check, judged
from baranov.inference.model import Chain

# From points to the log posterior at each, and the values to keep.
Density = Callable[[Floats], tuple[Floats, Floats]]
_ROUNDS, _BATCH = 5, 1000
# A round learns a covariance only from this many effective draws a dimension, and with fewer it
# flattens the weights until there are.
_LEAST_A_DIMENSION = 10


class Proposal(NamedTuple):
    centre: Floats
    root: Floats

    def drawn(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Points, and its log density at each, up to a constant. In many dimensions the tails
        must be lighter, or the spread of the radius alone would waste most of the draws."""
        size = len(self.centre)
        degrees = 5 + size
        white = random.standard_normal((count, size))
        white /= np.sqrt(random.chisquare(degrees, (count, 1)) / degrees)
        log_density = -(degrees + size) / 2 * np.log1p(np.sum(white**2, axis=1) / degrees)
        return self.centre + white @ self.root.T, log_density


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def effective_size(weights: Floats) -> float:
    """Kish's."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _adapted(proposal: Proposal, points: Floats, log_weights: Floats) -> Proposal:
    least = min(_LEAST_A_DIMENSION * (points.shape[1] + 1), len(points) / 2)
    for power in 0.8 ** np.arange(40):
        if effective_size(weights := _normalised(power * log_weights)) >= least:
            break
    gaps, share = points - weights @ points, 1 / (1 + points.shape[1] / effective_size(weights))
    covariance = share * (gaps.T * weights) @ gaps + (1 - share) * proposal.root @ proposal.root.T
    return Proposal(weights @ points, np.linalg.cholesky(covariance))


def sample(
    density: Density,
    centre: Floats,
    root: Floats,
    proposals: int,
    draws: int,
    random: np.random.Generator,
) -> Chain:
    """The draws come from the last round alone, in random order."""
    proposal = Proposal(centre, root)
    for number in range(1, _ROUNDS + 1):
        points, of_proposal = proposal.drawn(proposals, random)
        with np.errstate(all="ignore"):
            batches = [density(points[n : n + _BATCH]) for n in range(0, proposals, _BATCH)]
        of_posterior, values = map(np.concatenate, zip(*batches, strict=True))
        log_weights = np.where(np.isfinite(of_posterior), of_posterior - of_proposal, -1e300)
        if number < _ROUNDS:
            proposal = _adapted(proposal, points, log_weights)
    weights, never = _normalised(log_weights), np.zeros(draws, bool)
    picked = random.choice(proposals, draws, p=weights)
    sizes = np.full(draws, effective_size(weights))
    return Chain(values[picked], of_posterior[picked], never, never, sizes)


def runs_table(chains: Sequence[Chain], proposals: int) -> pd.DataFrame:
    """Resampling adds its own noise to that of the weights."""
    of_weights = np.array(
        [own.importance_size[0] for own in chains if own.importance_size is not None]
    )
    draws = len(chains[0].values)
    columns = {"run": np.arange(len(chains)) + 1, "proposals": proposals, "ess": of_weights}
    return pd.DataFrame(columns).assign(draws=draws, ess_draws=1 / (1 / of_weights + 1 / draws))


def importance_health(runs: pd.DataFrame, convergence: pd.DataFrame) -> list[Check]:
    size, remedy = runs["ess_draws"].sum(), "Raise sampler.proposals, or use uncertainty: nuts."
    return [
        r_hat_check(convergence, len(runs), f"The runs disagree. {remedy}"),
        judged(
            "effective_draws",
            "pass" if size >= 400 else "caution" if size >= 100 else "fail",
            f"The importance weights have an effective sample size of {runs['ess'].sum():,.0f} "
            f"of {runs['proposals'].sum():,} proposals, and the resampled draws of {size:,.0f}.",
            f"A few proposals carry the posterior. {remedy}",
        ),
    ]
