"""Every stock-recruit curve on the estimate: which one is used, and how far it can be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.inference.health import Check, judged
from baranov.models.cohort.estimates import curve_units, pairs_of
from baranov.models.cohort.forecast import population_after
from baranov.models.cohort.observations import CohortData, History
from baranov.models.cohort.stock_recruit import CurveFit, fit_curve
from baranov.population.age import AgePopulation
from baranov.population.msy import Msy, maximum_sustainable_yield
from baranov.population.recruitment import CURVES
from baranov.settings.cohort import CohortModel
from baranov.units import conversion

CURVE_TITLES = {"ricker": "Ricker", "beverton_holt": "Beverton-Holt", "segmented": "segmented"}
_GIVE_TARGETS = "Give the targets outright in advice.targets, for example f_target: f0.1."


@dataclass(frozen=True)
class Candidate:
    fit: CurveFit
    population: AgePopulation
    msy: Msy
    aic: float

    @property
    def fault(self) -> str:
        """Why it gives no MSY. A breakpoint at an end of the data is the usual convention."""
        if self.fit.on_bound[0] and self.fit.curve != "segmented":
            return "the data do not determine its shape"
        if not self.msy.catch[0] > 0:
            return "under it the stock cannot replace itself even unfished"
        return "its yield has no peak" if self.msy.f[0] >= self.population.highest_f else ""

    @property
    def title(self) -> str:
        return CURVE_TITLES[self.fit.curve]


def candidates(history: History, data: CohortData, settings: CohortModel) -> dict[str, Candidate]:
    pairs, found = pairs_of(history, data, data.recruit_counts[None]), {}
    count = pairs.counts.sum()
    for curve in CURVES:
        fit = fit_curve(curve, settings.recruitment.error, pairs)
        population = population_after(history, data, settings.forecast, fit, pairs)
        aic = float(count * np.log(np.maximum(fit.variance[0], 1e-300)))
        found[curve] = Candidate(fit, population, maximum_sustainable_yield(population), aic)
    return found


def chosen(found: dict[str, Candidate], settings: CohortModel) -> Candidate:
    wanted = [found[curve] for curve in settings.recruitment.curve]
    return next((one for one in wanted if not one.fault), wanted[0])


def recruitment_checks(
    found: dict[str, Candidate], settings: CohortModel, highest_ssb: float
) -> list[Check]:
    used = chosen(found, settings)
    if used.fault:
        detail = f"The {used.title} stock-recruit curve gives no MSY: {used.fault}."
        if settings.forecast.recruitment == "curve":
            remedy = "Try another recruitment.curve, or forecast with mean recruitment."
            return [Check("stock_recruit", "fail", detail, remedy)]
        return [Check("stock_recruit", "caution", detail, _GIVE_TARGETS)]
    first, doubts = found[settings.recruitment.curve[0]], []
    if first is not used:
        doubts.append(f"It stands in for the {first.title} curve, since {first.fault}.")
    if used.fit.on_bound[0]:
        doubts.append("Its breakpoint is at an end of the observed SSB.")
    if used.population.equilibrium(1.1 * used.msy.f)[0][0] == 0:
        doubts.append("Under it, an F a tenth above Fmsy collapses the stock.")
    if used.msy.biomass[0] > 1.1 * highest_ssb:
        doubts.append(f"Its Bmsy is {used.msy.biomass[0] / highest_ssb:.1f} times the highest SSB.")
    for other in found.values():
        if not other.fault and other.aic < used.aic + 2 and other.msy.f[0] < 0.75 * used.msy.f[0]:
            doubts.append(
                f"The {other.title} curve fits as well or better, and gives an Fmsy of "
                f"{other.msy.f[0]:.2f} against {used.msy.f[0]:.2f}."
            )
    detail = " ".join([f"MSY rests on the {used.title} stock-recruit curve.", *doubts])
    remedy = "Compare the curves in the report, or give the targets outright in advice.targets."
    return [judged("stock_recruit", "caution" if doubts else "pass", detail, remedy)]


def recruitment_tables(
    history: History, data: CohortData, settings: CohortModel
) -> dict[str, pd.DataFrame]:
    found = candidates(history, data, settings)
    used, pairs = chosen(found, settings), pairs_of(history, data, np.ones((1, len(data.years))))
    is_paired = (pairs.counts[0] > 0) & (data.years >= data.years[0] + data.ages[0])
    points = {"year": data.years, "ssb": pairs.ssb[0], "recruits": pairs.recruits[0]}
    ssb = np.linspace(0, 1.1 * pairs.ssb[0, is_paired].max(), 111)
    curves = [
        {"curve": name, "a": one.fit.a[0], "b": one.fit.b[0]}
        | dict(zip(("a_unit", "b_unit"), curve_units(name, data.unit), strict=True))
        | {"delta_aic": one.aic - min(other.aic for other in found.values())}
        | {
            column: np.nan if one.fault else value[0]
            for column, value in zip(("msy", "bmsy", "fmsy"), one.msy, strict=True)
        }
        | {"fault": one.fault, "used": one is used}
        for name, one in found.items()
    ]
    return {
        "stock_recruit": pd.DataFrame(points | {"used": data.recruit_counts > 0})[is_paired],
        "recruitment_curves": pd.DataFrame(curves),
        "recruitment_lines": pd.DataFrame(
            {"ssb": ssb} | {name: one.fit.recruits(ssb[None])[0] for name, one in found.items()}
        ),
        "equilibrium": _equilibrium(used, history, data),
    }


def _equilibrium(used: Candidate, history: History, data: CohortData) -> pd.DataFrame:
    reach = max(
        history.f[0, data.fbar].mean(axis=0).max(), 0 if used.fault else 2.5 * used.msy.f[0]
    )
    f = np.linspace(0, np.clip(reach, 0.5, used.population.highest_f), 201)
    population = used.population.take(np.zeros(len(f), dtype=int))
    spawners, catch_per_recruit = population.per_recruit(f)
    ssb, catch = np.array(population.equilibrium(f)) * (np.nan if used.fault else 1)
    kg = conversion(data.unit, "t")
    return pd.DataFrame(
        {
            "f": f,
            "spawners_per_recruit_kg": spawners * kg,
            "yield_per_recruit_kg": catch_per_recruit * kg,
        }
        | {"ssb": ssb, "catch": catch}
    )
