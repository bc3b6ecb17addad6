"""What other catches in the year of the TAC would do: the table of scenarios, and risk curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.advice.schedule import Schedule
from baranov.advice.targets import RulePoints
from baranov.advice.year_risks import YearRisks
from baranov.arrays import Floats
from baranov.inference.model import Draws
from baranov.population.base import Population
from baranov.population.msy import Msy, f_range, f_range_of_msy, last_f_where
from baranov.settings.advice import Advice

_CURVE_POINTS = 41


def _median(values: Floats) -> float:
    return float(np.median(values))


@dataclass(frozen=True)
class CatchOptions:
    """`centre` is the estimate, or every draw of a posterior, at the start of the TAC's year.

    Each figure is the median over it.
    """

    centre: Population
    points: RulePoints
    risks: YearRisks

    def risk_curves(self, tac: float) -> pd.DataFrame:
        """Out to where the limit is at risk, within reason."""
        usual = max(tac, self.risks.futures.past_catches[-5:].mean())
        at_limit = self._catch_for("biomass", self.points.b_limit)
        reach = np.clip(np.nan_to_num(1.2 * at_limit, nan=0), 2 * usual, 5 * usual)
        table = self.risks.table([*np.linspace(0, reach, _CURVE_POINTS), tac])
        return table.rename(columns={"catch": "tac"})

    def _catch_for(self, aim_at: str, aim: Floats) -> float:
        """NaN if most of the centre cannot reach the aim."""
        stock, highest = self.centre, self.centre.max_f()
        if aim_at == "biomass":
            lowest = f_range(stock)[0]
            f = last_f_where(lambda f: stock.step(f).biomass() > aim, lowest, highest)
            beyond = np.where(stock.step(lowest).biomass() > aim, np.inf, -np.inf)
        else:
            f = aim if aim_at == "f" else stock.f_for_catch(aim)
            f = np.where(f <= highest if aim_at == "f" else f < highest, f, np.nan)
            beyond = np.full(len(stock), np.inf)
        catches = aim if aim_at == "catch" else stock.catch_at(np.nan_to_num(f))
        with np.errstate(invalid="ignore"):
            catch = _median(np.where(np.isnan(f), beyond, catches))
        return catch if np.isfinite(catch) else np.nan

    def _steady_biomass(self) -> Floats:
        """This year's biomass at the F that keeps it, which may take a part before spawning."""
        stock = self.centre
        f = last_f_where(
            lambda f: stock.step(f).biomass() > stock.biomass_under(f),
            f_range(stock)[0],
            stock.max_f(),
        )
        return stock.biomass_under(np.nan_to_num(f))

    def scenarios(
        self,
        tac: float,
        draws: Draws,
        last_f: Floats,
        buffer: float,
        plan: Schedule,
        settings: Advice,
    ) -> pd.DataFrame:
        """A row's `aim` is a catch, an F or next year's biomass, as `aim_at` says."""
        points, limit = self.points, _median(self.points.b_limit)
        msy = Msy(*(draws.parameters[name, ""] for name in ("msy", "bmsy", "fmsy")))
        lower, upper = f_range_of_msy(self.centre, msy)
        same = "same_catch" if settings.previous_tac is None else "same_tac"
        aims: list[tuple[str, str, Floats | float]] = [
            ("advice", "catch", tac),
            ("fmsy", "f", msy.f),
            ("fmsy_lower", "f", lower),
            ("fmsy_upper", "f", upper),
            ("no_catch", "f", 0.0),
            ("f_target", "f", points.f_target),
            ("f_limit", "f", points.f_limit),
            ("same_f", "f", last_f),
            (same, "catch", plan.previous_tac),
            ("b_limit", "biomass", points.b_limit),
            ("b_buffer", "biomass", buffer * points.b_limit / limit if limit else buffer),
            ("b_trigger", "biomass", points.b_trigger),
            ("b_target", "biomass", points.b_target),
            ("same_biomass", "biomass", self._steady_biomass()),
            *(("option", "catch", catch) for catch in settings.catch_options),
        ]
        table = pd.DataFrame(
            self._row(basis, aim_at, aim + np.zeros(len(self.centre)))
            for basis, aim_at, aim in aims
            if np.isfinite(aim).mean() > 0.5
        )
        for column, before in (
            ("tac_change", plan.previous_tac),
            ("advice_change", settings.previous_advice),
        ):
            table[column] = table["catch"] / (before or np.nan) - 1
        return table

    def _row(self, basis: str, aim_at: str, aim: Floats) -> dict[str, object]:
        stock, catch = self.centre, self._catch_for(aim_at, aim)
        row = {"basis": basis, "aim_at": aim_at, "aim": np.nanmedian(aim)}
        # Draws that no catch takes down to an aim can lift the median above what most can supply.
        row["reachable"] = bool(catch <= _median(stock.catch_at(stock.max_f())))
        if not row["reachable"]:
            return row
        f = stock.f_for_catch(np.full(len(stock), catch))
        biomass = stock.step(f).biomass()
        landed, landed_f = map(_median, stock.landed_shares(f))
        return row | {
            "catch": catch,
            "landings": catch * landed,
            "discards": catch * (1 - landed),
            "f": _median(f),
            "f_landings": _median(f) * landed_f,
            "f_discards": _median(f) * (1 - landed_f),
            "next_biomass": _median(biomass),
            "biomass_change": _median(biomass / stock.biomass_under(f)) - 1,
            **self.risks.chances(catch),
        }
