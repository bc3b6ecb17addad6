"""A stock's settings file as a whole, and the project's."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import Field

from baranov.errors import SettingError, listing
from baranov.settings.advice import Advice, ModelFree
from baranov.settings.base import MassUnit, Name, OneOrMore, Section
from baranov.settings.cohort import CohortModel
from baranov.settings.data import DataSettings
from baranov.settings.diagnostics import Diagnostics, Retrospective
from baranov.settings.indices import GlmIndex, IndexSettings
from baranov.settings.models import AnyModel, ModelSettings


class Project(Section):
    seed: int = Field(1, ge=0, description="Of every random number.")
    language: Literal["en"] = Field("en", description="Of the reports.")
    stocks: OneOrMore[Name] | None = Field(
        None, description="Which files of config/stocks/ to run. Default: all."
    )


class Uncertainty(Section):
    replicates: int = Field(1000, ge=0, le=1_000_000, description="Of the bootstrap; 0 for none.")
    chunk_size: int = Field(250, ge=1, description="Replicates in one job.")


class Stock(Section):
    title: str | None = Field(None, description="Default: the name of the file.")
    note: str | None = Field(None, description="Shown under the title of the report.")
    unit: MassUnit = Field(
        "t",
        description="Of each biomass and catch in this file and in the results: "
        "`g`, `kg`, `lb`, `centner`, `t` or `kt`.",
    )
    data: dict[Name, DataSettings] = Field({}, description="Name: a table of raw data.")
    indices: dict[Name, IndexSettings] = Field({}, description="Name: an index to compute.")
    models: dict[Name, ModelSettings] = Field({}, description="Name: a model to fit.")
    advice: Advice | None = Field(None, description="Without it there is no TAC.")
    uncertainty: Uncertainty = Field(Uncertainty(), description="The bootstrap.")
    sensitivities: dict[Name, dict[str, Any] | None] = Field(
        {},
        description="Name: `{path.to.key: value}`, where a value may be `{grid: [...]}` and an "
        "empty one removes the key.",
    )
    retrospective: Retrospective = Field(Retrospective(), description="The peels.")
    diagnostics: Diagnostics = Field(Diagnostics(), description="The other tests of each model.")

    @property
    def main_model(self) -> str:
        """The one that advises, or else the first."""
        return (self.advice and self.advice.model) or next(iter(self.models))

    def narrowed_to(self, model: str, with_advice: bool) -> "Stock":
        """Only what leads to that model's fit, and perhaps to advice from it."""
        sources = self.models[model].sources().values()
        indices = {
            n: self.indices[n]
            for n, kinds in sources
            if n in self.indices and self.is_index(n, kinds)
        }
        tables = {
            name for name, kinds in sources if not (name in indices and self.is_index(name, kinds))
        }
        tables |= {name for index in indices.values() for name, _ in index.sources().values()}
        advice = None
        if self.advice and with_advice:
            unread = {"model_free": ModelFree(), "catch_options": [], "projection_years": 1}
            advice = self.advice.model_copy(update={"model": model, **unread})
        return Stock(
            unit=self.unit,
            data={name: source for name, source in self.data.items() if name in tables},
            indices=indices,
            models={model: self.models[model]},
            advice=advice,
            uncertainty=self.uncertainty if advice else Uncertainty(replicates=0),
        )

    def names_of_kind(self, kind: str) -> list[str]:
        computed = list(self.indices) if "index" in kind.split(" or ") else []
        return computed + [
            name for name, source in self.data.items() if source.kind in kind.split(" or ")
        ]

    def is_index(self, name: str, kinds: str) -> bool:
        """Whether a source that may be of those kinds is an index, and not a table of data."""
        return "index" in kinds.split(" or ") and name in self.names_of_kind("index")

    def surveys_at_age(self, model: CohortModel) -> dict[str, str]:
        """Key of `model.sources()`: the computed index whose numbers at age it takes."""
        return {
            f"indices.{position}": entry
            for position, (entry, keys) in enumerate(model.tuning().items())
            if entry in self.indices and keys.measures == "numbers"
        }

    def with_implied_names(self) -> Self:
        """Fills in the register and the advised model where only one can be meant."""
        indices, advice = self.indices, self.advice
        if len(registers := self.names_of_kind("vessels")) == 1:
            indices = {
                name: index.model_copy(update={"vessels": index.vessels or registers[0]})
                if isinstance(index, GlmIndex)
                else index
                for name, index in indices.items()
            }
        if advice and advice.model is None and len(self.models) == 1:
            advice = advice.model_copy(update={"model": next(iter(self.models))})
        return self.model_copy(update={"indices": indices, "advice": advice})

    def broken_references(self) -> Iterator[SettingError]:
        for name in self.indices:
            if name in self.data and self.data[name].kind == "index":
                cause = f"an index under data is also called '{name}'"
                yield SettingError(f"indices.{name}", cause, "Rename one of them")
        for section, users in (("indices", self.indices), ("models", self.models)):
            for name, user in users.items():
                for key, (source, kind) in user.sources().items():
                    where = f"{section}.{name}.{key.partition('.')[0]}"
                    known = self.names_of_kind(kind)
                    if known.count(source) > 1 and self.data[source].kind != "index":
                        cause = f"both a table and an index are called '{source}'"
                        yield SettingError(where, cause, "Rename one of them")
                    if source not in known:
                        yield SettingError(
                            where,
                            f"nothing of kind {kind} is called '{source}'",
                            f"Add it, or name one that is there: {listing(known)}"
                            if known
                            else "Add such a table under data, or remove this key",
                        )
        for key in ("sensitivities", "retrospective", "diagnostics"):
            if getattr(self, key) and key in self.model_fields_set and not self.models:
                yield SettingError(key, "the stock has no model to test", "Remove this key")
        if self.advice and self.advice.model not in self.models:
            given = self.advice.model
            cause = f"no model is called '{given}'" if given else "the advice names no model"
            yield SettingError("advice.model", cause, f"Name one of: {listing(self.models)}")
        elif self.advice and self.advice.model:
            yield from _keys_of_another_method(self.advice, self.models[self.advice.model])


def _keys_of_another_method(advice: Advice, model: AnyModel) -> Iterator[SettingError]:
    has_ages = isinstance(model, CohortModel)
    known = ["fmsy", *(model.f_points() if isinstance(model, CohortModel) else [])]
    for key in ("f_target", "f_limit"):
        if isinstance(name := getattr(advice.targets, key), str) and name not in known:
            remedy = f"Name one of: {listing(known)}" + "; or add it to the model's spr" * has_ages
            yield SettingError(f"advice.targets.{key}", f"the model has no {name}", remedy)
    if advice.risk.weight_error is not None and not has_ages:
        yield SettingError(
            "advice.risk.weight_error", "the model has no weights", "Remove this key"
        )
