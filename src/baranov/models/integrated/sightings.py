"""Whose eyes a series sees the stock through: a fleet's, or a survey's."""

from collections.abc import Iterable
from typing import NamedTuple

from baranov.errors import listing
from baranov.models.integrated.frame import Frame
from baranov.models.statistical.series import chosen_years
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
    found, outside = {}, []
    for year in chosen_years(key, keys, years, frame.settings):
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
