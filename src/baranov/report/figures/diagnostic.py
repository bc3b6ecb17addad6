"""Figures of the tests that any model is put to."""

import pandas as pd
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREEN, GREY, RED, embedded
from baranov.report.findings import retold_name
from baranov.report.language import say, with_unit
from baranov.report.numbers import decimals
from baranov.report.titles import title


@embedded
def runs_figure(yearly: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    figure, panels = drawing.panels(len(tests), height_inches=2.3)
    for axes, test in zip(panels, tests.itertuples(), strict=True):
        rows = yearly[yearly["source"] == test.source]
        if test.verdict:
            colour = GREEN if test.verdict == "pass" else RED
            axes.axhspan(-test.limit, test.limit, color=colour, alpha=0.12, linewidth=0)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.vlines(rows["year"], 0, rows["residual"], color=BLUE, linewidth=1)
        axes.plot(rows["year"], rows["residual"], "o", color=BLUE, markersize=3)
        outcome = (
            f"{say(test.verdict)}, p = {decimals(test.p, 3)}" if test.verdict else say("not tested")
        )
        drawing.label_years(axes, f"{drawing.shortened(test.source, 28)}: {outcome}", "residual")
    return figure


@embedded
def profile_figure(profile: pd.DataFrame) -> Figure:
    grid = profile.pivot(index="value", columns="source", values="objective").dropna()
    total = grid.sum(axis=1) - grid.sum(axis=1).min()
    figure, (axes,) = drawing.panels(1, height_inches=3.2)
    axes.plot(total, color="black", linewidth=2, label="total")
    for number, source in enumerate(grid if grid.shape[1] > 1 else []):
        dashes = ["-", "--", "-.", ":"][number % 4]
        axes.plot(grid[source] - grid[source].min(), dashes, label=drawing.shortened(source, 28))
    axes.axvline(profile["value"][profile["is_estimate"]].iloc[0], color=GREY, linestyle=":")
    label = with_unit(retold_name(profile["name"].iloc[0]), profile["unit"].iloc[0])
    axes.set(xlabel=label[0].upper() + label[1:], ylabel="objective less its minimum")
    axes.set_ylim(0, max(total.median(), min(total.max(), 10)) or 1)
    drawing.log_scale(axes, "x", grid.index)
    drawing.legend_below(axes, 4)
    return figure


@embedded
def self_test_figure(simulations: pd.DataFrame) -> Figure:
    rows = simulations.dropna(subset="value").query("truth > 0")
    errors = dict(
        list((100 * (rows["value"] / rows["truth"] - 1)).groupby(rows["quantity"], sort=False))
    )
    figure, (axes,) = drawing.panels(1, height_inches=2.6)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.boxplot(
        list(errors.values()), tick_labels=list(map(title, errors)), showfliers=False, whis=(5, 95)
    )
    axes.set_ylabel("error, %")
    return figure
