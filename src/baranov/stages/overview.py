"""All stocks to results/index.html."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path

from baranov.report.language import speaking
from baranov.report.overview_page import WITHHELD, StockLine, overview_page
from baranov.stages.task import Task


def stock_line(name: str, title: str, files: Mapping[str, Path]) -> StockLine:
    """`files` are the stock's inputs to the overview, by role."""
    line = StockLine(name, title, "no advice asked")
    for role in (role for role in files if role.startswith("summary/")):
        warnings = json.loads(files[role].read_text(encoding="utf-8"))["warnings"]
        line.warnings += [f"{role.split('/')[1]}: {text}" for text in warnings]
    if "advice" in files:
        advice = json.loads(files["advice"].read_text(encoding="utf-8"))
        line.advice, line.warnings = advice, advice["warnings"]
        line.status = WITHHELD if advice["tac"] is None else "advice given"
    if "warnings" in files and files["warnings"].is_file():
        line.shown_warnings = json.loads(files["warnings"].read_text(encoding="utf-8"))["warnings"]
    if "series" in files and line.advice and line.advice["tac"] is not None:
        with files["series"].open(encoding="utf-8") as stream:
            ratios = [
                row for row in csv.DictReader(stream) if row["quantity"] in ("b_bmsy", "f_fmsy")
            ]
        line.ratios = {row["quantity"]: (int(row["year"]), float(row["value"])) for row in ratios}
    return line


def run(task: Task) -> None:
    titles = task.settings["titles"]
    lines = [stock_line(name, title, task.inputs_under(name)) for name, title in titles.items()]
    with speaking(task.settings["language"]):
        task.outputs["page"].write_text(overview_page(lines), encoding="utf-8", newline="\n")
    with task.outputs["table"].open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, lines[0].summary(), lineterminator="\n")
        writer.writeheader()
        writer.writerows(line.summary() for line in lines)
