"""The method `integrated`: what it is fitted to, and how."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.errors import listing
from baranov.settings.age_structured import AgeStructuredModel
from baranov.settings.base import (
    Name,
    OneOrMore,
    Positive,
    Section,
    refusal,
)
from baranov.settings.cohort import AgeSpan, Span, Timing, with_options
from baranov.settings.counts import LAST_YEAR
from baranov.settings.priors import ESTIMATE, Estimable, Prior, PriorOrNumber
from baranov.settings.statistical import ChainsFromMode, ErrorKeys, SampleKeys, YearKeys
from baranov.settings.tags import ModelTags

EVERY_YEAR = (0, LAST_YEAR)
LEAST_STEEPNESS = 0.21
_USUAL_PENALTY = 1000.0


class Sighting(YearKeys):
    """Keys of an index and of a composition."""

    fleet: OneOrMore[str] | None = Field(
        None,
        description="Whose catch it is: one in any year, and each with a catchability of its own. "
        "Default: every fleet, unless it is a survey.",
    )
    selectivity: Name | None = Field(None, description="Of a survey: a name in `selectivities`.")
    timing: Timing | None = Field(
        None,
        description="Of a survey: the share of the year gone, or `[start, end]`. Default: a "
        "Lowestoft fleet's own.",
    )

    @model_validator(mode="after")
    def _fleet_or_survey(self) -> Self:
        for key in ("selectivity", "timing"):
            if self.fleet and getattr(self, key):
                raise refusal("a fleet has its own", "Remove this key, or fleet", key)
        return self


class FittedIndex(Sighting, ErrorKeys):
    measures: Literal["cpue", "biomass", "ssb", "numbers"] | None = Field(
        None,
        description="`cpue` follows a fleet's vulnerable biomass; a survey measures `biomass`, "
        "`ssb` or `numbers`. Default: `numbers` if it has ages, else `cpue`.",
    )
    ages: AgeSpan | None = Field(
        None, description="`[first, last]` to fit, or that a total covers."
    )
    plus_group: bool | None = Field(
        None, description="Whether its oldest age holds all older fish. Default: if marked so."
    )
    q: PriorOrNumber | None = Field(
        None,
        description="Index units per unit of biomass, or per thousand fish. Default: flat in the "
        "log. Numbers at age with no `selectivity` have one at each age.",
    )


class Composition(Sighting, SampleKeys):
    """Of a fleet's catch, or of a survey."""


def _deviation_years(given: Any) -> Any:
    words = dict.fromkeys(("true", "yes"), EVERY_YEAR) | dict.fromkeys(("false", "no"))
    return words.get(str(given).lower(), given)


class FittedRecruitment(Section):
    steepness: Estimable = Field(
        Prior(fixed=0.8), description="Beverton-Holt's h: a number (0.8), a prior, or `estimate`."
    )
    sigma: float = Field(
        0.6, gt=0, le=2, description="Standard deviation of log recruits, past and future."
    )
    deviations: Annotated[Span | None, BeforeValidator(_deviation_years)] = Field(
        None, description="`true`, or the `[first, last]` year whose recruits are estimated."
    )

    @model_validator(mode="after")
    def _steepness_is_possible(self) -> Self:
        prior = self.steepness
        ends = [] if prior == ESTIMATE else [prior.fixed, prior.min, prior.max, prior.median]
        ends += (
            [] if prior == ESTIMATE else [prior.mean, *(prior.uniform or prior.log_uniform or [])]
        )
        if any(end is not None and not 0.2 <= end <= 1 for end in ends) or ends[:1] == [0.2]:
            raise refusal("steepness is above 0.2, and at most 1", "Correct it", "steepness")
        return self


