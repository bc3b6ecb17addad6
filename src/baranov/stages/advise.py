"""A model to advice.json and the tables behind it."""

from baranov.advice.tac import recommend
from baranov.inference.health import Check
from baranov.inference.randomness import generator
from baranov.inference.storage import read_draws, read_fit
from baranov.settings.advice import Advice
from baranov.stages.files import write_folder
from baranov.stages.task import Task
from baranov.tables import read_json, write_json

_KEYS = ("year", "tac", "lower", "upper", "unit", "basis", "risks", "warnings")


def run(task: Task) -> None:
    draws = read_draws(task.inputs["draws"])
    advice = recommend(
        read_fit(task.inputs_under("fit")),
        draws.take(draws.converged),
        [Check(**check) for check in read_json(task.inputs["health"])["checks"]],
        Advice.model_validate(task.settings["advice"]),
        generator(task.settings["seed"], task.stock, "advice"),
    )
    for origin, path in task.inputs_under("summary").items():
        advice.warnings += [
            f"{origin.partition('/')[0]}: {text}" for text in read_json(path)["warnings"]
        ]
    write_json(task.outputs["advice"], {key: getattr(advice, key) for key in _KEYS})
    write_folder(task.outputs["details"], advice.tables)
    write_json(task.outputs["details"] / "workings.json", advice.workings)
