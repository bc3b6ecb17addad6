"""The `advice` section."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from baranov.settings.base import (
    NotNegative,
    OneOrMore,
    Positive,
    Section,
    Several,
    Share,
    number_in,
    refusal,
)

TUNED_SHAPES = [1.0, 1.5, 2.0, 3.0, 4.0, 6.0]
DEFAULT_CONFIDENCE = 0.9


def _tune_as_shapes(given: Any) -> Any:
    if isinstance(given, str) and given.isalpha() and given != "tune":
        raise refusal(f"'{given}' is unknown", "Give a number, a list of numbers, or tune")
    return TUNED_SHAPES if given == "tune" else given


def _with_kind(given: Any) -> Any:
    return (
        {"kind": given}
        if isinstance(given, str)
        else {"kind": "logistic"} | given
        if isinstance(given, dict)
        else given
    )


class Rule(Section):
    """Keys that every rule has."""

    max_change: Share | None = Field(
        None, description="Largest yearly change of the TAC, as a share: 0.15 is 15%."
    )


class LogisticRule(Rule):
    kind: Literal["logistic"]
    shape: Annotated[OneOrMore[Positive], BeforeValidator(_tune_as_shapes)] = Field(
        [2.0], description="α. A list: choose by risk. `tune` is the list 1, 1.5, 2, 3, 4, 6."
    )


class LinearRule(Rule):
    kind: Literal["linear"]
    f_min: NotNegative = Field(0.0, description="F at and below the limit biomass.")


class ConstantRule(Rule):
    kind: Literal["constant_f"]
    f: NotNegative | None = Field(None, description="Default: the target F.")


AnyRule = LogisticRule | LinearRule | ConstantRule


def _f_or_its_name(given: Any) -> Any:
    if (number := number_in(given)) is not None and number > 0:
        return number
    name = str(given).lower().removesuffix("spr").rstrip("% ")
    if not re.fullmatch(r"f(0\.1|msy|max|med|\d\d?)", name):
        remedy = "Give an F above zero, or fmsy, f0.1, fmax, fmed or the like of f35"
        raise refusal(f"'{given}' does not fit here", remedy)
    return name


FOrName = Annotated[float | str, BeforeValidator(_f_or_its_name)]


class Targets(Section):
    confidence: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Two-sided level of Student's t in the precautionary targets. Default: 0.9, "
        "and t = 1 under a cohort model. With 0 the targets are Bmsy and Fmsy.",
    )
    scale: Literal["linear", "log"] | None = Field(
        None,
        description="`linear` adds t standard errors; `log` does so on the log scale, which suits "
        "skewed estimates and keeps the target F above zero. Default: `linear`, and `log` for a "
        "cohort model's F.",
    )
    b_target: Positive | None = Field(None, description="Default: Bmsy + t standard errors.")
    f_target: FOrName | None = Field(
        None,
        description="A number, `fmsy`, or a cohort model's `f0.1`, `fmax`, `fmed` or `f35` "
        "(F35%SPR). Default: Fmsy − t standard errors.",
    )
    b_limit: NotNegative | None = Field(
        None, description="Default: 0.3 Bmsy, and under a cohort model the buffer."
    )
    b_buffer: Positive | None = Field(
        None, description="Default: above the limit by the error of the last biomass."
    )
    f_limit: FOrName | None = Field(None, description="Like `f_target`. Default: Fmsy.")

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        for key in ("confidence", "scale"):
            if getattr(self, key) is not None and self.b_target and self.f_target:
                raise refusal("both targets are given outright", "Remove this key", key)
        if self.b_buffer and self.b_buffer < (self.b_limit or 0):
            raise refusal("the buffer is below the limit", "Raise it", "b_buffer")
        return self


class Risk(Section):
    years: int = Field(10, ge=1, le=100, description="Years of management that risks cover.")
    simulations: int = Field(1000, ge=10, le=100_000, description="Simulated futures.")
    process_error: float | None = Field(
        None,
        ge=0,
        le=2,
        description="Standard deviation of yearly log deviations: of biomass (default 0.1), or of "
        "a cohort model's recruits (default: as in the past).",
    )
    weight_error: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The same for a cohort model's weights. Default: as in the past.",
    )
    assessment_error: float = Field(
        0.2, ge=0, le=2, description="Standard deviation of log error in future assessments."
    )
    max_p_biomass: Share = Field(0.15, description="Highest acceptable P(B).")
    max_p_catch: Share = Field(0.25, description="Highest acceptable P(C).")


class ModelFree(Section):
    index: str | None = Field(
        None, description="One of the model's series. Default: the first with the latest year."
    )
    ratio_years: int = Field(3, ge=2, description="Years in the mean of the index-ratio rule.")
    slope_years: int = Field(5, ge=2, description="Years in the trend of the slope rule.")
    lambda_rising: NotNegative = Field(1.0, description="λ when the trend is upward.")
    lambda_falling: NotNegative = Field(1.25, description="λ otherwise.")


class Advice(Section):
    model: str | None = Field(None, description="Default: the stock's only model.")
    year: int | None = Field(
        None, description="The year of the TAC. Default: the one after the last catch."
    )
    interim_catch: dict[int, NotNegative] = Field(
        {},
        description="Year: catch, between the last catch and the TAC. "
        "A year left out repeats the catch before it, with a warning.",
    )
    previous_tac: NotNegative | None = Field(
        None,
        description="The TAC of the year before, from which `max_change` and the model-free "
        "rules start.",
    )
    previous_advice: Positive | None = Field(
        None, description="The catch advised for the year before, for the table of scenarios."
    )
    catch_options: Several[NotNegative] = Field([], description="Further catches for that table.")
    allowed_error: float = Field(
        0.3, gt=0, le=1, description="The share by which the TAC may err and still count as right."
    )
    rule: Annotated[AnyRule, Field(discriminator="kind"), BeforeValidator(_with_kind)] = Field(
        LogisticRule(kind="logistic"), description="The control rule: its kind, or its keys."
    )
    targets: Targets = Field(Targets(), description="The rule's reference points.")
    risk: Risk = Field(Risk(), description="The Monte Carlo test of the rule.")
    projection_years: int = Field(20, ge=1, le=200, description="Of the long-term projection.")
    model_free: ModelFree = Field(ModelFree(), description="The two rules that need no model.")

    @model_validator(mode="after")
    def _one_f(self) -> Self:
        if (
            isinstance(self.rule, ConstantRule)
            and self.rule.f is not None
            and self.targets.f_target
        ):
            raise refusal("the rule has an f of its own", "Remove one", "targets.f_target")
        return self
