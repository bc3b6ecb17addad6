"""One chain of a sampled model."""

from baranov.inference.randomness import generator
from baranov.inference.storage import write_chain
from baranov.ingest.lengths import refuse_mixed_lengths
from baranov.models.registry import sampled_model_from
from baranov.stages.files import source_tables
from baranov.stages.task import Task


def run(task: Task) -> None:
    settings = task.settings
    model = sampled_model_from(settings["model"])
    tables = source_tables(task)
    refuse_mixed_lengths(tables)
    chain = model.chain(
        model.observe(tables),
        generator(settings["seed"], task.stock, task.name, "chain", settings["number"]),
    )
    write_chain(task.outputs["chain"], chain)
