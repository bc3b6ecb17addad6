"""Reads the files of one source into typed rows."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import union_categoricals

from baranov.arrays import Bools
from baranov.errors import InputError, InputErrors, SettingError, listing, nearest
from baranov.ingest import values
from baranov.ingest.files import raw_files
from baranov.ingest.headers import Header, Wanted, find_headers, place, unit_in_header
from baranov.ingest.numbers import parse_numbers
from baranov.ingest.records import Records
from baranov.ingest.sheets import Cells, sheets_of
from baranov.ingest.values import AmbiguousCellError, Parsed
from baranov.labels import trimmed
from baranov.settings.data import AnySource
from baranov.tables import COLUMNS, ORIGIN
from baranov.units import conversion, mass_unit

_TOTAL = re.compile(
    r"((grand |sub-?)?totals?( for .*| \d{4})?|\d{4} total|sum"
    r"|(итого|всего|сумма)( .*)?|.* итог):?",
    re.IGNORECASE,
)


@dataclass
class Part:
    """One sheet of one file."""

    columns: dict[str, Any]
    unreadable: dict[str, dict[int, str]] = field(default_factory=dict)
    # Extra columns as numbers, where they read as such.
    extra_numbers: dict[str, Parsed | InputError] = field(default_factory=dict)
    asides: dict[int, str] = field(default_factory=dict)
    misshapen: list[int] = field(default_factory=list)
    description: dict[str, Any] = field(default_factory=dict)


def read_source(
    source: AnySource, required: list[list[str]], stock_unit: str
) -> tuple[Records, list[dict[str, Any]]]:
    """The rows of all files, masses in the stock's unit, and how each file was read."""
    wanted = Wanted(list(COLUMNS[source.kind]), required, source.columns)
    parts, errors = [], []
    for file in raw_files(source.files):
        try:
            sheets = sheets_of(file, source.encoding)
            for header in find_headers(file, sheets, wanted, source.sheet):
                parts.append(_read_sheet(file, header, source, stock_unit))
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputErrors(errors)
    _refuse_misspelt_columns(source, parts)
    records, descriptions = _joined(parts), [part.description for part in parts]
    guessed = {file["encoding"] for file in descriptions if file["encoding"][:3] not in ("", "utf")}
    if guessed and not source.encoding:
        records.warnings.append(
            f"The text is taken to be in {listing(sorted(guessed))}. If its labels look right, "
            "confirm that with the setting `encoding`."
        )
    return records, descriptions


def _refuse_misspelt_columns(source: AnySource, parts: list[Part]) -> None:
    """An extra column called `efort` would leave the effort unread without a word."""
    own = COLUMNS[source.kind]
    absent = [name for name in own if not any(name in part.columns for part in parts)]
    for name in source.columns.keys() - own.keys():
        if meant := nearest(name, absent, cutoff=0.8):
            remedy = f"Write '{meant}', or give an extra column a name less like it"
        elif name in ORIGIN or source.kind in ("catch", "index"):
            remedy = f"Use one of: {listing(own, 20)}"
        else:
            continue
        raise SettingError(f"columns.{name}", f"'{name}' is not one of our columns", remedy)


def _read_sheet(file: str, header: Header, source: AnySource, stock_unit: str) -> Part:
    sheet, types = header.sheet, COLUMNS[source.kind]
    cells = _without_empty_rows(sheet.below(header.row))
    texts = {name: cells.texts[position] for name, position in header.positions.items()}

    def located(error: AmbiguousCellError) -> InputError:
        return InputError(
            place(file, sheet.name, cells.lines[error.row]), error.cause, error.remedy
        )

    numeric = {
        name: (texts[name], cells.numbers.get(position))
        for name, position in header.positions.items()
        if types.get(name, "number") in ("number", "mass")
    }
    numbers = parse_numbers(numeric, source.decimal, sheet.delimiter)
    part = Part({})
    for name, column in texts.items():
        if name not in types:
            read = numbers[name]
            part.extra_numbers[name] = read if isinstance(read, Parsed) else located(read)
        if types.get(name, "label") == "label":
            part.columns[name] = values.parse_labels(column)
            continue
        try:
            parsed = _parsed(types[name], column, numbers.get(name), source)
        except AmbiguousCellError as error:
            raise located(error) from None
        if types[name] == "mass" or name == "value":
            parsed.values *= _unit_multiplier(file, header, name, source, stock_unit)
        part.columns[name] = parsed.values
        rows = np.flatnonzero(parsed.unreadable)
        part.unreadable[name] = dict(zip(rows.tolist(), column.take(rows).to_pylist(), strict=True))
    part.asides = _asides(part, header, cells)
    part.misshapen = np.flatnonzero(np.isin(cells.lines, cells.overlong_lines)).tolist()
    count = len(cells.lines)
    for name, text in (("file", file), ("sheet", sheet.name)):
        codes = np.full(count, 0 if text else -1, dtype=np.int8)
        part.columns[name] = pd.Categorical.from_codes(codes, pd.Index([text], dtype="str"))
    part.columns["line"] = cells.lines
    part.description = {
        "file": file,
        "sheet": sheet.name,
        "encoding": sheet.encoding,
        "rows": count,
        "columns": {name: header.cells[position] for name, position in header.positions.items()},
    }
    return part


