"""The years, classes and parameters of a model, and the looks that its data take at the stock."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.errors import SettingError, listing
from baranov.ingest.age_data.matrices import Inputs
from baranov.models.length_based.classes import Classes
from baranov.models.length_based.layout import Looks
from baranov.models.statistical.parameters import Parameters
from baranov.models.statistical.rows import stacked
from baranov.models.statistical.series import chosen_years
from baranov.population.calendar import Calendar
from baranov.population.length import FEMALES, MALES
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.length_observations import LengthSighting
from baranov.units import conversion

Block = TypeVar("Block")
Timing = tuple[float, float] | None


def in_year(blocks: Mapping[int, Block], year: int) -> Block:
    return blocks[max(first for first in blocks if first <= year)]


@dataclass
class Frame:
    settings: LengthBasedModel
    inputs: Inputs[Any]
    # Those of the catch.
    years: Ints
    parameters: Parameters
    classes: Classes
    # Year, curve, timing and who is counted: its row among the looks.
    _looks: dict[tuple[int, int, Timing, str], int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in ("season", "selectivity"):
            firsts = sorted(getattr(self.settings, key))
            if firsts[0] > self.years[0] or firsts[-1] > self.years[-1] + 1:
                cause = f"its blocks do not suit the years {self.years[0]} to {self.years[-1]}"
                raise SettingError(
                    key, cause, "Begin one in the first year, and none after the next"
                )

    @property
    def unit(self) -> str:
        return self.settings.unit or "t"

    @property
    def per_kg(self) -> float:
        """The weight of a thousand crabs of 1 kg."""
        return conversion("t", self.unit)

    @cached_property
    def all_years(self) -> Ints:
        """With the one after the last catch."""
        return np.append(self.years, self.years[-1] + 1)

    def calendar(self, year: int) -> Calendar:
        return Calendar(self.settings.moulting, *in_year(self.settings.season, year))

    def curve(self, year: int, selectivity: str | None = None) -> int:
        return self.classes.selectivity(selectivity or in_year(self.settings.selectivity, year))

    def look(
        self, year: int, of: str, selectivity: str | None = None, timing: Timing = None
    ) -> int:
        key = year, self.curve(year, selectivity), timing, of
        return self._looks.setdefault(key, len(self._looks))

    def counting(self, of: str) -> tuple[Floats, Floats]:
        """By sex and class: what is counted outright, and what for each share that is retained."""
        sexes = np.eye(len(self.settings.sexes()))[..., None] * np.ones(len(self.classes.lower))
        males, every = sexes[MALES], sexes.sum(axis=0)
        outright = {"legal": males * self.classes.legal, "males": males, "females": sexes[FEMALES]}
        by_retention = {"kept": 1, "discarded": -1}.get(of, 0) * every
        return outright.get(of, every * (of != "kept")), by_retention

    def looks(self) -> Looks | None:
        rows = [
            (
                year - self.years[0],
                curve,
                self.calendar(year).pieces(timing),
                *self.counting(of),
            )
            for year, curve, timing, of in self._looks
        ]
        return stacked(Looks, rows) if rows else None

    def fitted_years(self, key: str, keys: LengthSighting, years: Iterable[int]) -> list[int]:
        """Those of the catch, and the next if the series is taken before its season opens."""
        if keys.timing and not keys.selectivity:
            raise SettingError(key, "a survey has a selectivity", "Name one, or `all`")
        chosen, following = chosen_years(key, keys, years, self.settings), self.all_years[-1]
        is_early = keys.timing and keys.timing[1] <= self.calendar(following).opening
        found = [year for year in chosen if self.years[0] <= year < following + bool(is_early)]
        if outside := sorted(set(chosen) - set(found)):
            text = f"{key.partition('.')[2]} is not fitted in {listing(outside, 6)}"
            is_latest = outside[-1] >= following and keys.timing and not self.settings.years
            (self.inputs.warnings if is_latest else self.inputs.notes).append(
                f"{text}: the model has the years {self.years[0]} to {self.years[-1]}, and the "
                "next until its season opens."
            )
        return found
