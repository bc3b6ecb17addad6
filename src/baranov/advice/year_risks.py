"""What a catch in the year of the TAC risks, and the largest catch within stated risks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.advice.risk import Futures
from baranov.population.base import Population
from baranov.settings.advice import MaxRisk

# ICES takes this multiple of Fmsy as the limit for a production model.
_FAR_ABOVE_FMSY = 1.7
_BISECTIONS, _ROUNDING = 40, 1e-6
_ROUND_STEPS = np.array([1, 2, 2.5, 5, 10])


@dataclass(frozen=True)
class YearRisks:
    """`stocks` are the futures at the start of the TAC's year, `lead` years into the forecast."""

    stocks: Population
    futures: Futures
    lead: int
    # How many different assessments they come from.
    draw_count: int

    def chances(self, catch: float) -> dict[str, float]:
        """Of biomass in the next year, and of F in this. NaN where the point does not exist,
        and for F where nothing says how well it is known."""
        stocks, points = self.stocks, self.futures.points
        f = stocks.f_for_catch(np.full(len(stocks), catch))
        biomass = self.futures.noise.disturbed(stocks.step(f), self.lead + 1).biomass()
        # A catch that the stock cannot supply is above any F.
        asked = np.where(stocks.catch_at(f) < catch * (1 - _ROUNDING), np.inf, f * (1 - _ROUNDING))
        asked = asked if self.draw_count > 1 else asked * np.nan
        pairs = {
            "p_below_target": (biomass, points.b_target),
            "p_above_limit": (points.b_limit, biomass),
            "p_below_limit": (biomass, points.b_limit),
            "p_below_trigger": (biomass, points.b_trigger),
            "p_above_fmsy": (points.fmsy, asked),
            "p_above_1_7_fmsy": (_FAR_ABOVE_FMSY * points.fmsy, asked),
            "p_above_f_limit": (points.f_limit, asked),
        }
        return {
            name: np.nan if np.isnan(low - high).any() else float(np.mean(low < high))
            for name, (low, high) in pairs.items()
        }

    def table(self, catches: Iterable[float]) -> pd.DataFrame:
        return pd.DataFrame({"catch": own} | self.chances(own) for own in sorted(set(catches)))

    def round_catches(self, tac: float) -> list[float]:
        """From none to beyond the TAC, recent catches and the catch at Fmsy."""
        f = np.fmin(self.futures.points.fmsy, self.stocks.max_f())
        at_fmsy = np.median(self.stocks.catch_at(f * np.isfinite(self.futures.points.fmsy)))
        reach = 1.3 * max(tac, at_fmsy, self.futures.past_catches[-5:].mean())
        if not reach > 0:
            return [0.0]
        steps = _ROUND_STEPS * 10 ** np.floor(np.log10(reach / 8))
        step = steps[np.argmax(steps >= reach / 8)]
        return list(step * np.arange(np.ceil(reach / step) + 1))

    def exceeded(self, catch: float, limits: MaxRisk) -> list[str]:
        chances = self.chances(catch)
        return [key for key, most in limits.plain().items() if not chances[f"p_{key}"] <= most]

    def largest_catch(self, limits: MaxRisk) -> tuple[float, list[str]]:
        """With the risks that bind. It is zero if they are exceeded even then."""
        low, high = 0.0, 1.01 * float(self.stocks.catch_at(self.stocks.max_f()).max())
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if self.exceeded(middle, limits) else (middle, high)
        return low, self.exceeded(high, limits)

    def sampling_range(self, limits: MaxRisk) -> list[float]:
        """Of the largest catch, with each chance two of its sampling errors lower and higher."""
        moved = (
            {
                key: max(p + way * np.sqrt(p * (1 - p) / self.draw_count), 0)
                for key, p in limits.plain().items()
            }
            for way in (-2, 2)
        )
        return [self.largest_catch(limits.model_copy(update=own))[0] for own in moved]
