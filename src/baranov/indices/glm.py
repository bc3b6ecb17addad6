"""Fits one generalised linear model with glum, and checks that the fit is a true optimum."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, special

from baranov.arrays import Floats

_VARIANCE_POWER = {"gamma": 2, "inverse_gaussian": 3}
_MOST_ITERATIONS = 1000


class FitFailedError(Exception):
    pass


@dataclass(frozen=True)
class GlmFit:
    family: str
    link: str
    coefficients: Floats
    covariance: Floats
    fitted: Floats
    deviance: float
    dispersion: float
    aic: float

    @property
    def residual_df(self) -> int:
        return len(self.fitted) - len(self.coefficients)


def mean_of(link: str, predictor: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return (
            np.exp(predictor)
            if link == "log"
            else 1 / predictor
            if link == "inverse"
            else predictor
        )


def slope_of(link: str, mean: Floats) -> Floats:
    """Of the mean against the linear predictor."""
    return mean if link == "log" else -(mean**2) if link == "inverse" else np.ones_like(mean)


def fit_glm(matrix: sparse.csc_matrix, response: Floats, family: str, link: str) -> GlmFit:
    """The first column of `matrix` is the intercept."""
    count, rank = matrix.shape
    if count <= rank:
        raise FitFailedError("there are no more observations than coefficients")
    # On a response of mean 1, tolerances mean the same in every unit.
    scale = response.mean()
    coefficients = _coefficients(matrix, response / scale, family, link)
    if link == "log":
        coefficients[0] += np.log(scale)
    else:
        coefficients *= scale if link == "identity" else 1 / scale
    mean = mean_of(link, matrix @ coefficients)
    if not (np.isfinite(mean).all() and mean.min() > 0):
        raise FitFailedError("it predicts a negative or infinite CPUE for some reports")
    if mean.max() > 1e3 * response.max():
        raise FitFailedError("the fit runs off towards an infinite CPUE for some reports")
    variance, slope = mean ** _VARIANCE_POWER[family], slope_of(link, mean)
    information = (matrix.T @ sparse.diags(slope**2 / variance) @ matrix).toarray()
    dispersion = float(np.sum((response - mean) ** 2 / variance) / (count - rank))
    try:
        covariance = dispersion * linalg.cho_solve(linalg.cho_factor(information), np.eye(rank))
    except linalg.LinAlgError:
        raise FitFailedError("some coefficients are not determined") from None
    deviance = _deviance(family, response, mean)
    if deviance < 1e-12 * count * scale ** (2 - _VARIANCE_POWER[family]):
        raise FitFailedError("the CPUE has no scatter about the model, so it has no error")
    score = matrix.T @ ((response - mean) * slope / variance) / dispersion
    # The squared distance to the optimum, in standard errors.
    if not score @ covariance @ score < 1e-6:
        raise FitFailedError("the fit does not converge")
    aic = _minus_twice_log_likelihood(family, response, mean, deviance / count) + 2 * (rank + 1)
    return GlmFit(family, link, coefficients, covariance, mean, deviance, dispersion, aic)


def _coefficients(matrix: sparse.csc_matrix, response: Floats, family: str, link: str) -> Floats:
    if matrix.shape[1] == 1:
        return np.array([0.0 if link == "log" else 1.0])
    if (family, link) == ("inverse_gaussian", "inverse"):
        # The deviance is quadratic here, and glum's steps can cross the pole of the link.
        weighted = (matrix.T @ sparse.diags(response) @ matrix).toarray()
        return linalg.solve(weighted, matrix.T @ np.ones(len(response)), assume_a="pos")
    import glum

    model = glum.GeneralizedLinearRegressor(
        family=family.replace("_", "."),
        link=glum.TweedieLink(2) if link == "inverse" else link,
        alpha=0,
        solver="irls-ls",
        gradient_tol=1e-10,
        max_iter=_MOST_ITERATIONS,
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # fit_glm judges convergence itself.
            model.fit(matrix[:, 1:], response)
    except (linalg.LinAlgError, ValueError, FloatingPointError):
        raise FitFailedError("the fit runs off towards an infinite or negative CPUE") from None
    return np.append(model.intercept_, model.coef_)


def _deviance(family: str, response: Floats, mean: Floats) -> float:
    if family == "gamma":
        return float(2 * np.sum((response - mean) / mean - np.log(response / mean)))
    return float(np.sum((response - mean) ** 2 / (response * mean**2)))


def _minus_twice_log_likelihood(
    family: str, response: Floats, mean: Floats, dispersion: float
) -> float:
    """As in R, at a dispersion of deviance / n."""
    if family == "gamma":
        shape, ratio = 1 / dispersion, response / (mean * dispersion)
        densities = shape * np.log(ratio) - ratio - np.log(response) - special.gammaln(shape)
        return float(-2 * densities.sum())
    return float(len(response) * (np.log(2 * np.pi * dispersion) + 1) + 3 * np.log(response).sum())
