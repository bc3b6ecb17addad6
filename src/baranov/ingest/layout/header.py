"""What a header says of each column, and the matching of headers to our names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.heading import Heading
from baranov.ingest.layout.unit_words import is_unit, units_in
from baranov.ingest.layout.words import ERROR_COLUMNS, has_letter, header_key, keys_of, spaced
from baranov.labels import trimmed


class Group(NamedTuple):
    """Columns that give one row of the table for each line, such as a fleet's or an age's."""

    # Our column: the text that the header gives it, such as {"fleet": "Norway"}.
    labels: dict[str, str]
    positions: dict[str, int]


@dataclass
class Header:
    heading: Heading
    # Our column: the positions whose headers fit it. More than one is a fault.
    matches: dict[str, list[int]]
    groups: list[Group] = field(default_factory=list)
    # Each entry is a needed column that is absent, with the others that would do in its place.
    missing: list[Sequence[str]] = field(default_factory=list)
    # A position: the column of its minutes, where those stand apart from its degrees.
    minutes: dict[str, int] = field(default_factory=dict)
    # Position: why the column is rightly not read.
    set_aside: dict[int, str] = field(default_factory=dict)
    # The cause and the remedy, if the table is recognised and cannot be read as it stands.
    refusal: tuple[str, str] | None = None
    # A sentence for the TAC, in which {place} stands for the file and the line.
    doubt: str = ""

    @property
    def positions(self) -> dict[str, int]:
        return {name: found[0] for name, found in self.matches.items()}

    @property
    def line(self) -> int:
        return self.heading.rows[0].line

    @property
    def read_positions(self) -> set[int]:
        grouped = (n for group in self.groups for n in group.positions.values())
        return {
            *(n for found in self.matches.values() for n in found),
            *grouped,
            *self.minutes.values(),
        }

    @property
    def names(self) -> set[str]:
        grouped = (name for group in self.groups for name in (*group.labels, *group.positions))
        return {*self.matches, *grouped}

    @property
    def free(self) -> list[int]:
        """The columns of which nothing is known yet."""
        taken = {*self.read_positions, *self.set_aside, *self.heading.ignored}
        return [n for n in range(len(self.heading.paths)) if n not in taken]

    @property
    def is_plain(self) -> bool:
        """Whether the header has every needed column, and each of them once."""
        is_repeated = any(len(found) > 1 for found in self.matches.values())
        return not (self.missing or self.refusal or is_repeated)


@lru_cache(maxsize=100_000)
def readings(header: str, dimension: str) -> frozenset[str]:
    """Return the header's key, and its key without a closing unit of those dimensions."""
    words, found = spaced(header).split(), {header_key(header)}
    for n in range(max(len(words) - 6, 1), len(words)):
        rest = " ".join(words[n:])
        if is_unit(rest) and any(units_in(rest, one) for one in dimension.split()):
            is_rate = "/" in rest and dimension in ("mass", "count", "mass count")
            found |= set() if is_rate else {header_key(" ".join(words[:n]))}
    return frozenset(found)


def spellings(path: Sequence[str]) -> list[list[str]]:
    """Return the texts by which a column may be known, in ranks from the most telling down."""
    worded = [text for text in path if not is_unit(text)] or list(path)
    if len(path) < 2:
        return [list(path)]
    return [[" ".join(path), " ".join(worded)], [path[-1], worded[-1]], worded[:-1]]


def positions_called(text: str, heading: Heading) -> list[int]:
    """Return the columns that a setting points to by that text."""
    paths = {n: path for n, path in enumerate(heading.paths) if n not in heading.ignored}
    for key in (trimmed, header_key):
        for rank in range(3):
            texts = {n: _at(spellings(path), rank) for n, path in paths.items()}
            if found := [n for n in paths if key(text) in map(key, texts[n])]:
                return found
    return [n for n in paths if header_key(text) == header_key(heading.name_of(n))]


def _at(ranks: list[list[str]], rank: int) -> list[str]:
    return ranks[rank] if rank < len(ranks) else []


@lru_cache(maxsize=100_000)
def _all_readings(texts: tuple[str, ...], dimension: str) -> frozenset[str]:
    return frozenset(key for text in texts for key in readings(text, dimension))


def means(texts: Iterable[str], name: str, wanted: Wanted, with_synonyms: bool = True) -> bool:
    """Tell whether any of the texts is a header of our column `name`."""
    keys = keys_of(f"{name}|{wanted.synonyms(name)}" if with_synonyms else name)
    return any(readings(text, wanted.dimensions(name)) & keys for text in texts)


def matched_header(heading: Heading, wanted: Wanted) -> Header:
    """Match the columns that the settings name, and then those that have a known header."""
    header = Header(heading, {})
    for name, text in wanted.given.items():
        if found := positions_called(text, heading):
            header.matches[name] = found
        else:
            header.missing.append([name])
    # An extra column may also serve under the name that its header suggests.
    taken = {n for name, found in header.matches.items() if name in wanted.names for n in found}
    free = {
        n: spellings(path)
        for n, path in enumerate(heading.paths)
        if n not in taken and n not in heading.ignored and has_letter("".join(path))
    }
    names = [name for name in wanted.names if name not in (*wanted.given, *ERROR_COLUMNS)]
    for rank in range(max(map(len, free.values()), default=0)):
        texts = {n: tuple(_at(ranks, rank)) for n, ranks in free.items()}
        for name in names:
            dimension, own, others = (
                wanted.dimensions(name),
                keys_of(name),
                keys_of(wanted.synonyms(name)),
            )
            keys = {n: _all_readings(texts[n], dimension) for n in free}
            found = [n for n in free if keys[n] & own] or [n for n in free if keys[n] & others]
            if rank == 2 and name != wanted.amount:
                found = [n for n in found if _is_sole_child(n, heading)]
            if found and (rank < 2 or name not in header.matches or name == wanted.amount):
                header.matches[name] = sorted({*header.matches.get(name, []), *found})
        known = {n for name in names for n in header.matches.get(name, [])}
        free = {n: ranks for n, ranks in free.items() if n not in known}
    _match_minutes(header)
    return header


def _match_minutes(header: Header) -> None:
    """A position may stand in two columns, of degrees and of minutes, under one header."""
    paths = header.heading.paths
    for name in ("latitude", "longitude"):
        for n in header.matches.get(name, [])[:1]:
            is_minutes = len(paths[n]) > 1 and re.match(r"(?i)min|мин", paths[n][-1])
            if is_minutes and n and paths[n - 1][:-1] == paths[n][:-1]:
                header.matches[name], header.minutes[name] = [n - 1], n


def _is_sole_child(position: int, heading: Heading) -> bool:
    return heading.spans[heading.paths[position][0]] == 1


def corner_words(header: Header) -> set[str]:
    """Return the keys of the top left cell, which may be empty or such as Year/Age."""
    return {
        header_key(word)
        for text in header.heading.paths[0] or [""]
        for word in re.split(r"[/\\]", text)
    }
