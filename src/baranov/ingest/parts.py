"""Turns the lines under a header into rows, with a row for each figure of a wide table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Ints
from baranov.errors import InputError, place
from baranov.ingest import values
from baranov.ingest.formats.sheet import ERROR_CELL
from baranov.ingest.line_units import TableUnits
from baranov.ingest.lines import Column, Lines, parse_cells
from baranov.ingest.request import Request
from baranov.ingest.values import AmbiguousCellError, Parsed
from baranov.labels import trimmed

_PLUS_GROUP = r"(?i)(^|[^e])\+|\+$|[>≥]|plus|старше|older|over"


@dataclass
class Part:
    """The rows under one header. Labels are Categoricals or Arrow dictionaries."""

    columns: dict[str, Any]
    unreadable: dict[str, dict[int, str]] = field(default_factory=dict)
    # Extra columns as numbers, where they read as such.
    extra_numbers: dict[str, Parsed | InputError] = field(default_factory=dict)
    asides: dict[int, str] = field(default_factory=dict)
    misshapen: list[int] = field(default_factory=list)
    # Column: from the file's unit to the stored one, for all rows or for each.
    multipliers: dict[str, Any] = field(default_factory=dict)
    description: dict[str, Any] = field(default_factory=dict)
    # Rows, and what the audit is to say of them.
    changes: list[tuple[int, str]] = field(default_factory=list)
    # Column: the unit that the file states for each row, where no setting has converted it.
    stated_units: dict[str, Any] = field(default_factory=dict)
    # Whether the part goes on from the one before it, lower down the same sheet.
    is_continuation: bool = False
    further_tables: list[int] = field(default_factory=list)


def origin_columns(file: str, sheet: str, lines: Ints) -> dict[str, Any]:
    def constant(text: str) -> pa.DictionaryArray:
        return pa.DictionaryArray.from_arrays(np.zeros(len(lines), np.int32), [text], safe=False)

    return {"file": constant(file), "sheet": constant(sheet), "line": lines}


class _Melter:
    """Gives each line one row for each of the header's groups."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.groups = lines, lines.header.groups
        self.width = max(len(self.groups), 1)

    def sources(self, name: str) -> list[Column | None]:
        """Return the column of the sheet that fills `name` in each group."""
        columns = [*self.lines.figures, *self.lines.labels]
        if not any(name in group.positions for group in self.groups):
            return [next(column for column in columns if column[0] == name)] * self.width
        return [
            (name, group.positions[name]) if name in group.positions else None
            for group in self.groups
        ]

    def interleaved(self, pieces: list[Any]) -> Any:
        """Return the groups' values line by line. A piece is one value, or one for each line."""
        if self.width == 1 and np.ndim(pieces[0]):
            return pieces[0]
        count = len(self.lines)
        return np.column_stack([np.broadcast_to(piece, count) for piece in pieces]).ravel()

    def interleaved_labels(self, pieces: list[pa.DictionaryArray]) -> pa.DictionaryArray:
        if self.width == 1:
            return pieces[0]
        line, group = np.divmod(np.arange(len(self.lines) * self.width), self.width)
        return pa.chunked_array(pieces).combine_chunks().take(group * len(self.lines) + line)

    def rows_of(self, line: int) -> range:
        return range(line * self.width, (line + 1) * self.width)


def melted(
    lines: Lines,
    asides: dict[int, str],
    units: TableUnits,
    request: Request,
    origin: tuple[str, str],
) -> Part:
    melter, numbers = _Melter(lines), lines.cells.lines
    part = Part(origin_columns(*origin, melter.interleaved([numbers] * melter.width)))
    grouped = {name for group in melter.groups for name in group.labels}
    columns = dict.fromkeys(
        [*lines.header.positions, *(c[0] for c in [*lines.figures, *lines.labels])]
    )
    for name in columns:
        if any(column[0] == name for column in lines.labels):
            _add_labels(part, name, melter)
        else:
            _add_figures(part, name, melter, request)
    for name in sorted(grouped):
        _add_headers(part, name, melter, request)
    for name in dict.fromkeys(name for name, _ in units.columns):
        _convert(part, name, melter, units)
    part.asides = {row: why for line, why in asides.items() for row in melter.rows_of(line)}
    part.asides = dict.fromkeys(_empty_groups(melter), "the cells are empty") | part.asides
    if lines.cells.overflow:
        overlong = np.isin(part.columns["line"], list(lines.cells.overflow))
        part.misshapen = np.flatnonzero(overlong).tolist()
    if request.source.kind == "daily_reports" and "operation" not in part.columns:
        _add_times_of_day(part, melter)
    return part


def _empty_groups(melter: _Melter) -> list[int]:
    """Find the rows of a species that was not caught, or of a block that ends before the others."""
    lines = melter.lines
    if melter.width == 1 or any(set(group.labels) - {"species"} for group in melter.groups):
        return []
    figures = [
        [lines.figures[c] for c in g.positions.items() if c in lines.figures] for g in melter.groups
    ]
    is_empty = np.array(
        [np.all([np.isnan(p.values) & ~p.unreadable for p in g], axis=0) for g in figures]
    )
    return np.flatnonzero((is_empty & ~is_empty.all(axis=0)).T).tolist()


