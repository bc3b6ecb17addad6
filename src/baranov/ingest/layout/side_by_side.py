"""What the readers of columns that stand side by side have in common."""

import re

import numpy as np

from baranov.errors import listing
from baranov.ingest.kinds import SIDE_BY_SIDE, Wanted
from baranov.ingest.layout.header import Header
from baranov.ingest.layout.unit_words import without_unit
from baranov.ingest.layout.words import error_in, header_key, is_remark
from baranov.ingest.sums import is_sum


def numeric_columns(header: Header) -> list[int]:
    """Return the unmatched columns that have a header and hold numbers."""
    heading = header.heading
    return [
        n
        for n in header.free
        if heading.paths[n]
        and heading.holds_numbers(n)
        and not is_remark(heading.paths[n][-1])
        and not is_row_number_header(heading.titles[n])
    ]


def is_row_number_header(title: str) -> bool:
    return bool(
        re.fullmatch(r"(?i)|x|no\.?|№.*|#|row|\.\.\.1|unnamed: ?0|__index_level_0__", title)
    )


def listed_columns(header: Header, wanted: Wanted, usable: list[int]) -> list[int]:
    """Return the columns that the setting lists, which for `all` are the usable ones."""
    if wanted.side_by_side == ["all"]:
        return usable
    heading, found = header.heading, set()
    for text in wanted.side_by_side:
        named = {n for n in {*header.free, *usable} if header_key(text) in _names(header, n)}
        if not named:
            key = SIDE_BY_SIDE[wanted.kind_name][0]
            header.refusal = (
                f"there is no column '{text}', which `{key}` lists; the headers are "
                + listing(filter(None, heading.titles), 40),
                f"Correct the list, or set {key}: all",
            )
        found |= named
    return sorted(found)


def _names(header: Header, position: int) -> set[str]:
    texts = [*header.heading.paths[position], header.heading.titles[position]]
    texts += [error[1] for text in texts if (error := error_in(text))]
    names = [*texts, *map(without_unit, texts), header.heading.name_of(position)]
    return set(map(header_key, names))


def as_setting(text: str) -> str:
    """Return the text as it can be typed within the braces or brackets of a YAML line."""
    is_plain = re.fullmatch(r"[^\W\d][\w ./()-]*", text) and text.lower() not in (
        "no",
        "yes",
        "on",
        "off",
    )
    return text if is_plain else "'" + text.replace("'", "''") + "'"


def adds_up(header: Header, total: int, parts: list[int]) -> bool:
    """Judge by most of the first rows. Every row is checked once the table has been read."""
    whole = np.array(header.heading.numbers(total))
    sums = np.sum([header.heading.numbers(n) for n in parts], axis=0)
    rows = (sums > 0) & (whole > 0)
    return bool(rows.any() and is_sum(whole, sums, len(parts))[rows].mean() > 0.5)
