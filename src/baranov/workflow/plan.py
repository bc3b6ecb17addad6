"""Which jobs a project's settings call for. It loads no numerical library, to stay quick."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Any

from baranov import __version__
from baranov.errors import InputError, InputErrors, messages
from baranov.settings.cohort import CohortModel
from baranov.settings.indices import GlmIndex
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.project import read_project, read_with_sensitivities, stock_files
from baranov.workflow.assessment import cached_code_digest
from baranov.workflow.digests import package_digest, versions
from baranov.workflow.handouts import Handouts
from baranov.workflow.job import Job
from baranov.workflow.raw import RawFiles

_cached_package_digest = cache(package_digest)


@dataclass
class StockPlan(Handouts):
    def __post_init__(self) -> None:
        self._add_fits()
        for name in self.settings.names_of_kind("daily_reports"):
            self._add_quality(name)
        self._add_effort()
        for name in self.settings.models:
            self._add_review(name)
        self._add_advice()
        if self.settings.models:
            self._add_retrospective_page()
        if self.settings.models or self.settings.advises_by_index:
            self._add_sensitivities()
        self._add_report()
        self._add_document()
        self._add_workbook()
        self._add_manifest()

    def _add_quality(self, name: str) -> None:
        """Of the species that the indices take from these reports, against every annual catch."""
        indices = [
            i for i in self.settings.indices.values() if isinstance(i, GlmIndex) and i.data == name
        ]
        species = sorted({index.species for index in indices if index.species})
        sources = {table: (table, "") for table in [name, *self.settings.names_of_kind("catch")]}
        finds_repeats = getattr(self.settings.data[name], "resubmitted", "") != "never"
        settings = {"species": species, "finds_repeats": finds_repeats}
        self._add("quality", name, settings=settings, inputs=self._source_files(sources))

    def _add_effort(self) -> None:
        """An index goes with the catch of each model that fits it, or else with the only catch."""
        catches: dict[str, str] = {}
        pairs = set()
        for name, model in self.settings.models.items():
            if isinstance(model, CohortModel | LengthBasedModel) or not model.catch:
                continue
            label = " + ".join(model.catch)
            catches.setdefault(label, self.outputs("removals", name)["removals"])
            fitted = [own for key, own in model.sources().items() if key.startswith("indices")]
            pairs |= {
                (index, label) for index, kinds in fitted if self.settings.is_index(index, kinds)
            }
        if len(tables := self.settings.names_of_kind("catch")) == 1:
            catches.setdefault(tables[0], self.outputs("ingest", tables[0])["table"])
            paired = {index for index, _ in pairs}
            pairs |= {(name, tables[0]) for name in self.settings.indices if name not in paired}
        if chosen := sorted(pair for pair in pairs if self._measures_cpue(pair[0])):
            inputs = self._source_files({f"index.{index}": (index, "index") for index, _ in chosen})
            inputs |= {f"source/catch.{label}": catches[label] for _, label in chosen}
            self._add("effort", settings={"pairs": chosen}, inputs=inputs)

    def _measures_cpue(self, name: str) -> bool:
        index = self.settings.indices.get(name)
        return index is None or (isinstance(index, GlmIndex) and index.response == "catch")

    def _add_manifest(self) -> None:
        raw = {
            file: digest for job in self.jobs.values() for file, digest in job.raw_digests.items()
        }
        software = {"baranov": __version__, "snakemake": metadata.version("snakemake")}
        settings = {
            "seed": self.seed,
            "inputs": dict(sorted(raw.items())),
            "settings": self.settings.plain(),
            "versions": software | versions(),
            "code_digest": _cached_package_digest(),
        }
        self._add("manifest", settings=settings)

    def overview_files(self) -> dict[str, str]:
        files = self.outputs("report") | self.advice_file()
        if self.settings.advice and self.settings.advice.model:
            files["series"] = self.outputs("summarise", self.settings.advice.model)["series"]
        elif not self.settings.advice:
            everything = {name: (name, "") for name in self.settings.data}
            files |= self._summaries_behind(
                everything | {f"index {n}": (n, "index") for n in self.settings.indices}
            )
            if self.settings.trends:
                files["summary/Trends"] = self.outputs("trends")["summary"]
        return files


@dataclass
class Plan:
    stocks: dict[str, StockPlan]
    # Stock: what is wrong with its settings file.
    refused: dict[str, list[str]]
    cache_limit_gb: float
    raw: RawFiles
    language: str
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
            settings={"titles": titles, "language": self.language},
            inputs=inputs,
            code_digest=cached_code_digest("overview"),
        )
        jobs = [job for stock in self.stocks.values() for job in stock.jobs.values()]
        self.jobs = {job.label: job for job in [*jobs, overview]}


def make_plan(overrides: Mapping[str, Any]) -> Plan:
    """For the project in the working folder. One stock's faulty settings hold up no other."""
    project = read_project(overrides)
    (files, refused), stocks, raw = stock_files(project), {}, RawFiles()
    for name, file in files.items():
        try:
            stock, sensitivities = read_with_sensitivities(file)
            stocks[name] = StockPlan(
                name,
                file,
                stock,
                project.seed,
                raw,
                sensitivities=sensitivities,
                language=project.language,
            )
        except (InputError, InputErrors) as error:
            refused[name] = messages(error, file, "")
    return Plan(stocks, refused, project.cache_limit_gb, raw, project.language)
