"""Cells as labels, years, months and dates. Each distinct text is read once."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats
from baranov.ingest.limits import MOST_LEVELS
from baranov.labels import trimmed

_ENGLISH_MARKS = ("na", "n/a", "n.a.", "nan", "null", "none", "\\n", "#n/a")
_RUSSIAN_MARKS = ("#н/д", "н/д", "н.д.", "нд", "нет данных")
_SIGNS = ("", "-", "--", "–", "—", ".", "..", "...", "…", "?")
MISSING_MARKS = frozenset(_ENGLISH_MARKS + _RUSSIAN_MARKS + _SIGNS)
SECONDS_A_DAY = 86_400
FIRST_YEAR, LAST_YEAR = 1800, 2200
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_UNIX_EPOCH = datetime.date(1970, 1, 1)
_MONTH_STEMS = (
    "jan янв|feb фев|mar мар|apr апр|may май мая|jun июн|jul июл|aug авг|sep сен|oct окт|nov ноя"
    "|dec дек"
)
_MONTHS = {stem: n for n, stems in enumerate(_MONTH_STEMS.split("|"), 1) for stem in stems.split()}
_TIME = r"(?:,?[ T]+\d{1,2}[:.]\d\d.*| ?г\.?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)" + _TIME)
_DAY_NAME = re.compile(
    r"(?P<day>\d\d?)[-/ .]+(?P<month>[^\W\d]+)[-/ .,]+(?P<year>\d{4}|\d\d)" + _TIME
)
_NAME_DAY = re.compile(r"(?P<month>[^\W\d]+)[ .]+(?P<day>\d\d?)[ ,]+(?P<year>\d{4})" + _TIME)
_CLASS = re.compile(
    r"(?:(?:age|len|length|возраст|длина|[alvx]|>=?|≥|\+)[ _.]?)?(\d{1,4}(?:[.,]\d+)?)"
    r"(?: ?[-–] ?\d+(?:[.,]\d+)?)? ?(?:\+|_?plus|и старше)? ?(?:[cm]m|[см]м)?",
    re.IGNORECASE,
)
_CLOCK = r"(?s)^(?P<day>.*?)(?:,?[ T]+(?P<clock>\d{1,2}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?).*)?$"


@dataclass
class Parsed:
    """NaN stands for a missing cell and for an unreadable one; `unreadable` tells which."""

    values: Floats
    unreadable: Bools


class AmbiguousCellError(Exception):
    def __init__(self, row: int, cause: str, remedy: str) -> None:
        self.row, self.cause, self.remedy = row, cause, remedy


def distinct(texts: pa.ChunkedArray) -> tuple[Any, list[str]]:
    """A code for each cell, and the text of each code."""
    encoded = texts.dictionary_encode().combine_chunks()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def is_missing(text: str) -> bool:
    return trimmed(text).lower() in MISSING_MARKS


def parse_labels(texts: pa.ChunkedArray) -> pd.Categorical:
    """Spellings are kept as they are, padding included, until all files have been read."""
    codes, spellings = distinct(texts)
    labels = pd.Categorical.from_codes(codes, pd.Index(spellings, dtype="str"))
    # A column with more levels than the limit is refused, so the rest need no look.
    missing = [text for text in spellings[: 2 * MOST_LEVELS] if is_missing(text)]
    return labels.remove_categories(missing) if missing else labels


def parse_codes(texts: pa.ChunkedArray) -> pd.Categorical:
    """There may be one for every row, so no step here visits them one by one."""
    codes = pc.replace_substring_regex(pc.utf8_trim_whitespace(texts), r"^(-?\d+)[.,]0+$", r"\1")
    codes = pc.if_else(pc.is_in(pc.utf8_lower(codes), pa.array(MISSING_MARKS)), None, codes)
    encoded = codes.dictionary_encode().combine_chunks()
    levels = pd.Index(encoded.dictionary.to_pandas(), dtype="str")
    return pd.Categorical.from_codes(encoded.indices.fill_null(-1).to_numpy(), levels)


def parse_classes(texts: pa.ChunkedArray) -> Parsed:
    return _parse_each(*distinct(texts), class_in)


def class_in(text: str) -> float | None:
    """An age or a length: 3, age 3, 10+, or 20-25 cm, which stands for its lower limit."""
    found = _CLASS.fullmatch(text)
    return float(found[1].replace(",", ".")) if found else None


def _parse_each(codes: Any, texts: list[str], read: Callable[[str], float | None]) -> Parsed:
    values = np.array([read(trimmed(text)) for text in texts], dtype=float)
    unreadable = np.isnan(values) & ~np.array([is_missing(text) for text in texts], dtype=bool)
    return Parsed(values[codes], unreadable[codes])


def parse_years(texts: pa.ChunkedArray) -> Parsed:
    return _parse_each(*distinct(texts), year_in)


def year_in(text: str) -> float | None:
    """A split season such as 1988/89 counts as the year in which it starts."""
    found = re.fullmatch(r"(\d)[ ,]?(\d{3})(?:[.,]0*| ?[-/–] ?(\d\d|\d{4}))?(?: ?гг?\.?)?\**", text)
    if not found:
        return None
    year = int(found[1] + found[2])
    is_season = not found[3] or int(found[3]) in (year + 1, (year + 1) % 100)
    return year if is_season and FIRST_YEAR <= year <= LAST_YEAR else None


def parse_months(texts: pa.ChunkedArray) -> Parsed:
    return _parse_each(*distinct(texts), _month_in)


def _month_in(text: str) -> int | None:
    if found := re.fullmatch(r"(\d\d?)(?:[.,]0*)?", text):
        return int(found[1]) if 1 <= int(found[1]) <= 12 else None
    return _MONTHS.get(text[:3].lower())


def parse_dates(texts: pa.ChunkedArray, date_order: str | None) -> Parsed:
    """Days since 1970."""
    codes, spellings = distinct(_day_and_clock(texts)[0])
    day_first = {
        dotted: date_order == "day_first" if date_order else _is_day_first(codes, spellings, dotted)
        for dotted in (True, False)
    }
    return _parse_each(codes, spellings, lambda text: _days_in(text, day_first["." in text[:3]]))


def _day_and_clock(texts: pa.ChunkedArray) -> tuple[pa.ChunkedArray, pa.ChunkedArray | None]:
    """Taken apart, since there are far fewer days, and fewer times of day, than moments."""
    if not any(
        b":" in (chunk.buffers()[2] or pa.py_buffer(b"")).to_pybytes() for chunk in texts.chunks
    ):
        return texts, None
    parts = pc.extract_regex(texts, _CLOCK)
    return pc.struct_field(parts, "day"), pc.struct_field(parts, "clock")


def parse_times_of_day(texts: pa.ChunkedArray) -> Floats:
    """Seconds since midnight; 0 where a date has no time."""
    clocks = _day_and_clock(texts)[1]
    return (
        np.zeros(len(texts))
        if clocks is None
        else _parse_each(*distinct(clocks), _seconds_in).values
    )


def _seconds_in(clock: str) -> float:
    hours, minutes, seconds = [*map(int, re.findall(r"\d+", clock)), 0, 0, 0][:3]
    if clock[-1:] in ("m", "M"):
        hours = hours % 12 + 12 * (clock[-2] in "pP")
    return 3600 * hours + 60 * minutes + seconds


def _is_day_first(codes: Any, spellings: list[str], dotted: bool) -> bool:
    """Dates with dots, and those with other signs, are each judged by their own kind."""
    found = {n: m for n, text in enumerate(spellings) if (m := _YEAR_LAST.fullmatch(trimmed(text)))}
    found = {n: match for n, match in found.items() if (match[2] == ".") == dotted}
    parts = {n: (int(match[1]), int(match[3])) for n, match in found.items()}
    day_first = sum(first > 12 >= second for first, second in parts.values())
    month_first = sum(second > 12 >= first for first, second in parts.values())
    either = [
        n for n, (first, second) in parts.items() if first != second and max(first, second) <= 12
    ]
    # Only day-first countries write dates with dots.
    if dotted and not month_first:
        return True
    if either and bool(day_first) == bool(month_first):
        raise AmbiguousCellError(
            int(np.argmax(codes == either[0])),
            f"in the date {trimmed(spellings[either[0]])}, day or month may come first",
            "Set date_order: day_first or date_order: month_first for this table",
        )
    return day_first >= month_first


def _days_in(text: str, day_first: bool) -> int | None:
    try:
        date = _date_in(text, day_first)
    except ValueError:
        return None
    return (date - _UNIX_EPOCH).days if date and FIRST_YEAR <= date.year <= LAST_YEAR else None


def _date_in(text: str, day_first: bool) -> datetime.date | None:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return datetime.date(*map(int, found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if day_first else (found[3], found[1])
        return datetime.date(_full_year(found[4]), int(month), int(day))
    if found := _DAY_NAME.fullmatch(text) or _NAME_DAY.fullmatch(text):
        month_number = _month_in(found["month"]) or 0
        return datetime.date(_full_year(found["year"]), month_number, int(found["day"]))
    if found := re.fullmatch(r"(\d{5})(?:[.,]\d*)?", text):
        return _EXCEL_EPOCH + datetime.timedelta(days=int(found[1]))
    return None


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 50 else 2000)
