"""Fits a stock-recruit curve to each draw by least squares, on recruits or on their logs."""

from dataclasses import dataclass

import numpy as np

from baranov.arrays import Bools, Floats, Ints
from baranov.inference.line_search import refine
from baranov.population.recruitment import curve_shape

_GRID = np.linspace(0, 1, 60)


@dataclass(frozen=True)
class Pairs:
    """Draw by year of recruitment. A pair that does not count has a count of zero."""

    ssb: Floats
    recruits: Floats
    counts: Floats

    def mean(self, values: Floats) -> Floats:
        return np.sum(self.counts * values, axis=1) / np.sum(self.counts, axis=1)


@dataclass(frozen=True)
class CurveFit:
    curve: str
    a: Floats
    b: Floats
    # Mean squared residual.
    variance: Floats
    on_bound: Bools

    def recruits(self, ssb: Floats) -> Floats:
        return self.a[:, None] * curve_shape(self.curve, self.b[:, None], ssb)


def paired(ssb: Floats, recruits: Floats, counts: Floats, recruit_age: int) -> Pairs:
    """Fish of the age of recruitment were spawned that many years before."""
    parents = np.roll(ssb, recruit_age, axis=1)
    is_known = (recruits > 0) & (parents > 0)
    return Pairs(np.where(is_known, parents, 1), np.where(is_known, recruits, 1), counts * is_known)


def _log_b_range(curve: str, pairs: Pairs) -> tuple[Floats, Floats]:
    """Beyond these the data cannot tell the curve from a straight line."""
    least = np.min(pairs.ssb, axis=1, where=pairs.counts > 0, initial=1e300)
    most = np.max(pairs.ssb, axis=1, where=pairs.counts > 0, initial=1e-300)
    ends = {
        "ricker": (0.1 / most, 10 / most),
        "beverton_holt": (least / 100, 10 * most),
        "segmented": (least, most),
    }
    return np.log(ends[curve][0]), np.log(ends[curve][1])


def fit_curve(curve: str, error: str, pairs: Pairs) -> CurveFit:
    """The best `a` has a closed form, which leaves a search along `b`."""
    low, high = _log_b_range(curve, pairs)

    def solved(shares: Floats, draws: Ints) -> tuple[Floats, Floats, Floats]:
        own = Pairs(pairs.ssb[draws], pairs.recruits[draws], pairs.counts[draws])
        b = np.exp(low[draws] + shares * (high - low)[draws])
        shape = np.where(own.counts > 0, curve_shape(curve, b[:, None], own.ssb), 1)
        if error == "normal":
            a = own.mean(own.recruits * shape) / own.mean(shape**2)
            return a, b, own.mean((own.recruits - a[:, None] * shape) ** 2)
        logs = np.log(own.recruits / shape)
        return np.exp(own.mean(logs)), b, own.mean((logs - own.mean(logs)[:, None]) ** 2)

    everyone = np.arange(len(low))
    costs = np.column_stack([solved(np.full(len(low), node), everyone)[2] for node in _GRID])
    best = refine(lambda shares, draws: solved(shares, draws)[2], _GRID, costs, 1e-8)
    return CurveFit(curve, *solved(best.points, everyone), best.at_limit)
