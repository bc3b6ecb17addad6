"""Reads the runs that peels and sensitivities compare."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from baranov.diagnostics.runs import Run, run_by_index, run_of
from baranov.inference.storage import read_fit
from baranov.stages.task import Task
from baranov.tables import read_csv, read_json


def read_run(label: str, subject: str, files: Mapping[str, Path], advice: Any) -> Run:
    if "trends" in files:
        return run_by_index(label, subject, read_csv(files["trends"] / "series.csv"), advice)
    fit = read_fit({role.removeprefix("fit/"): path for role, path in files.items()})
    return run_of(label, subject, fit, advice)


def base_run(task: Task, subject: str) -> Run:
    advice = read_json(task.inputs["advice"]) if "advice" in task.inputs else None
    return read_run("base", subject, task.inputs, advice)


def read_runs(path: Path) -> list[Run]:
    return [Run(**own) for own in read_json(path)]
