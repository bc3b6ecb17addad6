"""The tables in a Lowestoft file: one in a data file, and one a fleet in a tuning file."""

import re
from dataclasses import dataclass, field

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.errors import InputError
from baranov.ingest.lowestoft.lines import NUMBER, Line, TextFile, as_number
from baranov.ingest.values import is_missing

_YEARS, _MOST_AGES = (1700, 2300), 200
_COUNT_REMEDY = "Correct the header or the table; write a missing value as -1 or NA"
_BROKEN_FLEET = (
    "a fleet seems to start here, but its header cannot be read",
    "Give a line each for its name, years (1996 2008), timing (1 1 0.5 0.75) and ages (1 8)",
)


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
    warnings: list[str] = field(default_factory=list)


def is_tuning_file(file: TextFile) -> bool:
    """A data file has its years on the line where a tuning file names its first fleet."""
    lines = file.lines
    if len(lines) < 5 or _span(lines[1], *_YEARS):
        return False
    return bool(_span(lines[2], *_YEARS)) or _is_timing(lines[3])


def _is_timing(line: Line) -> bool:
    numbers = line.leading_numbers()
    return len(numbers) == 4 and numbers[:2] == [1, 1] and numbers[2] <= numbers[3] <= 1


def looks_like_data(file: TextFile) -> bool:
    return any(_span(line, *_YEARS) for line in file.lines[:3])


def _span(line: Line, lowest: int, highest: int) -> tuple[int, int] | None:
    numbers = line.leading_numbers()
    if len(numbers) != 2 or any(number % 1 for number in numbers):
        return None
    first, last = map(int, numbers)
    return (first, last) if lowest <= first <= last <= highest else None


def _range(file: TextFile, line: Line, what: str) -> Ints:
    span = _span(line, *(_YEARS if what == "year" else (-1, _MOST_AGES)))
    if span is None:
        cause = f"'{line.text[:40]}' is not a first and a last {what}"
        raise InputError(file.place(line), cause, "Correct the header")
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
    words = _words(file, body, width, decimal)
    if layout == 5 and sum(map(len, words)) == height:
        body = [line for line, row in zip(body, words, strict=True) for _ in row]
        words = [[word] for row in words for word in row]
    block = _rows(file, body, words, years if height > 1 else years[:1], width, is_fleet=False)
    block.years, block.ages, block.layout = years, ages.astype(float), int(layout)
    block.values = np.broadcast_to(block.values, (len(years), len(ages)))
    block.lines = np.broadcast_to(block.lines, len(years))
    block.code = int((codes.leading_numbers() or [0])[-1])
    return block


def _starts_fleet(lines: list[Line]) -> bool:
    return (
        len(lines) == 4
        and _span(lines[1], *_YEARS) is not None
        and len(lines[2].leading_numbers()) == 4
        and _span(lines[3], -1, _MOST_AGES) is not None
    )


def fleet_blocks(file: TextFile, decimal: str | None) -> list[Block]:
    """To the end of the file, whatever the count on its second line."""
    lines = file.lines
    starts = [n for n in range(1, len(lines)) if _starts_fleet(lines[n : n + 4])]
    if starts[:1] != [1]:
        raise InputError(file.place(lines[1]), *_BROKEN_FLEET)
    ends = [*starts[1:], len(lines)]
    blocks = [_fleet(file, lines[a:b], decimal) for a, b in zip(starts, ends, strict=True)]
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
    words = _words(file, body, len(ages) + 1, decimal)
    block = _rows(file, body, words, years, len(ages) + 1, is_fleet=True)
    block.fleet, block.timing, block.ages = (
        name.label,
        (start, end),
        np.where(ages < 0, np.nan, ages),
    )
    block.effort, block.values = block.values[:, 0], block.values[:, 1:]
    if len(years) > 1 and np.array_equal(block.effort, years):
        cause = f"the rows of {name.label} start with the year, where the effort belongs"
        raise InputError(file.place(body[0]), cause, "Start each with its effort, or with 1")
    return block


def _words(file: TextFile, body: list[Line], width: int, decimal: str | None) -> list[list[str]]:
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
        return [[word.replace(",", ".") for word in row] for row in spaced]
    for line, row in zip(body, spaced, strict=True):
        if len(row) > 1 and (joined := [word for word in row if re.search(r"\d,\d", word)]):
            cause = f"spaces separate the values, so '{joined[0]}' cannot be read"
            raise InputError(file.place(line), cause, "Write numbers as 1234.5")
    return [re.sub(r",(?= ?,)", ", NA", line.content).replace(",", " ").split() for line in body]


def _is_value(word: str) -> bool:
    return bool(NUMBER.fullmatch(word)) or is_missing(word)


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
        own_count, position = len(row), position + 1
        while len(row) < width and position < len(body):
            row, position = row + words[position], position + 1
        if faulty := [word for word in row[: min(own_count, width)] if not _is_value(word)]:
            cause = f"'{faulty[0]}' is not a number, and row {len(rows) + 1} of {height} is due"
            raise InputError(file.place(line), cause, _COUNT_REMEDY)
        if own_count < width and (len(row) != width or not all(map(_is_value, row))):
            cause = f"the row has {own_count} values, and the header asks for {width}"
            raise InputError(file.place(line), cause, _COUNT_REMEDY)
        rows.append((line, row[:width] + [word for word in row[width:] if _is_value(word)]))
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
    unread, warnings = {}, []
    widths = [len(row) for _, row in rows]
    if len(set(widths)) > 1:
        usual = max(widths, key=widths.count)
        line, row = next((line, row) for line, row in rows if len(row) != usual)
        cause = f"the row has {len(row)} values, and most have {usual}"
        if not is_fleet:
            raise InputError(file.place(line), cause, _COUNT_REMEDY)
        warnings.append(f"In {file.place(line)}, {cause}. The first {width} are read.")
    elif not is_fleet and widths[0] > width:
        if [row[0] for _, row in rows] == list(map(str, years)):
            rows = [(line, row[1:]) for line, row in rows]
        if len(rows[0][1]) > width:
            warnings.append(f"{file.path} has more columns than ages; the first {width} are read.")
    for line, row in rows:
        if len(row) > width:
            unread[line.number] = f"{len(row) - width} values lie beyond the declared ages"
    if rest:
        _refuse_broken_fleet(file, rest)
        unread |= {line.number: "the line lies beyond the declared rows" for line in rest}
        warnings.append(
            f"{file.path} has more rows than its header declares: those from line "
            f"{rest[0].number} to {rest[-1].number} are not read."
        )
    values = np.array([[_value(word) for word in row[:width]] for _, row in rows])
    lines = np.array([line.number for line, _ in rows])
    return Block(years, np.empty(0), values, lines, unread=unread, warnings=warnings)


def _refuse_broken_fleet(file: TextFile, rest: list[Line]) -> None:
    for line in rest:
        if _span(line, *_YEARS) or (
            _is_timing(line) and not all(own.leading_numbers() for own in rest)
        ):
            raise InputError(file.place(line), *_BROKEN_FLEET)


def _value(word: str) -> float:
    value = as_number(word) if NUMBER.fullmatch(word) else np.nan
    return value if 0 <= value < np.inf else np.nan
