"""Each loss against the terminal f, and against M too."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.models.isvpa.search import Search
from baranov.settings.priors import ESTIMATE

PROFILE_NODES, _SURFACE_NODES = 81, 21
TOTAL = "weighted total"
_ONE_SAMPLE = np.zeros(1, dtype=np.int64)


def _free_grid(search: Search, nodes: int) -> Floats:
    """About a terminal f that is held, too."""
    grid = search.f_grid(nodes)
    return grid if len(grid) > 1 else grid[0] + np.linspace(-1.5, 1.5, nodes)


def least_losses(search: Search) -> Floats:
    """Of each source alone, over the range of the search."""
    log_m = search.m_grid()
    losses, _ = search.scan(
        _ONE_SAMPLE.repeat(len(log_m)), log_m, _free_grid(search, PROFILE_NODES)
    )
    return np.fmin.reduce(losses, axis=(0, 1))


def _table(search: Search, log_m: Floats, grid: Floats, weights: Floats) -> pd.DataFrame:
    losses, points = search.scan(_ONE_SAMPLE.repeat(len(log_m)), log_m, grid)
    losses, log_f, log_m = (
        losses.reshape(-1, len(weights)),
        np.tile(grid, len(log_m)),
        log_m.repeat(len(grid)),
    )
    trials = search.trials(_ONE_SAMPLE.repeat(len(log_f)), log_f, log_m)
    data = search.samples[0]
    ssb = search.separable.stock(points.reshape(len(log_f), -1), trials).history.ssb(data)[:, -1]
    columns = {
        "m": np.exp(log_m) * data.m.mean(),
        "terminal_f": np.exp(log_f),
        "ssb": np.where(np.isnan(losses[:, 0]), np.nan, ssb),
    }
    parts = [
        pd.DataFrame(
            {"source": source.name, "kind": source.loss, **columns, "loss": own, "weight": weight}
        )
        for source, own, weight in zip(search.sources, losses.T, weights, strict=True)
    ]
    total = {"source": TOTAL, "kind": "", **columns, "loss": losses @ weights, "weight": 1.0}
    return pd.concat([*parts, pd.DataFrame(total)], ignore_index=True)


def profiles(search: Search, m_scale: float, weights: Floats) -> pd.DataFrame:
    return _table(search, np.log([m_scale]), _free_grid(search, PROFILE_NODES), weights)


def surface(search: Search, m_scale: float, weights: Floats) -> pd.DataFrame:
    """An M that is given is scaled as a whole, and `m` is its mean."""
    log_m = search.m_grid(_SURFACE_NODES)
    if search.separable.settings.m != ESTIMATE or len(log_m) == 1:
        log_m = np.log(m_scale * np.geomspace(1 / 4, 4, _SURFACE_NODES))
    return _table(search, log_m, _free_grid(search, 2 * _SURFACE_NODES - 1), weights)


def about_estimate(
    search: Search, terminal_f: float, m_scale: float, weights: Floats
) -> pd.DataFrame:
    """The weighted losses, as the Model seam gives a profile."""
    rows = _table(search, np.log([m_scale]), np.log(terminal_f) + np.linspace(-1, 1, 41), weights)
    rows = rows[rows["source"] != TOTAL]
    columns = {
        "name": "terminal f",
        "value": rows["terminal_f"],
        "unit": "",
        "source": rows["source"],
    }
    is_estimate = np.isclose(rows["terminal_f"], terminal_f)
    return pd.DataFrame(
        columns | {"objective": rows["loss"] * rows["weight"], "is_estimate": is_estimate}
    )
