"""How often the 95% interval of a biomass model holds the true final biomass, in simulation."""

import numpy as np
import pandas as pd

from baranov.inference.bootstrap import replicates
from baranov.inference.health import worst
from baranov.inference.randomness import generator
from baranov.inference.summaries import limits_95
from baranov.models.registry import model_from, sampled_model_from
from baranov.tables import Table

STOCKS, REPLICATES = 100, 200
R, K = 0.4, 10_000.0
HARVEST = np.concatenate([np.linspace(0.02, 0.4, 16), np.linspace(0.3, 0.12, 6), np.full(8, 0.16)])


def trial(seed: int, process_sd: float, index_sd: float, error: str) -> tuple[bool, bool]:
    """Whether the interval holds the truth, and whether the fit passed every check."""
    random, stock = np.random.default_rng(seed), [K]
    for share in HARVEST:
        grown = stock[-1] * (1 + R * (1 - stock[-1] / K) - share)
        stock.append(grown * random.lognormal(0, process_sd))
    biomass, years = np.array(stock), 1995 + np.arange(len(HARVEST))
    index = (biomass[:-1] + biomass[1:]) / 2 * random.lognormal(0, index_sd, len(years))
    tables = {
        "catch": Table(
            "catch", "t", pd.DataFrame({"year": years, "catch": HARVEST * biomass[:-1]})
        ),
        "indices.0": Table(
            "series", "", pd.DataFrame({"year": years, "value": index, "group": "", "unit": ""})
        ),
    }
    keys = {"catch": "c", "indices": "i", "index_timing": "middle"}
    if error == "both":
        sampled = sampled_model_from(keys | {"method": "state_space", "sampler": {"draws": 500}})
        data, sampler = sampled.observe(tables), sampled.settings.sampler
        chains = [sampled.chain(data, generator(seed, n), sampler) for n in range(sampler.chains)]
        fit, draws = sampled.pool(data, chains, random)[0], sampled.draws(data, chains)
    else:
        model = model_from(keys | {"method": "production", "error": error})
        data = model.observe(tables)
        fit = model.fit(data)
        draws = replicates(model, data, fit, (generator(seed, n) for n in range(REPLICATES)))
    lower, upper = limits_95(draws.take(draws.converged).population.biomass())
    return lower < biomass[-1] < upper, worst(fit.health) == "pass"


if __name__ == "__main__":
    print("process sd, index sd, error: covered; missed with no caution")
    errors = ("observation", "process", "both")
    for case in ((0.0, 0.1, "observation"), *((0.1, 0.1, error) for error in errors)):
        covered, passed = np.array([trial(seed, *case) for seed in range(STOCKS)]).T
        print(f"{case}: {covered.mean():.0%}; {np.mean(~covered & passed):.0%}")
