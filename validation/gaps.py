"""How far our figures lie from theirs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


def largest_gap(pairs: Iterable[tuple[ArrayLike, ArrayLike]]) -> float:
    """Relative to theirs, the second of each pair. It is not finite if only one side has a figure,
    or if only theirs is zero."""
    gaps = []
    for pair in pairs:
        ours, theirs = (np.asarray(own, dtype=float) for own in pair)
        if ours.shape != theirs.shape:
            raise ValueError(f"{ours.shape} figures are set against {theirs.shape}")
        is_same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps.append(np.where(is_same, 0, np.abs(ours / theirs - 1)).max())
    return float(np.max(gaps))
