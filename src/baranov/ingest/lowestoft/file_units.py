"""The unit of each Lowestoft file, from the settings and against what the file says."""

import re
from pathlib import Path

from baranov.errors import SettingError, listing
from baranov.ingest.lowestoft.blocks import Block
from baranov.ingest.lowestoft.lines import TextFile
from baranov.ingest.lowestoft.roles import TOTALS
from baranov.settings.data import Lowestoft
from baranov.units import UNITS, unit_of

# Setting: its default, and how a title spells each unit. The first that fits counts.
UNIT_KEYS = {
    "numbers_unit": (
        "thousands",
        {
            "millions": r"million|млн|10\W{0,3}6\b",
            "thousands": r"thousand|тыс|\b1?000s?\b|10\W{1,3}3",
        },
    ),
    "weight_unit": (
        "kg",
        {"kg": r"kilo|\bkgs?\b|\bкг\b", "g": r"\bgram|грамм|(in|в|[(:,]) ?(g|г)\b"},
    ),
    "unit": (
        "t",
        {
            "kt": r"\bkt\b|(thousand|(?<!\d)1?000|тыс)\W{0,2}(t|т|tonn\w*|тонн)\b",
            "t": r"\btonn|\((t|т)\)|тонн",
        },
    ),
}


def unit_key(role: str) -> str:
    by_ending = {"numbers": "numbers_unit", "weights": "weight_unit"}
    return "unit" if role in TOTALS else by_ending.get(role.rpartition("_")[2], "")


def _units_in(text: str, key: str) -> list[str]:
    return [unit for unit, words in UNIT_KEYS[key][1].items() if re.search(words, text.lower())]


def _given_unit(file: TextFile, source: Lowestoft) -> str | None:
    units = {name.lower(): unit for name, unit in source.units.items()}
    return units.get(Path(file.path).name.lower())


def units_in_remarks(
    file: TextFile, block: Block, key: str, unit: str, source: Lowestoft
) -> list[str]:
    """A remark may speak of one row or of the past, so it warns where a title would stop."""
    notes = {line.number: line.text for line in file.lines if not line.leading_numbers()}
    for number, text in sorted((notes | block.remarks | file.comments).items()):
        named = _units_in(text, key) if re.search(r"[^\W\d]", text) else []
        if named and named[0] != unit and not _given_unit(file, source):
            return [
                f"In {file.path}, line {number}, a remark suggests {named[0]}, but the values "
                f"are read as {unit}. Settle it with the setting `units`."
            ]
    return []


def unit_of_file(file: TextFile, key: str, source: Lowestoft) -> tuple[str, bool]:
    """And whether anything vouches for it. Titles are often stale, so one is only asked about."""
    default, titled = UNIT_KEYS[key][0], _units_in(file.title, key)
    if given := _given_unit(file, source):
        dimension = "count" if key == "numbers_unit" else "mass"
        if not (unit := unit_of(dimension, given)):
            raise SettingError(
                "units", f"'{given}' is no unit for {file.path}", f"Use {listing(UNITS[dimension])}"
            )
        return unit, True
    unit = getattr(source, key) or default
    if titled and titled[0] != unit:
        cause = f"the title '{file.title}' of {file.path} suggests {titled[0]}, and not {unit}"
        remedy = (
            f"Set {key} for all such files, or units: {{{Path(file.path).name}: UNIT}} for this one"
        )
        raise SettingError(key, cause, remedy)
    return unit, bool(titled or getattr(source, key))
