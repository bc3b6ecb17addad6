"""The Model seam: observations in, one kind of Fit out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeVar, runtime_checkable

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats, Ints
from baranov.inference.health import Check
from baranov.population.base import Population
from baranov.tables import Table

if TYPE_CHECKING:  # So that a job which only reads draws does not load the settings.
    from baranov.settings.priors import Sampler

ParameterKey = tuple[str, str]  # name, group
Observations = TypeVar("Observations")


@dataclass(frozen=True)
class Draws:
    """One point estimate, or many replicates of it. The first axis of each array is the draw."""

    # Up to the year after the last catch, at whose start `population` stands.
    years: Ints
    # Quantity: draw by year, NaN where it has no value. The managed biomass comes first.
    series: dict[str, Floats]
    parameters: dict[ParameterKey, Floats]
    population: Population
    converged: Bools
    on_bound: Bools

    def __len__(self) -> int:
        return len(self.converged)

    def take(self, draws: Any) -> Self:
        return type(self)(
            self.years,
            {name: values[draws] for name, values in self.series.items()},
            {key: values[draws] for key, values in self.parameters.items()},
            self.population.take(draws),
            self.converged[draws],
            self.on_bound[draws],
        )

    def medians(self) -> Self:
        """As one draw. Each quantity has its own median, so they do not obey the model together."""

        def middle(arrays: Mapping[Any, Floats]) -> dict[Any, Floats]:
            return {key: np.median(own, axis=0, keepdims=True) for key, own in arrays.items()}

        population = type(self.population)(**middle(self.population.arrays()))
        flags = np.array([True]), np.array([False])
        return type(self)(
            self.years, middle(self.series), middle(self.parameters), population, *flags
        )

    def thinned(self, most: int) -> Self:
        """Evenly, so that every chain keeps its share."""
        count = min(most, len(self))
        return self.take(np.linspace(0, len(self), count, endpoint=False).astype(int))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        first = parts[0]
        return cls(
            first.years,
            {name: np.concatenate([p.series[name] for p in parts]) for name in first.series},
            {key: np.concatenate([p.parameters[key] for p in parts]) for key in first.parameters},
            type(first.population).joined([part.population for part in parts]),
            np.concatenate([part.converged for part in parts]),
            np.concatenate([part.on_bound for part in parts]),
        )


class Estimates(NamedTuple):
    draws: Draws
    series_units: dict[str, str]
    parameter_units: list[str]


@dataclass(frozen=True)
class Fit:
    estimate: Draws
    # source, year, group, observed, predicted, residual, unit
    residuals: pd.DataFrame
    description: str
    series_units: dict[str, str]
    # In the order of `estimate.parameters`.
    parameter_units: list[str]
    # Data source: its part of the objective, which is a negative log likelihood if there is one.
    objective_parts: dict[str, float]
    degrees_of_freedom: int
    health: list[Check]
    # Whatever the model needs to simulate and refit, in a form that JSON can hold.
    state: dict[str, Any]
    # The sources of `residuals` that are indices.
    index_names: list[str]
    # Of the observations as they are given, where the objective is a likelihood.
    log_likelihood: float | None = None
    parameter_count: int = 0
    # Keys that define the results, as the data decided them where the user did not.
    implied_settings: dict[str, Any] = field(default_factory=dict)
    # The estimate is then the median of each quantity, and the draws are the posterior.
    is_posterior: bool = False
    # What its intervals are called, where they are not those of a bootstrap or a posterior.
    intervals: str = ""
    # Likelihoods of the same observations compare only where these are the same.
    data_weights: list[float] = field(default_factory=list)
    # Whether the catch in its series is an estimate, and not the one on record.
    estimates_catch: bool = False

    def criteria(self) -> dict[str, float]:
        """AIC and BIC, with what they are made of. Empty where there is no likelihood."""
        if self.log_likelihood is None:
            return {}
        count, observations = self.parameter_count, int(self.residuals["predicted"].notna().sum())
        return {
            "log_likelihood": self.log_likelihood,
            "parameters": count,
            "observations": observations,
            "aic": 2 * count - 2 * self.log_likelihood,
            "bic": count * math.log(observations) - 2 * self.log_likelihood,
        }


class Chain(NamedTuple):
    """One row an iteration, in the order in which they were drawn."""

    # What the model makes its draws from.
    values: Floats
    log_density: Floats
    diverged: Bools
    at_longest_path: Bools
    # Of draws that are resampled: the effective sample size of the weights that they came by.
    importance_size: Floats | None = None


class Method(Protocol[Observations]):
    """Made from its settings. It opens no file and draws no random number of its own."""

    def observe(self, tables: Mapping[str, Table]) -> Observations:
        """Arranges and checks the tables, which come under the keys of `settings.sources()`."""

    def simulate(
        self,
        observations: Observations,
        fit: Fit,
        random: np.random.Generator,
        about_fit: bool = False,
    ) -> Observations:
        """Other observations, for a bootstrap; with `about_fit`, as the fitted stock would give."""

    def expected(
        self, observations: Observations, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        """Source and group: the index of a year that starts with that stock and is fished at f."""


class SampledModel(Method[Observations], Protocol):
    """Its uncertainty is a posterior."""

    def chain(
        self,
        observations: Observations,
        random: np.random.Generator,
        sampler: "Sampler | None" = None,
    ) -> Chain:
        """From a start far from those of other chains. By default it follows the settings."""

    def draws(self, observations: Observations, chains: Sequence[Chain]) -> Draws:
        """Chain after chain."""

    def pool(
        self, observations: Observations, chains: Sequence[Chain], random: np.random.Generator
    ) -> tuple[Fit, dict[str, pd.DataFrame]]:
        """With the tables that only this method has."""


class Model(Method[Observations], Protocol):
    """It finds an optimum, and its uncertainty is a bootstrap."""

    def fit(self, observations: Observations) -> Fit: ...

    def refit(self, samples: Sequence[Observations], fit: Fit) -> Draws:
        """One draw a sample. A draw must not depend on which samples come with it."""

    def diagnose(self, observations: Observations, fit: Fit) -> dict[str, pd.DataFrame]:
        """Tables that only this method has."""

    def jitter(
        self, observations: Observations, fit: Fit, randoms: Sequence[np.random.Generator]
    ) -> tuple[Floats, Floats]:
        """The objective and the last managed biomass from each random start. Both are NaN for a
        run that fails, and the objective for a method that minimises none."""

    def profile(self, observations: Observations, fit: Fit) -> pd.DataFrame:
        """Each source's objective along the parameter that scales the stock: name, value, unit,
        source, objective, and whether it `is_estimate`."""


@runtime_checkable
class Approximable(Protocol):
    def approximated(
        self, observations: Any, fit: Fit, randoms: Iterable[np.random.Generator]
    ) -> Draws | None:
        """One draw a generator, from a normal approximation. None where a bootstrap is wanted."""


@runtime_checkable
class Doubted(Protocol):
    """Observations that have warnings of their own, before any fit."""

    @property
    def warnings(self) -> list[str]: ...
