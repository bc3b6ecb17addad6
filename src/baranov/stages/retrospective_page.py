"""Every model's peels to retrospective.html, with the TACs that they would have advised."""

from typing import Any

import pandas as pd

from baranov.diagnostics.retrospective import peels_table
from baranov.report.illustrated import illustrated
from baranov.settings.diagnostics import Retrospective
from baranov.stages.files import nested_results
from baranov.stages.runs import base_run, read_runs
from baranov.stages.shown import showing, write_page
from baranov.stages.task import Task
from baranov.tables import write_csv


def run(task: Task) -> None:
    settings = Retrospective.model_validate(task.settings["retrospective"])
    models: dict[str, Any] = {}
    for name in task.settings["models"]:
        own = task.under("models").under(name)
        runs = [
            base_run(own, name),
            *(read_runs(path)[0] for path in own.inputs_under("peel").values()),
        ]
        models[name] = nested_results(own.inputs_under("shown")) | {
            "peels": peels_table(runs, settings, task.settings["unit"]),
            "managed": runs[0].managed_quantity,
        }
    tables = [model["peels"].assign(model=name) for name, model in models.items()]
    write_csv(task.outputs["peels"], pd.concat(tables).set_index("model").reset_index())
    with showing(task) as view:
        about = {"settings": view.task.settings, "unit": task.settings["unit"]}
        write_page(
            task.outputs["page"], illustrated("retrospective", models=view.shown(models), **about)
        )
