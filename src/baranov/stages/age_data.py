"""A cohort model's tables to the one that it sees, and to Lowestoft files."""

from baranov.ingest.age_data.assemble import assemble
from baranov.ingest.lowestoft.writing import lowestoft_texts
from baranov.settings.cohort import CohortModel
from baranov.settings.models import model_settings
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import write_csv, write_json, write_table
from baranov.units import conversion


def run(task: Task) -> None:
    settings, unit = model_settings(task.settings["model"]), task.settings["unit"]
    assert isinstance(settings, CohortModel)
    result = assemble(settings, source_tables(task), unit)
    write_table(task.outputs["age_data"], result.table)
    write_json(
        task.outputs["age_data_summary"], {"warnings": result.warnings, "notes": result.notes}
    )
    write_csv(task.outputs["sum_of_products"], result.sum_of_products)
    task.outputs["lowestoft"].mkdir()
    for name, text in lowestoft_texts(result.table, conversion(unit, "t")).items():
        (task.outputs["lowestoft"] / name).write_text(text, encoding="utf-8", newline="\n")
