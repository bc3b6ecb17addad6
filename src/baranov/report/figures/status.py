"""The zone diagram, from a model or from an index, and the trends behind the second."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREEN, GREY, ORANGE, RED, embedded
from baranov.report.figures.stock import of_quantity, track
from baranov.report.language import say, with_unit
from baranov.report.titles import symbol, title

_LINES = {
    "b_limit": (RED, "-."),
    "b_trigger": (ORANGE, "--"),
    "f_limit": (RED, ":"),
    "i_limit": (RED, "-."),
    "i_target": (GREEN, "--"),
    "e_target": (GREEN, ":"),
}


def _zones(axes: Axes, x_target: float, y_target: float, lines: Mapping[str, float]) -> None:
    """Green is a large stock fished lightly, and red a small one fished hard."""
    x_lines, y_lines = ([v for k, v in lines.items() if k[0] in own] for own in ("bi", "fe"))
    right = np.nanmax([axes.get_xlim()[1], 1.3 * x_target, *(1.1 * x for x in x_lines)])
    top = np.nanmax([axes.get_ylim()[1], 1.3 * y_target, *(1.1 * y for y in y_lines)])
    split = top if np.isnan(y_target) else y_target
    for x, colours in (([0, x_target], (ORANGE, RED)), ([x_target, right], (GREEN, ORANGE))):
        for y, colour in zip(((0, split), (split, top)), colours, strict=True):
            axes.fill_between(x, *y, color=colour, alpha=0.13, linewidth=0, zorder=0)
    for name, value in lines.items():
        draw, (colour, style) = axes.axvline if name[0] in "bi" else axes.axhline, _LINES[name]
        draw(value, color=colour, linestyle=style, linewidth=1.2, label=symbol(name))
    axes.set(xlim=(0, right), ylim=(0, top))


@embedded
def zone_figure(series: pd.DataFrame, draws: pd.DataFrame, points: Mapping[str, float]) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=4.4)
    last = track(axes, series, "b_bmsy", "f_fmsy")
    if len(draws := draws.dropna()) > 1:
        b, f = draws["b_bmsy"], draws["f_fmsy"]
        axes.set_xlim(0, max(axes.get_xlim()[1], min(1.1 * b.quantile(0.975), 3 * last["b_bmsy"])))
        axes.set_ylim(0, max(axes.get_ylim()[1], min(1.1 * f.quantile(0.975), 3 * last["f_fmsy"])))
        style: Any = {"markersize": 2, "alpha": 0.3, "zorder": 1, "rasterized": True}
        axes.plot(b, f, ".", color=GREY, label=say("draws for {year}", year=last.name), **style)
        for is_large, is_hard in np.ndindex(2, 2):
            share = np.mean(((b >= 1) == is_large) & ((f > 1) == is_hard))
            corner = 0.01 + 0.98 * is_large, 0.02 + 0.96 * is_hard
            anchor: Any = {"ha": ("left", "right")[is_large], "va": ("bottom", "top")[is_hard]}
            axes.annotate(f"{share:.0%}", corner, xycoords="axes fraction", weight="bold", **anchor)
    axes.plot(*last, "D", color="black", markersize=5)
    lines = {
        name: points[name] / points[f"{name[0]}msy"]
        for name in ("b_limit", "b_trigger", "f_limit")
        if points.get(name, 0) > 0
    }
    _zones(axes, 1, 1, lines)
    drawing.label_values(axes, "", "B/Bmsy", "F/Fmsy")
    drawing.legend_below(axes, 5)
    return figure


@embedded
def index_zone_figure(series: pd.DataFrame, status: Mapping[str, float]) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=4)
    last = track(axes, series, "index", "exploitation")
    index, rate = (
        of_quantity(series, name).set_index("year").loc[last.name] for name in last.index
    )
    axes.hlines(rate["value"], index["lower"], index["upper"], color=GREY)
    axes.vlines(index["value"], rate["lower"], rate["upper"], color=GREY)
    axes.plot(*last, "D", color="black", markersize=5)
    axes.set_xlim(0, np.nanmax([axes.get_xlim()[1], 1.05 * index["upper"]]))
    axes.set_ylim(0, np.nanmax([axes.get_ylim()[1], 1.05 * rate["upper"]]))
    lines = {name: status[name] for name in _LINES if name in status}
    _zones(axes, status["i_target"], status.get("e_target", np.nan), lines)
    labels = with_unit("Index", index["unit"]), with_unit("Catch over index", rate["unit"])
    drawing.label_values(axes, "", *labels)
    drawing.legend_below(axes, 4)
    return figure


@embedded
def trends_figure(
    tables: Mapping[str, pd.DataFrame], status: Mapping[str, float], lengths: pd.DataFrame | None
) -> Figure:
    series = tables["series"]
    drawn = [(title(name), rows, name[0]) for name, rows in series.groupby("quantity", sort=False)]
    if "groups" in tables:
        drawn += [(name, rows, "") for name, rows in tables["groups"].groupby("group", sort=False)]
    if lengths is not None:
        drawn.append(
            ("Mean length over LF=M", lengths.assign(value=lengths["f"], unit="ratio"), "f")
        )
    figure, panels = drawing.panels(len(drawn), 3 if len(drawn) == 3 else 2)
    for axes, (heading, rows, letter) in zip(panels, drawn, strict=True):
        if letter == "c":
            axes.bar(rows["year"], rows["value"], color=BLUE, alpha=0.7)
        else:
            yearly = rows.set_index("year").reindex(
                range(rows["year"].min(), rows["year"].max() + 1)
            )
            axes.plot(yearly["value"], "o-", color=BLUE, markersize=3)
        if "lower" in rows:
            axes.vlines(rows["year"], rows["lower"], rows["upper"], color=BLUE, alpha=0.4)
        lines = {name: status[name] for name in _LINES if name in status and name[0] == letter}
        for name, value in lines.items():
            colour, style = _LINES[name]
            axes.axhline(value, color=colour, linestyle=style, linewidth=1, label=symbol(name))
        if letter == "f":
            axes.axhline(1, color=GREY, linestyle=":", linewidth=1)
        drawing.label_years(axes, str(heading), rows["unit"].iloc[0], most_ticks=5)
        drawing.from_zero(axes, [*rows["value"], *lines.values()])
        drawing.legend_below(axes)
    return figure
