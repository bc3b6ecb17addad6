"""Indices and mean weights as rows of the layout, and the index that turns F into effort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.ingest.age_data.tuning import Series, named_series
from baranov.labels import label_key
from baranov.models.length_based.frame import Frame
from baranov.models.length_based.layout import Indices
from baranov.models.statistical.parameters import ONE, ZERO
from baranov.models.statistical.rows import stacked
from baranov.models.statistical.series import (
    USUAL_EXTRA_ERROR,
    given_variances,
    refuse_or_leave_out,
)
from baranov.settings.length_observations import LengthIndex
from baranov.tables import Table
from baranov.units import conversion, unit_of

INDEX, MEAN_WEIGHT = "index", "mean weight"
_LEAST_YEARS = 2
_LABELS = ["source", "year", "group", "unit", "kind"]


class Observation(NamedTuple):
    source: str
    year: int
    group: str
    unit: str
    kind: str
    value: float
    variance: float
    look: int
    cover: Floats
    factor_places: tuple[int, int]
    error_place: int = ZERO


class Gauge(NamedTuple):
    """One index, as it sees the stock in any year."""

    keys: LengthIndex
    measures: str
    of: str
    q_place: int
    # What a thousand crabs add, for each unit of their weight if it measures that.
    multiplier: float
    unit: str


class PotIndex(NamedTuple):
    """Effort is F over q, times the multiplier."""

    name: str
    q_place: int
    multiplier: float
    unit: str


def _with_pot_types(frame: Frame) -> Mapping[str, Table]:
    """A table whose series are types of pot becomes one series."""
    tables = dict(frame.inputs.tables)
    for position, (entry, keys) in enumerate(frame.settings.indices.items()):
        if not keys.pot_types:
            continue
        table, key = tables[f"indices.{position}"], f"indices.{entry}.pot_types"
        named = {label_key(name): name for name in keys.pot_types}
        types = table.rows["group"].map(label_key).map(named)
        is_unused = set(named.values()) - set(types) and frame.settings.short_indices == "stop"
        if types.isna().any() or is_unused or "." in entry:
            cause = f"its series are: {listing(filter(None, table.rows['group'].unique()))}"
            raise SettingError(key, cause, "Give the whole table, with a factor for each of them")
        tables[f"indices.{position}"] = replace(table, rows=table.rows.assign(group="", pot=types))
    return tables


def _gauge(frame: Frame, name: str, series: Series) -> Gauge:
    keys, (amount, _, per) = series.keys, series.unit.partition("/")
    mass, count = unit_of("mass", amount), unit_of("count", amount)
    measures = keys.measures or ("biomass" if mass else "numbers" if count else None)
    if not measures:
        remedy = "Give its table a unit such as individuals/pot or t, or set measures"
        raise series.fault("does not say whether it counts or weighs", remedy)
    if (count and measures != "numbers") or (mass and measures == "numbers"):
        raise series.fault(
            f"is in {series.unit}, and cannot measure {measures}", "Correct one of them"
        )
    is_fishery = keys.selectivity in (None, *frame.settings.selectivity.values())
    usual = "males" if not is_fishery else "kept" if measures == "mean_weight" else "legal"
    if measures == "mean_weight":
        if not mass or per:
            raise series.fault("has no unit of mass", "Give its table the unit g or kg")
        return Gauge(keys, measures, keys.of or usual, ONE, 1 / frame.per_kg, "kg")
    stored, is_absolute = (
        "thousands" if measures == "numbers" else frame.unit,
        (mass or count) and not per,
    )
    q_unit = "ratio" if is_absolute else f"({series.unit or 'index'})/{stored}"
    q = frame.parameters.place("q", name, q_unit, keys.q)
    multiplier = conversion(stored, mass or count or stored) if is_absolute else 1.0
    return Gauge(keys, measures, keys.of or usual, q, multiplier, series.unit)


def cover_of(gauge: Gauge, weights: Floats) -> Floats:
    return gauge.multiplier * (np.ones_like(weights) if gauge.measures == "numbers" else weights)


def index_observations(
    frame: Frame, weights: Floats, others: Sequence[str]
) -> tuple[list[Observation], dict[str, Gauge]]:
    """`weights` are year by sex by class, and `others` the names of the model's other sources."""
    found, gauges, place = [], {}, frame.parameters.place
    for name, series in named_series(
        replace(frame.inputs, tables=_with_pot_types(frame)), others
    ).items():
        key, keys, rows = (
            f"indices.{series.entries[-1]}",
            series.keys,
            series.rows.dropna(subset="value"),
        )
        if name in frame.settings.leave_out:
            continue
        rows = rows[rows["year"].isin(frame.fitted_years(key, keys, rows["year"]))]
        if zeros := int((rows["value"] <= 0).sum()):
            frame.inputs.notes.append(f"{name} has {zeros} zeros, which are not fitted.")
        rows, is_weight = rows[rows["value"] > 0], keys.measures == "mean_weight"
        if (count := rows["year"].nunique()) < (1 if keys.q or is_weight else _LEAST_YEARS):
            refuse_or_leave_out(frame.inputs, key, f"{name} has {count} usable years")
            continue
        gauge = gauges[name] = _gauge(frame, name, series)
        values = rows["value"] * (conversion(series.unit, "kg") if is_weight else 1)
        if is_weight and not weights.min() / 2 < values.median() * frame.per_kg < 2 * weights.max():
            raise series.fault(
                f"is about {values.median():.3g} kg, unlike any class", "Check its unit"
            )
        error = place("extra_error", name, "log SD", keys.extra_error, USUAL_EXTRA_ERROR)
        pots = rows["pot"] if keys.pot_types else [""] * len(rows)
        variances = given_variances(series, rows, frame.inputs.notes)
        for year, value, pot, variance in zip(rows["year"], values, pots, variances, strict=True):
            factor = (
                place("pot_factor", f"{name} {pot}", "ratio", keys.pot_types[pot]) if pot else ONE
            )
            found.append(
                Observation(
                    name,
                    year,
                    MEAN_WEIGHT if is_weight else pot,
                    gauge.unit,
                    INDEX,
                    value,
                    variance,
                    frame.look(year, gauge.of, keys.selectivity, keys.timing),
                    cover_of(gauge, weights[year - frame.years[0]]),
                    (gauge.q_place, factor),
                    error,
                )
            )
    return found, gauges


