"""The stock and its fleets under `integrated` and `gy`, and the keys of `gy`."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.errors import listing
from baranov.settings.base import (
    ModelKeys,
    Name,
    OneOrMore,
    Positive,
    Section,
    Several,
    Share,
    as_list,
    refusal,
)
from baranov.settings.biology import Growth, LengthWeight, Points, Selectivity
from baranov.settings.cohort import AgeSpan, ByAge
from baranov.settings.counts import LAST_YEAR, MOST_OPTIONS, Year
from baranov.settings.production import catch_sources

TABULATED_KEYS = ("catch_weights", "stock_weights", "maturity", "m")


def as_share(given: Any) -> Any:
    parts = re.fullmatch(r"(\d+(?:\.\d+)?) ?/ ?([1-9]\d*)", str(given))
    return float(parts[1]) / float(parts[2]) if parts else given


def _from_the_start(given: Any) -> Any:
    return {0: given} if isinstance(given, str) else given


def named_sections(given: Any) -> Any:
    """A name with nothing after it has the default keys."""
    if not isinstance(given, dict):
        return given
    return {name: {} if keys is None else keys for name, keys in given.items()}


class Fleet(Section):
    first_year: Year | None = Field(None, description="Of its fishing. Default: the model's.")
    last_year: Year | None = Field(None, description="Default: it still fishes.")
    labels: Several[str] = Field(
        [],
        description="Fleets of the catch tables that it stands for, beside its own name. Catch "
        "that no fleet claims goes to the one that fishes in that year.",
    )
    season: int | None = Field(None, ge=1, le=12, description="Needed where there are several.")
    selectivity: Annotated[dict[Year, Name], BeforeValidator(_from_the_start)] | None = Field(
        None,
        min_length=1,
        description="A name in `selectivities`, or time blocks as `{first year: name}`. "
        "Default: the fleet's own name.",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise refusal("it is after the last year", "Swap them", "first_year")
        return self


class AgeStructuredModel(ModelKeys):
    """Keys of both methods."""

    catch: OneOrMore[str] | None = Field(
        None, description="Tables of annual catch, or daily reports, all added up."
    )
    data: str | None = Field(
        None,
        description="Lowestoft files, which supply the catch, its ages, the biology and the "
        "surveys that other keys leave out.",
    )
    ages: AgeSpan | None = Field(
        None, description="`[first, last]`. The last is a plus group, of age 150 or less."
    )
    seasons: Annotated[list[Positive], BeforeValidator(as_list)] = Field(
        [1.0], min_length=1, max_length=12, description="Their lengths, as in months: `[5, 4, 3]`."
    )
    spawning: Annotated[Share, BeforeValidator(as_share)] | None = Field(
        None, description="The share of the year gone, as in `7/12`. Default: `data`'s, or 0."
    )
    m: ByAge | None = Field(
        None,
        description="Natural mortality: a table by age and perhaps year, one number, or "
        "`{age: value}`, in which older ages repeat the last.",
    )
    maturity: ByAge | None = Field(None, description="Likewise; the share that is mature.")
    maturity_at_length: Points | None = Field(None, description="In its place: `{length: share}`.")
    stock_weights: ByAge | None = Field(None, description="Like `m`. Numbers here are kg.")
    catch_weights: ByAge | None = Field(None, description="Likewise. Default: the stock weights.")
    growth: Growth | None = Field(None, description="Needed for anything by length.")
    length_weight: LengthWeight | None = Field(None, description="With it, in place of weights.")
    fleets: Annotated[dict[Name, Fleet], BeforeValidator(named_sections)] = Field(
        {"fishery": Fleet()},
        min_length=1,
        max_length=MOST_OPTIONS,
        description="Name: its keys. Default: one, `fishery`.",
    )
    selectivities: Annotated[dict[Name, Selectivity], BeforeValidator(named_sections)] = Field(
        {},
        max_length=MOST_OPTIONS,
        description="Name: its kind or its keys. A fleet's own is by default an estimated "
        "double normal.",
    )
    max_exploitation: float = Field(
        0.95, gt=0, le=0.995, description="Caps a season's F at any age at −ln(1 − this)."
    )
    fbar: AgeSpan | None = Field(
        None, description="`[first, last]` age of the mean F. Default: the age with the highest F."
    )
    spr: OneOrMore[Annotated[int, Field(gt=0, lt=100)]] = Field(
        [40], description="Percentages of unfished spawners per recruit to find F for."
    )
    selectivity_years: int = Field(
        1,
        ge=1,
        le=LAST_YEAR,
        description="The last years with a catch whose mean pattern of F forecasts keep.",
    )
    biology_years: int = Field(
        5,
        ge=1,
        le=LAST_YEAR,
        description="The same for weights, maturity and M, which also define B0.",
    )

    def blocks_of(self, fleet: str) -> dict[int, str]:
        """First year: the name of the selectivity."""
        return dict(sorted((self.fleets[fleet].selectivity or {0: fleet}).items()))

    def f_points(self) -> list[str]:
        return ["f0.1", *(f"f{percent}" for percent in self.spr)]

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        named = {key: (getattr(self, key), "by_age or lowestoft") for key in TABULATED_KEYS}
        named["data"] = (self.data, "lowestoft")
        named["growth"] = (self.growth and self.growth.samples, "age_samples")
        return catch_sources(self.catch or []) | {
            key: (entry.partition(".")[0], kinds)
            for key, (entry, kinds) in named.items()
            if isinstance(entry, str)
        }

    def _other_selectivities(self) -> dict[str, str]:
        """Key: the name that it gives."""
        return {}

    @model_validator(mode="after")
    def _has_its_biology(self) -> Self:
        needed = {key: getattr(self, key) for key in ("catch", "ages", "m")}
        needed["maturity"] = self.maturity_at_length or self.maturity
        needed["length_weight"] = self.length_weight or self.stock_weights or self.catch_weights
        for key, value in needed.items():
            if value is None and not self.data:
                others = {"maturity": "maturity_at_length", "length_weight": "stock_weights"}
                remedy = f"Add it, or {others.get(key, 'name Lowestoft files as data')}"
                raise refusal("this key is needed", remedy, key)
        for key, other in (("maturity_at_length", "maturity"), ("length_weight", "stock_weights")):
            if getattr(self, key) and getattr(self, other) is not None:
                raise refusal(f"{other} is given too", "Keep one of the two", key)
        is_by_length = any(
            getattr(own, "by", "") == "length" for own in self.selectivities.values()
        )
        if (self.maturity_at_length or self.length_weight or is_by_length) and not self.growth:
            raise refusal("something is given by length", "Add this key", "growth")
        if max((self.maturity_at_length or {0: 0}).values()) > 1:
            raise refusal("a share is above 1", "Give shares from 0 to 1", "maturity_at_length")
        if self.ages and not (0 <= self.ages[0] < self.ages[1] <= 150):
            raise refusal("these are not the ages of a stock", "Give two from 0 to 150", "ages")
        return self

    @model_validator(mode="after")
    def _fleets_fit(self) -> Self:
        used = self._other_selectivities()
        for name, fleet in self.fleets.items():
            if (fleet.season or 1) > len(self.seasons) or (self.seasons[1:] and not fleet.season):
                cause = f"the year has {len(self.seasons)} seasons"
                raise refusal(cause, "Say in which the fleet fishes", f"fleets.{name}.season")
            for year, own in self.blocks_of(name).items():
                used[f"fleets.{name}.selectivity.{year}"] = own
        for key, name in used.items():
            if name not in self.selectivities and not (name in self.fleets and name in _own(self)):
                remedy = f"Add it under selectivities, which has: {listing(self.selectivities)}"
                raise refusal(f"no selectivity is called {name}", remedy, key.removesuffix(".0"))
        for name in self.selectivities:
            if name not in used.values() and self.short_indices == "stop":
                remedy = f"Remove it, or name it for one of the fleets: {listing(self.fleets)}"
                raise refusal("nothing has this selectivity", remedy, f"selectivities.{name}")
        return self


def _own(model: AgeStructuredModel) -> list[str]:
    return [name for name in model.fleets if name in model.blocks_of(name).values()]


class GivenRecruitment(Section):
    mean: Positive = Field(description="Thousands of fish of the first age, in an unfished stock.")
    sigma: float | None = Field(None, ge=0, le=2, description="Standard deviation of their log.")
    cv: float | None = Field(None, ge=0, le=7, description="In its place.")
    steepness: float = Field(1.0, gt=0.2, le=1, description="At 1, recruits do not follow SSB.")
    known: str | None = Field(
        None, description="A table of kind `index`, with a unit of numbers: recruits by year."
    )

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.sigma is None) == (self.cv is None):
            raise refusal("recruits need one measure of spread", "Give sigma or cv", "sigma")
        return self


class ScaleTo(Section):
    ssb: Positive | None = Field(None, description="Its median in the last year of the catch.")
    vulnerable_biomass: Positive | None = Field(None, description="In its place.")

    @model_validator(mode="after")
    def _one(self) -> Self:
        if len(self.plain()) != 1:
            raise refusal("the stock takes one scale", "Give ssb or vulnerable_biomass")
        return self


class GyModel(AgeStructuredModel):
    fits_data: ClassVar[bool] = False
    has_mode: ClassVar[bool] = False

    method: Literal["gy"]
    recruitment: GivenRecruitment = Field(description="Its mean and spread.")
    scale_to: ScaleTo | None = Field(None, description="Multiplies all recruits to reach it.")
    trials: int = Field(2000, ge=100, le=100_000, description="Simulated histories of the stock.")

    def sources(self) -> dict[str, tuple[str, str]]:
        known = self.recruitment.known
        return super().sources() | ({"recruitment": (known, "index")} if known else {})

    @model_validator(mode="after")
    def _nothing_is_fitted(self) -> Self:
        if self.leave_out:
            raise refusal("the method fits no series", "Remove this key", "leave_out")
        for name in (name for fleet in self.fleets for name in self.blocks_of(fleet).values()):
            if name not in self.selectivities or self.selectivities[name].estimated():
                cause = f"the method estimates nothing, and so not the selectivity {name}"
                raise refusal(cause, "Give all its values", f"selectivities.{name}")
        return self
