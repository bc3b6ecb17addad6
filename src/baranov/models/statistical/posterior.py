"""The log posterior, and the draws that come from the mode: normal ones, and chains."""

from typing import Any

import numpy as np

from baranov.arrays import Floats
from baranov.inference import importance
from baranov.inference.mode import covariance_root
from baranov.inference.model import Chain
from baranov.inference.priors import within_limits
from baranov.models.statistical.mode import Mode, logs_at
from baranov.models.statistical.problem import Equations, Layout
from baranov.models.statistical.search import objective_of
from baranov.population.maths import NUMPY, Maths
from baranov.settings.priors import Sampler

# Draws behind the predictions, the intervals of selectivity and the checks on priors.
_SOME_DRAWS = 400
# A chain starts this many standard errors from the mode, unless the density falls too far there.
_DISPERSION = 2.0
# A first guess at the log standard error of what the search for the mode holds.
_HELD_SD = 0.2


def log_posterior(
    maths: Maths, equations: Equations, positions: Any, layout: Layout, jacobian_share: float = 1
) -> tuple[Any, Any]:
    """Of each draw, with the logs of its parameters."""
    xp, priors = maths.xp, layout.priors
    logs, jacobian = within_limits(xp, positions, priors.lower, priors.upper)
    parts = equations.misfits(xp, equations.predict(maths, xp.exp(logs), layout), layout)
    log_prior = priors.log_density(logs, xp.exp) * (priors.lower < priors.upper)
    total = xp.sum(log_prior + jacobian_share * jacobian, axis=1)
    return total - sum(own.sum(axis=1) for own in parts.values()), logs


def thinned(logs: Floats) -> Floats:
    return logs[:: -(-len(logs) // _SOME_DRAWS)]


def about_mode(mode: Mode, normals: Floats) -> Floats:
    """Logs under the normal approximation."""
    return logs_at(mode.layout, mode.moved(normals @ mode.root))


def standing_draws(mode: Mode) -> Floats:
    """The same fixed sequence serves every fit, so this is a rule and not a random draw."""
    normals = np.random.default_rng(0).standard_normal((_SOME_DRAWS // 2, len(mode.free)))
    return about_mode(mode, np.vstack([normals, -normals]))


def _first_root(mode: Mode) -> Floats:
    """Of the covariance of all that a sampler moves."""
    root, is_free = _HELD_SD * np.eye(len(mode.sampled)), np.isin(mode.sampled, mode.free)
    root[np.ix_(is_free, is_free)] = covariance_root(mode.minimum.hessian, 1)
    return root


def nuts_chain(mode: Mode, sampler: Sampler, random: np.random.Generator) -> Chain:
    from baranov.models.statistical.density import chain_of  # JAX takes a second to load.

    layout, root, centre = mode.sampled_layout, _first_root(mode), mode.logs[mode.sampled]
    step, objective = (
        _DISPERSION * root @ random.standard_normal(len(root)),
        objective_of(mode.problem, layout),
    )
    highest = objective(centre)[0] + 20 * (len(root) + 5)
    for _ in range(30):
        if objective(centre + step)[0] < highest:
            break
        step /= 2
    equations = mode.problem.equations
    return chain_of(equations, layout, mode.sampled, centre + step, root, sampler, random)


def resampled_chain(mode: Mode, proposals: int, draws: int, random: np.random.Generator) -> Chain:
    def density(points: Floats) -> tuple[Floats, Floats]:
        positions = np.zeros((len(points), len(mode.logs)))
        positions[:, mode.sampled] = points
        return log_posterior(NUMPY, mode.problem.equations, positions, mode.sampled_layout)

    centre = mode.logs[mode.sampled]
    return importance.sample(density, centre, _first_root(mode), proposals, draws, random)
