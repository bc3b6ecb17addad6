"""Stock-recruit curves. In each, `a` only scales the recruits and `b` sets the shape."""

from typing import Any

import numpy as np

from baranov.arrays import Floats

# A population names its curve by its place here.
CURVES = ("ricker", "beverton_holt", "segmented")


def curve_shape(curve: str, b: Floats, ssb: Floats) -> Floats:
    """Recruits when a is 1."""
    if curve == "ricker":
        return ssb * np.exp(-b * ssb)
    return ssb / (b + ssb) if curve == "beverton_holt" else np.minimum(ssb, b)


def equilibrium_ssb(curve: str, a: Floats, b: Floats, spawners_per_recruit: Floats) -> Floats:
    """Zero where the stock cannot replace itself."""
    gain = a * spawners_per_recruit
    if curve == "ricker":
        return np.log(np.maximum(gain, 1)) / b
    return np.maximum(gain - b, 0) if curve == "beverton_holt" else np.where(gain >= 1, gain * b, 0)


def by_steepness(r0: Any, steepness: Any, depletion: Any) -> Any:
    """Beverton-Holt recruits, from SSB as a share of the unfished."""
    return r0 * 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion)
