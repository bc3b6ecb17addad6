"""Checks settings and raw files, and fits nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from baranov.advice.schedule import schedule
from baranov.errors import InputError, InputErrors, messages
from baranov.indices.methods import check_index
from baranov.indices.result import ready_made
from baranov.ingest.source import ingest
from baranov.models.registry import model_from
from baranov.settings.stock import Stock
from baranov.tables import Table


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
                series[name] = Table("series", "", ready_made(result.table).series)
    for name, index in stock.indices.items():
        sources = index.sources()
        if all(source in tables for source, _ in sources.values()):
            with collecting(f"indices.{name}"):
                outline = check_index(index, {key: tables[s] for key, (s, _) in sources.items()})
                series[name] = Table("series", "", outline)
    for name, model in stock.models.items():
        found = {
            key: (series if kind == "index" else tables).get(source)
            for key, (source, kind) in model.sources().items()
        }
        if all(found.values()):
            with collecting(f"models.{name}"):
                model_from(model.plain()).observe({key: t for key, t in found.items() if t})
        if stock.advice and stock.advice.model == name and (catch := found["catch"]):
            with collecting("advice"):
                warnings += schedule(
                    stock.advice,
                    int(catch.rows["year"].max()),
                    catch.rows.groupby("year")["catch"].sum().to_numpy(),
                ).warnings
    return problems, warnings
