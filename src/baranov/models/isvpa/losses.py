"""Residuals of the indices, and the loss of each source of data."""

from dataclasses import dataclass

import numpy as np

from baranov.arrays import Floats
from baranov.models.cohort.checks import CATCH
from baranov.models.cohort.observations import CohortData, History, Index
from baranov.settings.cohort import IsvpaModel, Loss


@dataclass(frozen=True)
class Source:
    name: str
    loss: Loss
    weight: float
    scale: str = "relative"


def sources_of(data: CohortData, settings: IsvpaModel) -> list[Source]:
    """The catch, and then each index."""
    sources = [Source(CATCH, settings.catch_loss or settings.loss, settings.catch_loss_weight)]
    for index in data.indices:
        keys = {"loss": settings.loss, "weight": 1.0, "scale": "relative"}
        for entry in index.entries:
            keys |= settings.tuning()[entry].model_dump(exclude_none=True, include=set(keys))
        sources.append(Source(index.name, **keys))  # type: ignore[arg-type]
    return sources


def loss_of(kind: Loss, residuals: Floats) -> Floats:
    """Trial by residual."""
    if kind == "squares":
        return np.sum(residuals**2, axis=1)
    if kind == "median":
        return np.median(residuals**2, axis=1)
    return np.median(np.abs(residuals - np.median(residuals, axis=1, keepdims=True)), axis=1)


def abundance(index: Index, history: History, data: CohortData) -> Floats:
    """What the index measures, at the middle of its season: trial by row by year."""
    if index.measures == "ssb":
        return history.ssb(data)[:, None]
    alive = history.numbers * np.exp(-(index.start + index.end) / 2 * (history.f + history.m))
    return index.sums(alive * data.stock_weights if index.measures == "biomass" else alive)


def index_residuals(source: Source, observed: Floats, modelled: Floats) -> tuple[Floats, Floats]:
    """Log residuals, NaN in gaps and for empty year classes, and ln q of each row."""
    logs = np.log(observed / np.where(modelled > 0, modelled, np.nan))
    if source.scale == "absolute":
        return logs, np.zeros(logs.shape[:2])
    if source.scale == "proportions":
        # The year's level is free, so only the shares of the ages are left to fit.
        logs = logs - _centre(logs - _centre(logs, source.loss, 2), "squares", 1)
    log_q = _centre(logs, source.loss, 2)
    return logs - log_q, log_q[..., 0]


def _centre(logs: Floats, loss: Loss, axis: int) -> Floats:
    """Mean or median of the cells that are not NaN."""
    counts = np.sum(~np.isnan(logs), axis=axis, keepdims=True)
    if loss == "squares":
        return np.nansum(logs, axis=axis, keepdims=True) / counts
    ordered = np.sort(logs, axis=axis)
    middle = [
        np.take_along_axis(ordered, n.clip(0), axis) for n in ((counts - 1) // 2, counts // 2)
    ]
    return (middle[0] + middle[1]) / 2
