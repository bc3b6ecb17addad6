"""One run of a model to its advice, as peels and sensitivities compare it."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from baranov.inference.model import Fit

SERIES_COLUMNS = ["year", "quantity", "value", "unit"]


@dataclass
class Run:
    label: str
    model: str
    # Why it has no results that can be used, if it has none.
    problem: str = ""
    warnings: list[str] = field(default_factory=list)
    last_year: int = 0
    managed_quantity: str = ""
    # Status in the last year, reference points and the TAC, where they exist.
    figures: dict[str, float] = field(default_factory=dict)
    f_unit: str = ""
    tac_year: int | None = None
    # Two runs with the same digest fit the same observations, given the same catches.
    data_digest: str = ""
    sources: list[str] = field(default_factory=list)
    series: list[list[Any]] = field(default_factory=list)
    # source, group, year, value: the indices as the run had them, and as it foresaw them.
    observed: list[list[Any]] = field(default_factory=list)
    foreseen: list[list[Any]] = field(default_factory=list)
    f_ages: list[int] | None = None
    # Whether its `catch` is the one on record. If not, that is its `official_catch`, if any.
    takes_catch_as_given: bool = True

    @property
    def fault(self) -> str:
        """Why it has no results, or no TAC though one was asked for."""
        has_no_tac = self.tac_year is not None and "tac" not in self.figures
        return self.problem or (self.warnings[0] if has_no_tac else "")

    def series_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.series, columns=SERIES_COLUMNS)

    def values(self, quantity: str) -> dict[int, float]:
        return {year: value for year, name, value, _ in self.series if name == quantity}


def run_by_index(
    label: str, subject: str, series: pd.DataFrame, advice: dict[str, Any] | None
) -> Run:
    """`series` is that of the trends."""
    last_year = int(series["year"][series["quantity"] == "catch"].max())
    run = Run(label, subject, last_year=last_year, managed_quantity="index")
    run.series = series.query("quantity != 'catch'")[SERIES_COLUMNS].to_numpy().tolist()
    if advice:
        run.warnings, run.tac_year = advice["warnings"], advice["year"]
        run.figures = {} if advice["tac"] is None else {"tac": advice["tac"]}
    return run


def run_of(label: str, model: str, fit: Fit, advice: dict[str, Any] | None) -> Run:
    """`advice` is what advice.json holds."""
    estimate, rows = fit.estimate, fit.residuals
    managed = estimate.population.managed_quantity
    figures = {name: estimate.series[name][0, -2] for name in ("f", "b_bmsy", "f_fmsy")}
    figures["biomass"] = estimate.series[managed][0, -2]
    figures |= {name: estimate.parameters[name, ""][0] for name in ("msy", "bmsy", "fmsy")}
    fitted = rows[rows["predicted"].notna()]
    figures |= {name: value for name, value in fit.criteria().items() if name in ("aic", "bic")}
    if advice and advice["tac"] is not None:
        figures["tac"] = advice["tac"]
    cells = fitted.sort_values(["year", "observed"])[["year", "observed"]].to_numpy(float)
    catches = [] if fit.estimates_catch else estimate.series["catch"][0]
    seen = " ".join(f"{value:.9g}" for value in [*cells.ravel(), *catches, *fit.data_weights])
    return Run(
        label,
        model,
        " ".join(check.detail for check in fit.health if check.verdict == "fail"),
        advice["warnings"] if advice else [],
        int(estimate.years[-2]),
        managed,
        {name: float(value) for name, value in figures.items() if np.isfinite(value)},
        estimate.population.f_unit,
        advice["year"] if advice else None,
        hashlib.sha256(seen.encode()).hexdigest(),
        fit.index_names,
        [
            [int(year), quantity, float(value), fit.series_units[quantity]]
            for quantity, values in estimate.series.items()
            for year, value in zip(estimate.years, values[0], strict=True)
            if np.isfinite(value)
        ],
        rows.loc[rows["source"].isin(fit.index_names), ["source", "group", "year", "observed"]]
        .to_numpy()
        .tolist(),
        f_ages=fit.implied_settings.get("fbar"),
        takes_catch_as_given="official_catch" not in estimate.series,
    )
