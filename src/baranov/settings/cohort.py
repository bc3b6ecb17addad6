"""The models that follow year classes through the catch at age: `isvpa` and `xsa`."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from baranov.labels import NAME_PATTERN
from baranov.settings.base import (
    Bound,
    ModelKeys,
    NotNegative,
    OneOrMore,
    Positive,
    Section,
    Several,
    Share,
    as_list,
    number_in,
    refusal,
)
from baranov.settings.counts import LAST_YEAR, OLDEST_AGE, Age, Year
from baranov.settings.priors import ESTIMATE

Loss = Literal["squares", "median", "amd"]
RecruitmentCurve = Literal["ricker", "beverton_holt", "segmented"]
BIOLOGY_KEYS = (
    "catch_weights",
    "stock_weights",
    "maturity",
    "m",
    "f_before_spawning",
    "m_before_spawning",
)
_LEAST_CALENDAR_YEAR = 1000


def _at_most(number: int, most: int, what: str) -> int:
    """Refuse here, since pydantic would give a message for each form that a key may take."""
    if number > most:
        raise refusal(f"{number} is above the limit of {most} on {what}", "Correct it")
    return number


def _two_values(given: Any) -> Any:
    if isinstance(given, str) and (ends := re.fullmatch(r"([\d.]+) ?[-–:] ?([\d.]+)", given)):
        return list(ends.groups())
    values = list(given) if isinstance(given, tuple) else as_list(given)
    if len(values) not in (1, 2) or isinstance(given, dict):
        raise refusal("this is not a first and a last value", "Write it as [first, last]")
    return [values[0], values[-1]]


def _in_order(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if pair[0] > pair[1]:
        raise refusal("the first value is above the last", "Swap them")
    return pair


def _by_age(given: Any) -> Any:
    if isinstance(given, dict) and given:
        values = {str(age).rstrip("+"): number_in(value) for age, value in given.items()}
        if all(age.isdecimal() and value is not None for age, value in values.items()):
            return {
                _at_most(int(age), OLDEST_AGE, "an age"): value for age, value in values.items()
            }
    elif (number := number_in(given)) is not None:
        return number
    elif isinstance(given, str) and re.fullmatch(rf"{NAME_PATTERN}(\.\w+)?", given):
        return given
    raise refusal(
        f"'{given}' does not fit here", "Give a table's name, one number, or {age: value, ...}"
    )


def _period(given: Any) -> Any:
    if given == "all":
        return given
    if (count := number_in(given)) is not None:
        if count % 1 == 0 and 1 <= count < _LEAST_CALENDAR_YEAR:
            return int(count)
    elif all(str(year).isdecimal() for year in _two_values(given)):
        first, last = map(int, _two_values(given))
        return _in_order((first, _at_most(last, LAST_YEAR, "a year")))
    raise refusal(f"'{given}' is not a period", "Give a number of years, [first, last], or all")


def _plus_group(given: Any) -> Any:
    age = str(given).rstrip("+")
    if given != "none" and not age.isdecimal():
        raise refusal(f"'{given}' is not an age", "Give an age, or none")
    return given if given == "none" else _at_most(int(age), OLDEST_AGE, "an age")


def with_options(given: Any) -> Any:
    """A list of names, of which any may carry its keys, is the same as a mapping."""
    entries: dict[str, Any] = {}
    for item in as_list(given):
        for name, keys in item.items() if isinstance(item, dict) else [(str(item), None)]:
            if name in entries:
                raise refusal(f"'{name}' is listed twice", "List it once")
            entries[name] = {} if keys is None else keys
    return entries


Span = Annotated[tuple[Year, Year], BeforeValidator(_two_values), AfterValidator(_in_order)]
AgeSpan = Annotated[tuple[Age, Age], BeforeValidator(_two_values), AfterValidator(_in_order)]
Timing = Annotated[tuple[Share, Share], BeforeValidator(_two_values), AfterValidator(_in_order)]
ByAge = Annotated[float | dict[Age, float] | str, BeforeValidator(_by_age)]
_YearCount = Annotated[int, Field(ge=1, lt=_LEAST_CALENDAR_YEAR)]
Period = Annotated[_YearCount | tuple[Year, Year] | Literal["all"], BeforeValidator(_period)]


class Tuning(Section):
    """Keys of an index under either method."""

    measures: Literal["numbers", "cpue", "ssb", "biomass"] | None = Field(
        None,
        description="`numbers` at age; a total `cpue`, which is spread over ages like the catch; "
        "`ssb`; or total `biomass`. Needed for a series without ages.",
    )
    timing: Timing | None = Field(
        None,
        description="The share of the year gone, or `[start, end]`. Default: a Lowestoft "
        "fleet's own, and the whole year for CPUE. SSB is taken at spawning.",
    )
    ages: AgeSpan | None = Field(None, description="`[first, last]` to fit. Default: all.")
    years: Span | None = Field(None, description="`[first, last]` to fit. Default: all.")
    plus_group: bool | None = Field(
        None,
        description="Whether its oldest age holds all older fish. Default: only if marked so, "
        "as in `10+`.",
    )

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        idle = {
            "ssb": ("timing", "ages", "plus_group"),
            "biomass": ("plus_group",),
            "cpue": ("plus_group",),
        }
        for key in idle.get(self.measures or "", ()):
            if getattr(self, key) is not None:
                raise refusal(f"an index of {self.measures} has no {key}", "Remove this key", key)
        return self


class IsvpaTuning(Tuning):
    loss: Loss | None = Field(None, description="Default: the model's.")
    weight: NotNegative | None = Field(None, description="Of its loss. Default: 1.")
    scale: Literal["relative", "absolute", "proportions"] | None = Field(
        None,
        description="`relative` (default) estimates catchability, `absolute` holds it at 1, and "
        "`proportions` fits only the shares of the ages in each year.",
    )


class Recruitment(Section):
    curve: OneOrMore[RecruitmentCurve] = Field(
        ["ricker", "segmented"], description="A list: the first that the data determine."
    )
    error: Literal["lognormal", "normal"] = Field("lognormal", description="About the curve.")
    leave_out: Several[Year] = Field([], description="Years whose recruits the curve ignores.")


class Forecast(Section):
    selectivity_years: Period = Field(
        5, description="To average: up to 999 last years, `[first, last]`, or `all`."
    )
    biology_years: Period = Field(5, description="The same for weights, maturity and M.")
    recruitment_years: Period = Field(
        "all", description="The same for the geometric mean of recruits; `all` is every year."
    )
    replace_recruits: int = Field(
        0,
        ge=0,
        le=OLDEST_AGE,
        description="How many of the last recruitments give way to that mean.",
    )
    recruitment: Literal["mean", "curve"] = Field(
        "mean", description="Future recruits: the geometric mean, or the stock-recruit curve."
    )


class CohortModel(ModelKeys):
    """Keys of both methods."""

    data: str | None = Field(
        None, description="Lowestoft files, which supply whatever the next keys leave out."
    )
    catch_at_age: str | None = Field(None, description="A table of numbers caught.")
    catch_weights: ByAge | None = Field(
        None,
        description="A table, one number, or `{age: value}`, in which older ages repeat the last. "
        "Numbers here are kg. Default: the stock weights.",
    )
    stock_weights: ByAge | None = Field(None, description="Likewise. Default: the catch weights.")
    maturity: ByAge | None = Field(None, description="Likewise; the share that is mature.")
    m: ByAge | None = Field(
        None, description="Likewise; natural mortality. In `isvpa` it may be `estimate`."
    )
    f_before_spawning: ByAge | None = Field(None, description="Likewise; a share. Default: 0.")
    m_before_spawning: ByAge | None = Field(None, description="Likewise; a share. Default: 0.")
    discards: str | None = Field(None, description="A table of numbers to add to the catch at age.")
    discard_weights: ByAge | None = Field(None, description="Default: the catch weights.")
    catch: OneOrMore[str] | None = Field(
        None, description="Tables of total catch, for the sum of products and years without ages."
    )
    sop_correction: bool = Field(
        False, description="Scales each year's numbers so that they weigh the total catch."
    )
    years: Span | None = Field(None, description="`[first, last]` to fit. Default: all.")
    first_age: Age | None = Field(None, description="Of recruitment. Default: the youngest.")
    plus_group: Annotated[Age | Literal["none"], BeforeValidator(_plus_group)] | None = Field(
        None,
        description="The age from which fish are pooled, or `none`. Default: the last age, unless "
        "a table leaves it without a +.",
    )
    fbar: AgeSpan | None = Field(
        None,
        description="`[first, last]` age of the mean F. Default: those that give the middle 80% "
        "of the catch in weight.",
    )
    fishable_from: Age | None = Field(
        None, description="An age. It adds the biomass from that age up to the series."
    )
    recruitment: Recruitment = Field(Recruitment(), description="The stock-recruit fit.")
    spr: OneOrMore[Annotated[int, Field(gt=0, lt=100)]] = Field(
        [30, 35, 40], description="Percentages of unfished spawners per recruit to find F for."
    )
    forecast: Forecast = Field(
        Forecast(), description="What forecasts and reference points assume."
    )

    @model_validator(mode="after")
    def _has_its_data(self) -> Self:
        needed = {key: getattr(self, key) for key in ("catch_at_age", "maturity", "m")}
        needed["catch_weights"] = self.catch_weights or self.stock_weights
        for key, value in needed.items():
            if value is None and not self.data:
                raise refusal("this key is needed", "Add it, or name Lowestoft files as data", key)
        if self.discard_weights is not None and not self.discards:
            raise refusal("no discards are named", "Remove this key", "discard_weights")
        return self

    def tuning(self) -> dict[str, Any]:
        """Entry: its keys."""
        indices = getattr(self, "indices", None)
        return indices if indices is not None else {self.data: Tuning()} if self.data else {}

    def sources(self) -> dict[str, tuple[str, str]]:
        """Key: the table it names, and the kinds that table may be."""
        named = {"data": (self.data, "lowestoft")}
        for key in ("catch_at_age", *BIOLOGY_KEYS, "discards", "discard_weights"):
            if not (key == "m" and self.m == ESTIMATE):
                named[key] = (getattr(self, key), "by_age or lowestoft")
        for position, entry in enumerate(self.catch or []):
            named[f"catch.{position}"] = (entry, "catch or daily_reports")
        for position, entry in enumerate(self.tuning()):
            named[f"indices.{position}"] = (entry, "index or by_age or lowestoft")
        return {
            key: (entry.partition(".")[0], kinds)
            for key, (entry, kinds) in named.items()
            if isinstance(entry, str)
        }

    def data_keys(self) -> dict[str, Any]:
        """The settings that decide which data the model sees."""
        keys = {"method", "data", "catch_at_age", "discards", "discard_weights", "catch"}
        keys |= {*BIOLOGY_KEYS, "sop_correction", "years", "first_age", "plus_group", "indices"}
        keys |= set(ModelKeys.model_fields)
        return {key: value for key, value in self.plain().items() if key in keys}

    def f_points(self) -> list[str]:
        return ["f0.1", "fmax", "fmed", *(f"f{percent}" for percent in self.spr)]


_INDICES = (
    "Names, or name: its keys. `name.series` takes one fleet, by name or number, and adds to the "
    "keys of `name`. Default: every fleet of `data`."
)


class IsvpaBounds(Section):
    terminal_f: Bound | None = Field(
        None, description="Default: 0.005 to 0.8 times the number of ages below the plus group."
    )
    m: Bound | None = Field(None, description="Default: 0.02 to 0.8.")

    @model_validator(mode="after")
    def _positive(self) -> Self:
        for name, bound in self:
            if bound and min(math.inf if end is None else end for _, end in bound) <= 0:
                raise refusal(f"{name} is always above zero", "Give positive bounds", name)
        return self


class IsvpaModel(CohortModel):
    method: Literal["isvpa"]
    indices: Annotated[dict[str, IsvpaTuning], BeforeValidator(with_options)] | None = Field(
        None, description=_INDICES
    )
    version: Literal["catch_controlled", "effort_controlled", "mixed"] = Field(
        "catch_controlled", description="Whether catches, selectivity or both are trusted."
    )
    update: Literal["sums", "logs", "robust"] = Field(
        "sums",
        description="What balances along each year and age: `sums` of caught fractions, their "
        "`logs`, or, if `robust`, logs with the large residuals clipped.",
    )
    selectivity_from: Several[Year] = Field(
        [], description="Years in which a new selectivity starts."
    )
    cohort_factors: AgeSpan | None = Field(
        None, description="`[first, last]` age at which each year class has a factor of its own."
    )
    loss: Loss = Field(
        "squares",
        description="The sum of `squares` of log residuals, their `median`, or the absolute "
        "median deviation, `amd`.",
    )
    catch_loss: Loss | None = Field(None, description="Of the catch at age. Default: `loss`.")
    catch_loss_weight: NotNegative = Field(1.0, description="Its weight.")
    weighting: Literal["plain", "as_squares", "equal_scale"] | None = Field(
        None,
        description="`as_squares` weighs a median like the sum of squares of as many cells, and "
        "`equal_scale` divides each loss by its own minimum. Default: `plain`, and `as_squares` "
        "if the losses differ in kind.",
    )
    bounds: IsvpaBounds = Field(
        IsvpaBounds(), description="Parameter: `{min, max}`, `[min, max]`, or one value to fix it."
    )

    @model_validator(mode="after")
    def _every_key_takes_effect(self) -> Self:
        if self.bounds.m and self.m != ESTIMATE:
            raise refusal("M is not estimated", "Remove this key, or set m: estimate", "bounds.m")
        return self


class XsaControl(Section):
    tol: Positive = Field(
        1e-9, description="The mean squared change in the last year's F at which to stop."
    )
    maxit: int = Field(1000, ge=1, le=100_000, description="Most iterations.")
    min_nse: NotNegative = Field(0.3, alias="min.nse", description="Floor on a fleet's log error.")
    fse: NotNegative = Field(0.5, description="Log standard error of the mean F in shrinkage.")
    rage: int | None = Field(
        None,
        ge=-1,
        le=OLDEST_AGE,
        description="Last age whose catchability depends on abundance. Default: none.",
    )
    qage: Age | None = Field(
        None,
        description="Older ages share its catchability. Default: the last below the plus group.",
    )
    shk_n: bool = Field(True, alias="shk.n", description="Shrinks ages up to `rage` to mean N.")
    shk_f: bool = Field(True, alias="shk.f", description="Shrinks survivors to mean F.")
    shk_yrs: int = Field(
        5, ge=0, le=LAST_YEAR, alias="shk.yrs", description="Years before the last in that mean."
    )
    shk_ages: int = Field(
        5, ge=0, le=OLDEST_AGE, alias="shk.ages", description="Ages below the oldest in it."
    )
    window: int = Field(
        100, ge=2, le=LAST_YEAR, description="How many of a fleet's last years are used."
    )
    tsrange: int = Field(
        20, ge=1, le=LAST_YEAR, description="Years that the taper spans; older ones weigh 0."
    )
    tspower: int = Field(
        3, ge=0, le=100, description="Power of the taper; 0 weighs all years alike."
    )
    vpa: bool = Field(False, description="Solves the catch equation in place of Pope's formula.")

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.rage is not None and self.qage is not None and self.qage <= self.rage:
            raise refusal("qage is not above rage", "Raise it", "qage")
        return self


class XsaModel(CohortModel):
    method: Literal["xsa"]
    indices: Annotated[dict[str, Tuning], BeforeValidator(with_options)] | None = Field(
        None, description=_INDICES
    )
    control: XsaControl = Field(XsaControl(), description="Under the names of FLXSA.")

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        if self.m == ESTIMATE:
            raise refusal("XSA cannot estimate M", "Give its value, or use isvpa", "m")
        if not self.tuning():
            raise refusal("XSA needs an index of numbers at age", "Name one", "indices")
        for entry, keys in self.tuning().items():
            if keys.measures in ("ssb", "biomass"):
                cause = f"XSA fits numbers at age, and {entry} measures {keys.measures}"
                raise refusal(cause, "Leave it out, or use isvpa", "indices")
        return self
