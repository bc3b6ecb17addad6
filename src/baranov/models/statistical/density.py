"""The log posterior under JAX. A position is the log parameters before their limits bend them."""

from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from baranov.arrays import Floats, Ints
from baranov.inference import compiled, nuts
from baranov.inference.mode import Objective
from baranov.inference.model import Chain
from baranov.models.statistical.posterior import log_posterior
from baranov.models.statistical.problem import Equations, Layout
from baranov.population.maths import Maths
from baranov.settings.priors import Sampler

_JAX = Maths(jnp, jax.lax.scan, jax.lax.stop_gradient, lambda z: jax.lax.erfc(-z / np.sqrt(2)) / 2)
# A search takes this share of the Jacobian: enough to lead it back from beyond a limit, where the
# objective is flat, and too little to move a mode.
_BARRIER = 1e-3
_SAMPLED_MULTIPLE = 16


@cache
def _densities(equations: Equations) -> tuple[Any, Any]:
    """For a search, and for a sampler. They take the model's name for their programs."""

    def searched(position: Any, layout: Layout) -> Any:
        return log_posterior(_JAX, equations, position[None], layout, _BARRIER)[0][0]

    def sampled(position: Any, data: tuple[Layout, Any]) -> tuple[Any, Any]:
        layout, coordinates = data
        total, logs = log_posterior(_JAX, equations, position[None, coordinates], layout)
        return total[0], logs[0]

    searched.__module__ = sampled.__module__ = equations.predict.__module__
    return searched, sampled


def _descent(density: Any, layout: Layout, position: Any) -> tuple[Any, Any]:
    return jax.value_and_grad(lambda own: -density(own, layout))(position)


def objective_of(equations: Equations, layout: Layout, free: Ints) -> Objective:
    """Of the parameters at those places."""
    whole = equations.padded(layout)
    size = len(whole.priors.lower)
    program = compiled.bound(_descent, _densities(equations)[0], whole, size)

    def objective(point: Floats) -> tuple[float, Floats]:
        position = np.zeros(size)
        position[free] = point
        value, gradient = program(position)
        return float(value), gradient[free]

    return objective


def chain_of(
    equations: Equations,
    layout: Layout,
    free: Ints,
    start: Floats,
    root: Floats,
    sampler: Sampler,
    random: np.random.Generator,
) -> Chain:
    """Its values are the logs of all parameters."""
    whole, start = equations.padded(layout), np.pad(start, (0, -len(free) % _SAMPLED_MULTIPLE))
    coordinates = np.zeros(len(whole.priors.lower), int)
    coordinates[free] = np.arange(len(free))
    is_free = np.arange(len(start)) < len(free)
    density = _densities(equations)[1]
    chain = nuts.sample(density, (whole, coordinates), start, is_free, sampler, random, root)
    return chain._replace(values=chain.values[:, : len(layout.priors.lower)])
