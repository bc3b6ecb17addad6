"""The `indices` section: how an index is made from tables."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from baranov.settings.base import (
    CatchUnit,
    Filter,
    Name,
    NotNegative,
    OneOrMore,
    Positive,
    Section,
    Several,
    as_list,
    refusal,
    shape_of,
)
from baranov.settings.counts import LAST_YEAR, MOST_OPTIONS, Age, Year
from baranov.settings.tags import PetersenIndex

Family = Literal[
    "gamma", "inverse_gaussian", "lognormal", "delta_gamma", "delta_lognormal", "tweedie"
]
Link = Literal["log", "inverse", "identity"]
COVARIATE = re.compile(
    r"(?P<spline>spline\()?(?:(?P<function>log|sqrt)\((?P<argument>[\w-]+)\)|(?P<column>[\w-]+))"
    r"(?(spline)\)|(?:\^(?P<power>[2-4]))?)"
)
WITH_ZEROS = ("delta_gamma", "delta_lognormal", "tweedie")
_WITH_ANY_LINK = ("gamma", "inverse_gaussian", "delta_gamma")


def parts_of(term: str) -> list[str]:
    parts = [part.strip() for part in term.split(":")]
    if len(parts) > 2 or len(set(parts)) < len(parts) or not all(parts):
        raise refusal(f"'{term}' is not a factor or an interaction of two", "Write it as year:area")
    return parts


def _as_factor_sets(given: Any) -> Any:
    items = as_list(given)
    return items if any(isinstance(item, list) for item in items) else [items]


class EvenBins(Section):
    width: Positive = Field(description="Of each stratum, which goes by its lower limit.")


class CoreFleet(Section):
    years: int = Field(
        ge=1, le=LAST_YEAR, description="The least number of good years that a vessel needs."
    )
    reports: int = Field(
        1, ge=1, le=1_000_000, description="Reports with a catch that make a good year."
    )


Bins = Annotated[
    Annotated[EvenBins, Tag("(keys)")] | Annotated[OneOrMore[float], Tag("(values)")],
    Discriminator(shape_of),
]
Standard = Annotated[
    Annotated[dict[str, str], Tag("(keys)")]
    | Annotated[Literal["most_frequent", "largest_catch"], Tag("(values)")],
    Discriminator(shape_of),
]


class GlmIndex(Section):
    method: Literal["glm"]
    data: str = Field(description="The daily reports.")
    vessels: str | None = Field(
        None, description="The vessel register. Default: the stock's only one, if it has one."
    )
    species: str | None = Field(
        None, description="The target species. Needed when the reports hold several."
    )
    keep: dict[str, Filter] = Field(
        {},
        description="Column: the values to keep, as a list, `{min, max}` or `{exclude}`.",
    )
    core_fleet: CoreFleet | None = Field(None, description="Keeps only the steady vessels.")
    response: str = Field("catch", description="The column to standardise, such as a mean weight.")
    effort: str | None = Field(
        None,
        description="`vessel_day`, `hour`, `operation`, `none` or a column. Default: the column "
        "`effort` if there is one, else `vessel_day`; `none` for another response than catch.",
    )
    unit: CatchUnit | None = Field(
        None, description="Of the catch in the CPUE. Default: the stock's."
    )
    bins: dict[str, Bins] = Field(
        {}, description="Column: the upper limits of its strata, each included; or `{width}`."
    )
    combine: dict[Name, OneOrMore[str]] = Field(
        {}, description="New factor: the factors whose levels it joins."
    )
    factors: Annotated[list[Several[str]], BeforeValidator(_as_factor_sets)] = Field(
        [[]],
        max_length=MOST_OPTIONS,
        description="Factors beside year; `a:b` is an interaction. A list of lists: choose by AIC.",
    )
    random: Several[str] = Field([], description="Factors, or `a:b`, to fit as random intercepts.")
    reml: bool = Field(False, description="REML in place of ML, for a lognormal with `random`.")
    covariates: Several[str] = Field(
        [],
        description="Continuous terms: `depth`, `log(depth)`, `sqrt(depth)`, "
        "`log(depth)^2`, `spline(depth)`.",
    )
    spline_df: int | None = Field(None, ge=2, le=30, description="Of each spline. Default: 4.")
    area_weights: dict[str, NotNegative] = Field(
        {}, description="Level: weight, for the factor that interacts with year. Default: equal."
    )
    by: str | None = Field(None, description="A factor: one separate index for each level.")
    periods: Several[Year] = Field([], description="Years in which a separate index starts.")
    gulland: str | None = Field(
        None,
        description="The factor of Gulland's simple standardisation. "
        "Default: `vessel` if it is in the model, else the first.",
    )
    family: OneOrMore[Family] = Field(["gamma"], description="A list: choose by AIC.")
    link: OneOrMore[Link] = Field(["log"], description="A list: choose by AIC.")
    power: float | None = Field(None, gt=1, lt=2, description="Of the Tweedie. Default: estimated.")
    standard: Standard = Field(
        "most_frequent",
        description="The levels at which the index is predicted: `most_frequent`, "
        "`largest_catch`, or factor: level, the rest being the most frequent.",
    )

    @field_validator("factors")
    @classmethod
    def _with_main_effects(cls, sets: list[list[str]]) -> list[list[str]]:
        """Year is always there, and interactions follow the factors that they join."""
        completed = []
        for names in sets:
            interactions = [name for name in names if len(parts_of(name)) > 1]
            if sum("year" in parts_of(name) for name in interactions) > 1:
                raise refusal("several factors interact with year", "Join them under `combine`")
            simple = dict.fromkeys(part for name in names for part in parts_of(name))
            completed.append([name for name in simple if name != "year"] + interactions)
        return completed

    @field_validator("covariates")
    @classmethod
    def _readable_covariates(cls, terms: list[str]) -> list[str]:
        for term in terms:
            if not COVARIATE.fullmatch(term):
                remedy = "Write it as depth, log(depth), sqrt(depth), log(depth)^2 or spline(depth)"
                raise refusal(f"'{term}' is not a covariate", remedy)
        return terms

    @model_validator(mode="after")
    def _names_are_in_use(self) -> Self:
        used = set(self.simple_factors)
        parts = {part for name in used & set(self.combine) for part in self.combine[name]}
        predicted_at = {name for names in self.fixed_sets for name in names} | {self.gulland or ""}
        for section, names, allowed in (
            ("combine", self.combine, used),
            ("bins", self.bins, used | parts),
            ("standard", self.named_levels, predicted_at | set(self.covariate_columns)),
        ):
            for name in names:
                if name not in allowed:
                    remedy = "Add it to factors, or remove it here"
                    raise refusal(f"'{name}' is not a factor", remedy, f"{section}.{name}")
        for name, limits in self.bins.items():
            if isinstance(limits, list) and any(low >= high for low, high in pairwise(limits)):
                raise refusal("the limits do not rise", "Sort them", f"bins.{name}")
        return self

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        terms = [name for names in self.fixed_sets for name in names]
        by_year = any(name != "year" and "year" in parts_of(name) for name in terms)
        splines = any(term.startswith("spline(") for term in self.covariates)
        for key, idle, cause in (
            ("power", self.power and "tweedie" not in self.family, "only the Tweedie has a power"),
            ("spline_df", self.spline_df and not splines, "no covariate is a spline"),
            (
                "area_weights",
                self.area_weights and not by_year,
                "no fixed factor interacts with year",
            ),
            (
                "reml",
                self.reml and not (self.random and self.family == ["lognormal"]),
                "REML is for family: lognormal with random effects",
            ),
            ("random", "year" in self.random, "year is the index, and cannot be random"),
            ("by", self.by in ["year", *terms, *self.random], "it is a term of the model as well"),
            (
                "unit",
                self.unit and self.response not in ("catch", "total_catch"),
                "the response is not a catch",
            ),
        ):
            if idle:
                raise refusal(cause, "Remove it here", key)
        pairs = self.families_and_links
        for key, asked, possible in (
            ("family", self.family, {f for f, _ in pairs}),
            ("link", self.link, {link for _, link in pairs}),
        ):
            if unused := [name for name in asked if name not in possible]:
                raise refusal(
                    f"{unused[0]} fits none of the other choices",
                    "Lognormal, Tweedie and random effects need link: log; and random effects are "
                    "not fitted with inverse_gaussian",
                    key,
                )
        return self

    @property
    def families_and_links(self) -> list[tuple[str, str]]:
        return [
            (family, link)
            for family in self.family
            for link in self.link
            if (link == "log" or (family in _WITH_ANY_LINK and not self.random))
            and not (self.random and family == "inverse_gaussian")
        ]

    @property
    def fits_zeros(self) -> bool:
        return any(family in WITH_ZEROS for family in self.family)

    @property
    def fixed_sets(self) -> list[list[str]]:
        """Each candidate's fixed factors, year first."""
        return [["year", *(n for n in names if n not in self.random)] for names in self.factors]

    @property
    def simple_factors(self) -> dict[str, str]:
        """Every factor that is needed, interactions taken apart: the key that asks for it."""
        asked = [
            (self.by, "by"),
            (self.gulland, "gulland"),
            *((name, "random") for name in self.random),
        ]
        asked += [(name, "factors") for names in self.fixed_sets for name in names]
        return {part: key for name, key in asked if name for part in parts_of(name)}

    @property
    def covariate_columns(self) -> list[str]:
        parsed = filter(None, map(COVARIATE.fullmatch, self.covariates))
        return list(dict.fromkeys(term["argument"] or term["column"] for term in parsed))

    @property
    def named_levels(self) -> dict[str, str]:
        return self.standard if isinstance(self.standard, dict) else {}

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kind that table must be."""
        register = {"vessels": (self.vessels, "vessels")} if self.vessels else {}
        return {"data": (self.data, "daily_reports"), **register}


class Mixture(Section):
    mean_lengths: dict[Age, Positive] = Field(
        min_length=2, description="`{age: the mean length expected}`, for ages in a row."
    )
    tolerance: float = Field(
        0.03, gt=0, le=0.2, description="How far a year's means may stray: a standard deviation."
    )
    cv: float | None = Field(
        None, ge=0.01, le=0.3, description="Of length at age. Default: estimated in each year."
    )

    @model_validator(mode="after")
    def _in_a_row(self) -> Self:
        for (age, length), (older, longer) in pairwise(sorted(self.mean_lengths.items())):
            if older != age + 1 or longer <= length:
                cause = f"age {older} does not follow age {age} with a greater length"
                raise refusal(cause, "Give every age from the first to the last", "mean_lengths")
        return self


class StratifiedIndex(Section):
    method: Literal["stratified"]
    hauls: str = Field(description="The hauls, or a DATRAS table.")
    catches: str | None = Field(None, description="The catches of the hauls. DATRAS has its own.")
    strata: str | None = Field(
        None, description="The strata. Without them the index is a mean over all hauls."
    )
    stratify_by: Literal["name", "limits"] | None = Field(
        None,
        description="Whether a haul goes to the stratum that it names, or to the one whose limits "
        "of depth and position it fits. By default the limits serve where there is no name.",
    )
    species: OneOrMore[str] | None = Field(
        None, description="Names or codes, taken together. Needed when the catches hold several."
    )
    keep: dict[str, Filter] = Field(
        {}, description="Column of the hauls: a list of values, `{min, max}` or `{exclude}`."
    )
    quantity: Literal["biomass", "numbers"] = Field("biomass", description="Of the index.")
    per: Literal["swept_area", "hour"] = Field(
        "swept_area", description="With `hour` the index is a mean catch rate, and not a total."
    )
    catchability: Positive = Field(1.0, description="The share of what is swept that is caught.")
    fill_years: int = Field(
        3,
        ge=0,
        le=LAST_YEAR,
        description="Earlier years from which an unsampled stratum is filled; 0 for none.",
    )
    fill_swept_area: bool = Field(
        True, description="Estimate a swept area that was not measured, or leave the haul out."
    )
    lengths: str | None = Field(None, description="Lengths by haul. DATRAS has its own.")
    ages: str | None = Field(None, description="Age samples for the key. DATRAS has its own.")
    length_bin: Positive = Field(1.0, description="Width of a length class, in the data's unit.")
    mixture: Mixture | None = Field(
        None, description="Finds numbers at age from the lengths alone, in place of a key."
    )

    @model_validator(mode="after")
    def _strata_to_assign(self) -> Self:
        if self.stratify_by and not self.strata:
            raise refusal("the index has no strata", "Name them under `strata`", "stratify_by")
        return self

    @model_validator(mode="after")
    def _one_way_to_ages(self) -> Self:
        if self.mixture and self.ages:
            raise refusal("the ages come from the age samples", "Keep one of the two", "mixture")
        means = sorted(self.mixture.mean_lengths.values()) if self.mixture else []
        if any(longer - length < self.length_bin for length, longer in pairwise(means)):
            raise refusal("a class is wider than a year's growth", "Narrow it", "length_bin")
        return self

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        named = {
            "hauls": (self.hauls, "hauls or datras"),
            "catches": (self.catches, "haul_catches or datras"),
            "strata": (self.strata, "strata"),
            "lengths": (self.lengths, "haul_lengths or datras"),
            "ages": (self.ages, "age_samples or datras"),
        }
        return {key: (name, kind) for key, (name, kind) in named.items() if name}


AnyIndex = GlmIndex | StratifiedIndex | PetersenIndex
IndexSettings = Annotated[AnyIndex, Field(discriminator="method")]
