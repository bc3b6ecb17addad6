"""How the template writes figures, and guards what it says of them in words."""

import math
from collections.abc import Callable, Iterable
from decimal import ROUND_HALF_UP, Decimal

import pandas as pd

from validation import ValidationError


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValidationError(f"A figure of the page came out as {value}.")
    return value


def fixed(value: float, decimals: int = 0) -> str:
    """A half rounds up, as in print. Negative `decimals` round to tens, hundreds and so on."""
    exact = Decimal(f"{_finite(value):.12g}")
    return f"{exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP):,f}".replace("-", "−")


def digits(value: float, count: int = 3) -> str:
    exponent = int(f"{_finite(value):.{count - 1}e}".partition("e")[2])
    return fixed(value, count - 1 - exponent)


def percent(share: float, decimals: int = 0) -> str:
    return f"{fixed(100 * share, decimals)}%"


def change(share: float) -> str:
    return "+" * bool(share > 0) + percent(share)


def gap(value: float) -> str:
    """To one figure, as in 3e-7."""
    mantissa, _, exponent = f"{_finite(value):.0e}".partition("e")
    return f"{mantissa}e{int(exponent)}" if value else "0"


def interval(row: pd.Series, count: int = 3) -> str:
    value, lower, upper = (digits(row[key], count) for key in ("value", "lower", "upper"))
    return f"{value} ({lower}-{upper})"


def code(word: str) -> str:
    return f"`{word}`"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def provided(words: str, is_true: object) -> str:
    if not is_true:
        raise ValidationError(
            f'The figures no longer bear out "{words}". Find out why, and then mend the code or '
            "validation/page.md.jinja."
        )
    return words


FILTERS: dict[str, Callable[..., str]] = {
    own.__name__: own
    for own in (fixed, digits, percent, change, gap, interval, code, listed, provided)
}
