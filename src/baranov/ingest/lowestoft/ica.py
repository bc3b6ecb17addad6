"""An SSB index file of ICA (Integrated Catch at Age analysis): series by year, without ages."""

import re
from itertools import takewhile

import numpy as np

from baranov.errors import InputError
from baranov.ingest.lowestoft.blocks import YEARS, Block, cell_value, is_value, words_of
from baranov.ingest.lowestoft.lines import NUMBER, Line, TextFile, as_number

# The file gives no time of year. A start without an end says so, and still marks a fleet.
_NO_TIMING = (0.0, np.nan)
_NAME = re.compile(r"""'([^']+)'|"([^"]+)"|[‘“]([^’”]+)[’”]|([^\s,;'"]+)""")
_COUNTS_REMEDY = "Give the number of series, the number of years and the column VPA, as in 1 20 2"


def _from_counts(file: TextFile) -> list[Line]:
    """Return the lines from that of the three counts on, or none. The title may be absent."""
    for lines in (file.lines, [file.title_line, *file.lines]):
        if len(lines) < 3 or len(lines[0].leading_numbers()) != 3:
            continue
        if lines[0].leading_numbers()[0] >= YEARS[0]:  # It is a row of a plain table by year.
            continue
        is_named = not lines[1].leading_numbers()
        first_row = lines[1 + is_named].leading_numbers()
        starts_with_year = bool(first_row) and YEARS[0] <= first_row[0] <= YEARS[1]
        if is_named and (starts_with_year or re.match(r"(?i)\W*year", lines[1].text)):
            return lines
        if starts_with_year and len(first_row) > 2:
            return lines
    return []


def is_ica_file(file: TextFile) -> bool:
    return bool(_from_counts(file))


def ica_blocks(file: TextFile, decimal: str | None) -> list[Block]:
    """Return a block for each series. The column VPA is no part of any."""
    counts_line, *body = _from_counts(file)
    series_count, year_count, vpa_column = _counts(file, counts_line)
    header = None if body[0].leading_numbers() else body.pop(0)
    width = series_count + 2
    names = _names(file, header, width, vpa_column)
    rows = words_of(file, body, width, decimal)
    years = _years(file, body, rows, width)
    if len(years) < year_count:
        cause = f"the header declares {year_count} years, and the table ends after {len(years)}"
        raise InputError(file.place(body[len(years) - 1]), cause, "Correct the header or the table")
    body, rest = body[: len(years)], body[len(years) :]
    lines = np.array([line.number for line in body])
    blocks = [
        Block(
            np.array(years),
            np.array([np.nan]),
            np.array([[cell_value(row[column])] for row in rows[: len(years)]]),
            lines,
            fleet=names[column],
            timing=_NO_TIMING,
            effort=np.ones(len(years)),
        )
        for column in range(1, width)
        if column != vpa_column - 1
    ]
    first = blocks[0]
    first.ignored[f"column {vpa_column}"] = "the column VPA is not an index"
    first.remarks = {line.number: line.content for line in rest}
    if counts_line is not file.title_line:
        first.note_remark(counts_line, 3)
    for line, row in zip(body, rows, strict=False):
        if len(row) > width:
            first.remarks[line.number] = " ".join(row[width:])
    if len(years) > year_count:
        first.warnings.append(
            f"{file.path} declares {year_count} years and holds {len(years)}, which are read."
        )
    return blocks


def _counts(file: TextFile, line: Line) -> tuple[int, int, int]:
    series, years, column = numbers = line.leading_numbers()
    is_whole = all(number.is_integer() for number in numbers)
    if not (is_whole and series >= 1 and years >= 1 and 2 <= column <= series + 2):
        cause = f"'{line.text[:40]}' is not the three counts of an ICA index file"
        raise InputError(file.place(line), cause, _COUNTS_REMEDY)
    if series > 100 or years > YEARS[1] - YEARS[0] + 1:
        cause = f"the limits are 100 series and {YEARS[1] - YEARS[0] + 1} years"
        raise InputError(file.place(line), cause, "Correct the header")
    return int(series), int(years), int(column)


def _names(file: TextFile, header: Line | None, width: int, vpa_column: int) -> list[str]:
    if header is None:
        return [file.title or "SSB"] * width
    names = ["".join(found).strip() for found in _NAME.findall(header.uncommented)]
    if len(names) != width:
        cause = f"there are {len(names)} names, and the counts above ask for {width} columns"
        remedy = "Name the year, VPA and each series, and quote a name that has a space"
        raise InputError(file.place(header), cause, remedy)
    capitals = [name.upper() for name in names]
    if "VPA" in capitals and capitals[vpa_column - 1] != "VPA":
        cause = f"VPA is column {capitals.index('VPA') + 1}, and the counts above say {vpa_column}"
        raise InputError(file.place(header), cause, _COUNTS_REMEDY)
    return names


def _years(file: TextFile, body: list[Line], rows: list[list[str]], width: int) -> list[int]:
    """Return the year of each row. Only lines without numbers may follow the last."""
    years: list[int] = []
    count = max(
        (n for n, row in enumerate(rows, 1) if any(map(NUMBER.fullmatch, row[:2]))), default=1
    )
    for line, row in zip(body[:count], rows, strict=False):
        year = as_number(row[0]) if row and NUMBER.fullmatch(row[0]) else np.nan
        values = [*row[:width], *takewhile(is_value, row[width:])]
        if not (year.is_integer() and YEARS[0] <= year <= YEARS[1]):
            cause = f"the row does not start with a year from {YEARS[0]} to {YEARS[1]}"
        elif faulty := [word for word in values if not is_value(word)]:
            cause = f"'{faulty[0]}' is not a number"
        elif len(values) != width:
            cause = f"the row has {len(values)} values, and the header asks for {width}"
        elif year in years:
            cause = f"{year:g} has a row already"
        else:
            years.append(int(year))
            continue
        remedy = "Give each year once, with VPA and each series; write a missing value as -1 or NA"
        raise InputError(file.place(line), cause, remedy)
    return years
