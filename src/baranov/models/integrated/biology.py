"""Mortality, weights and maturity by year and age, from tables or from growth."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from baranov.arrays import Floats, Ints
from baranov.errors import SettingError, listing
from baranov.ingest.age_data.assemble import filled
from baranov.ingest.age_data.catches import UNIT_SLIP, Caught
from baranov.ingest.age_data.matrices import Inputs, Matrix
from baranov.models.integrated.growth_fit import aged_fish, fit_growth
from baranov.population.growth import LengthAtAge, along
from baranov.population.selectivity import ages_within
from baranov.settings.age_structured import AgeStructuredModel
from baranov.units import conversion

_USUAL_CV = 0.1
# Of the heaviest age: from a small shrimp to a large whale.
_POSSIBLE_KG = (1e-4, 2e5)


def model_ages(inputs: Inputs) -> Floats:
    """By default those of the catch at age."""
    given = inputs.settings.ages or inputs.needed("catch_at_age").values.columns[[0, -1]]
    return np.arange(given[0], given[1] + 1.0)


def seasons_of(settings: AgeStructuredModel) -> dict[str, tuple[float, float]]:
    """Fleet: the start and the end of its season."""
    ends = np.append(0, np.cumsum(settings.seasons)) / np.sum(settings.seasons)
    numbers = {name: fleet.season or 1 for name, fleet in settings.fleets.items()}
    return {name: (float(ends[n - 1]), float(ends[n])) for name, n in numbers.items()}


@dataclass(frozen=True)
class Biology:
    """Each table has a row a year, and then one with the mean of the recent years."""

    inputs: Inputs[AgeStructuredModel]
    years: Ints
    ages: Floats
    unit: str
    # By the part of the year: an index asks for them once an observation.
    _grown_weights: dict[tuple[float, float], Floats] = field(default_factory=dict)

    @cached_property
    def aged_fish(self) -> pd.DataFrame | None:
        table, seasons = self.inputs.tables.get("growth"), seasons_of(self.inputs.settings)
        return aged_fish(table.rows, float(np.mean(list(seasons.values())))) if table else None

    @cached_property
    def growth(self) -> LengthAtAge | None:
        given = self.inputs.settings.growth
        if not given:
            return None
        if given.lengths and max(given.lengths) < self.ages[-1]:
            self.inputs.warnings.append(
                f"growth.lengths end at age {max(given.lengths):g}, so older fish grow no more."
            )
        if given.linf or given.lengths:
            return LengthAtAge.given(given, _USUAL_CV if given.cv is None else given.cv)
        gear = given.sample_selectivity
        fit = fit_growth(self.aged_fish, partial(along, gear) if gear else None)
        if not fit.is_determined:
            cause = f"they do not determine a curve (L∞ {fit.linf:.4g}, K {fit.k:.3g})"
            raise SettingError("growth.samples", cause, "Give linf and k, or lengths")
        return fit.curve(given.cv)

    def needed_growth(self, key: str) -> LengthAtAge:
        if not self.growth:
            raise SettingError(key, "lengths need a growth curve", "Add growth to the model")
        if not self.growth.cv:
            raise SettingError("growth.cv", f"{key} needs a spread of length at age", "Raise it")
        return self.growth

    def refuse_other_lengths(self, key: str, mean_length: float, year: int) -> None:
        """Centimetres against millimetres would otherwise pass as a strange selectivity."""
        shortest, longest = self.needed_growth(key).mean(self.ages[[0, -1]] + [0, 1])
        if not max(0.7 * shortest, longest / 12) < mean_length < 1.3 * longest:
            cause = (
                f"the mean length of {year} is {mean_length:.4g}, and the growth curve runs from "
                f"{shortest:.4g} to {longest:.4g}"
            )
            raise SettingError(key, cause, "Give both in one unit")

    def _every_year(self, by_age: Floats | float) -> Floats:
        return np.ones((len(self.years) + 1, len(self.ages))) * by_age

    def _on_grid(self, matrix: Matrix) -> Floats:
        grid = pd.DataFrame(1.0, self.years, self.ages.astype(int))
        if (first := matrix.values.columns[0]) > self.ages[0]:
            cause = f"it starts at age {first}, and the model at {self.ages[0]:g}"
            raise SettingError(
                matrix.key, cause, "Add the younger ages, or raise the first of ages"
            )
        if (last := matrix.values.columns[-1]) < self.ages[-1] and not matrix.has_plus_group:
            cause = f"it ends at age {last}, and the model at {self.ages[-1]:g}"
            raise SettingError(matrix.key, cause, f"Write it as {last}+, or lower the last of ages")
        caught = Caught(grid, int(self.ages[-1]), False)
        values = filled(self.inputs, matrix, caught, None).to_numpy()
        if matrix.key.endswith("weights") and last > self.ages[-1]:
            self.inputs.warnings.append(
                f"{matrix.key} run to age {last}, and the plus group takes the weight of age "
                f"{self.ages[-1]:g} alone. Give it its own mean weight, or raise the last of ages."
            )
        return np.vstack([values, values[-self.inputs.settings.biology_years :].mean(axis=0)])

    @cached_property
    def m(self) -> Floats:
        m = self._on_grid(self.inputs.needed("m"))
        if not m[:, -1].min() > 0:
            raise SettingError("m", "it is zero in the plus group", "Give a rate above zero")
        return m

    def _weight_at(self, lengths: Floats) -> Floats:
        law = self.inputs.settings.length_weight
        assert law
        return conversion("t", self.unit) * law.a * lengths**law.b

    @cached_property
    def _tabulated_weights(self) -> dict[str, Floats]:
        settings, keys = self.inputs.settings, ("stock_weights", "catch_weights")
        if settings.length_weight:
            given = {key: self.inputs.needed(key) for key in keys if getattr(settings, key)}
        else:
            given = {key: self.inputs.needed(key, other) for key, other in (keys, keys[::-1])}
        return {key: conversion("t", self.unit) * self._on_grid(own) for key, own in given.items()}

    def weights(self, key: str, start: float, end: float) -> Floats:
        """In the stock or in the catch, over that part of the year."""
        if key in self._tabulated_weights:
            return self._tabulated_weights[key]
        assert self.growth
        if (start, end) not in self._grown_weights:
            at_moments = self.growth.expected(self._weight_at, ages_within(self.ages, start, end))
            self._grown_weights[start, end] = self._every_year(at_moments.mean(axis=1))
        return self._grown_weights[start, end]

    @cached_property
    def _before_spawning(self) -> dict[str, Floats]:
        """The shares of M and of F that Lowestoft files give, unless `spawning` is set."""
        keys = ("m_before_spawning", "f_before_spawning")
        found = {key: self.inputs.matrix(key) for key in keys}
        is_asked = self.inputs.settings.spawning is None
        return {key: self._on_grid(own) for key, own in found.items() if own and is_asked}

    @cached_property
    def spawning(self) -> float:
        of_files = self._before_spawning.get("m_before_spawning")
        return self.inputs.settings.spawning or 0.0 if of_files is None else of_files.mean()

    def f_before_spawning(self, start: float, end: float) -> Floats:
        by_timing = np.clip((self.spawning - start) / (end - start), 0, 1)
        return self._before_spawning.get("f_before_spawning", self._every_year(by_timing))

    @cached_property
    def _mature(self) -> tuple[Floats, Floats]:
        """The share at spawning, and that times the weight."""
        weights = self.weights("stock_weights", self.spawning, self.spawning)
        if not ((ogive := self.inputs.settings.maturity_at_length) and self.growth):
            maturity = self._on_grid(self.inputs.needed("maturity"))
            return maturity, maturity * weights
        exact = self.ages + self.spawning
        maturity = self._every_year(self.growth.expected(partial(along, ogive), exact))
        if not self.inputs.settings.length_weight:
            return maturity, maturity * weights
        joint = self.growth.expected(lambda own: along(ogive, own) * self._weight_at(own), exact)
        return maturity, self._every_year(joint)

    @property
    def maturity(self) -> Floats:
        return self._mature[0]

    @cached_property
    def spawning_weights(self) -> Floats:
        """With the survival from M until spawning."""
        m_share = self._before_spawning.get("m_before_spawning", self.spawning)
        return self._mature[1] * np.exp(-self.m * m_share)

    @cached_property
    def mature_age(self) -> float:
        maturity = self.maturity[-1]
        return float(self.ages[np.argmax(maturity >= maturity.max() / 2)])

    def refuse_slips(self) -> None:
        settings, maturity = self.inputs.settings, self.maturity
        if settings.maturity_at_length and not maturity[-1, 0] < 0.99 * maturity.max() > 0.1:
            cause = f"it makes {maturity[-1, 0]:.0%} to {maturity.max():.0%} of the fish mature"
            raise SettingError("maturity_at_length", cause, "Give it in the unit of growth")
        if barren := self.years[~(self.spawning_weights[:-1].max(axis=1) > 0)].tolist():
            raise SettingError("maturity", f"no fish spawn in {listing(barren, 4)}", "Correct it")
        in_stock, in_catch = (self.weights(f"{of}_weights", 0, 1) for of in ("stock", "catch"))
        key = "length_weight" if settings.length_weight else "stock_weights"
        heaviest_kg = in_stock.max() / conversion("t", self.unit)
        if not _POSSIBLE_KG[0] < heaviest_kg < _POSSIBLE_KG[1]:
            cause = f"the oldest fish weigh {heaviest_kg:.3g} kg"
            raise SettingError(key, cause, "Give weights in kg, for lengths in the unit of growth")
        if not 1 / UNIT_SLIP < (ratio := in_stock.max() / in_catch.max()) < UNIT_SLIP:
            cause = f"fish in the stock weigh {ratio:,.3g} times as much as those in the catch"
            raise SettingError(key, cause, "Check the units of both")
