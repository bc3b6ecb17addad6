"""Finds the units that a header, a title or a footnote states."""

import re
from functools import lru_cache
from typing import NamedTuple

from baranov.ingest.layout.words import (
    COUNTRY,
    GEAR,
    PROVISIONAL,
    SPECIES,
    without_camel_case,
    without_marks,
)
from baranov.units import UNITS, size_of, unit_of

_START, _END = r"(?<![^\W\d_])", r"(?![^\W\d_])"
_POWER = r"(?:[x×*·] ?)?(?<![\d.])(?!(?<=[a-wyz])106)"
_MULTIPLES = [
    (rf"{_START}(?:billions?|bn|млрд|миллиард\w*){_END}|{_POWER}(?:10\^9|10⁹|1e\+?0?9)(?!\d)", 1e9),
    (
        rf"{_START}(?:millions?|mln|mill?|mio|млн|миллион\w*){_END}"
        rf"|{_POWER}(?:10(?:\^|\*\*-?)?6|10⁶|1e\+?0?6|1?[ ,']?000[ ,']?000)(?!\d)",
        1e6,
    ),
    (rf"{_POWER}(?:10\^4|10⁴|10[ ,]?000(?= ?[^\W\d]))(?!\d)", 1e4),
    (
        rf"{_START}(?:thousands?|thous?|tsd|tusen|milliers(?: de)?|thsd?|ths"
        rf"|th(?=\.? ?t)|k(?= t| lb)|тыс(?:яч\w*)?){_END}"
        rf"|{_POWER}(?<!\d[ ,])(?:10\^3|10\*\*-?3|(?<=\()10-3(?=\))|10³|1e\+?0?3"
        rf"|(?:1[ ,.]?|['’‘])?000(?:['’]?s{_END})?)(?!\d)",
        1e3,
    ),
    (
        rf"{_START}(?:hundreds?|сот(?:ни|ен|нях)){_END}|{_POWER}10(?:\^2|²)"
        r"|(?:(?<=[(\[x×])|(?<=in )|(?<=, ))100(?= ?[^\W\d]|[)\]])",
        1e2,
    ),
]
_MULTIPLE = re.compile("|".join(f"({pattern})" for pattern, _ in _MULTIPLES), re.IGNORECASE)
_TOKEN = re.compile(r"×[\d.]+|[^\s_.,:;()\[\]=*-]+|[,:;()\[\]=]")
_BREAK = re.compile(r"\s*[(\[,_]|\s+")
_OPENERS = {"(", "[", ",", ":", "=", "in", "в", "of", "unit", "units"}
_CLOSERS = {")", "]", ",", ";", ""}
_LONGEST_UNIT = 3
_LONGEST_TEXT_OF_A_UNIT = 40
# The number of a table or of a footnote, and the end of a range of years, are no amounts.
_NUMBERING = re.compile(
    r"(?i:\b(?:table|tab|annex|таблица|табл|приложение)\.? ?[\d.]*\d(?:\(\w\))?)"
    r"|^\d\)? (?=[A-ZА-Я])|(?<=\d{4})[-–/]\d\d\b"
)
# These measures vary by place and trade, or have no size that we could convert.
_UNCONVERTIBLE = re.compile(
    rf"{_START}(?:(?:short|long|us|imperial)[ _]tons?|box(?:es)?|baskets?|barrels?|crates?|bags?"
    r"|sacks?|bushels?|cwt|hundredweights?|quintals?|stones?|ounces?|oz|crans?|hl|hectolit\w+"
    r"|lit(?:re|er)s?|gg|mg|[kmt]mt|т\. ?т|megaton\w*|klbs?|mlbs?|dozens?|acres?"
    r"|sq[ _.]*mi(?:les?)?|mi[2²]"
    r"|square[ _]miles?|(?<!nautical[ _])miles?|yards?|cables?|ящик\w*|пуд(?:ы|ов|ах)?|бочк\w+"
    rf"|корзин\w*|кабельтов\w*){_END}",
    re.IGNORECASE,
)
# These words may stand in a header's brackets without being its unit.
_QUALIFIER = re.compile(
    rf"{PROVISIONAL}|live|round|whole|wet|green|fresh|weight|wt|lw|rw|mass|biomass|equivalent|total"
    r"|all|nominal|official|reported|unreported|retained|landed|landings|discards?|catch|daily|annual"
    r"|year|yr|day|haul|tow|set|trip|per|of|in|and|the|by|with|incl\w*|excl\w*|only|ices|fao|wg|iuu"
    r"|mean|average|start|end|min|max|lower|upper|bottom|fishing|gear|doors?|wings?|net|stratum"
    r"|fork|standard|carapace|width|tl|fl|sl|cw|cl|males?|females?|[ivx]+[a-h]?|[abd-f]"
    r"|gears|areas?|countries|fleets?|species|stock|north|south|east|west|inshore|offshore|sea"
    r"|сыр\w+|вес\w*|масс\w+|жив\w+|всего|все|факт\w*|общ\w+|за|сутки|сут|год|в|по|средн\w+"
    r"|стран\w*|район\w*|краб\w*",
    re.IGNORECASE,
)