def pot_index(frame: Frame, gauges: Mapping[str, Gauge]) -> PotIndex | None:
    settings, known = frame.settings, {}
    for name, gauge in gauges.items():
        amount, _, per = gauge.unit.partition("/")
        is_count = gauge.measures == "numbers"
        unit = unit_of("count" if is_count else "mass", amount)
        if unit and per and gauge.keys.selectivity in (None, *settings.selectivity.values()):
            multiplier = conversion("thousands" if is_count else frame.unit, unit)
            known[name] = PotIndex(name, gauge.q_place, multiplier, per.strip())
    of_season = [name for name in known if not gauges[name].keys.timing]
    found = known.get(settings.effort.index or next(iter(of_season), ""))
    is_asked = settings.effort.index not in (None, *settings.leave_out)
    if not found and (settings.effort.typical or (is_asked and settings.short_indices == "stop")):
        raise SettingError(
            "effort",
            "no such index gives the catch per unit of effort",
            "Fit one with the fishery's selectivity and a unit such as individuals/pot",
        )
    return found


def index_rows(
    observations: Sequence[Observation], weights: Mapping[str, float]
) -> tuple[Indices | None, pd.DataFrame]:
    """With the labels of each."""
    rows = [
        (
            weights.get(own.source, 1.0),
            own.look,
            own.cover,
            own.group == MEAN_WEIGHT,
            own.kind == "catch",
            own.factor_places,
            own.error_place,
            np.log(own.value),
            own.variance,
        )
        for own in observations
    ]
    labels = pd.DataFrame([own[: len(_LABELS)] for own in observations], columns=_LABELS)
    return stacked(Indices, rows) if rows else None, labels
