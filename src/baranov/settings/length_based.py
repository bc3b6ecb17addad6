"""The method `length_based`."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from baranov.errors import listing
from baranov.settings.age_structured import as_share, named_sections
from baranov.settings.base import (
    MassUnit,
    ModelKeys,
    Name,
    NotNegative,
    OneOrMore,
    Positive,
    Share,
    number_in,
    refusal,
)
from baranov.settings.cohort import Span, Timing, with_options
from baranov.settings.counts import LAST_YEAR, MOST_OPTIONS, Year
from baranov.settings.length_biology import (
    ALTERNATIVES,
    AboveZero,
    ChenWatanabe,
    Females,
    LengthRecruitment,
    LengthSelectivity,
    SexKeys,
    ShareOrPrior,
)
from baranov.settings.length_observations import (
    CatchCurve,
    Effort,
    LengthFrequencies,
    LengthIndex,
    LengthSighting,
    MeanWeight,
)
from baranov.settings.priors import ESTIMATE, Estimable, PriorOrNumber
from baranov.settings.production import catch_sources
from baranov.settings.statistical import ChainsFromMode

FISHERY, EVERY_SIZE = "fishery", "all"
_MOST_CLASSES, _BIOLOGY_YEARS = 60, 5
Moment = Annotated[Share, BeforeValidator(as_share)]


def _limits(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    first, last, step = (number_in(given.get(key)) or 0 for key in ("from", "to", "by"))
    count = (last - first) / step if step > 0 else 0
    if (
        given.keys() != {"from", "to", "by"}
        or not 0 < count < 1e4
        or abs(count - round(count)) > 1e-6
    ):
        remedy = (
            f"Give 2 to {_MOST_CLASSES} lower limits, or {{from: 60, to: 190, by: 10}} with whole "
            "steps"
        )
        raise refusal("these are not size classes", remedy)
    return [round(first + n * step, 9) for n in range(math.floor(count + 0.5) + 1)]


def _rising(limits: list[float]) -> list[float]:
    if limits != sorted(set(limits)) or not 2 <= len(limits) <= _MOST_CLASSES:
        remedy = f"Give 2 to {_MOST_CLASSES} lower limits, smallest first"
        raise refusal("these are not size classes", remedy)
    return limits


def _from_the_start(given: Any) -> Any:
    return given if isinstance(given, dict) else {0: given}


class LengthSampler(ChainsFromMode):
    target_acceptance: float = Field(
        0.95, ge=0.5, lt=1, description="Higher, since growth and selectivity bend the posterior."
    )
    proposals: int = Field(
        10_000, ge=1000, le=1_000_000, description="Of `sir`: in each round of each chain."
    )


class LengthBasedModel(ModelKeys, SexKeys):
    method: Literal["length_based"]
    lengths: Annotated[list[NotNegative], BeforeValidator(_limits), AfterValidator(_rising)] = (
        Field(
            description=f"Lower limits of 2 to {_MOST_CLASSES} classes, or `{{from, to, by}}`. "
            "The last is open."
        )
    )
    years: Span | None = Field(
        None,
        description="`[first, last]`. Default: those of a catch that is fitted, or of all data. "
        "A model has 3 to 200 years.",
    )
    females: Annotated[
        Females | None, BeforeValidator(lambda given: {} if str(given).lower() == "true" else given)
    ] = Field(None, description="Their keys, or `true`. Default: the model has only males.")
    extra_mortality: dict[Year, Estimable] = Field(
        {}, description="Year: what a die-off adds to M. A number, a prior, or `estimate`."
    )
    biology_years: int = Field(
        _BIOLOGY_YEARS,
        ge=1,
        le=LAST_YEAR,
        description="The last years of a table whose mean forecasts and B0 take.",
    )
    recruitment: LengthRecruitment = Field(LengthRecruitment(), description="Its keys.")
    process_error: Estimable = Field(
        ESTIMATE,
        description="Standard deviation of the log of each year's survivors, past and future. 0 "
        "for none. Default: estimated, from a median of 0.1.",
    )
    process_error_by: Literal["year", "class"] = Field(
        "year", description="One error a year for all classes, or one for each."
    )
    start: Literal["equilibrium", "estimated"] = Field(
        "equilibrium", description="The first year's numbers: unfished, or estimated in each class."
    )
    start_f: PriorOrNumber | None = Field(
        None, description="The F that shaped an estimated start. Default: median 0.1, log SD 1."
    )
    b0: AboveZero | None = Field(
        None,
        description="The unfished `managed` biomass. Default: uniform in the log, from 0.5 to "
        "2,000 times the largest catch that is fitted.",
    )
    hatching: Moment = Field(
        0.0, description="The share of the year gone when eggs and spawners are counted."
    )
    moulting: Moment = Field(1.0, description="The same for the moult.")
    season: Annotated[dict[Year, Timing], BeforeValidator(_from_the_start)] = Field(
        {0: (0.0, 1.0)},
        min_length=1,
        description="Of fishing: `[start, end]`, one moment, or `{first year: season}`. Default: "
        "the whole year.",
    )
    selectivity: Annotated[dict[Year, Name], BeforeValidator(_from_the_start)] = Field(
        {0: FISHERY},
        min_length=1,
        description="Of the fishery: a name in `selectivities`, or `{first year: name}`. Default: "
        "`fishery`, an estimated logistic unless it is there.",
    )
    selectivities: Annotated[dict[Name, LengthSelectivity], BeforeValidator(named_sections)] = (
        Field({}, max_length=MOST_OPTIONS, description="Name: its kind or its keys.")
    )
    legal_size: Positive = Field(description="Males from this length up are legal.")
    kept_from: AboveZero | None = Field(
        None, description="The length from which the fleet really keeps them. Default: the same."
    )
    discard_mortality: ShareOrPrior | None = Field(
        None,
        description="The share that die of the small males and females thrown back. Default: 0.",
    )
    catch: OneOrMore[str] | None = Field(
        None,
        description="Tables of annual catch, or daily reports, all added up. Their discards are "
        "those of the pot fishery, alive or dead.",
    )
    catch_numbers: str | None = Field(None, description="A table of that kind: landings in crabs.")
    removals: Literal["catch", "estimated"] | None = Field(
        None,
        description="Whether the `catch` is fitted, or only set against `estimated` removals. "
        "Default: `catch` if there is one.",
    )
    reported_share: ShareOrPrior | None = Field(
        None, description="Of the removals, what the fitted catch holds. Default: 1."
    )
    catch_error: float | None = Field(
        None, ge=0.01, le=1, description="Log standard deviation of the landings. Default: 0.05."
    )
    discard_error: float | None = Field(
        None, gt=0, le=2, description="The same for discards. Default: 0.5."
    )
    effort: Effort = Field(Effort(), description="Its keys.")
    indices: Annotated[dict[str, LengthIndex], BeforeValidator(with_options)] = Field(
        {}, description="Names, or name: its keys. `name.series` takes one series."
    )
    compositions: Annotated[dict[Name, LengthFrequencies], BeforeValidator(with_options)] = Field(
        {}, description="The same, of tables by length, or of a survey's lengths."
    )
    mean_weight: MeanWeight | None = Field(None, description="One figure for all years.")
    weights: dict[str, Positive] = Field({}, description="Source: a multiplier of its likelihood.")
    managed: Literal["legal_biomass", "mature_male_biomass"] = Field(
        "legal_biomass", description="What the control rule acts on, and B0 and Bmsy measure."
    )
    fmsy_proxy: str = Field(
        "m",
        description="Fmsy is at most this: `m` of the legal males, or one of `spr`, as in `f35`.",
    )
    spr: OneOrMore[Annotated[int, Field(gt=0, lt=100)]] = Field(
        [35], description="Percentages of unfished mature males per recruit to find F for."
    )
    catch_curve: CatchCurve = Field(CatchCurve(), description="The quick check of Z/K.")
    uncertainty: Literal["nuts", "sir", "normal", "bootstrap"] = Field(
        "nuts",
        description="The posterior by `nuts`, or by sampling-importance-resampling; or the mode, "
        "with its `normal` approximation or a parametric `bootstrap`.",
    )
    sampler: LengthSampler = Field(LengthSampler(), description="As for `integrated`.")
    unit: MassUnit | None = Field(None, description="Always the stock's, and filled in from it.")

    @property
    def fits_catch(self) -> bool:
        return bool(self.catch or self.catch_numbers) and self.removals != "estimated"

    def sexes(self) -> list[SexKeys]:
        """The females have the males' keys where they have none of their own."""
        males = {key: getattr(self, key) for key in SexKeys.model_fields}
        if not self.females:
            return [SexKeys.model_construct(**males)]
        own = {key: value for key, value in self.females if key in males and value}
        for pair in ALTERNATIVES.items():
            own |= {key: own.get(key) for key in pair if own.keys() & pair}
        return [SexKeys.model_construct(**keys) for keys in (males, males | own)]

    @property
    def _has_yearly_biology(self) -> bool:
        return any(
            kind == "by_length" for sex in self.sexes() for _, kind in sex.sources().values()
        )

    def f_points(self) -> list[str]:
        return ["f0.1", *(f"f{percent}" for percent in self.spr)]

    def tuning(self) -> dict[str, LengthIndex]:
        return self.indices

    def composed(self) -> dict[str, LengthFrequencies]:
        return self.compositions

    def sightings(self) -> dict[str, LengthSighting]:
        sections: dict[str, Any] = {"indices": self.indices, "compositions": self.compositions}
        return {f"{key}.{name}": own for key, of in sections.items() for name, own in of.items()}

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        found = catch_sources(self.catch or []) | super().sources()
        if self.catch_numbers:
            found["catch_numbers"] = (self.catch_numbers, "catch_numbers")
        for key, source in self.females.sources().items() if self.females else ():
            found[f"females.{key}"] = source
        for section, kinds in (("indices", "index"), ("compositions", "by_length or stratified")):
            names = (entry.partition(".")[0] for entry in getattr(self, section))
            found |= {f"{section}.{n}": (name, kinds) for n, name in enumerate(names)}
        return found

    @model_validator(mode="after")
    def _has_its_biology(self) -> Self:
        for key in ("growth", "m", *ALTERNATIVES):
            if not (getattr(self, key) or getattr(self, ALTERNATIVES.get(key, key))):
                remedy = f"Add it, or {ALTERNATIVES[key]}" if key in ALTERNATIVES else "Add it"
                raise refusal("this key is needed", remedy, key)
        sexes, recruitment = self.sexes(), self.recruitment
        for sex, key in zip(sexes, ("growth", "females.growth"), strict=False):
            alike = [own for own in sexes if own.growth is sex.growth]
            by_age = recruitment.enters_by_key or any(isinstance(o.m, ChenWatanabe) for o in alike)
            assert sex.growth
            sex.growth.refuse_unless_it_suits(by_age, key)
        has_eggs = bool(self.females and self.females.fecundity)
        if has_eggs != (recruitment.curve == "ricker"):
            words = (
                ("only `ricker` has eggs", "Remove it")
                if has_eggs
                else ("`ricker` needs it", "Add it")
            )
            raise refusal(*words, "females.fecundity")
        if has_eggs and not (recruitment.larval_survival or isinstance(sexes[-1].m, ChenWatanabe)):
            raise refusal(
                "M does not say how many larvae die", "Add it", "recruitment.larval_survival"
            )
        if not self.lengths[0] <= self.legal_size <= self.lengths[-1]:
            cause = f"the classes begin at {self.lengths[0]:g} to {self.lengths[-1]:g}"
            raise refusal(cause, "Give it in their unit, or add classes", "legal_size")
        if self.fmsy_proxy not in (known := ["m", *self.f_points()[1:]]):
            raise refusal(f"'{self.fmsy_proxy}' is unknown", f"Use {listing(known)}", "fmsy_proxy")
        return self

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        used = {f"selectivity.{year}": name for year, name in self.selectivity.items()}
        for key, own in self.sightings().items():
            used |= {f"{key}.selectivity": own.selectivity} if own.selectivity else {}
            if own.of == "females" and not self.females:
                raise refusal("the model has no females", "Add the key females", f"{key}.of")
            if own.timing and not own.selectivity and "." not in key.partition(".")[2]:
                remedy = f"Name one, or `{EVERY_SIZE}`, or that of the fishery"
                raise refusal("a survey has a selectivity", remedy, f"{key}.selectivity")
        for key, name in used.items():
            is_implied = name == EVERY_SIZE or name == FISHERY in self.selectivity.values()
            if name not in self.selectivities and not is_implied:
                remedy = f"Add it under selectivities, which has: {listing(self.selectivities)}"
                raise refusal(f"no selectivity is called {name}", remedy, key.removesuffix(".0"))
        for name in self.selectivities:
            if name == EVERY_SIZE or (name not in used.values() and self.short_indices == "stop"):
                remedy = "Remove it, or give it a name that the fishery or a series has"
                raise refusal("nothing has this selectivity", remedy, f"selectivities.{name}")
        return self

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        if self.removals == "catch" and not self.fits_catch:
            raise refusal("the model names no catch", "Add catch or catch_numbers", "removals")
        if self.reported_share and self.reported_share.fixed == 0:
            raise refusal("this cannot be zero", "Set removals: estimated", "reported_share")
        sampler, usual, effort = self.sampler, LengthSampler(), self.effort
        has_no_errors = self.process_error != ESTIMATE and self.process_error.fixed == 0
        unread = {"nuts": ["proposals"], "sir": ["warmup", "target_acceptance"]}
        idle = {
            "the catch is not fitted": [
                key
                for key in ("reported_share", "catch_error", "discard_error")
                if getattr(self, key) and not self.fits_catch
            ],
            "the catch sets each year's F": [
                f"effort.{key}" for key, own in effort if own and key != "index" and self.fits_catch
            ],
            "no biology is a table by year": ["biology_years"]
            * (self.biology_years != _BIOLOGY_YEARS and not self._has_yearly_biology),
            "the start is unfished": ["start_f"] * bool(self.start_f and self.start != "estimated"),
            "there is no process error": ["process_error_by"]
            * (has_no_errors and self.process_error_by != "year"),
            f"`{self.uncertainty}` has no such key": [
                f"sampler.{key}"
                for key in unread.get(self.uncertainty, LengthSampler.model_fields)
                if getattr(sampler, key) != getattr(usual, key)
            ],
            "there are no lengths": ["catch_curve"]
            * bool(self.catch_curve.plain() != CatchCurve().plain() and not self.compositions)
            * (self.short_indices == "stop"),
        }
        for cause, keys in idle.items():
            if keys:
                raise refusal(cause, "Remove this key", keys[0])
        return self
