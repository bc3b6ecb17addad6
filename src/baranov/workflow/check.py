"""Checks settings and raw files, and fits nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from baranov.advice.index_rules import recommend_by_index
from baranov.advice.schedule import schedule
from baranov.advice.trends import status
from baranov.errors import InputError, InputErrors, messages
from baranov.indices.methods import check_index, compute_index
from baranov.indices.result import ready_made, survey_lengths, survey_table
from baranov.inference.model import Doubted
from baranov.ingest.age_data.assemble import assemble
from baranov.ingest.age_data.matrices import Inputs
from baranov.ingest.completeness import exact_repeats
from baranov.ingest.lengths import refuse_mixed_lengths
from baranov.ingest.removals import removals
from baranov.ingest.source import Ingested, ingest
from baranov.models.integrated.fleets import catch_rows
from baranov.models.length_based.catches import catch_on_record, model_years
from baranov.models.registry import method_from
from baranov.report.manuscript import read_manuscript, text_file
from baranov.settings.age_structured import AgeStructuredModel
from baranov.settings.cohort import CohortModel
from baranov.settings.data import DailyReports
from baranov.settings.indices import GlmIndex
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.production import BiomassModel
from baranov.settings.project import read_with_sensitivities
from baranov.settings.stock import INDEX_RULE, Stock
from baranov.tables import Table, series_table
from baranov.workflow.readings import reading_of

# The inputs of a model's fit, its catch by year, and warnings.
Gathered = tuple[dict[str, Table], pd.Series, list[str]]


class Findings(NamedTuple):
    problems: list[str]
    warnings: list[str]
    # The lines that tell how each table was read.
    readings: list[str]


def check_file(settings_file: str) -> Findings:
    """A sensitivity's own problems are looked for once the stock has none."""
    stock, sensitivities = read_with_sensitivities(settings_file)
    known: dict[str, Ingested] = {}
    problems, warnings, readings = _check_stock(stock, settings_file, known)
    for override, variant in [] if problems else sensitivities:
        found = _check_stock(variant, settings_file, known).problems
        problems += [f"Sensitivity {override.label}: {text}" for text in found]
    try:
        if Path(text := text_file(settings_file)).is_file():
            read_manuscript(text, {})
    except InputError as error:
        problems.append(str(error))
    return Findings(problems, warnings, readings)


