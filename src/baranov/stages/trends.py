"""An index and the catch to the stock's status, with no model."""

from baranov.advice.trends import status
from baranov.indices.result import survey_lengths
from baranov.settings.trends import Trends
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task
from baranov.tables import read_csv, write_json


def run(task: Task) -> None:
    tables = source_tables(task)
    if "survey" in task.inputs:
        file = task.inputs["survey"] / "lengths.csv"
        tables["composition"] = survey_lengths(read_csv(file) if file.is_file() else None)
    found = status(tables, Trends.model_validate(task.settings))
    write_folder(task.outputs["trends"], found.tables)
    write_json(task.outputs["summary"], found.summary)
