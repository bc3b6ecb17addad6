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
_RUSSIAN_PAGES = ("cp1251", "koi8-r", "cp866")
_PUNCTUATION = "\u00a0–—«»“”…".encode("cp1252")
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
        sample = raw[max(error.start - _SAMPLE_BYTES, 0) : error.start + _SAMPLE_BYTES]
        pairs = len(re.findall(rb"[\xc3\xd0\xd1][\x80-\xbf]", sample))
        # UTF-8 with a damaged byte, or with lines pasted in from another encoding.
        if pairs > 1 and pairs > len(re.findall(rb"[\x80-\xff]", sample)) / 20:
            raise _not_in("utf-8", raw, error, file) from None
        return _code_page(sample)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """Russian words are runs of high bytes; accents in Western words stand alone."""
    # A run of nothing but dashes, quotes and no-break spaces is no word.
    runs = [run for run in re.findall(rb"[\x80-\xff]+", sample) if run.strip(_PUNCTUATION)]
    if sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)) / 5:
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
    words = b" ".join(runs)
    return max(_RUSSIAN_PAGES, key=lambda page: _russianness(words.decode(page, "replace")))


def _russianness(text: str) -> int:
    """The wrong code page gives words like мУРМАНСК, or signs that Russian does not have."""
    common_letters = sum(letter in _COMMON_RUSSIAN for letter in text.lower())
    foreign_signs = len(re.findall(r"[^А-яЁё\s«»“”№–—°]", text))
    return common_letters - 3 * len(re.findall("[а-я][А-Я]", text)) - 2 * foreign_signs
