"""Cells as labels, years, months and dates. Each distinct text is read once."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats
from baranov.ingest.layout.words import FOOTNOTE_MARK, PROVISIONAL
from baranov.ingest.limits import MOST_LEVELS
from baranov.labels import trimmed

_ENGLISH_MARKS = ("na", "n/a", "n.a.", "nan", "null", "none", "\\n", "#n/a")
_RUSSIAN_MARKS = ("#н/д", "н/д", "н.д.", "нд", "нет данных")
_SIGNS = ("", "-", "--", "–", "—", ".", "..", "...", "…", "?")
MISSING_MARKS = frozenset(_ENGLISH_MARKS + _RUSSIAN_MARKS + _SIGNS)
MISSING_ARRAY = pa.array(sorted(MISSING_MARKS))
_FEW_TEXTS = 200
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
    r"(?: ?[-–] ?\d+(?:[.,]\d+)?)? ?(?:\+|_?plus|и старше)? ?"
    r"(?:[cm]m|[см]м|года?|лет|y(?:ea)?rs?(?: old)?)?(?: ?\+| и старше| and (?:older|over))?",
    re.IGNORECASE,
)
# A footnote mark, or a word that calls the figure before it provisional.
_MARK = re.compile(
    rf"(?<=[\d.,г)]) ?(?:{FOOTNOTE_MARK}|\((?:{PROVISIONAL}|\*+)\.?\)|(?:{PROVISIONAL})\.?)$",
    re.IGNORECASE,
)
_EXPONENT = re.compile(r"\d(?:[.,](\d+))?[eE]\+?(\d\d?)")
_CLOCK = r"(?s)^(?P<day>.*?)(?:,?[ T]+(?P<clock>\d{1,2}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?).*)?$"


@dataclass
class Parsed:
    """NaN stands for a missing cell and for an unreadable one; `unreadable` tells which."""

    values: Floats
    unreadable: Bools
    # The cells that carry a footnote mark, if any does.
    marked: Bools | None = None


class AmbiguousCellError(Exception):
    def __init__(self, row: int, cause: str, remedy: str) -> None:
        self.row, self.cause, self.remedy = row, cause, remedy


def distinct(texts: pa.ChunkedArray) -> tuple[Any, list[str]]:
    """A code for each cell, and the text of each code."""
    encoded = texts.dictionary_encode().combine_chunks()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


@lru_cache(maxsize=10_000)
def is_missing(text: str) -> bool:
    return trimmed(text).lower() in MISSING_MARKS


def without_mark(text: str) -> str:
    """Return a figure without its footnote mark: 30 for 30*, and 2023 for "2023 (prelim.)"."""
    return _MARK.sub("", _MARK.sub("", text))


def _without_exponent(text: str) -> str:
    """R may write 2000 as 2e3. A spreadsheet's 2.02E+03 is rounded, and so is left unreadable."""
    found = _EXPONENT.fullmatch(text)
    if found and (not found[1] or len(found[1]) >= int(found[2])):
        return f"{float(text.replace(',', '.')):.12g}"
    return text


def have_pattern(texts: pa.Array, pattern: str) -> Bools:
    """Arrow compiles its pattern at each call, which takes longer than a few texts do."""
    if len(texts) > _FEW_TEXTS:
        return np.asarray(pc.match_substring_regex(texts, pattern).to_numpy(False))
    return np.array([_has_pattern(text, pattern) for text in texts.to_pylist()], dtype=bool)


@lru_cache(maxsize=100_000)
def _has_pattern(text: str, pattern: str) -> bool:
    return bool(re.search(pattern, text))


def encode_labels(texts: pa.ChunkedArray) -> pa.DictionaryArray:
    """Spellings are kept as they are, padding included, until all files have been read."""
    return texts.dictionary_encode().combine_chunks()


