"""A stock's results to report.html."""

from pathlib import Path
from typing import Any

from baranov.report.stock_page import stock_page
from baranov.stages.task import Task
from baranov.tables import read_csv, read_json


def _read(path: Path) -> Any:
    if path.is_dir():
        return {
            file.stem: _read(file) for file in sorted(path.glob("[!.]*")) if file.stem != "left_out"
        }
    return read_json(path) if path.suffix == ".json" else read_csv(path)


def run(task: Task) -> None:
    """An input's role, such as `models/fox/series`, is its place in a nested dictionary."""
    results: dict[str, Any] = {"data": {}, "indices": {}, "models": {}}
    for role, path in task.inputs.items():
        *parents, last = role.split("/")
        node = results
        for parent in parents:
            node = node.setdefault(parent, {})
        node[last] = _read(path)
    page = stock_page(task.stock, task.settings, results)
    task.outputs["page"].write_text(page, encoding="utf-8", newline="\n")
