"""The jobs that lead from a stock's raw files to its advice."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from baranov.settings.cohort import CohortModel
from baranov.settings.models import AnyModel, chain_count
from baranov.settings.stock import INDEX_RULE, Sources, Stock
from baranov.settings.trends import IndexRule, Trends
from baranov.workflow.digests import code_digest
from baranov.workflow.job import Job
from baranov.workflow.raw import RawFiles, question_of

cached_code_digest = cache(code_digest)


@dataclass
class Assessment:
    """Jobs stand in an order in which they could run."""

    name: str
    settings_file: str
    settings: Stock
    seed: int
    raw: RawFiles = field(default_factory=RawFiles)
    jobs: dict[tuple[str, str, str], Job] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._add_fits()
        self._add_advice()

    def _add_fits(self) -> None:
        self._add_data()
        self._add_indices()
        for name in self.settings.models:
            self._add_model(name)
        if self.settings.trends:
            self._add_trends(self.settings.trends)

    def outputs(self, stage: str, name: str = "") -> dict[str, str]:
        return self.jobs[stage, name, ""].outputs

    def fit_results(self, model: str) -> dict[str, str]:
        outputs = self.outputs("fit", model)
        return {role: outputs[role] for role in ("fit", "estimate", "residuals")}

    def _fit_files(self, model: str) -> dict[str, str]:
        return {f"fit/{role}": path for role, path in self.fit_results(model).items()}

    def results_of(self, subject: str) -> dict[str, str]:
        """What a run is read from, less its advice."""
        if subject == INDEX_RULE:
            return {"trends": self.outputs("trends")["trends"]}
        return self._fit_files(subject)

    def advice_file(self) -> dict[str, str]:
        return {"advice": self.outputs("advise")["advice"]} if self.settings.advice else {}

    def jobs_behind(self, wanted: Iterable[str], at_hand: Collection[str]) -> list[Job]:
        """Those that must run to give the wanted files, when some files are at hand."""
        needed, found = set(wanted).difference(at_hand), []
        for job in reversed(self.jobs.values()):
            if needed.intersection(job.outputs.values()):
                found.append(job)
                needed |= set(job.inputs.values()).difference(at_hand)
        return found[::-1]

    def cut(self, table: str, last_catch_year: int, peel: int, most_lead_years: int) -> Job:
        sources = {"table": (table, "")}
        for index in self.settings.indices.values():
            if index.method == "stratified" and table in (index.catches, index.lengths):
                sources[f"hauls.{index.hauls}"] = (index.hauls, "")
        settings = {
            "last_catch_year": last_catch_year,
            "peel": peel,
            "most_lead_years": most_lead_years,
        }
        return self._job("cut", table, settings=settings, inputs=self._source_files(sources))

    def _job(self, stage: str, name: str = "", chunk: str = "", **parts: Any) -> Job:
        digest = cached_code_digest(stage)
        return Job(stage, self.name, name, chunk, self.settings_file, code_digest=digest, **parts)

    def _add(self, stage: str, name: str = "", chunk: str = "", **parts: Any) -> Job:
        self.jobs[stage, name, chunk] = self._job(stage, name, chunk, **parts)
        return self.jobs[stage, name, chunk]

    def _source_files(self, sources: Sources) -> dict[str, str]:
        return {
            f"source/{key}": self.outputs("index", name)["series"]
            if self.settings.is_index(name, kind)
            else self.outputs("ingest", name)["table"]
            for key, (name, kind) in sources.items()
        }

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
            settings: dict[str, Any] = {"source": source.plain(), "unit": self.settings.unit}
            if siblings := self.settings.siblings_of(name):
                settings["siblings"] = [self.settings.data[other].plain() for other in siblings]
            if self.settings.length_unit:
                settings["length_unit"] = self.settings.length_unit
            digests = self.raw.digests(question_of(settings["source"]))
            self._add(
                "ingest", name, section=f"data.{name}", settings=settings, raw_digests=digests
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

    def _add_model_data(self, name: str) -> dict[str, str]:
        """Adds the job that gathers a model's catches, and returns the inputs of its fit."""
        model, section = self.settings.models[name], f"models.{name}"
        sources = self._source_files(model.sources())
        for key, survey in self.settings.survey_details(model).items():
            sources[f"details/{key}"] = self.outputs("index", survey)["details"]
        if isinstance(model, CohortModel):
            settings = {"model": model.data_keys(), "unit": self.settings.unit}
            job = self._add("age_data", name, section=section, settings=settings, inputs=sources)
            return {"source/age_data": job.outputs["age_data"]}
        if not model.catch:
            return sources
        catches = {
            role: sources.pop(role) for role in list(sources) if role.startswith("source/catch.")
        }
        removals = self._add(
            "removals", name, section=section, settings={"catch": model.catch}, inputs=catches
        )
        return sources | {"source/catch": removals.outputs["removals"]}

    def _add_model(self, name: str) -> None:
        model, sources = self.settings.models[name], self._add_model_data(name)
        if chain_count(model):
            self._add_chains(name, model, sources)
        else:
            self._add_bootstrap(name, sources)

    def _add_chains(self, name: str, model: AnyModel, sources: dict[str, str]) -> None:
        section, inputs, of_a_chain = f"models.{name}", dict(sources), model.plain()
        # So that asking for more chains draws only the new ones.
        of_a_chain.get("sampler", {}).pop("chains", None)
        for number in range(1, chain_count(model) + 1):
            settings = {"model": of_a_chain, "seed": self.seed, "number": number}
            job = self._add(
                "chain", name, str(number), section=section, settings=settings, inputs=sources
            )
            inputs[f"chain/{number}"] = job.outputs["chain"]
        settings = {"model": model.plain(), "seed": self.seed}
        self._add("fit", name, section=section, settings=settings, inputs=inputs)
        self._add(
            "summarise",
            name,
            section=section,
            settings={"model": model.plain(), "kept": self.settings.uncertainty.count(model)},
            inputs=inputs | self._fit_files(name),
        )

    def _add_bootstrap(self, name: str, sources: dict[str, str]) -> None:
        model, uncertainty = self.settings.models[name], self.settings.uncertainty
        section, count, chunks = f"models.{name}", uncertainty.count(model), {}
        self._add("fit", name, section=section, settings={"model": model.plain()}, inputs=sources)
        for first in range(1, count + 1, uncertainty.chunk_size):
            last = min(first + uncertainty.chunk_size - 1, count)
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

    def _add_trends(self, trends: Trends) -> None:
        sources = trends.sources()
        inputs = self._source_files(sources)
        if trends.composition and self.settings.is_index(*sources["composition"]):
            del inputs["source/composition"]
            inputs["survey"] = self.outputs("index", trends.composition)["details"]
        self._add("trends", section="trends", settings=trends.plain(), inputs=inputs)

    def _add_advice(self) -> None:
        advice, trends = self.settings.advice, self.settings.trends
        if advice and trends and isinstance(advice.rule, IndexRule):
            inputs = self._source_files(advice.rule.sources())
            inputs["trends"] = self.outputs("trends")["trends"]
            inputs["summary/Trends"] = self.outputs("trends")["summary"]
            inputs |= self._summaries_behind(self.settings.sources_of(INDEX_RULE))
            settings: dict[str, Any] = {"advice": advice.plain(), "index": trends.index}
            self._add("advise", section="advice", settings=settings, inputs=inputs)
        elif advice and advice.model:
            summary = self.outputs("summarise", advice.model)
            inputs = {"draws": summary["draws"], "health": summary["fit_health"]}
            inputs |= self._fit_files(advice.model)
            for stage in ("age_data", "removals"):
                if gathered := self.jobs.get((stage, advice.model, "")):
                    inputs[f"summary/Model {advice.model}"] = gathered.outputs[f"{stage}_summary"]
            if ("review", advice.model, "") in self.jobs:
                review = self.outputs("review", advice.model)["review_summary"]
                inputs[f"summary/Model {advice.model}/review"] = review
            inputs |= self._summaries_behind(self.settings.models[advice.model].sources())
            settings = {"advice": advice.plain(), "seed": self.seed}
            self._add("advise", section="advice", settings=settings, inputs=inputs)
