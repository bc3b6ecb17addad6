"""The base run, the other models and every sensitivity to one table and sensitivity.html."""

from baranov.diagnostics.comparison import Compared, comparison_table, series_table
from baranov.report.illustrated import illustrated
from baranov.stages.runs import base_run, read_runs
from baranov.stages.shown import showing, write_page
from baranov.stages.task import Task
from baranov.tables import write_csv


def run(task: Task) -> None:
    entries = [Compared(base_run(task, task.settings["model"]), "base")]
    for role, path in task.inputs_under("runs").items():
        entries += [Compared(own, **task.settings["entries"][role]) for own in read_runs(path)]
    table, series = comparison_table(entries, task.settings["unit"]), series_table(entries)
    write_csv(task.outputs["table"], table)
    write_csv(task.outputs["series"], series)
    base_warnings = set(entries[0].run.warnings)
    warnings = [[text for text in own.run.warnings if text not in base_warnings] for own in entries]
    with showing(task) as view:
        shown = view.shown({"runs": table, "series": series, "warnings": warnings})
        about = {"settings": view.task.settings, "unit": task.settings["unit"]}
        write_page(task.outputs["page"], illustrated("sensitivity", **shown, **about))
