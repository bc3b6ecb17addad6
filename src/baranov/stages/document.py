"""A stock's results and the author's text to report.docx."""

from baranov.report.contents import contents
from baranov.report.document import write_document
from baranov.stages.shown import showing
from baranov.stages.task import Task


def run(task: Task) -> None:
    with showing(task) as own:
        found = contents(own.task.settings, own.stock_results())
        text = task.settings["text"]
        write_document(task.outputs["document"], found, text["file"], text["exists"])
