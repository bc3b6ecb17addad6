"""The catch on record, the years that follow from it, and how each year's F is found."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats, Ints
from baranov.errors import SettingError, listing
from baranov.models.length_based.frame import Frame
from baranov.models.length_based.indices import Observation
from baranov.models.statistical.parameters import FLEET_F, ONE, ZERO, within
from baranov.population.length import LengthPopulation
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.priors import Prior
from baranov.tables import Table
from baranov.units import conversion

CATCH, DISCARDS = "catch", "discards"
_USUAL_ERRORS = {CATCH: 0.05, DISCARDS: 0.5}
_LEAST_YEARS, _REMEMBERED_YEARS = 3, 10


def catch_on_record(settings: LengthBasedModel, tables: Mapping[str, Table]) -> pd.DataFrame:
    """By year: the mass or the thousands that were kept, and the discards. NaN where not given.

    Catch that a table calls unreported is fitted, but is not among the official figures.
    """
    columns: dict[str, Any] = {}
    if "catch" in tables:
        rows = tables["catch"].rows
        types = {"mass": ["landings", *["unreported"] * settings.fits_catch], DISCARDS: [DISCARDS]}
        for name, own in types.items():
            columns[name] = rows[rows["type"].isin(own)].groupby("year")["catch"].sum()
    if (table := tables.get("catch_numbers")) and len(table.rows):
        columns["numbers"] = table.rows.set_index("year")["value"] * conversion(
            table.unit, "thousands"
        )
    found = (
        pd.DataFrame(columns, dtype=float)
        .reindex(columns=["mass", "numbers", DISCARDS])
        .sort_index()
    )
    if len(twice := found.index[(found["mass"] > 0) & (found["numbers"] > 0)]):
        cause = f"landings are given both as a mass and in numbers for {listing(twice, 6)}"
        raise SettingError("catch_numbers", cause, "Give each year's in one way only")
    return found


def model_years(settings: LengthBasedModel, tables: Mapping[str, Table]) -> Ints:
    known = catch_on_record(settings, tables).dropna(how="all", subset=["mass", "numbers"]).index
    seen = set(known)
    for key, table in tables.items():
        if key.startswith(("indices", "compositions")) and not settings.fits_catch:
            seen |= set(table.rows.get("year", []))
    first, last = settings.years or (min(seen, default=0), max(seen, default=0))
    years = np.arange(int(first), int(last) + 1)
    if settings.fits_catch and (absent := sorted(set(years) - set(known))):
        cause = f"there are no landings for {listing(absent, 6) if first else 'any year'}"
        raise SettingError("catch", cause, "Add them, with 0 for a year without fishing")
    if not _LEAST_YEARS <= len(years) <= 200:
        raise SettingError("years", f"the model would have {len(years)}", "Give 3 to 200 years")
    return years


def refuse_a_false_start(frame: Frame, record: pd.DataFrame) -> None:
    """`record` has all its years."""
    first = frame.years[0]
    is_earlier = record.loc[: first - 1].tail(_REMEMBERED_YEARS).sum() > 0.1 * record.max()
    if frame.settings.start == "equilibrium" and is_earlier.any():
        cause = f"the stock would be unfished in {first}, but there are catches before that"
        raise SettingError("years", cause, "Begin earlier, or set start: estimated")


def f_places(frame: Frame, record: pd.DataFrame) -> Ints:
    """With the year after the last catch, in which nothing is fished."""
    is_fished = (record[["mass", "numbers"]] > 0).any(axis=1) | (not frame.settings.fits_catch)
    if not is_fished.any():
        raise SettingError("catch", "every catch is zero", "Check the catch table")
    prior = Prior(log_uniform=[1e-10, LengthPopulation.highest_f])
    places = [
        frame.parameters.place(FLEET_F, str(year), LengthPopulation.f_unit, None, prior)
        if own
        else ZERO
        for year, own in is_fished.items()
    ]
    return np.array([*places, ZERO])


def catch_observations(
    frame: Frame, record: pd.DataFrame, places: Ints, weights: Floats
) -> list[Observation]:
    """`weights` are year by sex by class."""
    settings, found, share = frame.settings, [], ONE
    if not settings.fits_catch:
        return []
    if settings.reported_share:
        prior = within(settings.reported_share, 0, 1)
        share = frame.parameters.place("reported_share", "", "ratio", prior)
    _check_discards(frame, record, places)
    errors = {CATCH: settings.catch_error, DISCARDS: settings.discard_error}
    for (year, column), value in record.stack().items():
        row, source = year - frame.years[0], DISCARDS if column == DISCARDS else CATCH
        if value > 0 and places[row] != ZERO:
            is_count = column == "numbers"
            found.append(
                Observation(
                    source,
                    year,
                    DISCARDS if source == DISCARDS else f"landed {column}",
                    "thousands" if is_count else frame.unit,
                    source,
                    value,
                    (errors[source] or _USUAL_ERRORS[source]) ** 2,
                    frame.look(year, "discarded" if source == DISCARDS else "kept"),
                    np.ones_like(weights[row]) if is_count else weights[row],
                    (share, places[row]),
                )
            )
    return found


def _check_discards(frame: Frame, record: pd.DataFrame, places: Ints) -> None:
    settings, is_given = frame.settings, record[DISCARDS] > 0
    if is_given.any() and not settings.discard_mortality:
        cause = "the catch has discards, and nothing says how many of them die"
        raise SettingError("discard_mortality", cause, "Give it, even if it is 0")
    if settings.discard_error and not is_given.any() and settings.short_indices == "stop":
        raise SettingError("discard_error", "the catch has no discards", "Remove this key")
    if len(idle := record.index[is_given & (places[:-1] == ZERO)]):
        is_large = record[DISCARDS][idle].max() > 0.1 * record[DISCARDS].max()
        (frame.inputs.warnings if is_large else frame.inputs.notes).append(
            f"The discards of {listing(idle, 6)} are not counted, since nothing was landed then."
        )
