"""The Monte Carlo test of a control rule, and the choice among rules by its risks."""

from dataclasses import dataclass

import numpy as np

from baranov.advice.projection import Noise, Trajectory, project
from baranov.advice.rules import ControlRule
from baranov.advice.schedule import Schedule
from baranov.advice.targets import RulePoints
from baranov.arrays import Floats
from baranov.inference.model import Draws
from baranov.population.base import Population, Variation
from baranov.settings.advice import Risk


@dataclass(frozen=True)
class Futures:
    """The simulated true stocks. Every rule meets the same ones, with the same noise."""

    population: Population
    lowest_past_biomass: Floats
    points: RulePoints
    past_catches: Floats
    noise: Noise
    years: int


@dataclass(frozen=True)
class Trial:
    rule: ControlRule
    tac: float
    trajectory: Trajectory
    p_biomass: float
    p_catch: float
    p_limit: float
    mean_catch: float
    acceptable: bool


def noise_of(estimate: Population, settings: Risk, random: np.random.Generator) -> Noise:
    own, process, weights = estimate.variation(), settings.process_error, settings.weight_error
    variation = Variation(
        own.process if process is None else process,
        own.weights if weights is None else weights,
        is_given=process is not None,
    )
    return Noise(int(random.integers(2**63)), variation, settings.assessment_error)


def futures(draws: Draws, points: RulePoints, years: int, noise: Noise, count: int) -> Futures:
    picked = np.linspace(0, len(draws), count, endpoint=False).astype(int)
    history = draws.series[draws.population.managed_quantity][:, :-1]
    return Futures(
        draws.population.take(picked),
        np.nanmin(history, axis=1)[picked],
        points.take(picked),
        np.median(draws.series["catch"][:, :-1], axis=0),
        noise,
        years,
    )


def trial(rule: ControlRule, tac: float, plan: Schedule, truth: Futures, settings: Risk) -> Trial:
    """This year's TAC is what it is in every future; later ones follow erring assessments."""
    given = [*plan.interim_catches, tac]
    trajectory = project(truth.population, given, rule, tac, truth.years, truth.noise)
    start = len(plan.interim_catches)
    end = start + settings.years
    mean_catches = trajectory.catch[:, start:end].mean(axis=1)
    p_biomass = float(np.mean(trajectory.biomass[:, end] < truth.lowest_past_biomass))
    p_catch = float(np.mean(mean_catches < truth.past_catches[-settings.years :].mean()))
    p_limit = float(
        np.mean(trajectory.biomass[:, start + 1 : end + 1].min(axis=1) < truth.points.b_limit)
    )
    acceptable = p_biomass <= settings.max_p_biomass and p_catch <= settings.max_p_catch
    return Trial(
        rule, tac, trajectory, p_biomass, p_catch, p_limit, float(mean_catches.mean()), acceptable
    )


def best_trial(trials: list[Trial], settings: Risk) -> Trial:
    """The largest mean catch within both risks. Failing that, the stock comes before the catch."""
    if acceptable := [one for one in trials if one.acceptable]:
        return max(acceptable, key=lambda one: one.mean_catch)
    return min(
        trials,
        key=lambda one: (max(one.p_biomass, settings.max_p_biomass), one.p_catch, -one.mean_catch),
    )
