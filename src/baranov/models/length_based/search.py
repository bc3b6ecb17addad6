"""The way to the mode of the length-based model, from afar."""

import numpy as np

from baranov.arrays import Floats
from baranov.models.length_based.layout import B0
from baranov.models.length_based.likelihood import predict
from baranov.models.length_based.problem import Problem
from baranov.models.statistical.mode import Mode, free_places, logs_at
from baranov.models.statistical.parameters import FLEET_F, RECRUITS
from baranov.models.statistical.posterior import log_posterior
from baranov.models.statistical.search import settled_mode
from baranov.population.maths import NUMPY

_TRIED_SCALES, _ROUNDS, _HIGHEST_FIRST_F = 40, 6, 1.5


def with_fitting_q_and_f(problem: Problem, positions: Floats) -> Floats:
    """Catchabilities that suit the indices, and F that takes the catch or is the typical one."""
    layout, positions = problem.as_fitted(problem.first_factors()), positions.copy()
    of_f, rows = problem.places(FLEET_F), layout.indices
    for _ in range(_ROUNDS):
        predicted = predict(NUMPY, np.exp(logs_at(layout, positions)), layout)
        if rows:
            gaps = rows.log_value - predicted.log_index
            for place in np.intersect1d(problem.places("q"), free_places(layout)):
                positions[:, place] += gaps[:, rows.factor_places[:, 0] == place].mean(axis=1)
            positions[:, rows.factor_places[rows.is_landed, 1]] += gaps[:, rows.is_landed]
        if not problem.settings.fits_catch:
            positions[:, of_f] -= predicted.history.effort_deviations[:, :-1].mean(axis=1)[:, None]
        positions[:, of_f] = np.clip(positions[:, of_f], -20, np.log(_HIGHEST_FIRST_F))
    return positions


def first_position(problem: Problem) -> Floats:
    """The middle of each prior, and the best of a range of B0."""
    priors = problem.priors
    middles = [0.0 if own.is_fixed or not own.given else np.log(own.typical) for own in priors]
    positions = np.tile(middles, (_TRIED_SCALES, 1))
    positions[:, problem.places(FLEET_F)] = np.log(0.1)
    levels = np.linspace(0.02, 0.98, _TRIED_SCALES)
    scales = np.log(priors[B0].fixed_value or priors[B0].quantiles(levels)[:, None])
    positions[:, [B0, *problem.places(RECRUITS)]] = scales
    positions = with_fitting_q_and_f(problem, positions)
    layout = problem.as_fitted(problem.first_factors())
    densities = log_posterior(NUMPY, problem.equations, positions, layout, 0)[0]
    return np.asarray(positions[np.argmax(np.nan_to_num(densities, nan=-np.inf))])


@np.errstate(all="ignore")
def find_mode(problem: Problem) -> Mode:
    start = first_position(problem) if problem.warm_start is None else problem.warm_start
    return settled_mode(problem, start)
