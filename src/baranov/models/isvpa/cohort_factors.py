"""One pass of the iteration for the cohort factors.

A year class that is sized within the factor's ages has its numbers divided by its factor, which
then hardly shows in the residuals until much of it has been caught. A plain mean of residuals lets
such a factor run away, and the stock with it. So a factor is the generalised least-squares answer
to its residuals, which all share the error of the starting cell, shrunk towards 1 as far as the
catches are noisy.
"""

import numpy as np

from baranov.arrays import Floats
from baranov.models.isvpa.layout import Layout

_PRIOR_SD, _DAMPING = 0.3, 0.5


def renewed_factors(logs: Floats, residuals: Floats, fractions: Floats, layout: Layout) -> Floats:
    """`logs` is trial by factor, and the others trial by age by year."""
    # The share of each cell's numbers that comes from the starting cell.
    unfished = np.zeros_like(fractions) + layout.starts
    for age in range(len(layout.starts) - 2, -1, -1):
        escaping = np.maximum(1 - fractions[:, age, :-1], 0)
        unfished[:, age, :-1] += unfished[:, age + 1, 1:] * escaping
    unfished *= layout.informative
    starts_within = np.isin(layout.factors, layout.factors[layout.starts])
    answers = layout.informative - unfished * starts_within
    overlap = _sums(answers * unfished, layout)
    shared = overlap / (1 + _sums(unfished**2, layout))
    variance = np.sum(residuals**2, axis=(1, 2))[:, None] / layout.informative.sum()
    shrinkage = variance / _PRIOR_SD**2
    pull = _sums(answers * residuals, layout) - shared * _sums(unfished * residuals, layout)
    information = _sums(answers**2, layout) - shared * overlap
    logs = logs + (pull - shrinkage * logs) / (information + shrinkage + _DAMPING)
    logs -= logs.mean(axis=1, keepdims=True)
    if layout.factors_span_all:
        trend = layout.factor_year_classes - layout.factor_year_classes.mean()
        logs -= trend * np.sum(logs * trend, axis=1, keepdims=True) / np.sum(trend**2)
    return logs


def _sums(cells: Floats, layout: Layout) -> Floats:
    bins = layout.factor_count + 1
    places = layout.factors + bins * np.arange(len(cells))[:, None, None]
    sums = np.bincount(places.ravel(), cells.ravel(), len(cells) * bins)
    return sums.reshape(len(cells), bins)[:, :-1].astype(float)
