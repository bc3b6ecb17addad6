"""One run of a stock on other settings or data, with the usual stages, each through the cache."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from baranov.diagnostics.runs import Run
from baranov.errors import InputError, InputErrors, messages
from baranov.settings.references import broken_references
from baranov.settings.stock import Stock
from baranov.stages.runs import read_run
from baranov.tables import read_json
from baranov.workflow.assessment import Assessment
from baranov.workflow.job import Job
from baranov.workflow.raw import RawFiles


class StoppedError(Exception):
    """Why a run has no result."""


@dataclass
class Variant:
    job: Job
    # Runs a step, and returns where its outputs are.
    computed: Callable[[Job], dict[str, Path]]
    # The usual path of a result: where this run has it.
    located: dict[str, Path]
    raw: RawFiles = field(default_factory=RawFiles)

    def assessment(self, stock: Stock) -> Assessment:
        job, seed = self.job, self.job.settings["seed"]
        return Assessment(job.stock, job.settings_file, stock, seed, self.raw)

    def step(self, step: Job) -> dict[str, Path]:
        inputs = {role: str(self.located[path]) for role, path in step.inputs.items()}
        try:
            return self.computed(replace(step, inputs=inputs))
        except (InputError, InputErrors) as error:
            raise StoppedError(
                " ".join(messages(error, step.settings_file, step.section))
            ) from None

    def paths(self, wanted: dict[str, str]) -> dict[str, Path]:
        return {role: self.located[path] for role, path in wanted.items()}

    def run(self, stock: Stock, label: str) -> Run:
        assessment, model = self.assessment(stock), stock.subject
        unknown = [error for error in broken_references(stock) if error.where.startswith("advice")]
        results = self.compute(assessment, assessment.results_of(model))
        advice, refusal = None, []
        if unknown:
            refusal = [f"No TAC is given: {unknown[0].where}: {unknown[0].cause}."]
        elif stock.advice:
            try:
                (path,) = self.compute(assessment, assessment.advice_file()).values()
                advice = read_json(path)
            except StoppedError as error:
                refusal = [f"No TAC is given: {error}"]
        found = read_run(label, model, results, advice)
        if refusal and stock.advice:
            found.warnings, found.tac_year = (
                refusal,
                stock.advice.year or found.last_year + 1,
            )
        return found

    def compute(self, assessment: Assessment, wanted: dict[str, str]) -> dict[str, Path]:
        for step in assessment.jobs_behind(wanted.values(), self.located):
            found = self.step(step)
            self.located |= {path: found[role] for role, path in step.outputs.items()}
        return self.paths(wanted)
