"""The forecast, the risks, the rule and the quality of the TAC, as tables."""

import numpy as np
import pandas as pd

from baranov.advice import risk
from baranov.advice.projection import Trajectory
from baranov.advice.rules import ControlRule
from baranov.arrays import Floats
from baranov.inference.model import Fit
from baranov.inference.summaries import limits_95
from baranov.settings.advice import LogisticRule


def _quantities(trajectory: Trajectory, years: int) -> dict[str, Floats]:
    stocks = trajectory.stocks[: years + 1]
    others = [stock.other_series() for stock in stocks]
    return {
        stocks[0].managed_quantity: trajectory.biomass[:, : years + 1],
        **{name: np.array([own[name] for own in others]).T for name in others[0]},
        "f": trajectory.f[:, :years],
        "catch": trajectory.catch[:, :years],
    }


def course_table(fit: Fit, course: Trajectory, spread: Trajectory, years: int) -> pd.DataFrame:
    parts, spreads = [], _quantities(spread, years)
    for quantity, values in _quantities(course, years).items():
        lower, upper = limits_95(spreads[quantity])
        columns = {"year": fit.estimate.years[-1] + np.arange(len(lower)), "quantity": quantity}
        figures = {"value": np.median(values, axis=0), "lower": lower, "upper": upper}
        parts.append(pd.DataFrame(columns | figures).assign(unit=fit.series_units[quantity]))
    return pd.concat(parts)


def quality_table(tac: float, tacs: Floats, allowed_error: float) -> pd.DataFrame:
    """Of the TACs that the simulated stocks call for. Intervals are their percentiles."""
    if len(tacs) < 2:
        return pd.DataFrame()
    se = tacs.std(ddof=1)
    row = {"tac": tac, "se": se, "cv": se / tac if tac else np.nan}
    for level in (70, 90):
        ends = np.percentile(tacs, [50 - level / 2, 50 + level / 2])
        row |= {f"lower_{level}": ends[0], f"upper_{level}": ends[1]}
    is_within = np.abs(tacs - tac) <= allowed_error * tac
    return pd.DataFrame([row | {"allowed_error": allowed_error, "p_within": is_within.mean()}])


def trials_table(trials: list[risk.Trial], chosen: risk.Trial) -> pd.DataFrame:
    names = ["tac", "p_biomass", "p_catch", "p_limit", "mean_catch", "acceptable"]
    return pd.DataFrame(
        {
            "shape": one.rule.settings.shape[0]
            if isinstance(one.rule.settings, LogisticRule)
            else np.nan,
            **{name: getattr(one, name) for name in names},
            "used": one is chosen,
        }
        for one in trials
    )


def rule_curve(fit: Fit, rule: ControlRule, course: Trajectory) -> pd.DataFrame:
    past = fit.estimate.series[fit.estimate.population.managed_quantity]
    ahead = np.median(course.biomass, axis=0)
    highest = np.nanmax([np.nanmax(past), ahead.max(), 1.3 * rule.points.b_target[0]])
    biomass = np.linspace(0, 1.1 * highest, 221)
    return pd.DataFrame({"biomass": biomass, "f": rule.f_at(biomass)})
