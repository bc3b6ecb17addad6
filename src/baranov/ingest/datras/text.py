"""Splits the text of an exchange file into its records, a few megabytes at a time."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Ints
from baranov.errors import InputError, place
from baranov.ingest.datras import fields
from baranov.ingest.datras.fields import HEADER_ONLY, NOT_EXCHANGE, RECORDS, field_key

MOST_FIELDS = 500
MOST_LAYOUTS = 50
MOST_NOTES = 50
_CHUNK_BYTES = 8 * 1024**2
_SEPARATOR = "\x1f"
_HEADER = r"(?i)record[ _.]?(type|header)"
_UNUSED = "baranov does not use this field"


@dataclass
class Contents:
    """What has been read of a download, over all the files in it."""

    # Each has `member`, `line`, and the fields under our names as dictionaries of text.
    tables: list[pa.Table] = field(default_factory=list)
    # Our name: the names that the files give the field.
    names: dict[str, dict[str, None]] = field(default_factory=dict)
    # What is not read: the reason.
    ignored: dict[str, str] = field(default_factory=dict)
    delimiters: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class _Rows:
    """The cells of many rows in one array."""

    cells: pa.Array
    starts: Ints
    widths: Ints
    lines: Ints

    def where(self, chosen: np.ndarray) -> "_Rows":
        return _Rows(self.cells, self.starts[chosen], self.widths[chosen], self.lines[chosen])

    def column(self, position: int) -> pa.Array:
        """A row that is too short gives an empty cell."""
        places = pa.array(self.starts + position, mask=self.widths <= position)
        return pc.utf8_trim_whitespace(self.cells.take(places)).fill_null("")

    def row(self, n: int) -> list[str]:
        return [cell.strip() for cell in self.cells.slice(self.starts[n], self.widths[n]).tolist()]


class Splitter:
    """Reads one file. Each record is read under the last header above it."""

    def __init__(self, file: str, member: str, spread: str, contents: Contents) -> None:
        self.file, self.member, self.spread, self.contents = file, member, spread, contents
        self.delimiter = ","
        self.headers: list[list[str]] = []
        self.header_lines: list[int] = []
        self.current_header = -1
        self.note_count = 0
        # By header and record: the width and the line of the first row.
        self.first_rows: dict[tuple[int, str], tuple[int, int]] = {}

    def read(self, text: bytes) -> None:
        head = text[:65_536].decode(errors="ignore")
        if found := re.search(_HEADER + r'[" ]*([,;\t|])', head):
            self.delimiter = found[2]
        self.contents.delimiters.add(self.delimiter)
        for first_line, chunk in self._chunks(text):
            lines, numbers, delimiter = self._lines(chunk, first_line)
            self._refuse_wide_lines(lines, numbers, delimiter)
            lists = pc.split_pattern(lines, delimiter)
            offsets = lists.offsets.to_numpy().astype(np.int64)
            rows = _Rows(lists.values, offsets[:-1], np.diff(offsets), numbers)
            header_of = self._headers_of(lines, rows)
            for header in np.unique(header_of[header_of > -2]).tolist():
                self._read_under(header, rows.where(header_of == header))

    def _error(self, line: int, cause: str, remedy: str = NOT_EXCHANGE) -> InputError:
        return InputError(place(self.file, self.member, int(line)), cause, remedy)

    def _chunks(self, text: bytes) -> Iterator[tuple[int, str]]:
        start, line, ending = 0, 1, b"\n" if b"\n" in text else b"\r"
        while start < len(text):
            end = len(text)
            if end - start > _CHUNK_BYTES:
                end = text.rfind(ending, start, start + _CHUNK_BYTES) + 1
            if not end:
                raise self._error(line, "the line is far too long for a DATRAS record")
            chunk = text[start:end].decode().replace("\ufeff", "").replace("\x1a", "")
            if "\r" in chunk:
                chunk = chunk.replace("\r\n", "\n").replace("\r", "\n")
            yield line, chunk
            start, line = end, line + chunk.count("\n")

    def _lines(self, chunk: str, first_line: int) -> tuple[pa.Array, Ints, str]:
        """Return the lines that are not blank, their numbers, and what now splits their cells."""
        delimiter = self.delimiter
        if '"' in chunk:
            reader = csv.reader(io.StringIO(chunk), delimiter=delimiter, skipinitialspace=True)
            texts, starts = [], [0]
            try:
                for cells in reader:
                    texts.append(_SEPARATOR.join(cells))
                    starts.append(reader.line_num)
                    self._refuse_swallowed_records(texts[-1], first_line + starts[-2])
            except csv.Error:
                raise self._error(first_line + starts[-1], "a quote is not closed") from None
            lines, delimiter = pa.array(texts, pa.string()), _SEPARATOR
            numbers = first_line + np.array(starts[:-1], dtype=np.int64)
        else:
            lines = pc.split_pattern(pa.array([chunk]), "\n").values
            numbers = first_line + np.arange(len(lines))
        is_filled = pc.not_equal(pc.utf8_trim(lines, f"{delimiter} \t\u00a0"), "")
        return lines.filter(is_filled), numbers[is_filled.to_numpy(False)], delimiter

    def _refuse_swallowed_records(self, text: str, line: int) -> None:
        if "\n" in text and re.search(r'\n"?(HH|HL|CA)"?[,;\t|]', text):
            raise self._error(line, "a quote is not closed")

    def _refuse_wide_lines(self, lines: pa.Array, numbers: Ints, delimiter: str) -> None:
        is_long = pc.binary_length(lines).to_numpy() > MOST_FIELDS
        is_wide = pc.count_substring(lines.filter(is_long), delimiter).to_numpy() >= MOST_FIELDS
        if is_wide.any():
            cause = f"the line has more than {MOST_FIELDS} fields"
            raise self._error(numbers[is_long][is_wide.argmax()], cause)

    def _headers_of(self, lines: pa.Array, rows: _Rows) -> Ints:
        """Return the number of each row's header: -1 above the first, and -2 for a header."""
        likely = np.flatnonzero(pc.match_substring_regex(lines, _HEADER).to_numpy(False))
        distinct = lines.take(likely).dictionary_encode()
        codes = distinct.indices.to_numpy()
        firsts = likely[np.unique(codes, return_index=True)[1]]
        if len(firsts) > MOST_LAYOUTS + MOST_NOTES:
            cause = f"the file has more than {MOST_LAYOUTS} different headers"
            raise self._error(rows.lines[firsts[-1]], cause)
        numbers = np.array([self._header_number(rows.row(n), rows.lines[n]) for n in firsts], int)
        positions, numbers = likely[numbers[codes] >= 0], numbers[codes][numbers[codes] >= 0]
        in_force = np.array([self.current_header, *numbers])
        header_of = in_force[np.searchsorted(positions, np.arange(len(lines)))]
        header_of[positions] = -2
        self.current_header = int(in_force[-1])
        return header_of

    def _header_number(self, cells: list[str], line: int) -> int:
        if not fields.is_header(cells):
            return -1
        while not cells[-1]:
            cells.pop()
        if cells not in self.headers:
            if len(self.headers) == MOST_LAYOUTS:
                raise self._error(line, f"the file has more than {MOST_LAYOUTS} different headers")
            self.headers.append(cells)
            self.header_lines.append(line)
        return self.headers.index(cells)

    def _read_under(self, header: int, rows: _Rows) -> None:
        is_record = np.zeros(len(rows.lines), dtype=bool)
        groups = []
        if header >= 0:
            position = _positions(self.headers[header], fields.RECORD_FIELD)[0]
            kinds = pc.utf8_upper(rows.column(position))
            for record in RECORDS:
                chosen = pc.equal(kinds, record).to_numpy(False)
                is_record |= chosen
                groups += [(record, rows.where(chosen))] if chosen.any() else []
        for n in np.flatnonzero(~is_record).tolist():
            self._pass_over_note(rows.row(n), rows.lines[n], header)
        for record, of_record in groups:
            widths, firsts = np.unique(of_record.widths, return_index=True)
            for width in widths[np.argsort(firsts)].tolist():
                self._read_records(header, record, of_record.where(of_record.widths == width))

    def _pass_over_note(self, cells: list[str], line: int, header: int) -> None:
        """A title or a remark is listed. Anything that could be a record is refused."""
        filled = [cell for cell in cells if cell]
        looks_like_record = any(re.match(r"(?i)(HH|HL|CA)($|[,;\t|])", cell) for cell in filled[:2])
        is_prose = len(filled) < 5 and re.search(r"[^\W\d_]{3}", " ".join(filled))
        self.note_count += 1
        if looks_like_record or not is_prose or self.note_count > MOST_NOTES:
            start = " ".join(", ".join(cells[:3]).split())[:40]
            cause = f"the line that begins '{start}' is not an HH, HL or CA record"
            if header < 0:
                cause = "no header with the field RecordType or RecordHeader stands above this line"
            raise self._error(line, cause)
        what = f"line {line} of {self.member}" if self.member else f"line {line}"
        self.contents.ignored[what] = "this is a title or a remark, and not a record"

    def _read_records(self, header: int, record: str, rows: _Rows) -> None:
        """The rows are all of one record type and one width."""
        names, guessed_absent = self._names_of_cells(header, record, rows)
        wanted = fields.fields_of(record, self.spread)
        found = {ours: _positions(names, spellings) for ours, spellings in wanted.items()}
        found = {ours: positions for ours, positions in found.items() if positions}
        for choices in fields.needed_in(record):
            if not found.keys() & choices:
                spellings = " or ".join(name for ours in choices for name in wanted[ours])
                cause = f"the {record} records have no field {spellings}"
                raise self._error(self.header_lines[header], cause)
        columns = {ours: rows.column(positions[0]) for ours, positions in found.items()}
        for ours, (position, *others) in found.items():
            self.contents.names.setdefault(ours, {})[names[position]] = None
            for other in (n for n in others if field_key(names[n]) == field_key(names[position])):
                if not rows.column(other).equals(columns[ours]):
                    cause = f"the field {names[other]} stands twice, with different values"
                    raise self._error(self.header_lines[header], cause, "Keep one of the two")
        self._list_unused(header, {names[positions[0]] for positions in found.values()})
        if guessed_absent:
            self._refuse_shifted_cells(columns, rows)
            columns["absent_fields"] = pa.repeat(", ".join(guessed_absent), len(rows.lines))
        columns["member"] = pa.repeat(self.member, len(rows.lines))
        encoded = {name: column.dictionary_encode() for name, column in columns.items()}
        self.contents.tables.append(pa.table(encoded | {"line": rows.lines}))

    def _names_of_cells(self, header: int, record: str, rows: _Rows) -> tuple[list[str], list[str]]:
        """Return the name of each cell, and the fields that are only presumed to have no cells."""
        names, width = self.headers[header], int(rows.widths[0])
        misfit = _misfit(record, width, names)
        # A spreadsheet pads the narrower tables out to the widest.
        for position in range(len(names), width):
            if (is_filled := pc.not_equal(rows.column(position), "").to_numpy(False)).any():
                raise self._error(rows.lines[is_filled.argmax()], misfit)
        with_cells = [name for name in names if field_key(name) not in HEADER_ONLY]
        first = self.first_rows.setdefault((header, record), (width, int(rows.lines[0])))
        if first[0] != width:
            for other_width, line in ((width, rows.lines[0]), first):
                if other_width < len(names) and other_width != len(with_cells):
                    raise self._error(line, _misfit(record, other_width, names))
        if width >= len(names) or width == len(with_cells):
            return names if width >= len(names) else with_cells, []
        absent = names[width:]
        used = fields.fields_of(record, self.spread).values()
        if record != "HH" or any(_positions(absent, spellings) for spellings in used):
            raise self._error(rows.lines[0], misfit)
        return names[:width], absent

    def _refuse_shifted_cells(self, columns: dict[str, pa.Array], rows: _Rows) -> None:
        for name in ("validity", "data_type"):
            is_code = pc.match_substring_regex(columns[name], r"^([A-Za-z]|-9|NA|)$")
            if not (is_code := is_code.to_numpy(False)).all():
                cause = "the record has fewer fields than its header, and some are out of place"
                raise self._error(rows.lines[is_code.argmin()], cause)

    def _list_unused(self, header: int, used: set[str]) -> None:
        for position, name in enumerate(self.headers[header]):
            if name not in used:
                what = f"column {name or position + 1}"
                self.contents.ignored.setdefault(what, _UNUSED)


def _misfit(record: str, width: int, names: list[str]) -> str:
    return f"this {record} record has {width} fields, and its header has {len(names)}"


def _positions(names: list[str], spellings: tuple[str, ...]) -> list[int]:
    """Return the places of a field in a header, with its preferred spelling first."""
    keys = list(map(field_key, names))
    return [
        n for wanted in map(field_key, spellings) for n, key in enumerate(keys) if key == wanted
    ]