def _add_labels(part: Part, name: str, melter: _Melter) -> None:
    lines, sources = melter.lines, melter.sources(name)
    labels = melter.interleaved_labels([lines.labels[column] for column in sources if column])
    is_error = values.have_pattern(labels.dictionary, rf"^(?:{ERROR_CELL.pattern})$")
    if is_error.any():
        is_faulty = pa.array(is_error).take(labels.indices).fill_null(False)
        rows = np.flatnonzero(is_faulty.to_numpy(False))
        texts = zip(rows.tolist(), labels.take(rows).to_pylist(), strict=True)
        part.unreadable[name] = {row: text for row, text in texts if not values.is_missing(text)}
        labels = pc.if_else(is_faulty, None, labels)
    part.columns[name] = labels
    if read := lines.extra_numbers.get(sources[0] or (name, -1)):
        if isinstance(read, AmbiguousCellError):
            part.extra_numbers[name] = _located(read, lines, part)
        else:
            pieces = ([piece] * melter.width for piece in (read.values, read.unreadable))
            part.extra_numbers[name] = Parsed(*map(melter.interleaved, pieces))


def _located(error: AmbiguousCellError, lines: Lines, part: Part) -> InputError:
    file, sheet = (part.columns[name].dictionary[0].as_py() for name in ("file", "sheet"))
    return InputError(place(file, sheet, lines.cells.lines[error.row]), error.cause, error.remedy)


def _add_figures(part: Part, name: str, melter: _Melter, request: Request) -> None:
    lines, sources = melter.lines, melter.sources(name)
    part.columns[name] = melter.interleaved(
        [lines.figures[c].values if c else np.nan for c in sources]
    )
    part.unreadable[name] = {}
    for group, column in enumerate(sources):
        if not column:
            continue
        parsed, texts = lines.figures[column], lines.cells.texts[column[1]]
        if parsed.unreadable.any():
            rows = np.flatnonzero(parsed.unreadable)
            faulty = zip(
                (rows * melter.width + group).tolist(), texts.take(rows).to_pylist(), strict=True
            )
            part.unreadable[name].update(faulty)
        for row in () if parsed.marked is None else np.flatnonzero(parsed.marked).tolist():
            part.changes.append(
                (row * melter.width + group, _provisional(name, texts[row].as_py()))
            )
    if request.type_of(name) == "class" and request.type_of("plus_group") == "number":
        is_plus = [
            pc.match_substring_regex(lines.cells.texts[c[1]], _PLUS_GROUP) for c in sources if c
        ]
        part.columns["plus_group"] = melter.interleaved(
            [one.to_numpy().astype(float) for one in is_plus]
        )


def _provisional(name: str, text: str) -> str:
    return f"{name} '{trimmed(text)}' is marked as provisional, or has a footnote"


def _add_headers(part: Part, name: str, melter: _Melter, request: Request) -> None:
    """Fill a column from the headers of a wide table."""
    texts = pa.chunked_array([[group.labels.get(name, "") for group in melter.groups]], pa.string())
    group_of = np.tile(np.arange(melter.width), len(melter.lines))
    kind = request.type_of(name)
    if kind == "label":
        part.columns[name] = values.encode_labels(texts).take(group_of)
        return
    parsed = parse_cells(kind, texts, None)
    part.columns[name] = parsed.values[group_of]
    rows = np.flatnonzero(parsed.unreadable[group_of]).tolist()
    part.unreadable[name] = {row: texts[group_of[row]].as_py() for row in rows}
    for row in () if parsed.marked is None else np.flatnonzero(parsed.marked[group_of]).tolist():
        part.changes.append((row, _provisional(name, texts[group_of[row]].as_py())))
    if kind == "class" and request.type_of("plus_group") == "number":
        is_plus = pc.match_substring_regex(texts, _PLUS_GROUP).to_numpy().astype(float)
        part.columns["plus_group"] = is_plus[group_of]


def _convert(part: Part, name: str, melter: _Melter, units: TableUnits) -> None:
    is_header = (name, -1) in units.columns
    sources = [(name, -1)] * melter.width if is_header else melter.sources(name)
    found = [units.columns.get(column) if column else None for column in sources]
    factors = [one.multipliers() if one else 1.0 for one in found]
    is_constant = not any(map(np.ndim, factors)) and len(set(factors)) == 1
    part.multipliers[name] = factors[0] if is_constant else melter.interleaved(factors)
    if not is_constant or factors[0] != 1:
        part.columns[name] = part.columns[name] * part.multipliers[name]
    if any(one and not one.measure.stored and any(one.choices) for one in found):
        labels = [one.per_line(one.labels()) if one else "" for one in found]
        part.stated_units[name] = melter.interleaved(labels)


def _add_times_of_day(part: Part, melter: _Melter) -> None:
    """The time of day in a date tells a day's operations apart."""
    position = melter.lines.header.positions.get("date")
    if position is None:
        return
    seconds = values.parse_times_of_day(melter.lines.cells.texts[position])
    if len(seconds) and np.ptp(seconds) > 0:
        codes, moments = pd.factorize(seconds.astype(int))
        clocks = [f"{n // 3600:02}:{n // 60 % 60:02}:{n % 60:02}" for n in moments]
        codes = melter.interleaved([codes.astype(np.int32)] * melter.width)
        part.columns["operation"] = pa.DictionaryArray.from_arrays(codes, clocks)