def encode_codes(texts: pa.ChunkedArray) -> pa.DictionaryArray:
    """There may be a code for every row, so no step here visits them one by one."""
    codes = pc.replace_substring_regex(pc.utf8_trim_whitespace(texts), r"^(-?\d+)[.,]0+$", r"\1")
    codes = pc.if_else(pc.is_in(pc.utf8_lower(codes), MISSING_ARRAY), None, codes)
    encoded = codes.dictionary_encode().combine_chunks()
    # R writes the round number 100000 as 1e+05.
    is_short = pc.match_substring_regex(encoded.dictionary, r"^\d(\.\d+)?e\+\d\d$")
    for text in encoded.dictionary.filter(is_short).to_pylist():
        codes = pc.if_else(pc.equal(codes, text), f"{float(text):.0f}", codes)
    return codes.dictionary_encode().combine_chunks() if is_short.true_count else encoded


def as_categorical(pieces: Sequence[pa.DictionaryArray], is_code: bool) -> pd.Categorical:
    joined = pieces[0] if len(pieces) == 1 else pa.chunked_array(pieces).combine_chunks()
    levels = pd.Index(joined.dictionary.to_pandas(), dtype="str")
    labels = pd.Categorical.from_codes(joined.indices.fill_null(-1).to_numpy(), levels)
    # A column with more levels than the limit is refused, so the rest need no look.
    missing = [] if is_code else list(filter(is_missing, levels[: 2 * MOST_LEVELS].tolist()))
    return labels.remove_categories(missing) if missing else labels


def parse_classes(texts: pa.ChunkedArray) -> Parsed:
    return _parse_each(*distinct(texts), class_in)


def class_in(text: str) -> float | None:
    """An age or a length: 3, age 3, 10+, or 20-25 cm, which stands for its lower limit."""
    found = _CLASS.fullmatch(_without_exponent(text))
    return float(found[1].replace(",", ".")) if found else None


def looks_like_date(text: str) -> bool:
    """Tell whether a header is what a spreadsheet program makes of a class such as 10-14."""
    name = r"[^\W\d]{3,}\.?"
    if found := re.fullmatch(rf"\d\d?[-. /]({name})|({name})[-. /]\d\d", text):
        return month_in(found[1] or found[2]) is not None
    is_serial = text.isdigit() and 10_000 < int(text[:9]) < 60_000
    return is_serial or bool(_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text))


def _parse_each(codes: Any, texts: list[str], read: Callable[[str], float | None]) -> Parsed:
    values = np.array([read(trimmed(text)) for text in texts], dtype=float)
    unreadable = np.isnan(values)
    unreadable[unreadable] = [not is_missing(texts[n]) for n in np.flatnonzero(unreadable)]
    return Parsed(values[codes], unreadable[codes])


def parse_years(texts: pa.ChunkedArray) -> Parsed:
    codes, spellings = distinct(texts)
    parsed = _parse_each(codes, spellings, year_in)
    marked = np.array([bool(_MARK.search(text.strip())) for text in spellings], dtype=bool)
    parsed.marked = marked[codes] & ~parsed.unreadable if marked.any() else None
    return parsed


@lru_cache(maxsize=10_000)
def year_in(text: str) -> float | None:
    """A split season such as 1988/89 counts as the year in which it starts."""
    found = re.fullmatch(
        r"(\d)[ ,]?(\d{3})(?:[.,]0*| ?[-/–] ?(\d\d|\d{4}))?(?: ?(?:гг?\.?|год))?",
        _without_exponent(without_mark(text)),
    )
    if not found:
        return None
    year = int(found[1] + found[2])
    is_season = not found[3] or int(found[3]) in (year + 1, (year + 1) % 100)
    return year if is_season and FIRST_YEAR <= year <= LAST_YEAR else None


def parse_months(texts: pa.ChunkedArray) -> Parsed:
    return _parse_each(*distinct(texts), month_in)


def month_in(text: str) -> int | None:
    if found := re.fullmatch(r"(\d\d?)(?:[.,]0*)?", _without_exponent(text)):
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


@lru_cache(maxsize=100_000)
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
        month_number = month_in(found["month"]) or 0
        return datetime.date(_full_year(found["year"]), month_number, int(found["day"]))
    if found := re.fullmatch(r"(\d{5})(?:[.,]\d*)?", text):
        return _EXCEL_EPOCH + datetime.timedelta(days=int(found[1]))
    return None


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 50 else 2000)
