"""The one figure style, and the strokes that figures share."""

import base64
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from PIL import Image

from baranov.report.findings import retold_name
from baranov.report.language import catalogue, language, local_digits, say, unit_name, with_unit
from baranov.report.numbers import number
from baranov.report.wording import printable

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#666666"
COLOURS = (BLUE, ORANGE, GREEN, RED, GREY, "#56B4E9", "#CC79A7")
_DASHES = ("-", "--", "-.", ":")
_STYLE: Any = {
    "font.size": 9,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    # Or every layout would measure all the labels to find a place for the title.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "baranov",
    "text.parse_math": False,
}
PLAIN_NUMBER = FuncFormatter(lambda value, _: local_digits(f"{round(value, 14):z,.10g}"))
_CONTOUR_QUANTILES = [0, 0.005, 0.015, 0.04, 0.1, 0.2, 0.4, 0.7, 1]
_DOTS_PER_INCH = ContextVar[int | None]("dots_per_inch", default=None)
P = ParamSpec("P")


@contextmanager
def as_pictures(dots_per_inch: int) -> Iterator[None]:
    """Within it, figures are PNG and not SVG."""
    token = _DOTS_PER_INCH.set(dots_per_inch)
    try:
        yield
    finally:
        _DOTS_PER_INCH.reset(token)


def _count_in_larger_units(axes: Axes) -> None:
    """So that no axis reads 17,500,000 thousands."""
    top = axes.get_ylim()[1]
    if axes.get_ylabel() in ("thousands", unit_name("thousands")) and top >= 1e4:
        size, unit = (1e6, "billions") if top >= 1e7 else (1e3, "millions")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: PLAIN_NUMBER(value / size)))
        axes.set_ylabel(unit_name(unit))


def _translate(figure: Figure) -> None:
    """Titles, labels and legends, but never ticks, which may be the user's levels."""
    legends = [*figure.legends, *(axes.get_legend() for axes in figure.axes)]
    for text in [*figure.texts, *(own for one in legends if one for own in one.get_texts())]:
        text.set_text(say(text.get_text()))
    for axes in figure.axes:
        axes.set_title(say(axes.get_title("left")))
        axes.set(xlabel=say(axes.get_xlabel()), ylabel=say(axes.get_ylabel()))


def _svg(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    text = re.sub(
        r"font-family: [^;\"]*",
        "font-family: 'DejaVu Sans', Arial, sans-serif",
        stream.getvalue().decode(),
    )
    # Hundredths of a point are as fine as a printer draws.
    text = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), text)
    return printable(re.sub(r"\s*\n\s*", " ", text)).encode()


def _png(figure: Figure, dots_per_inch: int) -> bytes:
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=dots_per_inch, pil_kwargs={"compress_level": 0})
    picture = Image.open(full).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    picture.save(small, "png", dpi=(dots_per_inch, dots_per_inch))
    return small.getvalue()


def embedded(draw: Callable[P, Figure]) -> Callable[P, str]:
    """Makes a function return its figure as the address of an image."""

    @wraps(draw)
    def as_address(*args: P.args, **kwargs: P.kwargs) -> str:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # A browser has its own fonts.
            _translate(figure := draw(*args, **kwargs))
            for axes in figure.axes:
                _count_in_larger_units(axes)
            # Left to `savefig`, the layout would cost one more drawing of the whole figure.
            if engine := figure.get_layout_engine():
                FigureCanvasAgg(figure)
                engine.execute(figure)
                figure.set_layout_engine(None)
            dots = _DOTS_PER_INCH.get()
            kind, content = ("png", _png(figure, dots)) if dots else ("svg+xml", _svg(figure))
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"

    return as_address


def panels(
    count: int, columns: int = 2, height_inches: float = 2.8, width_inches: float = 9
) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(width_inches, (height_inches + 0.15) * rows), layout="constrained")
    axes = [figure.add_subplot(rows, min(columns, count), n + 1) for n in range(count)]
    for panel in axes:
        panel.xaxis.set_major_formatter(PLAIN_NUMBER)
        panel.yaxis.set_major_formatter(PLAIN_NUMBER)
    return figure, axes


def _label(text: str) -> str:
    """Words of our own, or a unit."""
    return text if text in catalogue(language(), "pages") and "/" in text else unit_name(text)


def label_years(axes: Axes, heading: str, unit: str, most_ticks: int = 7) -> None:
    axes.set(title=heading, xlabel="Year", ylabel=_label(unit or "index"))
    if axes.dataLim.width == 0:
        axes.set_xlim(axes.dataLim.x0 - 1, axes.dataLim.x0 + 1)
    axes.xaxis.set_major_locator(
        MaxNLocator(nbins=most_ticks, min_n_ticks=1, integer=True, steps=[1, 2, 5, 10])
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))


def label_values(axes: Axes, heading: str, x_label: str, y_label: str) -> None:
    axes.set(title=heading, xlabel=x_label, ylabel=_label(y_label))
    axes.xaxis.set_major_locator(MaxNLocator(nbins=5))


def line_with_band(axes: Axes, rows: pd.DataFrame, colour: str, **line: Any) -> None:
    axes.fill_between(
        rows["year"], rows["lower"], rows["upper"], color=colour, alpha=0.18, linewidth=0
    )
    axes.plot(rows["year"], rows["value"], color=colour, **line)


def named_curves(axes: Axes, rows: pd.DataFrame, x: str) -> None:
    for n, (name, own) in enumerate(rows.groupby("name", sort=False)):
        colour, label = COLOURS[n % len(COLOURS)], shortened(str(name), 18)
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


def legend_below(axes: Axes, columns: int = 3) -> None:
    """A fixed distance under the axis, which clears its label in a panel of any height."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4,
            ncols=columns,
            columnspacing=1.2,
            handletextpad=0.5,
        )


def length_label(unit: str | None) -> str:
    return with_unit("Length", unit or "as in the data")


def shortened(label: str, most: int = 22) -> str:
    """Matplotlib leaves a label that starts with _ out of the legend, unless it is shielded."""
    label = "\u200b" * label.startswith("_") + retold_name(label)
    return label if len(label) <= most else label[: most - 1] + "…"
