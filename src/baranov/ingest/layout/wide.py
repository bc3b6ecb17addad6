"""Recognises wide tables, whose headers are ages, lengths or years."""

import re

from baranov.errors import listing
from baranov.ingest.formats.sheet import column_letters
from baranov.ingest.kinds import Wanted
from baranov.ingest.layout.header import Group, Header, corner_words, means
from baranov.ingest.layout.unit_words import is_unit
from baranov.ingest.layout.words import has_letter, header_key, is_figure, keys_of, without_marks
from baranov.ingest.values import class_in, looks_like_date, year_in

_ROW_LABELS = {"catch": "fleet", "index": "index"}
# Headers of a column that tells the fleets, or the series, of a table with years across.
_LABEL_HEADERS = {
    "fleet": "country|nation|flag|gear|metier|страна|орудие лова|орудие",
    "index": "survey|fleet|name|съемка|флот",
}


def _class_text(path: tuple[str, ...]) -> str:
    texts = [text for text in path if not is_unit(text) or text.isdigit()]
    return without_marks(texts[-1]) if texts else ""


def spread_classes(header: Header, wanted: Wanted) -> None:
    """Make a group of each column whose header is a class, if the table has such columns."""
    paths, matches, value = header.heading.paths, header.matches, wanted.kind.wide_value
    for axis in wanted.kind.wide_axes:
        # A header that spans the classes may have been taken for a column of its own.
        loose = [n for name in (axis, value) for n in matches.get(name, []) if len(paths[n]) > 1]
        if set(matches.get(axis, [])) - set(loose) and not _is_corner(header, axis, wanted):
            continue
        texts = {n: _class_text(paths[n]) for n in sorted([*header.free, *loose])}
        read = year_in if axis == "year" else class_in
        classes = {n: text for n, text in texts.items() if read(text) is not None}
        if axis != "year" and (dates := [n for n in texts if looks_like_date(texts[n])]):
            dates = [n for n in dates if n not in classes and header.heading.holds_numbers(n)]
            if dates and (classes or len(dates) > 1 or value not in matches):
                _refuse_dates(header, dates)
                classes |= {n: texts[n] for n in dates}
        is_short = len(classes) == 1 and (
            axis != "year"
            or not {value, axis}.isdisjoint(matches)
            or 0 in classes
            or sum(map(is_figure, texts.values())) > 1
        )
        if not classes or is_short or (axis != "year" and all(map(year_in, classes.values()))):
            continue
        if axis == "year":
            # A header that holds a year and more is kept, to be refused and not lost.
            classes = {
                n: paths[n][-1] if n in classes and year_in(paths[n][-1]) else text
                for n, text in texts.items()
                if n in classes or re.search(r"(?<!\d)(1[89]|2[01])\d\d(?!\d)", text)
            }
        elif not header.refusal:
            classes = _with_open_ends(texts, classes)
        matches.pop(value, None)
        matches.pop(axis, None)
        header.groups = [Group({axis: text}, {value: n}) for n, text in sorted(classes.items())]
        _match_row_labels(header, axis, wanted)
        return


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
        is_named = header_key(heading.titles[n]) in keys_of(_LABEL_HEADERS[label])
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
            continue
        if re.match(r"<|≤|менее|до ?\d", text, re.I):
            classes[position] = f"{max(2 * limits[0] - limits[1], 0):g}"
        elif re.fullmatch(r"\+ ?(gp|grp|group)?|plus.*|pg|плюс.*", text, re.I):
            classes[position] = f"{2 * limits[-1] - limits[-2]:g}+"
        elif re.match(r"(?i)(\W|age|len(gth)?|_|возраст)*\d", text):
            classes[position] = text
    return classes
