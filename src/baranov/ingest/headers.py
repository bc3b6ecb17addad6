"""Finds the header row of a sheet, and our columns in it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from baranov.errors import InputError, SettingError, listing, nearest
from baranov.ingest.sheets import Sheet
from baranov.labels import label_key, trimmed
from baranov.units import mass_unit

SYNONYMS = {
    "year": "yr|год|год промысла|fishing year|season|сезон",
    "month": "месяц",
    "date": "report date|datetime|дата|отчетная дата|дата ссд|дата вылова",
    "vessel": "vessel id|vessel code|ship|boat|судно|код судна",
    "latitude": "lat|широта",
    "longitude": "lon|long|долгота",
    "area": "region|subarea|zone|район|подзона|район промысла|промысловая подзона",
    "gear": "gear type|gear code|орудие|орудие лова",
    "depth": "глубина|глубина траления|глубина лова",
    "species": "вид|объект|объект промысла",
    "catch": "catches|landings|улов|вылов|суточный улов",
    "total_catch": "общий улов|общий вылов|суммарный улов|суммарный вылов",
    "operations": "hauls|tows|sets|операции|операций|число операций|количество операций",
    "hours": "hours fished|fishing hours|часы|часов|часы лова|часы траления",
    "effort": "усилие|промысловое усилие",
    "class": "vessel class|класс|класс судна",
    "power": "engine power|мощность|мощность двигателя",
    "fleet": "флот|флотилия",
    "index": "series|group|индекс|ряд",
    "value": "cpue|biomass|значение|биомасса|улов на усилие|индекс численности",
    "cv": "коэффициент вариации",
}
_OWN_UNITS = {"depth": "m|м", "hours": "h|ч", "power": "hp|kw|л с|квт"}
_WITH_MASS_UNIT = ("catch", "total_catch", "value")


def header_key(header: str) -> str:
    return label_key(re.sub(r"[\s_.,:;()\[\]#-]+", " ", header))


def _keys(words: str) -> set[str]:
    return set(map(header_key, words.split("|")))


def _splits(header: str) -> list[tuple[str, str]]:
    """Each way to read a header as a name and then a unit, the longest unit first."""
    words = header_key(header).split()
    return [(" ".join(words[:n]), " ".join(words[n:])) for n in range(1, len(words))]


def unit_in_header(header: str) -> str | None:
    return next(filter(None, (mass_unit(unit) for _, unit in _splits(header))), None)


def _readings(header: str, name: str) -> set[str]:
    """The header, and the header less a unit that suits the column `name`."""
    own_units = _keys(_OWN_UNITS.get(name, ""))
    return {header_key(header)} | {
        stem
        for stem, unit in _splits(header)
        if unit in own_units or (name in _WITH_MASS_UNIT and mass_unit(unit))
    }


@dataclass(frozen=True)
class Wanted:
    """The columns of a kind of table, as the user's settings name them."""

    names: Sequence[str]
    # Each entry is met by any one of its columns.
    required: Sequence[Sequence[str]]
    given: Mapping[str, str]


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    matches: dict[str, list[int]]
    missing: list[Sequence[str]]

    @property
    def cells(self) -> list[str]:
        return [trimmed(cell) for cell in self.sheet.head[self.row]]

    @property
    def positions(self) -> dict[str, int]:
        return {name: found[0] for name, found in self.matches.items()}


def place(file: str, sheet: str, line: int | None = None) -> str:
    return file + (f", sheet {sheet}" if sheet else "") + (f", line {line}" if line else "")


def find_headers(
    file: str, sheets: list[Sheet], wanted: Wanted, sheet_names: list[str] | None
) -> list[Header]:
    """One header for each sheet that is to be read."""
    if sheet_names and sheets[0].name:
        chosen = [[_sheet_called(name, file, sheets)] for name in sheet_names]
    else:
        chosen = [sheets]
    return [_checked(file, _only_header(file, group, wanted), wanted) for group in chosen]


def _sheet_called(name: str, file: str, sheets: list[Sheet]) -> Sheet:
    for sheet in sheets:
        if label_key(sheet.name) == label_key(name):
            return sheet
    remedy = f"Name one of: {listing(sheet.name for sheet in sheets)}"
    raise SettingError("sheet", f"{file} has no sheet '{name}'", remedy)


def _closeness(header: Header) -> tuple[int, int, int]:
    filled = 0 if not header.missing else sum(map(bool, header.cells))
    return -len(header.missing), len(header.matches), filled


def _only_header(file: str, sheets: list[Sheet], wanted: Wanted) -> Header:
    best = [
        max((_header_at(sheet, row, wanted) for row in range(len(sheet.head))), key=_closeness)
        for sheet in sheets
        if any(cell.strip() for row in sheet.head for cell in row)
    ]
    if not best:
        raise InputError(file, "there is nothing in it", "Fill it, or leave it out of `files`")
    complete = [header.sheet.name for header in best if header.sheet.name and not header.missing]
    if len(complete) > 1:
        cause = f"in {file}, several sheets have the needed columns: {listing(complete)}"
        raise SettingError("sheet", cause, "Name the one to read, or list all that are to be read")
    return max(best, key=_closeness)


def _header_at(sheet: Sheet, row: int, wanted: Wanted) -> Header:
    cells = sheet.head[row]
    matches: dict[str, list[int]] = {}
    for name, header in wanted.given.items():
        exact = [n for n, cell in enumerate(cells) if trimmed(cell) == trimmed(header)]
        alike = [n for n, cell in enumerate(cells) if header_key(cell) == header_key(header)]
        if alike:
            matches[name] = exact or alike
    taken = {n for name, found in matches.items() if name in wanted.names for n in found}
    free = {n: cell for n, cell in enumerate(cells) if n not in taken and _has_letter(cell)}
    for name in wanted.names:
        if name in wanted.given:
            continue
        readings = {n: _readings(cell, name) for n, cell in free.items()}
        own = [n for n in free if header_key(name) in readings[n]]
        if found := own or [n for n in free if readings[n] & _keys(SYNONYMS.get(name, name))]:
            matches[name] = found
    if "value" in wanted.names and "value" not in matches and "index" in matches:
        matches["value"] = matches.pop("index")  # A file of just `year, index`.
    needs = [*([name] for name in wanted.given), *wanted.required]
    missing = [names for names in needs if not any(name in matches for name in names)]
    return Header(sheet, row, matches, missing)


def _has_letter(cell: str) -> bool:
    return any(character.isalpha() for character in cell)


def _checked(file: str, header: Header, wanted: Wanted) -> Header:
    where = place(file, header.sheet.name, header.row + 1)
    cells = header.cells
    if header.missing:
        names = header.missing[0]
        given = wanted.given.get(names[0])
        sought = f"'{given}', which `columns` gives for {names[0]}" if given else " or ".join(names)
        similar = nearest(given or names[0], filter(None, cells), cutoff=0.5) or "ITS_HEADER"
        raise InputError(
            where,
            f"there is no column {sought}; the headers are {listing(filter(None, cells), 40)}",
            f"Name the column in the settings, as in columns: {{{names[0]}: {similar}}}",
        )
    for name, found in header.matches.items():
        if len(found) > 1:
            raise InputError(
                where,
                f"several columns could be {name}: {listing(cells[n] for n in found)}",
                f"Make the headers differ and name one: columns: {{{name}: {cells[found[0]]}}}",
            )
    return header
