"""Reads the cells under a header as typed columns, with one entry for each line."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats
from baranov.ingest import values
from baranov.ingest.formats.sheet import Cells
from baranov.ingest.layout.header import Header
from baranov.ingest.numbers import parse_numbers
from baranov.ingest.request import Request
from baranov.ingest.values import AmbiguousCellError, Parsed

# Our name for a column, and its position in the sheet.
Column = tuple[str, int]
# The columns that say where or when a line belongs, in the order in which they are relied on.
_KEY_TYPES = ("year", "date", "class")


@dataclass
class Lines:
    header: Header
    cells: Cells
    figures: dict[Column, Parsed] = field(default_factory=dict)
    labels: dict[Column, pa.DictionaryArray] = field(default_factory=dict)
    # Extra columns as numbers, as far as they read as such.
    extra_numbers: dict[Column, Parsed | AmbiguousCellError] = field(default_factory=dict)
    # The columns of `figures` that hold a year, a date or a class.
    keys: list[Column] = field(default_factory=list)
    # The first cell that cannot be read until a setting says how.
    ambiguity: AmbiguousCellError | None = None

    def __len__(self) -> int:
        return len(self.cells.lines)

    def text(self, position: int, row: int) -> str:
        return str(self.cells.texts[position][row].as_py())

    def amounts(self, name: str) -> Floats:
        """Return the sum over each line of the columns of that name, such as the catches."""
        columns = [parsed.values for (other, _), parsed in self.figures.items() if other == name]
        if len(columns) == 1 and not np.isnan(columns[0]).any():
            return columns[0]
        return np.nansum(columns, axis=0) if columns else np.zeros(len(self))

    @cached_property
    def lacks_figures(self) -> Bools:
        return self._all_missing(list(self.figures))

    @cached_property
    def lacks_key(self) -> Bools:
        return self._all_missing(self.keys)

    def _all_missing(self, columns: list[Column]) -> Bools:
        missing = np.full(len(self), bool(columns))
        for column in columns:
            missing &= np.isnan(self.figures[column].values)
            if not missing.any():
                break
        return missing


def columns_of(header: Header) -> list[Column]:
    grouped = (column for group in header.groups for column in group.positions.items())
    return [*header.positions.items(), *grouped]


def read_lines(header: Header, cells: Cells, request: Request, delimiter: str) -> Lines:
    lines, source = Lines(header, cells), request.source
    types = {column: request.type_of(column[0]) for column in columns_of(header)}
    numeric = {
        (name, n): (cells.texts[n], cells.numbers.get(n))
        for (name, n), kind in types.items()
        if kind in ("number", "mass", "extra")
    }
    numeric |= {
        ("minutes", n): (cells.texts[n], cells.numbers.get(n)) for n in header.minutes.values()
    }
    percents = {
        column: _strip_percent_signs(numeric, column) for column in numeric if column[0] == "cv"
    }
    numbers = parse_numbers(numeric, source.decimal, delimiter)
    for column, kind in types.items():
        texts = cells.texts[column[1]]
        if kind in ("label", "code", "extra"):
            encode = values.encode_codes if kind == "code" else values.encode_labels
            lines.labels[column] = encode(texts)
            if kind == "extra":
                lines.extra_numbers[column] = numbers[column]
            continue
        try:
            parsed = numbers.get(column) or parse_cells(
                kind, texts, getattr(source, "date_order", None)
            )
        except AmbiguousCellError as error:
            parsed = error
        if isinstance(parsed, AmbiguousCellError):
            lines.ambiguity = lines.ambiguity or parsed
            continue
        if column in percents and not is_percent(header.heading.titles[column[1]]):
            parsed.values[percents[column]] /= 100
        if isinstance(
            minutes := numbers.get(("minutes", header.minutes.get(column[0], -1))), Parsed
        ):
            parsed.values += np.copysign(np.nan_to_num(minutes.values) / 60, parsed.values)
        lines.figures[column] = parsed
    for kind in _KEY_TYPES:
        if not lines.keys or kind == "date":
            lines.keys += [c for c in lines.figures if types[c] == kind and c[0] != "version"]
    return lines


def is_percent(header: str) -> bool:
    return bool(re.search(r"(?i)%|pct|per ?cent|perc\b|процент", header))


def _strip_percent_signs(
    numeric: dict[Column, tuple[pa.ChunkedArray, Floats | None]], column: Column
) -> Bools:
    """Take the signs out of the column's texts, and return the cells that had one."""
    texts, known = numeric[column]
    numeric[column] = pc.replace_substring_regex(texts, r"\s*%\s*$", ""), known
    return np.asarray(pc.match_substring(texts, "%").to_numpy())


def parse_cells(kind: str, texts: pa.ChunkedArray, date_order: str | None) -> Parsed:
    """Read any type of column but numbers and labels. Dates and moments are days since 1970."""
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
