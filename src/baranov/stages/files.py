"""Reading and writing that several stages share."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from baranov.stages.task import Task
from baranov.tables import Table, read_csv, read_table, series_table, write_csv


def source_tables(task: Task) -> dict[str, Table]:
    """A data table is Parquet; an index, or a model's removals, is CSV."""
    return {
        key: read_table(path) if path.suffix == ".parquet" else series_table(read_csv(path))
        for key, path in task.inputs_under("source").items()
    }


def write_folder(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    folder.mkdir()
    for name, rows in tables.items():
        if len(rows.columns):
            write_csv(folder / f"{name}.csv", rows)
