"""Figures of a survey: the map, compositions, and how its regions move together."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from baranov.report.figures import drawing
from baranov.report.figures.drawing import BLUE, GREY, RED, embedded
from baranov.report.language import say, unit_name
from baranov.report.numbers import number, plain

MAPPED_YEARS = 6


@embedded
def map_figure(hauls: pd.DataFrame, unit: str) -> Figure:
    rows = hauls.dropna(subset=["latitude", "longitude"])
    # A survey across the 180th meridian is drawn in one piece.
    west, east = (rows["longitude"] + 180) % 360 - 180, rows["longitude"] % 360
    rows = rows.assign(longitude=east if np.ptp(east) < np.ptp(west) - 1e-6 else west)
    years = list(rows.groupby("year"))[-MAPPED_YEARS:]
    stretch = 1 / np.cos(np.radians(rows["latitude"].mean()))
    shape = stretch * (np.ptp(rows["latitude"]) + 0.1) / (np.ptp(rows["longitude"]) + 0.1)
    columns = min(len(years), 1 if shape < 0.3 else 2 if shape < 0.7 else 3 if shape < 2 else 6)
    figure, panels = drawing.panels(
        len(years), columns, float(np.clip(8 * shape / columns + 0.7, 1.6, 5))
    )
    large = float(pd.concat(of_year for _, of_year in years)["density"].max()) or 1.0
    for axes, (year, of_year) in zip(panels, years, strict=True):
        caught, empty = of_year[of_year["density"] > 0], of_year[of_year["density"] == 0]
        axes.scatter(
            caught["longitude"],
            caught["latitude"],
            2 + 300 * caught["density"] / large,
            color=BLUE,
            alpha=0.5,
            rasterized=True,
            linewidths=0,
        )
        axes.scatter(
            empty["longitude"],
            empty["latitude"],
            10,
            color=RED,
            marker="x",
            rasterized=True,
            linewidths=0.7,
        )
        axes.update_datalim(rows[["longitude", "latitude"]].to_numpy())
        axes.set(title=str(year), aspect=stretch)
        axes.margins(0.08)
        axes.tick_params(labelleft=panels.index(axes) % columns == 0)
        axes.xaxis.set_major_locator(MaxNLocator(nbins=1 if columns > 3 else 4, min_n_ticks=1))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
        )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _degrees(y, "NS")))
    figure.supxlabel(
        say(
            "Area shows the catch rate, up to {most} {unit}. × is no catch.",
            most=number(large, 3),
            unit=unit_name(unit),
        ),
        fontsize=8,
        color=GREY,
    )
    return figure


def _degrees(value: float, sides: str) -> str:
    return plain(round(abs(value), 6)) + say(f"°{sides[int(value < 0)]}")


@embedded
def compositions_figure(
    lengths: pd.DataFrame, ages: pd.DataFrame | None, length_unit: str | None
) -> Figure:
    tables = {"length": lengths} | ({} if ages is None or ages.empty else {"age": ages})
    labels = {"length": drawing.length_label(length_unit), "age": "Age, years"}
    figure, panels = drawing.panels(len(tables), height_inches=3.8)
    for axes, (name, rows) in zip(panels, tables.items(), strict=True):
        if rows["year"].nunique() <= 3:
            for year, of_year in rows.groupby("year"):
                axes.plot(of_year[name], of_year["share"], label=str(year))
            drawing.label_values(axes, "Share of the year's numbers", labels[name], "share")
            drawing.legend_below(axes)
        else:
            largest = min(160, 9000 / max(rows["year"].nunique(), rows[name].nunique()) ** 1.4)
            sizes = largest * rows["share"] / rows["share"].max()
            axes.scatter(
                rows["year"],
                rows[name],
                sizes,
                color=BLUE,
                alpha=0.6,
                linewidths=0,
                rasterized=len(rows) > 1500,
            )
            drawing.label_years(axes, "Share of the year's numbers", labels[name])
    return figure


@embedded
def correlations_figure(correlations: pd.DataFrame) -> Figure:
    rows = correlations[correlations["lag"] == 0]
    down, across = pd.Index(rows["other"].unique()), pd.Index(rows["region"].unique())
    figure, (axes,) = drawing.panels(
        1, height_inches=float(np.clip(1.8 + 0.25 * len(down), 2.6, 7))
    )
    grid = rows.pivot(index="other", columns="region", values="r").loc[down, across]
    figure.colorbar(
        axes.imshow(grid, cmap="RdBu_r", vmin=-1, vmax=1),
        label="Pearson's r",
        format=drawing.PLAIN_NUMBER,
    )
    figure.set_layout_engine("compressed")
    sure = rows[rows["p"] < 0.05]
    axes.plot(
        across.get_indexer(sure["region"]),
        down.get_indexer(sure["other"]),
        "o",
        color="black",
        markeredgecolor="white",
        markersize=4,
    )
    axes.set_xticks(
        range(len(across)), list(map(drawing.shortened, across)), rotation=90, fontsize=7
    )
    axes.set_yticks(range(len(down)), list(map(drawing.shortened, down)), fontsize=7)
    return figure


@embedded
def mixture_figure(fits: pd.DataFrame, ages: pd.DataFrame, length_unit: str | None) -> Figure:
    years = list(fits.groupby("year"))[-12:]
    figure, panels = drawing.panels(len(years), columns=3, height_inches=1.9)
    for axes, (year, rows) in zip(panels, years, strict=True):
        width, total = rows["length"].diff().median(), rows["observed"].sum() / 100
        middles = rows["length"] + width / 2
        axes.bar(middles, rows["observed"] / total, width, color="#bbbbbb")
        axes.plot(middles, rows["fitted"] / total, color=drawing.BLUE)
        for own in ages[ages["year"] == year].itertuples():
            axes.axvline(own.mean_length, color=drawing.ORANGE, linewidth=0.8)
        drawing.label_values(axes, str(year), drawing.length_label(length_unit), "share, %")
    return figure
