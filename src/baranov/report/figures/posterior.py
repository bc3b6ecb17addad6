"""Figures of a model that is sampled."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREY, ORANGE, embedded
from baranov.report.language import unit_name
from baranov.report.titles import title


@embedded
def priors_figure(densities: pd.DataFrame) -> Figure:
    parameters = list(densities.groupby(["name", "group"], sort=False))
    figure, panels = drawing.panels(len(parameters), columns=3, height_inches=1.9)
    for axes, ((name, group), rows) in zip(panels, parameters, strict=True):
        edges = np.append(rows["from"], rows["to"].iloc[-1])
        axes.stairs(rows["posterior"], edges, fill=True, color=BLUE, alpha=0.6, label="posterior")
        middles = np.sqrt(rows["from"] * rows["to"])
        axes.plot(middles, rows["prior"], color=ORANGE, linewidth=2, label="prior")
        heading = f"{title(name)}, {drawing.shortened(group, 16)}" if group else title(name)
        axes.set(
            title=heading,
            xlabel=unit_name(rows["unit"].iloc[0] or "ratio"),
            yticks=[],
            ylim=(0, None),
        )
        axes.spines["left"].set_visible(False)
        drawing.log_scale(axes, "x", edges[6:-6], count=3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@embedded
def predictions_figure(predictions: pd.DataFrame, process_errors: pd.DataFrame) -> Figure:
    sources = list(predictions.groupby("source", sort=False))
    figure, panels = drawing.panels(len(sources) + 1, height_inches=2.4)
    for axes, (source, rows) in zip(panels, sources, strict=False):
        drawing.line_with_band(axes, rows, BLUE)
        axes.plot(rows["year"], rows["observed"], "o", color="black", markersize=3)
        drawing.label_years(axes, drawing.shortened(str(source), 40), rows["unit"].iloc[0])
        drawing.from_zero(axes, rows[["observed", "value"]])
    panels[-1].axhline(0, color=GREY, linewidth=0.8)
    drawing.line_with_band(panels[-1], process_errors, BLUE)
    drawing.label_years(panels[-1], "Process errors", "log biomass")
    return figure


@embedded
def traces_figure(traces: pd.DataFrame, unit: str) -> Figure:
    known = dict.fromkeys(("k", "msy", "b0", "ssb", "legal_biomass", "mature_male_biomass"), unit)
    known |= {"process_error": "log", "f": "rate"}
    units = {name: known.get(name, "ratio") for name in traces.columns[2:]}
    figure, panels = drawing.panels(len(units), height_inches=1.9)
    for axes, name in zip(panels, units, strict=True):
        for _, rows in traces.groupby("chain"):
            axes.plot(rows["iteration"], rows[name], linewidth=0.5, alpha=0.8)
        drawing.label_values(axes, title(name), "iteration", units[name])
    return figure
