"""Whose eyes a series sees the stock through: a fleet's, or a survey's."""

from collections.abc import Iterable
from typing import NamedTuple

from baranov.errors import SettingError, listing
from baranov.models.integrated.frame import Frame
from baranov.settings.integrated import Sighting


class View(NamedTuple):
    look: int
    start: float
    end: float
    # Empty for a survey.
    fleet: str


def views_of(
    frame: Frame,
    key: str,
    keys: Sighting,
    years: Iterable[int],
    timing: tuple[float, float] | None,
) -> dict[int, View]:
    """By year, for those that are fitted. With no `timing` the series is a fleet's."""
    fleets, name = frame.fleets, key.partition(".")[2]
    found, outside, years = {}, [], sorted(set(map(int, years)))
    absent = [year for year in keys.leave_out_years if year not in years]
    if absent and frame.settings.short_indices == "stop":
        cause = f"the series has nothing in {listing(absent)}"
        raise SettingError(f"{key}.leave_out_years", cause, "Name only years that it has")
    first, last = keys.years or (years[0], years[-1]) if years else (0, 0)
    for year in (own for own in years if first <= own <= last and own not in keys.leave_out_years):
        if year not in frame.years:
            outside.append(year)
        elif timing:
            found[year] = View(fleets.look(year, keys.selectivity, *timing), *timing, "")
        elif fleet := fleets.one_of(key, keys.fleet, year):
            found[year] = View(fleets.look_of(fleet, year), *fleets.seasons[fleet], fleet)
        else:
            outside.append(year)
    if outside:
        of_whom = "the catch" if timing else "its fleet"
        frame.inputs.notes.append(
            f"{name} is not fitted in {listing(outside, 6)}: outside the years of {of_whom}."
        )
    return found


def refuse_or_leave_out(frame: Frame, key: str, cause: str, is_named: bool = True) -> None:
    """For a series with too little to fit."""
    if is_named and frame.settings.short_indices == "stop":
        raise SettingError(key, cause, "Leave it out, or extend the data")
    frame.inputs.warnings.append(f"{cause}, and is left out.")
