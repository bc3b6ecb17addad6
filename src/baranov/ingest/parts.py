"""Reads one sheet of one file into typed columns."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats, Ints
from baranov.columns import COLUMNS, MEASURES, ORIGIN
from baranov.errors import InputError, SettingError
from baranov.ingest import asides, values
from baranov.ingest.headers import (
    Header,
    place,
    refuse_other_catch_types,
    stated_multiple,
    stated_size,
)
from baranov.ingest.kinds import KINDS
from baranov.ingest.numbers import parse_numbers
from baranov.ingest.sheets import Cells
from baranov.ingest.values import AmbiguousCellError, Parsed
from baranov.settings.data import AnySource
from baranov.units import mass_unit, size_of


@dataclass
class Part:
    columns: dict[str, Any]
    unreadable: dict[str, dict[int, str]] = field(default_factory=dict)
    # Extra columns as numbers, where they read as such.
    extra_numbers: dict[str, Parsed | InputError] = field(default_factory=dict)
    asides: dict[int, str] = field(default_factory=dict)
    misshapen: list[int] = field(default_factory=list)
    # Column: from the file's unit to the stored one.
    multipliers: dict[str, float] = field(default_factory=dict)
    description: dict[str, Any] = field(default_factory=dict)

    def located(self, error: AmbiguousCellError) -> InputError:
        where = place(*(self.columns[name][error.row] for name in ORIGIN))
        return InputError(where, error.cause, error.remedy)


class Column(NamedTuple):
    texts: pa.ChunkedArray
    known_numbers: Floats | None
    titles: list[str]


def read_sheet(file: str, header: Header, source: AnySource, stock_unit: str) -> Part:
    sheet = header.sheet
    cells = without_empty_rows(sheet.below(header.row))
    columns, rows = _tidy_columns(header, cells, KINDS[source.kind].wide_value)
    lines = cells.lines[rows]
    part = Part(origin_columns(file, sheet.name, lines))
    try:
        _parse_into(part, columns, source, sheet.delimiter)
    except AmbiguousCellError as error:
        raise part.located(error) from None
    wide_axis = header.spread[0] if header.spread else ""
    part.asides = _asides(part, source.kind, wide_axis, _unread_labels(part, header, cells, rows))
    notes = [row for row, reason in part.asides.items() if reason == asides.NOTE]
    for name, column in columns.items():
        # A second header line, or a header repeated further down, may give the unit.
        faulty = part.unreadable.get(name, {})
        column.titles.extend(
            sorted({faulty[row].strip() for row in notes if row in faulty} - {*column.titles})
        )
    if "catch" in columns and not getattr(source, "unit", None):
        _refuse_unit_in_title(file, header, columns["catch"].titles, stock_unit)
    if source.kind == "catch_numbers":
        _refuse_other_count(file, columns["value"].titles, source.unit)
        if "value" not in source.columns:
            refuse_other_catch_types(file, header)
    for name in columns:
        part.multipliers[name] = _unit_multiplier(file, columns, name, source, stock_unit)
        if part.multipliers[name] != 1:
            part.columns[name] *= part.multipliers[name]
    part.misshapen = np.flatnonzero(np.isin(lines, cells.overlong_lines)).tolist()
    part.description = {
        "file": file,
        "sheet": sheet.name,
        "encoding": sheet.encoding,
        "rows": len(lines),
        "columns": {name: ", ".join(column.titles) for name, column in columns.items()},
    }
    return part


def origin_columns(file: str, sheet: str, lines: Ints) -> dict[str, Any]:
    def constant(text: str) -> pd.Categorical:
        codes = np.full(len(lines), 0 if text else -1, dtype=np.int8)
        return pd.Categorical.from_codes(codes, pd.Index([text], dtype="str"))

    return {"file": constant(file), "sheet": constant(sheet), "line": lines}


def without_empty_rows(cells: Cells) -> Cells:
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


def _tidy_columns(header: Header, cells: Cells, value_name: str) -> tuple[dict[str, Column], Ints]:
    """The columns, and the row of `cells` behind each of their rows. A wide cell becomes a row."""
    count, titles = len(cells.lines), header.cells
    columns = {
        name: Column(cells.texts[position], cells.numbers.get(position), [titles[position]])
        for name, position in header.positions.items()
    }
    if not header.spread:
        return columns, np.arange(count)
    axis, classes = header.spread
    rows, which = np.divmod(np.arange(count * len(classes)), len(classes))
    for name, (texts, known, title) in columns.items():
        columns[name] = Column(texts.take(rows), None if known is None else known[rows], title)
    stacked = pa.chunked_array(
        [chunk for n in classes for chunk in cells.texts[n].chunks], pa.string()
    )
    numbers = np.concatenate([cells.numbers.get(n, np.full(count, np.nan)) for n in classes])
    order, headers = which * count + rows, [titles[position] for position in classes]
    columns[value_name] = Column(stacked.take(order), numbers[order], headers)
    columns[axis] = Column(
        pa.chunked_array([list(classes.values())]).take(which), None, ["(the headers)"]
    )
    return columns, rows


def _parse_into(part: Part, columns: dict[str, Column], source: AnySource, delimiter: str) -> None:
    types = COLUMNS[source.kind]
    numeric = {
        name: (column.texts, column.known_numbers)
        for name, column in columns.items()
        if types.get(name, "number") in ("number", "mass")
    }
    numbers = parse_numbers(numeric, source.decimal, delimiter)
    for name, (texts, _, _) in columns.items():
        kind, read = types.get(name, "label"), numbers.get(name)
        if kind in ("label", "code"):
            part.columns[name] = (values.parse_labels if kind == "label" else values.parse_codes)(
                texts
            )
            if read:
                part.extra_numbers[name] = read if isinstance(read, Parsed) else part.located(read)
            continue
        if isinstance(read, AmbiguousCellError):
            raise read
        parsed = read or parse_cells(kind, texts, getattr(source, "date_order", None))
        part.columns[name] = parsed.values
        rows = np.flatnonzero(parsed.unreadable)
        faulty = texts.take(rows).to_pylist() if len(rows) else []
        part.unreadable[name] = dict(zip(rows.tolist(), faulty, strict=True))
        if kind == "class" and "plus_group" in types:
            part.columns["plus_group"] = (
                pc.match_substring_regex(texts, "(?i)[+>≥]|plus|старше").to_numpy().astype(float)
            )
    if "operation" in types and "operation" not in columns and "date" in columns:
        # The time of day tells a day's operations apart.
        seconds = values.parse_times_of_day(columns["date"].texts)
        if len(seconds) and np.ptp(seconds) > 0:
            codes, moments = pd.factorize(seconds.astype(int))
            clocks = [f"{n // 3600:02}:{n // 60 % 60:02}:{n % 60:02}" for n in moments]
            part.columns["operation"] = pd.Categorical.from_codes(
                codes, pd.Index(clocks, dtype="str")
            )


def parse_cells(kind: str, texts: pa.ChunkedArray, date_order: str | None) -> Parsed:
    """For each type of column but numbers and labels. Dates and moments are days since 1970."""
    if kind not in ("date", "moment"):
        parsers = {
            "year": values.parse_years,
            "month": values.parse_months,
            "class": values.parse_classes,
        }
        return parsers[kind](texts)
    parsed = values.parse_dates(texts, date_order)
    if kind == "moment":
        parsed.values += values.parse_times_of_day(texts) / values.SECONDS_A_DAY
    return parsed


def _unit_multiplier(
    file: str, columns: dict[str, Column], name: str, source: AnySource, stock_unit: str
) -> float:
    kind = COLUMNS[source.kind].get(name)
    given = mass_unit(getattr(source, "unit", None) or "")
    if kind == "mass" or (source.kind == "index" and name == "value" and given):
        dimension, stored, key = "mass", stock_unit, "unit"
    elif source.kind in ("by_age", "by_length") and name == "value" and given:
        dimension, stored, key = "mass", given, "unit"
    elif kind == "number" and name in MEASURES:
        dimension, stored, key = MEASURES[name]
        given = getattr(source, key, None)
    else:
        return 1.0
    sizes = {
        title: size for title in columns[name].titles if (size := stated_size(title, dimension))
    }
    stated = {title: size for title, size in sizes.items() if not math.isnan(size)}
    claims = [*stated.values(), *([size_of(given)] if given else [])]
    if claims and not math.isclose(min(claims), max(claims)):
        sources = [f"the header '{title}' of {file}" for title in stated]
        cause = " and ".join([*sources, *([f"the setting {given}"] if given else [])])
        raise SettingError(key, f"{cause} give different units", "Correct the one that is wrong")
    if sizes and not claims:
        cause = f"the header '{next(iter(sizes))}' of {file} does not say thousands of what"
        raise SettingError(key, cause, "Give the unit here")
    if not claims and name == "total_catch":
        return _unit_multiplier(file, columns, "catch", source, stock_unit)
    return claims[0] / size_of(stored) if claims else 1.0


def _refuse_other_count(file: str, titles: list[str], unit: str) -> None:
    for title in titles:
        is_mass = (stated_size(title, "mass") or 0) > 0
        if is_mass or stated_multiple(title) not in (1, size_of(unit)):
            cause = f"the header '{title}' of {file} does not suit the unit {unit}"
            raise SettingError("unit", cause, "Correct it, or use kind: catch for a mass")


def _refuse_unit_in_title(file: str, header: Header, titles: list[str], stock_unit: str) -> None:
    """A title above the table may speak of any column, so its unit is asked about and not used."""
    if any(stated_size(title, "mass") for title in titles):
        return
    for cell in (cell for row in header.sheet.head[: header.row] for cell in row):
        size = stated_size(cell, "mass")
        # A lone г after a year is short for год, and not for grams.
        if size and size != size_of("g") and abs(size / size_of(stock_unit) - 1) > 1e-9:
            cause = f"the title '{cell.strip()}' of {file} suggests a unit other than {stock_unit}"
            raise SettingError("unit", cause, "Give the unit of the file here")


def _unread_labels(part: Part, header: Header, cells: Cells, rows: Ints) -> list[pd.Categorical]:
    """The word Total may stand in a column that is not read: in the first, or in any where the
    row lacks a label or a date."""
    keys = [
        c
        for name, c in part.columns.items()
        if name == "date" or (isinstance(c, pd.Categorical) and name not in ORIGIN)
    ]
    lacking = (
        np.logical_or.reduce([pd.isna(column) for column in keys])
        if keys
        else np.ones(len(rows), dtype=bool)
    )
    read = {*header.positions.values(), *(header.spread[1] if header.spread else ())}
    unread = [n for n in range(len(cells.texts)) if n not in read and (n == 0 or lacking.any())]
    return [
        values.parse_codes(pc.if_else(lacking | (n == 0), cells.texts[n].take(rows), ""))
        for n in unread
    ]


def _asides(part: Part, kind: str, wide_axis: str, unread: list[pd.Categorical]) -> dict[int, str]:
    found = {}
    if {"year", "date", "haul"} & set(part.columns):
        figures = {name: part.columns[name] for name in part.unreadable if name != wide_axis}
        found = asides.notes(figures, part.unreadable, part.columns.get("haul")) if figures else {}
    keys = [
        texts
        for name, texts in part.unreadable.items()
        if COLUMNS[kind][name] not in ("number", "mass")
    ]
    # An index may have a series called Total.
    named = [column for name, column in part.columns.items() if name not in ("index", *ORIGIN)]
    return found | asides.totals(keys, [c for c in named if isinstance(c, pd.Categorical)] + unread)
