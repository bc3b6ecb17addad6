"""Catch and indices, set out on the years of the catch."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats, Ints
from baranov.errors import SettingError, listing
from baranov.labels import label_key
from baranov.settings.production import ProductionModel, StateSpaceModel
from baranov.tables import Table

LEAST_POINTS = 3
Settings = ProductionModel | StateSpaceModel


@dataclass(frozen=True)
class ProductionData:
    # The years of the catch, and one more.
    years: Ints
    catch: Floats
    unit: str
    names: list[str]
    index_units: list[str]
    # Series by year, NaN in gaps. Under process error, this is what drives the dynamics.
    index: Floats
    # The cells that the model predicts, and what it should predict there.
    fitted: Bools
    response: Floats
    notes: list[str]
    # Of a simulated sample under process error: it multiplies the last biomass, which no index saw.
    closing_deviation: float = field(default=1.0, kw_only=True)


def observe(tables: Mapping[str, Table], settings: Settings) -> ProductionData:
    catch = tables["catch"].rows.groupby("year")["catch"].sum()
    if not catch.max() > 0:
        cause = "every catch is zero, so nothing sets the size of the stock"
        raise SettingError("catch", cause, "Check the catch table")
    years = np.arange(catch.index.min(), catch.index.max() + 2)
    series = named_series(tables, settings)
    settings.refuse_unknown_series(list(series))
    index, fitted, notes = {}, {}, []
    for name, rows in series.items():
        if name in settings.leave_out:
            continue
        values, cells = _on_years(rows, years, settings)
        if (count := cells.sum()) >= LEAST_POINTS:
            index[name], fitted[name] = values, cells
            if unused := sorted(set(rows["year"]) - set(years[np.isfinite(values)])):
                notes.append(
                    f"{name} is not fitted in {listing(unused)}: zero, or outside the catch series."
                )
            continue
        kind = "years that follow two others" if _follows_index(settings) else "years"
        cause = (
            f"{name} has {count} {kind} within the catch series ({years[0]}-{years[-2]}), "
            f"and {LEAST_POINTS} are the least that can be fitted"
        )
        if settings.short_indices == "stop":
            raise SettingError("indices", cause, "Leave it out, or extend the data")
        notes.append(f"{cause}: it is left out.")
    if not index:
        raise SettingError("indices", "no index is left to fit", "Add one, or leave fewer out")
    values, cells = np.array(list(index.values())), np.array(list(fitted.values()))
    return ProductionData(
        years,
        catch.to_numpy(),
        tables["catch"].unit,
        list(index),
        [series[name]["unit"].iloc[0] for name in index],
        values,
        cells,
        values[cells],
        notes,
    )


def _follows_index(settings: Settings) -> bool:
    return settings.method == "production" and settings.error == "process"


def _on_years(rows: pd.DataFrame, years: Ints, settings: Settings) -> tuple[Floats, Bools]:
    """A series, and the years in which the model predicts it."""
    values = np.array(rows.set_index("year")["value"].reindex(years))
    values[values <= 0] = np.nan
    if _follows_index(settings) or settings.index_timing == "middle":
        values[-1] = np.nan
    fitted = np.isfinite(values)
    if _follows_index(settings):
        fitted[2:] = fitted[2:] & fitted[1:-1] & fitted[:-2]
        fitted[:2] = False
    return values, fitted


def named_series(tables: Mapping[str, Table], settings: Settings) -> dict[str, pd.DataFrame]:
    """A series goes by its own name, and by `table.series` where that name is taken twice."""
    found: dict[tuple[str, str], pd.DataFrame] = {}
    for position, entry in enumerate(settings.indices):
        source, _, wanted = entry.partition(".")
        groups = dict(list(tables[f"indices.{position}"].rows.groupby("group", sort=False)))
        chosen = [group for group in groups if not wanted or label_key(group) == label_key(wanted)]
        if not chosen and settings.short_indices == "stop":
            remedy = f"Name one of: {listing(group or source for group in groups)}"
            raise SettingError("indices", f"{source} has no series '{wanted}'", remedy)
        found |= {(source, group): groups[group] for group in chosen}
    taken = Counter(group or source for source, group in found)
    return {
        f"{source}.{group}" if group and taken[group] > 1 else group or source: rows
        for (source, group), rows in found.items()
    }
