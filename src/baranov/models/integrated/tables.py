"""The tables by which a reader judges the stock, the mode and the chains."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference import convergence, prior_influence
from baranov.inference.model import Chain, Draws, Fit
from baranov.inference.summaries import limits_95
from baranov.models.integrated import cross_checks
from baranov.models.integrated.dynamics import History
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.mode import Mode
from baranov.models.integrated.parameters import MANY
from baranov.models.integrated.problem import TAGS
from baranov.population.seasonal import SeasonalPopulation
from baranov.units import conversion


def stock_tables(
    frame: Frame, spread: History, centre: History, estimate: Draws
) -> dict[str, pd.DataFrame]:
    """Values are the medians of `centre`, and intervals come from `spread`."""
    stock, ages, curves = estimate.population, frame.ages.astype(int), []
    assert isinstance(stock, SeasonalPopulation)
    names = frame.fleets.curve_names
    for name in dict.fromkeys(names[1:]):
        own, draws = (of.curves[:, names.index(name, 1)] for of in (centre, spread))
        figures = dict(zip(("lower", "upper"), limits_95(draws), strict=True))
        curves.append(
            pd.DataFrame({"name": name, "age": ages, "value": np.median(own, 0), **figures})
        )
    at_age = {
        "year": np.repeat(frame.years, len(ages)),
        "age": np.tile(ages, len(frame.years)),
        "numbers": np.median(centre.numbers[:, :-1], axis=0).ravel(),
        "f": np.median(centre.rates[:, :-1].sum(axis=2), axis=0).ravel(),
    }
    selectivity, growth = stock.selectivity[0].sum(axis=0), frame.biology.growth
    ahead = {
        "age": ages,
        "numbers": stock.numbers[0],
        "selectivity": selectivity,
        "m": stock.m[0],
        "maturity": frame.biology.maturity[-1],
        "stock_weight_kg": stock.stock_weights[0] / conversion("t", frame.unit),
        "mean_length": growth.mean(frame.ages) if growth else np.nan,
    }
    return cross_checks.growth_tables(frame, selectivity) | {
        "selectivity": pd.concat(curves),
        "at_age": pd.DataFrame(at_age),
        "forecast_inputs": pd.DataFrame(ahead),
        "notes": pd.DataFrame({"note": list(dict.fromkeys(frame.inputs.notes))}),
    }


def mode_tables(mode: Mode, fit: Fit) -> dict[str, pd.DataFrame]:
    priors = [mode.problem.frame.priors[place] for place in mode.free]
    labels = [f"{prior.name} {prior.group}".strip() for prior in priors]
    at_mode = {
        "name": [prior.name for prior in priors],
        "group": [prior.group for prior in priors],
        "value": np.exp(mode.logs[mode.free]),
        "log_sd": np.sqrt(np.diag(mode.covariance)),
        "on_bound": ~mode.is_inside,
        "prior": [prior.in_words() for prior in priors],
        "is_default": [prior.is_default for prior in priors],
        "unit": [prior.unit for prior in priors],
    }
    return {
        "mode": pd.DataFrame(at_mode),
        "covariance": pd.DataFrame(mode.covariance, labels, labels).reset_index(names="name"),
        "objective": _objective_table(mode, fit.objective_parts),
        "criteria": pd.DataFrame([criteria] if (criteria := fit.criteria()) else []),
    }


def _objective_table(mode: Mode, parts: dict[str, float]) -> pd.DataFrame:
    settings, sizes = mode.problem.settings, mode.sample_sizes
    return pd.DataFrame(
        {
            "source": name,
            "objective": value,
            "weight": settings.weights.get(name, 1.0),
            "mean_sample_size": sizes.get(name, np.nan),
            "overdispersion": 1 / mode.factors[name] if name == TAGS else np.nan,
        }
        for name, value in parts.items()
    )


def sampled_priors(mode: Mode, logs: Floats) -> prior_influence.Sampled:
    """Less those of which there is one a year or age."""
    priors = mode.problem.frame.priors
    return [(priors[n], logs[:, n]) for n in mode.free if priors[n].name not in MANY]


def chain_tables(mode: Mode, chains: Sequence[Chain], draws: Draws) -> dict[str, pd.DataFrame]:
    priors, logs = mode.problem.frame.priors, np.concatenate([own.values for own in chains])
    watched = {(priors[place].name, priors[place].group): logs[:, place] for place in mode.free}
    by_year = zip(draws.years, draws.series["ssb"].T, strict=True)
    watched |= {("ssb", str(year)): own for year, own in by_year if np.ptp(own) > 1e-9 * own.max()}
    traces = {"b0": draws.parameters["b0", ""]}
    traces |= {name: draws.series[name][:, -2] for name in ("ssb", "b_b0", "f")}
    by_chain = {key: own.reshape(len(chains), -1) for key, own in watched.items()}
    shown = [own for own in sampled_priors(mode, logs) if own[0].given]
    return {
        "convergence": convergence.convergence_table(by_chain),
        "traces": convergence.trace_table(traces, len(chains[0].values)),
        "prior_and_posterior": prior_influence.density_table(shown),
    }
