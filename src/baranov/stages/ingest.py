"""Raw files to a typed table and its audit."""

from baranov.ingest.source import ingest
from baranov.settings.data import data_settings
from baranov.stages.task import Task
from baranov.tables import write_csv, write_json, write_table


def run(task: Task) -> None:
    settings = task.settings
    siblings = [data_settings(plain) for plain in settings.get("siblings", [])]
    source = data_settings(settings["source"])
    result = ingest(source, settings["unit"], settings.get("length_unit"), siblings)
    write_table(task.outputs["table"], result.table)
    write_csv(task.outputs["audit"], result.audit)
    write_json(task.outputs["summary"], result.summary)
