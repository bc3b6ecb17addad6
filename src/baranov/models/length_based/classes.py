"""Size classes, and the curves of length that the parameters draw over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.models.length_based.layout import EVERY, Curves
from baranov.models.statistical.parameters import ONE, ZERO, Parameters
from baranov.models.statistical.rows import stacked
from baranov.settings.length_based import EVERY_SIZE, LengthBasedModel
from baranov.settings.length_biology import LogisticAtLength, Ogive, SelectivityByClass
from baranov.settings.priors import ESTIMATE, Prior

Value = TypeVar("Value")
# Of a class's width: corners are rounded where they move, since a search would stick at them.
_SOFT, _SHARP = 0.15, 1e-9
_LENGTH = "length"


@dataclass
class Classes:
    settings: LengthBasedModel
    parameters: Parameters
    _rows: list[tuple[Any, ...]] = field(default_factory=list)
    selectivities: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for place in (ZERO, ONE):
            self._add(table_places=[place] * len(self.lower))

    @cached_property
    def lower(self) -> Floats:
        return np.array(self.settings.lengths)

    @cached_property
    def limits(self) -> Floats:
        return np.append(self.lower, 2 * self.lower[-1] - self.lower[-2])

    @property
    def labels(self) -> list[str]:
        return [f"{own:g}{'+' * bool(own == self.lower[-1])}" for own in self.lower]

    @cached_property
    def legal(self) -> Floats:
        return np.clip((self.limits[1:] - self.settings.legal_size) / np.diff(self.limits), 0, 1)

    def place_of(self, key: str, length: float) -> int:
        if not np.isclose(self.lower, length).any():
            remedy = f"Use the lower limits of the model's classes: {listing(self.labels, 8)}"
            raise SettingError(key, f"no class begins at {length:g}", remedy)
        return int(np.argmin(np.abs(self.lower - length)))

    def stepped(self, key: str, by_length: Mapping[float, Value]) -> list[Value]:
        """Larger classes repeat the last value. One that is given below the first holds there."""
        lengths = sorted(by_length)
        if lengths[0] > self.lower[0]:
            raise SettingError(key, f"there is no value for the class {self.lower[0]:g}", "Add it")
        for length in (own for own in lengths if own > self.lower[0]):
            self.place_of(key, length)
        return [by_length[lengths[n - 1]] for n in np.searchsorted(lengths, self.lower + 1e-9)]

    def _add(
        self,
        kind: str = "",
        *places: int,
        sign: int = 0,
        is_scaled: bool = False,
        table_places: list[int] | None = None,
    ) -> int:
        priors = [self.parameters.priors[place] for place in places]
        spread = sum(own.typical * own.log_sd for own in priors if not own.is_fixed)
        softness = np.clip(spread / np.diff(self.limits).min() / 2, _SHARP, _SOFT)
        flags = sign, kind == "ramp", kind == "edge", is_scaled
        table = table_places or [ZERO] * len(self.lower)
        self._rows.append((*flags, [*places, ONE, ONE][:2], softness, table))
        return len(self._rows) - 1

    def _refuse_other_unit(self, key: str, place: int) -> None:
        length, legal = self.parameters.priors[place].typical, self.settings.legal_size
        if not legal / 5 <= length <= 3 * self.limits[-1]:
            cause = f"a length of {length:.4g} does not suit a legal size of {legal:g}"
            raise SettingError(key, cause, "Give it in the unit of the classes")

    def edge(self, key: str, group: str, prior: Prior) -> int:
        place = self.parameters.place(key.rpartition(".")[2], group, _LENGTH, prior)
        if not (length := self.parameters.priors[place].typical) <= self.lower[-1]:
            cause = f"{length:g} lies beyond the start of the last class, {self.lower[-1]:g}"
            raise SettingError(key, cause, "Give it in the unit of the classes, or add classes")
        self._refuse_other_unit(key, place)
        return self._add("edge", place)

    def ogive(self, name: str, group: str, given: Ogive, sign: int) -> int:
        places = [self.parameters.place(f"{name}_{key}", group, _LENGTH, own) for key, own in given]
        self._refuse_other_unit(f"{group}.{name}.l50".lstrip("."), places[0])
        return self._add("", *places, sign=sign)

    def selectivity(self, name: str) -> int:
        if name != EVERY_SIZE and name not in self.selectivities:
            self.selectivities[name] = self._selectivity(name)
        return self.selectivities.get(name, EVERY)

    def _selectivity(self, name: str) -> int:
        shape = self.settings.selectivities.get(name, LogisticAtLength(kind="logistic"))
        if isinstance(shape, SelectivityByClass):
            places = {
                length: self.parameters.place(
                    "selectivity",
                    f"{name} {length:g}",
                    "ratio",
                    None if given == ESTIMATE else given,
                    Prior(median=0.6, log_sd=1),
                )
                for length, given in sorted(shape.values.items())
            }
            return self._add(table_places=self.stepped(f"selectivities.{name}.values", places))
        found = [
            self.parameters.place(f"selectivity_{key}", name, _LENGTH, given, self._usual(key))
            for key, given in shape.parameters()
        ]
        if not (length := self.parameters.priors[found[0]].typical) < self.limits[-1]:
            cause = f"at {length:g} it selects none of the classes"
            raise SettingError(f"selectivities.{name}", cause, "Give it in their unit")
        self._refuse_other_unit(f"selectivities.{name}", found[shape.kind == "ramp"])
        is_scaled = name in self.settings.selectivity.values()
        return self._add(
            shape.kind, *found, sign=int(shape.kind == "logistic"), is_scaled=is_scaled
        )

    def _usual(self, key: str) -> Prior:
        """Wide, and only there to keep a curve that the data leave open among the possible ones."""
        legal, span = max(self.settings.legal_size, self.limits[1]), np.ptp(self.limits)
        if key == "width":
            return Prior(median=span / 5, log_sd=0.7, min=np.diff(self.limits).min() / 4)
        share = {"start": 0.55, "l50": 0.8, "full": 1.1}[key]
        return Prior(median=share * legal, log_sd=0.3)

    def curves(self) -> Curves:
        return stacked(Curves, self._rows)
