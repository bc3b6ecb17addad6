"""Observations beside what the model predicts for them."""

import numpy as np
import pandas as pd

from baranov.models.integrated.layout import Layout
from baranov.models.integrated.likelihood import Predicted
from baranov.models.integrated.problem import CATCH, TAGS, Problem
from baranov.models.statistical import fits


def fit_rows(problem: Problem, layout: Layout, predicted: Predicted) -> pd.DataFrame:
    """The residuals of tags are Pearson's, since there may be none."""
    parts = fits.observed_rows(problem, layout, predicted)
    if (rows := layout.recaptures) and problem.tags:
        firsts, years = zip(*problem.tags.returns.pairs, strict=True)
        labels = {"source": TAGS, "year": years, "group": [f"released {n}" for n in firsts]}
        mean = predicted.recaptures[0].sum(axis=1) + 1e-9
        about = labels | {"unit": "fish", "kind": TAGS}
        found = fits.beside(about, rows.number, mean, np.sqrt(mean / rows.weight), is_log=False)
        parts.append(found.assign(residual=found["score"]))
    if layout.stock.f_is_free:
        is_fished, frame = layout.years.catch > 0, problem.frame
        cells = [(frame.years[row], column) for row, column in np.argwhere(is_fished)]
        fleets = [frame.fleets.fishing_in(year)[column] for year, column in cells]
        labels = {"source": CATCH, "year": [year for year, _ in cells], "group": fleets}
        values = layout.years.catch[is_fished], predicted.history.catch[0][is_fished]
        sd = layout.stock.catch_log_sd / np.sqrt(layout.stock.catch_weight)
        about = labels | {"unit": frame.unit, "kind": CATCH}
        parts.append(fits.beside(about, *values, sd, is_log=True))
    return fits.joined(parts)


def share_rows(problem: Problem, layout: Layout, predicted: Predicted) -> pd.DataFrame:
    """Every class of every sample, and then the recaptures by length."""
    parts = fits.share_rows(problem, layout, predicted)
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
