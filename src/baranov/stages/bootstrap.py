"""One chunk of a model's bootstrap replicates."""

from baranov.inference.bootstrap import replicates
from baranov.inference.model import Draws
from baranov.inference.randomness import generator
from baranov.inference.storage import read_draws, read_fit, write_draws
from baranov.models.registry import model_from
from baranov.stages.files import source_tables
from baranov.stages.task import Task


def run(task: Task) -> None:
    settings = task.settings
    model = model_from(settings["model"])
    begun = [read_draws(task.inputs["begun"])] if "begun" in task.inputs else []
    generators = (
        generator(settings["seed"], task.stock, task.name, number)
        for number in range(settings["first"] + sum(map(len, begun)), settings["last"] + 1)
    )
    observations = model.observe(source_tables(task))
    draws = replicates(model, observations, read_fit(task.inputs_under("fit")), generators)
    write_draws(task.outputs["draws"], Draws.joined([*begun, draws]))
