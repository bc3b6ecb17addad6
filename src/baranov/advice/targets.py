"""MSY reference points, and the precautionary targets that control rules use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from baranov.arrays import Floats
from baranov.inference.model import Draws, Fit
from baranov.inference.summaries import limits_95
from baranov.population.age import AgePopulation
from baranov.settings.advice import DEFAULT_CONFIDENCE, Targets, multiple_in

LIMIT_SHARE_OF_BMSY, TRIGGER_SHARE_OF_BMSY = 0.3, 0.5
_BUFFER_ERRORS, _ONE_SIDED_95 = 3, 1.645
_ONE_SIGMA = special.ndtr([-1, 1])


@dataclass(frozen=True)
class RulePoints:
    """One value a draw."""

    b_target: Floats
    f_target: Floats
    b_limit: Floats
    b_trigger: Floats
    fmsy: Floats
    f_limit: Floats

    def take(self, draws: Any) -> Self:
        return type(self)(**{name: values[draws] for name, values in vars(self).items()})


@dataclass(frozen=True)
class ReferencePoints:
    estimate: RulePoints
    # What each replicate is held against.
    of_draws: RulePoints
    student_t: float
    table: pd.DataFrame
    warnings: list[str]

    def value(self, name: str) -> float:
        """NaN if the point does not exist."""
        return float(self.table.set_index("name")["value"][name])


def standard_error(draws: Floats) -> float:
    """Half the width of the central 68% of the draws.

    For normal draws this is their standard deviation. That itself would be ruled by the few
    replicates in which K runs off to its bound.
    """
    return float(np.ptp(np.quantile(draws, _ONE_SIGMA)) / 2) if len(draws) > 1 else 0.0


def _margin_share(value: float, draws: Floats, t: float, scale: str) -> float:
    """1 plus t standard errors, as a share of the value."""
    if scale == "log":
        return float(np.exp(t * standard_error(np.log(draws[draws > 0]))))
    return 1 + t * standard_error(draws) / value


def _given(given: float | str, draws: Draws) -> Floats:
    if not isinstance(given, str):
        return np.full(len(draws), given)
    factor, name = multiple_in(given)
    return factor * draws.parameters[name, ""]


def _student_t(fit: Fit, settings: Targets) -> float:
    """A posterior carries its uncertainty into the TAC itself, and has no margin unless asked."""
    if settings.confidence is None and isinstance(fit.estimate.population, AgePopulation):
        return 1.0
    if settings.confidence is None and settings.scale is None and fit.is_posterior:
        return 0.0
    confidence = DEFAULT_CONFIDENCE if settings.confidence is None else settings.confidence
    degrees = np.inf if fit.is_posterior else fit.degrees_of_freedom
    return float(special.stdtrit(degrees, (1 + confidence) / 2))


def reference_points(fit: Fit, draws: Draws, settings: Targets) -> ReferencePoints:
    """Margins come from the errors of Bmsy and Fmsy (Babayan et al. 2014). Under a cohort model,
    those of biomass come from the error of the last SSB instead (Babayan et al. 2006)."""
    estimate, unit = fit.estimate, fit.series_units["catch"]
    managed = estimate.population.managed_quantity
    by_ssb = isinstance(estimate.population, AgePopulation)
    bmsy, fmsy = (float(estimate.parameters[name, ""][0]) for name in ("bmsy", "fmsy"))
    last, last_draws = float(estimate.series[managed][0, -2]), draws.series[managed][:, -2]
    t, scale = _student_t(fit, settings), settings.scale or ("log" if fit.is_posterior else "")
    b_draws = last_draws if by_ssb else draws.parameters["bmsy", ""]
    b_share = _margin_share(bmsy, b_draws, t, scale or "linear")
    f_scale = scale or ("log" if by_ssb else "linear")
    f_share = _margin_share(fmsy, draws.parameters["fmsy", ""], -t, f_scale)
    buffer = settings.b_buffer or _BUFFER_ERRORS * standard_error(last_draws)

    def points_of(base: Draws) -> RulePoints:
        """Each replicate keeps the same margins about its own Bmsy and Fmsy."""
        own_bmsy, own_fmsy = base.parameters["bmsy", ""], base.parameters["fmsy", ""]
        b_limit = np.full(len(base), buffer) if by_ssb else LIMIT_SHARE_OF_BMSY * own_bmsy
        if settings.b_limit is not None:
            b_limit = _given(settings.b_limit, base)
        return RulePoints(
            _given(settings.b_target, base) if settings.b_target else b_share * own_bmsy,
            _given(settings.f_target, base) if settings.f_target else f_share * own_fmsy,
            b_limit,
            _given(settings.b_trigger, base)
            if settings.b_trigger
            else np.maximum(TRIGGER_SHARE_OF_BMSY * own_bmsy, b_limit),
            own_fmsy,
            _given(settings.f_limit or "fmsy", base),
        )

    points = points_of(estimate)
    # A production model's replicates differ above all in scale, which its own points share.
    of_draws = points.take(np.zeros(len(draws), dtype=int)) if by_ssb else points_of(draws)
    if not settings.b_buffer and (settings.b_limit or not by_ssb):
        # The scale of a posterior is often a guess, and a limit that is a share of Bmsy has it too.
        is_relative = fit.is_posterior and points.b_limit[0]
        spread = last_draws / of_draws.b_limit if is_relative else last_draws
        buffer = points.b_limit[0] * _margin_share(last, spread, _ONE_SIDED_95, "log")
    f_unit = estimate.population.f_unit
    rows = [
        ("b_target", points.b_target[0], unit),
        ("b_trigger", points.b_trigger[0], unit),
        ("b_buffer", buffer, unit),
        ("b_limit", points.b_limit[0], unit),
        ("f_target", points.f_target[0], f_unit),
        ("f_limit", points.f_limit[0], f_unit),
    ]
    warnings = _margin_warnings(settings, len(draws) < 2 and t > 0, b_share, f_share)
    lowest = np.nanmin(estimate.series[managed][0, :-1])
    if by_ssb and settings.b_limit is None and not settings.b_buffer and buffer < lowest:
        warnings.append(
            f"The limit biomass, {buffer:,.4g} {unit}, is three standard errors of the SSB, and "
            f"below the lowest SSB on record, {lowest:,.4g}. It says nothing of recruitment, and "
            "flatters the risks. Give advice.targets.b_limit."
        )
    return ReferencePoints(points, of_draws, t, point_rows(fit, draws, rows), warnings)


def point_rows(fit: Fit, draws: Draws, others: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    """Those of MSY, and then others: each a name, a value, a unit and perhaps its draws."""
    unit, f_unit = fit.series_units["catch"], fit.estimate.population.f_unit
    of_msy = [
        (name, fit.estimate.parameters[name, ""][0], of, draws.parameters[name, ""])
        for name, of in (("msy", unit), ("bmsy", unit), ("fmsy", f_unit))
    ]
    rows = [_row(*own) for own in [*of_msy, *others]]
    return pd.DataFrame(rows, columns=["name", "value", "se", "lower", "upper", "unit"])


def _row(name: str, value: float, unit: str, draws: Floats | None = None) -> tuple[Any, ...]:
    if draws is None or len(draws) < 2:
        return name, value, np.nan, np.nan, np.nan, unit
    return name, value, standard_error(draws), *limits_95(draws), unit


def _margin_warnings(
    settings: Targets, has_none: bool, b_share: float, f_share: float
) -> list[str]:
    warnings = []
    if has_none and not (settings.b_target and settings.f_target):
        warnings.append(
            "Without replicates the targets have no precautionary margin: they are Bmsy and Fmsy "
            "themselves, and the TAC may be several times too high."
        )
    if not settings.f_target and 0 < f_share < 0.5:
        warnings.append(f"Fmsy is so uncertain that the target F is only {f_share:.0%} of it.")
    if not settings.b_target and b_share > 2:
        warnings.append(
            f"The margin is so wide that the target biomass is {b_share:.1f} times Bmsy."
        )
    return warnings
