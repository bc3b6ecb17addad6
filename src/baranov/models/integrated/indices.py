"""CPUE and surveys as rows of the layout."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.ingest.age_data.tuning import Fishery, Series, at_age, timing_of
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.layout import Indices
from baranov.models.integrated.sightings import View, views_of
from baranov.models.statistical.rows import stacked
from baranov.models.statistical.series import (
    USUAL_EXTRA_ERROR,
    given_variances,
    refuse_or_leave_out,
)

_LEAST_YEARS = 2
LABELS = ["source", "year", "group", "unit", "fleet"]


def index_rows(
    frame: Frame, series: Mapping[str, Series], weights: Mapping[str, float]
) -> tuple[Indices | None, pd.DataFrame]:
    """With the labels of each."""
    rows: list[tuple[Any, ...]] = []
    labels: list[tuple[Any, ...]] = []
    for name, own in series.items():
        keys, measures = own.keys, _measures(own, frame)
        if name in frame.settings.leave_out or not measures:
            continue
        is_fleets = bool(keys.fleet) or measures == "cpue"
        timing = None if is_fleets else timing_of(own, measures)
        cells, key = _cells(own, frame), f"indices.{own.entries[-1]}"
        views = views_of(frame, key, keys, cells["year"], timing)
        cells = cells[cells["year"].isin(views)]
        if zeros := int((cells["value"] <= 0).sum()):
            frame.inputs.notes.append(f"{name} has {zeros} zeros, which are not fitted.")
        cells = cells[cells["value"] > 0]
        if (count := cells["year"].nunique()) < (1 if keys.q else _LEAST_YEARS):
            is_named = "start" not in own.rows or "." in own.entries[-1]
            refuse_or_leave_out(frame.inputs, key, f"{name} has {count} usable years", is_named)
            continue
        variances = given_variances(own, cells, frame.inputs.notes)
        error = frame.parameters.place(
            "extra_error", name, "log SD", keys.extra_error, USUAL_EXTRA_ERROR
        )
        has_fleets = len({view.fleet for view in views.values()}) > 1
        per = "thousands" if measures == "numbers" else frame.unit
        for cell, variance in zip(cells.itertuples(), variances, strict=True):
            view, group = views[cell.year], cell.group
            by_age = "" if keys.selectivity or is_fleets else group
            q_group = " ".join(filter(None, (name, view.fleet * has_fleets, by_age)))
            q = frame.parameters.place("q", q_group, f"({own.unit or 'index'})/{per}", keys.q)
            is_covered = (frame.ages >= cell.age) & (frame.ages <= cell.last_age)
            cover = is_covered * _of_a_fish(frame, measures, view, cell.year)
            weight, is_ssb = weights.get(name, 1.0), measures == "ssb"
            rows.append((weight, view.look, cover, is_ssb, q, error, np.log(cell.value), variance))
            labels.append((name, cell.year, group, own.unit, view.fleet))
    return stacked(Indices, rows) if rows else None, pd.DataFrame(labels, columns=LABELS).assign(
        kind="index"
    )


def _has_ages(series: Series) -> bool:
    return "age" in series.rows and bool(series.rows["age"].notna().any())


def _measures(series: Series, frame: Frame) -> str | None:
    """None for a Lowestoft fleet that does not say, and was not asked for by name."""
    keys, has_ages = series.keys, _has_ages(series)
    is_survey = keys.selectivity or keys.timing
    if not (has_ages or keys.measures or keys.fleet or is_survey) and "start" in series.rows:
        if "." in series.entries[-1]:
            raise series.fault("has no ages", "Set measures to cpue, ssb or biomass")
        frame.inputs.warnings.append(
            f"{series.name} has no ages, and is left out. Say what it measures under `indices`."
        )
        return None
    measures = keys.measures or ("numbers" if has_ages else "biomass" if is_survey else "cpue")
    if has_ages and measures != "numbers":
        raise series.fault("has ages", "Set measures to numbers")
    idle = {
        "cpue": ["selectivity", "timing"],
        "ssb": ["fleet", "selectivity", "timing", "ages"],
    }.get(measures, [])
    for key in [*idle, *["plus_group"] * (not has_ages)]:
        if getattr(keys, key) is not None:
            raise series.fault(f"is an index of {measures}, and has no {key}", "Remove that key")
    return str(measures)


def _cells(series: Series, frame: Frame) -> pd.DataFrame:
    """Year, value, cv, the first and last age that it covers, and its label."""
    rows, (first, last) = series.rows, series.keys.ages or (0, np.inf)
    if first > frame.ages[-1] or last < frame.ages[0]:
        raise series.fault("covers none of the model's ages", "Correct its ages")
    if not _has_ages(series):
        cells = rows.reindex(columns=["year", "value", "cv"]).dropna(subset="value")
        return cells.assign(age=first, last_age=last, group="")
    grid = pd.DataFrame(0.0, frame.years, frame.ages.astype(int))
    cells = at_age(series, frame.inputs, Fishery(grid, grid.sum(axis=1), True, frame.unit))
    cvs = rows.reindex(columns=["year", "age", "cv"]).astype({"age": int})
    cells = cells[cells["age"].between(first, last)].merge(cvs, how="left")
    marks = np.where(np.isinf(cells["last_age"]), "+", "")
    return cells.assign(group=cells["age"].astype(str) + marks)


def _of_a_fish(frame: Frame, measures: str, view: View, year: int) -> Floats:
    if measures in ("numbers", "ssb"):
        return np.ones(len(frame.ages))
    key = "catch_weights" if view.fleet else "stock_weights"
    return frame.biology.weights(key, view.start, view.end)[year - frame.years[0]]
