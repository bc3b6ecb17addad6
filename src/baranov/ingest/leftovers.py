"""Lists the columns that are not read, and warns of those that could change a number."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from baranov.arrays import Bools, Floats
from baranov.errors import InputError, listing
from baranov.ingest.account import Account
from baranov.ingest.formats.sheet import ERROR_CELL, column_letters, is_blank
from baranov.ingest.layout.header import Header, means
from baranov.ingest.layout.side_by_side import as_setting, is_row_number_header
from baranov.ingest.layout.unit_words import is_unit, without_unit
from baranov.ingest.layout.words import (
    ABUNDANCE,
    AVERAGE,
    COMPASS,
    ERROR_COLUMNS,
    LIKE_ERROR,
    LIKE_TOTAL,
    OTHER_QUANTITY,
    REMARK,
    UNCOUNTED_REMOVALS,
    VERSION,
    error_in,
    has_letter,
    header_key,
    is_figure,
    is_no_catch,
    is_remark,
    keys_of,
    without_camel_case,
)
from baranov.ingest.lines import Lines
from baranov.ingest.numbers import parse_numbers
from baranov.ingest.request import Request
from baranov.ingest.sums import is_sum
from baranov.ingest.values import Parsed, is_missing, year_in
from baranov.labels import label_key, trimmed

_SAMPLE_ROWS = 2000
_KINDS_OF_FISH = "species|stock|stock code|вид|объект|объект промысла|единица запаса"
_BESIDE_CLASSES = r"(?i)n|n[ _].*|sample.*|no\.? .*|catch|landings|biomass|fish aged|вылов|биомасса"
_CATCH_KINDS = ("catch", "catch_numbers")


def account_for_columns(
    lines: Lines, is_data: Bools, used: set[int], request: Request, account: Account
) -> None:
    """`used` has the positions of the columns of units."""
    header, heading = lines.header, lines.header.heading
    taken = header.read_positions | used
    unread = [n for n in range(len(lines.cells.texts)) if n not in taken and _is_filled(lines, n)]
    labels = _KINDS_OF_FISH + "|survey|съемка" * (request.source.kind == "index")
    doubtful: dict[int, Floats] = {}
    for n in unread:
        title = heading.titles[n] if n < len(heading.titles) else ""
        path = heading.paths[n] if title else ()
        reason = "it has none of the known headers" if title else "it has no header"
        if n in heading.ignored or request.wanted.ignored.column(n, path):
            reason = "the setting `ignore` names it"
        elif _is_read_by_sibling(path, request):
            reason = "another entry under `data` reads it"
        elif n in header.set_aside:
            reason = header.set_aside[n]
        elif header_key(title) in keys_of(labels) and header.names.isdisjoint({"species", "index"}):
            _question_labels(lines, is_data, n, account)
        elif _could_matter(title, "".join(path[-1:]), lines, request):
            if request.source.kind == "catch_numbers":
                _refuse_other_type(title, request, account)
            numbers = _numbers_in(lines, is_data, n, request)
            if numbers is not None:
                doubtful[n] = numbers
        name = f"'{title}'" if title else column_letters(n)
        account.leave(f"column {name}", reason)
    for n in _unexplained(doubtful, lines, is_data, request):
        name = heading.name_of(n)
        shown, entry = name.removeprefix("column "), as_setting(name)
        if request.source.kind == "daily_reports" and not name.startswith("column "):
            # Under `columns` it would become an extra column, which no model adds to the catch.
            remedy = (
                f"To count it, make it the `catch` of a second entry; or set ignore: [{entry}]."
            )
        else:
            remedy = f"Name it under `columns` or `headers`, or set ignore: [{entry}]."
        account.warnings.append(
            f"The column '{shown}' of {account.place()} holds numbers, and is not read. {remedy}"
        )


def _is_filled(lines: Lines, position: int) -> bool:
    heading = lines.header.heading
    if position < len(heading.paths) and heading.paths[position]:
        return True
    return not is_blank(lines.cells.texts[position]).all()


def _is_read_by_sibling(path: Sequence[str], request: Request) -> bool:
    texts = [*path, " ".join(path), *map(without_unit, path)]
    return bool(path) and (
        not request.headers_of_siblings.isdisjoint(map(header_key, texts))
        or any(
            wanted.kind_name != request.source.kind
            and wanted.amount not in wanted.given
            and means(path, wanted.amount, wanted)
            for _, wanted in request.wanted_by_siblings
        )
    )


def _could_matter(title: str, last_line: str, lines: Lines, request: Request) -> bool:
    """Tell whether numbers under that header could belong to the table's own figures."""
    kind, header = request.source.kind, lines.header
    if not title or ERROR_CELL.fullmatch(title):
        return True
    if is_remark(last_line) or is_row_number_header(title):
        return False
    if kind in _CATCH_KINDS:
        if _is_count_beside_mass(title, request):
            return False
        has_fleets = any("fleet" in group.labels for group in header.groups)
        return not (is_no_catch(title, has_fleets) or is_no_catch(last_line, has_fleets))
    axes = set(request.wanted.kind.wide_axes) | {"species"}
    if any(axes & set(group.labels) for group in header.groups) and kind != "daily_reports":
        return not _describes_the_classes(title)
    if "cv" in request.wanted.names:
        return _is_rival_index(title, header, request) or _is_unread_error(title, header)
    is_catch = UNCOUNTED_REMOVALS.search(title) or re.fullmatch(
        r"(?i)(catch|улов|вылов)\W*\d", title
    )
    return request.wanted.amount == "catch" and bool(is_catch) and not is_no_catch(title)


