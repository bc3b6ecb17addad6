"""Runs side by side: sensitivities, indices left out, and other models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.diagnostics.runs import Run

FIGURES = ["biomass", "f", "b_bmsy", "f_fmsy", "msy", "bmsy", "fmsy", "tac"]


@dataclass(frozen=True)
class Compared:
    run: Run
    # base, model, sensitivity or without
    kind: str
    # The sensitivity that it belongs to, and what that changes.
    group: str = ""
    changes: str = ""
    # The model whose plain run it is set against. Default: that of the base run.
    against: str = ""


def comparison_table(entries: list[Compared], unit: str) -> pd.DataFrame:
    """The base run comes first. A failed run keeps its row, with no figures."""
    base = entries[0].run
    plain = {entry.run.model: entry.run for entry in entries if entry.kind in ("base", "model")}
    rows = []
    for entry in entries:
        run, against = entry.run, plain.get(entry.against, base)
        figures = {} if run.problem else run.figures
        theirs = {} if against.problem else against.figures
        row = {"run": run.label, "kind": entry.kind, "group": entry.group or run.label}
        row |= {"changes": entry.changes, "model": run.model, "against": against.label}
        numbers = {name: figures.get(name, np.nan) for name in FIGURES}
        for name in FIGURES:
            is_alike = theirs.get(name) and _is_comparable(name, run, against)
            numbers[f"{name}_change"] = numbers[name] / theirs[name] - 1 if is_alike else np.nan
        for name in ("aic", "bic"):
            has_same_data = run.data_digest == against.data_digest
            numbers[f"delta_{name}"] = (
                figures.get(name, np.nan) - theirs.get(name, np.nan) if has_same_data else np.nan
            )
        about = {"last_year": run.last_year or None, "tac_year": run.tac_year, "unit": unit}
        about |= {
            "biomass_is": run.managed_quantity,
            "f_unit": run.f_unit,
            "failed": bool(run.problem),
        }
        rows.append(row | numbers | about | {"note": _note(run, against)})
    return pd.DataFrame(rows).astype({"last_year": "Int64", "tac_year": "Int64"})


def _is_comparable(name: str, run: Run, against: Run) -> bool:
    """SSB is not biomass, nor a rate a fraction, nor one year another."""
    if name in ("biomass", "f", "b_bmsy", "f_fmsy") and run.last_year != against.last_year:
        return False
    if name in ("biomass", "bmsy"):
        return run.managed_quantity == against.managed_quantity
    if name in ("f", "fmsy"):
        return (run.f_unit, run.f_ages) == (against.f_unit, against.f_ages)
    return name != "tac" or run.tac_year == against.tac_year


def _note(run: Run, against: Run) -> str:
    if run.fault:
        return run.fault
    if run is not against and run.figures == against.figures:
        return "It changes none of these figures."
    has_both_f = run.f_unit and against.f_unit and not against.problem
    if run.f_unit != against.f_unit and has_both_f:
        return "Its biomass and F are defined otherwise, so targets given outright may not suit it."
    if run.f_ages != against.f_ages and has_both_f:
        return "Its F is the mean over other ages, so targets given outright may not suit it."
    if run.tac_year != against.tac_year and against.tac_year:
        return f"The TAC is for {run.tac_year}." if run.tac_year else "It asks for no advice."
    return ""


def series_table(entries: list[Compared]) -> pd.DataFrame:
    parts = [
        entry.run.series_table().assign(run=entry.run.label)
        for entry in entries
        if entry.kind == "base" or not entry.run.problem
    ]
    return pd.concat(parts)[["run", "year", "quantity", "value", "unit"]]
