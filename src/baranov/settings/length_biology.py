"""Growth, mortality, recruitment and selectivity by length, as `length_based` takes them."""

import re
from typing import Annotated, Any, Final, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from baranov.labels import NAME_PATTERN
from baranov.settings.base import NotNegative, Section, number_in, refusal
from baranov.settings.biology import LengthWeight, Shape, refuse_unless_one_is_1
from baranov.settings.cohort import Span
from baranov.settings.priors import ESTIMATE, Estimable, Prior, PriorOrNumber

CHEN_WATANABE: Final = "chen_watanabe"


def _not_zero(prior: Any) -> Any:
    if isinstance(prior, Prior) and prior.fixed == 0:
        raise refusal("this cannot be zero", "Give a value above zero")
    return prior


def _at_most_one(prior: Any) -> Any:
    ends = [] if prior == ESTIMATE else [prior.fixed, prior.min, prior.median, prior.mean]
    ends += (
        [] if prior == ESTIMATE else (prior.uniform or prior.log_uniform or prior.range or [])[:1]
    )
    if any((end or 0) > 1 for end in ends):
        raise refusal("this is above 1", "Give a share: 0.2 is 20%")
    return prior


AboveZero = Annotated[PriorOrNumber, AfterValidator(_not_zero)]
ShareOrPrior = Annotated[PriorOrNumber, AfterValidator(_at_most_one)]


class Ogive(Section):
    l50: AboveZero = Field(description="The length at which half moult, or are mature.")
    width: AboveZero = Field(description="From there to where 5% moult, or 95% are mature.")


class ChenWatanabe(Section):
    kind: Literal["chen_watanabe"] = CHEN_WATANABE
    maturity_age: AboveZero = Field(description="From which on mortality begins to rise again.")
    longevity: int = Field(ge=2, le=100, description="The oldest age of the size-age key.")


def _form(given: Any) -> str:
    keys = dict(given) if isinstance(given, dict | Section) else {}
    if keys and all(number_in(key) is not None for key in keys):
        return "(values)"
    if {"l50", "width"} & keys.keys():
        return "(ogive)"
    if {"kind", "maturity_age", "longevity"} & keys.keys():
        return "(by age)"
    is_name = isinstance(given, str) and number_in(given) is None
    return "(table)" if is_name and re.fullmatch(NAME_PATTERN, given) else "(prior)"


def _only(remedy: str, *forms: str) -> BeforeValidator:
    def checked(given: Any) -> Any:
        if number_in(given) is not None and "(prior)" not in forms:
            return {0: given}
        if given == CHEN_WATANABE:
            return {"kind": given}
        if _form(given) not in (*forms, "(values)", "(table)") or given == ESTIMATE:
            raise refusal(f"'{given}' does not fit here", remedy)
        return given

    return BeforeValidator(checked)


_Values = Annotated[dict[NotNegative, NotNegative], Tag("(values)")]
_Table = Annotated[str, Tag("(table)")]
_BY_LENGTH = "Give a number, {length: value, ...} or the name of a table"
AtLength = Annotated[_Values | _Table, Discriminator(_form), _only(_BY_LENGTH)]
SharesAtLength = Annotated[
    _Values | _Table | Annotated[Ogive, Tag("(ogive)")],
    Discriminator(_form),
    _only(f"{_BY_LENGTH}, or l50 and width", "(ogive)"),
]
Mortality = Annotated[
    _Values
    | _Table
    | Annotated[AboveZero, Tag("(prior)")]
    | Annotated[ChenWatanabe, Tag("(by age)")],
    Discriminator(_form),
    _only(f"{_BY_LENGTH}, a prior, or maturity_age and longevity", "(prior)", "(by age)"),
]


class MoultGrowth(Section):
    table: str | None = Field(
        None, description="Of kind `growth_matrix`: where a crab that moults goes."
    )
    linf: AboveZero | None = Field(None, description="Von Bertalanffy's L∞, in the data's unit.")
    k: AboveZero | None = Field(None, description="Its rate, a year.")
    minus_t0: AboveZero | None = Field(
        None, description="Its age at zero length, without the minus sign. For the size-age key."
    )
    sd: AboveZero | None = Field(
        None, description="σ0: the standard deviation of length at age 0, from which others follow."
    )
    moult_sd: AboveZero | None = Field(
        None, description="Of the length after a moult. Default: from `sd` and `k`."
    )

    @model_validator(mode="after")
    def _one_matrix(self) -> Self:
        if self.table and self.moult_sd:
            raise refusal("the table gives the growth", "Remove this key", "moult_sd")
        needed = {"linf": self.linf, "k": self.k, "sd": self.table or self.sd or self.moult_sd}
        for key, given in needed.items():
            if not given and (not self.table or self.linf or self.k):
                raise refusal("this key is needed", "Add it, or give only a table", key)
        return self

    def refuse_unless_it_suits(self, has_key: bool, key: str) -> None:
        for name in ("linf", "minus_t0", "sd"):
            if has_key and not getattr(self, name):
                raise refusal("the size-age key needs this", "Add it", f"{key}.{name}")
        for name in ("minus_t0", *["sd"] * bool(self.table or self.moult_sd)):
            if not has_key and getattr(self, name):
                raise refusal("nothing uses the size-age key", "Remove this key", f"{key}.{name}")


