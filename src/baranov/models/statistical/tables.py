"""The tables by which a reader judges the mode and the chains."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference import convergence, prior_influence
from baranov.inference.model import Chain, Draws, Fit
from baranov.models.statistical.mode import Mode
from baranov.models.statistical.parameters import MANY


def mode_tables(mode: Mode, fit: Fit) -> dict[str, pd.DataFrame]:
    priors = [mode.problem.priors[place] for place in mode.free]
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
            "overdispersion": 1 / mode.factors[name] if name == "tags" else np.nan,
        }
        for name, value in parts.items()
    )


def sampled_priors(mode: Mode, logs: Floats) -> prior_influence.Sampled:
    """Less those of which there is one a year or age."""
    priors = mode.problem.priors
    return [
        (priors[n], logs[:, n])
        for n in mode.sampled
        if priors[n].name not in MANY and np.ptp(logs[:, n])
    ]


def chain_tables(mode: Mode, chains: Sequence[Chain], draws: Draws) -> dict[str, pd.DataFrame]:
    priors, logs = mode.problem.priors, np.concatenate([own.values for own in chains])
    watched = {(priors[place].name, priors[place].group): logs[:, place] for place in mode.sampled}
    managed = draws.population.managed_quantity
    by_year = zip(draws.years, draws.series[managed].T, strict=True)
    watched |= {
        (managed, str(year)): own for year, own in by_year if np.ptp(own) > 1e-9 * own.max()
    }
    traces = {"b0": draws.parameters["b0", ""]}
    traces |= {name: draws.series[name][:, -2] for name in (managed, "b_b0", "f")}
    by_chain = {key: own.reshape(len(chains), -1) for key, own in watched.items()}
    shown = [own for own in sampled_priors(mode, logs) if own[0].given]
    return {
        "convergence": convergence.convergence_table(by_chain),
        "traces": convergence.trace_table(traces, len(chains[0].values)),
        "prior_and_posterior": prior_influence.density_table(shown),
    }
