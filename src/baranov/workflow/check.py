"""Checks settings and raw files, and fits nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from baranov.advice.schedule import schedule
from baranov.errors import InputError, InputErrors, messages
from baranov.indices.methods import check_index
from baranov.indices.result import ready_made
from baranov.ingest.removals import removals
from baranov.ingest.source import ingest
from baranov.models.registry import model_from
from baranov.settings.stock import Stock
from baranov.tables import Table, series_table


def check_stock(stock: Stock, settings_file: str) -> tuple[list[str], list[str]]:
    """Problems, and warnings. Each part is checked as soon as what it needs is sound."""
    problems: list[str] = []
    warnings: list[str] = []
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
            result = ingest(source, stock.unit)
            tables[name] = result.table
            warnings += [f"Data {name}: {text}" for text in result.summary["warnings"]]
            if source.kind == "index":
                series[name] = series_table(ready_made(result.table).series)
    for name, index in stock.indices.items():
        sources = index.sources()
        if all(source in tables for source, _ in sources.values()):
            with collecting(f"indices.{name}"):
                outline = check_index(index, {key: tables[s] for key, (s, _) in sources.items()})
                series[name] = series_table(outline)
    for name, model in stock.models.items():
        sources = model.sources()
        catches = [tables.get(source) for source, kind in sources.values() if kind != "index"]
        inputs = {
            key: series.get(source) for key, (source, kind) in sources.items() if kind == "index"
        }
        with collecting(f"models.{name}"):
            if not all(catches):
                continue
            rows, found = removals(
                {entry: t for entry, t in zip(model.catch, catches, strict=True) if t}
            )
            warnings += [f"Model {name}: {text}" for text in found]
            if stock.advice and stock.advice.model == name:
                with collecting("advice"):
                    totals = rows.groupby("year")["catch"].sum()
                    warnings += schedule(stock.advice, totals.index[-1], totals.to_numpy()).warnings
            if all(inputs.values()):
                model_from(model.plain()).observe(
                    {"catch": series_table(rows)} | {k: t for k, t in inputs.items() if t}
                )
    return problems, warnings
