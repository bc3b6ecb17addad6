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
from baranov.settings.counts import LAST_YEAR, MOST_OPTIONS, Year
from baranov.settings.trends import AnyIndexRule, IndexRule

TUNED_SHAPES = [1.0, 1.5, 2.0, 3.0, 4.0, 6.0]
DEFAULT_CONFIDENCE = 0.9
Chance = Annotated[float, Field(gt=0, lt=1)]
_KEYS_OF_EVERY_RULE = ("year", "rule", "previous_tac", "previous_advice", "areas", "by_catch")
_KEYS_OF_CCAMLR = ("model", "interim_catch", "catch_options", "model_free", "risk")


def _tune_as_shapes(given: Any) -> Any:
    if isinstance(given, str) and given.isalpha() and given != "tune":
        raise refusal(f"'{given}' is unknown", "Give a number, a list of numbers, or tune")
    return TUNED_SHAPES if given == "tune" else given


def _with_kind(given: Any) -> Any:
    keys = {"kind": given} if isinstance(given, str) else given
    if not isinstance(keys, dict):
        return given
    kind = keys.get("kind", "logistic")
    return keys | {"kind": "2_over_3" if kind == "2-over-3" else kind}


class Rule(Section):
    """Keys of every rule that acts on a model."""

    max_change: Share | None = Field(
        None, description="Largest yearly change of the TAC, as a share: 0.15 is 15%."
    )


class LogisticRule(Rule):
    kind: Literal["logistic"]
    shape: Annotated[OneOrMore[Positive], BeforeValidator(_tune_as_shapes)] = Field(
        [2.0],
        max_length=MOST_OPTIONS,
        description="α. A list: choose by risk. `tune` is the list 1, 1.5, 2, 3, 4, 6.",
    )


class LinearRule(Rule):
    kind: Literal["linear"]
    f_min: NotNegative = Field(0.0, description="F at and below the limit biomass.")


class ConstantRule(Rule):
    kind: Literal["constant_f"]
    f: NotNegative | None = Field(None, description="Default: the target F.")


class HockeyStickRule(Rule):
    kind: Literal["hockey_stick"]


AnyRule = LogisticRule | LinearRule | ConstantRule | HockeyStickRule


