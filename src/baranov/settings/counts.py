"""Whole numbers in the settings: their limits, far above real use, and how they may be written."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, Field

# A span may end in 9999 or at age 999, to say that it has no end.
LAST_YEAR, OLDEST_AGE = 9999, 999
MOST_REPLICATES = 1_000_000
# Of the lists whose every item is a fit, a projection or a group of parameters.
MOST_OPTIONS = 200

Year = Annotated[int, Field(ge=0, le=LAST_YEAR)]
Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]

_EXPONENT_FORM = re.compile(r"[-+]?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})[eE][-+]?\d{1,2}", re.ASCII)


def _plain_types(annotation: Any) -> Iterator[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None and not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        yield annotation
    elif origin not in (None, Literal):
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _plain_types(argument)


@cache
def types_by_key(section: type[BaseModel]) -> dict[str, frozenset[Any]]:
    """Return the types that each key holds, short of those in the sections below it."""
    return {
        field.alias or name: frozenset(_plain_types(field.annotation)) - {type(None)}
        for name, field in section.model_fields.items()
    }


def without_exponents(given: Any) -> Any:
    """Write each whole number such as 1e3 in full, which is the form that pydantic reads."""
    if isinstance(given, list):
        return [without_exponents(item) for item in given]
    if isinstance(given, dict):
        return {without_exponents(key): value for key, value in given.items()}
    if isinstance(given, str) and _EXPONENT_FORM.fullmatch(given):
        number = Decimal(given)
        return str(int(number)) if number == int(number) else given
    return given
