"""The one figure style, and the strokes that figures share."""

import base64
import io
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from baranov.report.wording import number

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#666666"
COLOURS = (BLUE, ORANGE, GREEN, RED, GREY, "#56B4E9", "#CC79A7")
_DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "baranov",
    "text.parse_math": False,
}
_PLAIN_NUMBER = FuncFormatter(lambda value, _: f"{value:,.10g}")
_CONTOUR_QUANTILES = [0, 0.005, 0.015, 0.04, 0.1, 0.2, 0.4, 0.7, 1]
P = ParamSpec("P")


def embedded(draw: Callable[P, Figure]) -> Callable[P, str]:
    """Makes a function return its figure as the address of an image."""

    @wraps(draw)
    def as_address(*args: P.args, **kwargs: P.kwargs) -> str:
        stream = io.BytesIO()
        with matplotlib.rc_context(_STYLE):
            draw(*args, **kwargs).savefig(
                stream, format="svg", dpi=150, metadata={"Date": None, "Creator": None}
            )
        return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()

    return as_address


def panels(count: int, columns: int = 2, height_inches: float = 2.8) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(9, height_inches * rows), layout="constrained")
    axes = [figure.add_subplot(rows, min(columns, count), n + 1) for n in range(count)]
    for panel in axes:
        panel.yaxis.set_major_formatter(_PLAIN_NUMBER)
    return figure, axes


def label_years(axes: Axes, heading: str, unit: str, most_ticks: int = 7) -> None:
    axes.set(title=heading, ylabel=unit or "index")
    if axes.dataLim.width == 0:
        axes.set_xlim(axes.dataLim.x0 - 1, axes.dataLim.x0 + 1)
    axes.xaxis.set_major_locator(
        MaxNLocator(nbins=most_ticks, min_n_ticks=1, integer=True, steps=[1, 2, 5, 10])
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))


def label_values(axes: Axes, heading: str, x_label: str, y_label: str) -> None:
    axes.set(title=heading, xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_locator(MaxNLocator(nbins=5))
    axes.xaxis.set_major_formatter(_PLAIN_NUMBER)


def line_with_band(axes: Axes, rows: pd.DataFrame, colour: str, **line: Any) -> None:
    axes.fill_between(
        rows["year"], rows["lower"], rows["upper"], color=colour, alpha=0.18, linewidth=0
    )
    axes.plot(rows["year"], rows["value"], color=colour, **line)


def named_curves(axes: Axes, rows: pd.DataFrame, x: str) -> None:
    for n, (name, own) in enumerate(rows.groupby("name", sort=False)):
        colour, label = COLOURS[n % len(COLOURS)], shortened(str(name), 14)
        axes.fill_between(own[x], own["lower"], own["upper"], color=colour, alpha=0.18, lw=0)
        axes.plot(own[x], own["value"], _DASHES[n % len(_DASHES)], color=colour, label=label)


def log_scale(axes: Axes, name: str, values: Any, count: int = 5) -> None:
    """`name` is x or y, and `values` are evenly spread on that scale."""
    axes.set(**{f"{name}scale": "log"})
    axis, ticks = getattr(axes, f"{name}axis"), np.quantile(values, np.linspace(0, 1, count))
    axis.set_ticks(ticks, [number(tick, 2) for tick in ticks])
    axis.set_minor_locator(NullLocator())


def contours(axes: Axes, grid: pd.DataFrame, estimate: tuple[float, float]) -> None:
    """Of a loss, darkest where it is least and grey where it has no value."""
    levels = np.unique(np.nanquantile(grid, _CONTOUR_QUANTILES))
    if len(levels) > 1:
        ranks = np.interp(grid, levels, np.arange(len(levels)))
        axes.contourf(grid.columns, grid.index, ranks, np.arange(len(levels)), cmap="Blues_r")
    axes.plot(*estimate, "+", color=RED, markersize=11, markeredgewidth=2)
    axes.set_facecolor("#dddddd")
    log_scale(axes, "x", grid.columns)
    log_scale(axes, "y", grid.index)


def from_zero(axes: Axes, values: Any) -> None:
    """A band that soars is cut off, lest it flatten the line."""
    axes.set_ylim(0, min(axes.get_ylim()[1] * 1.05, 3 * np.nanmax(values)) or 1)


def legend_below(axes: Axes, columns: int = 3, drop: float = 0.0) -> None:
    """`drop` is a share of the panel's height."""
    if axes.get_legend_handles_labels()[0]:
        drop = drop or (0.24 if axes.get_xlabel() else 0.1)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -drop), ncols=columns)


def shortened(label: str, most: int = 22) -> str:
    return label if len(label) <= most else label[: most - 1] + "…"
