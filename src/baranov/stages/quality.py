"""Daily reports to the tables of the data-quality section."""

from baranov.ingest.completeness import exact_repeats
from baranov.ingest.quality import assess_quality
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task
from baranov.tables import write_json


def run(task: Task) -> None:
    official = source_tables(task)
    reports = official.pop(task.name)
    tables, warnings = assess_quality(reports, official, task.settings["species"])
    warnings += exact_repeats(reports.rows) if task.settings["finds_repeats"] else []
    write_folder(task.outputs["quality"], tables)
    write_json(task.outputs["quality_summary"], {"warnings": warnings})
