"""Figures of the production models."""

import pandas as pd
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREY, ORANGE, embedded
from baranov.report.language import with_unit
from baranov.report.titles import title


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
        effort = with_unit("Effort", rows["effort_unit"].iloc[0])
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
        drawing.contours(axes, grid, (rows["x"].median(), rows["y"].median()))
        axes.set_xlabel(with_unit(title(x_name), units[x_name]))
        axes.set_ylabel(with_unit(title(y_name), units[y_name]))
    return figure


@embedded
def production_figure(curve: pd.DataFrame, yearly: pd.DataFrame) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=3.4)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(curve["b_bmsy"], curve["value"], color=BLUE, linewidth=2, label="the curve")
    axes.fill_between(
        curve["b_bmsy"], curve["lower"], curve["upper"], color=BLUE, alpha=0.18, linewidth=0
    )
    points = yearly["b_bmsy"], yearly["production"]
    axes.plot(*points, "o-", color=ORANGE, markersize=4, linewidth=0.6, label="each year")
    for row in yearly.iloc[[0, -1]].itertuples():
        place = row.b_bmsy, row.production
        axes.annotate(str(row.year), place, xytext=(4, 4), textcoords="offset points")
    drawing.label_values(axes, "", "B/Bmsy", with_unit("Surplus production", curve["unit"].iloc[0]))
    axes.set_xlim(0, None)
    drawing.legend_below(axes)
    return figure
