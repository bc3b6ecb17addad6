"""The losses of ISVPA about its estimate."""

import pandas as pd
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREY, RED, embedded

LOSS_TITLES = {"squares": "sum of squares", "median": "median square", "amd": "median deviation"}


@embedded
def profiles_figure(profiles: pd.DataFrame, terminal_f: float) -> Figure:
    sources = list(profiles.dropna(subset="loss").groupby("source", sort=False))
    figure, panels = drawing.panels(
        len(sources), columns=2 if len(sources) == 4 else 3, height_inches=2.5
    )
    for axes, (source, rows) in zip(panels, sources, strict=True):
        axes.plot(rows["terminal_f"], rows["loss"], color=BLUE)
        axes.plot(*rows.loc[rows["loss"].idxmin(), ["terminal_f", "loss"]], "o", color=GREY)
        axes.axvline(terminal_f, color=RED, linestyle="--", linewidth=1)
        least, most = rows["loss"].min(), rows["loss"].max()
        top = min(most, 3 * least) if least > 1e-6 * most else most
        if top > least:
            axes.set_ylim(least - 0.05 * (top - least), top)
        loss = LOSS_TITLES.get(rows["kind"].iloc[0], "loss")
        axes.set(title=drawing.shortened(str(source), 30), xlabel="Terminal f", ylabel=loss)
        drawing.log_scale(axes, "x", rows["terminal_f"])
    return figure


@embedded
def surface_figure(surface: pd.DataFrame, terminal_f: float, m: float) -> Figure:
    sources = list(surface.groupby("source", sort=False))
    figure, panels = drawing.panels(
        len(sources), columns=2 if len(sources) == 4 else 3, height_inches=2.7
    )
    for axes, (source, rows) in zip(panels, sources, strict=True):
        drawing.contours(
            axes, rows.pivot(index="m", columns="terminal_f", values="loss"), (terminal_f, m)
        )
        axes.set(title=drawing.shortened(str(source), 30), xlabel="Terminal f", ylabel="M, 1/year")
    return figure