class IntegratedModel(AgeStructuredModel):
    method: Literal["integrated"]
    b0: PriorOrNumber | None = Field(
        None,
        description="The unfished SSB, at the recent biology. Default: uniform in the log, from "
        "0.5 to 2,000 times the largest catch.",
    )
    recruitment: FittedRecruitment = Field(FittedRecruitment(), description="About its curve.")
    start: Literal["equilibrium", "estimated"] = Field(
        "equilibrium", description="The first year's numbers: unfished, or estimated at each age."
    )
    catch_error: float | None = Field(
        None, gt=0, le=1, description="Log standard deviation of the catches. Default: exact."
    )
    catch_penalty: Positive = Field(
        _USUAL_PENALTY, description="Times the squared log shortfall of a catch that meets the cap."
    )
    indices: Annotated[dict[str, FittedIndex], BeforeValidator(with_options)] | None = Field(
        None,
        description="Names, or name: its keys. `name.series` takes one series. Default: every "
        "survey of `data`.",
    )
    compositions: Annotated[dict[Name, Composition], BeforeValidator(with_options)] | None = Field(
        None,
        description="The same, of tables by length or age, or of a survey's lengths. Default: the "
        "catch at age of `data`.",
    )
    tags: ModelTags | None = Field(None, description="Releases and recaptures.")
    weights: dict[str, Positive] = Field(
        {}, description="Source: a multiplier of its likelihood. There are also `tags` and `catch`."
    )
    uncertainty: Literal["nuts", "normal", "bootstrap"] = Field(
        "nuts",
        description="The posterior by `nuts`; or the mode, with its `normal` approximation or a "
        "parametric `bootstrap`.",
    )
    sampler: ChainsFromMode = Field(
        ChainsFromMode(), description="Here `warmup` is 300 by default, and `draws` 1,000."
    )

    def tuning(self) -> dict[str, FittedIndex]:
        """Entry: its keys."""
        if self.indices is not None:
            return self.indices
        return {self.data: FittedIndex()} if self.data else {}

    def composed(self) -> dict[str, Composition]:
        if self.compositions is not None:
            return self.compositions
        return {self.data: Composition()} if self.data else {}

    def sources(self) -> dict[str, tuple[str, str]]:
        found = super().sources()
        for section, entries, kinds in (
            ("indices", self.tuning(), "index or by_age or lowestoft"),
            ("compositions", self.composed(), "by_length or by_age or lowestoft or stratified"),
        ):
            names = (entry.partition(".")[0] for entry in entries)
            found |= {f"{section}.{n}": (name, kinds) for n, name in enumerate(names)}
        of_tags = self.tags.sources() if self.tags else {}
        return found | {f"tags.{key}": source for key, source in of_tags.items()}

    def sightings(self) -> dict[str, Sighting]:
        sections: dict[str, Any] = {"indices": self.tuning(), "compositions": self.composed()}
        return {f"{key}.{name}": own for key, of in sections.items() for name, own in of.items()}

    def _other_selectivities(self) -> dict[str, str]:
        sightings = self.sightings().items()
        return {f"{key}.selectivity": own.selectivity for key, own in sightings if own.selectivity}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, own in (self.sightings() | {"tags": self.tags}).items():
            if unknown := [name for name in (own and own.fleet) or [] if name not in self.fleets]:
                remedy = f"Name one of: {listing(self.fleets)}"
                raise refusal(f"no fleet is called {unknown[0]}", remedy, f"{key}.fleet")
        if self.uncertainty != "nuts" and self.sampler != ChainsFromMode():
            raise refusal("only `nuts` has a sampler", "Remove this key", "sampler")
        if self.catch_error and self.catch_penalty != _USUAL_PENALTY and not self.tags:
            raise refusal("catches with error need none", "Remove this key", "catch_penalty")
        priors = {f"indices.{name}.q": own.q for name, own in self.tuning().items()}
        for key, prior in (priors | {"b0": self.b0}).items():
            if prior and prior.fixed == 0:
                raise refusal("this cannot be zero", "Give a value above zero", key)
        return self