class CcamlrRule(Section):
    kind: Literal["ccamlr"]
    years: int = Field(35, ge=2, le=200, description="Of constant catch, from that of the TAC.")
    escapement: Chance = Field(
        0.5, description="The least median biomass in the last year, as a share of the unfished."
    )
    depletion_level: Chance = Field(0.2, description="The share below which a stock is depleted.")
    depletion_risk: Chance = Field(0.1, description="The highest chance of that, in any year.")
    trials: int = Field(2000, ge=100, le=100_000, description="Simulated futures.")
    start: Literal["draws", "mode"] = Field(
        "draws", description="Futures start from the posterior or replicates, or all from the mode."
    )
    vary_past: bool | None = Field(
        None,
        description="Whether past year classes that `integrated` did not estimate vary as future "
        "ones do. Default: only from the mode.",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.depletion_level >= self.escapement:
            raise refusal("it is not below the escapement", "Lower it", "depletion_level")
        return self


def multiple_in(point: str) -> tuple[float, str]:
    """`0.3 bmsy` is 0.3 and bmsy."""
    factor, _, name = point.rpartition(" ")
    return float(factor or 1), name


def _number_or_multiple(names: str, remedy: str, may_be_zero: bool = False) -> BeforeValidator:
    def checked(given: Any) -> float | str:
        if (number := number_in(given)) is not None and (
            number > 0 or (may_be_zero and not number)
        ):
            return number
        text = str(given).lower().removesuffix("spr").rstrip("% ")
        found = re.fullmatch(rf"(?:(\d*\.?\d+)[ *×]*)?({names})", text)
        if not found or not float(found[1] or 1):
            raise refusal(f"'{given}' does not fit here", remedy)
        return f"{found[1]} {found[2]}" if found[1] else found[2]

    return BeforeValidator(checked)


_ON_F = "Give an F above zero, or fmsy, f0.1, fmax, fmed or the like of f35, or as in 0.8 fmsy"
_ON_BIOMASS = "Give a biomass above zero, or a share as in 0.5 bmsy or 0.4 b0"
FOrName = Annotated[float | str, _number_or_multiple(r"f(?:0\.1|msy|max|med|\d\d?)", _ON_F)]
BiomassOrShare = Annotated[float | str, _number_or_multiple("bmsy|b0", _ON_BIOMASS)]
LimitBiomass = Annotated[float | str, _number_or_multiple("bmsy|b0", _ON_BIOMASS, may_be_zero=True)]


class Targets(Section):
    confidence: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Two-sided level of Student's t in the precautionary targets. Default: 0.9, "
        "t = 1 under a cohort model, and 0 under a posterior. With 0 the targets are Bmsy and "
        "Fmsy.",
    )
    scale: Literal["linear", "log"] | None = Field(
        None,
        description="`linear` adds t standard errors; `log` does so on the log scale, which suits "
        "skewed estimates and keeps the target F above zero. Default: `linear`, and `log` for a "
        "cohort model's F and for a posterior.",
    )
    b_target: BiomassOrShare | None = Field(
        None,
        description="A number, or as in `1.2 bmsy` or `0.4 b0`. Default: Bmsy + t standard errors.",
    )
    f_target: FOrName | None = Field(
        None,
        description="A number, `fmsy`, or a cohort model's `f0.1`, `fmax`, `fmed` or `f35` "
        "(F35%SPR), or a multiple as in `0.8 fmsy`. Default: Fmsy − t standard errors.",
    )
    b_limit: LimitBiomass | None = Field(
        None, description="Like `b_target`. Default: 0.3 Bmsy, and under a cohort model the buffer."
    )
    b_trigger: BiomassOrShare | None = Field(
        None, description="Like `b_target`. Default: 0.5 Bmsy, or the limit if that is higher."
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
        if self.b_buffer and isinstance(self.b_limit, float) and self.b_buffer < self.b_limit:
            raise refusal("the buffer is below the limit", "Raise it", "b_buffer")
        return self


class Risk(Section):
    years: int = Field(10, ge=1, le=100, description="Years of management that risks cover.")
    simulations: int = Field(1000, ge=10, le=100_000, description="Simulated futures.")
    process_error: float | None = Field(
        None,
        ge=0,
        le=2,
        description="Standard deviation of yearly log deviations: of biomass (default 0.1, or as "
        "`state_space` estimates it), or of recruits (default: as in a cohort model's past, "
        "or the model's `sigma`).",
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


class MaxRisk(Section):
    below_limit: Chance | None = Field(None, description="Of next year's biomass below Blim.")
    below_trigger: Chance | None = Field(None, description="Of it below Btrigger.")
    above_fmsy: Chance | None = Field(None, description="Of F above Fmsy in the TAC's year.")
    above_f_limit: Chance | None = Field(None, description="Of it above Flim.")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.plain():
            raise refusal("no risk is stated", "Give one, as in {below_limit: 0.05}")
        return self


class ModelFree(Section):
    index: str | None = Field(
        None, description="One of the model's series. Default: the first with the latest year."
    )
    ratio_years: int = Field(
        3, ge=2, le=LAST_YEAR, description="Years in the mean of the index-ratio rule."
    )
    slope_years: int = Field(
        5, ge=2, le=LAST_YEAR, description="Years in the trend of the slope rule."
    )
    lambda_rising: NotNegative = Field(1.0, description="λ when the trend is upward.")
    lambda_falling: NotNegative = Field(1.25, description="λ otherwise.")


class Advice(Section):
    model: str | None = Field(None, description="Default: the stock's only model.")
    year: Year | None = Field(
        None, description="The year of the TAC. Default: the one after the last catch."
    )
    interim_catch: dict[Year, NotNegative] = Field(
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
        None,
        description="The catch advised for the year before: for the table of scenarios, and where "
        "a rule on the index starts.",
    )
    catch_options: Several[NotNegative] = Field(
        [], max_length=MOST_OPTIONS, description="Catches for the tables of scenarios and risks."
    )
    areas: dict[str, NotNegative] = Field(
        {}, description="Management area: its share of the TAC, or its last limit."
    )
    by_catch: dict[str, NotNegative] = Field(
        {}, description="Species: its limit under `previous_tac`. It is scaled with the TAC."
    )
    allowed_error: float = Field(
        0.3, gt=0, le=1, description="The share by which the TAC may err and still count as right."
    )
    rule: Annotated[
        AnyRule | CcamlrRule | AnyIndexRule,
        Field(discriminator="kind"),
        BeforeValidator(_with_kind),
    ] = Field(
        LogisticRule(kind="logistic"),
        description="The control rule: its kind, or its keys. With no model the default is "
        "`2_over_3`.",
    )
    percentile: float | None = Field(
        None,
        ge=1,
        le=99,
        description="The TAC is this percentile of what the rule gives for the draws, as in 35.",
    )
    max_risk: MaxRisk | None = Field(
        None, description="The TAC is the largest catch within all these chances."
    )
    targets: Targets = Field(Targets(), description="The rule's reference points.")
    risk: Risk = Field(Risk(), description="The Monte Carlo test of the rule.")
    projection_years: int = Field(20, ge=1, le=200, description="Of the long-term projection.")
    model_free: ModelFree = Field(ModelFree(), description="The two rules that need no model.")

    @property
    def follows_index(self) -> bool:
        return isinstance(self.rule, IndexRule)

    def idle_keys(self) -> dict[str, Any]:
        """Those that are set and that the rule does not read, with what they should be."""
        is_ccamlr = isinstance(self.rule, CcamlrRule)
        if not (is_ccamlr or self.follows_index):
            return {}
        read = _KEYS_OF_EVERY_RULE + _KEYS_OF_CCAMLR * is_ccamlr
        fields = Advice.model_fields.items()
        unset = {key: field.default for key, field in fields if key not in read}
        if is_ccamlr:
            errors = {key: getattr(self.risk, key) for key in ("process_error", "weight_error")}
            unset["risk"] = Risk(**errors)
        return {key: value for key, value in unset.items() if getattr(self, key) != value}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.areas and not sum(self.areas.values()):
            raise refusal("no area has a share", "Give one above zero", "areas")
        if self.by_catch and not self.previous_tac:
            raise refusal("they are scaled from the last TAC", "Give previous_tac", "by_catch")
        if self.percentile and self.max_risk:
            raise refusal("max_risk sets the TAC", "Keep one of the two", "percentile")
        if (
            isinstance(self.rule, ConstantRule)
            and self.rule.f is not None
            and self.targets.f_target
        ):
            raise refusal("the rule has an f of its own", "Remove one", "targets.f_target")
        return self
