"""Building blocks of the settings."""

import math
import re
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticCustomError

from baranov.errors import SettingError, listing
from baranov.labels import NAME_PATTERN
from baranov.settings.counts import types_by_key, without_exponents
from baranov.units import UNITS, mass_unit, unit_of


def refusal(cause: str, remedy: str, key: str = "") -> PydanticCustomError:
    """The error that a validator raises; `key` leads on from the section being validated."""
    return PydanticCustomError("refused", "{cause}", {"cause": cause, "remedy": remedy, "key": key})


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_keys_are_unset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = cls.fields_by_key()
        return cls._with_whole_numbers(
            {key: value for key, value in given.items() if value is not None or key not in known}
        )

    @classmethod
    def _with_whole_numbers(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Keys that hold text are left alone, so that a code such as 44E3 stays as it is."""
        for key, types in types_by_key(cls).items():
            if key in given and int in types and str not in types:
                if types == {int} and re.fullmatch(r"[1-9]\d{0,2}\.000", str(given[key])):
                    cause = f"the point in {given[key]} may mark decimals or thousands"
                    raise refusal(cause, "Write the whole number without it", key)
                _refuse_equal_keys(given[key], key)
                given[key] = without_exponents(given[key])
        return given

    @classmethod
    def fields_by_key(cls) -> dict[str, FieldInfo]:
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    def plain(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True, by_alias=True)


def _refuse_equal_keys(given: Any, key: str) -> None:
    """Two spellings of one year would become one key, and the first value would be lost."""
    spellings: dict[float, Any] = {}
    for name in given if isinstance(given, dict) else ():
        number = number_in(name)
        if number is not None and spellings.setdefault(number, name) != name:
            raise refusal(f"{spellings[number]} and {name} are the same key", "Keep one", key)


def _checked_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise refusal(f"'{name}' cannot serve as a name", "Use letters, digits, _ and - only")
    return name


def _checked_mass_unit(text: str) -> str:
    unit = mass_unit(text)
    if unit is None:
        raise refusal(f"'{text}' is not a unit of mass", f"Use {', '.join(UNITS['mass'])}")
    return unit


def _checked_catch_unit(text: str) -> str:
    unit = mass_unit(text) or unit_of("count", text)
    if unit is None:
        remedy = f"Use {', '.join([*UNITS['mass'], *UNITS['count']])}"
        raise refusal(f"'{text}' is not a unit of mass, or a count of animals", remedy)
    return unit


def as_list(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def number_in(given: Any) -> float | None:
    try:
        number = float(given)
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None


def _without_repeats(items: list[Any]) -> list[Any]:
    for position, item in enumerate(items):
        if item in items[:position]:
            raise refusal(f"'{item}' is listed twice", "List it once")
    return items


T = TypeVar("T")
Several = Annotated[list[T], BeforeValidator(as_list), AfterValidator(_without_repeats)]
OneOrMore = Annotated[Several[T], Field(min_length=1)]
Name = Annotated[str, AfterValidator(_checked_name)]
MassUnit = Annotated[str, AfterValidator(_checked_mass_unit)]
CatchUnit = Annotated[str, AfterValidator(_checked_catch_unit)]
LengthUnit = Literal["mm", "cm", "inches"]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]


class Range(Section):
    min: float | None = Field(None, description="Lowest value, itself included.")
    max: float | None = Field(None, description="Highest value, itself included.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is None and self.max is None:
            raise refusal("the range is empty", "Give min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise refusal("min is above max", "Swap them")
        return self


def _as_range(given: Any) -> Any:
    pair = [given] * 2 if isinstance(given, str | float | int) else given
    is_pair = isinstance(pair, list) and len(pair) == 2
    return dict(zip(("min", "max"), pair, strict=True)) if is_pair else given


Bound = Annotated[Range, BeforeValidator(_as_range)]


class Exclusion(Section):
    exclude: OneOrMore[str] = Field(description="The values to leave out. All others are kept.")


def shape_of(given: Any) -> str:
    """Tell a section of keys from plain values, for a setting that takes either."""
    return "(keys)" if isinstance(given, dict | Section) else "(values)"


def _shape_of_filter(given: Any) -> str:
    if isinstance(given, Exclusion) or (isinstance(given, dict) and "exclude" in given):
        return "(exclusion)"
    return shape_of(given)


Filter = Annotated[
    Annotated[Range, Tag("(keys)")]
    | Annotated[Exclusion, Tag("(exclusion)")]
    | Annotated[OneOrMore[str], Tag("(values)")],
    Discriminator(_shape_of_filter),
]


class ModelKeys(Section):
    """Keys that every method has."""

    # Whether there are data to take off or simulate, and an optimum to probe.
    fits_data: ClassVar[bool] = True
    has_mode: ClassVar[bool] = True

    leave_out: Several[str] = Field([], description="Series of the indices, by name, not to fit.")
    short_indices: Literal["stop", "leave_out"] = Field(
        "stop", description="For a series that is absent or too short. A peel leaves it out."
    )

    def refuse_unknown_series(self, names: list[str]) -> None:
        for name in self.leave_out:
            if name not in names and self.short_indices == "stop":
                raise SettingError(
                    "leave_out", f"no series is called {name}", f"Name one of: {listing(names)}"
                )
