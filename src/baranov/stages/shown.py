"""Results as a page, a document or a workbook may show them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from baranov.columns import COLUMNS, ORIGIN
from baranov.report.discretion import Discretion
from baranov.report.language import speaking
from baranov.stages.files import nested_results
from baranov.stages.task import Task


def _labels(path: Path) -> pd.DataFrame:
    """And the user's own columns, any of which may name a vessel."""
    file = pq.ParquetFile(path)
    declared = COLUMNS["daily_reports"] | COLUMNS["vessels"] | ORIGIN
    return file.read(
        [n for n in file.schema_arrow.names if declared.get(n, "label") == "label"]
    ).to_pandas()


class Showing:
    def __init__(self, task: Task) -> None:
        private = task.inputs_under("private")
        inputs = {
            role: path for role, path in task.inputs.items() if not role.startswith("private/")
        }
        self.task = replace(task, inputs=inputs)
        self.discretion = Discretion()
        if private:
            self.discretion = Discretion.of(
                map(_labels, private.values()), task.settings["indices"]
            )

    def shown(self, content: Any, index: str = "") -> Any:
        return self.discretion.applied(content, index=index)

    def stock_results(self) -> dict[str, Any]:
        results = nested_results(self.task.inputs)
        results |= {part: {} for part in ("data", "indices", "models") if part not in results}
        results["private_terms"] = {
            name: self.discretion.private_terms(
                name, own["details"].get("effects", {"term": []})["term"]
            )
            for name, own in results["indices"].items()
        }
        return dict(self.shown(results))


@contextmanager
def showing(task: Task) -> Iterator[Showing]:
    with speaking(task.settings["language"]):
        yield Showing(task)


def write_page(path: Path, page: str) -> None:
    path.write_text(page, encoding="utf-8", newline="\n")
