"""One chain of a sampled model."""

from baranov.inference.randomness import generator
from baranov.inference.storage import write_chain
from baranov.models.registry import sampled_model_from
from baranov.stages.files import source_tables
from baranov.stages.task import Task


def run(task: Task) -> None:
    settings = task.settings
    model = sampled_model_from(settings["model"])
    chain = model.chain(
        model.observe(source_tables(task)),
        generator(settings["seed"], task.stock, task.name, "chain", settings["number"]),
    )
    write_chain(task.outputs["chain"], chain)
