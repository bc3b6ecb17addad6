"""A fit and its replicates or chains to tables with intervals, and the verdict on the whole."""

from dataclasses import asdict

from baranov.inference import summaries
from baranov.inference.bootstrap import bootstrap_health
from baranov.inference.health import worst
from baranov.inference.model import Draws
from baranov.inference.storage import read_chain, read_draws, read_fit, write_draws
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import write_csv, write_json


def run(task: Task) -> None:
    fit = read_fit(task.inputs_under("fit"))
    if fit.is_posterior:
        from baranov.models.registry import sampled_model_from  # A bootstrap needs no model here.

        model = sampled_model_from(task.settings["model"])
        chains = list(map(read_chain, task.inputs_under("chain").values()))
        sound = model.draws(model.observe(source_tables(task)), chains)
        kept, checks = sound.thinned(task.settings["kept"]), fit.health
    else:
        chunks = [read_draws(path) for path in task.inputs_under("chunk").values()]
        kept = Draws.joined(chunks or [fit.estimate.take(slice(0))])
        of_draws = bootstrap_health(fit.estimate, kept, fit.intervals.startswith("normal"))
        sound, checks = kept.take(kept.converged), fit.health + of_draws
    write_csv(task.outputs["series"], summaries.series_table(fit, sound))
    write_csv(task.outputs["parameters"], summaries.parameters_table(fit, sound))
    write_csv(task.outputs["percentiles"], summaries.percentiles_table(fit, sound))
    write_csv(task.outputs["last_status"], summaries.last_status_table(sound))
    write_json(
        task.outputs["fit_health"], {"verdict": worst(checks), "checks": list(map(asdict, checks))}
    )
    write_draws(task.outputs["draws"], kept)
