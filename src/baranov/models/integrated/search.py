"""The way to the mode of the integrated model, from afar."""

import numpy as np

from baranov.arrays import Floats
from baranov.models.integrated.dynamics import history_of
from baranov.models.integrated.layout import B0
from baranov.models.integrated.likelihood import misfits, predict
from baranov.models.integrated.problem import ALL_BUT_EXACT, Problem
from baranov.models.statistical.mode import Mode, free_places, logs_at
from baranov.models.statistical.parameters import FLEET_F, MANY, RECRUITS, START_NUMBERS, ZERO
from baranov.models.statistical.problem import Factors
from baranov.models.statistical.search import mode_at, settled_mode
from baranov.population.maths import NUMPY

# Of the catch, in the searches with F free that lead up to one with exact catches.
_NARROWING_ERRORS = (0.1, ALL_BUT_EXACT)
# Exact catches that magnify a change in recruits by more than this get the last of those errors.
_MOST_MAGNIFICATION = 30


def with_fitting_q_and_f(problem: Problem, positions: Floats) -> tuple[Floats, Floats]:
    """Catchabilities that suit the indices and F that takes the catch, with the objectives."""
    layout = problem.as_fitted(problem.first_factors())
    exact = layout._replace(stock=layout.stock._replace(f_is_free=np.False_))
    positions, places = positions.copy(), layout.years.f_place
    predicted = predict(NUMPY, np.exp(logs := logs_at(layout, positions)), exact)
    positions[:, places[places != ZERO]] = np.log(predicted.history.f[:, places != ZERO])
    if indices := layout.indices:
        gaps = indices.log_value - predicted.log_index
        for place in np.intersect1d(indices.q_place, free_places(layout)):
            positions[:, place] = logs[:, place] + gaps[:, indices.q_place == place].mean(axis=1)
        predicted = predict(NUMPY, np.exp(logs := logs_at(layout, positions)), exact)
    objectives = sum(own.sum(axis=1) for own in misfits(np, predicted, exact).values())
    return positions, objectives - layout.priors.log_density(logs).sum(axis=1)


def first_position(problem: Problem) -> Floats:
    """The middle of each prior, and the best of a range of B0."""
    priors = problem.frame.priors
    middles = [
        0.0 if own.is_fixed or own.name in (*MANY, "q") else own.log_quantiles(0.5)
        for own in priors
    ]
    positions = np.tile(np.array(middles, float), (40, 1))
    if not priors[B0].is_fixed:
        positions[:, B0] = priors[B0].log_quantiles(np.linspace(0.02, 0.98, len(positions)))
    stock, years = problem.layout.stock, problem.layout.years
    as_expected = problem.layout._replace(
        stock=stock._replace(has_numbers=np.False_, f_is_free=np.False_)
    )
    numbers = history_of(NUMPY, np.exp(logs_at(as_expected, positions)), as_expected).numbers
    positions[:, years.recruit_place] = np.log(numbers[:, :, 0])
    positions[:, stock.start_places] = np.log(numbers[:, 0, 1:])
    positions, objectives = with_fitting_q_and_f(problem, positions)
    return np.asarray(positions[np.argmin(np.nan_to_num(objectives, nan=np.inf))])


def with_catch_narrowed(problem: Problem, factors: Factors, position: Floats) -> Floats:
    """Under exact catches a small change in one year class can empty the stock some years on.
    With F free the way down is smooth, so a search from afar starts that way."""
    stock = problem.layout.stock
    for error in _NARROWING_ERRORS if len(problem.places(FLEET_F)) else ():
        if error > stock.f_is_free * stock.catch_log_sd:
            position = mode_at(problem.with_f_free(error), factors, position).minimum.point
    return position


def _magnification(problem: Problem, position: Floats) -> float:
    """The largest change in log SSB for a unit one in all year classes, at the same catches."""
    layout = problem.with_f_free().layout
    values = np.exp(logs_at(layout, position)) * np.ones((2, 1))
    years = layout.years._replace(catch=history_of(NUMPY, values, layout).catch[0])
    values[1, [B0, *problem.places(RECRUITS, START_NUMBERS)]] *= 1 + 1e-6
    ssb = history_of(NUMPY, values, problem.layout._replace(years=years)).ssb
    return float(np.abs(ssb[1] / ssb[0] - 1).max() / 1e-6)


@np.errstate(all="ignore")
def find_mode(problem: Problem) -> Mode:
    factors = problem.first_factors()
    start = first_position(problem) if problem.warm_start is None else problem.warm_start
    start = with_catch_narrowed(problem, factors, start)
    is_exact = len(problem.places(FLEET_F)) and not problem.layout.stock.f_is_free
    if is_exact and _magnification(problem, start) > _MOST_MAGNIFICATION:
        problem = problem.with_f_free()
    return settled_mode(problem, start)
