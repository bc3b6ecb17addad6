"""Standardised effort. It is a stage of its own, so that a corrected catch refits no GLM."""

import pandas as pd

from baranov.indices.result import standardised_effort
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import write_csv


def run(task: Task) -> None:
    tables = source_tables(task)
    parts = [
        standardised_effort(tables[f"index.{index}"].rows, tables[f"catch.{catch}"]).assign(
            index=index, catch=catch
        )
        for index, catch in task.settings["pairs"]
    ]
    columns = ["index", "group", "catch", "year", "value", "unit"]
    write_csv(task.outputs["effort"], pd.concat(parts)[columns])
