"""Indices and compositions beside what a model predicts for them."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Z_95, Floats
from baranov.models.statistical.compositions import mean_classes
from baranov.models.statistical.problem import Layout, Predicted, Problem

RESIDUAL_COLUMNS = ["source", "year", "group", "observed", "predicted", "residual", "unit"]


def typical(predicted: Predicted) -> Predicted:
    """The medians over the draws, as one draw."""

    def middle(values: Any) -> Any:
        if isinstance(values, tuple):
            return type(values)(*map(middle, values))
        return None if values is None else np.median(values, axis=0, keepdims=True)

    found = middle(predicted)
    if found.shares is None:
        return found
    return found._replace(shares=found.shares / found.shares.sum(axis=-1, keepdims=True))


def parts_by_source(problem: Problem, misfits: dict[str, Floats]) -> dict[str, float]:
    """`misfits` are of one draw."""
    parts: dict[str, float] = {}
    if "indices" in misfits:
        sources = problem.index_labels["source"]
        parts |= pd.Series(misfits["indices"]).groupby(sources, sort=False).sum().to_dict()
    return parts | {
        own.name: misfits["compositions"][own.rows].sum() for own in problem.compositions
    }


def prior_part(layout: Layout, logs: Floats) -> float:
    """Priors that are flat count nothing."""
    priors = layout.priors
    return float(-priors.log_density(logs)[priors.lower < priors.upper].sum())


def beside(labels: Any, observed: Floats, mean: Floats, sd: Floats, is_log: bool) -> pd.DataFrame:
    """Log residuals, each with its standard score and the limits of a new observation."""
    gaps = np.log(observed / mean) if is_log else observed - mean
    ends = [mean * np.exp(z * sd) if is_log else mean + z * sd for z in (-Z_95, Z_95)]
    figures = {"observed": observed, "predicted": mean, "residual": np.log(observed / mean)}
    figures |= {"score": gaps / sd, "lower": np.maximum(ends[0], 0), "upper": ends[1]}
    return pd.DataFrame(labels).assign(**figures)


def observed_rows(problem: Problem, layout: Layout, predicted: Predicted) -> list[pd.DataFrame]:
    """A composition gives the mean length or age of each sample."""
    parts = []
    if indices := layout.indices:
        sd = np.sqrt(predicted.index_variance[0] / indices.weight)
        values = np.exp(indices.log_value), np.exp(predicted.log_index[0])
        parts.append(beside(problem.index_labels, *values, sd, is_log=True))
    for source in problem.compositions:
        observed, mean, variance = mean_classes(source, layout.compositions, predicted.shares[0])
        labels = {"source": source.name, "year": source.years, "group": f"mean {source.axis}"}
        labels |= {"unit": source.axis, "kind": "composition"}
        sd = np.sqrt(variance / layout.compositions.weight[source.rows])
        parts.append(beside(labels, observed, mean, sd, is_log=False))
    return parts


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    columns = [*RESIDUAL_COLUMNS, "kind", "fleet", "score", "lower", "upper"]
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return rows.reindex(columns=columns).astype({"fleet": "str"}).fillna({"fleet": ""})


def share_rows(problem: Problem, layout: Layout, predicted: Predicted) -> list[pd.DataFrame]:
    """Every class of every sample."""
    parts = []
    for source in problem.compositions:
        samples = layout.compositions
        cells = (source.rows, slice(len(source.classes)))
        rows = pd.DataFrame(
            {
                "source": source.name,
                "axis": source.axis,
                "year": np.repeat(source.years, len(source.classes)),
                "class": np.tile(source.classes, len(source.years)),
                "observed": samples.shares[cells].ravel(),
                "predicted": predicted.shares[0][cells].ravel(),
                "sample_size": np.repeat(samples.weight[source.rows], len(source.classes)),
            }
        )
        parts.append(rows[samples.has_class[cells].ravel() > 0])
    return parts
