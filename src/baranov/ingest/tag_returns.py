"""Which years of release and of recapture can be set against each other."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.settings.tags import Tagging

_OF_BOTH = ["year", "area", "length", "number"]


class TagReturns(NamedTuple):
    """A column that the user's table lacks is empty."""

    releases: pd.DataFrame
    recaptures: pd.DataFrame
    # Year of release and later year of recapture, including those with no recapture.
    pairs: list[tuple[int, int]]
    warnings: list[str]
    notes: list[str]


def tag_returns(
    settings: Tagging, releases: pd.DataFrame, recaptures: pd.DataFrame, years: list[int], key: str
) -> TagReturns:
    """`years` are those in which fish could be scanned, and `key` leads to the settings."""
    releases = releases.reindex(columns=_OF_BOTH).query("number > 0")
    recaptures = recaptures.reindex(columns=["release_year", "release_area", *_OF_BOTH])
    released = releases.groupby("year")["number"].sum()
    for year, number in recaptures.groupby("release_year")["number"].sum().items():
        if number > released.get(year, 0):
            cause = (
                f"{number:g} fish of {year} are recaptured, of {released.get(year, 0):g} released"
            )
            raise SettingError(f"{key}recaptures", cause, "Complete the table of releases")
    later = recaptures[recaptures["year"] > recaptures["release_year"]]
    asked = set(
        range(settings.years[0], settings.years[1] + 1) if settings.years else later["year"]
    )
    asked, warnings, notes = asked - set(settings.leave_out_years), [], []
    if outside := sorted(asked.intersection(later["year"]) - set(years)):
        warnings.append(f"Recaptures of {listing(outside)} are not used: there is no catch then.")
    passed_over = [
        year
        for year in years
        if min(asked, default=np.inf) < year and year not in {*asked, *settings.leave_out_years}
    ]
    if passed_over and not settings.years:
        warnings.append(
            f"The table has no recaptures in {listing(passed_over)}, which are left out. If fish "
            "were scanned and none had a tag, add a row with the number 0."
        )
    most = settings.most_years_at_liberty or np.inf
    pairs = [
        (int(first), int(year))
        for year in sorted(asked.intersection(years))
        for first in released.index
        if 0 < year - first <= most
    ]
    is_used = [
        own in pairs for own in zip(recaptures["release_year"], recaptures["year"], strict=True)
    ]
    if unused := recaptures["number"].sum() - recaptures["number"][is_used].sum():
        notes.append(
            f"{unused:g} of {recaptures['number'].sum():g} recaptures are not used: they are of "
            "the season of release, or outside the years asked for."
        )
    return TagReturns(releases, recaptures, pairs, warnings, notes)
