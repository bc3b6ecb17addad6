"""Observations beside what the model predicts for them."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Z_95, Floats
from baranov.models.integrated.layout import Layout
from baranov.models.integrated.likelihood import Predicted, misfits
from baranov.models.integrated.problem import CATCH, TAGS, Problem
from baranov.models.integrated.weighting import mean_classes

RESIDUAL_COLUMNS = ["source", "year", "group", "observed", "predicted", "residual", "unit"]
PRIORS, PENALTIES = "priors", "penalties"


def typical(predicted: Predicted) -> Predicted:
    """The medians over the draws, as one draw."""

    def middle(values: Any) -> Any:
        return None if values is None else np.median(values, axis=0, keepdims=True)

    history = type(predicted.history)(*map(middle, predicted.history))
    found = Predicted(history, *map(middle, predicted[1:]))
    if found.shares is None:
        return found
    return found._replace(shares=found.shares / found.shares.sum(axis=-1, keepdims=True))


def objective_parts(
    problem: Problem, layout: Layout, logs: Floats, predicted: Predicted
) -> dict[str, float]:
    """Of one draw, by source. Priors that are flat count nothing."""
    found, priors = {k: own[0] for k, own in misfits(np, predicted, layout).items()}, layout.priors
    parts: dict[str, float] = {}
    if layout.indices:
        by_source = pd.Series(found["indices"]).groupby(problem.index_labels["source"], sort=False)
        parts |= by_source.sum().to_dict()
    parts |= {own.name: found["compositions"][own.rows].sum() for own in problem.compositions}
    parts |= {name: found[name].sum() for name in [TAGS] * bool(layout.recaptures)}
    parts |= {name: found[name].sum() for name in [CATCH] * bool(layout.stock.f_is_free)}
    parts[PENALTIES] = found[PENALTIES].sum()
    parts[PRIORS] = -priors.log_density(logs)[priors.lower < priors.upper].sum()
    parts[PRIORS] += found["year_classes"].sum()
    return {name: float(value) for name, value in parts.items()}


def fit_rows(problem: Problem, layout: Layout, predicted: Predicted) -> pd.DataFrame:
    """Residuals, each with its kind, its standard score, and the limits of a new observation.

    A composition gives the mean length or age of each sample. Residuals are of the logs, but
    Pearson's for the tags, which may be none.
    """
    parts = []

    def add(kind: str, labels: Any, observed: Floats, mean: Floats, sd: Floats) -> None:
        is_log = kind in ("index", CATCH)
        gaps = np.log(observed / mean) if is_log else observed - mean
        ends = [mean * np.exp(z * sd) if is_log else mean + z * sd for z in (-Z_95, Z_95)]
        figures = {"observed": observed, "predicted": mean, "score": gaps / sd, "kind": kind}
        figures["residual"] = gaps / sd if kind == TAGS else np.log(observed / mean)
        figures |= {"lower": np.maximum(ends[0], 0), "upper": ends[1]}
        parts.append(pd.DataFrame(labels).assign(**figures))

    if indices := layout.indices:
        sd = np.sqrt(predicted.index_variance[0] / indices.weight)
        values = np.exp(indices.log_value), np.exp(predicted.log_index[0])
        add("index", problem.index_labels, *values, sd)
    for source in problem.compositions:
        assert layout.compositions
        observed, mean, variance = mean_classes(source, layout.compositions, predicted.shares[0])
        labels = {"source": source.name, "year": source.years, "group": f"mean {source.axis}"}
        sd = np.sqrt(variance / layout.compositions.weight[source.rows])
        add("composition", labels | {"unit": source.axis}, observed, mean, sd)
    if (rows := layout.recaptures) and problem.tags:
        firsts, years = zip(*problem.tags.returns.pairs, strict=True)
        labels = {"source": TAGS, "year": years, "group": [f"released {n}" for n in firsts]}
        mean = predicted.recaptures[0].sum(axis=1) + 1e-9
        add(TAGS, labels | {"unit": "fish"}, rows.number, mean, np.sqrt(mean / rows.weight))
    if layout.stock.f_is_free:
        is_fished, frame = layout.years.catch > 0, problem.frame
        cells = [(frame.years[row], column) for row, column in np.argwhere(is_fished)]
        fleets = [frame.fleets.fishing_in(year)[column] for year, column in cells]
        labels = {"source": CATCH, "year": [year for year, _ in cells], "group": fleets}
        values = layout.years.catch[is_fished], predicted.history.catch[0][is_fished]
        sd = layout.stock.catch_log_sd / np.sqrt(layout.stock.catch_weight)
        add(CATCH, labels | {"unit": frame.unit}, *values, sd)
    columns = [*RESIDUAL_COLUMNS, "kind", "fleet", "score", "lower", "upper"]
    rows_of_all = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return rows_of_all.reindex(columns=columns).fillna({"fleet": ""})


def share_rows(problem: Problem, layout: Layout, predicted: Predicted) -> pd.DataFrame:
    """Every class of every sample, and then the recaptures by length."""
    parts = []
    for source in problem.compositions:
        samples = layout.compositions
        assert samples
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
    if (tags := problem.tags) and (recaptures := layout.recaptures):
        years, measured = np.array(tags.returns.pairs)[:, 1], recaptures.by_length.sum(axis=1)
        shares = predicted.recaptures[0] / predicted.recaptures[0].sum(axis=1, keepdims=True)
        for year in np.unique(years[measured > 0]):
            total, own = measured[years == year].sum(), years == year
            figures = {
                "observed": recaptures.by_length[own].sum(axis=0) / total,
                "predicted": measured[own] @ shares[own] / total,
                "sample_size": total * recaptures.weight[0],
            }
            labels = {"source": TAGS, "axis": "length", "year": year, "class": tags.classes}
            parts.append(pd.DataFrame(labels | figures))
    return pd.concat(parts) if parts else pd.DataFrame()
