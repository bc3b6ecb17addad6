"""A table as it stood at a peel. It runs within the peel's job."""

from baranov.diagnostics.cutting import cut_table
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import write_json, write_table


def run(task: Task) -> None:
    tables = source_tables(task)
    table = cut_table(tables.pop("table"), hauls=list(tables.values()), **task.settings)
    write_table(task.outputs["table"], table)
    write_json(task.outputs["summary"], {"rows": len(table.rows), "warnings": []})
