"""Reads text that is split by a delimiter, or aligned with spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from baranov.errors import InputError
from baranov.ingest.formats.sheet import Cells, Row, Sheet
from baranov.ingest.limits import refuse_large_table, refuse_ragged_text

DELIMITERS = ",;\t|"
_CELLS_IN_A_BATCH = 200_000
_SAMPLE_BYTES = 1 << 20
# Arrow takes longer to start than Python takes to split a file smaller than this.
_LEAST_BYTES_FOR_ARROW = 8000
# Cells are parted by two or more spaces, or else by any.
_WORDS = (re.compile(r"\S+(?: \S+)*"), re.compile(r'"[^"]*"|\S+'))


def text_sheets(file: str, text: bytes, encoding: str) -> Iterator[Sheet]:
    """Yield the text as split in each way that might suit it, the likeliest first."""
    start = text[:_SAMPLE_BYTES]
    for delimiter in [mark for mark in DELIMITERS if mark.encode() in start] or ",":
        yield DelimitedText(file, text, encoding, delimiter)
    for words in _WORDS:
        yield AlignedText(file, text, encoding, words)


class _Text(Sheet):
    def __init__(self, file: str, text: bytes, encoding: str) -> None:
        super().__init__()
        self._file, self._text, self.encoding = file, text, encoding

    def _stream(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self._text), encoding="utf-8", newline="")

    def _gathered(self, rows: Iterable[Row], width: int) -> Cells:
        """Python's strings are large, so the rows go to Arrow a batch at a time."""
        cells = Cells([], np.array([], dtype=np.int64))
        chunks: list[list[pa.Array]] = [[] for _ in range(width)]
        lines: list[int] = []
        filled = (row for row in rows if any(row.cells))
        while batch := list(islice(filled, max(_CELLS_IN_A_BATCH // width, 1))):
            lines += [row.line for row in batch]
            refuse_ragged_text(len(lines), width, len(self._text), self._file)
            for row in batch:
                if any(cell.strip() for cell in row.cells[width:]):
                    cells.overflow[row.line] = row.cells[width:]
            padded = (row.cells[:width] + [""] * (width - len(row.cells)) for row in batch)
            for column, texts in zip(chunks, zip(*padded, strict=True), strict=True):
                column.append(pa.array(texts, pa.string()))
        cells.texts = [pa.chunked_array(column, pa.string()) for column in chunks]
        cells.lines = np.array(lines, dtype=np.int64)
        return cells


class DelimitedText(_Text):
    def __init__(self, file: str, text: bytes, encoding: str, delimiter: str) -> None:
        super().__init__(file, text, encoding)
        self.delimiter = delimiter

    def rows(self) -> Iterator[Row]:
        try:
            yield from self._rows()
        except _OpenQuoteError:
            return  # Under the right delimiter, `below` meets the same fault and names it.

    def _rows(self) -> Iterator[Row]:
        reader = csv.reader(self._stream(), delimiter=self.delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                refuse_large_table(1, len(cells), self._file)
                yield Row(line, reader.line_num, cells)
                line = reader.line_num + 1
        except csv.Error:
            raise _OpenQuoteError(self._file, line) from None

    def below(self, line: int, width: int) -> Cells:
        return self._regular_rows(line, width) or self._gathered(self._after(line, width), width)

    def _regular_rows(self, skipped: int, width: int) -> Cells | None:
        """The fast way serves a file with one full row on each line."""
        line_count = self._text.count(b"\n") + (not self._text.endswith(b"\n"))
        has_padded_quotes = b'"' in self._text and f'{self.delimiter} "'.encode() in self._text
        if len(self._text) < _LEAST_BYTES_FOR_ARROW:
            return None
        # Arrow would give an empty line a cell in every column.
        if has_padded_quotes or (line_count - skipped) * width > 4 * len(self._text):
            return None
        names = [str(position) for position in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(self._text),
                pyarrow.csv.ReadOptions(
                    column_names=names,
                    skip_rows=skipped,
                    use_threads=len(self._text) > _SAMPLE_BYTES,
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        if len(table) != line_count - skipped:
            return None
        return Cells(table.columns, np.arange(skipped + 1, line_count + 1))

    def _after(self, line: int, width: int) -> Iterator[Row]:
        for row in self._rows():
            if row.line > line:
                if row.last_line > row.line and self._swallows_rows(row.cells, width):
                    raise _OpenQuoteError(self._file, row.line)
                yield row

    def _swallows_rows(self, cells: list[str], width: int) -> bool:
        least = max(width - 1, 1)
        return any("\n" in cell and cell.count(self.delimiter) >= least for cell in cells)


class _OpenQuoteError(InputError):
    def __init__(self, file: str, line: int) -> None:
        super().__init__(f"{file}, line {line}", "a quotation mark is never closed", "Close it")


class AlignedText(_Text):
    """A short row has its cells placed by where they stand under the header."""

    delimiter = " "

    def __init__(self, file: str, text: bytes, encoding: str, words: re.Pattern[str]) -> None:
        super().__init__(file, text, encoding)
        self._words = words

    def _lines(self) -> Iterator[tuple[int, list[re.Match[str]]]]:
        for line, text in enumerate(self._stream(), 1):
            if not re.fullmatch(r"[-=\s]*[-=]{3}[-=\s]*", text[:1000]):
                yield line, list(islice(self._words.finditer(text.expandtabs()), 5000))

    def rows(self) -> Iterator[Row]:
        for line, words in self._lines():
            yield Row(line, line, [word[0].strip('"') for word in words])

    def below(self, line: int, width: int) -> Cells:
        return self._gathered(self._after(line, width), width)

    def _after(self, header_line: int, width: int) -> Iterator[Row]:
        spans: list[tuple[int, int]] = []
        for line, words in self._lines():
            if line <= header_line:
                spans = [word.span() for word in words] if len(words) == width else spans
                continue
            cells = [word[0].strip('"') for word in words]
            if 0 < len(words) < width:
                # Cells that cannot be placed lie beyond the header, and so are refused.
                cells = _placed(words, spans) or [*[""] * width, *cells]
            yield Row(line, line, cells)


def _placed(words: list[re.Match[str]], spans: list[tuple[int, int]]) -> list[str] | None:
    cells = [""] * len(spans)
    for word in words:
        over = [
            n for n, (start, end) in enumerate(spans) if start < word.end() and word.start() < end
        ]
        if len(over) != 1 or cells[over[0]]:
            return None
        # A word counts as aligned if it starts or ends where its header does.
        if word.start() != spans[over[0]][0] and word.end() != spans[over[0]][1]:
            return None
        cells[over[0]] = word[0].strip('"')
    return cells
