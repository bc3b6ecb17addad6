"""Figures that any cohort model has."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREEN, GREY, ORANGE, RED, embedded
from baranov.report.language import say, with_unit
from baranov.report.numbers import decimals
from baranov.report.titles import title

_CURVE_COLOURS = {"ricker": BLUE, "beverton_holt": ORANGE, "segmented": GREEN}
_F_LINES = {"fmsy": (RED, "-"), "f0.1": (GREEN, "--"), "fmax": (ORANGE, "-."), "fmed": (GREY, ":")}


def _ages(groups: pd.Series) -> pd.Series:
    return groups.str.extract(r"(\d+)\+?$")[0].astype(int)


@embedded
def residual_bubbles(residuals: pd.DataFrame) -> Figure:
    """Of the sources that have ages."""
    sources = list(residuals.groupby("source", sort=False))
    figure, panels = drawing.panels(len(sources), height_inches=2.8)
    for axes, (source, rows) in zip(panels, sources, strict=True):
        for is_shown, colour, label in (
            (rows["residual"] > 0, BLUE, "above the model"),
            (rows["residual"] <= 0, ORANGE, "below"),
        ):
            own = rows[is_shown]
            axes.scatter(
                own["year"],
                _ages(own["group"]),
                45 * own["residual"].abs(),
                colour,
                alpha=0.7,
                linewidths=0,
                label=label,
                rasterized=True,
            )
        heading = f"{drawing.shortened(str(source), 32)}: σ = {decimals(rows['residual'].std(), 2)}"
        drawing.label_years(axes, heading, "Age, years")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.margins(y=0.1)
        drawing.legend_below(axes)
    return figure


def _fan(axes: Axes, x: pd.Series, rows: pd.DataFrame) -> None:
    for low, high, alpha in (("p5", "p95", 0.15), ("p25", "p75", 0.3)):
        label = f"{low[1:]}–{high[1:]}%"
        axes.fill_between(
            x, rows[low], rows[high], color=BLUE, alpha=alpha, linewidth=0, label=label
        )
    axes.plot(x, rows["p50"], color=BLUE, linewidth=1, label="median")
    axes.plot(x, rows["value"], "--", color=RED, linewidth=1, label="estimate")
    drawing.from_zero(axes, rows["value"])


@embedded
def percentiles_figure(percentiles: pd.DataFrame, last_year: int) -> Figure:
    by_name = dict(list(percentiles.groupby("name")))
    series = ["ssb", "biomass", "effort_factor" if "effort_factor" in by_name else "f"]
    at_age = {say("Numbers in {year}", year=last_year): by_name["numbers"]}
    if (rows := by_name.get("selectivity")) is not None:
        periods = rows.groupby(rows["group"].str.partition(",")[0], sort=False)
        at_age |= {f"{say('Selectivity')}, {period}": own for period, own in periods}
    series += ["cohort_factor"] * ("cohort_factor" in by_name)
    figure, panels = drawing.panels(len(series) + len(at_age), height_inches=2.7)
    for axes, name in zip(panels, series, strict=False):
        _fan(axes, by_name[name]["group"].astype(int), by_name[name])
        drawing.label_years(axes, title(name), by_name[name]["unit"].iloc[0] or "ratio")
    for axes, (heading, rows) in zip(panels[len(series) :], at_age.items(), strict=True):
        _fan(axes, _ages(rows["group"]), rows)
        drawing.label_values(axes, heading, "Age, years", rows["unit"].iloc[0] or "share")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


@embedded
def production_figure(
    tables: Mapping[str, pd.DataFrame], points: Mapping[str, float], unit: str
) -> Figure:
    """Recruitment, and from it and the per-recruit curves the sustainable yield."""
    curves = tables["equilibrium"]
    columns = {
        "yield_per_recruit_kg": ("Yield per recruit", "kg"),
        "spawners_per_recruit_kg": ("Spawners per recruit", "kg"),
    } | ({"catch": ("Sustainable yield", unit)} if curves["catch"].notna().any() else {})
    figure, (first, *panels) = drawing.panels(1 + len(columns), height_inches=3.2)
    _stock_recruit(first, tables, unit)
    for axes, (column, (heading, own_unit)) in zip(panels, columns.items(), strict=True):
        axes.plot(curves["f"], curves[column], color=BLUE)
        for name, (colour, style) in _F_LINES.items():
            if points.get(name, np.inf) <= curves["f"].max():
                axes.axvline(
                    points[name], color=colour, linestyle=style, linewidth=1, label=title(name)
                )
        drawing.label_values(axes, heading, "F, instantaneous rate", own_unit)
        axes.set(xlim=(0, None), ylim=(0, None))
        drawing.legend_below(axes, 4)
    return figure


def _stock_recruit(axes: Axes, tables: Mapping[str, pd.DataFrame], unit: str) -> None:
    pairs, lines = tables["stock_recruit"], tables["recruitment_lines"]
    for curve in tables["recruitment_curves"].itertuples():
        style = {"linewidth": 2} if curve.used else {"linewidth": 1, "linestyle": "--"}
        colour = _CURVE_COLOURS[curve.curve]
        axes.plot(lines["ssb"], lines[curve.curve], color=colour, label=title(curve.curve), **style)
    axes.plot("ssb", "recruits", "o", data=pairs[pairs["used"]], color=GREY, markersize=3, label="")
    if len(left_out := pairs[~pairs["used"]]):
        axes.plot("ssb", "recruits", "x", data=left_out, color=RED, label="left out")
    drawing.label_values(axes, "Stock and recruitment", with_unit("SSB", unit), "thousands")
    axes.set(xlim=(0, None), ylim=(0, 1.1 * pairs["recruits"].max()))
    drawing.legend_below(axes, 2 if len(left_out) else 3)


@embedded
def sum_of_products_figure(check: pd.DataFrame) -> Figure:
    figure, (left, right) = drawing.panels(2, height_inches=2.6)
    left.plot(check["year"], check["total"], "o", color=GREY, markersize=3, label="total catch")
    left.plot(check["year"], check["products"], color=BLUE, label="numbers × weights")
    drawing.label_years(left, "Catch", check["unit"].iloc[0])
    drawing.from_zero(left, check[["total", "products"]])
    drawing.legend_below(left)
    right.bar(check["year"], 100 * (check["ratio"] - 1).round(6), color=BLUE)
    right.axhspan(-5, 5, color=GREY, alpha=0.15, linewidth=0)
    drawing.label_years(right, "Numbers × weights over the total", "%")
    return figure
