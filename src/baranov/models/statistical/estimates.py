"""Draws of the parameters to draws of the results, a batch at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.inference.model import Draws, Estimates, ParameterKey
from baranov.inference.priors import ParameterPrior
from baranov.population.base import Population

# Draws worked out together; it bounds a job's memory, and keeps the arrays in the cache.
_BATCH = 500


def batches(logs: Floats) -> list[Floats]:
    return [logs[first : first + _BATCH] for first in range(0, len(logs), _BATCH)]


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def in_batches(
    of_values: Callable[[Floats], Estimates], priors: Sequence[ParameterPrior], logs: Floats
) -> Estimates:
    """A value that is fixed is the one given, to the last digit."""
    parts = []
    for values in map(np.exp, batches(logs)):
        for place, prior in enumerate(priors):
            values[:, place] = prior.fixed_value if prior.is_fixed else values[:, place]
        parts.append(of_values(values))
    return parts[0]._replace(draws=Draws.joined([part.draws for part in parts]))


def gathered(
    years: Ints,
    series: dict[str, tuple[Floats, str]],
    parameters: dict[ParameterKey, tuple[Floats, str]],
    stock: Population,
) -> Estimates:
    """`years` are those of the catch. Each quantity comes with its unit."""
    draws = Draws(
        np.append(years, years[-1] + 1),
        {name: own for name, (own, _) in series.items()},
        {key: own for key, (own, _) in parameters.items()},
        stock,
        np.isfinite(series[stock.managed_quantity][0].sum(axis=1)),
        np.zeros(len(stock), bool),
    )
    units = {name: own for name, (_, own) in series.items()}
    return Estimates(draws, units, [own for _, own in parameters.values()])
