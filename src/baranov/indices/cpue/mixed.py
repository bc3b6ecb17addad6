"""Maximum likelihood with random intercepts, or with an estimated Tweedie power.

The random effects are integrated out by Laplace's approximation, which is exact for the normal.
For given variances the coefficients are found by Newton's method, and SciPy searches the variances.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from baranov.arrays import Floats
from baranov.indices.cpue.distributions import Distribution
from baranov.indices.cpue.glm import FitFailedError, GlmFit, solved
from baranov.indices.cpue.matrix import Matrix

# The search runs on ln(variance + this), which unlike ln(variance) has a slope at zero.
_VARIANCE_OFFSET = 0.01
_LEAST_VARIANCE = 1e-9
POWER_RANGE = (1.02, 1.98)


class Variances(NamedTuple):
    distribution: Distribution
    dispersion: float
    random: Floats


class Evaluation(NamedTuple):
    log_likelihood: float
    predictor: Floats
    deviance: float
    # Of the coefficients, with the random effects integrated out.
    information: Floats


@dataclass
class Laplace:
    """Keeps the coefficients and effects that it last found, as its next start."""

    fixed: Matrix
    random: Matrix
    response: Floats
    coefficients: Floats
    effects: Floats
    reml: bool

    def evaluate(self, at: Variances) -> Evaluation:
        distribution, y = at.distribution, self.response
        precisions = np.empty(self.random.shape[1])
        for slot, variance in zip(self.random.slots, at.random, strict=True):
            precisions[slot.columns] = 1 / variance
        for _ in range(200):
            predictor = self.fixed.times(self.coefficients) + self.random.times(self.effects)
            mean = distribution.mean(predictor)
            score, _, weights = (part / at.dispersion for part in distribution.derivatives(y, mean))
            curvature = self.random.cross(weights) + np.diag(precisions)
            inverse = solved(curvature, np.eye(len(precisions)))
            coupling = self.random.cross(weights, self.fixed)
            following = inverse @ coupling
            information = self.fixed.cross(weights) - coupling.T @ following
            # The determinant in Laplace's approximation also depends on the coefficients.
            tilt = (
                distribution.information_slope(y, mean)
                / at.dispersion
                * self._variances_of_rows(inverse)
                / 2
            )
            of_effects = self.random.transposed_times(score) - precisions * self.effects
            gradient = self.fixed.transposed_times(score - tilt) - following.T @ (
                of_effects - self.random.transposed_times(tilt)
            )
            step = solved(information, gradient)
            effects_step = inverse @ of_effects - following @ step
            largest = np.abs(self.fixed.times(step) + self.random.times(effects_step)).max()
            if largest < 1e-9:
                break
            shrink = 1.0 if distribution.name == "normal" else min(1.0, 1 / largest)
            self.coefficients = self.coefficients + shrink * step
            self.effects = self.effects + shrink * effects_step
        else:
            raise FitFailedError("the fit diverges: the random effects do not settle")
        deviance = distribution.deviance(y, mean)
        value = (
            distribution.log_likelihood(y, deviance, at.dispersion)
            - precisions @ self.effects**2 / 2
        )
        value += (np.log(precisions).sum() - np.linalg.slogdet(curvature)[1]) / 2
        if self.reml:
            value -= np.linalg.slogdet(information / (2 * np.pi))[1] / 2
        return Evaluation(float(value), predictor, deviance, information)

    def _variances_of_rows(self, covariance: Floats) -> Floats:
        columns = [slot.columns[slot.codes] for slot in self.random.slots]
        return sum(
            (covariance[a, b] for a in columns for b in columns), np.zeros(len(self.response))
        )


def fit_mixed(
    fixed: Matrix, random: Matrix, response: Floats, start: GlmFit, free_power: bool, reml: bool
) -> GlmFit:
    """`start` is the fit without random effects. `random` may have no columns."""
    laplace = Laplace(fixed, random, response, start.coefficients, np.zeros(random.shape[1]), reml)
    count, has_dispersion = len(response), start.distribution.name != "binomial"
    # Start, bounds, and about one over the standard error, which puts all on one scale.
    least = np.log(_VARIANCE_OFFSET + _LEAST_VARIANCE)
    searched = [
        (np.log(0.1), least, np.log(1e3), np.sqrt(len(slot.columns) / 2)) for slot in random.slots
    ]
    if has_dispersion:
        centre = np.log(start.deviance / count)
        searched.append((centre, centre - 12, centre + 4, np.sqrt(count / 2)))
    if free_power:
        searched.append((start.distribution.power, *POWER_RANGE, 2 * np.sqrt(count)))
    first, lower, upper, scales = np.array(searched).T
    # A Tweedie's dispersion has units that change with the power; this takes them out.
    typical = np.exp(np.log(response[response > 0]).mean()) if free_power else 1.0

    def variances(scaled: Floats) -> Variances:
        values, size = scaled / scales, len(random.slots)
        distribution = (
            replace(start.distribution, tweedie_power=values[-1])
            if free_power
            else start.distribution
        )
        units = typical ** (start.distribution.power - distribution.power)
        dispersion = float(np.exp(values[size]) * units) if has_dispersion else 1.0
        return Variances(
            distribution,
            dispersion,
            np.maximum(np.exp(values[:size]) - _VARIANCE_OFFSET, _LEAST_VARIANCE),
        )

    def objective_and_slopes(scaled: Floats) -> tuple[float, Floats]:
        value = -laplace.evaluate(variances(scaled)).log_likelihood
        steps = 1e-4 * np.eye(len(scaled))
        shifted = [-laplace.evaluate(variances(scaled + step)).log_likelihood for step in steps]
        return value, (np.array(shifted) - value) / 1e-4

    bounds = optimize.Bounds(lower * scales, upper * scales)
    options = {"ftol": 0, "gtol": 1e-3, "maxiter": 200, "maxls": 8}
    found = optimize.minimize(
        objective_and_slopes,
        first * scales,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
    )
    if np.abs(np.clip(found.x - found.jac, bounds.lb, bounds.ub) - found.x).max() > 0.05:
        raise FitFailedError("the fit diverges: the variances do not settle")
    best = variances(found.x)
    result = laplace.evaluate(best)
    return GlmFit(
        best.distribution,
        laplace.coefficients,
        linalg.inv(result.information),
        result.predictor,
        result.deviance,
        best.dispersion,
        result.log_likelihood,
        fixed.shape[1] + len(searched),
        laplace.effects,
        np.sqrt(best.random).tolist(),
    )
