"""A model, or the trends, to advice.json and the tables behind it."""

from baranov.advice.index_rules import recommend_by_index
from baranov.advice.recommendation import Recommendation
from baranov.advice.sharing import share_out
from baranov.advice.tac import recommend
from baranov.inference.health import Check
from baranov.inference.randomness import generator
from baranov.inference.storage import read_draws, read_fit
from baranov.settings.advice import Advice
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task
from baranov.tables import read_csv, read_json, write_json

_KEYS = ("year", "tac", "lower", "upper", "unit", "basis", "risks", "warnings")


def _from_model(task: Task, settings: Advice) -> Recommendation:
    draws = read_draws(task.inputs["draws"])
    return recommend(
        read_fit(task.inputs_under("fit")),
        draws.take(draws.converged),
        [Check(**check) for check in read_json(task.inputs["health"])["checks"]],
        settings,
        generator(task.settings["seed"], task.stock, "advice"),
    )


def _from_index(task: Task, settings: Advice) -> Recommendation:
    series, lengths = (
        read_csv(task.inputs["trends"] / "series.csv"),
        source_tables(task).get("lengths"),
    )
    return recommend_by_index(
        series, lengths.rows if lengths else None, task.settings["index"], settings
    )


def run(task: Task) -> None:
    settings = Advice.model_validate(task.settings["advice"])
    advice = (_from_index if settings.follows_index else _from_model)(task, settings)
    share_out(advice, settings)
    for origin, path in task.inputs_under("summary").items():
        advice.warnings += [
            f"{origin.partition('/')[0]}: {text}" for text in read_json(path)["warnings"]
        ]
    write_json(task.outputs["advice"], {key: getattr(advice, key) for key in _KEYS})
    write_folder(task.outputs["details"], advice.tables)
    write_json(task.outputs["details"] / "workings.json", advice.workings)