def _parsed(
    kind: str, texts: pa.ChunkedArray, number: Parsed | AmbiguousCellError | None, source: AnySource
) -> Parsed:
    if isinstance(number, AmbiguousCellError):
        raise number
    if number:
        return number
    if kind == "date":
        return values.parse_dates(texts, getattr(source, "date_order", None))
    return values.parse_years(texts) if kind == "year" else values.parse_months(texts)


def _unit_multiplier(
    file: str, header: Header, name: str, source: AnySource, stock_unit: str
) -> float:
    setting = getattr(source, "unit", None)
    given = mass_unit(setting or "")
    if name == "value" and not given:
        return 1.0
    title = header.cells[header.positions[name]]
    stated = unit_in_header(title)
    if given and stated and given != stated:
        cause = f"the unit is given as {given}, but the header '{title}' of {file} says {stated}"
        raise SettingError("unit", cause, "Correct the one that is wrong")
    if not (given or stated) and name == "total_catch":
        return _unit_multiplier(file, header, "catch", source, stock_unit)
    return conversion(given or stated or stock_unit, stock_unit)


def _without_empty_rows(cells: Cells) -> Cells:
    empty: Bools = ~np.isin(cells.lines, cells.overlong_lines)
    for column in cells.texts:
        empty &= pc.equal(pc.utf8_trim_whitespace(column), "").to_numpy()
        if not empty.any():
            return cells
    return Cells(
        [column.filter(~empty) for column in cells.texts],
        cells.lines[~empty],
        {position: numbers[~empty] for position, numbers in cells.numbers.items()},
        cells.overlong_lines,
    )


def _asides(part: Part, header: Header, cells: Cells) -> dict[int, str]:
    """Rows of totals, repeated headers and notes."""
    asides: dict[int, str] = {}
    figures = [column for column in part.columns.values() if isinstance(column, np.ndarray)]
    if "year" in part.columns or "date" in part.columns:
        no_figure = np.logical_and.reduce([np.isnan(column) for column in figures])
        for row in np.flatnonzero(no_figure).tolist():
            # Digits in two cells make it a row of data, however badly typed.
            cells_read = [texts.get(row, "") for texts in part.unreadable.values()]
            if sum(bool(re.search(r"\d", text)) for text in cells_read) < 2:
                asides[row] = "a note or a header, not data"
    for name, texts in part.unreadable.items():
        if name in ("year", "date", "month"):
            asides |= {row: "a row of totals" for row, text in texts.items() if _is_total(text)}
    # An index may have a series called Total.
    labels = [
        c for name, c in part.columns.items() if isinstance(c, pd.Categorical) and name != "index"
    ]
    if 0 not in header.positions.values():
        # "Total" often stands in a first column of row numbers.
        first = cells.texts[0]
        labels.append(values.parse_labels(pc.if_else(pc.utf8_is_digit(first), "", first)))
    for column in labels:
        if totals := [text for text in column.categories if _is_total(text)]:
            asides |= dict.fromkeys(np.flatnonzero(column.isin(totals)).tolist(), "a row of totals")
    return asides


def _is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(trimmed(text)))


def _joined(parts: list[Part]) -> Records:
    sizes = [len(part.columns["line"]) for part in parts]
    offsets = np.cumsum([0, *sizes[:-1]]).tolist()
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for part in parts for name in part.columns):
        pieces = [part.columns.pop(name, None) for part in parts]
        if any(isinstance(piece, pd.Categorical) for piece in pieces):
            blank = pd.Index([], dtype="str")
            columns[name] = union_categoricals(
                [
                    pd.Categorical.from_codes(np.full(size, -1), blank) if piece is None else piece
                    for piece, size in zip(pieces, sizes, strict=True)
                ]
            )
        else:
            filled = zip(pieces, sizes, strict=True)
            columns[name] = np.concatenate(
                [np.full(n, np.nan) if p is None else p for p, n in filled]
            )
    records = Records(pd.DataFrame(columns, copy=False), {}, {}, [])
    for part, offset in zip(parts, offsets, strict=True):
        for name, texts in part.unreadable.items():
            records.unreadable.setdefault(name, {}).update(_shifted(texts, offset))
        records.asides.update(_shifted(part.asides, offset))
        records.misshapen += [row + offset for row in part.misshapen]
    for name in parts[0].extra_numbers:
        _type_extra_column(records, name, [part.extra_numbers[name] for part in parts])
    return records


def _shifted(by_row: dict[int, str], offset: int) -> dict[int, str]:
    return {row + offset: text for row, text in by_row.items()}


def _type_extra_column(records: Records, name: str, pieces: list[Parsed | InputError]) -> None:
    """An extra column holds numbers unless some cell is text, or a code such as 007."""
    labels = records.rows[name]
    if any(re.match(r"\s*0\d", text) for text in labels.cat.categories):
        return
    numbers = []
    for piece in pieces:
        if isinstance(piece, InputError):
            raise piece
        numbers.append(piece)
    unreadable = np.concatenate([piece.unreadable for piece in numbers])
    if not (unreadable & ~records.mask(records.asides)).any():
        records.rows[name] = np.concatenate([piece.values for piece in numbers])
