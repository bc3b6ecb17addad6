"""The year of an animal that grows by one moult. Its two phases lie before and after that."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from baranov.arrays import Floats
from baranov.population.maths import mean_survival


class Calendar(NamedTuple):
    """In shares of the year. At one moment a count comes first, then the moult, then fishing.

    A span has a column for each phase, and these rows: its share of the span, the time of the phase
    before and within the span, and the shares of the year's F before and within it.
    """

    moulting: float
    opening: float
    closing: float

    def _fished_by(self, moments: Floats) -> Floats:
        if self.closing == self.opening:
            return np.asarray(moments > self.opening, float)
        return np.clip((moments - self.opening) / (self.closing - self.opening), 0, 1)

    def phases(self) -> Floats:
        """Their lengths, and their shares of F."""
        before = np.array([self.moulting, self._fished_by(np.array(self.moulting))])
        return np.column_stack([before, 1 - before])

    def span(self, start: float, end: float, is_moulted: bool | None = None) -> Floats:
        """The season neither opens nor closes within it."""
        lows, highs = np.array([0, self.moulting]), np.array([self.moulting, 1])
        first, last = np.clip(start, lows, highs), np.clip(end, lows, highs)
        phase = start > self.moulting if is_moulted is None else is_moulted
        shares = (last - first) / (end - start) if end > start else np.eye(2)[int(phase)]
        is_beside_pulse = self.closing == self.opening and end > start
        ends = [(first + last) / 2] * 2 if is_beside_pulse else [first, last]
        fished = np.diff(self._fished_by(np.array([lows, *ends])), axis=0)
        return np.array([shares, first - lows, last - first, *fished])

    def pieces(self, timing: tuple[float, float] | None) -> Floats:
        """Spans that add up to that part of the year, or to the season. F is steady in each."""
        if not timing or timing[0] == timing[1]:
            return np.array([self.span(*timing) if timing else self.season()])
        cuts = np.unique(np.clip([*timing, self.opening, self.closing], *timing))
        spans = np.array([self.span(*ends) for ends in pairwise(cuts)])
        spans[:, 0] *= np.diff(cuts)[:, None] / np.ptp(cuts)
        return spans

    def at_opening(self) -> Floats:
        return self.span(self.opening, self.opening, self.opening >= self.moulting)

    def season(self) -> Floats:
        if self.closing > self.opening:
            return self.span(self.opening, self.closing)
        span = self.at_opening()
        span[4] = span[0]
        return span


def alive_during(xp: Any, m: Any, rates: Any, span: Any) -> Any:
    """By phase, sex and class: what its first numbers add to the mean numbers of the span.

    `m` and `rates`, those of death by fishing, are by sex and class.
    """
    share, before, within, f_before, f_within = (span[..., n, :, None, None] for n in range(5))
    m, rates = m[..., None, :, :], rates[..., None, :, :]
    alive = share * xp.exp(-m * before - rates * f_before)
    return alive * mean_survival(xp, m * within + rates * f_within)


def phase_survival(xp: Any, m: Any, rates: Any, phases: Any) -> tuple[Any, ...]:
    lengths, shares = (phases[..., n, :, None, None] for n in range(2))
    return tuple(
        xp.exp(-m * lengths[..., n, :, :] - rates * shares[..., n, :, :]) for n in range(2)
    )
