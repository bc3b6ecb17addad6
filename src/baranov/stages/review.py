"""A model's peels and probes to its retrospective, its prediction skill and its health."""

from dataclasses import asdict

from baranov.diagnostics import prediction, residuals, retrospective
from baranov.inference.health import Check, worst
from baranov.settings.diagnostics import Retrospective
from baranov.stages.files import write_folder
from baranov.stages.runs import base_run, read_runs
from baranov.stages.task import Task
from baranov.tables import read_csv, read_json, write_csv, write_json


def run(task: Task) -> None:
    settings = Retrospective.model_validate(task.settings["retrospective"])
    runs = [base_run(task, task.name)]
    runs += [read_runs(path)[0] for path in task.inputs_under("peel").values()]
    yearly = residuals.yearly_residuals(read_csv(task.inputs["fit/residuals"]), runs[0].sources)
    tables = {"yearly_residuals": yearly, "runs_test": residuals.runs_table(yearly)}
    checks = []
    if settings.peels:
        tables["rho"] = retrospective.mohns_rho(runs, settings)
        tables["hindcasts"] = prediction.hindcasts(runs)
        tables["mase"] = prediction.mase_table(tables["hindcasts"], runs[0].sources)
        tables["forecasts"] = prediction.forecasts(runs)
        tables["forecast_test"] = prediction.forecast_test(tables["forecasts"])
        checks.append(retrospective.retrospective_check(runs, tables["rho"]))
        checks += prediction.hindcast_check(tables["mase"])
        checks += prediction.forecast_check(tables["forecast_test"])
    checks += residuals.runs_check(tables["runs_test"])
    checks += [Check(**check) for check in read_json(task.inputs["probe_checks"])]
    of_fit = [Check(**check) for check in read_json(task.inputs["fit_health"])["checks"]]
    write_csv(task.outputs["retrospective"], retrospective.series_table(runs))
    write_folder(task.outputs["review"], tables)
    every = of_fit + checks
    write_json(
        task.outputs["health"], {"verdict": worst(every), "checks": list(map(asdict, every))}
    )
    doubts = [str(check) for check in checks if check.verdict != "pass"]
    write_json(task.outputs["review_summary"], {"warnings": doubts})
