"""One chain of NumPyro's NUTS, with a dense metric that the warm-up learns.

The chain advances in blocks by one compiled program, whatever its data and its length.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from baranov.arrays import Bools, Floats
from baranov.inference import compiled
from baranov.inference.model import Chain
from baranov.settings.priors import Sampler

# From a position and data to the log density there, and the values to keep.
Density = Callable[[Any, Any], tuple[Any, Any]]
_LOG = logging.getLogger(__name__)
_MOST_DOUBLINGS = 10
_BLOCK = 500
_UNKNOWN_ENERGY = 1e100
_FIRST_WINDOW, _LAST_WINDOW, _LONGEST_WINDOW = 20, 100, 200
# Until the metric is roughly right, long paths cost much and teach little.
_EARLY_DOUBLINGS, _EARLY_ITERATIONS = 6, 100


class _Steps(NamedTuple):
    """One row an iteration."""

    position: Any
    gradient: Any
    values: Any
    log_density: Any
    diverged: Any
    doublings: Any


class _Tuning(NamedTuple):
    # A square root of the inverse mass matrix. Its zero columns hold coordinates still.
    root: Any
    step_size: Any
    target_acceptance: Any
    is_adapting: Any
    most_doublings: Any


def _advance(
    density: Density, data: Any, origin: Any, tuning: _Tuning, count: Any, key: Any
) -> tuple[Any, ...]:
    """The step size to go on with, and the steps, of which the first `count` are filled."""
    from numpyro.infer import hmc_util  # Only a program that is not yet stored needs it.

    size, kinetic = len(origin), hmc_util.euclidean_kinetic_energy
    moving = jnp.any(tuning.root != 0, axis=0)
    _, leap = hmc_util.velocity_verlet(
        lambda white: -density(origin + tuning.root @ white, data)[0], kinetic
    )
    begin_averaging, average = hmc_util.dual_averaging()
    key, of_momenta = jax.random.split(key)
    momenta = jax.random.normal(of_momenta, (_BLOCK, size)) * moving
    keys = jax.random.split(key, _BLOCK)

    def iterate(n: Any, carried: Any) -> Any:
        """Iteration −1 takes one step of no length, which finds the density at the origin. Any
        other way to that would double the code that is compiled."""
        state, averaging, step_size, rows = carried
        tree = hmc_util.build_tree(
            leap,
            kinetic,
            state._replace(r=momenta[n]),
            jnp.ones(size),
            step_size * (n >= 0),
            keys[n],
            max_tree_depth=(jnp.where(n >= 0, tuning.most_doublings, 1), _MOST_DOUBLINGS),
        )
        acceptance = tree.sum_accept_probs / tree.num_proposals
        averaged = average(tuning.target_acceptance - acceptance, averaging)
        averaging = jax.tree.map(partial(jnp.where, n >= 0), averaged, averaging)
        white, energy, gradient = tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad
        row = jnp.concatenate([white, gradient, jnp.array([energy, tree.diverging, tree.depth])])
        return (
            state._replace(z=white, potential_energy=energy, z_grad=gradient),
            averaging,
            jnp.where(tuning.is_adapting & (n >= 0), jnp.exp(averaging[0]), step_size),
            rows.at[n].set(row),
        )

    start = (
        hmc_util.IntegratorState(
            *jnp.zeros((2, size)), jnp.array(_UNKNOWN_ENERGY), jnp.zeros(size)
        ),
        begin_averaging(jnp.log(2 * tuning.step_size)),
        tuning.step_size,
        jnp.zeros((_BLOCK, 2 * size + 3)),
    )
    _, averaging, _, rows = jax.lax.fori_loop(-1, count, iterate, start)
    positions = origin + rows[:, :size] @ tuning.root.T
    values = jax.lax.map(lambda position: density(position, data)[1], positions)
    steps = _Steps(positions, rows[:, size:-3], values, -rows[:, -3], rows[:, -2] > 0, rows[:, -1])
    return jnp.where(tuning.is_adapting, jnp.exp(averaging[1]), tuning.step_size), *steps


def _windows(warmup: int) -> list[int]:
    """They grow, and the last tunes the step size alone."""
    last = min(_LAST_WINDOW, warmup // 2)
    lengths, left = list[int](), warmup - last
    while left > 0:
        length = min(_FIRST_WINDOW * 2 ** (len(lengths) // 2), _LONGEST_WINDOW)
        lengths.append(left if left < 2 * length else length)
        left -= lengths[-1]
    return [*lengths, last] if last else lengths


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T


def _refined(root: Floats, positions: Floats, gradients: Floats) -> Floats:
    """The geometric mean of the draws' covariance and the inverse of their gradients'.

    For a normal posterior it is exact from far fewer draws than the covariance alone needs
    (Seyboldt, Carlson and Carpenter's Fisher adaptation). Directions not yet seen stay as they are.
    """
    count, size = positions.shape
    of_draws, of_gradients = (
        (count * np.atleast_2d(np.cov(rows.T, bias=True)) + 2 * np.eye(size)) / (count + 2)
        for rows in (np.linalg.solve(root, positions.T).T, gradients @ root)
    )
    half, inverse_half = _power(of_gradients, 0.5), _power(of_gradients, -0.5)
    return root @ _power(inverse_half @ _power(half @ of_draws @ half, 0.5) @ inverse_half, 0.5)


def sample(
    density: Density,
    data: Any,
    start: Floats,
    free: Bools,
    settings: Sampler,
    random: np.random.Generator,
    first_root: Floats | None = None,
) -> Chain:
    """The iterations after the warm-up. Coordinates that are not `free` keep their start.

    `first_root` is a square root of a guess at the covariance of the others.
    """
    position, step_size, iterations = start, np.float64(0.1), 0
    root = np.eye(free.sum()) if first_root is None else first_root

    def advance(count: int, is_adapting: bool, most_doublings: int = _MOST_DOUBLINGS) -> _Steps:
        nonlocal position, step_size, iterations
        padded = np.zeros((len(free), len(free)))
        padded[np.ix_(free, free)] = root
        tuning = _Tuning(padded, step_size, settings.target_acceptance, is_adapting, most_doublings)
        key = random.integers(2**32, size=2, dtype=np.uint32)
        step_size, *block = compiled.run(_advance, density, data, position, tuning, count, key)
        steps = _Steps(*(rows[:count] for rows in block))
        position, iterations = steps.position[-1], iterations + count
        _LOG.info("%d of %d iterations", iterations, settings.warmup + settings.draws)
        return steps

    windows, positions, gradients = _windows(settings.warmup), list[Floats](), list[Floats]()
    for number, count in enumerate(windows):
        is_early = len(positions) < _EARLY_ITERATIONS
        steps = advance(count, True, _EARLY_DOUBLINGS if is_early else _MOST_DOUBLINGS)
        if number < len(windows) - 1:
            positions += list(steps.position[:, free])
            gradients += list(np.linalg.solve(root.T, steps.gradient[:, free].T).T)
            recent = slice(len(positions) // 3, None)
            root = _refined(root, np.array(positions[recent]), np.array(gradients[recent]))
    blocks = [
        advance(min(_BLOCK, settings.draws - done), False)
        for done in range(0, settings.draws, _BLOCK)
    ]
    kept = _Steps(*map(np.concatenate, zip(*blocks, strict=True)))
    return Chain(kept.values, kept.log_density, kept.diverged, kept.doublings == _MOST_DOUBLINGS)
