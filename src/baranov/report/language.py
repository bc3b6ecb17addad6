"""The language of a report. Text is written in English, and ru/ holds its Russian."""

import re
import string
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

_LANGUAGE = ContextVar("language", default="en")
_RUSSIAN_MARKS = str.maketrans({",": "\u00a0", ".": ","})


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _LANGUAGE.set(language)
    try:
        yield
    finally:
        _LANGUAGE.reset(token)


def language() -> str:
    return _LANGUAGE.get()


@cache
def catalogue(language: str, part: str) -> dict[str, str]:
    """English: its translation. `part` is pages, findings, units or columns."""
    if language == "en":
        return {}
    file = Path(__file__).parent / language / f"{part}.toml"
    # An abbreviation stays on the line of its number.
    entries = tomllib.loads(file.read_text(encoding="utf-8")).items()
    return {english: re.sub(r" (?=гг?\.)|(?<=тыс\.) ", "\u00a0", own) for english, own in entries}


def local_digits(number: str) -> str:
    """From 1,234.5."""
    number = re.sub(r"(?<![\w%])-", "−", number)
    return number if language() == "en" else number.translate(_RUSSIAN_MARKS)


class _Counting(string.Formatter):
    """`{n:year|years}` and `{n:год|года|лет}` put the right form after a number."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if not format_spec:
            return str(value)
        forms, digits = format_spec.split("|"), str(value).replace("\u00a0", "")
        if len(forms) == 2:
            return f"{value} {forms[digits != '1']}"
        if not digits.isdecimal():
            return f"{value} {forms[1]}"
        last = 0 if int(digits) % 100 // 10 == 1 else int(digits) % 10
        return f"{value} {forms[0 if last == 1 else 1 if 2 <= last <= 4 else 2]}"


def filled(pattern: str, values: dict[str, Any]) -> str:
    return _Counting().vformat(pattern, (), values)


def say(text: str, /, **values: Any) -> str:
    """`values` fill the braces of the text. A text that is not ours comes back as it is."""
    own = catalogue(language(), "pages").get(text, text)
    return filled(own, values) if values else own


def unit_name(unit: str) -> str:
    """Part by part, as in `t/vessel-day`."""
    known = catalogue(language(), "units")
    parts = re.split(r"([/()])", unit)
    return known.get(unit) or "".join(known.get(part.strip(), part) for part in parts)


def with_unit(text: str, unit: str) -> str:
    return ", ".join(filter(None, (say(text), unit_name(unit))))
