"""MSY reference points, and the precautionary targets that control rules use."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.inference.bootstrap import limits_95
from baranov.population.base import Population
from baranov.population.msy import Msy, maximum_sustainable_yield
from baranov.settings.advice import DEFAULT_CONFIDENCE, Targets

LIMIT_SHARE_OF_BMSY = 0.3
_ONE_SIGMA = special.ndtr([-1, 1])


@dataclass(frozen=True)
class RulePoints:
    """One value a draw."""

    b_target: Floats
    f_target: Floats
    b_limit: Floats

    def take(self, draws: Any) -> Self:
        return type(self)(self.b_target[draws], self.f_target[draws], self.b_limit[draws])


@dataclass(frozen=True)
class ReferencePoints:
    estimate: RulePoints
    of_draws: RulePoints
    student_t: float
    table: pd.DataFrame
    warnings: list[str]


def standard_error(draws: Floats) -> float:
    """Half the width of the central 68% of the draws.

    For normal draws this is their standard deviation. That itself would be ruled by the few
    replicates in which K runs off to its bound.
    """
    return float(np.ptp(np.quantile(draws, _ONE_SIGMA)) / 2) if len(draws) > 1 else 0.0


def reference_points(
    estimate: Population, draws: Population, degrees_of_freedom: int, settings: Targets, unit: str
) -> ReferencePoints:
    msy, msy_draws = maximum_sustainable_yield(estimate), maximum_sustainable_yield(draws)
    confidence = DEFAULT_CONFIDENCE if settings.confidence is None else settings.confidence
    student_t = float(special.stdtrit(degrees_of_freedom, (1 + confidence) / 2))
    if settings.scale == "log":
        b_share = np.exp(student_t * standard_error(np.log(msy_draws.biomass)))
        f_share = np.exp(-student_t * standard_error(np.log(msy_draws.f)))
    else:
        b_share = 1 + student_t * standard_error(msy_draws.biomass) / msy.biomass[0]
        f_share = 1 - student_t * standard_error(msy_draws.f) / msy.f[0]

    def points_from(base: Msy) -> RulePoints:
        """Each replicate keeps the same margins about its own Bmsy and Fmsy."""
        given = (settings.b_target, settings.f_target, settings.b_limit)
        derived = (b_share * base.biomass, f_share * base.f, LIMIT_SHARE_OF_BMSY * base.biomass)
        pairs = zip(given, derived, strict=True)
        return RulePoints(
            *(own if fixed is None else np.full_like(own, fixed) for fixed, own in pairs)
        )

    points, of_draws = points_from(msy), points_from(msy_draws)
    rows = [
        ("msy", msy.catch, msy_draws.catch, unit),
        ("bmsy", msy.biomass, msy_draws.biomass, unit),
        ("fmsy", msy.f, msy_draws.f, estimate.f_unit),
        ("b_target", points.b_target, np.empty(0), unit),
        ("f_target", points.f_target, np.empty(0), estimate.f_unit),
        ("b_limit", points.b_limit, np.empty(0), unit),
    ]
    table = pd.DataFrame(
        [
            (
                name,
                value[0],
                standard_error(spread) if len(spread) > 1 else np.nan,
                *limits_95(spread),
                of,
            )
            for name, value, spread, of in rows
        ],
        columns=["name", "value", "se", "lower", "upper", "unit"],
    )
    warnings = []
    if len(draws) < 2 and student_t and not (settings.b_target and settings.f_target):
        warnings.append(
            "Without replicates the targets have no precautionary margin: they are Bmsy and Fmsy "
            "themselves, and the TAC may be several times too high."
        )
    if not settings.f_target and 0 < f_share < 0.5:
        warnings.append(f"Fmsy is so uncertain that the target F is only {f_share:.0%} of it.")
    if not settings.b_target and b_share > 2:
        warnings.append(f"Bmsy is so uncertain that the target biomass is {b_share:.1f} times it.")
    return ReferencePoints(points, of_draws, student_t, table, warnings)
