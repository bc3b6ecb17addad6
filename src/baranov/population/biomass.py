"""Biomass dynamics: B' = B + production(B) − catch, with F the share of B that is caught."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from baranov.arrays import Floats
from baranov.population.base import Population, Variation

CURVE_SHAPES = {"schaefer": 2.0, "fox": 1.0}
_LEAST_DEPLETION = 1e-9
_FOX_LIMIT = 1e-9


def production(biomass: Floats, r: Floats, k: Floats, shape: Floats | float) -> Floats:
    """Pella-Tomlinson, in the form that is Schaefer at shape 2 and Fox at shape 1."""
    if isinstance(shape, float) and shape in (1.0, 2.0):
        return r * biomass * (1 - biomass / k if shape == 2.0 else np.log(k / biomass))
    power = _power(shape)
    return -r * biomass * np.expm1(power * np.log(biomass / k)) / power


def bmsy_share_of_k(shape: Floats) -> Floats:
    power = _power(shape)
    return np.exp(-np.log1p(power) / power)


def _power(shape: Floats | float) -> Floats:
    return np.where(np.abs(shape - 1) < _FOX_LIMIT, _FOX_LIMIT, shape - 1)


@dataclass(frozen=True)
class BiomassPopulation(Population):
    kind = "biomass"
    f_unit = "harvest fraction"
    managed_quantity = "biomass"
    highest_f = 50.0

    stock: Floats
    r: Floats
    k: Floats
    shape: Floats

    def biomass(self) -> Floats:
        return self.stock

    def _unfished_next(self) -> Floats:
        return self.stock + production(self.stock, self.r, self.k, self.shape)

    def max_f(self) -> Floats:
        return np.clip(self._unfished_next() / self.stock, 0, 1)

    def catch_at(self, f: Floats) -> Floats:
        return f * self.stock

    def f_for_catch(self, catch: Floats) -> Floats:
        return np.minimum(catch / self.stock, self.max_f())

    def step(self, f: Floats) -> Self:
        survivors = self._unfished_next() - self.catch_at(f)
        return replace(self, stock=np.maximum(survivors, _LEAST_DEPLETION * self.k))

    def variation(self) -> Variation:
        return Variation(process=0.1, weights=0.0)

    def disturbed(self, random: np.random.Generator, sd: Variation, is_start: bool) -> Self:
        logs = sd.process * random.standard_normal(len(self)) - sd.process**2 / 2
        return self if is_start else self.scaled(np.exp(logs))

    def scaled(self, factor: Floats) -> Self:
        return replace(self, stock=self.stock * factor)

    def equilibrium(self, f: Floats) -> tuple[Floats, Floats]:
        power = _power(self.shape)
        with np.errstate(divide="ignore"):
            biomass = self.k * np.exp(np.log1p(np.maximum(-power * f / self.r, -1)) / power)
        return biomass, f * biomass


@dataclass(frozen=True)
class StochasticBiomassPopulation(BiomassPopulation):
    """Each draw has its own process error, whose median is 1 as it was in the fit."""

    kind = "stochastic_biomass"

    process_error: Floats

    def variation(self) -> Variation:
        return Variation(process=float(np.median(self.process_error)), weights=0.0)

    def disturbed(self, random: np.random.Generator, sd: Variation, is_start: bool) -> Self:
        size = sd.process if sd.is_given else self.process_error
        return self if is_start else self.scaled(np.exp(size * random.standard_normal(len(self))))
