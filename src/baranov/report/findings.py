"""Puts the library's warnings and findings into the report's language.

Results hold them in English, so that a change of language refits nothing. Each sentence is matched
against the patterns of ru/findings.toml, and of all its readings the one is taken that leaves the
least untranslated.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from baranov.report.language import catalogue, filled, language, local_digits, say, unit_name
from baranov.report.titles import TITLES, title

_NUMBER = r"[-+−]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?|nan|inf)%?"
# A name or a unit may hold a full stop, and so may seem to end this many sentences.
_MOST_FALSE_ENDS = 3


class _Reading(NamedTuple):
    # How many characters it passes on as they came.
    untranslated: int
    text: str


@cache
def _patterns(language: str) -> list[tuple[list[str], str]]:
    """Words and fields in turn, and the translation."""
    entries = catalogue(language, "findings").items()
    return [(re.split(r"\{(\w+)\}", english), own) for english, own in entries if "{" in english]


def _splits(parts: list[str], text: str) -> Iterator[dict[str, str]]:
    """Every way in which the text can fill the fields."""
    words, *rest = parts
    if not text.startswith(words) or not rest:
        yield from [{}] * (text == words and not rest)
        return
    field, *rest = rest
    text, is_number = text[len(words) :], field.rstrip("0123456789") == "n"
    ends = (
        [len(text)]
        if rest == [""]
        else (own.start() for own in re.finditer(re.escape(rest[0]), text))
    )
    for end in (
        end for end in ends if end and not (is_number and not re.fullmatch(_NUMBER, text[:end]))
    ):
        yield from ({field: text[:end]} | others for others in _splits(rest, text[end:]))


def _parameter(text: str) -> str:
    """As `q survey`, `extra error of cpue` or `K (3.1e+03)`."""
    name, *rest = re.split(r" of | (?=\()", text, maxsplit=1)
    if " " in name and name.replace(" ", "_") not in TITLES and say(name) == name:
        name, *rest = text.split(" ", 1)
    figures = (
        re.sub(rf"(?<=\(){_NUMBER}(?=\))", lambda n: local_digits(n[0]), own) for own in rest
    )
    return " ".join([title(name.replace(" ", "_")), *figures])


def _field(field: str, text: str) -> _Reading | None:
    kind = field.rstrip("0123456789")
    if kind in ("n", "ours"):
        return _matched(text, language())
    if kind == "name":
        return _Reading(len(text), text)
    if kind == "unit":
        return _Reading(len(text), unit_name(text))
    if kind == "column":
        return _Reading(len(text), catalogue(language(), "columns").get(text, text))
    if kind == "parameter":
        return _Reading(len(text), "; ".join(map(_parameter, text.split(", "))))
    return _phrase(text)


@lru_cache(maxsize=100_000)
def _matched(text: str, language: str) -> _Reading | None:
    if re.fullmatch(_NUMBER, text):
        return _Reading(0, local_digits(text))
    if own := catalogue(language, "findings").get(text):
        return _Reading(0, own)
    readings = []
    for parts, own in _patterns(language):
        for split in _splits(parts, text) if all(words in text for words in parts[::2]) else ():
            fields = {field: found for field in split if (found := _field(field, split[field]))}
            if len(fields) == len(split):
                told = filled(own, {field: found.text for field, found in fields.items()})
                readings.append(_Reading(sum(one.untranslated for one in fields.values()), told))
    return min(readings, default=None)


def _phrase(text: str) -> _Reading:
    """A part of a sentence, which may be a list."""
    items = [
        _matched(item, language()) or _Reading(len(item), item)
        for item in re.split(r", (?![^()]*\))", text)
    ]
    comma = "; " if any(re.search(r"\d,\d", item.text) for item in items) else ", "
    listed = _Reading(sum(item.untranslated for item in items), comma.join(i.text for i in items))
    whole = _matched(text, language()) if len(items) > 1 else None
    return whole if whole and whole.untranslated < listed.untranslated else listed


def retold(text: str) -> str:
    """What matches no pattern stays in English, so that nothing is lost."""
    if language() == "en":
        return text
    waiting, told = re.split(r"(?<=\.) +", text.strip()), []
    while waiting:
        spans = range(1, min(len(waiting), _MOST_FALSE_ENDS + 1) + 1)
        tried = ((count, _matched(" ".join(waiting[:count]), language())) for count in spans)
        count, own = next(((n, found.text) for n, found in tried if found), (1, waiting[0]))
        told.append(own)
        del waiting[:count]
    return " ".join(told)


def retold_name(name: str) -> str:
    """Of a source, a run or a group. Most are the user's, but some are ours, as `cpue, age 3`."""
    own = _matched(name, language()) if language() != "en" else None
    # A name such as `ICES 27.7` holds no number, though it seems to.
    is_ours = own and re.findall(r"[^\W\d]+", own.text) != re.findall(r"[^\W\d]+", name)
    return own.text if own and is_ours else name
