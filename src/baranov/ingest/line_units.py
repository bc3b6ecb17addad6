"""Finds the unit of each figure of a table, by its column and by any column of units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Ints
from baranov.errors import InputError, listing
from baranov.ingest.account import Account
from baranov.ingest.column_units import (
    Measure,
    Remark,
    dimension_of_unit,
    header_unit,
    is_alike,
    measure_of,
    question_remarks,
    stated_units,
    unit_label,
)
from baranov.ingest.kinds import SYNONYMS
from baranov.ingest.layout.header import means
from baranov.ingest.layout.side_by_side import as_setting
from baranov.ingest.layout.unit_words import StatedUnit, is_unit, unconvertible_unit
from baranov.ingest.layout.words import REMARK, header_key, is_figure, keys_of, spaced
from baranov.ingest.lines import Column, Lines
from baranov.ingest.request import Request
from baranov.ingest.values import distinct, is_missing
from baranov.labels import trimmed
from baranov.units import size_of

_UNIT_WORD = re.compile(r"(?i)\b(?:units?|uom|ед изм|единиц\w+(?: измерения)?)\b")
# Every remark that states a unit has one of these.
_UNIT_STEMS = r"(?i)kg|kilo|ton|lb|pound|gram|thous|million|000|\b(k|m)?t\b|кг|тон|тыс|центн|млн"
_MOST_REMARKS = 200


@dataclass
class Units:
    """The units of one column. `codes` points into `choices`, and is None if there is only one."""

    measure: Measure
    choices: list[StatedUnit | None]
    codes: Ints | None = None

    def per_line(self, by_choice: Sequence[Any]) -> Any:
        return by_choice[0] if self.codes is None else np.array(by_choice)[self.codes]

    def multipliers(self) -> Any:
        stored = self.measure.stored
        return self.per_line(
            [unit.size / size_of(stored) if unit and stored else 1.0 for unit in self.choices]
        )

    def labels(self) -> list[str]:
        return [unit_label(unit) if unit else "" for unit in self.choices]


@dataclass
class TableUnits:
    # A position of -1 stands for the classes in the header of a wide table.
    columns: dict[Column, Units] = field(default_factory=dict)
    # The positions of the columns of units that were used.
    positions: set[int] = field(default_factory=set)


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
        paths[axis, -1] = _texts_of_classes(lines, axis)
    for (name, position), path in paths.items():
        if measure := measure_of(name, request):
            if header.groups and not header.matches.get(name) and position >= 0:
                path = _with_corner(path, lines, name, request)
            found.columns[name, position] = Units(
                measure, [header_unit(path, name, measure, account)]
            )
    for position, targets in _unit_columns(lines, found, request):
        for column in targets:
            if _read_unit_column(lines, is_data, position, found.columns[column], account):
                found.positions.add(position)
    amounts = [units for (name, _), units in found.columns.items() if name == request.wanted.amount]
    for units in amounts if row_labels is not None else ():
        _read_row_labels(lines, is_data, row_labels or 0, request.wanted.amount, units, account)
    for (name, _), units in found.columns.items():
        if name == "total_catch" and units.choices == [None] and amounts:
            units.choices, units.codes = amounts[0].choices, amounts[0].codes
    remarks = [*remarks, *_remarks_beside(lines, found.positions)] if amounts else remarks
    for name in dict.fromkeys(name for name, _ in found.columns):
        alike = [(n, units) for (other, n), units in found.columns.items() if other == name]
        title = header.heading.titles[alike[0][0]]
        is_main = name == request.wanted.amount and name != "number"
        is_main = is_main or (name == "catch" or "length" in name)
        about = [one for one in remarks if is_main or _mentions(one.text, title)]
        used = [unit for _, units in alike for unit in units.choices]
        question_remarks(about, used, alike[0][1].measure, account)
    return found


def _mentions(text: str, title: str) -> bool:
    words = header_key(title).split()
    return bool(words) and words[0] in header_key(text).split()


def _texts_of_classes(lines: Lines, axis: str) -> list[str]:
    """Return the words of the headers over the classes, such as "Length, cm" or the mm of 20 mm."""
    header = lines.header
    positions = [n for group in header.groups for n in group.positions.values()]
    texts = [text for n in (0, *positions) for text in header.heading.paths[n]]
    return list(dict.fromkeys(filter(None, (re.sub(r"^[\W\d]+", "", text) for text in texts))))


def _with_corner(path: Sequence[str], lines: Lines, name: str, request: Request) -> Sequence[str]:
    """In a wide table the top left cell may give the unit, and a class never does."""
    axes = set(request.wanted.kind.wide_axes)
    if not any(axes & set(group.labels) for group in lines.header.groups):
        return path
    worded = [*path[:-1], *filter(is_unit, path[-1:])]
    corner = lines.header.heading.paths[0]
    measure = measure_of(name, request)
    is_telling = measure and any(stated_units(text, measure) for text in corner)
    return [text for text in (*(corner if is_telling else ()), *worded) if not text.isdigit()]


def _unit_columns(
    lines: Lines, found: TableUnits, request: Request
) -> Iterator[tuple[int, list[Column]]]:
    """Yield each column of units, with the columns that it may speak of."""
    header = lines.header
    extras = [n for name, n in lines.extra_numbers]
    for position in [*header.free, *extras] if found.columns else ():
        title = spaced(header.heading.titles[position])
        is_named = _UNIT_WORD.search(title) or header_key(title) in keys_of(SYNONYMS["unit"])
        samples = header.heading.samples(position) if is_named or not title else []
        if not (is_named or (samples and all(map(is_unit, samples)))):
            continue
        rest = "" if header_key(title) in keys_of(SYNONYMS["unit"]) else _UNIT_WORD.sub("", title)
        rest = re.sub(r"(?i)^\s*of ", "", rest).strip()
        named = [
            (name, n)
            for name, n in found.columns
            if means([rest], name, request.wanted)
            or header_key(rest) in header_key(header.heading.titles[n]).split()
        ]
        if rest and named:
            yield position, named
        elif not rest or header_key(rest) in keys_of("weight|mass|quantity|amount|веса|массы"):
            yield position, _columns_measured_in(samples, position, found, request)
        elif any(map(is_unit, samples)) and not re.search(r"(?i)effort|усили", rest):
            yield position, _columns_measured_in(samples, position, found, request, False)


def _columns_measured_in(
    samples: list[str], position: int, found: TableUnits, request: Request, or_amount: bool = True
) -> list[Column]:
    """Return the nearest column that has such units, or else the columns of the main figure."""
    fitting = [
        column
        for column, units in found.columns.items()
        if column[0] != "number" and any(stated_units(text, units.measure) for text in samples)
    ]
    if not fitting:
        is_other = any(map(is_unit, samples)) or not or_amount
        return [c for c in found.columns if c[0] == request.wanted.amount and not is_other]
    amounts = [column for column in fitting if column[0] == request.wanted.amount]
    return amounts or [min(fitting, key=lambda column: abs(position - 0.5 - column[1]))]


def _read_unit_column(
    lines: Lines, is_data: Bools, position: int, units: Units, account: Account
) -> bool:
    """Return whether the column holds units."""
    codes, texts = distinct(lines.cells.texts[position])
    texts, measure, own = list(map(trimmed, texts)), units.measure, units.choices[0]
    used = [n for n in np.unique(codes[is_data]).tolist() if not is_missing(texts[n])]
    stated = {n: _unit_in_cell(texts[n], measure) for n in used}
    title = lines.header.heading.name_of(position)

    def refusal(code: int, cause: str) -> InputError:
        line = int(lines.cells.lines[np.argmax(is_data & (codes == code))])
        remedy = (
            f"Correct the cell; or give the table its unit, and set ignore: [{as_setting(title)}]"
        )
        return InputError(account.place(line), cause, remedy)

    if not any(stated.values()) and not any(unconvertible_unit(texts[n]) for n in used):
        words = [texts[n] for n in used if not is_figure(texts[n])]
        is_extra = any(n == position for _, n in lines.extra_numbers)
        if words and (len(used) > 1 or (measure.stored and not own)) and not is_extra:
            account.warnings.append(
                f"The column '{title}' of {account.place()} may give units that are not known: "
                f"{listing(words, 4)}. If it changes nothing, set ignore: [{as_setting(title)}]."
            )
        return False
    for code, unit in stated.items():
        if not unit or (measure.stored and not unit.unit):
            raise refusal(code, f"the unit '{texts[code]}' is not known")
        if measure.stored and dimension_of_unit(unit.unit or "") != measure.dimension:
            raise refusal(code, f"the unit '{texts[code]}' cannot be converted to {measure.stored}")
    kinds = set(stated.values())
    if own and not any(unit and is_alike(unit, own) for unit in kinds):
        cause = (
            f"the unit is '{texts[used[0]]}', but the header or the setting gives {unit_label(own)}"
        )
        raise refusal(used[0], cause)
    blank = [n for n in np.unique(codes[is_data]).tolist() if n not in stated]
    if blank and not own and len(kinds) > 1:
        raise refusal(blank[0], "the unit is missing, and the other rows differ in theirs")
    usual = own or next(iter(kinds))
    choices = list(dict.fromkeys([usual, *stated.values()]))
    recoded = np.array([choices.index(stated.get(n, usual)) for n in range(len(texts))])
    units.choices, units.codes = choices, recoded[codes]
    return True


def _unit_in_cell(text: str, measure: Measure) -> StatedUnit | None:
    if unconvertible_unit(text):
        return None
    found = stated_units(text, measure)
    if not found and "count" in measure.dimensions and is_unit(text):
        found = stated_units(text, Measure("mass", None)) or stated_units("ind", measure)
        found = found if re.fullmatch(r"(?i)fish|crabs?|n|numbers?", text) else []
    return found[0] if len(found) == 1 else None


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


def _remarks_beside(lines: Lines, used: set[int]) -> Iterator[Remark]:
    """Yield the remarks in a column of notes, and any text that stands beside the table."""
    header = lines.header
    titles, taken = header.heading.titles, {*header.read_positions, *header.heading.ignored, *used}
    for position in (n for n in range(len(lines.cells.texts)) if n not in taken):
        title = titles[position] if position < len(titles) else ""
        if title and not REMARK.search(title):
            if (not header.heading.samples(position) and _UNIT_WORD.search(title)) or is_unit(
                title
            ):
                yield Remark("title", title, header.line)
            continue
        texts = lines.cells.texts[position]
        likely = pc.unique(texts.filter(pc.match_substring_regex(texts, _UNIT_STEMS)))
        for text in likely[:_MOST_REMARKS].to_pylist():
            if not is_figure(text):
                row = pc.index(texts, pa.scalar(text)).as_py()
                yield Remark("remark", trimmed(text), int(lines.cells.lines[row]))
