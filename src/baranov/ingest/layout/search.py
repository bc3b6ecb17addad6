"""Finds the header among the first rows of a sheet, and says what is wrong with a bad one."""

from collections.abc import Sequence

from baranov.columns import COLUMNS, dimension_of
from baranov.errors import InputError, listing, nearest
from baranov.ingest.formats.sheet import MergedRange, Row, column_letters
from baranov.ingest.kinds import SIDE_BY_SIDE, Wanted
from baranov.ingest.layout.catch_columns import spread_catch
from baranov.ingest.layout.header import Group, Header, matched_header, means
from baranov.ingest.layout.heading import (
    MOST_HEADER_LINES,
    Heading,
    heading_of,
    last_header_row,
    may_stand_above,
)
from baranov.ingest.layout.index_columns import match_errors, spread_series
from baranov.ingest.layout.side_by_side import as_setting, numeric_columns
from baranov.ingest.layout.species_columns import spread_species
from baranov.ingest.layout.unit_words import units_in
from baranov.ingest.layout.wide import spread_classes
from baranov.ingest.layout.words import (
    ERROR_COLUMNS,
    error_in,
    has_letter,
    header_key,
    is_figure,
    is_no_catch,
    keys_of,
)
from baranov.ingest.values import year_in


def header_of(heading: Heading, wanted: Wanted) -> Header:
    header = matched_header(heading, wanted)
    if {"date", "month"} & set(header.matches) and "quarter" not in wanted.given:
        header.matches.pop("quarter", None)
    _spread_repeated_blocks(header)
    if not header.groups:
        spread_classes(header, wanted)
    if not header.groups:
        if wanted.kind_name == "catch":
            spread_catch(header, wanted)
        elif wanted.kind_name == "index":
            spread_series(header, wanted)
        elif wanted.kind_name in SIDE_BY_SIDE:
            spread_species(header, wanted)
        elif wanted.kind.wide_value == "value":
            _match_last_column(header, wanted)
    present = header.names
    if wanted.holds_errors and present.intersection(ERROR_COLUMNS):
        present.add("value")
    header.missing += [
        names
        for names in wanted.kind.required
        if not present.intersection(names) and [names[0]] not in header.missing
    ]
    return header


def _spread_repeated_blocks(header: Header) -> None:
    """A printed table may carry on beside itself, with all its headers repeated."""
    counts = {len(found) for found in header.matches.values()}
    if "year" not in header.matches or len(header.matches) < 2 or len(counts) > 1 or counts == {1}:
        return
    blocks = [
        dict(zip(header.matches, block, strict=True))
        for block in zip(*header.matches.values(), strict=True)
    ]
    order = [n for block in blocks for n in sorted(block.values())]
    titles = {tuple(header.heading.titles[n] for n in block.values()) for block in blocks}
    is_simple = not {"landings", "discards", "unreported"} & set(header.matches)
    if order == sorted(order) and len(titles) == 1 and is_simple:
        header.groups, header.matches = [Group({}, block) for block in blocks], {}


def _match_last_column(header: Header, wanted: Wanted) -> None:
    """In a long table by age or length, the only column that is left holds the values."""
    titles = header.heading.titles
    left = [n for n in header.free if has_letter(titles[n])]
    if "cv" in wanted.names:
        left = [n for n in left if not error_in(titles[n])]
    if len(left) > 1:
        left = sorted(set(left).intersection(numeric_columns(header)))
    if len(left) == 1 and "value" not in wanted.given:
        header.matches.setdefault("value", left)
    if "cv" in wanted.names:
        match_errors(header, wanted)


def closeness(header: Header) -> tuple[int, int, int]:
    filled = sum(map(bool, header.heading.paths)) if header.missing else 0
    return -len(header.missing), len(header.names), filled


def header_at(
    rows: Sequence[Row], first: int, merged: Sequence[MergedRange], wanted: Wanted
) -> Header:
    """Return the header that has that row, with the lines below it, and those above if needed."""
    last = last_header_row(rows, first, merged)
    header = header_of(heading_of(rows, first, last, merged, wanted), wanted)
    while first and last - first + 1 < MOST_HEADER_LINES and _needs_upper_line(header):
        above = rows[first - 1]
        if not may_stand_above(above, rows[first]) or sum(map(is_figure, above.cells)) > 1:
            break
        first -= 1
        taller = header_of(heading_of(rows, first, last, merged, wanted), wanted)
        if closeness(taller)[:2] < closeness(header)[:2]:
            break
        header = taller
    return header


def _needs_upper_line(header: Header) -> bool:
    heading = header.heading
    is_unheaded = any(n and not heading.paths[n] and heading.holds_numbers(n) for n in header.free)
    return not header.is_plain or is_unheaded


