"""Fits one generalised linear model, and refuses anything short of a true optimum."""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg

from baranov.arrays import Floats
from baranov.indices.cpue.distributions import Distribution
from baranov.indices.cpue.matrix import Matrix

_MOST_STEPS = 300


class FitFailedError(Exception):
    pass


@dataclass(frozen=True)
class GlmFit:
    distribution: Distribution
    coefficients: Floats
    covariance: Floats
    # Of each observation, with the random effects.
    predictor: Floats
    deviance: float
    dispersion: float
    log_likelihood: float
    parameter_count: int
    random_effects: Floats = field(default_factory=lambda: np.empty(0))
    random_sds: list[float] = field(default_factory=list)


def fit_glm(matrix: Matrix, response: Floats, distribution: Distribution) -> GlmFit:
    """As R's glm(): Pearson's dispersion for errors, and deviance / n in the likelihood."""
    count, rank = matrix.shape
    if count <= rank:
        raise FitFailedError("there are no more observations than coefficients")
    coefficients, predictor, deviance = optimum(matrix, response, distribution)
    mean = distribution.mean(predictor)
    # The inverse Gaussian's deviance levels out as a mean grows, which makes optima far out.
    if distribution.name != "normal" and mean.max() > 1000 * response.max():
        raise FitFailedError("the fit diverges: it expects over 1,000 times the highest CPUE seen")
    expected = distribution.derivatives(response, mean)[1]
    dispersion = in_likelihood = 1.0
    if distribution.name != "binomial":
        dispersion = float(
            np.sum((response - mean) ** 2 / distribution.variance(mean)) / (count - rank)
        )
        in_likelihood = deviance / count
        if np.allclose(mean, response, rtol=1e-7, atol=0):
            raise FitFailedError("the CPUE has no scatter about the model, so it has no error")
    if distribution.name == "tweedie":
        in_likelihood = _likeliest_dispersion(distribution, response, deviance)
    return GlmFit(
        distribution,
        coefficients,
        dispersion * solved(matrix.cross(expected), np.eye(rank)),
        predictor,
        deviance,
        dispersion,
        distribution.log_likelihood(response, deviance, in_likelihood),
        rank + (distribution.name != "binomial"),
    )


def solved(information: Floats, right: Floats) -> Floats:
    try:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(information), right))
    except (linalg.LinAlgError, ValueError):
        raise FitFailedError("the fit diverges: some coefficients are not determined") from None


def optimum(
    matrix: Matrix, response: Floats, distribution: Distribution
) -> tuple[Floats, Floats, float]:
    """Coefficients, predictor and deviance, by Newton's method with step halving."""
    coefficients = np.zeros(matrix.shape[1])
    coefficients[0] = distribution.predictor(response.mean())
    predictor = matrix.times(coefficients)
    mean = distribution.mean(predictor)
    deviance, gain = distribution.deviance(response, mean), np.inf
    # The deviance at which a model fits to rounding; it sets the scale of "no more gain".
    negligible = 1e-14 * deviance + 1e-300
    for _ in range(_MOST_STEPS):
        score, expected, observed = distribution.derivatives(response, mean)
        gradient = matrix.transposed_times(score)
        step = _step(matrix, gradient, expected, observed, is_near=gain < 1e-5 * deviance)
        gain, change = float(gradient @ step), matrix.times(step)
        if gain < 1e-13 * deviance + negligible:
            _refuse_runaway(distribution, change, predictor)
            return coefficients + step, predictor + change, deviance
        for halving in range(40):
            mean = distribution.mean(predictor + change / 2**halving)
            if (trial := distribution.deviance(response, mean)) <= deviance:
                break
        else:
            break
        coefficients += step / 2**halving
        predictor, deviance = predictor + change / 2**halving, trial
    _refuse_runaway(distribution, change, predictor)
    raise FitFailedError("the fit diverges: it finds no optimum")


def _step(
    matrix: Matrix, gradient: Floats, expected: Floats, observed: Floats, is_near: bool
) -> Floats:
    """Far from the optimum of a likelihood that is not concave, Fisher scoring is the safer."""
    if is_near or observed.min() >= 0:
        try:
            return solved(matrix.cross(observed), gradient)
        except FitFailedError:
            pass
    return solved(matrix.cross(expected), gradient)


def _refuse_runaway(distribution: Distribution, change: Floats, predictor: Floats) -> None:
    """On the way to infinity the deviance levels out, but the steps do not shrink."""
    relative = (
        change
        if distribution.link in ("log", "logit") or distribution.name == "normal"
        else change / predictor
    )
    if np.abs(relative).max() < 0.01:
        return
    if distribution.name in ("binomial", "tweedie"):
        raise FitFailedError("separation: the terms tell some zeros from the catches without fail")
    raise FitFailedError(
        "the fit diverges, towards an infinite or a negative CPUE for some reports"
    )


def _likeliest_dispersion(distribution: Distribution, response: Floats, deviance: float) -> float:
    from scipy.optimize import minimize_scalar

    centre = np.log(deviance / len(response))
    best = minimize_scalar(
        lambda log: -distribution.log_likelihood(response, deviance, np.exp(log)),
        bounds=(centre - 4, centre + 4),
        options={"xatol": 1e-7},
    )
    return float(np.exp(best.x))
