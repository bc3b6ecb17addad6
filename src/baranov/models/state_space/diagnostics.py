"""The tables by which a posterior is judged, and its health."""

import numpy as np
import pandas as pd

from baranov.inference import convergence, predictive, prior_influence
from baranov.inference.health import Check, judged
from baranov.inference.model import Draws
from baranov.inference.summaries import limits_95
from baranov.models.production import checks as of_production
from baranov.models.production.stock import production_tables
from baranov.models.state_space import priors as at
from baranov.models.state_space.posterior import Posterior


def _sampled(posterior: Posterior) -> prior_influence.Sampled:
    return [
        (prior, logs)
        for prior, logs in zip(posterior.priors, posterior.logs.T, strict=False)
        if prior.name != "shape" or posterior.settings.curve == "pella_tomlinson"
    ]


def _convergence(posterior: Posterior) -> pd.DataFrame:
    draws = posterior.draws
    watched = {key: own for key, own in draws.parameters.items() if key[0] not in ("emsy", "umsy")}
    for quantity in ("biomass", "b_bmsy"):
        by_year = zip(draws.years, draws.series[quantity].T, strict=True)
        watched |= {(quantity, str(year)): own for year, own in by_year}
    watched["f_fmsy", str(draws.years[-2])] = draws.series["f_fmsy"][:, -2]
    # What the settings fix varies by rounding alone, and so does F in a year without catch.
    return convergence.convergence_table(
        {
            key: own.reshape(len(posterior.chains), -1)
            for key, own in watched.items()
            if np.ptp(own) > 1e-6 * own.max() or key[0] == "biomass"
        }
    )


def _traces(posterior: Posterior) -> pd.DataFrame:
    draws, length = posterior.draws, len(posterior.chains[0].values)
    values = {name: draws.parameters[name, ""] for name in ("k", "msy", "process_error")}
    return convergence.trace_table(values | {"b_bmsy": draws.series["b_bmsy"][:, -2]}, length)


def _predictions(posterior: Posterior, random: np.random.Generator) -> pd.DataFrame:
    """With the limits of a new observation."""
    data, parts = posterior.data, []
    for n, name in enumerate(data.names):
        predicted = posterior.predicted(n)
        errors = posterior.index_sd(n) * random.standard_normal(predicted.shape)
        lower, upper = limits_95(predicted * np.exp(errors))
        columns = {"source": name, "year": data.years, "observed": data.index[n]}
        figures = {"value": np.median(predicted, axis=0), "lower": lower, "upper": upper}
        first, last = np.flatnonzero(data.fitted[n])[[0, -1]]
        parts.append(
            pd.DataFrame(columns | figures)[first : last + 1].assign(unit=data.index_units[n])
        )
    return pd.concat(parts)


def tables_of(posterior: Posterior, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    draws, sampled, errors = posterior.draws, _sampled(posterior), posterior.process_errors
    results = {"biomass": draws.series["biomass"][:, -2], "msy": draws.parameters["msy", ""]}
    lower, upper = limits_95(errors)
    by_year = {"year": draws.years[1:], "value": np.median(errors, axis=0)}
    standardised = posterior.standardised_errors()
    standardised["the process"] = errors / posterior.population.process_error[:, None]
    return production_tables(draws, posterior.data.unit) | {
        "convergence": _convergence(posterior),
        "traces": _traces(posterior),
        "priors": prior_influence.prior_table(sampled, results),
        "prior_and_posterior": prior_influence.density_table(sampled),
        "predictive_checks": predictive.predictive_table(standardised, random),
        "predictions": _predictions(posterior, random),
        "process_errors": pd.DataFrame(by_year | {"lower": lower, "upper": upper}),
    }


def _prior_checks(posterior: Posterior) -> list[Check]:
    draws, sampled = posterior.draws, _sampled(posterior)
    scaling = [own for own in sampled if own[0].name in ("k", "r", "msy", "q")]
    # One fixed parameter leaves MSY to the data, unless it is MSY itself.
    free = [own for own in scaling if own[0].name == "msy" or not prior_influence.is_pinned(own[0])]
    has_free_yield = any(own[0].name in ("k", "r") for own in free)
    return [
        prior_influence.resting_check(
            "scale_prior",
            "The scale of the stock",
            "the biomass",
            draws.series["biomass"][:, -2],
            scaling,
            "Trust B/Bmsy more than any tonnage, the TAC included. Justify the prior, and try "
            "others as sensitivities.",
        ),
        prior_influence.resting_check(
            "yield_prior",
            "MSY",
            "it",
            draws.parameters["msy", ""],
            free if has_free_yield else scaling,
            "So do F/Fmsy and the TAC. Compare a rule that follows the index.",
        ),
        prior_influence.conflict_check(sampled),
    ]


def _start(posterior: Posterior) -> list[Check]:
    catch = posterior.data.catch
    if not posterior.priors[at.START].is_default or catch[0] < catch.max() / 3:
        return []
    detail = (
        "The default prior starts the stock near K, but the first catch is already "
        f"{catch[0] / catch.max():.0%} of the largest."
    )
    return [Check("start", "caution", detail, "Give priors.initial_depletion.")]


def _catches(posterior: Posterior) -> Check:
    share = (posterior.undisturbed <= 0).any(axis=1).mean()
    return judged(
        "catches",
        "pass" if share <= 0.02 else "caution" if share <= 0.5 else "fail",
        f"In {share:.1%} of the draws the stock cannot supply some catch on record.",
        "Check the units of the catch and of the priors, or bring an index up to date.",
    )


def health_of(
    posterior: Posterior, estimate: Draws, tables: dict[str, pd.DataFrame]
) -> list[Check]:
    diverged = np.array([chain.diverged for chain in posterior.chains])
    cut_off = np.array([chain.at_longest_path for chain in posterior.chains])
    return [
        *convergence.sampler_health(tables["convergence"], diverged, cut_off),
        *_prior_checks(posterior),
        predictive.predictive_check(tables["predictive_checks"]),
        _catches(posterior),
        of_production.harvest_check(estimate),
        of_production.depletion_check(estimate),
        *_start(posterior),
        *posterior.data.doubts,
        *of_production.unfitted_years_check(posterior.data.notes),
    ]
