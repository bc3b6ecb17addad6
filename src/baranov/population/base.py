"""The Population seam: all that reference points, rules and forecasts may ask of a stock."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from baranov.arrays import Floats


class Variation(NamedTuple):
    """Standard deviations of yearly log errors."""

    process: float
    weights: float
    # Whether `process` is the user's, and so holds even for draws that have one of their own.
    is_given: bool = False
    # Whether it holds for past year classes too, where a model took them to be as expected.
    varies_past: bool = False


@dataclass(frozen=True)
class Population(ABC):
    """A stock at the start of a year, in any number of draws at once.

    Every field is an array whose first axis is the draw; ages or lengths go on further axes.
    Arguments and results hold one number a draw.
    """

    kind: ClassVar[str]
    f_unit: ClassVar[str]
    # The quantity of series.csv that `biomass` returns.
    managed_quantity: ClassVar[str]
    # The end of every search along F.
    highest_f: ClassVar[float]

    @abstractmethod
    def biomass(self) -> Floats:
        """The biomass that control rules act on."""

    @abstractmethod
    def max_f(self) -> Floats:
        """The highest F that can be applied this year."""

    @abstractmethod
    def catch_at(self, f: Floats) -> Floats: ...

    @abstractmethod
    def f_for_catch(self, catch: Floats) -> Floats:
        """`max_f` where the catch cannot be taken."""

    @abstractmethod
    def step(self, f: Floats) -> Self:
        """A year later, with no error."""

    @abstractmethod
    def variation(self) -> Variation:
        """What simulations assume unless they are told otherwise."""

    @abstractmethod
    def disturbed(self, random: np.random.Generator, sd: Variation, is_start: bool) -> Self:
        """With the errors of the year just begun. At the start, only what no data have seen."""

    @abstractmethod
    def scaled(self, factor: Floats) -> Self:
        """The stock as an assessment sees it that errs by `factor`."""

    @abstractmethod
    def equilibrium(self, f: Floats) -> tuple[Floats, Floats]:
        """Biomass and yearly catch after many years at `f`."""

    def biomass_under(self, f: Floats) -> Floats:
        """The same, once this year's F is known."""
        return self.biomass()

    def unfished(self) -> Floats:
        """The biomass that depletion is measured against."""
        return self.equilibrium(np.zeros(len(self)))[0]

    def other_series(self) -> dict[str, Floats]:
        """Further quantities of series.csv that a forecast can give."""
        return {}

    def landed_shares(self, f: Floats) -> tuple[Floats, Floats]:
        """Of the catch and of F; the rest is discarded."""
        return np.ones_like(f), np.ones_like(f)

    def arrays(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return len(next(iter(self.arrays().values())))

    def take(self, draws: Any) -> Self:
        return type(self)(**{name: values[draws] for name, values in self.arrays().items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = parts[0].arrays()
        return cls(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in names})
