"""The log posterior under JAX. A position is the log parameters before their limits bend them."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from baranov.arrays import Floats, Ints
from baranov.inference import compiled, nuts
from baranov.inference.mode import Objective
from baranov.inference.model import Chain
from baranov.inference.priors import within_limits
from baranov.models.integrated.dynamics import Maths
from baranov.models.integrated.layout import Layout, padded
from baranov.models.integrated.likelihood import misfits, predict
from baranov.settings.priors import Sampler

_JAX = Maths(jnp, jax.lax.scan, jax.lax.stop_gradient)
# A search takes this share of the Jacobian: enough to lead it back from beyond a limit, where the
# objective is flat, and too little to move a mode.
_BARRIER = 1e-3
_SAMPLED_MULTIPLE = 16


def _log_posterior(position: Any, layout: Layout, jacobian_share: float) -> tuple[Any, Any]:
    priors = layout.priors
    logs, jacobian = within_limits(jnp, position, priors.lower, priors.upper)
    parts = misfits(jnp, predict(_JAX, jnp.exp(logs)[None], layout), layout)
    log_prior = priors.log_density(logs, jnp.exp) * (priors.lower < priors.upper)
    total = jnp.sum(log_prior + jacobian_share * jacobian)
    return total - sum(own.sum() for own in parts.values()), logs


def _descent(log_posterior: Any, layout: Layout, position: Any) -> tuple[Any, Any]:
    return jax.value_and_grad(lambda own: -log_posterior(own, layout, _BARRIER)[0])(position)


def _of_free(position: Any, data: tuple[Layout, Any]) -> tuple[Any, Any]:
    layout, coordinates = data
    return _log_posterior(position[coordinates], layout, 1.0)


def objective_of(layout: Layout, free: Ints) -> Objective:
    """Of the parameters at those places."""
    whole = padded(layout)
    size = len(whole.priors.lower)
    program = compiled.bound(_descent, _log_posterior, whole, size)

    def objective(point: Floats) -> tuple[float, Floats]:
        position = np.zeros(size)
        position[free] = point
        value, gradient = program(position)
        return float(value), gradient[free]

    return objective


def chain_of(
    layout: Layout,
    free: Ints,
    start: Floats,
    root: Floats,
    sampler: Sampler,
    random: np.random.Generator,
) -> Chain:
    """Its values are the logs of all parameters."""
    whole, start = padded(layout), np.pad(start, (0, -len(free) % _SAMPLED_MULTIPLE))
    coordinates = np.zeros(len(whole.priors.lower), int)
    coordinates[free] = np.arange(len(free))
    is_free = np.arange(len(start)) < len(free)
    chain = nuts.sample(_of_free, (whole, coordinates), start, is_free, sampler, random, root)
    return chain._replace(values=chain.values[:, : len(layout.priors.lower)])
