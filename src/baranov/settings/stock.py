"""A stock's settings file as a whole, and the project's."""

from typing import Any, Literal, Self

from pydantic import Field

from baranov.settings.advice import Advice, CcamlrRule, ModelFree
from baranov.settings.base import CatchUnit, LengthUnit, Name, NotNegative, OneOrMore, Section
from baranov.settings.cohort import CohortModel
from baranov.settings.data import DataSettings
from baranov.settings.diagnostics import Diagnostics, Retrospective
from baranov.settings.indices import GlmIndex, IndexSettings
from baranov.settings.integrated import IntegratedModel
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.models import AnyModel, ModelSettings, chain_count
from baranov.settings.trends import IndexRule, Trends, TwoOverThreeRule

# Stands in the place of a model's name, none of which holds a space.
INDEX_RULE = "index rule"
Sources = dict[str, tuple[str, str]]


class Project(Section):
    seed: int = Field(1, ge=0, description="Of every random number.")
    language: Literal["en", "ru"] = Field(
        "en", description="Of the pages, the document and the warnings."
    )
    stocks: OneOrMore[Name] | None = Field(
        None, description="Which files of config/stocks/ to run. Default: all."
    )
    cache_limit_gb: NotNegative = Field(
        5.0, description="After a run, what has lain unused the longest goes until this is met."
    )


class Uncertainty(Section):
    replicates: int | None = Field(
        None,
        ge=0,
        le=1_000_000,
        description="Of a bootstrap or a normal approximation (default 1,000), or the most draws "
        "of a posterior that go into the advice (default 4,000). 0 for none.",
    )
    chunk_size: int = Field(250, ge=1, le=1_000_000, description="Bootstrap replicates in one job.")

    def count(self, model: AnyModel) -> int:
        usual = 4000 if chain_count(model) else 1000
        return usual if self.replicates is None else self.replicates


class Report(Section):
    show_vessels: bool = Field(
        False, description="Whether pages, the document and the workbook may name vessels."
    )
    length_unit: str | None = Field(
        None, description="That of the lengths in the data, such as `cm`. It only labels the axes."
    )


