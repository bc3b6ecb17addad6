"""The stock by age, as tables."""

import numpy as np
import pandas as pd

from baranov.inference.model import Draws
from baranov.inference.summaries import limits_95
from baranov.models.integrated import cross_checks
from baranov.models.integrated.dynamics import History
from baranov.models.integrated.frame import Frame
from baranov.population.seasonal import SeasonalPopulation
from baranov.units import conversion


def stock_tables(
    frame: Frame, spread: History, centre: History, estimate: Draws
) -> dict[str, pd.DataFrame]:
    """Values are the medians of `centre`, and intervals come from `spread`."""
    stock, ages, curves = estimate.population, frame.ages.astype(int), []
    assert isinstance(stock, SeasonalPopulation)
    names = frame.fleets.curve_names
    for name in dict.fromkeys(names[1:]):
        own, draws = (of.curves[:, names.index(name, 1)] for of in (centre, spread))
        figures = dict(zip(("lower", "upper"), limits_95(draws), strict=True))
        curves.append(
            pd.DataFrame({"name": name, "age": ages, "value": np.median(own, 0), **figures})
        )
    at_age = {
        "year": np.repeat(frame.years, len(ages)),
        "age": np.tile(ages, len(frame.years)),
        "numbers": np.median(centre.numbers[:, :-1], axis=0).ravel(),
        "f": np.median(centre.rates[:, :-1].sum(axis=2), axis=0).ravel(),
    }
    selectivity, growth = stock.selectivity[0].sum(axis=0), frame.biology.growth
    ahead = {
        "age": ages,
        "numbers": stock.numbers[0],
        "selectivity": selectivity,
        "m": stock.m[0],
        "maturity": frame.biology.maturity[-1],
        "stock_weight_kg": stock.stock_weights[0] / conversion("t", frame.unit),
        "mean_length": growth.mean(frame.ages) if growth else np.nan,
    }
    return cross_checks.growth_tables(frame, selectivity) | {
        "selectivity": pd.concat(curves),
        "at_age": pd.DataFrame(at_age),
        "forecast_inputs": pd.DataFrame(ahead),
        "notes": pd.DataFrame({"note": list(dict.fromkeys(frame.inputs.notes))}),
    }
