"""Figures of the data themselves."""

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from baranov.report.figures import drawing
from baranov.report.figures.drawing import embedded
from baranov.report.titles import term_name

MOST_LEVELS_SHOWN = 25


@embedded
def coverage_figure(coverage: pd.DataFrame) -> Figure:
    terms = list(coverage.groupby("term", sort=False))
    height = np.clip(1.4 + 0.16 * max(rows["level"].nunique() for _, rows in terms), 2.2, 5)
    figure, panels = drawing.panels(len(terms), columns=3, height_inches=float(height))
    years = np.arange(coverage["year"].min(), coverage["year"].max() + 1)
    scale = LogNorm(1, max(coverage["reports"].max(), 10))
    for axes, (term, rows) in zip(panels, terms, strict=True):
        totals = rows.groupby("level", sort=False)["reports"].sum()
        levels = totals.index[totals.rank(ascending=False, method="first") <= MOST_LEVELS_SHOWN]
        grid = rows.pivot(index="level", columns="year", values="reports").reindex(
            index=levels, columns=years
        )
        extent = (years[0] - 0.5, years[-1] + 0.5, len(levels) - 0.5, -0.5)
        image = axes.imshow(
            grid, cmap="viridis_r", norm=scale, aspect="auto", extent=extent, interpolation="none"
        )
        drawing.label_years(axes, term_name(str(term)), "level", most_ticks=3)
        axes.set_yticks(range(len(levels)), list(map(drawing.shortened, levels)), fontsize=7)
    bar = figure.colorbar(image, ax=panels, label="reports", format=drawing.PLAIN_NUMBER)
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return figure