class Stock(Section):
    title: str | None = Field(None, description="Default: the name of the file.")
    note: str | None = Field(None, description="Shown under the title of the report.")
    unit: CatchUnit = Field(
        "t",
        description="Of each biomass and catch in this file and in the results: "
        "`g`, `kg`, `lb`, `centner`, `t` or `kt`. A stock that is assessed in numbers, by a "
        "production model or an index rule, may have `individuals`, `thousands` or `millions`.",
    )
    length_unit: LengthUnit | None = Field(
        None,
        description="Of each length in this file and in the results. Tables that state another "
        "unit are converted. Default: that of the tables, which must then agree.",
    )
    data: dict[Name, DataSettings] = Field({}, description="Name: a table of raw data.")
    indices: dict[Name, IndexSettings] = Field({}, description="Name: an index to compute.")
    models: dict[Name, ModelSettings] = Field({}, description="Name: a model to fit.")
    trends: Trends | None = Field(
        None, description="Status from an index and the catch. A rule on the index implies it."
    )
    advice: Advice | None = Field(None, description="Without it there is no TAC.")
    uncertainty: Uncertainty = Field(Uncertainty(), description="The bootstrap.")
    sensitivities: dict[Name, dict[str, Any] | None] = Field(
        {},
        description="Name: `{path.to.key: value}`, where a value may be `{grid: [...]}` and an "
        "empty one removes the key.",
    )
    retrospective: Retrospective = Field(Retrospective(), description="The peels.")
    diagnostics: Diagnostics = Field(Diagnostics(), description="The other tests of each model.")
    report: Report = Field(Report(), description="What the reports show.")

    @property
    def advises_by_index(self) -> bool:
        return bool(self.advice and self.advice.follows_index)

    @property
    def main_model(self) -> str:
        """The one that advises, or else the first."""
        return (self.advice and self.advice.model) or next(iter(self.models))

    @property
    def subject(self) -> str:
        """What the base run is a run of."""
        return INDEX_RULE if self.advises_by_index else self.main_model

    def sources_of(self, subject: str) -> Sources:
        if subject != INDEX_RULE:
            return self.models[subject].sources()
        rule = self.advice.rule if self.advice else None
        of_rule = rule.sources() if isinstance(rule, IndexRule) else {}
        return (self.trends.sources() if self.trends else {}) | of_rule

    def siblings_of(self, name: str) -> list[str]:
        """Return the other tables that name some of the same files."""
        files = set(self.data[name].files)
        return [
            n for n, other in self.data.items() if n != name and files.intersection(other.files)
        ]

    def narrowed_to(self, subject: str, with_advice: bool) -> "Stock":
        """Only what leads to that model's fit or to the trends, and perhaps to advice from it."""
        sources, by_index = self.sources_of(subject).values(), subject == INDEX_RULE
        indices = {
            n: self.indices[n]
            for n, kinds in sources
            if n in self.indices and self.is_index(n, kinds)
        }
        tables = {
            name for name, kinds in sources if not (name in indices and self.is_index(name, kinds))
        }
        tables |= {name for index in indices.values() for name, _ in index.sources().values()}
        # What these read of a shared file is not warned of as left over.
        for _ in self.data:
            tables |= {
                other for name in tables & set(self.data) for other in self.siblings_of(name)
            }
        advice = self.advice if with_advice and by_index == self.advises_by_index else None
        if advice and not by_index:
            unread: dict[str, Any] = {"model_free": ModelFree(), "catch_options": []}
            if not isinstance(advice.rule, CcamlrRule):
                unread["projection_years"] = 1
            advice = advice.model_copy(update={"model": subject, **unread})
        if advice:
            advice = advice.model_copy(update={"areas": {}, "by_catch": {}})
        return Stock(
            unit=self.unit,
            length_unit=self.length_unit,
            data={name: source for name, source in self.data.items() if name in tables},
            indices=indices,
            models={} if by_index else {subject: self.models[subject]},
            trends=self.trends if by_index else None,
            advice=advice,
            uncertainty=self.uncertainty if advice else Uncertainty(replicates=0),
        )

    def _computed_of_kind(self, kind: str) -> list[str]:
        kinds = set(kind.split(" or "))
        return [name for name, index in self.indices.items() if kinds & {"index", index.method}]

    def names_of_kind(self, kind: str) -> list[str]:
        return self._computed_of_kind(kind) + [
            name for name, source in self.data.items() if source.kind in kind.split(" or ")
        ]

    def is_index(self, name: str, kinds: str) -> bool:
        """Whether a source that may be of those kinds is an index, and not a table of data."""
        is_given = "index" in kinds.split(" or ") and name in self.names_of_kind("index")
        return is_given or name in self._computed_of_kind(kinds)

    def survey_details(self, model: AnyModel) -> dict[str, str]:
        """Key of `model.sources()`: the computed index whose ages or lengths it takes."""
        found = {}
        if isinstance(model, CohortModel | IntegratedModel):
            tuning = enumerate(model.tuning().items())
            found = {
                f"indices.{n}": entry for n, (entry, own) in tuning if own.measures == "numbers"
            }
        if isinstance(model, IntegratedModel | LengthBasedModel):
            found |= {f"compositions.{n}": entry for n, entry in enumerate(model.composed())}
        return {
            key: entry
            for key, entry in found.items()
            if entry in self.indices and self.is_index(*model.sources()[key])
        }

    def with_implied_names(self) -> Self:
        """Fills in a register, a model, an index, a catch or a unit where only one can be meant."""
        indices, advice = self.indices, self.advice
        if len(registers := self.names_of_kind("vessels")) == 1:
            indices = {
                name: index.model_copy(update={"vessels": index.vessels or registers[0]})
                if isinstance(index, GlmIndex)
                else index
                for name, index in indices.items()
            }
        if advice and not self.models and "rule" not in advice.model_fields_set:
            advice = advice.model_copy(update={"rule": TwoOverThreeRule(kind="2_over_3")})
        by_index = advice and advice.follows_index
        if advice and not by_index and advice.model is None and len(self.models) == 1:
            advice = advice.model_copy(update={"model": next(iter(self.models))})
        if trends := self.trends or (Trends() if by_index else None):
            series, catches = self.names_of_kind("index"), self.names_of_kind("catch")
            only = {"index": series[0]} if len(series) == 1 else {}
            only_catch = {"catch": catches} if len(catches) == 1 else {}
            trends = Trends.model_validate(only | only_catch | trends.plain())
        models = {
            name: model.model_copy(update={"unit": model.unit or self.unit})
            if isinstance(model, LengthBasedModel)
            else model
            for name, model in self.models.items()
        }
        implied = {"indices": indices, "models": models, "advice": advice, "trends": trends}
        return self.model_copy(update=implied)
