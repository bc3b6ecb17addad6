"""The data and priors as the sampler takes them, and where its chains start.

Years and indices are padded to round numbers, so that peels and sensitivities share one compiled
program. The padding is held still, and is no part of the density.
"""

from typing import Any, NamedTuple

import numpy as np

from baranov.arrays import Bools, Floats
from baranov.inference.priors import LogPrior, ParameterPrior
from baranov.models.state_space import priors as at
from baranov.models.state_space.observations import StateSpaceData

_LEAST_YEARS, _YEARS_STEP, _INDICES_STEP = 32, 16, 4
_USUAL_ERRORS = np.log([0.03, 0.5])


class Layout(NamedTuple):
    priors: LogPrior
    catch: Any
    # 1 in the years that are modelled.
    modelled: Any
    # Series by year.
    log_index: Any
    observed: Any
    given_variance: Any
    # The smoothed course of the log indices, and the weight of the start in years before them.
    trend: Any
    weight_of_start: Any
    # Each is 1 or 0.
    has_msy: Any
    starts_from_bmsy: Any
    at_middle: Any


def _padded(values: Any, shape: tuple[int, ...], filler: float = 0.0) -> Floats:
    found = np.full(shape, filler, dtype=float)
    found[tuple(map(slice, np.shape(values)))] = values
    return found


def _trend(data: StateSpaceData) -> Floats:
    """Least squares of each log index on its own level and a random walk that all share."""
    (series, year), (count, years) = np.nonzero(data.fitted), data.fitted.shape
    seen = np.hstack([np.eye(count)[series], np.eye(years)[year]])
    steps = np.hstack([np.zeros((years - 1, count)), np.diff(np.eye(years), axis=0)])
    targets = np.append(np.log(data.response), np.zeros(years - 1))
    return np.linalg.lstsq(np.vstack([seen, steps]), targets)[0][count:]


def layout_of(data: StateSpaceData, priors: list[ParameterPrior], at_middle: bool) -> Layout:
    years = max(_LEAST_YEARS, -(-len(data.years) // _YEARS_STEP) * _YEARS_STEP)
    count = -(-len(data.names) // _INDICES_STEP) * _INDICES_STEP
    terms = [prior.terms for prior in priors] + [LogPrior(0, 0)] * 2 * (count - len(data.names))
    first_seen = np.argmax(data.fitted.any(axis=0))
    return Layout(
        LogPrior(*np.array(terms, float).T),
        _padded(data.catch, (years,)),
        _padded(np.ones(len(data.years)), (years,)),
        _padded(np.log(np.where(data.fitted, data.index, 1)), (count, years)),
        _padded(data.fitted, (count, years)),
        _padded(np.where(data.fitted, data.given_variance, 1), (count, years), 1),
        _padded(_trend(data), (years,)),
        np.clip(1 - np.arange(years) / first_seen, 0, 1) if first_seen else np.zeros(years),
        float(priors[at.PRODUCTIVITY].name == "msy"),
        float(priors[at.START].name == "initial_b_bmsy"),
        float(at_middle),
    )


def free_coordinates(layout: Layout) -> Bools:
    return np.append(layout.priors.lower < layout.priors.upper, layout.modelled > 0)


def dispersed_start(
    data: StateSpaceData, priors: list[ParameterPrior], layout: Layout, random: np.random.Generator
) -> Floats:
    """Anywhere in the central 90% of each prior, as far as such a stock could have been."""
    logs = np.array([prior.log_quantiles(random.uniform(0.05, 0.95)) for prior in priors])
    for n, prior in enumerate(priors):
        usual = {
            "k": np.log(data.catch.max()) + np.log([3, 1000]),
            "r": np.log([0.02, 1]),
            "msy": logs[at.K] + np.log([0.005, 0.25]),
            "initial_depletion": np.log([0.1, 1.2]),
            "initial_b_bmsy": np.log([0.2, 2.4]),
            "shape": np.log([0.5, 4]),
        }.get(prior.name, _USUAL_ERRORS)
        if prior.name == "q":
            level = np.log(np.nanmax(data.index[data.names.index(prior.group)]))
            usual = level - logs[at.K] + np.array([-0.5, 0.5])
        if not usual[0] <= logs[n] <= usual[1]:
            logs[n] = np.clip(random.uniform(*usual), *prior.log_quantiles([0.001, 0.999]))
    logs[at.Q] += logs[at.K]
    errors = random.standard_normal(len(layout.modelled))
    return np.append(_padded(logs, layout.priors.lower.shape), errors)
