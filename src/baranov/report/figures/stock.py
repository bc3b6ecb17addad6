"""Figures that serve any index, model and rule."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREEN, GREY, ORANGE, RED, embedded
from baranov.report.findings import retold_name
from baranov.report.language import say, with_unit
from baranov.report.numbers import percent
from baranov.report.titles import symbol, title

_BIOMASS_LINES: dict[str, Any] = {
    "bmsy": (GREY, ":"),
    "b_target": (GREEN, "--"),
    "b_trigger": (ORANGE, (0, (5, 1, 1, 1, 1, 1))),
    "b_limit": (RED, "-."),
}
_OTHER_LINES: dict[str, Any] = {
    "f": {"fmsy": (GREY, ":"), "f_target": (GREEN, "--")},
    "catch": {"msy": (GREY, ":")},
    "recruitment": {"mean_recruitment": (GREY, ":")},
}
_HEADINGS = {"ssb": "Spawning biomass, SSB", "f": "Fishing mortality, F"}


def of_quantity(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    return rows[rows["quantity"] == quantity]


def managed(series: pd.DataFrame) -> str:
    """The biomass that the rule acts on, which a model's series give first."""
    return str(series["quantity"].iloc[0]) if len(series) else "biomass"


@embedded
def index_figure(series: pd.DataFrame) -> Figure:
    groups = list(series.groupby("group", sort=False))
    figure, panels = drawing.panels(len(groups))
    for axes, (group, rows) in zip(panels, groups, strict=True):
        axes.vlines(rows["year"], rows["lower"], rows["upper"], color=BLUE, alpha=0.4, linewidth=3)
        axes.plot(rows["year"], rows["value"], "o-", color=BLUE, markersize=3)
        drawing.label_years(axes, retold_name(str(group)), rows["unit"].iloc[0])
        drawing.from_zero(axes, rows["value"])
    return figure


def standard_quantities(series: pd.DataFrame) -> list[str]:
    """A model without recruits shows its biomass against Bmsy in their place."""
    wanted = ("catch", "recruitment", "f", managed(series), "b_bmsy")
    return [name for name in wanted if len(of_quantity(series, name))][:4]


@embedded
def history_figure(
    series: pd.DataFrame,
    quantity: str,
    points: Mapping[str, float],
    projection: pd.DataFrame | None = None,
) -> Figure:
    """One of the standard graphs. Each is its own image, so that a narrow page stacks them."""
    figure, (axes,) = drawing.panels(1, height_inches=2.9, width_inches=4.5)
    rows = of_quantity(series, quantity)
    if quantity == "catch":
        axes.bar(rows["year"], rows["value"], color=BLUE, alpha=0.7)
        axes.vlines(rows["year"], rows["lower"], rows["upper"], color=GREY, linewidth=1)
    else:
        drawing.line_with_band(axes, rows, BLUE)
    shown = list(rows["value"])
    if projection is not None and len(ahead := of_quantity(projection, quantity)):
        drawing.line_with_band(axes, ahead, ORANGE, label="projection")
        shown += list(ahead["value"])
    if quantity == "b_bmsy":
        points = {name: points.get(name, 0) / points["bmsy"] for name in _BIOMASS_LINES}
    for name, (colour, style) in _OTHER_LINES.get(quantity, _BIOMASS_LINES).items():
        if points.get(name, 0) > 0:
            axes.axhline(
                points[name], color=colour, linestyle=style, linewidth=1.2, label=symbol(name)
            )
            shown.append(points[name])
    heading = _HEADINGS.get(quantity) or title(quantity)
    drawing.label_years(axes, heading, rows["unit"].iloc[0], most_ticks=6)
    drawing.from_zero(axes, shown)
    # The legend has a row even when it is empty, so that graphs side by side are of one height.
    axes.plot([], [], " ", label="" if axes.get_legend_handles_labels()[0] else " ")
    drawing.legend_below(axes, 5)
    return figure