def _describes_the_classes(title: str) -> bool:
    """Tell whether a column beside ages or lengths is their total, sample size or the like."""
    is_summary = LIKE_TOTAL.search(title) or AVERAGE.fullmatch(title) or is_unit(title)
    is_other = OTHER_QUANTITY.search(title) and not re.search(r"(?i)\d|old|plus|\+", title)
    return bool(is_summary or is_other or re.fullmatch(_BESIDE_CLASSES, without_unit(title)))


def _is_rival_index(title: str, header: Header, request: Request) -> bool:
    """A standardised index beside a nominal one is most likely the one that is meant."""
    is_chosen = "value" in request.wanted.given or header.groups
    is_lesser = re.search(r"(?i)nominal|raw|old|номинал|\bn\b", title) or error_in(title)
    return bool(VERSION.search(title) and ABUNDANCE.search(title) and not (is_chosen or is_lesser))


def _is_unread_error(title: str, header: Header) -> bool:
    is_error = error_in(title) or LIKE_ERROR.search(without_camel_case(title))
    is_other = (OTHER_QUANTITY.search(title) and "±" not in title) or REMARK.search(title)
    has_regions = any(map(COMPASS.fullmatch, header.heading.titles))
    return bool(
        is_error and not (is_other or has_regions) and header.names.isdisjoint(ERROR_COLUMNS)
    )


def _is_count_beside_mass(title: str, request: Request) -> bool:
    is_of_mass = request.source.kind == "catch" and not request.wanted.is_counted
    return is_of_mass and bool(re.search(r"(?i)(^|[\W_])(n|nos?|numbers?|экз|шт)\W*$", title))


def _question_labels(lines: Lines, is_data: Bools, position: int, account: Account) -> None:
    """Warn of an unread column that tells species or stocks apart."""
    texts = pc.unique(lines.cells.texts[position].filter(is_data)).to_pylist()
    labels = {label_key(t): trimmed(t) for t in texts if has_letter(t) and not is_missing(t)}
    if len(labels) > 1:
        name = lines.header.heading.name_of(position)
        account.warnings.append(
            f"The column '{name}' of {account.place()} tells apart {listing(labels.values(), 4)}, "
            f"which are read together. Choose among them with `keep`, or set "
            f"ignore: [{as_setting(name)}]."
        )


def _refuse_other_type(title: str, request: Request, account: Account) -> None:
    is_type = any(means([title], name, request.wanted) for name in ("discards", "unreported"))
    if is_type and "value" not in request.source.columns:
        raise InputError(
            account.place(),
            f"the column '{title}' would not be read, since a table in numbers holds only landings",
            "Give the rest as a mass in a table of kind catch, and name the landings under columns",
        )


def _numbers_in(lines: Lines, is_data: Bools, position: int, request: Request) -> Floats | None:
    """Return the numbers on the lines of data, or None for text or a count of the rows."""
    texts = lines.cells.texts[position].filter(is_data)
    filled = texts.filter(~is_blank(texts))[:_SAMPLE_ROWS].to_pylist()
    filled = [text for text in filled if not is_missing(text)]
    figures = [text for text in filled if is_figure(text) or ERROR_CELL.fullmatch(text.strip())]
    if not figures or 2 * len(figures) < len(filled):
        return None
    parsed = parse_numbers({"": (texts, None)}, request.source.decimal, ",")[""]
    if not isinstance(parsed, Parsed):
        return np.full(len(texts), np.nan)
    numbers = parsed.values
    is_serial = position == 0 and (numbers % 1 == 0).all() and len(set(numbers)) == len(numbers)
    is_year = all(year_in(text.strip()) for text in figures) and any(
        np.ptp(numbers - lines.figures[key].values[is_data]) == 0 for key in lines.keys
    )
    is_nil = not parsed.unreadable.any() and not np.nan_to_num(numbers).any()
    is_date = parsed.unreadable.any() and all(re.search(r"\d[-./]\d+[-./]\d", t) for t in figures)
    is_untitled = (
        position >= len(lines.header.heading.paths) or not lines.header.heading.paths[position]
    )
    return None if (is_serial and is_untitled) or is_year or is_nil or is_date else numbers


def _unexplained(
    doubtful: dict[int, Floats], lines: Lines, is_data: Bools, request: Request
) -> list[int]:
    """Return the columns that are neither the sum of what is read, nor its parts."""
    if not doubtful or request.source.kind not in _CATCH_KINDS:
        return list(doubtful)
    groups, amount = lines.header.groups, request.wanted.amount
    whole = lines.amounts(amount)[is_data]
    candidates = [whole, *(p.values[is_data] for c, p in lines.figures.items() if c[0] == amount)]

    def agrees(total: Floats, parts: Sequence[Floats]) -> bool:
        is_known = ~np.isnan(total) & ~np.isnan(parts).all(axis=0)
        sums = np.nansum(parts, axis=0)
        return bool(is_known.any() and is_sum(total, sums, len(parts))[is_known].all())

    left = [n for n, numbers in doubtful.items() if not agrees(numbers, [whole]) or len(groups) < 2]
    left = [
        n
        for n in left
        if not (LIKE_TOTAL.search(lines.header.heading.name_of(n)) and agrees(doubtful[n], [whole]))
    ]
    are_parts = len(left) > 1 and any(agrees(c, [doubtful[n] for n in left]) for c in candidates)
    return [] if are_parts else left
