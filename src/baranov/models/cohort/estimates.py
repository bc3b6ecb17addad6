"""From numbers and F at age to series, reference points and the population."""

from dataclasses import dataclass, field

import numpy as np

from baranov.arrays import Bools, Floats
from baranov.inference.model import Draws, Estimates, ParameterKey
from baranov.models.cohort.forecast import population_after
from baranov.models.cohort.observations import CohortData, History, Index
from baranov.models.cohort.stock_recruit import CurveFit, Pairs, fit_curve, paired
from baranov.population import per_recruit
from baranov.population.age import AgePopulation
from baranov.population.msy import maximum_sustainable_yield
from baranov.settings.cohort import CohortModel

# Each with its unit.
Parameters = dict[ParameterKey, tuple[Floats, str]]
_RATE = AgePopulation.f_unit


@dataclass(frozen=True)
class Solved:
    """What a method finds, for each draw."""

    history: History
    converged: Bools
    on_bound: Bools
    parameters: Parameters
    # Draw by year, each with its unit.
    series: dict[str, tuple[Floats, str]] = field(default_factory=dict)


def pairs_of(history: History, data: CohortData, counts: Floats) -> Pairs:
    return paired(history.ssb(data), history.numbers[:, 0], counts, int(data.ages[0]))


def catch_in_weight(history: History, data: CohortData) -> Floats:
    """As given, with the model's catch in the cells that are missing."""
    modelled = history.numbers * np.exp(-history.m / 2) * -np.expm1(-history.f)
    weighed = np.sum(
        np.where(np.isnan(data.catch), modelled, data.catch) * data.catch_weights, axis=1
    )
    return np.where(np.isnan(data.catch).all(axis=0), data.total_catch, weighed)


def estimates_of(
    solved: Solved,
    data: CohortData,
    settings: CohortModel,
    curve: str,
    counts: Floats,
    has_msy: bool,
) -> Estimates:
    """`counts` are each draw's weights in the stock-recruit fit."""
    history = solved.history
    pairs = pairs_of(history, data, counts)
    fitted = fit_curve(curve, settings.recruitment.error, pairs)
    population = population_after(history, data, settings.forecast, fitted, pairs)
    parameters = _reference_points(population, fitted, pairs, data, settings, has_msy)
    parameters |= solved.parameters
    for age in range(len(data.ages)):
        parameters["numbers", data.age_label(age)] = (history.numbers[:, age, -1], "thousands")
    series = _series(history, data, settings, population)
    series |= {name: (_ending(values), unit) for name, (values, unit) in solved.series.items()}
    for name, quantity, point in (("b_bmsy", "ssb", "bmsy"), ("f_fmsy", "f", "fmsy")):
        series[name] = (series[quantity][0] / parameters[point, ""][0][:, None], "ratio")
    is_sound = np.all(
        [np.isfinite(v.reshape(len(v), -1)).all(axis=1) for v in population.arrays().values()],
        axis=0,
    )
    draws = Draws(
        np.append(data.years, data.years[-1] + 1),
        {name: values for name, (values, _) in series.items()},
        {key: values for key, (values, _) in parameters.items()},
        population,
        solved.converged & is_sound,
        solved.on_bound,
    )
    units = {name: unit for name, (_, unit) in series.items()}
    return Estimates(draws, units, [unit for _, unit in parameters.values()])


def _ending(values: Floats, last: Floats | float = np.nan) -> Floats:
    return np.column_stack([values, np.broadcast_to(last, len(values))])


def _series(
    history: History, data: CohortData, settings: CohortModel, population: AgePopulation
) -> dict[str, tuple[Floats, str]]:
    recruits = history.numbers[:, 0]
    by_age = history.numbers * data.stock_weights
    next_by_age = population.numbers * population.stock_weights
    series = {
        "ssb": (_ending(history.ssb(data), population.biomass()), data.unit),
        "biomass": (_ending(by_age.sum(axis=1), next_by_age.sum(axis=1)), data.unit),
        "recruitment": (_ending(np.where(recruits > 0, recruits, np.nan)), "thousands"),
        "f": (_ending(history.f[:, data.fbar].mean(axis=1)), _RATE),
        "catch": (_ending(catch_in_weight(history, data)), data.unit),
    }
    if settings.fishable_from is not None:
        older = data.ages >= settings.fishable_from
        fishable = _ending(by_age[:, older].sum(axis=1), next_by_age[:, older].sum(axis=1))
        series["fishable_biomass"] = (fishable, data.unit)
    return series


def _reference_points(
    population: AgePopulation,
    fitted: CurveFit,
    pairs: Pairs,
    data: CohortData,
    settings: CohortModel,
    has_msy: bool,
) -> Parameters:
    msy = maximum_sustainable_yield(population)
    known = 1.0 if has_msy else np.nan
    ratios = np.where(pairs.counts > 0, pairs.recruits / pairs.ssb, np.nan)
    median_ratios = np.array(
        [
            np.median(np.repeat(own, counts.astype(int))) if counts.any() else np.nan
            for own, counts in zip(ratios, pairs.counts, strict=True)
        ]
    )
    points = {
        "msy": (known * msy.catch, data.unit),
        "bmsy": (known * msy.biomass, data.unit),
        "fmsy": (known * msy.f, _RATE),
        "f0.1": (per_recruit.f_01(population), _RATE),
        "fmax": (per_recruit.f_max(population), _RATE),
        "fmed": (per_recruit.f_at_spawners(population, 1 / median_ratios), _RATE),
    }
    points |= {f"f{n}": (per_recruit.f_spr(population, n / 100), _RATE) for n in settings.spr}
    a_unit, b_unit = curve_units(fitted.curve, data.unit)
    points |= {
        "mean_recruitment": (population.mean_recruits, "thousands"),
        "recruitment_a": (fitted.a, a_unit),
        "recruitment_b": (fitted.b, b_unit),
    }
    return {(name, ""): entry for name, entry in points.items()}


def curve_units(curve: str, unit: str) -> tuple[str, str]:
    a_unit = "thousands" if curve == "beverton_holt" else f"thousands/{unit}"
    return a_unit, f"1/{unit}" if curve == "ricker" else unit


def catchabilities(index: Index, q: Floats, stock_unit: str) -> Parameters:
    """`q` is draw by row."""
    unit = f"({index.unit or 'index'})/{'thousands' if index.measures == 'numbers' else stock_unit}"
    return {("q", group): (values, unit) for group, values in zip(index.labels, q.T, strict=True)}
