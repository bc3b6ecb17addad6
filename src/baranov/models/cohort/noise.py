"""The errors that a bootstrap draws, sized from log residuals of row by year."""

from typing import Any

import numpy as np

from baranov.arrays import Floats

_LEAST_CELLS = 5


def row_spreads(residuals: Floats, inflation: float) -> Floats:
    """The standard deviation of each row, or of them all where a row has too few cells."""
    counts, squares = np.isfinite(residuals).sum(axis=1), np.nansum(residuals**2, axis=1)
    pooled = squares.sum() / max(counts.sum(), 1)
    variances = np.where(counts >= _LEAST_CELLS, squares / np.maximum(counts, 1), pooled)
    return np.sqrt(inflation * variances)


def index_errors(residuals: Floats, inflation: float) -> dict[str, Any]:
    """The part that all ages of a year share, and each age's own. A CPUE spread over ages has
    mostly the first, which does not average out."""
    counts = np.isfinite(residuals).sum(axis=0)
    products = np.sum(np.nansum(residuals, axis=0) ** 2) - np.nansum(residuals**2)
    shared = max(inflation * products / max(np.sum(counts * (counts - 1)), 1), 0)
    own = np.sqrt(np.maximum(row_spreads(residuals, inflation) ** 2 - shared, 0))
    return {"of_year": float(np.sqrt(shared)), "of_age": own.tolist()}


def index_noise(errors: dict[str, Any], year_count: int, random: np.random.Generator) -> Floats:
    own = np.array(errors["of_age"])[:, None]
    normals = random.standard_normal((len(own) + 1, year_count))
    return errors["of_year"] * normals[0] + own * normals[1:]
