"""The state-space production model behind the Model seam."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.model import Chain, Draws, Fit
from baranov.inference.residual_checks import recency_check
from baranov.models.production import stock as of_stock
from baranov.models.state_space import diagnostics, layout, observations
from baranov.models.state_space.observations import StateSpaceData
from baranov.models.state_space.posterior import Posterior
from baranov.models.state_space.priors import priors_of
from baranov.population.base import Population
from baranov.settings.priors import Sampler
from baranov.settings.production import StateSpaceModel
from baranov.tables import Table


@dataclass(frozen=True)
class StateSpace:
    settings: StateSpaceModel

    @property
    def _at_middle(self) -> bool:
        return self.settings.index_timing == "middle"

    def observe(self, tables: Mapping[str, Table]) -> StateSpaceData:
        data = observations.observe(tables, self.settings)
        priors_of(data, self.settings)  # It refuses those that cannot suit these data.
        return data

    def chain(
        self, data: StateSpaceData, random: np.random.Generator, sampler: Sampler | None = None
    ) -> Chain:
        # JAX takes a second to load, and no other step needs it.
        from baranov.inference import nuts
        from baranov.models.state_space.density import log_posterior

        priors = priors_of(data, self.settings)
        arranged = layout.layout_of(data, priors, self._at_middle)
        start = layout.dispersed_start(data, priors, arranged, random)
        free, sampler = layout.free_coordinates(arranged), sampler or self.settings.sampler
        chain = nuts.sample(log_posterior, arranged, start, free, sampler, random)
        first_year = len(arranged.priors.lower)
        unpadded = np.r_[: len(priors), first_year : first_year + len(data.years)]
        return chain._replace(values=chain.values[:, unpadded])

    def _posterior(self, data: StateSpaceData, chains: Sequence[Chain]) -> Posterior:
        return Posterior(data, self.settings, priors_of(data, self.settings), chains)

    def draws(self, data: StateSpaceData, chains: Sequence[Chain]) -> Draws:
        return self._posterior(data, chains).draws

    def pool(
        self, data: StateSpaceData, chains: Sequence[Chain], random: np.random.Generator
    ) -> tuple[Fit, dict[str, pd.DataFrame]]:
        posterior = self._posterior(data, chains)
        estimate, tables = posterior.draws.medians(), diagnostics.tables_of(posterior, random)
        predicted = [np.median(posterior.predicted(n), axis=0) for n in range(len(data.names))]
        residuals = of_stock.residual_rows(data, data.index, np.array(predicted))
        health = diagnostics.health_of(posterior, estimate, tables)
        description = (
            f"Bayesian state-space {of_stock.CURVE_TITLES[self.settings.curve]} model, with "
            f"process and observation error; indices refer to the {self.settings.index_timing} "
            "of the year"
        )
        fit = Fit(
            estimate,
            residuals,
            description,
            of_stock.series_units(data.unit),
            posterior.parameter_units,
            {},
            0,
            [*health, recency_check(residuals, int(data.years[-2]))],
            {},
            data.names,
            is_posterior=True,
        )
        return fit, tables

    def simulate(
        self, data: StateSpaceData, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> StateSpaceData:
        """New indices of the median course of the stock."""
        extra = np.array([fit.estimate.parameters["extra_error", name] for name in data.names])
        sd = np.sqrt(data.given_variance + extra**2)[data.fitted]
        response = fit.residuals["predicted"].to_numpy() * np.exp(random.normal(0, sd))
        index = data.index.copy()
        index[data.fitted] = response
        return replace(data, index=index, response=response)

    def expected(
        self, data: StateSpaceData, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        return of_stock.expected_indices(fit, stock, f, self._at_middle)
