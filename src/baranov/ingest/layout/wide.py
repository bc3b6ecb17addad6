"""Recognises wide tables, whose headers are ages, lengths or years."""

import re

from baranov.errors import listing
from baranov.ingest.formats.sheet import column_letters
from baranov.ingest.kinds import CATCH_TYPES, Wanted
from baranov.ingest.layout.catch_columns import fleet_and_type_in
from baranov.ingest.layout.header import Group, Header, corner_words, means
from baranov.ingest.layout.side_by_side import as_setting
from baranov.ingest.layout.unit_words import is_unit, without_unit
from baranov.ingest.layout.words import has_letter, header_key, is_no_catch, keys_of, without_marks
from baranov.ingest.values import class_in, looks_like_date, year_in

_ROW_LABELS = {"catch": "fleet", "index": "index"}
# Headers of a column that tells the fleets, or the series, of a table with years across.
_LABEL_HEADERS = {
    "fleet": "country|nation|flag|gear|metier|страна|орудие лова|орудие",
    "index": "survey|fleet|name|съемка|флот",
}
# These headers do not say what the rows are.
ANY_ROWS = "item|indicator|variable|quantity|показатель|параметр"


def _class_text(path: tuple[str, ...], axis: str) -> str:
    texts = [without_marks(text) for text in path if not is_unit(text) or text.isdigit()]
    if axis == "year":
        texts = [without_unit(text) for text in texts]
        return next((text for text in texts if year_in(text)), "".join(texts[-1:]))
    return "".join(texts[-1:])


def spread_classes(header: Header, wanted: Wanted) -> None:
    """Make a group of each column whose header is a class, if the table has such columns."""
    paths, matches, value = header.heading.paths, header.matches, wanted.kind.wide_value
    for axis in wanted.kind.wide_axes:
        # A header that spans the classes may have been taken for a column of its own.
        spanned = (axis, value, *CATCH_TYPES)
        loose = [n for name in spanned for n in matches.get(name, []) if len(paths[n]) > 1]
        if set(matches.get(axis, [])) - set(loose) and not _is_corner(header, axis, wanted):
            continue
        texts = {n: _class_text(paths[n], axis) for n in sorted([*header.free, *loose])}
        classes = (
            _years(header, texts, wanted) if axis == "year" else _classes(header, texts, value)
        )
        if not classes:
            continue
        for name in spanned:
            matches.pop(name, None)
        header.groups = [Group({axis: text}, {value: n}) for n, text in sorted(classes.items())]
        if axis == "year" and wanted.kind_name == "catch":
            _split_years_by_type(header, wanted)
        _refuse_odd_classes(header, axis)
        _match_row_labels(header, axis, wanted)
        return


def _years(header: Header, texts: dict[int, str], wanted: Wanted) -> dict[int, str]:
    heading = header.heading
    years = [n for n, text in texts.items() if year_in(text)]
    if not years or not any(map(heading.samples, years)):
        return {}
    if len({texts[n] for n in years}) == 1:
        # One year makes a wide table only beside a column of fleets, series or classes.
        names = [*wanted.kind.wide_axes[:-1], _ROW_LABELS.get(wanted.kind_name, "")]
        is_labelled = not set(names).isdisjoint(header.matches) or any(
            header_key(title) in keys_of(_LABEL_HEADERS.get(names[-1], "?"))
            for title in heading.titles
        )
        if not is_labelled or wanted.kind.wide_value in header.matches:
            return {}
    # A header that holds a year and more is kept, to be refused and not lost.
    return {
        n: next((typed for typed in heading.paths[n] if year_in(typed)), text)
        for n, text in texts.items()
        if n in years or re.search(r"(?<!\d)(1[89]|2[01])\d\d(?!\d)", text)
    }


def _classes(header: Header, texts: dict[int, str], value: str) -> dict[int, str]:
    classes = {n: text for n, text in texts.items() if class_in(text) is not None}
    has_ranges = any(re.search(r"\d ?[-–] ?\d", text) for text in classes.values())
    dates = [
        n
        for n, text in texts.items()
        if (n not in classes and looks_like_date(text))
        or (has_ranges and re.fullmatch(r"[0-3]\d\.\d\d", text))
    ]
    dates = [n for n in dates if header.heading.holds_numbers(n)]
    if dates and (classes or len(dates) > 1 or value not in header.matches):
        _refuse_dates(header, dates)
        return classes | {n: texts[n] for n in dates}
    if len(classes) < 2 or all(map(year_in, classes.values())):
        return {}
    return _with_open_ends(texts, classes)


