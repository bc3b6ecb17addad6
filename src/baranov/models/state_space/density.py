"""The log posterior, in coordinates that NUTS moves through easily.

A position holds the log parameters, with qK in place of q, and then one number a year: the year's
log depletion as a standard score, given the year before and the indices still to come.
Sampling the depletions themselves fails when process error is small, and sampling the process
errors fails when an index is precise. The scores rest on linearised dynamics, but they only name
the points: the density is that of the exact model.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from baranov.inference.priors import within_limits
from baranov.models.state_space import priors as at
from baranov.models.state_space.layout import Layout

_FOX_LIMIT = 1e-7


class _Stock(NamedTuple):
    r: Any
    # The shape less one.
    power: Any
    log_start: Any
    least: Any

    def next_depletion(self, log_depletion: Any, catch_share: Any) -> Any:
        growth = -self.r * jnp.expm1(self.power * log_depletion) / self.power
        return jnp.exp(log_depletion) * (1 + growth) - catch_share


def _parameters(raw: Any, layout: Layout) -> tuple[Any, Any]:
    """Their logs, and the log of their prior density."""
    priors = layout.priors
    log_k = within_limits(jnp, raw[at.K], priors.lower[at.K], priors.upper[at.K])[0]
    is_q = np.zeros(len(raw))
    is_q[at.Q] = 1
    logs, jacobian = within_limits(jnp, raw - is_q * log_k, priors.lower, priors.upper)
    return logs, jnp.sum(priors.log_density(logs, jnp.exp) + jacobian)


def _stock(logs: Any, layout: Layout) -> _Stock:
    power = jnp.expm1(logs[at.SHAPE])
    power = jnp.where(jnp.abs(power) < _FOX_LIMIT, _FOX_LIMIT, power)
    log_bmsy_share = -jnp.log1p(power) / power
    log_r = logs[at.PRODUCTIVITY] + layout.has_msy * (logs[at.SHAPE] - logs[at.K] - log_bmsy_share)
    return _Stock(
        jnp.exp(log_r),
        power,
        logs[at.START] + layout.starts_from_bmsy * log_bmsy_share,
        at.LEAST_DEPLETION * jnp.exp(layout.has_msy * log_bmsy_share),
    )


def _later_evidence(
    stock: _Stock, catches: Any, variance: Any, readings: Any, weights: Any, layout: Layout
) -> tuple[Any, Any]:
    """What a year's and all later indices say of its log depletion: precision, and that times mean.

    It is a Kalman information filter run backwards, about the trend of the indices.
    """
    level = jnp.sum(layout.observed * (readings - layout.trend)) / jnp.sum(layout.observed)
    about = layout.trend + level
    about += layout.weight_of_start * (stock.log_start - about)
    about *= layout.modelled

    def following(logs: Any) -> Any:
        kept = stock.next_depletion(logs, catches) * jnp.exp(-logs)
        return logs + jnp.log(0.1 + 0.1 * jax.nn.softplus(10 * kept - 1))

    reached, slopes = jax.jvp(following, (about,), (jnp.ones_like(about),))

    def step_back(later: Any, year: Any) -> Any:
        (precision, pull), (slope, intercept, weight, weighted) = later, year
        passed = slope / (1 + variance * precision)
        own = (
            weight + slope * passed * precision,
            weighted + passed * (pull - precision * intercept),
        )
        return own, own

    years = slopes, reached - slopes * about, weights.sum(0), (weights * readings).sum(0)
    return jax.lax.scan(step_back, (0.0, 0.0), years, reverse=True)[1]


def log_posterior(position: Any, layout: Layout) -> tuple[Any, Any]:
    """Up to a constant. With it come the log parameters and then the log depletions."""
    count = len(layout.priors.lower)
    logs, log_prior = _parameters(position[:count], layout)
    stock, catches = _stock(logs, layout), layout.catch * jnp.exp(-logs[at.K])
    variance = jnp.exp(2 * logs[at.PROCESS_ERROR])
    readings = layout.log_index - logs[at.Q, None] - logs[at.K]
    index_variances = layout.given_variance + jnp.exp(2 * logs[at.EXTRA_ERROR, None])
    weights = layout.observed / index_variances

    precision, pull = _later_evidence(stock, catches, variance, readings, weights, layout)
    shrinkage = 1 / (1 + variance * precision)
    shifts = variance * pull * shrinkage + jnp.sqrt(variance * shrinkage) * position[count:]

    def step(expected: Any, year: Any) -> Any:
        kept, shift, catch = year
        state = kept * expected + shift
        return jnp.log(jnp.maximum(stock.next_depletion(state, catch), stock.least)), expected

    years = shrinkage * layout.modelled, shifts * layout.modelled, catches
    expected = jax.lax.scan(step, stock.log_start, years)[1]
    states = years[0] * expected + years[1]
    seen = states + layout.at_middle * jnp.log((1 + jnp.exp(jnp.roll(states, -1) - states)) / 2)
    process = layout.modelled * (jnp.log(shrinkage) - (states - expected) ** 2 / variance)
    indices = -weights * (readings - seen) ** 2 - layout.observed * jnp.log(index_variances)
    return log_prior + (process.sum() + indices.sum()) / 2, jnp.concatenate([logs, states])
