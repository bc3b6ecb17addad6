"""What the mode, the samplers and the probes ask of a model with its data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import pandas as pd

from baranov.arrays import Floats, Ints
from baranov.inference.priors import ParameterPrior
from baranov.models.statistical.compositions import Sampled
from baranov.population.maths import Maths

if TYPE_CHECKING:
    from baranov.models.statistical.mode import Mode

# A model's own NamedTuple of arrays. It has `priors`, `indices` and `compositions`.
Layout = Any
# Likewise, draw first. It has `log_index`, `index_variance` and `shares`.
Predicted = Any
# What is settled between searches for the mode: weights of sources, and spreads of errors.
Factors = dict[str, float]
PRIORS, PENALTIES = "priors", "penalties"


class Equations(NamedTuple):
    """Functions at the top of their modules, by whose names compiled programs are known."""

    # From the values of the parameters, draw first.
    predict: Callable[[Maths, Any, Layout], Predicted]
    # Negative log densities other than those of `priors`, each draw by row.
    misfits: Callable[[Any, Predicted, Layout], dict[str, Any]]
    padded: Callable[[Layout], Layout]


class Scale(NamedTuple):
    """The parameter that sets the size of the stock."""

    place: int
    title: str


@dataclass(frozen=True)
class Problem(ABC):
    settings: Any
    layout: Layout
    # Of the rows of `layout.indices`.
    index_labels: pd.DataFrame
    compositions: list[Sampled]
    # Where a search may start: the position of the fit that these data were simulated from.
    warm_start: Floats | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def equations(self) -> Equations: ...

    @property
    @abstractmethod
    def priors(self) -> list[ParameterPrior]: ...

    @property
    @abstractmethod
    def scale(self) -> Scale: ...

    @property
    @abstractmethod
    def source_names(self) -> list[str]:
        """Those that can be left out one by one."""

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """On the data, before any fit."""

    @abstractmethod
    def first_factors(self) -> Factors: ...

    @abstractmethod
    def called_for(self, mode: "Mode") -> Factors: ...

    @abstractmethod
    def as_fitted(self, factors: Factors) -> Layout: ...

    def as_sampled(self, factors: Factors) -> Layout:
        """It may set free what the search for the mode holds."""
        return self.as_fitted(factors)

    @abstractmethod
    def objective_parts(
        self, layout: Layout, logs: Floats, predicted: Predicted
    ) -> dict[str, float]:
        """Of one draw, by source."""

    @abstractmethod
    def last_biomass(self, predicted: Predicted) -> Floats:
        """That which the rule acts on, in the last year of the catch."""

    def state(self) -> dict[str, Any]:
        """What the search has changed in it."""
        return {}

    def restored(self, state: dict[str, Any]) -> Self:
        return self

    def places(self, *names: str) -> Ints:
        return np.flatnonzero([prior.name in names for prior in self.priors])