def best_header(
    rows: Sequence[Row], merged: Sequence[MergedRange], wanted: Wanted
) -> Header | None:
    """Return the header that is closest to what is wanted, or None for an empty sheet."""
    best, next_line, may_be_numbers = None, 0, True
    axes = set(wanted.kind.wide_axes[:1]) if wanted.kind.wide_value == "value" else set()
    axes |= {"year"}
    for first, row in enumerate(rows):
        if row.line < next_line or not any(cell.strip() for cell in row.cells):
            continue
        if any(map(is_figure, row.cells)):
            if best and best.is_plain and not may_be_numbers:
                break  # Any further header is that of a second table.
            # A row with numbers can be a header, but not below one that names what they are.
            if not may_be_numbers:
                continue
        header = header_at(rows, first, merged, wanted)
        # Of two equal headers with no data between them, the upper is a title.
        is_lower = best is not None and header.is_plain and closeness(header) == closeness(best)
        is_lower &= header.line == row.line
        if best is not None and header.missing and any(map(is_figure, row.cells)):
            # A row of data fills more cells than any header, and is no nearer for that.
            header = header if closeness(header)[:2] > closeness(best)[:2] else best
        if best is None or closeness(header) > closeness(best) or (is_lower and not may_be_numbers):
            best = header
        is_worded = any(map(has_letter, header.heading.titles))
        if not header.missing and not may_start_with_title(header):
            next_line = header.heading.rows[-1].line + 1
        has_axis = axes & set(header.matches) and sum(map(bool, header.heading.paths)) > 1
        if (not header.missing and is_worded) or has_axis:
            may_be_numbers = False
    return best


def may_start_with_title(header: Header) -> bool:
    """The commas of a title split it into cells, which fill the first columns without a gap."""
    first, *lower = ([bool(cell.strip()) for cell in row.cells] for row in header.heading.rows)
    return bool(lower) and lower[0][0] and all(first[: sum(first)])


def refuse_bad_header(header: Header, wanted: Wanted, where: str) -> None:
    heading = header.heading
    lacks_key = any(wanted.amount not in names for names in header.missing)
    if header.refusal and (not lacks_key or header.groups):
        raise InputError(where, *header.refusal)
    if header.missing:
        names = header.missing[0]
        given = wanted.given.get(names[0])
        key = "keep" if given == names[0] and names[0] not in wanted.names else "columns"
        sought = f"'{given}', which `{key}` gives for {names[0]}" if given else " or ".join(names)
        titles = listing(filter(None, heading.titles), 40)
        raise InputError(
            where,
            f"there is no column {sought}; the headers are {titles}",
            _remedy_for_missing(header, names[0], wanted),
        )
    for name, found in header.matches.items():
        if len(found) > 1:
            if name == "year" and heading.samples(found[0]) != heading.samples(found[1]):
                others = ", ".join(
                    f"column {column_letters(n)}" for n in range(found[1], len(heading.paths))
                )
                remedy = (
                    "If these are two tables, make an entry of each, and set "
                    f"ignore: [{others}] for the first"
                )
                raise InputError(where, "two columns hold different years", remedy)
            first = as_setting(heading.name_of(found[0]))
            raise InputError(
                where,
                f"several columns could be {name}: {listing(heading.titles[n] for n in found)}",
                f"Name the right one, as in columns: {{{name}: {first}}}",
            )


def _remedy_for_missing(header: Header, name: str, wanted: Wanted) -> str:
    heading = header.heading
    if not (header.matches or header.groups) and any(map(is_figure, heading.titles)):
        return "Add a line of headers above the data"
    likely = as_setting(_likely_column(header, name, wanted) or "ITS_HEADER")
    has_types = any(means([title], "discards", wanted) for title in heading.titles)
    key = "landings" if wanted.kind_name == name == "catch" and has_types else name
    remedy = f"Name the column in the settings, as in columns: {{{key}: {likely}}}"
    if (
        name == wanted.amount
        and wanted.kind_name in SIDE_BY_SIDE
        and len(numeric_columns(header)) > 1
        and name not in wanted.given
    ):
        key = SIDE_BY_SIDE[wanted.kind_name][0]
        remedy += f"; or, if {key} stand side by side, list their headers under `{key}`"
    return remedy


def _likely_column(header: Header, name: str, wanted: Wanted) -> str | None:
    """Return the one column whose unit, words or content show it to be `name`, if there is one."""
    heading = header.heading
    titles = {n: heading.titles[n] for n in header.free if heading.titles[n]}
    if name in wanted.given:
        return nearest(wanted.given[name], titles.values(), cutoff=0.85)
    kind = COLUMNS.get(wanted.kind_name, {}).get(name)
    if kind == "year":
        found = [
            n for n in header.free if (cells := heading.samples(n)) and all(map(year_in, cells))
        ]
        return heading.name_of(found[0]) if len(found) == 1 else None
    if kind == "class" and header.groups and list(titles) == [0]:
        return heading.name_of(0)
    numeric = numeric_columns(header)
    usable = (
        list(titles)
        if kind in ("label", "code")
        else [n for n in numeric if not error_in(titles[n])]
    )
    if kind == "mass":
        usable = [n for n in usable if not is_no_catch(titles[n])]
    words = keys_of(f"{name}|{wanted.synonyms(name)}" + ("|landings" if kind == "mass" else ""))
    found = [
        n
        for n in usable
        if words & set(header_key(titles[n]).split())
        or (
            kind == "mass"
            and any(stated.unit for stated in units_in(titles[n], dimension_of(name)))
        )
    ]
    if not found and name == wanted.amount and len(numeric) == 1 and len(header.missing) == 1:
        found = usable
    return heading.name_of(found[0]) if len(found) == 1 else None
