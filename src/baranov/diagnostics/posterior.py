"""Jitter and the self-test of a model that is sampled. Each run is one short chain."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.diagnostics.self_test import Refitted, last_figures
from baranov.inference.model import Chain, Observations, SampledModel
from baranov.inference.summaries import limits_95
from baranov.settings.priors import Sampler

_FOR_JITTER = {"warmup": 200, "draws": 100}
_FOR_SELF_TEST = {"warmup": 200, "draws": 300}
_MOST_DIVERGENT = 0.2
# A region whose log density is lower by this much holds a negligible share of the posterior.
_NEGLIGIBLE = 10


def jitter_table(
    model: SampledModel[Observations],
    observations: Observations,
    chains: Sequence[Chain],
    sampler: Sampler,
    randoms: Sequence[np.random.Generator],
) -> pd.DataFrame:
    """Looks for other modes. A run is the same if its median lies in the 95% interval."""
    last = next(iter(last_figures(model.draws(observations, chains)).values()))
    (lower, upper), level = limits_95(last), np.mean([chain.log_density for chain in chains])
    margin, rows = _NEGLIGIBLE + 3 * np.std([own.log_density for own in chains]), []
    for number, random in enumerate(randoms, 1):
        chain = model.chain(observations, random, sampler.model_copy(update=_FOR_JITTER))
        own = np.median(next(iter(last_figures(model.draws(observations, [chain])).values())))
        shortfall = level - chain.log_density.mean()
        outcome = "same" if lower <= own <= upper else "as good"
        if abs(shortfall) > margin:
            outcome = "worse" if shortfall > 0 else "better"
        if chain.diverged.mean() > _MOST_DIVERGENT:
            outcome = "failed"
        rows.append((number, shortfall, own / np.median(last), outcome))
    return pd.DataFrame(rows, columns=["run", "objective_change", "biomass_ratio", "outcome"])


def resampled(
    model: SampledModel[Observations],
    sampler: Sampler,
    sample: Observations,
    random: np.random.Generator,
) -> Refitted:
    chain = model.chain(sample, random, sampler.model_copy(update=_FOR_SELF_TEST))
    if chain.diverged.mean() > _MOST_DIVERGENT:
        return {}
    figures = last_figures(model.draws(sample, [chain]))
    return {name: (np.median(own), *limits_95(own)) for name, own in figures.items()}
