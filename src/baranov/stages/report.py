"""A stock's results to report.html, and its warnings as the index page may show them."""

from baranov.report.contents import contents
from baranov.report.illustrated import illustrated
from baranov.stages.shown import showing, write_page
from baranov.stages.task import Task
from baranov.tables import write_json


def run(task: Task) -> None:
    with showing(task) as own:
        found = contents(own.task.settings, own.stock_results())
        write_page(task.outputs["page"], illustrated("report", **found))
    on_tac, others = found["warnings"]
    write_json(task.outputs["warnings"], {"warnings": on_tac if found["advice"] else others})
