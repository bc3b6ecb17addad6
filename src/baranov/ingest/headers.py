"""Finds the header row of a sheet, and our columns in it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from baranov.columns import MEASURES
from baranov.errors import InputError, SettingError, listing, nearest
from baranov.ingest.kinds import ALL_TYPES, CATCH_TYPES, SYNONYMS, Wanted
from baranov.ingest.sheets import Sheet
from baranov.ingest.values import class_in, year_in
from baranov.labels import label_key, trimmed
from baranov.units import size_of, unit_of

_MULTIPLIERS = (
    (r"million|mln|млн|миллион|10\^?6\b|10⁶|000[ ,']?000", 1e6),
    (r"thousand|тыс|10\^3|10³|(?<![\d.])1?[ ,]?000", 1e3),
)


@cache
def header_key(header: str) -> str:
    return label_key(re.sub(r"[\s_.,:;()\[\]#-]+", " ", header))


@cache
def _keys(words: str) -> set[str]:
    return set(map(header_key, words.split("|")))


def _splits(header: str) -> list[tuple[str, str]]:
    """Each way to read a header as a name and then a unit, the longest unit first."""
    words = header_key(header).split()
    return [(" ".join(words[:n]), " ".join(words[n:])) for n in range(1, len(words))]


def stated_multiple(header: str) -> float:
    return next((size for pattern, size in _MULTIPLIERS if re.search(pattern, header, re.I)), 1.0)


def stated_size(header: str, dimension: str) -> float | None:
    """The size of the unit that a header gives. NaN if it says thousands, and not of what."""
    words = header_key(header).split()
    multiplier = stated_multiple(header)
    endings = (" ".join(words[n:]) for n in range(len(words)))
    unit = next(filter(None, (unit_of(dimension, ending) for ending in endings)), None)
    if unit is None:
        return None if multiplier == 1 else math.nan
    return size_of(unit) * (1.0 if unit == "kt" else multiplier)


@cache
def _readings(header: str, name: str) -> set[str]:
    """The header, and the header less a unit that suits the column `name`."""
    dimension = MEASURES[name][0] if name in MEASURES else "mass"
    lengths = _keys("cm|mm") if name.endswith("length") else set()
    stems = {stem for stem, unit in _splits(header) if unit_of(dimension, unit) or unit in lengths}
    return {header_key(header)} | stems


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    matches: dict[str, list[int]]
    missing: list[Sequence[str]]
    # In a wide table: the column whose values head the columns, and position: value.
    spread: tuple[str, dict[int, str]] | None

    @property
    def cells(self) -> list[str]:
        return [trimmed(cell) for cell in self.sheet.head[self.row]]

    @property
    def positions(self) -> dict[str, int]:
        return {name: found[0] for name, found in self.matches.items()}


def place(file: str, sheet: str | float, line: int | None = None) -> str:
    """A text file has no sheet: it is empty, or NaN as a table gives it."""
    return (
        file
        + (f", sheet {sheet}" if sheet and isinstance(sheet, str) else "")
        + (f", line {line}" if line else "")
    )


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


def _candidates(sheet: Sheet, wanted: Wanted) -> list[Header]:
    """A row of numbers passes for a header of ages, but not below a row that names the ages."""
    found = []
    for row in range(len(sheet.head)):
        found.append(header := _header_at(sheet, row, wanted))
        names_axis = set(header.matches) & set(wanted.kind.wide_axes[:1])
        if names_axis and wanted.kind.wide_value == "value" and sum(map(bool, header.cells)) > 1:
            break
    return found


def _only_header(file: str, sheets: list[Sheet], wanted: Wanted) -> Header:
    best = [
        max(_candidates(sheet, wanted), key=_closeness)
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
        if found := own or [n for n in free if readings[n] & _keys(wanted.synonyms(name))]:
            matches[name] = found
    if "value" in wanted.names and "value" not in matches and "index" in matches:
        matches["value"] = matches.pop("index")  # A file of just `year, index`.
    missing: list[Sequence[str]] = [[name] for name in wanted.given if name not in matches]
    spread = (
        _catch_types(cells, matches, wanted)
        if "type" in wanted.names
        else _classes(cells, matches, wanted)
    )
    left = [n for n in free if not any(n in found for found in matches.values())]
    if (
        wanted.kind.wide_value == "value"
        and not spread
        and len(left) == 1
        and "value" not in wanted.given
    ):
        matches.setdefault("value", left)
    present = {*matches, *([spread[0], wanted.kind.wide_value] if spread else [])}
    missing += [names for names in wanted.kind.required if not present.intersection(names)]
    return Header(sheet, row, matches, missing, spread)


def refuse_other_catch_types(file: str, header: Header) -> None:
    """In a table that can hold landings alone."""
    names = ("type", "discards", "unreported")
    others = {key for name in names for key in _keys(f"{name}|{SYNONYMS[name]}")}
    for cell in (cell for cell in header.cells if others & _readings(cell, "catch")):
        raise InputError(
            place(file, header.sheet.name),
            f"the column '{cell}' would not be read, since a table in numbers holds only landings",
            "Give the rest as a mass in a table of kind catch, and name the landings under columns",
        )


def _catch_types(
    cells: list[str], matches: dict[str, list[int]], wanted: Wanted
) -> tuple[str, dict[int, str]] | None:
    """Takes columns of landings, discards and unreported catch out of `matches`."""
    found = {name: matches[name] for name in CATCH_TYPES if name in matches}
    if (
        any(len(matches.get(name, [])) > 1 for name in ("catch", *CATCH_TYPES))
        and "catch" not in wanted.given
    ):
        matches.setdefault("catch", [0])  # Complete, and so refused for the repeated header.
        return None
    others = sum(map(_has_letter, cells)) - sum(map(len, matches.values()))
    types = {matches.pop(name)[0]: name for name in found}
    # Discards alone are the whole table only if no other column might be the landings.
    is_doubtful = (
        others > 0
        and not {"catch", "landings"} & {*matches, *found}
        and not set(found) & set(wanted.given)
    )
    if "catch" in wanted.given or not types or is_doubtful:
        return None
    for position in matches.pop("catch", []):
        types[position] = ALL_TYPES if "landings" in found else "landings"
    return "type", types


def _classes(
    cells: list[str], matches: dict[str, list[int]], wanted: Wanted
) -> tuple[str, dict[int, str]] | None:
    """Recognises headers that are ages, lengths or years."""
    taken = {position for found in matches.values() for position in found}
    axes = wanted.kind.wide_axes
    for axis in (
        axis
        for axis in axes
        if axis not in matches or (matches[axis] == [0] and axis == "age" and "year" not in matches)
    ):
        read = year_in if axis == "year" else class_in
        texts = {n: trimmed(cell) for n, cell in enumerate(cells) if n not in taken}
        classes = {position: text for position, text in texts.items() if read(text) is not None}
        if len(classes) < 2 or (axis != "year" and all(map(year_in, classes.values()))):
            continue
        matches.pop(wanted.kind.wide_value, None)
        matches.pop(axis, None)
        # The top left cell may be empty, or such as Year/Age.
        other = next((name for name in axes if name != axis), "")
        corner = {header_key(word) for word in re.split(r"[/\\]", cells[0])}
        if other and corner & (_keys(f"|{other}|{wanted.synonyms(other)}")):
            matches.setdefault(other, [0])
        if axis == "year":
            return axis, classes | {
                n: text for n, text in texts.items() if re.search(r"\d{4}", text)
            }
        return axis, _with_open_ends(texts, classes)
    return None


def _with_open_ends(texts: dict[int, str], classes: dict[int, str]) -> dict[int, str]:
    """<20 and +gp are as wide as their neighbours. Any other header with a digit is kept too,
    to be refused as unreadable and not lost."""
    limits = sorted(class_in(text) or 0.0 for text in classes.values())
    for position, text in texts.items():
        if position in classes:
            continue
        if re.match(r"<|≤|менее|до ?\d", text, re.I):
            classes[position] = f"{max(2 * limits[0] - limits[1], 0):g}"
        elif re.fullmatch(r"\+ ?(gp|grp|group)?|plus.*|pg|плюс.*", text, re.I):
            classes[position] = f"{2 * limits[-1] - limits[-2]:g}+"
        elif re.match(r"(?i)(\W|age|len(gth)?|_|возраст)*\d", text):
            classes[position] = text
    return dict(sorted(classes.items()))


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
