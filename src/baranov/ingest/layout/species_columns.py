"""Recognises species that stand side by side, in reports or in the catches of a survey."""

import re

from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.header import Group, Header, means
from baranov.ingest.layout.side_by_side import adds_up, listed_columns, numeric_columns
from baranov.ingest.layout.unit_words import is_unit, units_in, without_unit
from baranov.ingest.layout.words import LIKE_TOTAL, PLAIN_TOTAL, REMOVALS, header_key, is_no_catch

# These tell apart versions of one catch, and not species.
_STATE = re.compile(
    r"(?i)\b(day|daily|today|ytd|cumulative|to date|retained|kept|live|gutted|processed|gross|net"
    r"|(sub)?sample|сут\w+|начала|нараст\w+|накопл\w+|факт|план|отч[её]т|сырец|проба"
    r"|estimated|weighed|lat(itude)?|lon(g|gitude)?|широта|долгота|в т\.? ?ч|of which)\b"
)


def spread_species(header: Header, wanted: Wanted) -> None:
    """Make a group of each species that has a column of its own."""
    heading, matches = header.heading, header.matches
    amounts = [name for name in ("catch", "number") if name in matches]
    spanned = [n for name in amounts for n in matches[name] if len(heading.paths[n]) > 1]
    if wanted.side_by_side:
        usable = sorted({*numeric_columns(header), *spanned})
        usable = [n for n in usable if not _is_no_species(_label(header, n, wanted)[0])]
        positions = listed_columns(header, wanted, usable)
    elif any(len(matches[name]) > 1 for name in amounts) and len(spanned) > 1:
        # Under each species there may be a count, and a weight with nothing but its unit.
        tops = {heading.paths[n][0] for n in spanned}
        beside = [n for n in numeric_columns(header) if heading.paths[n][0] in tops]
        positions = sorted(n for n in {*spanned, *beside} if heading.holds_numbers(n))
    else:
        return
    labels = {n: _label(header, n, wanted) for n in positions}
    totals = [n for n in positions if _is_total(header, n, labels)]
    groups: dict[str, dict[str, int]] = {}
    for n in (n for n in positions if n not in totals):
        label, name = labels[n]
        if name in groups.get(label, ()) or _is_no_species(label) or "species" in matches:
            if wanted.side_by_side:
                header.refusal = (
                    f"the column '{heading.titles[n]}' cannot be a species",
                    "List only the columns of species under `species`",
                )
            return
        groups.setdefault(label, {})[name] = n
    for name in amounts:
        matches[name] = [n for n in matches[name] if n not in spanned and not wanted.side_by_side]
        if not matches[name]:
            del matches[name]
    header.set_aside |= dict.fromkeys(totals, "it is a total of other columns")
    header.groups = [Group({"species": label}, found) for label, found in groups.items()]


def _label(header: Header, position: int, wanted: Wanted) -> tuple[str, str]:
    """Return the column's species, and whether it is a `catch` or a `number`."""
    path = header.heading.paths[position]
    unit = path[-1].removeprefix(without_unit(path[-1])) or path[-1] * is_unit(path[-1])
    is_count = units_in(unit, "count") and not any(one.unit for one in units_in(unit, "mass"))
    is_number = position in header.matches.get("number", []) or is_count
    name = "number" if is_number and "number" in wanted.names else "catch"
    given = header_key(wanted.given.get(name, ""))
    texts = [without_unit(text) for text in path if not is_unit(text)]
    named = (t for t in texts if not means([t], name, wanted) and header_key(t) != given)
    return " ".join(named), name


def _is_total(header: Header, position: int, labels: dict[int, tuple[str, str]]) -> bool:
    label, name = labels[position]
    others = [n for n in labels if n != position and labels[n][1] == name]
    is_sum = LIKE_TOTAL.search(label) and others and adds_up(header, position, others)
    return bool(PLAIN_TOTAL.fullmatch(label) or is_sum)


def _is_no_species(label: str) -> bool:
    return bool(not label or REMOVALS.search(label) or is_no_catch(label) or _STATE.search(label))
