"""What follows from a course of biomass, however it was estimated."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.model import Draws, Fit, ParameterKey
from baranov.inference.summaries import limits_95
from baranov.models.production.observations import ProductionData
from baranov.population.base import Population
from baranov.population.biomass import BiomassPopulation, production
from baranov.population.msy import maximum_sustainable_yield

CURVE_TITLES = {"schaefer": "Schaefer", "fox": "Fox", "pella_tomlinson": "Pella-Tomlinson"}
# Parameter: its draws and its unit.
Entries = dict[ParameterKey, tuple[Floats, str]]


def stock_series(
    population: Population, biomass: Floats, data: ProductionData
) -> tuple[dict[str, Floats], Entries]:
    """With the points of MSY."""
    msy = maximum_sustainable_yield(population)
    catch = np.tile(np.append(data.catch, np.nan), (len(biomass), 1))
    series = {
        "biomass": biomass,
        "f": catch / biomass,
        "catch": catch,
        "b_bmsy": biomass / msy.biomass[:, None],
        "f_fmsy": catch / biomass / msy.f[:, None],
    }
    return series, {
        ("msy", ""): (msy.catch, data.unit),
        ("bmsy", ""): (msy.biomass, data.unit),
        ("fmsy", ""): (msy.f, population.f_unit),
    }


def series_units(unit: str) -> dict[str, str]:
    ratios = dict.fromkeys(("b_bmsy", "f_fmsy"), "ratio")
    return {"biomass": unit, "f": BiomassPopulation.f_unit, "catch": unit} | ratios


def expected_indices(
    fit: Fit, stock: Population, f: Floats, at_middle: bool
) -> dict[tuple[str, str], float]:
    biomass = (stock.biomass() + stock.step(f).biomass()) / 2 if at_middle else stock.biomass()
    q = fit.estimate.parameters
    return {(name, ""): float(q["q", name][0] * biomass[0]) for name in fit.index_names}


def residual_rows(data: ProductionData, observed: Floats, predicted: Floats) -> pd.DataFrame:
    """From series by year. Residuals are of the logs."""
    series, year = np.nonzero(np.isfinite(data.index))
    rows = {"source": np.array(data.names)[series], "year": data.years[year], "group": ""}
    rows |= {"observed": observed[series, year], "predicted": predicted[series, year]}
    with np.errstate(invalid="ignore", divide="ignore"):
        rows["residual"] = np.log(observed / predicted)[series, year]
    return pd.DataFrame(rows | {"unit": np.array(data.index_units)[series]})


def production_tables(draws: Draws, unit: str) -> dict[str, pd.DataFrame]:
    """The curve, and each year's production, against B/Bmsy: the scale of the stock drops out."""
    stock, series = draws.population, draws.series
    assert isinstance(stock, BiomassPopulation)
    bmsy = draws.parameters["bmsy", ""]
    yearly = {
        "year": draws.years[:-1],
        "b_bmsy": np.median(series["b_bmsy"][:, :-1], axis=0),
        "production": np.median(np.diff(series["biomass"]) + series["catch"][:, :-1], axis=0),
    }
    ratios = np.linspace(0.001, max(np.median(stock.k / bmsy), yearly["b_bmsy"].max()), 81)
    curves = production(np.outer(ratios, bmsy), stock.r, stock.k, stock.shape).T
    lower, upper = limits_95(curves)
    curve = {"b_bmsy": ratios, "value": np.median(curves, axis=0), "lower": lower, "upper": upper}
    return {
        "production_curve": pd.DataFrame(curve).assign(unit=unit),
        "yearly_production": pd.DataFrame(yearly).assign(unit=unit),
    }
