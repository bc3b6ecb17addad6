"""A fit and its replicates to tables with intervals, and the verdict on the whole."""

from dataclasses import asdict

from baranov.inference.bootstrap import (
    bootstrap_health,
    parameters_table,
    percentiles_table,
    series_table,
)
from baranov.inference.health import worst
from baranov.inference.model import Draws
from baranov.inference.storage import read_draws, read_fit, write_draws
from baranov.stages.task import Task
from baranov.tables import write_csv, write_json


def run(task: Task) -> None:
    fit = read_fit(task.inputs_under("fit"))
    chunks = [read_draws(path) for path in task.inputs_under("chunk").values()]
    draws = Draws.joined(chunks or [fit.estimate.take(slice(0))])
    checks = fit.health + bootstrap_health(fit.estimate, draws)
    converged = draws.take(draws.converged)
    write_csv(task.outputs["series"], series_table(fit, converged))
    write_csv(task.outputs["parameters"], parameters_table(fit, converged))
    write_csv(task.outputs["percentiles"], percentiles_table(fit, converged))
    write_json(
        task.outputs["fit_health"], {"verdict": worst(checks), "checks": list(map(asdict, checks))}
    )
    write_draws(task.outputs["draws"], draws)
