"""Lognormal indices and multinomial compositions: their misfit, and new ones like them."""

from typing import Any

import numpy as np

from baranov.arrays import Floats
from baranov.inference.priors import LogPrior
from baranov.models.statistical.problem import Layout, Predicted

# Added to every share, observed or predicted, so that one stray animal cannot rule a fit.
_STRAY = 1e-4
HALF_LOG_2_PI = np.log(2 * np.pi) / 2


def multinomial(xp: Any, observed: Any, predicted: Any, has_class: Any) -> Any:
    """For one animal, less what a perfect fit would score."""
    ratios = (observed + _STRAY) / (predicted + _STRAY)
    return xp.sum(has_class * (observed + _STRAY) * xp.log(ratios), axis=-1)


def observed_misfits(xp: Any, predicted: Predicted, layout: Layout) -> dict[str, Any]:
    """Negative log likelihoods, draw by row."""
    found = {}
    if indices := layout.indices:
        squares = (indices.log_value - predicted.log_index) ** 2 / predicted.index_variance
        own = (squares + xp.log(predicted.index_variance)) / 2 + HALF_LOG_2_PI
        found["indices"] = indices.weight * own
    if samples := layout.compositions:
        of_one = multinomial(xp, samples.shares, predicted.shares, samples.has_class)
        found["compositions"] = samples.weight * of_one
    return found


def observed_anew(
    given: Layout, fitted: Layout, predicted: Predicted, random: np.random.Generator
) -> Layout:
    """`given` gets the observations, and `fitted` has the weights that set their errors."""
    if indices := given.indices:
        sd = np.sqrt(predicted.index_variance[0] / indices.weight)
        logs = random.normal(predicted.log_index[0], sd)
        given = given._replace(indices=indices._replace(log_value=logs))
    if (samples := given.compositions) and fitted.compositions:
        # A Dirichlet draw has the variance of a multinomial, at any sample size above 1.
        sizes = np.maximum(fitted.compositions.weight - 1, 0.5)
        numbers = (random.gamma(sizes[:, None] * predicted.shares[0]) + 1e-300) * samples.has_class
        shares = numbers / numbers.sum(axis=1, keepdims=True)
        given = given._replace(compositions=samples._replace(shares=shares))
    return given


def priors_anew(priors: LogPrior, logs: Floats, random: np.random.Generator) -> LogPrior:
    """A prior acts as one more observation of its parameter. A bootstrap draws that anew too, or
    whatever the data leave open would come out the same in every replicate."""
    normals = random.standard_normal(len(logs))
    of_log, of_value = (
        np.where(own > 0, own, np.inf) ** -0.5 for own in (priors.log_precision, priors.precision)
    )
    return priors._replace(log_mean=logs + normals * of_log, mean=np.exp(logs) + normals * of_value)
