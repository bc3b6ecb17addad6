"""The years from the last catch to the TAC, and the catch assumed in each."""

from dataclasses import dataclass

import numpy as np

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.settings.advice import Advice

MOST_LEAD_YEARS = 10


@dataclass(frozen=True)
class Schedule:
    first_year: int
    tac_year: int
    interim_catches: list[float]
    previous_tac: float
    warnings: list[str]


def year_of_tac(settings: Advice, last_year: int) -> int:
    tac_year = last_year + 1 if settings.year is None else settings.year
    if not last_year < tac_year <= last_year + MOST_LEAD_YEARS:
        raise SettingError(
            "year",
            f"the TAC is for {tac_year}, but the catch series ends in {last_year}",
            f"Give a year from {last_year + 1} to {last_year + MOST_LEAD_YEARS}",
        )
    return tac_year


def schedule(settings: Advice, last_year: int, past_catches: Floats) -> Schedule:
    tac_year = year_of_tac(settings, last_year)
    years = range(last_year + 1, tac_year)
    for year in settings.interim_catch:
        if year not in years:
            raise SettingError(
                f"interim_catch.{year}",
                f"{year} is not between the last catch ({last_year}) and the TAC ({tac_year})",
                "Remove it, or correct advice.year",
            )
    catches = [float(past_catches[-1])]
    for year in years:
        catches.append(settings.interim_catch.get(year, catches[-1]))
    warnings = []
    if assumed := [year for year in years if year not in settings.interim_catch]:
        warnings.append(
            f"No interim catch is given for {listing(assumed)}, so the catch of the year before "
            "is assumed. State it in advice.interim_catch."
        )
    previous_tac = catches[-1] if settings.previous_tac is None else settings.previous_tac
    if getattr(settings.rule, "max_change", None) is not None and previous_tac == 0:
        warnings.append(
            "The cap on yearly change does not apply, since the year before had no catch."
        )
    warnings += _suspected_units(settings, past_catches)
    return Schedule(last_year + 1, tac_year, catches[1:], previous_tac, warnings)


def _suspected_units(settings: Advice, past_catches: Floats) -> list[str]:
    if not past_catches.any():
        return []
    usual = np.median(past_catches[past_catches > 0][-3:])
    given = {f"interim_catch.{year}": catch for year, catch in settings.interim_catch.items()}
    return [
        f"advice.{key} is {value:,.6g}, and recent catches are about {usual:,.4g}. Check its unit."
        for key, value in (given | {"previous_tac": settings.previous_tac or 0.0}).items()
        if value and not usual / 5 < value < usual * 5
    ]
