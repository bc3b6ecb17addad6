"""A stock's settings file as a whole, and the project's."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field

from baranov.errors import SettingError, listing
from baranov.settings.advice import Advice
from baranov.settings.base import MassUnit, Name, OneOrMore, Section
from baranov.settings.data import DataSettings
from baranov.settings.indices import GlmIndex, IndexSettings
from baranov.settings.models import ProductionModel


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
    models: dict[Name, ProductionModel] = Field({}, description="Name: a model to fit.")
    advice: Advice | None = Field(None, description="Without it there is no TAC.")
    uncertainty: Uncertainty = Field(Uncertainty(), description="The bootstrap.")

    def names_of_kind(self, kind: str) -> list[str]:
        computed = list(self.indices) if kind == "index" else []
        return computed + [
            name for name, source in self.data.items() if source.kind in kind.split(" or ")
        ]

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
                    if source not in (known := self.names_of_kind(kind)):
                        yield SettingError(
                            f"{section}.{name}.{key.partition('.')[0]}",
                            f"nothing of kind {kind} is called '{source}'",
                            f"Add it, or name one that is there: {listing(known)}",
                        )
        if self.advice and self.advice.model not in self.models:
            given = self.advice.model
            cause = f"no model is called '{given}'" if given else "the advice names no model"
            yield SettingError("advice.model", cause, f"Name one of: {listing(self.models)}")