class StatedUnit(NamedTuple):
    """`unit` is None for a bare multiple, such as thousands. `per` is the rest of a rate."""

    unit: str | None
    multiple: float
    per: str = ""

    @property
    def size(self) -> float:
        return self.multiple * (size_of(self.unit) if self.unit else 1.0)


def _marked(text: str) -> str:
    """Write each multiple, such as '000 or тыс., as × and its size."""
    # R writes the header "Catch ('000 t)" as Catch...000.t.
    text = re.sub(r"\.{2,}(?=\w)", " (", without_camel_case(text)).replace("(in)", "(inches)")
    return _MULTIPLE.sub(lambda found: f" ×{_MULTIPLES[(found.lastindex or 1) - 1][1]:.0f} ", text)


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(_marked(without_marks(text[:2000])))


def _unit_at(tokens: list[str], start: int, dimension: str) -> tuple[str, int, str] | None:
    """Return the longest unit that starts there, where it ends, and what it is a rate of."""
    for end in range(min(start + _LONGEST_UNIT, len(tokens)), start, -1):
        text = " ".join(tokens[start:end])
        amount, _, per = text.partition("/")
        if unit := unit_of(dimension, text):
            is_rate = tokens[end : end + 1] in (["per"], ["на"], ["/"])
            return unit, end, " ".join(tokens[end + 1 : end + 2]) if is_rate else ""
        if end == start + 1 and "/" in text and (unit := unit_of(dimension, amount)):
            return (
                unit,
                end,
                " ".join([per, *tokens[end : end + (not per or per.isdigit())]]).strip(),
            )
    return None


@lru_cache(maxsize=100_000)
def units_in(text: str, dimension: str, is_prose: bool = False) -> tuple[StatedUnit, ...]:
    """Return the units of that dimension which the text gives, and its bare multiples.

    A unit of one letter, such as t or г, counts only where it stands as units do: in brackets,
    after a comma or a multiple, or at the end. In prose, "500 kg" is an amount and is passed over.
    """
    tokens = _tokens(_NUMBERING.sub(" ", text[:2000]) if is_prose else text)
    found: list[StatedUnit] = []
    multiple, at = 1.0, 0
    while at < len(tokens):
        before = tokens[at - 1].lower() if at else "("
        if tokens[at].startswith("×") and tokens[at][1:].isdigit():
            is_divisor = before in ("per", "на") or before.endswith("/")
            if is_prose and _is_amount(before):
                at += 1  # The unit after it belongs to the amount too.
            elif not is_divisor and not (is_prose and _is_in_a_name(tokens, at, dimension)):
                multiple *= float(tokens[at][1:])
            at += 1
            continue
        if not (match := _unit_at(tokens, at, dimension)):
            at += 1
            continue
        unit, end, per = match
        after = tokens[end] if end < len(tokens) else ""
        is_multiplied = before.startswith("×")
        if dimension == "count" and is_prose:
            counts = is_multiplied or (at > 0 and before in _OPENERS - {"of"})
        elif len(tokens[at]) == 1 and end == at + 1:
            is_set_off = before in ("(", "[", "in", "в") or after in _CLOSERS or bool(per)
            # A lone г is far more often a year or a town than a gram.
            is_word = unit == "g" and (before[-1].isdigit() or (is_prose and after not in _CLOSERS))
            is_word = is_word or (is_prose and _is_amount(before)) or after == "ч"
            counts = is_multiplied or (is_set_off and not is_word)
        else:
            counts = not (is_prose and _is_amount(before))
        if counts and before not in ("per", "на"):
            found.append(StatedUnit(unit, multiple, per))
            multiple = 1.0
        at = end
    if multiple != 1 and not is_prose and len(found) == 1 and found[0].multiple == 1:
        return (found[0]._replace(multiple=multiple),)  # As in "Catch, t (thousands)".
    return (*found, *([StatedUnit(None, multiple)] if multiple != 1 else []))


