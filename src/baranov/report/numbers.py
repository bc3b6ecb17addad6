"""Numbers as a reader sees them."""

import math
from typing import Any

from baranov import labels
from baranov.report.language import local_digits, say


def number(value: float | None, digits: int = 4) -> str:
    """To that many significant digits, but never rounding a whole part."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    if value == 0 or abs(value) < 1e-4:
        return local_digits(f"{value + 0.0:.{digits - 1}g}")
    return decimals(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))


def decimals(value: float, places: int = 0) -> str:
    return "–" if math.isnan(value) else local_digits(f"{value:z,.{places}f}")


def plain(value: float) -> str:
    """A setting, or the limit of a class, with the digits that it was given."""
    return local_digits(labels.number_label(value))


def rate(value: float) -> str:
    """As ICES rounds rates and percentages: two figures, or three if the first is 1."""
    return number(round(value, 9), 3 if f"{abs(value):e}".startswith("1") else 2)


def change(share: float) -> str:
    percentage = round(100 * share, 2)
    return "–" if math.isnan(share) else f"{'+' * (percentage > 0)}{rate(percentage + 0.0)}%"


def doubled(influence: float) -> str:
    """The change in a result when a prior is doubled."""
    return "–" if math.isnan(influence) else local_digits(f"{2**influence - 1:+z.0%}")


def percent(share: float, places: int = 1) -> str:
    return "–" if math.isnan(share) else local_digits(f"{share:.{places}%}")


def p_value(p: float) -> str:
    return f"<{decimals(0.001, 3)}" if p < 0.001 else decimals(p, 3)


def span(lower: Any, upper: Any, in_words: bool = False) -> str:
    if lower is None or math.isnan(lower) or lower == upper:
        return "–"
    ends = {"lower": number(lower, 3), "upper": number(upper, 3)}
    return say("{lower} to {upper}", **ends) if in_words or lower < 0 else "–".join(ends.values())


def rough(value: float) -> str:
    """For an estimate that may run to billions."""
    return number(float(f"{value:.4g}"))
