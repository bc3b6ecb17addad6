"""Growth by moulting, the size-age key and natural mortality, after Mikheev (2003).

Parameters may have any leading axes, and results add those of age or size class. A matrix of growth
goes to its row from its column. `limits` has one more entry than there are classes: the last class
is open, and its upper limit only sets its middle.
"""

from typing import Any

import numpy as np

from baranov.population.maths import NOTHING, Maths

# Past the age at which Chen and Watanabe's M has no bound, it is this many times K.
_HIGHEST_M_OVER_K = 1e3


def middles_of(limits: Any) -> Any:
    return (limits[1:] + limits[:-1]) / 2


def chen_watanabe(xp: Any, ages: Any, k: Any, t0: Any, maturity_age: Any) -> Any:
    """M at each age. In the exponent of old age the paper misprints the age of maturity."""
    k, t0, maturity_age = k[..., None], t0[..., None], maturity_age[..., None]
    past = k * xp.maximum(ages - maturity_age, 0)
    left = (1 - past + past**2 / 2) * xp.exp(-k * (xp.minimum(ages, maturity_age) - t0))
    return k / xp.maximum(1 - left, 1 / _HIGHEST_M_OVER_K)


def size_age_key(
    maths: Maths, limits: Any, ages: Any, linf: Any, k: Any, t0: Any, sd: Any, holds_smaller: bool
) -> Any:
    """Age by class: the chance of that size. Smaller crabs are in the first class, or in none."""
    xp, rate = maths.xp, k[..., None]
    means = -linf[..., None] * xp.expm1(-rate * (ages - t0[..., None]))
    sds = sd[..., None] * xp.sqrt(1 - xp.expm1(-2 * rate * ages) / (2 * rate))
    above = maths.normal_below((means[..., None] - limits[:-1]) / sds[..., None])
    first = xp.ones_like(above[..., :1]) if holds_smaller else above[..., :1]
    above = xp.concatenate([first, above[..., 1:], 0 * first], axis=-1)
    return above[..., :-1] - above[..., 1:]


def m_at_length(xp: Any, key: Any, m_at_age: Any) -> Any:
    """From the mean survival of the ages in each class. One that no age reaches has the last's."""
    weights = key + 1e-30 * np.eye(key.shape[-2])[-1][:, None]
    survivors = xp.sum(weights * xp.exp(-m_at_age)[..., None], axis=-2)
    return -xp.log(survivors / weights.sum(axis=-2) + NOTHING)


def moult_sd(xp: Any, k: Any, sd: Any) -> Any:
    """The paper's equation 16, which is the same at every length."""
    return sd * xp.sqrt(xp.maximum(1 - xp.expm1(k) / (2 * k), 0.01))


def growth_of_a_moult(maths: Maths, limits: Any, linf: Any, k: Any, sd: Any) -> Any:
    """Normal about Ford and Walford's line, and cut off at the length before the moult."""
    xp, lengths = maths.xp, middles_of(limits)
    # Smoothly none beyond L∞, so that a search finds no corner there.
    room = sd[..., None] * xp.logaddexp((linf[..., None] - lengths) / sd[..., None], 0)
    means = lengths - room * xp.expm1(-k[..., None])
    lower = xp.maximum(limits[:-1, None], lengths)
    above = maths.normal_below((means[..., None, :] - lower) / sd[..., None, None])
    above = xp.concatenate([above, 0 * above[..., :1, :]], axis=-2)
    return (above[..., :-1, :] - above[..., 1:, :]) / above[..., :1, :]


def growth_of_a_year(of_a_moult: Any, chance: Any) -> Any:
    chance = chance[..., None, :]
    return of_a_moult * chance + np.eye(chance.shape[-1]) * (1 - chance)


def grown(xp: Any, growth: Any, numbers: Any) -> Any:
    return xp.einsum("...ij,...j->...i", growth, numbers)


def numbers_per_recruit(maths: Maths, entering: Any, before: Any, growth: Any, after: Any) -> Any:
    """At the start of a year in equilibrium, given the survival before and after the moult.

    No crab shrinks, so each class follows from the smaller ones.
    """
    xp = maths.xp
    staying = 1 - after * xp.diagonal(growth, axis1=-2, axis2=-1) * before

    def step(moulting: Any, row: Any) -> Any:
        place, inflow, recruits, survival, of_before = row
        numbers = recruits + survival * xp.einsum("...j,...j->...", inflow, moulting)
        return moulting + place * (numbers * of_before)[..., None], (numbers,)

    by_class = [xp.moveaxis(own, -1, 0) for own in (entering / staying, after / staying, before)]
    rows = (xp.eye(staying.shape[-1]), xp.moveaxis(growth, -2, 0), *by_class)
    return xp.moveaxis(maths.scan(step, 0 * staying, rows)[1][0], 0, -1)


def ricker(xp: Any, eggs: Any, log_compensation: Any) -> Any:
    """Recruits from eggs, both as shares of the unfished. The compensation is how many times more
    larvae survive where they are few."""
    return eggs * xp.exp(log_compensation * (1 - eggs))


def rising(xp: Any, shares: Any, softness: Any) -> Any:
    """Cut to between 0 and 1, with corners rounded over about `softness`."""
    ends = xp.logaddexp(shares / softness, 0), xp.logaddexp((shares - 1) / softness, 0)
    return xp.clip(softness * (ends[0] - ends[1]), 0, 1)
