"""Curves of selectivity at age. `xp` is the library that holds the parameters: NumPy, or JAX's."""

from functools import partial
from typing import Any

import numpy as np

from baranov.arrays import Floats
from baranov.population.growth import LengthAtAge, along
from baranov.settings.biology import AnySelectivity, Tabulated

_STEPS = (np.arange(24) + 0.5) / 24


def double_normal(
    xp: Any, ages: Any, peak: Any, left: Any, right: Any, plateau: Any, floor: Any
) -> Any:
    rise = xp.exp2(-((xp.minimum(ages - peak, 0) / left) ** 2))
    fall = xp.exp2(-((xp.maximum(ages - peak - plateau, 0) / right) ** 2))
    return rise * (floor + (1 - floor) * fall)


def logistic(xp: Any, ages: Any, a50: Any, width: Any) -> Any:
    return (1 + xp.tanh(np.log(19) * (ages - a50) / width / 2)) / 2


def ages_within(ages: Floats, start: float, end: float) -> Floats:
    """Class by moment: the exact ages through that part of the year."""
    return ages[:, None] + start + (end - start) * _STEPS


def table_basis(
    table: Tabulated, ages: Floats, start: float, end: float, growth: LengthAtAge | None
) -> Floats:
    """Point by age: what each value of the table adds, on average over that part of the year."""
    rows = []
    for point in sorted(table.values):
        hat = partial(along, {other: float(other == point) for other in table.values})
        exact = ages[:, None] if table.by == "age" else ages_within(ages, start, end)
        at_moments = growth.expected(hat, exact) if growth and table.by == "length" else hat(exact)
        rows.append(at_moments.mean(axis=1))
    return np.array(rows)


def fixed_selectivity(shape: AnySelectivity, ages: Floats, growth: LengthAtAge | None) -> Floats:
    """Of a shape in which nothing is estimated, in the middle of the year."""
    values = [prior.fixed for _, prior in shape.parameters() if prior]
    if isinstance(shape, Tabulated):
        return np.array(values) @ table_basis(shape, ages, 0.5, 0.5, growth)
    curve: Any = logistic if shape.kind == "logistic" else double_normal
    return np.asarray(curve(np, ages, *values))
