"""A stock's results to report.html."""

from baranov.report.stock_page import stock_page
from baranov.stages.files import nested_results
from baranov.stages.task import Task


def run(task: Task) -> None:
    results = nested_results(task.inputs)
    results |= {part: {} for part in ("data", "indices", "models") if part not in results}
    page = stock_page(task.stock, task.settings, results)
    task.outputs["page"].write_text(page, encoding="utf-8", newline="\n")
