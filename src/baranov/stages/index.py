"""Tables to an abundance index."""

from baranov.indices.methods import compute_index
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task
from baranov.tables import write_csv, write_json


def run(task: Task) -> None:
    result = compute_index(task.settings, source_tables(task))
    write_csv(task.outputs["series"], result.series)
    write_json(task.outputs["summary"], result.summary)
    write_folder(task.outputs["details"], result.details)