def _split_years_by_type(header: Header, wanted: Wanted) -> None:
    """Under each year there may be landings and discards, or a quota and a catch."""
    groups = []
    for group in header.groups:
        n = group.positions["catch"]
        path = header.heading.paths[n]
        below = [text for text in path[1:] if year_in(without_unit(path[0])) and not is_unit(text)]
        fleet, kind = fleet_and_type_in(below, wanted)
        if is_no_catch(fleet, is_among_fleets=True):
            header.set_aside[n] = "it is another quantity than catch"
        else:
            groups.append(Group(group.labels | ({"type": kind} if kind else {}), group.positions))
    header.groups = groups


def _refuse_odd_classes(header: Header, axis: str) -> None:
    heading, seen = header.heading, dict[tuple[object, ...], int]()
    for group in header.groups if not header.refusal else ():
        (n,), text = group.positions.values(), group.labels[axis]
        number = year_in(text) if axis == "year" else class_in(text)
        first = seen.setdefault((text if number is None else number, group.labels.get("type")), n)
        if first != n:
            upper = heading.paths[n][0] if len(heading.paths[n]) > 1 and axis != "year" else ""
            entry = as_setting(upper or heading.name_of(n))
            header.refusal = (
                f"'{heading.titles[first]}' and '{heading.titles[n]}' are of the same {axis}",
                f"Leave one out, as in ignore: [{entry}], or replace its header under `headers`",
            )
            return
        if axis == "age" and re.search(r"(?i)month|мес", " ".join(heading.paths[n])):
            header.refusal = "the ages are in months", "Give each its age in years under `headers`"


def _is_corner(header: Header, axis: str, wanted: Wanted) -> bool:
    """The top left cell may name what runs across, as Age does above a column of years."""
    if header.matches[axis] != [0]:
        return False
    if axis == "year" and len(wanted.kind.wide_axes) == 1:
        return not any(map(year_in, header.heading.samples(0)))
    return axis == "age" and "year" not in header.matches


def _match_row_labels(header: Header, axis: str, wanted: Wanted) -> None:
    other = next((name for name in wanted.kind.wide_axes if name != axis), "")
    if other and 0 in header.free:
        if corner_words(header) & keys_of(f"|{other}|{wanted.synonyms(other)}"):
            header.matches.setdefault(other, [0])
        return
    label = _ROW_LABELS.get(wanted.kind_name)
    if not label or label in header.matches:
        return
    heading = header.heading
    for n in header.free:
        is_corner = not heading.paths[n] or any(
            means([text], name, wanted)
            for text in corner_words(header)
            for name in ("year", wanted.amount)
            if n == 0
        )
        is_named = header_key(heading.titles[n]) in keys_of(f"{_LABEL_HEADERS[label]}|{ANY_ROWS}")
        if (is_corner or is_named) and any(map(has_letter, heading.samples(n))):
            header.matches[label] = [n]
            return


def _refuse_dates(header: Header, positions: list[int]) -> None:
    texts = [header.heading.paths[n][-1] for n in positions]
    header.refusal = (
        f"a spreadsheet program has turned classes into dates in the headers {listing(texts, 4)}",
        f"Give each its class, as in headers: {{column {column_letters(positions[0])}: 10-14}}",
    )


def _with_open_ends(texts: dict[int, str], classes: dict[int, str]) -> dict[int, str]:
    """<20 and +gp are as wide as their neighbours.

    Any other header that starts with a digit is kept too, to be refused as unreadable and not lost.
    """
    limits = sorted(class_in(text) or 0.0 for text in classes.values())
    for position, text in texts.items():
        if position in classes:
            if re.match(r">[^=]", text) and limits[-1] == limits[-2] and len(limits) > 2:
                classes[position] = f"{2 * limits[-2] - limits[-3]:g}+"  # It follows its own class.
            continue
        if re.match(r"<|≤|менее|до ?\d", text, re.I):
            classes[position] = f"{max(2 * limits[0] - limits[1], 0):g}"
        elif re.fullmatch(r"\+ ?(gp|grp|group)?|plus.*|pg|плюс.*", text, re.I):
            classes[position] = f"{2 * limits[-1] - limits[-2]:g}+"
        elif re.match(r"(?i)(\W|age|len(gth)?|_|возраст)*\d", text):
            classes[position] = text
    return classes