class SexKeys(Section):
    """At the top of a model they are those of the males."""

    growth: Annotated[
        MoultGrowth | None,
        BeforeValidator(lambda given: {"table": given} if isinstance(given, str) else given),
    ] = Field(None, description="Its keys, or the name of a table of kind `growth_matrix`.")
    moult: SharesAtLength | None = Field(
        None,
        description="The chance of a moult in a year: a number, `{length: chance}` in which larger "
        "classes repeat the last, a table by length and year, or `{l50, width}`. Default: 1.",
    )
    m: Mortality | None = Field(
        None,
        description="Natural mortality: a number, a prior, `{length: M}`, a table, or Chen and "
        "Watanabe's as `{maturity_age, longevity}`.",
    )
    maturity: SharesAtLength | None = Field(None, description="Like `moult`; the share mature.")
    mature_size: AboveZero | None = Field(None, description="In its place: all larger are mature.")
    weights_at_length: AtLength | None = Field(None, description="`{length: kg}`, or a table.")
    length_weight: LengthWeight | None = Field(None, description="In their place.")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        for key, other in ALTERNATIVES.items():
            if getattr(self, key) and getattr(self, other):
                raise refusal(f"{key} is given too", "Keep one of the two", other)
        return self

    def sources(self) -> dict[str, tuple[str, str]]:
        named = {key: getattr(self, key) for key in ("moult", "m", "maturity", "weights_at_length")}
        found = {key: (name, "by_length") for key, name in named.items() if isinstance(name, str)}
        table = self.growth and self.growth.table
        return found | ({"growth": (table, "growth_matrix")} if table else {})


ALTERNATIVES = {"maturity": "mature_size", "weights_at_length": "length_weight"}


class Females(SexKeys):
    """What is not given is as for the males."""

    share: Annotated[ShareOrPrior, AfterValidator(_not_zero)] = Field(
        Prior(fixed=0.5), description="Of the recruits. Default: 0.5."
    )
    fecundity: AboveZero | None = Field(None, description="Eggs of one mature female, in a year.")

    @model_validator(mode="after")
    def _leaves_males(self) -> Self:
        if self.share.fixed == 1:
            raise refusal("there would be no males", "Give a share below 1", "share")
        return self


class LengthRecruitment(Section):
    curve: Literal["mean", "ricker"] = Field(
        "mean", description="Recruits vary about a mean, or about the larvae that survive."
    )
    sigma: Estimable = Field(
        ESTIMATE,
        description="Standard deviation of their log, past and future. 0 for none. Default: "
        "estimated, from a median of 0.6.",
    )
    age: int | None = Field(
        None, ge=1, le=20, description="Years from hatching until they enter the classes."
    )
    lengths: dict[NotNegative, NotNegative] | None = Field(
        None,
        min_length=1,
        description="`{length: share}` of the classes that they enter. Default: by the size-age "
        "key if there is an `age`, else the first.",
    )
    larval_survival: Annotated[ShareOrPrior, AfterValidator(_not_zero)] | None = Field(
        None,
        description="From egg to recruit, where larvae are few. Default: as Chen and Watanabe's M "
        "gives it.",
    )
    mean_years: Span | None = Field(
        None, description="`[first, last]` whose mean recruits forecasts and reference points take."
    )

    @model_validator(mode="after")
    def _suits_its_curve(self) -> Self:
        if self.curve == "ricker" and not self.age:
            raise refusal("the curve needs this key", "Add it", "age")
        is_steady = isinstance(self.sigma, Prior) and self.sigma.fixed == 0
        idle = ["mean_years"] * (self.curve == "ricker" or is_steady)
        idle += ["larval_survival", *["age"] * bool(self.lengths)] * (self.curve == "mean")
        for key in (key for key in idle if getattr(self, key)):
            raise refusal("it has no effect on such recruits", "Remove this key", key)
        if self.lengths and not abs(sum(self.lengths.values()) - 1) < 0.02:
            raise refusal("the shares do not add up to 1", "Correct them", "lengths")
        return self

    @property
    def enters_by_key(self) -> bool:
        return bool(self.age and not self.lengths)


class LogisticAtLength(Shape):
    kind: Literal["logistic"]
    l50: Annotated[Estimable, AfterValidator(_not_zero)] = Field(
        ESTIMATE, description="The length at which half are selected."
    )
    width: Estimable = Field(ESTIMATE, description="From there until 95% are.")


class Ramp(Shape):
    kind: Literal["ramp"]
    start: Estimable = Field(ESTIMATE, description="The length up to which none are selected.")
    full: Estimable = Field(
        ESTIMATE, description="That from which all are. Between, it is straight."
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        start, full = (own.fixed if own else None for _, own in self.parameters())
        if full is not None and full <= (start or 0):
            raise refusal("it is not above the start", "Raise it", "full")
        return self


class SelectivityByClass(Section):
    kind: Literal["table"]
    values: dict[NotNegative, Estimable] = Field(
        min_length=1,
        description="`{length: selectivity}`, in which larger classes repeat the last. One is 1.",
    )

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        refuse_unless_one_is_1(own for own in self.values.values() if own != ESTIMATE)
        return self


def _with_kind(given: Any) -> Any:
    keys = {"kind": given} if isinstance(given, str) else given
    if not isinstance(keys, dict) or "kind" in keys:
        return keys
    kind = "table" if "values" in keys else "ramp" if {"start", "full"} & keys.keys() else ""
    return keys | {"kind": kind or "logistic"}


AnyLengthSelectivity = LogisticAtLength | Ramp | SelectivityByClass
LengthSelectivity = Annotated[
    AnyLengthSelectivity, Field(discriminator="kind"), BeforeValidator(_with_kind)
]
