"""Which jobs a project's settings call for. It loads no numerical library, to stay quick."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from baranov.errors import InputError, InputErrors, messages
from baranov.ingest.files import matching_files
from baranov.ingest.lowestoft.lines import files_listed_in
from baranov.settings.cohort import CohortModel
from baranov.settings.indices import GlmIndex
from baranov.settings.project import read_project, read_stock, stock_files
from baranov.settings.stock import Stock
from baranov.workflow.digests import code_digest, content_digest
from baranov.workflow.job import Job

_code_digest = cache(code_digest)
Sources = Mapping[str, tuple[str, str]]


@dataclass
class StockPlan:
    """Jobs stand in an order in which they could run."""

    name: str
    settings_file: str
    settings: Stock
    seed: int
    jobs: dict[tuple[str, str, str], Job] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._add_data()
        for name in self.settings.names_of_kind("daily_reports"):
            self._add_quality(name)
        self._add_indices()
        for name in self.settings.models:
            self._add_model(name)
        self._add_effort()
        self._add_advice()
        self._add_report()

    @property
    def title(self) -> str:
        return self.settings.title or self.name

    def outputs(self, stage: str, name: str = "") -> dict[str, str]:
        return self.jobs[stage, name, ""].outputs

    def _add(self, stage: str, name: str = "", chunk: str = "", **parts: Any) -> Job:
        job = Job(
            stage,
            self.name,
            name,
            chunk,
            self.settings_file,
            code_digest=_code_digest(stage),
            **parts,
        )
        self.jobs[stage, name, chunk] = job
        return job

    def _source_files(self, sources: Sources) -> dict[str, str]:
        return {
            f"source/{key}": self.outputs("index", name)["series"]
            if self.settings.is_index(name, kind)
            else self.outputs("ingest", name)["table"]
            for key, (name, kind) in sources.items()
        }

    def _fit_files(self, model: str) -> dict[str, str]:
        outputs = self.outputs("fit", model)
        return {f"fit/{role}": outputs[role] for role in ("fit", "estimate", "residuals")}

    def _summaries_behind(self, sources: Sources) -> dict[str, str]:
        """Of every table and index that leads to `sources`: their warnings go with the TAC."""
        found = {}
        for name, kind in sources.values():
            if self.settings.is_index(name, kind) and name in self.settings.indices:
                found[f"summary/Index {name}"] = self.outputs("index", name)["summary"]
                found |= self._summaries_behind(self.settings.indices[name].sources())
            else:
                found[f"summary/Data {name}"] = self.outputs("ingest", name)["summary"]
                if ("quality", name, "") in self.jobs:
                    found[f"summary/Data {name}/quality"] = self.outputs("quality", name)[
                        "quality_summary"
                    ]
        return found

    def _add_data(self) -> None:
        for name, source in self.settings.data.items():
            digests = {}
            files = [file for pattern in source.all_files for file in matching_files(pattern)]
            if source.kind == "lowestoft":
                files += [
                    listed for file in files for listed in files_listed_in(file, source.encoding)
                ]
            for file in files:
                with suppress(OSError):  # The job itself says what is wrong with a file.
                    digests[file] = content_digest(Path(file))
            settings = {"source": source.plain(), "unit": self.settings.unit}
            self._add(
                "ingest", name, section=f"data.{name}", settings=settings, raw_digests=digests
            )

    def _add_quality(self, name: str) -> None:
        """Of the species that the indices take from these reports, against every annual catch."""
        indices = [
            i for i in self.settings.indices.values() if isinstance(i, GlmIndex) and i.data == name
        ]
        species = sorted({index.species for index in indices if index.species})
        sources = {table: (table, "") for table in [name, *self.settings.names_of_kind("catch")]}
        self._add(
            "quality", name, settings={"species": species}, inputs=self._source_files(sources)
        )

    def _add_indices(self) -> None:
        for name, source in self.settings.data.items():
            if source.kind == "index":
                inputs = {"source/data": self.outputs("ingest", name)["table"]}
                self._add(
                    "index",
                    name,
                    section=f"data.{name}",
                    settings={"method": "given"},
                    inputs=inputs,
                )
        for name, index in self.settings.indices.items():
            inputs = self._source_files(index.sources())
            self._add(
                "index", name, section=f"indices.{name}", settings=index.plain(), inputs=inputs
            )

    def _add_effort(self) -> None:
        """An index goes with the catch of each model that fits it, or else with the only catch."""
        catches: dict[str, str] = {}
        pairs = set()
        for name, model in self.settings.models.items():
            if isinstance(model, CohortModel):
                continue
            label = " + ".join(model.catch)
            catches.setdefault(label, self.outputs("removals", name)["removals"])
            pairs |= {(index, label) for index, kind in model.sources().values() if kind == "index"}
        if len(tables := self.settings.names_of_kind("catch")) == 1:
            catches.setdefault(tables[0], self.outputs("ingest", tables[0])["table"])
            fitted = {index for index, _ in pairs}
            pairs |= {(name, tables[0]) for name in self.settings.indices if name not in fitted}
        if chosen := sorted(pair for pair in pairs if self._measures_cpue(pair[0])):
            inputs = self._source_files({f"index.{index}": (index, "index") for index, _ in chosen})
            inputs |= {f"source/catch.{label}": catches[label] for _, label in chosen}
            self._add("effort", settings={"pairs": chosen}, inputs=inputs)

    def _measures_cpue(self, name: str) -> bool:
        index = self.settings.indices.get(name)
        return index is None or (isinstance(index, GlmIndex) and index.response == "catch")

    def _add_model_data(self, name: str) -> dict[str, str]:
        """Adds the job that gathers a model's catches, and returns the inputs of its fit."""
        model, section = self.settings.models[name], f"models.{name}"
        sources = self._source_files(model.sources())
        if isinstance(model, CohortModel):
            for key, survey in self.settings.surveys_at_age(model).items():
                sources[f"survey/{key}"] = self.outputs("index", survey)["details"]
            settings = {"model": model.data_keys(), "unit": self.settings.unit}
            job = self._add("age_data", name, section=section, settings=settings, inputs=sources)
            return {"source/age_data": job.outputs["age_data"]}
        catches = {
            role: sources.pop(role) for role in list(sources) if role.startswith("source/catch.")
        }
        removals = self._add(
            "removals", name, section=section, settings={"catch": model.catch}, inputs=catches
        )
        return sources | {"source/catch": removals.outputs["removals"]}

    def _add_model(self, name: str) -> None:
        model, uncertainty = self.settings.models[name], self.settings.uncertainty
        section, sources = f"models.{name}", self._add_model_data(name)
        self._add("fit", name, section=section, settings=model.plain(), inputs=sources)
        chunks = {}
        for first in range(1, uncertainty.replicates + 1, uncertainty.chunk_size):
            last = min(first + uncertainty.chunk_size - 1, uncertainty.replicates)
            job = self._add(
                "bootstrap",
                name,
                f"{first}-{last}",
                section=section,
                settings={"model": model.plain(), "seed": self.seed, "first": first, "last": last},
                inputs=sources | self._fit_files(name),
            )
            chunks[f"chunk/{job.chunk}"] = job.outputs["draws"]
        self._add("summarise", name, section=section, inputs=self._fit_files(name) | chunks)

    def _add_advice(self) -> None:
        advice = self.settings.advice
        if advice and advice.model:
            summary = self.outputs("summarise", advice.model)
            inputs = {"draws": summary["draws"], "health": summary["health"]}
            inputs |= self._fit_files(advice.model)
            stage = "age_data" if ("age_data", advice.model, "") in self.jobs else "removals"
            gathered = self.outputs(stage, advice.model)
            inputs[f"summary/Model {advice.model}"] = gathered[f"{stage}_summary"]
            inputs |= self._summaries_behind(self.settings.models[advice.model].sources())
            settings = {"advice": advice.plain(), "seed": self.seed}
            self._add("advise", section="advice", settings=settings, inputs=inputs)

    def _add_report(self) -> None:
        folders = {"ingest": "data", "quality": "data", "index": "indices"} | dict.fromkeys(
            ("removals", "age_data", "fit", "summarise"), "models"
        )
        inputs = {
            "/".join(filter(None, (folders.get(job.stage, job.stage), job.name, role))): path
            for job in self.jobs.values()
            for role, path in job.outputs.items()
            if not path.endswith((".parquet", ".audit.csv", "/lowestoft"))
        }
        self._add("report", settings=self.settings.plain() | {"title": self.title}, inputs=inputs)

    def overview_files(self) -> dict[str, str]:
        files = {"report": self.outputs("report")["page"]}
        if self.settings.advice and self.settings.advice.model:
            files["advice"] = self.outputs("advise")["advice"]
            files["series"] = self.outputs("summarise", self.settings.advice.model)["series"]
        else:
            everything = {name: (name, "") for name in self.settings.data}
            files |= self._summaries_behind(
                everything | {f"index {n}": (n, "index") for n in self.settings.indices}
            )
        return files


