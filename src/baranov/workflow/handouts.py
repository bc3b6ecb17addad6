"""The jobs that make what is handed to the panel: the report, the document and the workbook."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from baranov.errors import InputError
from baranov.report.manuscript import picture_places, text_file
from baranov.workflow.comparisons import TestedAssessment
from baranov.workflow.raw import Question

# Stage: the part of the report that its results belong to.
_REPORTED = {
    "ingest": "data",
    "quality": "data",
    "index": "indices",
    "effort": "effort",
    "trends": "trends",
    "advise": "advise",
}
_REPORTED |= dict.fromkeys(
    ("removals", "age_data", "fit", "summarise", "probe", "review"), "models"
)
# In the order of the workbook's sheets.
_TABULATED = (
    *("advise", "summarise", "review", "fit", "probe", "removals", "age_data"),
    *("retrospective_page", "sensitivity_page", "trends", "index", "effort", "quality", "ingest"),
)
# Tables of single records, which are confidential or too long.
_NOT_IN_A_WORKBOOK = "daily_reports or vessels or datras"


@dataclass
class Handouts(TestedAssessment):
    def _reported(self) -> dict[str, str]:
        return self._private_files() | {
            "/".join(filter(None, (_REPORTED[job.stage], job.name, role))): path
            for job in self.jobs.values()
            for role, path in job.outputs.items()
            if job.stage in _REPORTED
            and not path.endswith((".parquet", ".audit.csv", "/lowestoft"))
        }

    def _reported_settings(self) -> dict[str, Any]:
        settings = self.settings.plain() | self._heading()
        del settings["sensitivities"]
        return settings

    def _add_report(self) -> None:
        self._add("report", settings=self._reported_settings(), inputs=self._reported())

    def _add_document(self) -> None:
        file, inputs = text_file(self.settings_file), self._reported()
        digests = self.raw.digests(Question([file], False, None))
        settings = self._reported_settings() | {"text": {"file": file, "exists": bool(digests)}}
        with suppress(InputError, OSError):  # The job itself says what is wrong with the text.
            digests = digests | self.raw.digests(Question(picture_places(file), False, None))
        if ("sensitivity_page", "", "") in self.jobs:
            inputs["runs"] = self.outputs("sensitivity_page")["table"]
        self._add("document", settings=settings, inputs=inputs, raw_digests=digests)

    def _add_workbook(self) -> None:
        inputs, too_detailed = (
            self._private_files(),
            self.settings.names_of_kind(_NOT_IN_A_WORKBOOK),
        )
        jobs = (job for stage in _TABULATED for job in self.jobs.values() if job.stage == stage)
        for job in jobs:
            for role, path in job.outputs.items():
                is_folder = "." not in path.rpartition("/")[2] or role == "quality"
                is_data = job.stage == "ingest" and role == "table" and job.name not in too_detailed
                if role != "lowestoft" and (
                    is_folder or is_data or path.endswith(".csv") or role in ("advice", "health")
                ):
                    inputs[f"table/{path.split('/', 2)[2]}"] = path
        self._add("workbook", settings=self._heading(), inputs=inputs)
