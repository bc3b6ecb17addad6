"""Tables to a model's point estimate and its own diagnostics."""

from baranov.inference.storage import write_fit
from baranov.models.registry import model_from
from baranov.stages.files import source_tables, write_folder
from baranov.stages.task import Task


def run(task: Task) -> None:
    model = model_from(task.settings)
    observations = model.observe(source_tables(task))
    fit = model.fit(observations)
    write_fit(task.outputs, fit)
    write_folder(task.outputs["diagnostics"], model.diagnose(observations, fit))
