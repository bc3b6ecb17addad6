"""One peel: the tables cut, the settings moved, and the assessment made again."""

from pathlib import Path

import numpy as np
import pandas as pd

from baranov.diagnostics.cutting import lead_years
from baranov.diagnostics.prediction import foresee
from baranov.diagnostics.runs import Run
from baranov.inference.storage import read_fit
from baranov.models.registry import method_from
from baranov.settings.peeled import Peel, peeled, without_index
from baranov.settings.stock import Stock
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import read_csv, read_json
from baranov.workflow.variant import StoppedError, Variant

_KINDS_OF_SERIES = ("index", "by_age", "by_length", "lowestoft")
_LEAST_INDEX_YEARS = 3


def run_peel(variant: Variant, stock: Stock, count: int) -> Run:
    files = {role.removeprefix("base/"): Path(path) for role, path in variant.job.inputs.items()}
    base = read_fit(files)
    catches = np.nan_to_num(base.estimate.series["catch"][0, :-1]).tolist()
    peel = Peel(count, dict(zip(base.estimate.years[:-1].tolist(), catches, strict=True)))
    if peel.last_year < min(peel.catches):
        raise StoppedError("No data are left.")
    indices = {name: read_csv(files[f"index/{name}"]) for name in stock.indices}
    fitted_lead = int(max([*base.residuals["year"], *peel.catches])) - max(peel.catches)
    leads = {
        name: fitted_lead * (source.kind in _KINDS_OF_SERIES) for name, source in stock.data.items()
    }
    for name, series in indices.items():
        if lead := min(fitted_lead, lead_years(series, max(peel.catches))):
            stock = _with_own_tables(variant, stock, name)
            leads |= dict.fromkeys(stock.data.keys() - leads.keys(), lead)
    empty = _cut_tables(variant, stock, peel, leads)
    stock = peeled(stock, peel, empty, base.implied_settings)
    stock = _without_unborn(variant, stock, peel, indices)
    found = variant.run(stock, f"peel {count}")
    if found.last_year != peel.last_year:
        raise StoppedError(f"{peel.last_year} has no catch that the model could end in.")
    if not found.problem:
        assessment = variant.assessment(stock)
        step = assessment.jobs["fit", found.model, ""]
        model = method_from(step.settings["model"])
        tables = source_tables(Task("", "", {}, variant.paths(step.inputs), {}))
        fit = read_fit(variant.paths(assessment.fit_results(found.model)))
        found.foreseen = foresee(model, model.observe(tables), fit, peel.catches)
    return found


def _with_own_tables(variant: Variant, stock: Stock, index: str) -> Stock:
    """So that the later year of an index that runs ahead reaches nothing else."""
    settings, copies = stock.plain(), {}
    for key, (table, _) in stock.indices[index].sources().items():
        copies[table] = settings["indices"][index][key] = f"{table}-of-{index}"
        settings["data"][copies[table]] = settings["data"][table]
    stock = Stock.model_validate(settings)
    assessment = variant.assessment(stock)
    for table, copy in copies.items():
        original = variant.located[assessment.outputs("ingest", table)["table"]]
        variant.located[assessment.outputs("ingest", copy)["table"]] = original
    return stock


def _cut_tables(variant: Variant, stock: Stock, peel: Peel, leads: dict[str, int]) -> list[str]:
    """Puts them in the place of the whole ones, and returns the names of those left empty."""
    whole = variant.assessment(stock)
    cuts = {
        name: variant.step(whole.cut(name, max(peel.catches), peel.count, lead))
        for name, lead in leads.items()
    }
    for name, found in cuts.items():
        variant.located |= {whole.outputs("ingest", name)[role]: own for role, own in found.items()}
    return [name for name, found in cuts.items() if not read_json(found["summary"])["rows"]]


def _without_unborn(
    variant: Variant, stock: Stock, peel: Peel, indices: dict[str, pd.DataFrame]
) -> Stock:
    """An index that cannot be computed before it has a few years drops out of the peel."""
    for name in list(stock.indices):
        years = indices[name]["year"]
        if years[years <= peel.last_year].nunique() < _LEAST_INDEX_YEARS:
            assessment = variant.assessment(stock)
            try:
                variant.compute(assessment, assessment.outputs("index", name))
            except StoppedError:
                stock = without_index(stock, name)
    return stock
