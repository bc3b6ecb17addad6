"""Finds the unit of each figure of a table, by its column and by any column of units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools
from baranov.errors import SettingError
from baranov.ingest.account import Account
from baranov.ingest.column_units import (
    Measure,
    Remark,
    Units,
    header_unit,
    measure_of,
    question_remarks,
    stated_units,
)
from baranov.ingest.layout.unit_words import is_unit, unconvertible_unit
from baranov.ingest.layout.words import (
    ERROR_COLUMNS,
    REMARK,
    header_key,
    is_figure,
    spaced,
)
from baranov.ingest.lines import Column, Lines
from baranov.ingest.request import Request
from baranov.ingest.unit_columns import UNIT_WORD, read_unit_columns
from baranov.labels import trimmed

# Every remark that states a unit, or speaks of part of a year, has one of these.
_STEMS = (
    r"(?i)kg|kilo|ton|lb|pound|gram|thous|million|000|\b(k|m)?t\b|кг|тон|тыс|центн|млн"
    r"|jan|compl|part|half|month|date|until|to \d|янв|полн|полуг|месяц|по \d"
)
_MOST_REMARKS = 200
_MEASURED_ALIKE = (("catch", "total_catch"), ("min_depth", "max_depth"))


@dataclass
class TableUnits:
    # A position of -1 stands for the classes in the header of a wide table.
    columns: dict[Column, Units] = field(default_factory=dict)
    # The positions of the columns of units that were used.
    positions: set[int] = field(default_factory=set)
    # The texts in the unread columns that may state a unit, or speak of part of a year.
    remarks_beside: list[Remark] = field(default_factory=list)


def table_units(
    lines: Lines,
    is_data: Bools,
    remarks: list[Remark],
    row_labels: int | None,
    request: Request,
    account: Account,
) -> TableUnits:
    """`row_labels` is the position of labels that may state their row's unit, as headers do."""
    header, found = lines.header, TableUnits()
    paths: dict[Column, Sequence[str]] = {c: header.heading.paths[c[1]] for c in lines.figures}
    for axis in {name for group in header.groups for name in group.labels if "length" in name}:
        paths[axis, -1] = _texts_of_classes(lines)
    for (name, position), path in paths.items():
        if measure := measure_of(name, request):
            if header.groups and not header.matches.get(name) and position >= 0:
                path = _with_corner(path, lines, name, request)
            found.columns[name, position] = Units(
                measure, [header_unit(path, name, measure, account)]
            )
    found.positions = read_unit_columns(lines, is_data, found.columns, request, account)
    amounts = [units for (name, _), units in found.columns.items() if name == request.wanted.amount]
    for units in amounts if row_labels is not None else ():
        _read_row_labels(lines, is_data, row_labels or 0, request.wanted.amount, units, account)
    _share_units(found, lines, account)
    _scale_errors(found, lines)
    found.remarks_beside = list(_remarks_beside(lines, found)) if found.columns else []
    remarks = [*remarks, *found.remarks_beside]
    for name in dict.fromkeys(name for name, _ in found.columns if name not in ERROR_COLUMNS):
        alike = [(n, units) for (other, n), units in found.columns.items() if other == name]
        words = f"{name} {header.heading.titles[alike[0][0]]}"
        words += " time время" * (alike[0][1].measure.dimension == "duration")
        is_main = name in ("catch", "value", "area") or "length" in name
        about = [one for one in remarks if is_main or _mentions(one.text, words)]
        if "length" in name:
            _take_length_unit(about, [units for _, units in alike])
        used = [unit for _, units in alike for unit in units.choices]
        question_remarks(about, used, alike[0][1].measure, name == "catch", account)
    return found


def _share_units(found: TableUnits, lines: Lines, account: Account) -> None:
    """A column that states no unit takes that of its like, as discards do that of the landings."""
    titles = lines.header.heading.titles
    for names in _MEASURED_ALIKE:
        alike = {n: units for (name, n), units in found.columns.items() if name in names}
        stated = [units for units in alike.values() if any(units.choices)]
        labels = {tuple(units.labels()) for units in stated}
        for n, units in alike.items():
            if any(units.choices) or not stated or labels == {(units.measure.stored,)}:
                continue
            if len(labels) > 1:
                cause = (
                    f"the header '{titles[n]}' of {account.place()} gives no unit, and those "
                    "beside it differ"
                )
                raise SettingError("headers", cause, "Replace it here with one that has its unit")
            units.choices, units.codes = stated[0].choices, stated[0].codes
            if ("total_catch", n) not in found.columns and units.codes is None:
                account.warnings.append(
                    f"The header '{titles[n]}' of {account.place()} gives no unit, and is read as "
                    f"{units.labels()[0]}, like that beside it. Confirm that under `headers`."
                )


