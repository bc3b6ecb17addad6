"""Figures of the length-based model."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREY, ORANGE, embedded
from baranov.report.figures.stock import managed, of_quantity
from baranov.report.language import say
from baranov.report.titles import title

_CURVES = {
    "selectivity": ("Selectivity, and who is kept", "share"),
    "moult": ("Chance of a moult", "share a year"),
    "maturity": ("Maturity", "share"),
    "m": ("Natural mortality", "instantaneous rate"),
}


def _series_panel(axes: Axes, series: pd.DataFrame, quantity: str, **line: str) -> None:
    rows = of_quantity(series, quantity)
    drawing.line_with_band(axes, rows, BLUE, **line)
    drawing.label_years(axes, title(quantity), rows["unit"].iloc[0])
    drawing.from_zero(axes, rows["value"])


@embedded
def stock_figure(series: pd.DataFrame) -> Figure:
    """What the standard graphs leave out."""
    wanted = ("legal_biomass", "ssb", "exploitation", "effort")
    shown = [own for own in wanted if own != managed(series) and len(of_quantity(series, own))]
    figure, panels = drawing.panels(len(shown), 3 if len(shown) == 3 else 2)
    for axes, quantity in zip(panels, shown, strict=True):
        _series_panel(axes, series, quantity)
    return figure


@embedded
def removals_figure(series: pd.DataFrame) -> Figure:
    figure, (whole, hidden) = drawing.panels(2)
    official, rows = (of_quantity(series, own) for own in ("official_catch", "unreported"))
    whole.bar(official["year"], official["value"], color="#bbbbbb", label="official")
    _series_panel(whole, series, "catch", label="estimated")
    whole.set_title("Removals")
    drawing.legend_below(whole)
    hidden.axhline(0, color=GREY, linewidth=0.8)
    drawing.line_with_band(hidden, rows, ORANGE)
    drawing.label_years(hidden, title("unreported"), rows["unit"].iloc[0])
    return figure


@embedded
def curves_figure(curves: pd.DataFrame, length_unit: str | None) -> Figure:
    figure, panels = drawing.panels(len(_CURVES))
    curves = curves.replace({"quantity": {"retention": "selectivity"}})
    for axes, (quantity, (heading, unit)) in zip(panels, _CURVES.items(), strict=True):
        rows = of_quantity(curves, quantity)
        drawing.named_curves(axes, rows, "middle")
        drawing.label_values(axes, heading, drawing.length_label(length_unit), unit)
        drawing.from_zero(axes, rows["value"])
        drawing.legend_below(axes, 3)
    return figure


@embedded
def process_errors_figure(errors: pd.DataFrame) -> Figure:
    kinds = list(errors.groupby("name", sort=False))
    figure, panels = drawing.panels(len(kinds), height_inches=2.4)
    for axes, (name, rows) in zip(panels, kinds, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.8)
        if rows["length"].isna().all():
            drawing.line_with_band(axes, rows, BLUE)
        else:
            axes.plot(rows["year"], rows["value"], "o", color=BLUE, markersize=2)
        drawing.label_years(axes, say("Errors of {what}", what=say(str(name))), "log")
    return figure


@embedded
def catch_curves_figure(points: pd.DataFrame) -> Figure:
    lines = list(points.groupby(["source", "first_year", "last_year"], sort=False))
    figure, panels = drawing.panels(len(lines), columns=3, height_inches=2.4)
    for axes, ((source, first, last), rows) in zip(panels, lines, strict=True):
        used = rows[rows["is_used"]]
        axes.plot(rows["relative_age"], rows["log_density"], "o", color=GREY, fillstyle="none")
        axes.plot(used["relative_age"], used["log_density"], "o", color="black")
        axes.plot(used["relative_age"], used["fitted"], color=BLUE)
        heading = f"{drawing.shortened(str(source), 16)}, {first}–{last}"
        drawing.label_values(axes, heading, "K × age", "log numbers for their time")
    return figure
