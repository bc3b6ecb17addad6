"""A stock's tables to tables.xlsx."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from baranov.report.findings import retold
from baranov.report.workbook import write_workbook
from baranov.stages.shown import Showing, showing
from baranov.stages.task import Task
from baranov.tables import read_csv, read_json, read_table


def _of_json(name: str, path: Path, own: Showing) -> Iterator[tuple[str, pd.DataFrame]]:
    content = own.shown(read_json(path))
    if "checks" in content:
        checks = pd.DataFrame(content["checks"], columns=["name", "verdict", "detail", "remedy"])
        yield name, checks.assign(**{key: checks[key].map(retold) for key in ("detail", "remedy")})
    else:
        warnings, risks = content.pop("warnings"), content.pop("risks")
        yield name, pd.DataFrame([content | {"basis": retold(content["basis"])} | risks])
        yield "warnings", pd.DataFrame({"warning": list(map(retold, warnings))})


def _tables(name: str, path: Path, own: Showing) -> Iterator[tuple[str, pd.DataFrame]]:
    """`name` is the path among the stock's results."""
    if path.is_dir():
        for file in sorted(path.glob("[!.]*.csv")):
            yield from _tables(f"{name}/{file.name}", file, own)
    elif path.suffix == ".json":
        yield from _of_json(name, path, own)
    else:
        rows = read_csv(path) if path.suffix == ".csv" else read_table(path).rows
        yield name, own.shown(rows, index=name.split("/")[1] if name.startswith("indices/") else "")


def run(task: Task) -> None:
    with showing(task) as own:
        found = (_tables(name, path, own) for name, path in task.inputs_under("table").items())
        tables = {name: rows for some in found for name, rows in some}
        write_workbook(task.outputs["workbook"], own.task.settings["title"], tables)
