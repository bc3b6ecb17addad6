"""Figures of the age-structured models that run forward from the catch."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREEN, GREY, ORANGE, embedded
from baranov.report.figures.stock import of_quantity
from baranov.report.findings import retold_name

_SAMPLES_A_FIGURE = 24


def _class_label(axis: str, length_unit: str | None) -> str:
    return drawing.length_label(length_unit) if axis == "length" else "Age, years"


def _with_limits(axes: Axes, x: pd.Series, rows: pd.DataFrame, colour: str, label: str) -> None:
    axes.vlines(x, rows["lower"], rows["upper"], color=colour, alpha=0.5)
    axes.plot(x, rows["value"], "D", color=colour, markersize=4, label=label)


@embedded
def stock_figure(
    series: pd.DataFrame, selectivity: pd.DataFrame, by_tags: Mapping[str, pd.DataFrame]
) -> Figure:
    """`by_tags` are Petersen estimates of the vulnerable biomass."""
    figure, (depletion, vulnerable, curves) = drawing.panels(3, columns=3, height_inches=3.3)
    drawing.line_with_band(depletion, of_quantity(series, "b_b0"), BLUE)
    drawing.label_years(depletion, "SSB/B0", "ratio", most_ticks=4)
    drawing.from_zero(depletion, [1])
    rows = of_quantity(series, "vulnerable_biomass")
    drawing.line_with_band(vulnerable, rows, BLUE, label="model")
    for (name, own), colour in zip(by_tags.items(), drawing.COLOURS[1:], strict=False):
        _with_limits(vulnerable, own["year"], own, colour, drawing.shortened(name))
    drawing.label_years(vulnerable, "Vulnerable biomass", rows["unit"].iloc[0], most_ticks=4)
    drawing.from_zero(vulnerable, pd.concat([rows, *by_tags.values()])["value"])
    drawing.named_curves(curves, selectivity, "age")
    drawing.label_values(curves, "Selectivity", "Age, years", "share")
    curves.xaxis.set_major_locator(MaxNLocator(nbins=6, integer=True))
    drawing.from_zero(curves, selectivity["value"])
    for axes in (vulnerable, curves):
        drawing.legend_below(axes, 2)
    return figure


@embedded
def fits_figure(fits: pd.DataFrame, length_unit: str | None) -> Figure:
    """Of every series without ages, each composition's mean, and the recaptures."""
    sources = list(fits.groupby("source", sort=False))
    figure, panels = drawing.panels(len(sources), height_inches=2.5)
    for axes, (source, rows) in zip(panels, sources, strict=True):
        kind, heading = rows["kind"].iloc[0], drawing.shortened(str(source), 30)
        if kind == "tags":
            _recaptures(axes, rows)
            continue
        for _, own in rows.groupby(["group", rows["fleet"].fillna("")]):
            drawing.line_with_band(axes, own.assign(value=own["predicted"]), BLUE, marker="_")
        axes.plot(rows["year"], rows["observed"], "o", color="black", markersize=3)
        is_mean, unit = kind == "composition", rows["unit"].iloc[0]
        if is_mean:
            heading = f"{heading}: {retold_name(rows['group'].iloc[0])}"
            unit = _class_label(rows["group"].iloc[0].split()[-1], length_unit)
        drawing.label_years(axes, heading, unit)
        if not is_mean:
            drawing.from_zero(axes, rows[["observed", "predicted"]])
    return figure


def _recaptures(axes: Axes, rows: pd.DataFrame) -> None:
    rows = rows.sort_values("predicted")
    axes.fill_between(rows["predicted"], rows["lower"], rows["upper"], color=BLUE, alpha=0.18, lw=0)
    axes.plot(rows["predicted"], rows["predicted"], color=BLUE)
    axes.plot(rows["predicted"], rows["observed"], "o", color="black", markersize=3)
    heading = "Recaptures, by years of release and recapture"
    drawing.label_values(axes, heading, "fish expected", "fish recaptured")
    axes.set(xlim=(0, None), ylim=(0, None))


def in_batches_of_years(shares: pd.DataFrame) -> list[pd.DataFrame]:
    """The latest first, each enough for one figure."""
    from_last = shares["year"].rank(method="dense", ascending=False) - 1
    return [rows for _, rows in shares.groupby(from_last // _SAMPLES_A_FIGURE)]


@embedded
def shares_figure(shares: pd.DataFrame, length_unit: str | None) -> Figure:
    """Samples of one source."""
    years = list(shares.groupby("year"))
    figure, panels = drawing.panels(len(years), min(6, max(len(years), 3)), height_inches=1.3)
    top, classes = (
        105 * shares[["observed", "predicted"]].max(axis=None),
        np.unique(shares["class"]),
    )
    widths = pd.Series(np.append(np.diff(classes), np.diff(classes)[-1]), classes)
    for n, (axes, (year, rows)) in enumerate(zip(panels, years, strict=True)):
        width = widths[rows["class"]].to_numpy()
        middles = rows["class"] + width / 2 * (rows["axis"].iloc[0] == "length")
        axes.bar(middles, 100 * rows["observed"], 0.9 * width, color="#bbbbbb")
        axes.plot(middles, 100 * rows["predicted"], color=BLUE, linewidth=1.2)
        axes.set(title=str(year), ylim=(0, top))
        axes.tick_params(labelleft=n % 6 == 0)
        axes.xaxis.set_major_locator(MaxNLocator(nbins=3, integer=True))
    figure.supxlabel(_class_label(shares["axis"].iloc[0], length_unit), fontsize=9)
    figure.supylabel("share, %", fontsize=9)
    return figure


@embedded
def growth_figure(curves: pd.DataFrame, fish: pd.DataFrame, length_unit: str | None) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=3.2)
    axes.plot(
        fish["age"], fish["length"], ".", color=GREY, markersize=2, alpha=0.4, rasterized=True
    )
    styles = {
        "used": (BLUE, "-", "in the model"),
        "plain": (ORANGE, "--", "fitted"),
        "corrected": (GREEN, "-.", "fitted, allowing for selectivity"),
    }
    for name, (colour, dashes, label) in styles.items():
        axes.plot(curves["age"], curves[name], dashes, color=colour, label=label)
    drawing.label_values(axes, "", "Age, years", drawing.length_label(length_unit))
    axes.set_ylim(0, None)
    drawing.legend_below(axes)
    return figure


@embedded
def tag_selectivity_figure(rows: pd.DataFrame, length_unit: str | None) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=3)
    axes.plot(rows["length"], rows["model"], color=BLUE, label="model")
    _with_limits(axes, rows["length"], rows, ORANGE, "from tag returns")
    drawing.label_values(axes, "Selectivity", drawing.length_label(length_unit), "share")
    axes.set_ylim(0, 1.8 * rows["model"].max())
    drawing.legend_below(axes)
    return figure