def _scale_errors(found: TableUnits, lines: Lines) -> None:
    """Bring a standard error or a limit with a unit of its own to the unit of its value."""
    header = lines.header
    for positions in (header.positions, *(group.positions for group in header.groups)):
        value = found.columns.get(("value", positions.get("value", -2)))
        if not value or len(value.choices) > 1 or not (of_value := value.choices[0]):
            continue
        for name in (name for name in ERROR_COLUMNS[1:] if name in positions):
            stated = stated_units(", ".join(header.heading.paths[positions[name]]), value.measure)
            if stated and stated[-1].unit and of_value.unit:
                own = stated[-1]._replace(multiple=stated[-1].multiple / of_value.multiple)
                found.columns[name, positions[name]] = Units(Measure("", of_value.unit), [own])


def _take_length_unit(remarks: list[Remark], alike: list[Units]) -> None:
    """A table has only one kind of length, so a title that speaks of length can mean no other."""
    for role, text, _ in remarks:
        stated = stated_units(text, alike[0].measure, is_prose=True)
        if role != "remark" and len(stated) == 1 and re.search(r"(?i)length|длин|размер", text):
            for units in (units for units in alike if units.choices == [None] and stated[0].unit):
                units.choices = [stated[0]]


def _mentions(text: str, names: str) -> bool:
    stems = [word[:5] for word in header_key(names).split() if len(word) > 3]
    return any(word.startswith(tuple(stems)) for word in header_key(text).split())


def _texts_of_classes(lines: Lines) -> list[str]:
    """Return the words of the headers over the classes, such as "Length, cm" or the mm of 20 mm."""
    header = lines.header
    positions = [n for group in header.groups for n in group.positions.values()]
    texts = [text for n in (0, *positions) for text in header.heading.paths[n]]
    words = dict.fromkeys(filter(None, (re.sub(r"^[\W\d]+", "", text) for text in texts)))
    return [", ".join(words)]


def _with_corner(path: Sequence[str], lines: Lines, name: str, request: Request) -> Sequence[str]:
    """In a wide table the top left cell may give the unit, and a class never does."""
    axes = set(request.wanted.kind.wide_axes)
    if not any(axes & set(group.labels) for group in lines.header.groups):
        return path
    worded = [*path[:-1], *filter(is_unit, (re.sub(r"^\d{4}\b", "", text) for text in path[-1:]))]
    corner = lines.header.heading.paths[0]
    measure = measure_of(name, request)
    is_telling = measure and any(stated_units(text, measure) for text in corner)
    return [text for text in (*(corner if is_telling else ()), *worded) if not text.isdigit()]


def _read_row_labels(
    lines: Lines, is_data: Bools, position: int, name: str, units: Units, account: Account
) -> None:
    """With years across the columns, a row's label is what a header would otherwise be."""
    measure, before = units.measure, units.per_line(list(range(len(units.choices))))
    found = [
        (header_unit([trimmed(text)], name, measure, account) if is_data[row] else None)
        if stated_units(text, measure) or unconvertible_unit(text)
        else None
        for row, text in enumerate(lines.cells.texts[position].to_pylist())
    ]
    if any(found):
        usual = np.broadcast_to(before, len(found))
        by_line = [unit or units.choices[code] for unit, code in zip(found, usual, strict=True)]
        units.choices = list(dict.fromkeys(u for u, d in zip(by_line, is_data, strict=True) if d))
        units.codes = np.array(
            [units.choices.index(u) if u in units.choices else 0 for u in by_line]
        )


def _remarks_beside(lines: Lines, found: TableUnits) -> Iterator[Remark]:
    """Yield the remarks in a column of notes, and any text that stands beside the table."""
    header, heading = lines.header, lines.header.heading
    measured = {n for _, n in found.columns}
    for name, position in header.positions.items():
        # A line of units may start in the first column, under the year.
        if position not in measured and name not in ERROR_COLUMNS and position == 0:
            texts = filter(is_unit, heading.paths[position][1:])
            yield from (Remark("header", text, header.line) for text in texts)
    taken = {*header.read_positions, *heading.ignored, *found.positions}
    for position in (n for n in range(len(lines.cells.texts)) if n not in taken):
        title = heading.titles[position] if position < len(heading.titles) else ""
        samples = heading.samples(position)
        names_unit = bool(UNIT_WORD.search(spaced(title)))
        if not samples and title and (names_unit or is_unit(title)):
            yield Remark("title", title, header.line)
        # Capitals such as MT or KG are more often codes than units.
        is_of_other = names_unit and len(spaced(title).split()) > 1
        are_units = samples and all(is_unit(t) and (t.islower() or names_unit) for t in samples)
        are_units = are_units and not is_of_other
        if title and not REMARK.search(title) and not are_units:
            continue
        texts = lines.cells.texts[position]
        distinct = pc.unique(texts)
        likely = distinct.filter(pc.match_substring_regex(distinct, _STEMS))
        for text in likely[:_MOST_REMARKS].to_pylist():
            if not is_figure(text):
                row = pc.index(texts, pa.scalar(text)).as_py()
                yield Remark("remark", trimmed(text), int(lines.cells.lines[row]))
