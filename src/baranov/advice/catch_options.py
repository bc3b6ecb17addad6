"""What other catches in the year of the TAC would do: the table of scenarios, and risk curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.advice.projection import Trajectory
from baranov.advice.risk import Futures
from baranov.advice.schedule import Schedule
from baranov.advice.targets import ReferencePoints
from baranov.arrays import Floats
from baranov.inference.model import Fit
from baranov.population.base import Population
from baranov.population.msy import Msy, f_range, f_range_of_msy, last_f_where
from baranov.settings.advice import Advice

_CURVE_POINTS = 41


@dataclass(frozen=True)
class CatchOptions:
    """Both stocks stand at the start of the TAC's year, `lead` years into the forecast."""

    estimate: Population
    simulated: Population
    futures: Futures
    lead: int

    def _biomass_after(self, catch: float) -> Floats:
        stocks = self.simulated
        following = stocks.step(stocks.f_for_catch(np.full(len(stocks), catch)))
        return self.futures.noise.disturbed(following, self.lead + 1).biomass()

    def chances(self, catch: float) -> dict[str, float]:
        """For the biomass of the next year. NaN where there is no target."""
        biomass, points = self._biomass_after(catch), self.futures.points
        has_target = not np.isnan(points.b_target).any()
        return {
            "p_below_target": float(np.mean(biomass < points.b_target)) if has_target else np.nan,
            "p_above_limit": float(np.mean(biomass > points.b_limit)),
        }

    def risk_curves(self, tac: float) -> pd.DataFrame:
        """Out to where the limit is at risk, within reason."""
        usual = max(tac, self.futures.past_catches[-5:].mean())
        at_limit = self.estimate.catch_at(
            self._f_for_biomass(np.median(self.futures.points.b_limit))
        )
        reach = np.clip(np.nan_to_num(1.2 * at_limit[0], nan=0), 2 * usual, 5 * usual)
        catches = np.unique([*np.linspace(0, reach, _CURVE_POINTS), tac])
        return pd.DataFrame({"tac": catch} | self.chances(catch) for catch in catches)

    def _f_for_biomass(self, target: float) -> Floats:
        stock = self.estimate
        return last_f_where(
            lambda f: stock.step(f).biomass() > target, f_range(stock)[0], stock.max_f()
        )

    def _steady_biomass(self) -> float:
        """This year's biomass at the F that keeps it, which may take a part before spawning."""
        stock = self.estimate
        f = last_f_where(
            lambda f: stock.step(f).biomass() > stock.biomass_under(f),
            f_range(stock)[0],
            stock.max_f(),
        )
        return float(stock.biomass_under(np.nan_to_num(f))[0])

    def _f_for_catch(self, catch: float) -> Floats:
        f = self.estimate.f_for_catch(np.array([catch]))
        return np.where(f < self.estimate.max_f(), f, np.nan)

    def scenarios(
        self,
        tac: float,
        fit: Fit,
        course: Trajectory,
        points: ReferencePoints,
        plan: Schedule,
        settings: Advice,
    ) -> pd.DataFrame:
        """A row's `aim` is a catch, an F or next year's biomass, as `aim_at` says."""
        msy = Msy(*(np.array([points.value(name)]) for name in ("msy", "bmsy", "fmsy")))
        lower, upper = f_range_of_msy(self.estimate, msy)
        last_f = course.f[0, self.lead - 1] if self.lead else fit.estimate.series["f"][0, -2]
        aims = [
            ("advice", "catch", tac),
            ("fmsy", "f", msy.f[0]),
            ("fmsy_lower", "f", lower[0]),
            ("fmsy_upper", "f", upper[0]),
            ("no_catch", "f", 0.0),
            *((name, "f", points.value(name)) for name in ("f_target", "f_limit")),
            ("same_f", "f", last_f),
            (
                "same_catch" if settings.previous_tac is None else "same_tac",
                "catch",
                plan.previous_tac,
            ),
            *(
                (name, "biomass", points.value(name))
                for name in ("b_limit", "b_buffer", "b_target")
            ),
            ("same_biomass", "biomass", self._steady_biomass()),
            *(("option", "catch", catch) for catch in settings.catch_options),
        ]
        table = pd.DataFrame(self._row(*aim) for aim in aims if np.isfinite(aim[2]))
        for column, before in (
            ("tac_change", plan.previous_tac),
            ("advice_change", settings.previous_advice),
        ):
            table[column] = table["catch"] / (before or np.nan) - 1
        return table

    def _row(self, basis: str, aim_at: str, aim: float) -> dict[str, object]:
        stock = self.estimate
        if aim_at == "f":
            f = np.where(aim <= stock.max_f(), aim, np.nan)
        else:
            f = self._f_for_catch(aim) if aim_at == "catch" else self._f_for_biomass(aim)
        row = {"basis": basis, "aim_at": aim_at, "aim": aim, "reachable": bool(np.isfinite(f[0]))}
        if not row["reachable"]:
            return row
        catch, biomass = float(stock.catch_at(f)[0]), stock.step(f).biomass()[0]
        landed, landed_f = (share[0] for share in stock.landed_shares(f))
        return row | {
            "catch": catch,
            "landings": catch * landed,
            "discards": catch * (1 - landed),
            "f": f[0],
            "f_landings": f[0] * landed_f,
            "f_discards": f[0] * (1 - landed_f),
            "next_biomass": biomass,
            "biomass_change": biomass / stock.biomass_under(f)[0] - 1,
            **self.chances(catch),
        }
