"""From the values of the chains to the stock in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from baranov.arrays import Floats
from baranov.inference.model import Chain, Draws
from baranov.inference.priors import ParameterPrior
from baranov.models.production.stock import Entries, stock_series
from baranov.models.state_space import priors as at
from baranov.models.state_space.observations import StateSpaceData
from baranov.population.biomass import (
    StochasticBiomassPopulation,
    bmsy_share_of_k,
    production,
)
from baranov.settings.production import StateSpaceModel
from baranov.units import effort_unit


@dataclass(frozen=True)
class Posterior:
    """The first axis of every array is the draw, chain after chain."""

    data: StateSpaceData
    settings: StateSpaceModel
    priors: list[ParameterPrior]
    chains: Sequence[Chain]

    @cached_property
    def logs(self) -> Floats:
        """Of the parameters, and then of each year's depletion."""
        return np.concatenate([chain.values for chain in self.chains])

    @cached_property
    def _parameters(self) -> Floats:
        """Parameter by draw. A fixed one is exactly what was given."""
        values = np.exp(self.logs[:, : len(self.priors)].T)
        for n, prior in enumerate(self.priors):
            values[n] = prior.fixed_value if prior.is_fixed else values[n]
        return values

    @cached_property
    def biomass(self) -> Floats:
        return np.exp(self.logs[:, len(self.priors) :]) * self._parameters[at.K, :, None]

    @cached_property
    def population(self) -> StochasticBiomassPopulation:
        k, r, _, shape, error = self._parameters[: at.OF_STOCK]
        if self.priors[at.PRODUCTIVITY].name == "msy":
            r = r * shape / (k * bmsy_share_of_k(shape))
        return StochasticBiomassPopulation(self.biomass[:, -1], r, k, shape, error)

    @cached_property
    def undisturbed(self) -> Floats:
        """The biomass of each year after the first, before its error. It may be negative."""
        stock, before = self.population, self.biomass[:, :-1]
        return before + production(before.T, stock.r, stock.k, stock.shape).T - self.data.catch

    @cached_property
    def process_errors(self) -> Floats:
        """Of the logs, as they enter each year after the first."""
        stock = self.population
        of_bmsy = self.priors[at.PRODUCTIVITY].name == "msy"
        least = at.LEAST_DEPLETION * stock.k * (bmsy_share_of_k(stock.shape) if of_bmsy else 1)
        return np.log(self.biomass[:, 1:] / np.maximum(self.undisturbed, least[:, None]))

    def predicted(self, series: int) -> Floats:
        seen = self.biomass
        if self.settings.index_timing == "middle":
            seen = np.column_stack([(seen[:, :-1] + seen[:, 1:]) / 2, np.full(len(seen), np.nan)])
        return self._parameters[at.Q][series, :, None] * seen

    def index_sd(self, series: int) -> Floats:
        extra = self._parameters[at.EXTRA_ERROR][series, :, None]
        return np.sqrt(self.data.given_variance[series] + extra**2)

    def standardised_errors(self) -> dict[str, Floats]:
        """By index, NaN in its gaps."""
        return {
            name: np.log(self.data.index[n] / self.predicted(n)) / self.index_sd(n)
            for n, name in enumerate(self.data.names)
        }

    @cached_property
    def _series_and_entries(self) -> tuple[dict[str, Floats], Entries]:
        data, stock = self.data, self.population
        series, at_msy = stock_series(stock, self.biomass, data)
        entries: Entries = {("r", ""): (stock.r, "1/year"), ("k", ""): (stock.k, data.unit)}
        entries |= at_msy
        for prior, values in zip(self.priors, self._parameters, strict=True):
            if prior.name != "shape" or self.settings.curve == "pella_tomlinson":
                entries[prior.name, prior.group] = (values, prior.unit)
        for name, unit in zip(data.names, data.index_units, strict=True):
            q, (multiplier, unit_of_effort) = entries["q", name][0], effort_unit(data.unit, unit)
            entries["emsy", name] = (multiplier * at_msy["fmsy", ""][0] / q, unit_of_effort)
            entries["umsy", name] = (q * at_msy["bmsy", ""][0], unit)
        return series, entries

    @property
    def parameter_units(self) -> list[str]:
        return [unit for _, unit in self._series_and_entries[1].values()]

    @cached_property
    def draws(self) -> Draws:
        (series, entries), every = self._series_and_entries, np.ones(len(self.logs), bool)
        parameters = {key: values for key, (values, _) in entries.items()}
        return Draws(self.data.years, series, parameters, self.population, every, ~every)
