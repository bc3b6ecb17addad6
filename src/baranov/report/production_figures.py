"""Figures that only the production model has."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from baranov.report import drawing
from baranov.report.drawing import BLUE, GREY, ORANGE, RED, embedded
from baranov.report.wording import number, title

_CONTOUR_QUANTILES = [0, 0.005, 0.015, 0.04, 0.1, 0.2, 0.4, 0.7, 1]


@embedded
def effort_figure(points: pd.DataFrame) -> Figure:
    sources = list(points.groupby("source", sort=False))
    figure, panels = drawing.panels(len(sources), height_inches=3)
    for axes, (source, unsorted) in zip(panels, sources, strict=True):
        rows = unsorted.sort_values("effort")
        axes.plot(rows["effort"], rows["value"], "o", color=GREY, markersize=4)
        axes.plot(rows["effort"], rows["linear"], color=BLUE, label="linear (Schaefer)")
        axes.plot(
            rows["effort"], rows["exponential"], "--", color=ORANGE, label="exponential (Fox)"
        )
        effort = f"Effort, {rows['effort_unit'].iloc[0]}"
        drawing.label_values(axes, str(source), effort, rows["unit"].iloc[0] or "index")
        drawing.legend_below(axes)
    return figure


@embedded
def surfaces_figure(surfaces: pd.DataFrame, biomass_unit: str) -> Figure:
    """For the first index; the table has the rest."""
    units = {"r": "1/year", "k": biomass_unit, "q": f"index/{biomass_unit}"}
    pairs = list(surfaces.groupby(["x_name", "y_name", "group"], sort=False))[:3]
    figure, panels = drawing.panels(3, columns=3, height_inches=3)
    for axes, ((x_name, y_name, _), rows) in zip(panels, pairs, strict=True):
        grid = rows.pivot(index="y", columns="x", values="objective")
        levels = np.unique(np.nanquantile(grid, _CONTOUR_QUANTILES))
        if len(levels) > 1:
            ranks = np.interp(grid, levels, np.arange(len(levels)))
            axes.contourf(grid.columns, grid.index, ranks, np.arange(len(levels)), cmap="Blues_r")
        axes.plot(
            rows["x"].median(), rows["y"].median(), "+", color=RED, markersize=11, markeredgewidth=2
        )
        axes.set(xscale="log", yscale="log", facecolor="#dddddd")
        for axis, name, values in (
            (axes.xaxis, x_name, grid.columns),
            (axes.yaxis, y_name, grid.index),
        ):
            ticks = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
            axis.set_ticks(ticks, [number(tick, 2) for tick in ticks])
            axis.set_minor_locator(NullLocator())
            axis.set_label_text(f"{title(name)}, {units[name]}")
    return figure