def _is_in_a_name(tokens: list[str], at: int, dimension: str) -> bool:
    """Tell whether a multiple is part of a name, such as Thousand Islands."""
    after = tokens[at + 1] if at + 1 < len(tokens) else ""
    return after.istitle() and not _unit_at(tokens, at + 1, dimension)


def unknown_multiple(header: str, dimension: str) -> str | None:
    """Return what stands beside a unit as a multiple would, and is not known: the M of "M lb"."""
    tokens = _tokens(header)
    for at in range(1, len(tokens)):
        if match := _unit_at(tokens, at, dimension):
            before, after = tokens[at - 1], tokens[match[1] : match[1] + 2]
            is_set_off = at > 1 and (tokens[at - 2] in "([," or tokens[at - 2].isdigit())
            is_number = bool(re.fullmatch(r"['\d^]+(?:e\d+)?", before)) and not _is_year(before)
            is_word = before.isalpha() and len(before) < 5 and not _is_qualifier(before)
            if is_set_off and (is_number or is_word):
                return before
            return " ".join(after) if after[:1] == ["x"] or after[:1] == ["×"] else None
    return None


def _is_year(token: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", token))


def _is_qualifier(word: str) -> bool:
    return any(words.fullmatch(word) for words in (_QUALIFIER, COUNTRY, GEAR, SPECIES))


def _is_amount(token: str) -> bool:
    return token.isdigit() and not _is_year(token)


@lru_cache(maxsize=100_000)
def is_unit(text: str) -> bool:
    """Tell whether a cell holds a unit and nothing else, such as kg or (тыс. т)."""
    if len(text) > _LONGEST_TEXT_OF_A_UNIT:
        return False
    rest = re.sub(r"×\d+|[()\[\],]|^\s*(?:in|в) | of ", " ", _marked(without_marks(text)))
    rest = rest.strip(" .")
    amounts = (rest, rest.partition("/")[0])
    is_known = any(unit_of(dimension, part) for dimension in UNITS for part in amounts)
    return is_known or (not rest and bool(_MULTIPLE.search(text)))


@lru_cache(maxsize=100_000)
def without_unit(header: str) -> str:
    """Return a header without the unit at its end: Norway for "Norway (t)" and for norway_kg."""
    header = without_marks(header)
    for found in _BREAK.finditer(header, max(len(header) - _LONGEST_TEXT_OF_A_UNIT, 0)):
        rest = header[found.start() :].replace("_", " ")
        if found.start() and is_unit(rest) and (found[0].strip() or len(rest.strip()) > 1):
            return header[: found.start()]
    return header


@lru_cache(maxsize=10_000)
def unconvertible_unit(text: str) -> str | None:
    found = _UNCONVERTIBLE.search(text)
    return found[0] if found else None


@lru_cache(maxsize=10_000)
def unknown_words(header: str) -> tuple[str, ...]:
    """Return the words that stand where a unit would, in brackets or after a comma."""
    places = re.findall(r"[(\[]([^)\]]*)|,([^,(\[]*)$", _marked(without_marks(header)))
    words = re.findall(r"[^\W\d_]+|[#%$€£]", " ".join(map("".join, places)))
    return tuple(word for word in words if not _is_qualifier(word))
