"""Figures that show what a CPUE model does, and how well it fits."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREEN, GREY, ORANGE, embedded
from baranov.report.language import say
from baranov.report.titles import term_name

MOST_LABELLED_LEVELS = 24


def _relative(values: pd.Series, shared: pd.Series) -> pd.Series:
    return values / values[shared].mean()


@embedded
def comparison_figure(series: pd.DataFrame, nominal: pd.DataFrame) -> Figure:
    figure, (own, compared) = drawing.panels(2)
    drawing.line_with_band(own, series, BLUE, marker="o", markersize=3)
    drawing.label_years(own, "Standardised", series["unit"].iloc[0])
    drawing.from_zero(own, series["value"])
    rows = nominal.merge(series[["year", "value"]], how="left")
    lines = {
        "value": ("standardised", BLUE, "o-"),
        "mean_cpue": ("nominal", ORANGE, "s--"),
        "gulland": ("Gulland", GREEN, "^:"),
    }
    for name, (label, colour, style) in lines.items():
        if rows[name].notna().any():
            compared.plot(
                rows["year"],
                _relative(rows[name], rows["value"].notna()),
                style,
                color=colour,
                markersize=3,
                label=label,
            )
    drawing.label_years(compared, "Against simpler indices", "relative to its mean")
    drawing.legend_below(compared)
    return figure


@embedded
def steps_figure(steps: pd.DataFrame) -> Figure:
    stages = list(steps.groupby("term", sort=False))
    figure, panels = drawing.panels(len(stages), columns=3, height_inches=2.2)
    for position, (axes, (term, rows)) in enumerate(zip(panels, stages, strict=True)):
        if position:
            before = stages[position - 1][1]
            axes.plot(before["year"], before["relative"], "--", color=GREY)
            axes.sharey(panels[0])
        axes.plot(rows["year"], rows["relative"], color=BLUE)
        drawing.label_years(
            axes, "+ " * (position > 0) + term_name(term), "relative to its mean", most_ticks=4
        )
    return figure


@embedded
def influence_figure(
    influence: pd.DataFrame, effects: pd.DataFrame, distribution: pd.DataFrame, private: list[str]
) -> Figure:
    """A row for each term: the effect of its levels, where the reports lie, and its influence.
    The levels of `private` terms are ranked by effect, and not named."""
    terms = list(effects.groupby("term", sort=False))
    figure, panels = drawing.panels(3 * len(terms), columns=3, height_inches=2.6)
    for position, (term, rows) in enumerate(terms):
        of_levels, of_reports, of_years = panels[3 * position : 3 * position + 3]
        is_named = term not in private and len(rows) <= MOST_LABELLED_LEVELS
        levels = pd.Index((rows if is_named else rows.sort_values("effect"))["level"])
        of_levels.axvline(1, color=GREY, linewidth=0.8)
        of_levels.plot(
            rows["effect"], levels.get_indexer(rows["level"]), "o", color=BLUE, markersize=4
        )
        drawing.label_values(
            of_levels,
            say("{term}: effect", term=term_name(term)),
            "ratio to the average",
            "level" if is_named else "levels, ranked",
        )
        shares = distribution[distribution["term"] == term]
        sizes = (
            shares["share"]
            / shares["share"].max()
            * min(90, 2500 / max(len(levels), shares["year"].nunique()) ** 1.3)
        )
        of_reports.scatter(
            shares["year"],
            levels.get_indexer(shares["level"]),
            sizes,
            color=GREY,
            linewidths=0,
            rasterized=len(shares) > 1000,
        )
        drawing.label_years(
            of_reports, "Share of the year's reports", "the same levels", most_ticks=4
        )
        _label_levels(of_levels, levels, is_named)
        _label_levels(of_reports, levels, is_named=False)
        years = influence[influence["term"] == term]
        of_years.axhline(1, color=GREY, linewidth=0.8)
        of_years.plot(years["year"], years["influence"], "o-", color=ORANGE, markersize=3)
        drawing.label_years(of_years, "Influence", "ratio", most_ticks=4)
    return figure


def _label_levels(axes: Axes, levels: pd.Index, is_named: bool) -> None:
    axes.set_ylim(-0.7, len(levels) - 0.3)
    axes.set_yticks(
        range(len(levels) * is_named),
        [drawing.shortened(level) for level in levels if is_named],
        fontsize=7,
    )


@embedded
def residuals_figure(residuals: pd.DataFrame) -> Figure:
    components = list(residuals.groupby("component", sort=False))
    figure, panels = drawing.panels(3 * len(components), columns=3, height_inches=2.6)
    dots: dict[str, Any] = {
        "s": 3,
        "color": BLUE,
        "alpha": 0.5,
        "linewidths": 0,
        "rasterized": True,
    }
    for position, (role, rows) in enumerate(components):
        quantiles, by_fit, by_year = panels[3 * position : 3 * position + 3]
        expected = [NormalDist().inv_cdf(p) for p in (np.arange(len(rows)) + 0.5) / len(rows)]
        quantiles.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        quantiles.scatter(expected, np.sort(rows["residual"]), **dots)
        heading = "Presence" if role == "presence" else "Catches"
        drawing.label_values(quantiles, heading, "normal quantile", "quantile residual")
        by_fit.scatter(rows["fitted"].rank(pct=True), rows["residual"], **dots)
        drawing.label_values(by_fit, "", "rank of the fitted value", "quantile residual")
        spread = rows.groupby("year")["residual"].quantile([0.25, 0.5, 0.75]).unstack()
        by_year.vlines(spread.index, spread[0.25], spread[0.75], color=BLUE)
        by_year.plot(spread.index, spread[0.5], "o", color=BLUE, markersize=3)
        drawing.label_years(by_year, "Median and quartiles", "quantile residual", most_ticks=4)
        for axes in (by_fit, by_year):
            axes.axhline(0, color=GREY, linewidth=0.8)
    return figure
