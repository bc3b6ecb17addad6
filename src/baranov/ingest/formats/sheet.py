"""What every format of file is turned into: a sheet, with rows of text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Floats, Ints
from baranov.labels import trimmed

HEAD_ROWS = 50
_EMPTY = pa.scalar("")
# A workbook's formula that was never calculated is given this text.
NO_STORED_VALUE = "#FORMULA!"
ERROR_CELL = re.compile(
    r"#(?:[A-ZА-Я_]+(?:/0)?[!?]|N/A|Н/Д|GETTING_DATA)|Err:\d{3}|Ошибка:\d{3}|#{3,}"
)


class Row(NamedTuple):
    """A row of text can run over several lines, from `line` to `last_line`."""

    line: int
    last_line: int
    cells: list[str]

    def filled(self) -> dict[int, str]:
        """Return the cells that are not blank, trimmed, by their positions."""
        return {n: text for n, cell in enumerate(self.cells) if (text := trimmed(cell))}


class MergedRange(NamedTuple):
    """Lines count from 1 and columns from 0. Both ends are included."""

    first_line: int
    last_line: int
    first_column: int
    last_column: int


@dataclass
class Cells:
    """The rows under a header, column by column."""

    texts: list[pa.ChunkedArray]
    lines: Ints
    # Where the file itself says that a cell is a number; NaN elsewhere.
    numbers: dict[int, Floats] = field(default_factory=dict)
    # Line: its cells beyond the last column of the header.
    overflow: dict[int, list[str]] = field(default_factory=dict)

    def take(self, rows: Any) -> "Cells":
        lines = self.lines[rows]
        kept = set(lines.tolist()) if self.overflow else ()
        return Cells(
            [column.take(rows) for column in self.texts],
            lines,
            {position: numbers[rows] for position, numbers in self.numbers.items()},
            {line: cells for line, cells in self.overflow.items() if line in kept},
        )

    def rows(self, positions: Any) -> list[Row]:
        if not len(positions):
            return []
        columns = [column.take(positions).to_pylist() for column in self.texts]
        return [
            Row(line, line, [*cells, *self.overflow.get(line, [])])
            for line, *cells in zip(self.lines[positions].tolist(), *columns, strict=True)
        ]

    def widened(self, width: int) -> "Cells":
        """Return the cells in at least so many columns, for a table under a wider header."""
        count, lines = width - len(self.texts), self.lines.tolist()
        if count <= 0:
            return self
        beyond = [(self.overflow.get(line, []) + [""] * count)[:count] for line in lines]
        more = [pa.chunked_array([[row[n] for row in beyond]], pa.string()) for n in range(count)]
        rest = {line: row[count:] for line, row in self.overflow.items() if any(row[count:])}
        return Cells([*self.texts, *more], self.lines, self.numbers, rest)

    def without_empty_rows(self) -> "Cells":
        empty = np.ones(len(self.lines), dtype=bool)
        if self.overflow:
            empty &= ~np.isin(self.lines, list(self.overflow))
        for column in self.texts:
            empty &= is_blank(column)
            if not empty.any():
                return self
        return self.take(np.flatnonzero(~empty))


def is_blank(texts: pa.ChunkedArray) -> Any:
    return pc.or_(pc.equal(texts, _EMPTY), pc.utf8_is_space(texts)).to_numpy()


class Sheet:
    """A sheet of a workbook, a text file, a Parquet file or an R data frame."""

    name = delimiter = encoding = ""
    is_hidden = False
    # Whether the format has a row of column names, which then has no line of its own.
    has_fixed_header = False

    def __init__(self) -> None:
        self.head: list[Row] = []
        self.merged: list[MergedRange] = []
        # Line and column: the text of a workbook's error cell.
        self.errors: dict[tuple[int, int], str] = {}

    def read_head(self, is_ignored: Callable[[int], bool]) -> None:
        """Keep the first rows, among which the header is looked for."""
        rows = (row for row in self.rows() if not is_ignored(row.line))
        self.head = list(islice(rows, HEAD_ROWS))

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def below(self, line: int, width: int) -> Cells:
        """Return the rows after that line, in `width` columns."""
        raise NotImplementedError


def column_letters(position: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, and AA for 26."""
    rest, letter = divmod(position, 26)
    return (column_letters(rest - 1) if rest else "") + chr(65 + letter)


def column_position(letters: str) -> int:
    places = enumerate(reversed(letters.upper()))
    return int(sum(26**place * (ord(letter) - 64) for place, letter in places)) - 1
