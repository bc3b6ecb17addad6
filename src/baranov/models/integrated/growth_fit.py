"""Von Bertalanffy's curve fitted to aged fish, with or without regard to the gear."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.population.growth import LengthAtAge, von_bertalanffy

_LEAST_AGES, _LEAST_FISH = 4, 20


class GrowthFit(NamedTuple):
    linf: float
    k: float
    t0: float
    cv: float
    # Whether the fish show where growth levels off.
    is_determined: bool = True

    def curve(self, cv: float | None = None) -> LengthAtAge:
        mean = partial(von_bertalanffy, linf=self.linf, k=self.k, t0=self.t0)
        return LengthAtAge(mean, self.cv if cv is None else cv)


def aged_fish(samples: pd.DataFrame, moment: float) -> pd.DataFrame:
    """Exact age, length and number. Whole ages are classes, sampled at that moment of the year."""
    rows = samples.assign(number=samples.get("number", 1.0)).query("length > 0 and number > 0")
    rows = rows.groupby(["age", "length"])["number"].sum().reset_index()
    if rows["age"].nunique() < _LEAST_AGES or rows["number"].sum() < _LEAST_FISH:
        cause = f"a curve needs at least {_LEAST_FISH} fish of {_LEAST_AGES} ages"
        raise SettingError("growth.samples", cause, "Give the curve, and remove this key")
    return rows.assign(age=rows["age"] + moment * (rows["age"] % 1 == 0).all())


def fit_growth(fish: pd.DataFrame, selectivity: Callable[[Floats], Floats] | None) -> GrowthFit:
    """By maximum likelihood of length given age. Under a selectivity by length, the fish of an age
    are a tilted sample of it (Candy 2005), so each density is divided by its mean selectivity."""
    from scipy import optimize

    lengths, shares = fish["length"].to_numpy(), (fish["number"] / fish["number"].sum()).to_numpy()
    ages, of_fish = np.unique(fish["age"], return_inverse=True)

    def fitted(point: Floats) -> GrowthFit:
        return GrowthFit(np.exp(point[0]), np.exp(point[1]), point[2], np.exp(point[3]))

    def objective(point: Floats) -> float:
        curve = fitted(point).curve()
        means = curve.mean(ages)[of_fish]
        own = np.log(curve.cv * means) + ((lengths / means - 1) / curve.cv) ** 2 / 2
        if selectivity:
            own += np.log(curve.expected(selectivity, ages) + 1e-9)[of_fish]
        return float(shares @ own)

    longest = np.log(lengths.max())
    bounds = [(longest - 2, longest + 1.5), (-6, 1.6), (-20, ages[0]), (np.log(0.005), np.log(0.5))]
    start = [longest, np.log(min(2 / ages[-1], 2)), min(ages[0] - 1, 0), np.log(0.15)]
    options = {"xatol": 1e-6, "fatol": 1e-10, "maxiter": 4000}
    for _ in range(2):
        found = optimize.minimize(
            objective, start, method="Nelder-Mead", bounds=bounds, options=options
        )
        start = found.x
    is_inside = all(
        low + 1e-3 < x < high - 1e-3 for x, (low, high) in zip(start, bounds, strict=True)
    )
    return fitted(found.x)._replace(is_determined=bool(found.success and is_inside))
