"""From points of the optimiser to series and parameters in the user's units."""

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.inference.model import Draws
from baranov.models.production.equations import Equations
from baranov.models.production.stock import Entries, residual_rows, stock_series
from baranov.population.biomass import BiomassPopulation
from baranov.units import effort_unit

_NEAR_BOUND = 1e-3


def bounds_reached(equations: Equations, points: Floats, q: Floats) -> tuple[Bools, Bools]:
    """Point by parameter, every q included. A parameter held by equal bounds reaches none."""
    parameters = equations.dynamic + equations.catchabilities
    logs = np.hstack([points[:, : len(equations.dynamic)], np.log(q)])
    lower, upper = np.log([(parameter.lower, parameter.upper) for parameter in parameters]).T
    free = lower < upper
    return free & (logs < lower + _NEAR_BOUND), free & (logs > upper - _NEAR_BOUND)


def draws_at(
    equations: Equations,
    points: Floats,
    responses: Floats,
    converged: Bools,
    closing: Floats | float = 1.0,
) -> tuple[Draws, list[str]]:
    """The draws, and the unit of each of their parameters."""
    data, scale = equations.data, equations.biomass_scale
    prediction, values = equations.predict(points, responses), equations.values(points)
    biomass, k = prediction.biomass * scale, values["k"] * scale
    biomass[:, -1] *= closing
    shape = values.get("shape", np.full(len(points), equations.fixed_shape or np.nan))
    population = BiomassPopulation(biomass[:, -1], values["r"], k, shape)
    series, at_msy = stock_series(population, biomass, data)
    entries: Entries = {
        ("r", ""): (values["r"], "1/year"),
        ("k", ""): (k, data.unit),
    }
    if equations.curve == "pella_tomlinson":
        entries["shape", ""] = (shape, "")
    if "initial_depletion" in values:
        entries["initial_biomass", ""] = (biomass[:, 0], data.unit)
    entries |= at_msy
    bmsy, fmsy = at_msy["bmsy", ""][0], at_msy["fmsy", ""][0]
    sigma = np.sqrt(equations.variances(equations.residuals(points, responses)))
    for n, (name, unit) in enumerate(zip(data.names, data.index_units, strict=True)):
        q = prediction.q[:, n] * equations.catchabilities[n].scale
        multiplier, unit_of_effort = effort_unit(data.unit, unit)
        entries["q", name] = (q, f"({unit or 'index'})/{data.unit}")
        on_logs = equations.settings.objective == "log"
        entries["sigma", name] = (
            (sigma[:, n], "log") if on_logs else (sigma[:, n] * equations.index_scales[n], unit)
        )
        entries["emsy", name] = (multiplier * fmsy / q, unit_of_effort)
        entries["umsy", name] = (q * bmsy, unit)
    on_bound = np.asarray(np.any(bounds_reached(equations, points, prediction.q), axis=(0, 2)))
    parameters = {key: values for key, (values, _) in entries.items()}
    draws = Draws(data.years, series, parameters, population, converged, on_bound)
    return draws, [unit for _, unit in entries.values()]


def residual_table(equations: Equations, point: Floats) -> pd.DataFrame:
    """Every observation; under process error, some only feed the prediction of later ones."""
    data, response = equations.data, equations.scaled_response(equations.data)
    predicted = np.full(data.index.shape, np.nan)
    predicted[data.fitted] = equations.predict(point, response).predicted[0]
    predicted *= equations.index_scales[:, None]
    observed = data.index.copy()
    observed[data.fitted] = data.response
    rows = residual_rows(data, observed, predicted)
    on_logs = equations.settings.objective == "log"
    return rows if on_logs else rows.assign(residual=rows["observed"] - rows["predicted"])
