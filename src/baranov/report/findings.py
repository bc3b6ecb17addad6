"""Puts the library's warnings and findings into the report's language.

Results hold them in English, so that a change of language refits nothing. Each sentence is matched
against the patterns of ru/findings.toml.
"""

import re
from functools import cache

from baranov.report.language import catalogue, filled, language, local_digits, say, unit_name
from baranov.report.titles import TITLES, title

_NUMBER = r"[-+−]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?|nan|inf)%?"
_FIELD = re.compile(r"\{(\w+)\}")
# A name or a unit may hold a full stop, and so may seem to end this many sentences.
_MOST_FALSE_ENDS = 3


def _kind(field: str) -> str:
    return field.rstrip("0123456789")


@cache
def _patterns(language: str) -> list[tuple[re.Pattern[str], str]]:
    """Those with the most words of their own come first."""
    found = []
    for english, own in catalogue(language, "findings").items():
        parts = _FIELD.split(english)
        parts[::2] = map(re.escape, parts[::2])
        parts[1::2] = (
            f"(?P<{field}>{_NUMBER if _kind(field) == 'n' else '.+?'})" for field in parts[1::2]
        )
        if len(parts) > 1:
            found.append((-len(_FIELD.sub("", english)), re.compile("".join(parts)), own))
    return [(pattern, own) for _, pattern, own in sorted(found, key=lambda entry: entry[0])]


def _parameter(text: str) -> str:
    """As `q survey`, `extra error of cpue` or `K (3.1e+03)`."""
    name, *rest = re.split(r" of | (?=\()", text, maxsplit=1)
    if " " in name and name.replace(" ", "_") not in TITLES and say(name) == name:
        name, *rest = text.split(" ", 1)
    figures = (
        re.sub(rf"(?<=\(){_NUMBER}(?=\))", lambda n: local_digits(n[0]), own) for own in rest
    )
    return " ".join([title(name.replace(" ", "_")), *figures])


def _field(field: str, text: str) -> str | None:
    kind = _kind(field)
    if kind == "name":
        return text
    if kind == "unit":
        return unit_name(text)
    if kind == "column":
        return catalogue(language(), "columns").get(text, text)
    if kind == "parameter":
        return "; ".join(map(_parameter, text.split(", ")))
    if kind == "ours":
        return _matched(text)
    return _phrase(text)


def _matched(text: str) -> str | None:
    if re.fullmatch(_NUMBER, text):
        return local_digits(text)
    if own := catalogue(language(), "findings").get(text):
        return own
    for pattern, own in _patterns(language()):
        if found := pattern.fullmatch(text):
            values = {field: _field(field, part) for field, part in found.groupdict().items()}
            if None not in values.values():
                return filled(own, values)
    return None


def _phrase(text: str) -> str:
    """A part of a sentence, which may be a list."""
    items = re.split(r", (?![^()]*\))", text)
    apart = [_matched(item) for item in items]
    if len(items) > 1 and None in apart and (whole := _matched(text)):
        return whole
    words = [own or item for own, item in zip(apart, items, strict=True)]
    return ("; " if any(re.search(r"\d,\d", own) for own in words) else ", ").join(words)


def retold(text: str) -> str:
    """What matches no pattern stays in English, so that nothing is lost."""
    if language() == "en":
        return text
    waiting, told = re.split(r"(?<=\.) +", text.strip()), []
    while waiting:
        spans = range(1, min(len(waiting), _MOST_FALSE_ENDS + 1) + 1)
        tried = ((count, _matched(" ".join(waiting[:count]))) for count in spans)
        count, own = next((pair for pair in tried if pair[1]), (1, waiting[0]))
        told.append(own or "")
        del waiting[:count]
    return " ".join(told)


def retold_name(name: str) -> str:
    """Of a source, a run or a group. Most are the user's, but some are ours, as `cpue, age 3`."""
    own = _matched(name) if language() != "en" else None
    # A name such as `ICES 27.7` holds no number, though it seems to.
    return own if own and re.findall(r"[^\W\d]+", own) != re.findall(r"[^\W\d]+", name) else name
