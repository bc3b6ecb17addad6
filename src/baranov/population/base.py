"""The Population seam: all that reference points, rules and forecasts may ask of a stock."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from baranov.arrays import Floats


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
    def step(self, f: Floats, deviation: Floats | float = 1.0) -> Self:
        """A year later. `deviation` multiplies whatever carries the process error."""

    @abstractmethod
    def scaled(self, factor: Floats) -> Self:
        """The stock as an assessment sees it that errs by `factor`."""

    @abstractmethod
    def equilibrium(self, f: Floats) -> tuple[Floats, Floats]:
        """Biomass and yearly catch after many years at `f`."""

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
