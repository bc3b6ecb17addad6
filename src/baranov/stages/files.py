"""Reading and writing that several stages share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from baranov.indices.result import survey_table
from baranov.stages.task import Task
from baranov.tables import Table, read_csv, read_json, read_table, series_table, write_csv


def source_tables(task: Task) -> dict[str, Table]:
    """A data table is Parquet; an index, or a model's removals, is CSV. Where a model takes the
    ages or lengths of a survey, they stand in the place of its index."""
    tables = {
        key: read_table(path) if path.suffix == ".parquet" else series_table(read_csv(path))
        for key, path in task.inputs_under("source").items()
    }
    for key, folder in task.inputs_under("details").items():
        files = (folder / f"{name}.csv" for name in ("ages", "lengths", "length_unit"))
        tables[key] = survey_table(key, {own.stem: read_csv(own) for own in files if own.is_file()})
    return tables


def write_folder(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    folder.mkdir()
    for name, rows in tables.items():
        if len(rows.columns):
            write_csv(folder / f"{name}.csv", rows)


def _read(path: Path) -> Any:
    if path.is_dir():
        return {
            file.stem: _read(file) for file in sorted(path.glob("[!.]*")) if file.stem != "left_out"
        }
    return read_json(path) if path.suffix == ".json" else read_csv(path)


def nested_results(paths: Mapping[str, Path]) -> dict[str, Any]:
    """A role such as `models/fox/series` is a file's place in the dictionary."""
    results: dict[str, Any] = {}
    for role, path in paths.items():
        *parents, last = role.split("/")
        node = results
        for parent in parents:
            node = node.setdefault(parent, {})
        node[last] = _read(path)
    return results
