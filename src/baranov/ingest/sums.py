"""Tells whether a figure is the sum of others, as far as their rounding lets one tell."""

from typing import Any

import numpy as np

ROUNDING = 0.01


def is_sum(total: Any, sums: Any, count: Any = 0) -> Any:
    """Allow 1%, or half a unit for each part where the figures are rounded to whole numbers."""
    gap = np.abs(total - sums)
    is_whole = (total == np.round(total)) & (sums == np.round(sums)) & (sums > 10 * count)
    return (gap <= ROUNDING * np.abs(sums)) | (is_whole & (gap <= count / 2))
