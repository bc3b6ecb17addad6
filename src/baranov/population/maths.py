"""What lets dynamics be written once, for NumPy's many draws and for JAX's one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

NOTHING, _TINY = 1e-60, 1e-9


class Maths(NamedTuple):
    xp: Any
    # As `jax.lax.scan`, as `jax.lax.stop_gradient`, and the normal distribution function.
    scan: Callable[..., Any]
    frozen: Callable[[Any], Any]
    normal_below: Callable[[Any], Any]


def _loop(step: Callable[..., Any], carried: Any, columns: tuple[Any, ...]) -> Any:
    rows = []
    for row in zip(*columns, strict=True):
        carried, found = step(carried, row)
        rows.append(found)
    return carried, tuple(map(np.array, zip(*rows, strict=True)))


def _normal_below(scores: Any) -> Any:
    from scipy import special  # Most jobs that load this module have no use for SciPy.

    return special.ndtr(scores)


NUMPY = Maths(np, _loop, lambda values: values, _normal_below)


def mean_survival(xp: Any, deaths: Any) -> Any:
    return -xp.expm1(-deaths - _TINY) / (deaths + _TINY)
