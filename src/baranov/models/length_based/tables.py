"""The stock by length, its process errors and its catch curves, as tables."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.summaries import limits_95
from baranov.models.length_based.catch_curve import curve_tables
from baranov.models.length_based.dynamics import key_of, m_at_age
from baranov.models.length_based.layout import PROCESS_ERROR
from baranov.models.length_based.likelihood import Predicted
from baranov.models.length_based.problem import Problem
from baranov.population.length import FEMALES, MALES
from baranov.population.maths import NUMPY
from baranov.population.moulting import growth_of_a_year

_SEXES = ("males", "females")


def _with_limits(centre: Floats, spread: Floats) -> dict[str, Floats]:
    lower, upper = limits_95(spread)
    return {"value": centre[0].ravel(), "lower": lower.ravel(), "upper": upper.ravel()}


def _cells(**axes: object) -> pd.DataFrame:
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


def _curves(problem: Problem, centre: Predicted, spread: Predicted) -> pd.DataFrame:
    """As in a forecast."""

    def of(predicted: Predicted) -> dict[tuple[str, str], Floats]:
        life, curves = predicted.life, problem.frame.classes.selectivities
        found = {("selectivity", name): life.curves[:, row] for name, row in curves.items()}
        found["retention", "kept"] = life.retention[:, MALES]
        for sex, name in enumerate(_SEXES[: len(problem.layout.sexes)]):
            found |= {
                (key, name): getattr(life, key)[:, -1, sex] for key in ("moult", "maturity", "m")
            }
        return found

    lengths, spreads = problem.frame.classes.limits, of(spread)
    about = {"length": lengths[:-1], "middle": (lengths[1:] + lengths[:-1]) / 2}
    return pd.concat(
        pd.DataFrame({"quantity": key[0], "name": key[1]} | about | _with_limits(own, spreads[key]))
        for key, own in of(centre).items()
    )


def _process_errors(problem: Problem, centre: Predicted, spread: Predicted) -> pd.DataFrame:
    frame, parts = problem.frame, []
    if problem.layout.years.has_recruits.any():
        errors = (own.history.recruit_deviations for own in (centre, spread))
        parts.append(
            _cells(name=["recruits"], year=frame.all_years).assign(**_with_limits(*errors))
        )
    if problem.priors[PROCESS_ERROR].typical:
        lengths = frame.classes.lower if problem.settings.process_error_by == "class" else [np.nan]
        errors = (
            own.history.survival_deviations[:, :-1, : len(lengths)] for own in (centre, spread)
        )
        cells = _cells(name=["survival"], year=frame.years, length=lengths)
        parts.append(cells.assign(**_with_limits(*errors)))
    return (
        pd.concat(parts).reindex(columns=["name", "year", "length", "value", "lower", "upper"])
        if parts
        else pd.DataFrame()
    )


def _size_age_key(problem: Problem, values: Floats) -> pd.DataFrame:
    layout, parts = problem.layout, []
    for sex, name in zip(layout.sexes, _SEXES, strict=False):
        if sex and sex.ages is not None:
            cells = _cells(sex=[name], age=sex.ages, length=problem.frame.classes.lower)
            m = np.repeat(m_at_age(np, values, sex, sex.ages), len(layout.stock.legal))
            parts.append(
                cells.assign(
                    share=key_of(NUMPY, values, layout, sex, sex.ages, False).ravel(), m_at_age=m
                )
            )
    return pd.concat(parts) if parts else pd.DataFrame()


def _catch_curves(problem: Problem, centre: Predicted) -> dict[str, pd.DataFrame]:
    """Each beside the model's Z of the same sex, over the years and lengths of its line."""
    settings, frame, history = problem.settings, problem.frame, centre.history
    lines, points = list[pd.DataFrame](), list[pd.DataFrame]()
    for source in problem.compositions:
        sex = FEMALES if getattr(source.keys, "of", "") == "females" else MALES
        growth, places = settings.sexes()[sex].growth, problem.layout.sex(sex).growth_places
        linf, k = centre.values[0, places[:2]] if growth and growth.linf else (np.nan, np.nan)
        own = settings.catch_curve
        if np.isnan(linf := own.linf or linf):
            continue
        rows, found = curve_tables(
            own, source.name, problem.measured[source.name], linf, own.k or k
        )
        for line in found:
            about = line.iloc[0]
            years = np.flatnonzero(
                np.isin(frame.years, range(about["first_year"], about["last_year"] + 1))
            )
            classes = frame.classes.limits[1:] > line["length"][line["is_used"]].min()
            z, numbers = (
                (own[0, years, sex] * classes)
                for own in (history.m + history.rates, history.numbers[:, :, 0])
            )
            is_own = (rows["first_year"] == about["first_year"]) & (
                rows["last_year"] == about["last_year"]
            )
            rows.loc[is_own, "model_z"] = np.sum(z * numbers) / numbers.sum()
        lines, points = [*lines, rows], points + found
    return (
        {"catch_curve": pd.concat(lines), "catch_curve_points": pd.concat(points)} if points else {}
    )


def stock_tables(problem: Problem, centre: Predicted, spread: Predicted) -> dict[str, pd.DataFrame]:
    """`centre` is one draw, and intervals come from `spread`."""
    frame, history, life = problem.frame, centre.history, centre.life
    sexes, lengths = _SEXES[: len(problem.layout.sexes)], frame.classes.lower
    at_length = _cells(year=frame.all_years, sex=sexes, length=lengths).assign(
        numbers=history.numbers[0, :, 0].ravel(),
        f=history.rates[0].round(40).ravel(),
        weight_kg=problem.layout.years.weights.ravel() / frame.per_kg,
    )
    matrix = np.swapaxes(growth_of_a_year(life.of_a_moult, life.moult[:, -1])[0], 1, 2)
    growth = _cells(sex=sexes, length=lengths, to_length=lengths)
    return _catch_curves(problem, centre) | {
        "curves": _curves(problem, centre, spread),
        "at_length": at_length,
        "growth_matrix": growth.assign(value=matrix.round(12).ravel()),
        "size_age_key": _size_age_key(problem, centre.values),
        "process_errors": _process_errors(problem, centre, spread),
        "notes": pd.DataFrame({"note": list(dict.fromkeys(frame.inputs.notes))}),
    }
