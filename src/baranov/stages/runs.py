"""Reads the runs that peels and sensitivities compare."""

from pathlib import Path

from baranov.diagnostics.runs import Run, run_of
from baranov.inference.storage import read_fit
from baranov.stages.task import Task
from baranov.tables import read_json


def base_run(task: Task, model: str) -> Run:
    advice = read_json(task.inputs["advice"]) if "advice" in task.inputs else None
    return run_of("base", model, read_fit(task.inputs_under("fit")), advice)


def read_runs(path: Path) -> list[Run]:
    return [Run(**own) for own in read_json(path)]
