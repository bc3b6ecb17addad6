"""Growth and selectivity, as age-structured models and the Petersen estimate take them."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.settings.base import NotNegative, Positive, Section, refusal
from baranov.settings.priors import ESTIMATE, Estimable, Prior

# Points of a curve, which is straight between them and level beyond them.
Points = Annotated[dict[NotNegative, NotNegative], Field(min_length=1)]


class GrowthCurve(Section):
    linf: Positive | None = Field(None, description="Von Bertalanffy's L∞, in the data's unit.")
    k: Positive | None = Field(None, le=5, description="Its rate, a year.")
    t0: float | None = Field(None, description="Its age at zero length. Default: 0.")
    lengths: Points | None = Field(None, description="In their place: `{age: mean length}`.")

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        given = [key for key in ("linf", "k", "t0") if getattr(self, key) is not None]
        if given and self.lengths:
            raise refusal("lengths are given by age", "Remove this key, or lengths", given[0])
        if given and not (self.linf and self.k):
            raise refusal("this key is needed", "Add it", "k" if self.linf else "linf")
        if not (given or self.lengths or getattr(self, "samples", None)):
            raise refusal("there is no growth curve", "Give linf and k, or lengths")
        lengths = [length for _, length in sorted((self.lengths or {}).items())]
        if self.lengths and (len(set(lengths)) < 2 or lengths != sorted(lengths)):
            raise refusal("the lengths must rise with age", "Correct them", "lengths")
        return self


class Growth(GrowthCurve):
    cv: float | None = Field(
        None, ge=0, le=0.5, description="Of length at age. Default: as fitted to samples, or 0.1."
    )
    samples: str | None = Field(
        None,
        description="A table of aged fish. With no curve given, the one fitted to them is used; "
        "otherwise it is shown beside it.",
    )
    sample_selectivity: Points | None = Field(
        None, description="`{length: selectivity}` of the gear, for which that fit is corrected."
    )

    @model_validator(mode="after")
    def _has_samples(self) -> Self:
        if self.sample_selectivity and not self.samples:
            raise refusal("no samples are named", "Remove this key", "sample_selectivity")
        return self


class LengthWeight(Section):
    a: Positive = Field(description="A fish weighs a × length^b kg.")
    b: float = Field(gt=1, lt=5, description="About 3.")


class Shape(Section):
    def parameters(self) -> Iterator[tuple[str, Prior | None]]:
        """Each by its key. None is estimated under the default prior."""
        for key, given in self:
            if key != "kind":
                yield key, None if given == ESTIMATE else given

    def estimated(self) -> list[str]:
        return [key for key, prior in self.parameters() if not prior or prior.fixed is None]

    @model_validator(mode="after")
    def _widths_are_not_zero(self) -> Self:
        for key, prior in self.parameters():
            if key in ("left", "right", "width") and prior and prior.fixed == 0:
                raise refusal("this cannot be zero", "Give a small width, such as 0.05", key)
        return self


class DoubleNormal(Shape):
    kind: Literal["double_normal"]
    peak: Estimable = Field(ESTIMATE, description="The first age that is fully selected.")
    left: Estimable = Field(ESTIMATE, description="Years before it at which half are selected.")
    right: Estimable = Field(ESTIMATE, description="The same, after the peak or the plateau.")
    plateau: Estimable = Field(Prior(fixed=0), description="Years of full selection. Default: 0.")
    floor: Estimable = Field(Prior(fixed=0), description="The level of the oldest. Default: 0.")

    @model_validator(mode="after")
    def _floor_is_a_share(self) -> Self:
        prior = self.floor if isinstance(self.floor, Prior) else Prior(fixed=0)
        ends = prior.uniform or prior.log_uniform or []
        if (prior.fixed or 0) > 1 or any(own >= 1 for own in [*ends[:1], prior.min or 0]):
            raise refusal("the floor is above the peak", "Give a share from 0 to 1", "floor")
        return self


class Logistic(Shape):
    kind: Literal["logistic"]
    a50: Estimable = Field(ESTIMATE, description="The age at which half are selected.")
    width: Estimable = Field(ESTIMATE, description="Years from there until 95% are.")


def refuse_unless_one_is_1(selectivities: Iterable[Any]) -> None:
    top = max((own.fixed or 0 for own in selectivities), default=0)
    if not 0.95 <= top <= 1.05:
        remedy = "Scale the values so that it is 1"
        raise refusal(f"the highest value that is a number is {top:g}", remedy, "values")


class Tabulated(Shape):
    kind: Literal["table"]
    values: dict[NotNegative, Estimable] = Field(
        min_length=1,
        description="`{age: selectivity}`: straight between the points and level beyond them. "
        "The highest that is a number is 1.",
    )
    by: Literal["age", "exact_age", "length"] = Field(
        "age",
        description="An `age` holds for its class all year. With `exact_age` or `length`, fish "
        "move along the curve as they grow.",
    )

    def parameters(self) -> Iterator[tuple[str, Prior | None]]:
        for point, given in sorted(self.values.items()):
            yield f"{point:g}", None if given == ESTIMATE else given

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        refuse_unless_one_is_1(prior for _, prior in self.parameters() if prior)
        return self


def _with_kind(given: Any) -> Any:
    keys = {"kind": given} if isinstance(given, str) else given
    if not isinstance(keys, dict) or "kind" in keys:
        return keys
    kind = "table" if "values" in keys else "logistic" if {"a50", "width"} & keys.keys() else ""
    return keys | {"kind": kind or "double_normal"}


AnySelectivity = DoubleNormal | Logistic | Tabulated
Selectivity = Annotated[AnySelectivity, Field(discriminator="kind"), BeforeValidator(_with_kind)]
