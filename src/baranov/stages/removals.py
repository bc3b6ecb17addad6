"""A model's total catch, by source, fleet and type."""

from baranov.ingest.removals import removals
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import write_csv, write_json


def run(task: Task) -> None:
    rows, warnings = removals(
        dict(zip(task.settings["catch"], source_tables(task).values(), strict=True))
    )
    write_csv(task.outputs["removals"], rows)
    write_json(task.outputs["removals_summary"], {"warnings": warnings})
