"""Mean length at age, with a normal spread of constant CV about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from baranov.arrays import Floats
from baranov.settings.biology import GrowthCurve

_AGES = np.arange(0, 160, 0.02)
# Standard scores and their probabilities, close enough together for a curve with corners.
_SCORES = np.linspace(-4, 4, 81)
_CHANCES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def von_bertalanffy(ages: Floats, linf: float, k: float, t0: float) -> Floats:
    return linf * np.maximum(-np.expm1(-k * (ages - t0)), 1e-3)


def along(points: Mapping[float, float], places: Floats) -> Floats:
    """Straight between the points, and level beyond them."""
    known = sorted(points)
    return np.asarray(np.interp(places, known, [points[place] for place in known]))


@dataclass(frozen=True)
class LengthAtAge:
    """Ages are exact: a class has its own at the start of the year."""

    mean: Callable[[Floats], Floats]
    cv: float

    @classmethod
    def given(cls, curve: GrowthCurve, cv: float) -> Self:
        if points := curve.lengths:
            return cls(lambda ages: along(points, ages), cv)
        linf, k = curve.linf or 0, curve.k or 0
        return cls(lambda ages: von_bertalanffy(ages, linf, k, curve.t0 or 0), cv)

    def expected(self, of_length: Callable[[Floats], Floats], ages: Floats) -> Floats:
        """The mean of a function over the fish of each age."""
        lengths = self.mean(ages)[..., None] * np.maximum(1 + self.cv * _SCORES, 0)
        return of_length(lengths) @ _CHANCES

    def key(self, ages: Floats, lower_limits: Floats) -> Floats:
        """Age by length class. The end classes hold all smaller and all larger fish."""
        from scipy import special

        means = self.mean(ages)[:, None]
        below = special.ndtr((lower_limits[1:] - means) / (max(self.cv, 1e-9) * means))
        return np.diff(below, prepend=0, append=1, axis=1)

    def age_at(self, lengths: Floats) -> Floats:
        """At which the mean has that length."""
        means, places = np.unique(self.mean(_AGES), return_index=True)
        return np.asarray(np.interp(lengths, means, _AGES[places]))

    def grown(self, lengths: Floats, years: Floats | float) -> Floats:
        ages = self.age_at(lengths)
        return lengths + self.mean(ages + np.maximum(years, 0)) - self.mean(ages)
