"""A job: one run of a stage, described completely in a small file."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from baranov.workflow.digests import content_digest, text_digest
from baranov.workflow.writing import write_whole

STATE_FOLDER = Path(".baranov")

# Stage: role: file. A path that ends in / is a folder of tables.
OUTPUTS = {
    "ingest": {
        "table": "results/{stock}/data/{name}.parquet",
        "audit": "results/{stock}/data/{name}.audit.csv",
        "summary": "results/{stock}/data/{name}.summary.json",
    },
    "quality": {
        "quality": "results/{stock}/data/{name}.quality/",
        "quality_summary": "results/{stock}/data/{name}.quality.json",
    },
    "index": {
        "series": "results/{stock}/indices/{name}.csv",
        "summary": "results/{stock}/indices/{name}.summary.json",
        "details": "results/{stock}/indices/{name}/",
    },
    "removals": {
        "removals": "results/{stock}/models/{name}/removals.csv",
        "removals_summary": "results/{stock}/models/{name}/removals.json",
    },
    "age_data": {
        "age_data": "results/{stock}/models/{name}/age_data.parquet",
        "age_data_summary": "results/{stock}/models/{name}/age_data.json",
        "sum_of_products": "results/{stock}/models/{name}/sum_of_products.csv",
        "lowestoft": "results/{stock}/models/{name}/lowestoft/",
    },
    "effort": {"effort": "results/{stock}/effort.csv"},
    "chain": {"chain": "results/{stock}/models/{name}/chains/{chunk}.parquet"},
    "fit": {
        "fit": "results/{stock}/models/{name}/fit.json",
        "estimate": "results/{stock}/models/{name}/estimate.parquet",
        "residuals": "results/{stock}/models/{name}/residuals.csv",
        "diagnostics": "results/{stock}/models/{name}/diagnostics/",
    },
    "bootstrap": {"draws": "results/{stock}/models/{name}/chunks/{chunk}.parquet"},
    "summarise": {
        "series": "results/{stock}/models/{name}/series.csv",
        "parameters": "results/{stock}/models/{name}/parameters.csv",
        "percentiles": "results/{stock}/models/{name}/percentiles.csv",
        "last_status": "results/{stock}/models/{name}/last_status.csv",
        "fit_health": "results/{stock}/models/{name}/fit_health.json",
        "draws": "results/{stock}/models/{name}/replicates.parquet",
    },
    "peel": {"runs": "results/{stock}/models/{name}/peels/{chunk}.json"},
    "probe": {
        "probes": "results/{stock}/models/{name}/probes/",
        "probe_checks": "results/{stock}/models/{name}/probes.json",
    },
    "review": {
        "health": "results/{stock}/models/{name}/health.json",
        "retrospective": "results/{stock}/models/{name}/retrospective.csv",
        "review": "results/{stock}/models/{name}/review/",
        "review_summary": "results/{stock}/models/{name}/review.json",
    },
    "sensitivity": {"runs": "results/{stock}/sensitivities/{name}.json"},
    "leave_out": {"runs": "results/{stock}/models/{name}/without_each_index.json"},
    "retrospective_page": {
        "page": "results/{stock}/retrospective.html",
        "peels": "results/{stock}/peels.csv",
    },
    "sensitivity_page": {
        "page": "results/{stock}/sensitivity.html",
        "table": "results/{stock}/sensitivity.csv",
        "series": "results/{stock}/sensitivity_series.csv",
    },
    "trends": {"trends": "results/{stock}/trends/", "summary": "results/{stock}/trends.json"},
    "advise": {"advice": "results/{stock}/advice.json", "details": "results/{stock}/advice/"},
    "manifest": {"manifest": "results/{stock}/manifest.json"},
    "report": {"page": "results/{stock}/report.html", "warnings": "results/{stock}/warnings.json"},
    "document": {"document": "results/{stock}/report.docx"},
    "workbook": {"workbook": "results/{stock}/tables.xlsx"},
    "overview": {"page": "results/index.html", "table": "results/index.csv"},
}
# It runs only within a peel, and its outputs stay in the cache.
OUTPUTS["cut"] = {"table": "table.parquet", "summary": "summary.json"}


def job_label(stage: str, stock: str = "", name: str = "", chunk: str = "") -> str:
    return ".".join(filter(None, (stock, stage, name, chunk)))


def log_path(label: str) -> str:
    return f"results/.logs/{label}.log"


@dataclass(frozen=True)
class Job:
    stage: str
    stock: str = ""
    name: str = ""
    chunk: str = ""
    # Where a faulty setting is to be found: the file, and the key of its section.
    settings_file: str = ""
    section: str = ""
    # Only the settings that the stage reads, so that no other change reruns it.
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    raw_digests: dict[str, str] = field(default_factory=dict)
    code_digest: str = ""

    @property
    def label(self) -> str:
        return job_label(self.stage, self.stock, self.name, self.chunk)

    @cached_property
    def outputs(self) -> dict[str, str]:
        names = {"stock": self.stock, "name": self.name, "chunk": self.chunk}
        return {
            role: path.format(**names).rstrip("/") for role, path in OUTPUTS[self.stage].items()
        }

    @property
    def file(self) -> Path:
        return STATE_FOLDER / "jobs" / f"{self.label}.json"

    @property
    def log(self) -> Path:
        return Path(log_path(self.label))

    def plain(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    def digest(self) -> str:
        return text_digest(self.plain())

    def key(self, digest_of: Callable[[Path], str] = content_digest) -> str:
        """Names everything that the outputs depend on. Where the inputs lie is no part of it."""
        contents = {role: digest_of(Path(path)) for role, path in self.inputs.items()}
        return replace(self, inputs=contents).digest()

    def save(self, must_rerun: bool = False) -> None:
        """Snakemake reruns the job when this file changes, if only in the blanks at its end."""
        text = json.dumps(self.plain(), ensure_ascii=False)
        before = self.file.read_bytes().decode(errors="replace") if self.file.is_file() else ""
        is_new = before.rstrip() != text
        has_run = self.log.exists() or any(Path(path).exists() for path in self.outputs.values())
        if must_rerun and (not is_new or (has_run and not before)):
            write_whole(self.file, text + f"{time.time_ns():b}".translate({48: " ", 49: "\t"}))
        elif is_new:
            write_whole(self.file, text)

    @classmethod
    def load(cls, file: Path) -> Self:
        return cls(**json.loads(file.read_bytes()))
