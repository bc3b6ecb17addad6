"""Figures of several runs at once: peels, hindcasts and sensitivities."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREY, ORANGE, RED, embedded
from baranov.report.figures.stock import managed
from baranov.report.numbers import decimals
from baranov.report.titles import title

_TORNADO = {
    "tac": "TAC",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "msy": "MSY",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
}
MOST_RUNS_DRAWN = 6


def _peel_colours(peels: pd.Series) -> dict[int, tuple[float, ...]]:
    return {n: colormaps["plasma"](0.85 * n / max(peels.max(), 1)) for n in peels.unique()}


@embedded
def peels_figure(peels: pd.DataFrame, series: pd.DataFrame, rho: pd.DataFrame) -> Figure:
    """The last years, where the peels differ."""
    last_year = peels.query("peel == 0 and quantity == 'f'")["year"].max()
    first_year = last_year - peels["peel"].max() - 14
    shown = peels[peels["year"].between(first_year, last_year - peels["peel"])]
    figure, panels = drawing.panels(len(rho))
    colours = _peel_colours(peels["peel"])
    for axes, row in zip(panels, rho.itertuples(), strict=True):
        base = series[
            (series["quantity"] == row.quantity) & series["year"].between(first_year, last_year)
        ]
        own = shown[shown["quantity"] == row.quantity]
        drawing.line_with_band(axes, base, GREY, linewidth=2)
        for peel, rows in own[own["peel"] > 0].groupby("peel"):
            axes.plot(
                rows["year"],
                rows["value"],
                "o-",
                color=colours[peel],
                linewidth=1,
                markersize=4,
                markevery=[-1],
            )
        heading = title(row.quantity) + (f": ρ = {decimals(row.rho, 2)}" if row.peels else "")
        drawing.label_years(axes, heading, base["unit"].iloc[0])
        drawing.from_zero(axes, own["value"])
    return figure


@embedded
def tacs_figure(peels: pd.DataFrame) -> Figure:
    figure, (axes,) = drawing.panels(1, height_inches=2.6)
    for column, label, style, colour in (
        ("tac", "would have been advised", "o-", BLUE),
        ("tac_on_record", "TAC on record", "s--", ORANGE),
        ("catch_on_record", "catch on record", "^:", GREY),
    ):
        if (values := peels[column].astype(float)).notna().any():
            axes.plot(peels["tac_year"], values, style, color=colour, label=label)
    drawing.label_years(axes, "TAC", peels["unit"].iloc[0])
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    drawing.legend_below(axes)
    return figure


@embedded
def hindcast_figure(hindcasts: pd.DataFrame) -> Figure:
    """An index with ages is shown as its geometric mean over them."""
    columns = ["observed", "predicted", "previous"]
    means = np.exp(
        np.log(hindcasts.set_index(["source", "year"])[columns]).groupby(["source", "year"]).mean()
    )
    sources = list(means.reset_index().groupby("source"))
    figure, panels = drawing.panels(len(sources), height_inches=2.6)
    for axes, (source, rows) in zip(panels, sources, strict=True):
        axes.plot(rows["year"], rows["observed"], "o-", color="black", label="observed")
        axes.plot(rows["year"], rows["predicted"], "D", color=BLUE, label="forecast")
        axes.plot(rows["year"], rows["previous"], "x", color=ORANGE, label="the value before")
        drawing.label_years(axes, drawing.shortened(str(source), 40), "index")
        drawing.from_zero(axes, rows[columns])
        drawing.legend_below(axes)
    return figure


@embedded
def tornado_figure(table: pd.DataFrame) -> Figure:
    """A bar spans the runs of one sensitivity. The widest in the first panel comes on top."""
    rows = table[(table["kind"] != "base") & ~table["failed"]]
    shown = [name for name in _TORNADO if rows[f"{name}_change"].notna().any()] or ["biomass"]
    groups = (100 * rows[[f"{name}_change" for name in shown]]).groupby(rows["group"], sort=False)
    low, high = groups.min().clip(upper=0), groups.max().clip(lower=0)
    order = (high - low).iloc[:, 0].sort_values(na_position="first").index
    figure, panels = drawing.panels(len(shown), columns=3, height_inches=1.1 + 0.26 * len(order))
    for number, (axes, name) in enumerate(zip(panels, shown, strict=True)):
        for ends, colour in ((low, ORANGE), (high, BLUE)):
            axes.barh(
                range(len(order)), ends.loc[order, f"{name}_change"], color=colour, height=0.6
            )
        axes.axvline(0, color=GREY, linewidth=0.8)
        drawing.label_values(axes, title(_TORNADO.get(name, name)), "change, %", "")
        labels = [drawing.shortened(group, 26) if number % 3 == 0 else "" for group in order]
        axes.set_yticks(range(len(order)), labels)
        axes.set_ylim(-0.6, len(order) - 0.4)
        axes.set_xlim(min(axes.get_xlim()[0], -1), max(axes.get_xlim()[1], 1))
    return figure


@embedded
def trajectories_figure(series: pd.DataFrame, runs: list[str]) -> Figure:
    """Of the base run, which comes first in `series`, and those runs."""
    base = series[series["run"] == series["run"].iloc[0]]
    present = set(base["quantity"])
    quantities = ["index", "exploitation"]
    if "f" in present:
        quantities = [managed(base), "f", "b_bmsy", "f_fmsy"]
    quantities = [quantity for quantity in quantities if quantity in present]
    figure, panels = drawing.panels(len(quantities), height_inches=2.6)
    colours = [BLUE, ORANGE, drawing.GREEN, RED, "#CC79A7", "#56B4E9"]
    for axes, quantity in zip(panels, quantities, strict=True):
        own = base[base["quantity"] == quantity]
        axes.plot(own["year"], own["value"], color="black", linewidth=2, label="base")
        alike = series[(series["quantity"] == quantity) & (series["unit"] == own["unit"].iloc[0])]
        for number, (run, colour) in enumerate(zip(runs, colours, strict=False)):
            rows, dashes = alike[alike["run"] == run], ["-", "--", "-."][number % 3]
            axes.plot(
                rows["year"],
                rows["value"],
                dashes,
                color=colour,
                linewidth=1.2,
                label=drawing.shortened(run, 34),
            )
        drawing.label_years(axes, title(quantity), own["unit"].iloc[0])
        axes.set_ylim(0, min(axes.get_ylim()[1], 5 * own["value"].max()))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
