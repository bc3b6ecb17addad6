"""The `indices` section: how an index is made from tables."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from baranov.settings.base import (
    MassUnit,
    Name,
    OneOrMore,
    Range,
    Section,
    Several,
    as_list,
    refusal,
)

Family = Literal["gamma", "inverse_gaussian"]
Link = Literal["log", "inverse", "identity"]
COVARIATE = re.compile(
    r"(?:(?P<function>log|sqrt)\((?P<argument>[\w-]+)\)|(?P<column>[\w-]+))(?:\^(?P<power>[2-4]))?"
)


def _shape_of(given: Any) -> str:
    return "(keys)" if isinstance(given, dict | Range) else "(values)"


def _as_factor_sets(given: Any) -> Any:
    items = as_list(given)
    return items if any(isinstance(item, list) for item in items) else [items]


Filter = Annotated[
    Annotated[Range, Tag("(keys)")] | Annotated[OneOrMore[str], Tag("(values)")],
    Discriminator(_shape_of),
]
Standard = Annotated[
    Annotated[dict[str, str], Tag("(keys)")]
    | Annotated[Literal["most_frequent", "largest_catch"], Tag("(values)")],
    Discriminator(_shape_of),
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
        {}, description="Column: a list of values, or `{min, max}`. Other rows are left out."
    )
    effort: str | None = Field(
        None,
        description="`vessel_day`, `hour`, `operation` or a column. "
        "Default: the column `effort` if there is one, else `vessel_day`.",
    )
    unit: MassUnit | None = Field(
        None, description="Of the catch in the CPUE. Default: the stock's."
    )
    bins: dict[str, OneOrMore[float]] = Field(
        {}, description="Column: the upper limits of its strata, each included in its stratum."
    )
    combine: dict[Name, OneOrMore[str]] = Field(
        {}, description="New factor: the factors whose levels it joins."
    )
    factors: Annotated[list[Several[str]], BeforeValidator(_as_factor_sets)] = Field(
        [[]], description="Factors beside year. A list of lists: choose by AIC."
    )
    covariates: Several[str] = Field(
        [], description="Continuous terms: `depth`, `log(depth)`, `sqrt(depth)`, `log(depth)^2`."
    )
    family: OneOrMore[Family] = Field(["gamma"], description="A list: choose by AIC.")
    link: OneOrMore[Link] = Field(["log"], description="A list: choose by AIC.")
    standard: Standard = Field(
        "most_frequent",
        description="The levels at which the index is predicted: `most_frequent`, "
        "`largest_catch`, or factor: level, the rest being the most frequent.",
    )

    @field_validator("factors")
    @classmethod
    def _year_is_always_there(cls, sets: list[list[str]]) -> list[list[str]]:
        return [[name for name in names if name != "year"] for names in sets]

    @field_validator("covariates")
    @classmethod
    def _readable_covariates(cls, terms: list[str]) -> list[str]:
        for term in terms:
            if not COVARIATE.fullmatch(term):
                remedy = "Write it as depth, log(depth), sqrt(depth) or log(depth)^2"
                raise refusal(f"'{term}' is not a covariate", remedy)
        return terms

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        used = set(self.all_factors)
        parts = {part for name in used & set(self.combine) for part in self.combine[name]}
        for section, names, allowed in (
            ("combine", self.combine, used),
            ("bins", self.bins, used | parts),
            ("standard", self.named_levels, used | set(self.covariate_columns)),
        ):
            for name in names:
                if name not in allowed:
                    remedy = "Add it to factors, or remove it here"
                    raise refusal(f"'{name}' is not a factor", remedy, f"{section}.{name}")
        for name, limits in self.bins.items():
            if any(low >= high for low, high in pairwise(limits)):
                raise refusal("the limits do not rise", "Sort them", f"bins.{name}")
        return self

    @property
    def all_factors(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.factors for name in names))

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
