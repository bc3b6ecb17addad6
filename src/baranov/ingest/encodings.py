"""Turns the bytes of a text file into UTF-8."""

import codecs
import re

from baranov.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200_000
_COMMON_RUSSIAN = frozenset("оеаинтсрвл")


def as_utf8(raw: bytes, file: str, encoding: str | None) -> tuple[bytes, str]:
    """The text and the encoding that it was in. A byte-order mark outranks the setting."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if not (marked or encoding) and raw.isascii() and b"\0" not in raw:
        return raw, "utf-8"
    encoding = marked or encoding or _detected(raw, file)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        raise _not_in(encoding, raw, error, file) from None
    if "\0" in text:
        raise InputError(file, "this is neither text nor a workbook", "Save it as CSV or xlsx")
    return (raw if encoding == "utf-8" else text.encode()).removeprefix(codecs.BOM_UTF8), encoding


def _not_in(encoding: str, raw: bytes, error: UnicodeDecodeError, file: str) -> InputError:
    line = raw.count(b"\n", 0, error.start) + 1
    remedy = "Save the file as UTF-8, or give its encoding in the setting `encoding`"
    return InputError(f"{file}, line {line}", f"the text is not in {encoding}", remedy)


def _detected(raw: bytes, file: str) -> str:
    start = raw[:2000]
    if start.count(0) > len(start) // 20:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        if len(re.findall(rb"[\xd0\xd1][\x80-\xbf]", raw[: error.start][:_SAMPLE_BYTES])) > 5:
            raise _not_in("utf-8", raw, error, file) from None
        return _code_page(raw[error.start :][:_SAMPLE_BYTES])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """Russian words are runs of high bytes; accents in Western words stand alone."""
    runs = re.findall(rb"[\xc0-\xff]+", sample)
    letters = b"".join(runs)
    if sum(len(run) for run in runs if len(run) > 2) <= len(letters) / 5:
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
    return max(
        ("cp1251", "koi8-r"),
        key=lambda page: sum(letter in _COMMON_RUSSIAN for letter in letters.decode(page).lower()),
    )
