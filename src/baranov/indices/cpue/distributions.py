"""Error distributions with their links: all that the fitting needs to know of a family."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from baranov.arrays import Floats

Name = Literal["normal", "gamma", "inverse_gaussian", "tweedie", "binomial"]
_VARIANCE_POWERS = {"normal": 0.0, "gamma": 2.0, "inverse_gaussian": 3.0}
# The slope of the mean against the predictor is this power of the mean, negative if inverse.
_SLOPE_POWERS = {"identity": 0, "log": 1, "inverse": 2}
_SERIES_OFFSETS = np.arange(-24, 25)


@dataclass(frozen=True)
class Distribution:
    name: Name
    link: str
    tweedie_power: float = 1.5

    @property
    def power(self) -> float:
        return _VARIANCE_POWERS.get(self.name, self.tweedie_power)

    def predictor(self, mean: float) -> float:
        links = {"log": np.log, "inverse": np.reciprocal, "logit": special.logit, "identity": float}
        return float(links[self.link](mean))

    def mean(self, predictor: Floats) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            means = {
                "log": np.exp,
                "inverse": np.reciprocal,
                "logit": special.expit,
                "identity": np.asarray,
            }
            return means[self.link](predictor)

    def slope(self, mean: Floats) -> Floats:
        if self.link == "logit":
            return mean * (1 - mean)
        return mean ** _SLOPE_POWERS[self.link] * (-1 if self.link == "inverse" else 1)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean) if self.name == "binomial" else mean**self.power

    def derivatives(self, response: Floats, mean: Floats) -> tuple[Floats, Floats, Floats]:
        """Of the log likelihood at dispersion 1, by the predictor.

        They are the score, the expected information and the observed information.
        """
        slope, error = self.slope(mean), response - mean
        if self.name in ("binomial", "normal"):
            return error, slope, slope
        ratio = slope / self.variance(mean)
        expected = slope * ratio
        return (
            error * ratio,
            expected,
            expected * (1 - (_SLOPE_POWERS[self.link] - self.power) * error / mean),
        )

    def information_slope(self, response: Floats, mean: Floats) -> Floats:
        """Of the observed information by the predictor, under a log or logit link."""
        if self.name == "binomial":
            return mean * (1 - mean) * (1 - 2 * mean)
        if self.name == "normal":
            return np.zeros_like(mean)
        power = self.power
        return mean ** (1 - power) * ((2 - power) ** 2 * mean - (power - 1) ** 2 * response)

    def deviance(self, response: Floats, mean: Floats) -> float:
        """Infinite where a mean is impossible."""
        if self.name != "normal" and not mean.min() > 0:
            return np.inf
        with np.errstate(all="ignore"):
            total = float(self._unit_deviances(response, mean).sum())
        return total if np.isfinite(total) else np.inf

    def _unit_deviances(self, y: Floats, mean: Floats) -> Any:
        if self.name == "normal":
            return (y - mean) ** 2
        if self.name == "gamma":
            ratio = y / mean
            return 2 * (ratio - 1 - np.log(ratio))
        if self.name == "inverse_gaussian":
            return (y / mean - 1) ** 2 / y
        if self.name == "binomial":
            return -2 * np.log(np.where(y > 0, mean, 1 - mean))
        a, b = 1 - self.power, 2 - self.power
        return 2 * (y**b / (a * b) + mean**a * (mean / b - y / a))

    def log_likelihood(self, response: Floats, deviance: float, dispersion: float) -> float:
        return self._saturated(response, dispersion) - deviance / (2 * dispersion)

    def _saturated(self, y: Floats, dispersion: float) -> float:
        """The log likelihood if every mean were its observation."""
        if self.name == "binomial":
            return 0.0
        if self.name == "tweedie":
            positive = y[y > 0]
            pieces = np.split(positive, range(20_000, len(positive), 20_000))
            return float(sum(_tweedie_saturated(p, dispersion, self.power).sum() for p in pieces))
        if self.name == "gamma":
            shape = 1 / dispersion
            return float(
                len(y) * (shape * np.log(shape) - shape - special.gammaln(shape)) - np.log(y).sum()
            )
        jacobian = 0.0 if self.name == "normal" else 1.5 * np.log(y).sum()
        return float(-len(y) / 2 * np.log(2 * np.pi * dispersion) - jacobian)

    def probability_range(self, y: Floats, mean: Floats, dispersion: float) -> tuple[Any, Any]:
        """The chance of less than y, and of no more than y. They differ at a zero or a one."""
        if self.name == "binomial":
            return np.where(y > 0, 1 - mean, 0), np.where(y > 0, 1, 1 - mean)
        if self.name == "tweedie":
            upper = _tweedie_cdf(y, mean, dispersion, self.power)
            return np.where(y > 0, upper, 0), upper
        if self.name == "normal":
            below = special.ndtr((y - mean) / np.sqrt(dispersion))
        elif self.name == "gamma":
            below = special.gammainc(1 / dispersion, y / (mean * dispersion))
        else:
            root = 1 / np.sqrt(dispersion * y)
            tail = 2 / (dispersion * mean) + special.log_ndtr(-root * (y / mean + 1))
            below = special.ndtr(root * (y / mean - 1)) + np.exp(tail)
        return below, below


def _series_terms(centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Counts that cover a bell-shaped series, and their spacing.

    A wide bell is smooth enough to be summed in strides, so the cost never grows with it.
    """
    stride = np.maximum(1, np.ceil(spread / 2.5))
    first = np.maximum(1, np.round(centre) + stride * _SERIES_OFFSETS[0])
    return first[:, None] + stride[:, None] * np.arange(len(_SERIES_OFFSETS)), stride


def _tweedie_saturated(y: Floats, dispersion: float, power: float) -> Any:
    """A Poisson number of Gamma amounts, with the mean at y."""
    rate, shape = y ** (2 - power) / (dispersion * (2 - power)), (2 - power) / (power - 1)
    counts, stride = _series_terms(rate, np.sqrt(rate * (power - 1)))
    per_count = np.log(rate) + shape * np.log(rate * shape)
    terms = (
        counts * per_count[:, None] - special.gammaln(counts + 1) - special.gammaln(counts * shape)
    )
    return special.logsumexp(terms, axis=1) + np.log(stride / y) - rate * (1 + shape)


def _tweedie_cdf(y: Floats, mean: Floats, dispersion: float, power: float) -> Any:
    rate, shape = mean ** (2 - power) / (dispersion * (2 - power)), (2 - power) / (power - 1)
    counts, stride = _series_terms(rate, np.sqrt(rate))
    chances = np.exp(counts * np.log(rate)[:, None] - rate[:, None] - special.gammaln(counts + 1))
    below = special.gammainc(counts * shape, (y * rate * shape / mean)[:, None])
    return np.exp(-rate) + stride * np.sum(chances * below, axis=1)