def track(axes: Axes, series: pd.DataFrame, x: str, y: str) -> pd.Series:
    """Returns its last point, which is named by its year."""
    rows = series.pivot(index="year", columns="quantity", values="value")[[x, y]].dropna()
    axes.plot(rows[x], rows[y], "o-", color=BLUE, markersize=3, linewidth=0.8, label="past years")
    # On either side of their points, since the two may lie together.
    for year, shift, side in zip(rows.index[[0, -1]], (-4, 4), ("right", "left"), strict=True):
        place = tuple(rows.loc[year])
        axes.annotate(str(year), place, xytext=(shift, 5), textcoords="offset points", ha=side)
    axes.margins(0.12)
    axes.set(xlim=(0, None), ylim=(0, None))
    return rows.iloc[-1]


@embedded
def fit_figure(residuals: pd.DataFrame) -> Figure:
    sources = list(residuals.groupby("source", sort=False))
    figure, panels = drawing.panels(2 * len(sources), height_inches=2.6)
    for left, right, (source, rows) in zip(panels[::2], panels[1::2], sources, strict=True):
        unit = rows["unit"].iloc[0]
        left.plot(rows["year"], rows["observed"], "o", color=GREY, markersize=4, label="observed")
        left.plot(rows["year"], rows["predicted"], color=BLUE, label="model")
        drawing.label_years(left, retold_name(str(source)), unit)
        left.set_ylim(min(0, rows["predicted"].min()), left.get_ylim()[1] * 1.05)
        drawing.legend_below(left)
        right.axhline(0, color=GREY, linewidth=0.8)
        right.bar(rows["year"], rows["residual"], color=BLUE, width=0.5)
        difference = rows["observed"] - rows["predicted"]
        on_own_scale = (difference - rows["residual"]).abs().max() < 1e-9 * rows["observed"].max()
        drawing.label_years(right, "Residuals", unit if on_own_scale else "log(observed / model)")
    return figure


@embedded
def rule_figure(
    curve: pd.DataFrame, series: pd.DataFrame, year: int, biomass: float, f: float
) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=3.4)
    axes.plot(curve["biomass"], curve["f"], color=GREEN, linewidth=2, label="the rule")
    axes.plot(biomass, f, "D", color=RED, label=say("advice for {year}", year=year), zorder=3)
    track(axes, series, managed(series), "f")
    labels = [
        with_unit(title(q), of_quantity(series, q)["unit"].iloc[0]) for q in (managed(series), "f")
    ]
    drawing.label_values(axes, "", *labels)
    drawing.legend_below(axes)
    return figure


@embedded
def risk_curves_figure(curves: pd.DataFrame, tac: float, year: int, quantity: str) -> Figure:
    figure, panels = drawing.panels(2)
    headings = {
        "p_below_target": "{what} in {year} is below the target",
        "p_above_limit": "{what} in {year} is above the limit",
    }
    for axes, (column, words) in zip(panels, headings.items(), strict=True):
        axes.plot(curves["tac"], 100 * curves[column], color=BLUE, clip_on=False)
        axes.axvline(tac, color=RED, linestyle="--", linewidth=1, label="the advice")
        x_label = with_unit(say("Catch in {year}", year=year), curves["unit"].iloc[0])
        drawing.label_values(
            axes, say(words, what=symbol(quantity), year=year + 1), x_label, "Chance, %"
        )
        axes.set(xlim=(0, curves["tac"].max() or 1), ylim=(0, 101))
        drawing.legend_below(axes)
    return figure


@embedded
def ccamlr_figure(curve: pd.DataFrame, rule: Mapping[str, float], tac: float) -> Figure:
    figure, panels = drawing.panels(2)
    conditions = {
        "escapement": ("Median in the last year, of the unfished", rule["escapement"]),
        "p_depleted": (
            say("Chance of falling below {level}", level=percent(rule["depletion_level"], 0)),
            rule["depletion_risk"],
        ),
    }
    for axes, (column, (heading, limit)) in zip(panels, conditions.items(), strict=True):
        axes.plot(curve["catch"], 100 * curve[column], ".-", color=BLUE)
        axes.axhline(100 * limit, color=GREEN, linestyle="-.", linewidth=1, label="the condition")
        axes.axvline(tac, color=RED, linestyle="--", linewidth=1, label="the advice")
        drawing.label_values(axes, heading, with_unit("Constant catch", curve["unit"].iloc[0]), "%")
        axes.set(xlim=(0, min(curve["catch"].max(), 2.5 * tac or float("inf"))), ylim=(0, None))
        drawing.legend_below(axes)
    return figure
