"""The tables in a Lowestoft file: one in a data file, and one a fleet in a tuning file."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.errors import InputError
from baranov.ingest.lowestoft.lines import NUMBER, Line, TextFile, as_number
from baranov.ingest.values import is_missing

YEARS, _MOST_AGES, _MOST_FLEETS = (1700, 2300), 200, 200
_POINT_FOR_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d+)?")
_COMMA_FOR_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_COUNT_REMEDY = "Correct the header or the table; write a missing value as -1 or NA"
_BROKEN_FLEET = (
    "a fleet seems to start here, but its header cannot be read",
    "Give a line each for its name, years (1996 2008), timing (1 1 0.5 0.75) and ages (1 8)",
)
_SECOND_TABLE = ("a second table seems to start here", "Give each table a file of its own")


@dataclass
class Block:
    years: Ints
    # NaN where the values have no age.
    ages: Floats
    # Year by age, with the line of each row. NaN is missing.
    values: Floats
    lines: Ints
    code: int = 0
    layout: int = 1
    fleet: str = ""
    timing: tuple[float, float] = (np.nan, np.nan)
    effort: Floats | None = None
    # Line: why it, or a part of it, is not read.
    unread: dict[int, str] = field(default_factory=dict)
    # Line: the words after its numbers.
    remarks: dict[int, str] = field(default_factory=dict)
    # Any other part of the file: why it is not read.
    ignored: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def note_remark(self, line: Line, count: int) -> None:
        """Keep what a header line has after the `count` numbers that belong there."""
        if words := line.header_words[min(count, len(line.leading_numbers())) :]:
            self.remarks[line.number] = " ".join(words)


def is_tuning_file(file: TextFile) -> bool:
    """A data file has its years on the line where a tuning file names its first fleet."""
    lines = file.lines
    if len(lines) < 5 or _span(lines[1], *YEARS):
        return False
    return bool(_span(lines[2], *YEARS)) or _is_timing(lines[3])


def _is_timing(line: Line) -> bool:
    numbers = line.leading_numbers()
    return len(numbers) == 4 and numbers[:2] == [1, 1] and numbers[2] <= numbers[3] <= 1


def looks_like_data(file: TextFile) -> bool:
    counts = [len(line.leading_numbers()) for line in file.lines[:4]]
    return counts == [2, 2, 2, 1] or any(_span(line, *YEARS) for line in file.lines[:3])


def _span(line: Line, lowest: int, highest: int) -> tuple[int, int] | None:
    numbers = line.leading_numbers()
    if len(numbers) != 2 or any(number % 1 for number in numbers):
        return None
    first, last = map(int, numbers)
    return (first, last) if lowest <= first <= last <= highest else None


def _range(file: TextFile, line: Line, what: str) -> Ints:
    lowest, highest = YEARS if what == "year" else (-1, _MOST_AGES)
    span = _span(line, lowest, highest)
    if span is None:
        cause = f"'{line.text[:40]}' is not a first and a last {what}"
        remedy = f"Give two whole numbers from {max(lowest, 0)} to {highest}, the lower first"
        raise InputError(file.place(line), cause, remedy)
    return np.arange(span[0], span[1] + 1)


def data_block(file: TextFile, decimal: str | None) -> Block:
    if len(file.lines) < 5:
        remedy = "Give a title, the codes, the years, the ages and the layout, and then the values"
        raise InputError(file.path, "the file ends before its values", remedy)
    codes, years_line, ages_line, layout_line, *body = file.lines
    years, ages = _range(file, years_line, "year"), _range(file, ages_line, "age")
    shapes = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    layout = (layout_line.leading_numbers() or [0])[0]
    if layout not in shapes:
        cause = f"'{layout_line.text[:40]}' is not a layout"
        raise InputError(file.place(layout_line), cause, "Give 1, 2, 3 or 5")
    height, width = shapes[int(layout)]
    words = words_of(file, body, width, decimal)
    if layout == 5 and sum(map(len, words)) == height:
        body = [line for line, row in zip(body, words, strict=True) for _ in row]
        words = [[word] for row in words for word in row]
    block = _rows(file, body, words, years if height > 1 else years[:1], width, is_fleet=False)
    if block.unread and width > 2 and np.array_equal(block.values[0], ages):
        cause = "the first row holds the ages, and would be read as values"
        raise InputError(file.place(body[0]), cause, "Remove it, or put # before it")
    for line, count in ((codes, 2), (years_line, 2), (ages_line, 2), (layout_line, 1)):
        block.note_remark(line, count)
    block.years, block.ages, block.layout = years, ages.astype(float), int(layout)
    block.values = np.broadcast_to(block.values, (len(years), len(ages)))
    block.lines = np.broadcast_to(block.lines, len(years))
    code = (codes.leading_numbers()[:2] or [0.0])[-1]
    block.code = int(code) if abs(code) < 1000 else 0
    return block


def _starts_fleet(lines: list[Line]) -> bool:
    return (
        len(lines) == 4
        and [len(line.leading_numbers()) for line in lines[1:]] == [2, 4, 2]
        and (
            not lines[0].leading_numbers()
            or bool(_span(lines[1], *YEARS) and _span(lines[3], -1, _MOST_AGES))
        )
    )


def fleet_blocks(file: TextFile, decimal: str | None) -> list[Block]:
    """To the end of the file, whatever the count on its second line."""
    lines = file.lines
    starts = [n for n in range(1, len(lines)) if _starts_fleet(lines[n : n + 4])]
    if starts[:1] != [1]:
        raise InputError(file.place(lines[1]), *_BROKEN_FLEET)
    if len(starts) > _MOST_FLEETS:
        cause = f"it holds {len(starts):,} fleets, and the limit is {_MOST_FLEETS}"
        raise InputError(file.path, cause, "Keep only those that are to be fitted")
    ends = [*starts[1:], len(lines)]
    blocks = [_fleet(file, lines[a:b], decimal) for a, b in zip(starts, ends, strict=True)]
    blocks[0].note_remark(lines[0], 1)
    declared = (lines[0].leading_numbers() or [0])[0] - 100
    if 0 < declared < 100 and declared != len(blocks):
        blocks[0].warnings.append(
            f"{file.path} declares {declared:g} fleets and holds {len(blocks)}, which are read."
        )
    return blocks


def _fleet(file: TextFile, lines: list[Line], decimal: str | None) -> Block:
    name, years_line, timing_line, ages_line, *body = lines
    years, ages = _range(file, years_line, "year"), _range(file, ages_line, "age")
    start, end = timing_line.leading_numbers()[2:]
    if not 0 <= start <= end <= 1:
        cause = f"the fleet fishes from {start:g} to {end:g}"
        raise InputError(file.place(timing_line), cause, "Give shares of the year, from 0 to 1")
    ages = ages[:1] if ages[0] < 0 else ages
    words = words_of(file, body, len(ages) + 1, decimal)
    block = _rows(file, body, words, years, len(ages) + 1, is_fleet=True)
    block.fleet, block.timing, block.ages = (
        name.label,
        (start, end),
        np.where(ages < 0, np.nan, ages),
    )
    block.effort, block.values = block.values[:, 0], block.values[:, 1:]
    for line in (years_line, timing_line, ages_line):
        block.note_remark(line, 4)
    if _are_years(block.effort, years):
        cause = f"the rows of {name.label} start with the year, where the effort belongs"
        raise InputError(file.place(body[0]), cause, "Start each with its effort, or with 1")
    return block


def _are_years(column: Floats, years: Ints) -> bool:
    """Tell whether a first column holds years, which may differ from those that are declared."""
    if len(years) > 1 and np.array_equal(column, years):
        return True
    steps = np.diff(column)
    is_calendar = len(column) > 2 and YEARS[0] <= column.min() and column.max() <= YEARS[1]
    return bool(is_calendar and np.mean(np.abs(steps) == 1) > 0.75)


def words_of(file: TextFile, body: list[Line], width: int, decimal: str | None) -> list[list[str]]:
    """Of each line. A comma is a separator only where it cannot be a decimal mark."""
    spaced = [re.sub(r";(?= ?;)", "; NA", line.content).replace(";", " ").split() for line in body]
    commas = [word for row in spaced for word in row if "," in word]
    if not commas:
        return spaced
    may_be_decimal = all(NUMBER.fullmatch(word.replace(",", ".")) for word in commas)
    fits_as_separator = len(spaced[0]) < width == len(re.split(r"[ ,]+", body[0].content))
    if decimal == "comma" or (may_be_decimal and not decimal and not fits_as_separator):
        if not decimal and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", word) for word in commas):
            line = next(line for line in body if commas[0] in line.content)
            remedy = "Remove commas that mark thousands, or set decimal: comma"
            raise InputError(file.place(line), f"the comma in {commas[0]} is ambiguous", remedy)
        if any(re.search(r"\d,\d", word) for word in commas):
            _refuse_marked(file, body, spaced, _POINT_FOR_THOUSANDS)
        return [[word.replace(",", ".") for word in row] for row in spaced]
    if width == 1 and len(body) > 1:
        _refuse_marked(file, body, spaced, _COMMA_FOR_THOUSANDS)
    for line, row in zip(body, spaced, strict=True):
        if len(row) > 1 and (joined := [word for word in row if re.search(r"\d,\d", word)]):
            cause = f"spaces separate the values, so '{joined[0]}' cannot be read"
            raise InputError(file.place(line), cause, "Write numbers as 1234.5")
    return [re.sub(r",(?= ?,)", ", NA", line.content).replace(",", " ").split() for line in body]


def _refuse_marked(
    file: TextFile, body: list[Line], words: list[list[str]], marked: re.Pattern[str]
) -> None:
    for line, row in zip(body, words, strict=True):
        for word in filter(marked.fullmatch, row):
            cause = f"{word} seems to have a mark for thousands"
            remedy = "Write numbers as 1234.5, with the same decimal mark throughout"
            raise InputError(file.place(line), cause, remedy)


def is_value(word: str) -> bool:
    return bool(np.isfinite(as_number(word))) if NUMBER.fullmatch(word) else is_missing(word)


def _gathered(
    file: TextFile, body: list[Line], words: list[list[str]], height: int, width: int
) -> tuple[list[tuple[Line, list[str]]], list[Line]]:
    """The rows, of which one may be wrapped over several lines, and the lines after them."""
    rows: list[tuple[Line, list[str]]] = []
    position = 0
    while len(rows) < height:
        if position == len(body):
            where = file.place(body[-1]) if body else file.path
            cause = f"the header declares {height} rows, and the table ends after {len(rows)}"
            raise InputError(where, cause, _COUNT_REMEDY)
        line, row = body[position], list(words[position])
        on_line, position = len(row), position + 1
        while len(row) < width and position < len(body):
            row, position = row + words[position], position + 1
        if faulty := [word for word in row[: min(on_line, width)] if not is_value(word)]:
            cause = f"'{faulty[0]}' is not a number, and row {len(rows) + 1} of {height} is due"
            raise InputError(file.place(line), cause, _COUNT_REMEDY)
        if on_line < width and (len(row) != width or not all(map(is_value, row))):
            cause = f"the row has {on_line} values, and the header asks for {width}"
            raise InputError(file.place(line), cause, _COUNT_REMEDY)
        rows.append((line, row))
    return rows, body[position:]


def _rows(
    file: TextFile,
    body: list[Line],
    words: list[list[str]],
    years: Ints,
    width: int,
    is_fleet: bool,
) -> Block:
    rows, rest = _gathered(file, body, words, len(years), width)
    unread, remarks, warnings = {}, {}, []
    for line, row in rows:
        # A word ends the values, so a number within a remark is not taken for one.
        count = width + len(list(takewhile(is_value, row[width:])))
        if row[count:]:
            remarks[line.number] = " ".join(row[count:])
            del row[count:]
    numbered = [line for line, _ in rows if NUMBER.match(remarks.get(line.number, ""))]
    if 0 < len(numbered) < len(rows):
        warnings.append(
            f"In {file.place(numbered[0])}, the row ends in a figure that is not read. Check that "
            "no space splits a number."
        )
    widths = [len(row) for _, row in rows]
    if len(set(widths)) > 1:
        usual = max(widths, key=widths.count)
        line, row = next((line, row) for line, row in rows if len(row) != usual)
        cause = f"the row has {len(row)} values, and most have {usual}"
        if not is_fleet:
            raise InputError(file.place(line), cause, _COUNT_REMEDY)
        warnings.append(f"In {file.place(line)}, {cause}. The first {width} are read.")
    elif not is_fleet and widths[0] > width:
        if [cell_value(row[0]) for _, row in rows] == years.tolist():
            rows = [(line, row[1:]) for line, row in rows]
        if len(rows[0][1]) > width:
            warnings.append(f"{file.path} has more columns than ages; the first {width} are read.")
    values = np.array([[cell_value(word) for word in row[:width]] for _, row in rows])
    if not is_fleet and _are_years(values[:, 0], years):
        cause = "the rows start with years, and do not fit the years and ages of the header"
        remedy = "Correct the header, or remove the column of years"
        raise InputError(file.place(rows[0][0]), cause, remedy)
    for line, row in rows:
        if len(row) > width:
            unread[line.number] = f"{len(row) - width} values lie beyond the declared ages"
    if rest:
        _refuse_another_table(file, rest, is_fleet)
        unread |= {line.number: "the line lies beyond the declared rows" for line in rest}
        warnings.append(
            f"{file.path} has more rows than its header declares: those from line "
            f"{rest[0].number} to {rest[-1].number} are not read."
        )
    lines = np.array([line.number for line, _ in rows])
    return Block(
        years, np.empty(0), values, lines, unread=unread, remarks=remarks, warnings=warnings
    )


def _refuse_another_table(file: TextFile, rest: list[Line], is_fleet: bool) -> None:
    has_name = not all(line.leading_numbers() for line in rest)
    for line in rest:
        if _span(line, *YEARS) or (has_name and _is_timing(line)):
            raise InputError(file.place(line), *(_BROKEN_FLEET if is_fleet else _SECOND_TABLE))


def cell_value(word: str) -> float:
    value = as_number(word) if NUMBER.fullmatch(word) else np.nan
    return value if value >= 0 else np.nan
