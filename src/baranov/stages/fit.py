"""Tables, and the chains of a sampled model, to its estimate and its own diagnostics."""

from baranov.inference.randomness import generator
from baranov.inference.storage import read_chain, write_fit
from baranov.ingest.lengths import refuse_mixed_lengths
from baranov.models.registry import is_sampled, model_from, sampled_model_from
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task


def run(task: Task) -> None:
    settings, tables = task.settings["model"], source_tables(task)
    refuse_mixed_lengths(tables)
    if is_sampled(settings):
        sampled = sampled_model_from(settings)
        fit, diagnostics = sampled.pool(
            sampled.observe(tables),
            list(map(read_chain, task.inputs_under("chain").values())),
            generator(task.settings["seed"], task.stock, task.name, "predictive"),
        )
    else:
        model = model_from(settings)
        observations = model.observe(tables)
        fit = model.fit(observations)
        diagnostics = model.diagnose(observations, fit)
    write_fit(task.outputs, fit)
    write_folder(task.outputs["diagnostics"], diagnostics)
