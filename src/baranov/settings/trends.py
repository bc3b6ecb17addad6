"""The `trends` section, and the rules that advise from an index with no model."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.settings.base import (
    Bound,
    Name,
    OneOrMore,
    Positive,
    Section,
    number_in,
    refusal,
)
from baranov.settings.counts import LAST_YEAR, MOST_OPTIONS, Year
from baranov.settings.production import catch_sources

# A number given outright, the first and last year of a period to average, or a name.
Level = float | list[Year] | str


def _level(*names: str) -> BeforeValidator:
    def checked(given: Any) -> Level:
        numbers = [number_in(own) or 0 for own in (given if isinstance(given, list) else [given])]
        if given in names:
            return str(given)
        if not isinstance(given, list) and numbers[0] > 0:
            return numbers[0]
        if (
            len(numbers) == 2
            and 1000 < numbers[0] <= numbers[1] <= LAST_YEAR
            and not any(n % 1 for n in numbers)
        ):
            return [int(year) for year in numbers]
        remedy = f"Give {', '.join(names)}, a number above zero, or years as in [2004, 2010]"
        raise refusal(f"'{given}' does not fit here", remedy)

    return BeforeValidator(checked)


class Trends(Section):
    index: str | None = Field(
        None, description="`name.series` takes one of several. Default: the stock's only index."
    )
    catch: OneOrMore[str] | None = Field(
        None, description="As a production model's. Default: the only table of annual catch."
    )
    target: Annotated[Level, _level("half_max", "mean")] = Field(
        "half_max",
        description="Itr: `half_max`, `mean`, `[first, last]` years to average, or a number.",
    )
    limit: Annotated[Level, _level("fifth_of_max", "minimum")] = Field(
        "fifth_of_max", description="Ilim: `fifth_of_max`, `minimum`, years, or a number."
    )
    exploitation_target: Annotated[Level, _level("mean")] | None = Field(
        None, description="Etr, for catch over index: `mean`, years, or a number. Default: none."
    )
    composition: str | None = Field(
        None, description="A table by length or age, or a survey with lengths, for `groups`."
    )
    groups: dict[Name, Bound] = Field(
        {},
        max_length=MOST_OPTIONS,
        description="Name: `{min, max}` of the classes that it adds up, as for recruits.",
    )

    @model_validator(mode="after")
    def _groups_with_their_table(self) -> Self:
        if bool(self.composition) != bool(self.groups):
            lacking = "groups" if self.composition else "composition"
            raise refusal("composition and groups go together", "Add this key", lacking)
        return self

    def sources(self) -> dict[str, tuple[str, str]]:
        found = catch_sources(self.catch or [])
        if self.index:
            found["index"] = (self.index.partition(".")[0], "index")
        if self.composition:
            found["composition"] = (self.composition, "by_length or by_age or stratified")
        return found


class IndexRule(Section):
    def sources(self) -> dict[str, tuple[str, str]]:
        return {}


class TwoOverThreeRule(IndexRule):
    kind: Literal["2_over_3"]
    buffer: bool = Field(False, description="Whether the precautionary 0.8 is applied.")


class SafeguardedRule(IndexRule):
    """Keys of rb, rfb and chr."""

    trigger: Positive | None = Field(
        None, description="Itrigger. Default: 1.4 times the lowest index. Fix it after first use."
    )
    multiplier: float | None = Field(
        None, gt=0, le=2, description="m. Default: 0.5, and under rfb 0.95 or 0.9 by `growth_k`."
    )


class RbRule(SafeguardedRule):
    kind: Literal["rb"]


class LengthRule(SafeguardedRule):
    """Keys of rfb and chr."""

    lengths: str | None = Field(None, description="A table of kind `by_length`: the catch.")
    mean_lengths: dict[Year, Positive] = Field(
        {}, description="In its place, year: mean length of the catch from `lc` up."
    )
    linf: Positive | None = Field(
        None, description="Von Bertalanffy L∞, in the unit of the lengths."
    )
    growth_k: Positive | None = Field(None, description="Von Bertalanffy k, a year.")
    lc: Positive | None = Field(
        None,
        description="Length at first capture. Default: from the last five years of `lengths`. "
        "Fix it after first use.",
    )

    def sources(self) -> dict[str, tuple[str, str]]:
        return {"lengths": (self.lengths, "by_length")} if self.lengths else {}

    def _refuse_without_lengths(self, remedy: str) -> None:
        if self.lengths and self.mean_lengths:
            raise refusal("the table of lengths gives the means", "Keep one", "mean_lengths")
        needed = {"lengths": self.lengths or self.mean_lengths, "linf": self.linf}
        for key, value in (needed | {"lc": self.lc or self.lengths}).items():
            if not value:
                raise refusal("the rule needs this key", remedy, key)


class RfbRule(LengthRule):
    kind: Literal["rfb"]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._refuse_without_lengths("Add it, or use the rule rb")
        if not (self.growth_k or self.multiplier):
            raise refusal("the multiplier follows from it", "Add it, or multiplier", "growth_k")
        return self


class ChrRule(LengthRule):
    kind: Literal["chr"]
    harvest_rate: Positive | None = Field(
        None,
        description="H, as catch over index. Default: its mean in the years with f above 1. "
        "Fix it after first use.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.harvest_rate or self.lengths or self.mean_lengths or self.linf or self.lc:
            self._refuse_without_lengths("Add it, or give harvest_rate and no lengths")
        return self


AnyIndexRule = TwoOverThreeRule | RbRule | RfbRule | ChrRule
