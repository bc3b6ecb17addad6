"""Priors as densities of a parameter's logarithm, all in one form that a sampler takes as data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from baranov.arrays import Z_95, Floats
from baranov.errors import rounded
from baranov.settings.priors import Prior

# Stands for no limit, on the log scale.
FAR = 200.0
_POWERS = {"value": 1, "inverse": -1, "variance": 2, "precision": -2}
_WIDEST_BEND = 0.25
_GRID_POINTS, _NEGLIGIBLE_LOG = 2001, 25


class LogPrior(NamedTuple):
    """The terms of `log_density`. Each field may be an array, with one entry a parameter."""

    lower: Any = -FAR
    upper: Any = FAR
    slope: Any = 0.0
    log_mean: Any = 0.0
    log_precision: Any = 0.0
    mean: Any = 0.0
    precision: Any = 0.0
    rate: Any = 0.0
    power: Any = 0.0

    def log_density(self, logs: Any, exp: Any = np.exp) -> Any:
        """Up to a constant, between the limits. `exp` is that of the library that holds `logs`."""
        return (
            self.slope * logs
            - self.log_precision * (logs - self.log_mean) ** 2 / 2
            - self.precision * (exp(logs) - self.mean) ** 2 / 2
            - self.rate * exp(self.power * logs)
        )


def within_limits(xp: Any, raw: Any, lower: Any, upper: Any) -> tuple[Any, Any]:
    """Values and their log Jacobian. Away from its limits a value is left as it is."""
    is_free = lower < upper
    bend = xp.where(is_free, xp.minimum(_WIDEST_BEND, (upper - lower) / 4), 1)
    below, above = xp.logaddexp((lower - raw) / bend, 0), xp.logaddexp((raw - upper) / bend, 0)
    return xp.where(is_free, raw + bend * (below - above), lower), -(below + above) * is_free


def _log(value: float | None, otherwise: float) -> float:
    return float(np.log(value)) if value else otherwise


def log_prior(prior: Prior | None) -> LogPrior:
    """None is flat. A fixed value has equal limits."""
    if prior is None:
        return LogPrior()
    if prior.fixed is not None:
        return LogPrior(*[_log(prior.fixed, -FAR)] * 2)
    if ends := prior.uniform or prior.log_uniform:
        return LogPrior(_log(ends[0], -FAR), _log(ends[1], FAR), slope=float(bool(prior.uniform)))
    limits = _log(prior.min, -FAR), _log(prior.max, FAR)
    if prior.gamma:
        power = _POWERS[str(prior.of)]
        return LogPrior(*limits, slope=prior.gamma[0] * power, rate=prior.gamma[1], power=power)
    if prior.sd:
        return LogPrior(*limits, slope=1.0, mean=prior.mean, precision=prior.sd**-2)
    if prior.range:
        logs = np.log(prior.range)
        return LogPrior(*limits, log_mean=logs.mean(), log_precision=(2 * Z_95 / np.ptp(logs)) ** 2)
    variance = np.log1p(prior.cv**2) if prior.cv else (prior.log_sd or 0) ** 2
    log_mean = _log(prior.median, prior.log_mean or 0.0)
    return LogPrior(*limits, log_mean=log_mean, log_precision=prior.precision or 1 / variance)


@dataclass(frozen=True)
class ParameterPrior:
    name: str
    group: str
    unit: str
    given: Prior | None
    is_default: bool

    @cached_property
    def terms(self) -> LogPrior:
        return log_prior(self.given)

    @property
    def is_fixed(self) -> bool:
        return self.fixed_value is not None

    @property
    def fixed_value(self) -> float | None:
        return self.given.fixed if self.given else None

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Logs over which the density is not negligible, and the probability up to each."""
        low, high = self.terms.lower, self.terms.upper
        for _ in range(4):
            logs = np.linspace(low, high, _GRID_POINTS)
            density = self.terms.log_density(logs)
            (live,) = np.nonzero(density >= density.max() - _NEGLIGIBLE_LOG)
            low, high = logs[max(live[0] - 1, 0)], logs[min(live[-1] + 1, len(logs) - 1)]
        heights = np.exp(density - density.max())
        areas = np.append(0, np.cumsum(heights[1:] + heights[:-1]))
        return logs, areas / areas[-1]

    def log_quantiles(self, levels: Any) -> Floats:
        return np.asarray(np.interp(levels, self._grid[1], self._grid[0]))

    def quantiles(self, levels: Any) -> Floats:
        return np.exp(self.log_quantiles(levels))

    def probability_below(self, logs: Any) -> Floats:
        return np.asarray(np.interp(logs, *self._grid))

    @property
    def typical(self) -> float:
        return float(self.quantiles(0.5)) if self.fixed_value is None else self.fixed_value

    @cached_property
    def log_sd(self) -> float:
        return float(self.log_quantiles((np.arange(1000) + 0.5) / 1000).std())

    @property
    def is_vague(self) -> bool:
        """So wide that its quantiles mean nothing to a reader."""
        return self.log_sd > 10

    def in_words(self) -> str:
        prior, terms = self.given, self.terms
        if prior is None:
            return "flat in the logarithm"
        if prior.fixed is not None:
            return f"fixed at {rounded(prior.fixed)}"
        if ends := prior.uniform or prior.log_uniform:
            scale = "" if prior.uniform else " in the logarithm"
            return f"uniform{scale} from {rounded(ends[0])} to {rounded(ends[1])}"
        if prior.gamma:
            shape, rate = prior.gamma
            text = f"its {prior.of} is gamma, with shape {shape:g} and rate {rate:g}"
        elif prior.sd:
            text = f"normal, with mean {rounded(terms.mean)} and SD {rounded(prior.sd)}"
        else:
            median, sd = rounded(np.exp(terms.log_mean)), terms.log_precision**-0.5
            spread = f"CV {np.sqrt(np.expm1(sd**2)):.2g}" if sd < 2 else f"log SD {sd:.3g}"
            text = f"lognormal, with median {median} and {spread}"
        limits = (("at least", prior.min), ("at most", prior.max))
        return text + "".join(f", {word} {rounded(end)}" for word, end in limits if end)
