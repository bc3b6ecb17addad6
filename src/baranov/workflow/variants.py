"""Runs a stock again on other settings or cut data, within one job.

The job's inputs are the results that it shares with the base run. It computes the rest with the
usual stages, each through the cache. A run that fails is recorded, and the job still succeeds.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from baranov.diagnostics.prediction import foresee
from baranov.diagnostics.runs import Run, run_of
from baranov.errors import InputError, InputErrors, fault_in_words, messages
from baranov.inference.storage import read_draws, read_fit
from baranov.models.registry import model_from
from baranov.settings.peeled import Peel, peeled
from baranov.settings.stock import Stock
from baranov.stages.files import source_tables
from baranov.stages.task import Task
from baranov.tables import read_json, write_json
from baranov.workflow.assessment import Assessment
from baranov.workflow.job import Job


class _StoppedError(Exception):
    """Why a run has no result."""


@dataclass
class _Variant:
    job: Job
    # Runs a step, and returns where its outputs are.
    computed: Callable[[Job], dict[str, Path]]
    # The usual path of a result: where this run has it.
    located: dict[str, Path]

    def assessment(self, stock: Stock) -> Assessment:
        return Assessment(self.job.stock, self.job.settings_file, stock, self.job.settings["seed"])

    def step(self, step: Job) -> dict[str, Path]:
        inputs = {role: str(self.located[path]) for role, path in step.inputs.items()}
        try:
            return self.computed(replace(step, inputs=inputs))
        except (InputError, InputErrors) as error:
            raise _StoppedError(
                " ".join(messages(error, step.settings_file, step.section))
            ) from None

    def paths(self, wanted: dict[str, str]) -> dict[str, Path]:
        return {role: self.located[path] for role, path in wanted.items()}

    def run(self, stock: Stock, label: str) -> Run:
        assessment, (model,) = self.assessment(stock), stock.models
        self._compute(assessment, assessment.fit_results(model))
        advice, refusal = None, []
        if stock.advice:
            try:
                (path,) = self._compute(assessment, assessment.advice_file()).values()
                advice = read_json(path)
            except _StoppedError as error:
                refusal = [f"No TAC is given: {error}"]
        fit = read_fit(self.paths(assessment.fit_results(model)))
        found = run_of(label, model, fit, advice)
        if refusal and stock.advice:
            found.warnings, found.tac_year = (
                refusal,
                stock.advice.year or int(fit.estimate.years[-1]),
            )
        return found

    def _compute(self, assessment: Assessment, wanted: dict[str, str]) -> dict[str, Path]:
        for step in assessment.jobs_behind(wanted.values(), self.located):
            found = self.step(step)
            self.located |= {path: found[role] for role, path in step.outputs.items()}
        return self.paths(wanted)


@contextmanager
def _recording(runs: list[Run], label: str, model: str) -> Iterator[None]:
    try:
        yield
    except _StoppedError as error:
        runs.append(Run(label, model, str(error)))
    except ValidationError as error:
        runs.append(
            Run(label, model, f"The settings do not hold here: {error.errors()[0]['msg']}.")
        )
    except (OSError, MemoryError):
        raise
    except Exception as error:
        runs.append(Run(label, model, fault_in_words(error)))


def run(job: Job, outputs: dict[str, Path], computed: Callable[[Job], dict[str, Path]]) -> None:
    stock, runs = Stock.model_validate(job.settings["stock"]), list[Run]()
    (model,) = stock.models

    def variant() -> _Variant:
        shared = [path for role, path in job.inputs.items() if role.startswith("shared/")]
        return _Variant(job, computed, {path: Path(path) for path in shared})

    if job.stage == "sensitivity":
        with _recording(runs, job.settings["label"], model):
            runs.append(variant().run(stock, job.settings["label"]))
    elif job.stage == "peel":
        with _recording(runs, f"peel {job.chunk}", model):
            runs.append(_peel(variant(), stock, int(job.chunk)))
    else:
        names = read_json(Path(job.inputs["base"]))["index_names"]
        for name in names if len(names) > 1 else []:
            with _recording(runs, f"without {name}", model):
                runs.append(variant().run(_without(stock, name), f"without {name}"))
    write_json(outputs["runs"], [asdict(own) for own in runs])


def _without(stock: Stock, series: str) -> Stock:
    settings: dict[str, Any] = stock.plain()
    (model,) = settings["models"].values()
    model["leave_out"] += [series]
    return Stock.model_validate(settings)


def _peel(variant: _Variant, stock: Stock, count: int) -> Run:
    base = read_draws(Path(variant.job.inputs["base"]))
    catches = np.nan_to_num(base.series["catch"][0, :-1]).tolist()
    peel = Peel(count, dict(zip(base.years[:-1].tolist(), catches, strict=True)))
    whole, cuts = variant.assessment(stock), {}
    for name in stock.data:
        cuts[name] = variant.step(whole.cut(name, int(base.years[-2]), count))
    for name, found in cuts.items():
        variant.located |= {
            whole.outputs("ingest", name)[role]: path for role, path in found.items()
        }
    empty = [name for name, found in cuts.items() if not read_json(found["summary"])["rows"]]
    stock = peeled(stock, peel, empty)
    found_run, assessment = variant.run(stock, f"peel {count}"), variant.assessment(stock)
    if found_run.last_year != peel.last_year:
        raise _StoppedError(f"{peel.last_year} has no catch that the model could end in.")
    if not found_run.problem:
        step = assessment.jobs["fit", found_run.model, ""]
        model = model_from(step.settings)
        observations = model.observe(
            source_tables(Task("", "", {}, variant.paths(step.inputs), {}))
        )
        fit = read_fit(variant.paths(assessment.fit_results(found_run.model)))
        found_run.foreseen = foresee(model, observations, fit, peel.catches)
    return found_run