@dataclass
class Plan:
    stocks: dict[str, StockPlan]
    # Stock: what is wrong with its settings file.
    refused: dict[str, list[str]]
    jobs: dict[str, Job] = field(init=False)

    def __post_init__(self) -> None:
        inputs = {
            f"{name}/{role}": path
            for name, stock in self.stocks.items()
            for role, path in stock.overview_files().items()
        }
        # No job can make this file, so the overview waits until the settings are mended.
        inputs |= {f"{name}/refused": f"results/{name}/refused" for name in self.refused}
        titles = {name: stock.title for name, stock in self.stocks.items()}
        overview = Job(
            "overview",
            settings={"titles": titles},
            inputs=inputs,
            code_digest=_code_digest("overview"),
        )
        jobs = [job for stock in self.stocks.values() for job in stock.jobs.values()]
        self.jobs = {job.label: job for job in [*jobs, overview]}


def make_plan(overrides: Mapping[str, Any]) -> Plan:
    """For the project in the working folder. One stock's faulty settings hold up no other."""
    project = read_project(overrides)
    stocks, refused = {}, {}
    for name, file in stock_files(project).items():
        try:
            stocks[name] = StockPlan(name, file, read_stock(file), project.seed)
        except (InputError, InputErrors) as error:
            refused[name] = messages(error, file, "")
    return Plan(stocks, refused)