def _check_stock(stock: Stock, settings_file: str, known: dict[str, Ingested]) -> Findings:
    """Each part is checked as soon as what it needs is sound. `known` saves a second reading."""
    problems: list[str] = []
    warnings: list[str] = []
    readings: list[str] = []
    tables: dict[str, Table] = {}
    series: dict[str, Table] = {}

    @contextmanager
    def collecting(section: str) -> Iterator[None]:
        try:
            yield
        except (InputError, InputErrors) as error:
            problems.extend(messages(error, settings_file, section))

    for name, source in stock.data.items():
        with collecting(f"data.{name}"):
            key = f"{source.model_dump_json()} {stock.unit} {stock.length_unit}"
            is_new, siblings = key not in known, [stock.data[n] for n in stock.siblings_of(name)]
            result = known.get(key) or ingest(source, stock.unit, stock.length_unit, siblings)
            known[key], tables[name] = result, result.table
            readings += reading_of(name, result)
            texts = list(result.summary["warnings"])
            if is_new and isinstance(source, DailyReports) and source.resubmitted != "never":
                texts += exact_repeats(result.table.rows)
            warnings += [f"Data {name}: {text}" for text in texts]
            if source.kind == "index":
                series[name] = series_table(ready_made(result.table).series)
    for name, index in stock.indices.items():
        sources = index.sources()
        if all(source in tables for source, _ in sources.values()):
            with collecting(f"indices.{name}"):
                outline = check_index(index, {key: tables[s] for key, (s, _) in sources.items()})
                series[name] = series_table(outline)

    def inputs_of(subject: str) -> tuple[dict[str, Table], set[str]]:
        """Those that are sound, and the keys of those that are not."""
        found = {
            key: (series if stock.is_index(source, kinds) else tables).get(source)
            for key, (source, kinds) in stock.sources_of(subject).items()
        }
        sound = {key: table for key, table in found.items() if table}
        return sound, found.keys() - sound.keys()

    sound, lacking = inputs_of(INDEX_RULE)
    if stock.trends and not lacking:
        with collecting("trends"):
            if stock.trends.composition and sound["composition"].kind == "series":
                lengths = _survey_details(stock, stock.trends.composition, tables).get("lengths")
                sound["composition"] = survey_lengths(lengths)
            trends, texts = status(sound, stock.trends), list[str]()
            if stock.advice and stock.advises_by_index:
                with collecting("advice"):
                    of_catch = sound["lengths"].rows if "lengths" in sound else None
                    texts = recommend_by_index(
                        trends.tables["series"], of_catch, "", stock.advice
                    ).warnings
            # A GLM is not fitted here, and its rough index could mislead.
            if not isinstance(stock.indices.get(stock.trends.sources()["index"][0]), GlmIndex):
                warnings += [f"Trends: {text}" for text in trends.summary["warnings"]] + texts
    for name, model in stock.models.items():
        sound, lacking = inputs_of(name)
        with collecting(f"models.{name}"):
            is_of_biomass = isinstance(model, BiomassModel)
            if any(key.startswith("catch.") or not is_of_biomass for key in lacking):
                continue
            for key, survey in stock.survey_details(model).items():
                sound[key] = survey_table(key, _survey_details(stock, survey, tables))
            if isinstance(model, CohortModel):
                inputs, totals, texts = _age_data(stock, model, sound)
            elif isinstance(model, LengthBasedModel):
                inputs, totals, texts = _landings(model, sound)
            else:
                inputs, totals, texts = _removals(model, sound)
            warnings += [f"Model {name}: {text}" for text in texts]
            if stock.advice and stock.advice.model == name:
                with collecting("advice"):
                    warnings += schedule(stock.advice, totals.index[-1], totals.to_numpy()).warnings
            if not lacking:
                observations = method_from(model.plain()).observe(inputs)
                if isinstance(observations, Doubted):
                    warnings += [f"Model {name}: {text}" for text in observations.warnings]
            refuse_mixed_lengths(sound)
    return Findings(problems, warnings, readings)


def _landings(model: LengthBasedModel, sources: dict[str, Table]) -> Gathered:
    """Zero where only the fit can tell their mass."""
    inputs, _, warnings = _removals(model, sources) if model.catch else (sources, None, [])
    totals = catch_on_record(model, inputs)["mass"].reindex(model_years(model, inputs))
    return inputs, totals.fillna(0) * model.fits_catch, warnings


def _removals(
    model: BiomassModel | AgeStructuredModel | LengthBasedModel, sources: dict[str, Table]
) -> Gathered:
    if not model.catch:
        assert isinstance(model, AgeStructuredModel)
        return sources, catch_rows(Inputs(model, sources)).set_index("year")["catch"], []
    rows, warnings = removals({entry: sources[f"catch.{n}"] for n, entry in enumerate(model.catch)})
    return sources | {"catch": series_table(rows)}, rows.groupby("year")["catch"].sum(), warnings


def _survey_details(stock: Stock, name: str, tables: dict[str, Table]) -> dict[str, pd.DataFrame]:
    if (index := stock.indices[name]).method != "stratified":
        return {}
    own = {role: tables[source] for role, (source, _) in index.sources().items()}
    return compute_index(index.plain(), own).details


def _age_data(stock: Stock, model: CohortModel, sources: dict[str, Table]) -> Gathered:
    result = assemble(model, sources, stock.unit)
    totals = result.table.rows.query("quantity == 'total_catch'").set_index("year")["value"]
    return {"age_data": result.table}, totals, result.warnings
