"""Finds the columns that give the unit of each row, and reads them."""

import re
from collections.abc import Mapping

import numpy as np

from baranov.arrays import Bools
from baranov.errors import InputError, listing
from baranov.ingest.account import Account
from baranov.ingest.column_units import (
    Measure,
    Units,
    dimension_of_unit,
    is_alike,
    stated_units,
    unit_label,
)
from baranov.ingest.kinds import SYNONYMS
from baranov.ingest.layout.header import means
from baranov.ingest.layout.side_by_side import as_setting
from baranov.ingest.layout.unit_words import StatedUnit, is_unit, unconvertible_unit
from baranov.ingest.layout.words import (
    OTHER_QUANTITY,
    REMOVALS,
    header_key,
    is_figure,
    keys_of,
    spaced,
    without_camel_case,
)
from baranov.ingest.lines import Column, Lines
from baranov.ingest.request import Request
from baranov.ingest.values import distinct, is_missing
from baranov.labels import trimmed

UNIT_WORD = re.compile(r"(?i)\b(?:units?|uom|ед изм|единиц\w+(?: измерения)?)\b")
# A column under one of these headers holds units if all its first cells are units.
_HEADERS = ("", "measure", "ед", "еи", "размерность", "lngt code", "lngtcode", "length code")
_AMOUNT_WORDS = "weight|mass|quantity|amount|caton|веса|массы"


def read_unit_columns(
    lines: Lines,
    is_data: Bools,
    columns: Mapping[Column, Units],
    request: Request,
    account: Account,
) -> set[int]:
    """Give the columns their units row by row, and return the positions that these came from."""
    header, used = lines.header, set()
    titles = {
        n: spaced(without_camel_case(header.heading.titles[n]))
        for n in [*header.free, *(n for _, n in lines.extra_numbers)]
    }
    subjects = {n: _subject(title, header.heading.samples(n)) for n, title in titles.items()}
    bare = [n for n, subject in subjects.items() if subject == ""]
    for position, subject in subjects.items() if columns else ():
        if subject is None:
            continue
        targets = _named(subject, lines, columns, request)
        if not subject or (not targets and _is_of_amounts(subject)):
            targets = _measured_in(position, len(bare) > 1, lines, columns, request)
        for column in targets:
            if _read_unit_column(lines, is_data, position, columns[column], account):
                used.add(position)
    return used


def _subject(title: str, samples: list[str]) -> str | None:
    """Return what a column's units are of, "" if it does not say, and None if it holds no units."""
    are_units = bool(samples) and all(map(is_unit, samples))
    if header_key(title) in keys_of("unit|" + SYNONYMS["unit"]) or (
        are_units and title.lower() in _HEADERS
    ):
        return ""
    if UNIT_WORD.search(title):
        return re.sub(r"(?i)^\s*of ", "", UNIT_WORD.sub("", title)).strip()
    return None


def _is_of_amounts(subject: str) -> bool:
    return bool(REMOVALS.fullmatch(subject)) or header_key(subject) in keys_of(_AMOUNT_WORDS)


def _named(
    subject: str, lines: Lines, columns: Mapping[Column, Units], request: Request
) -> list[Column]:
    titles = lines.header.heading.titles
    return [
        (name, n)
        for name, n in (columns if subject else ())
        if means([subject], name, request.wanted)
        or header_key(subject) in header_key(titles[n]).split()
    ]


def _measured_in(
    position: int,
    is_one_of_several: bool,
    lines: Lines,
    columns: Mapping[Column, Units],
    request: Request,
) -> list[Column]:
    """Return the columns of the main figure, or the nearest column that has such units."""
    heading = lines.header.heading
    samples = heading.samples(position)
    fitting = [
        column
        for column, units in columns.items()
        if column[0] != "number" and any(_unit_in_cell(text, units.measure) for text in samples)
    ]
    if not fitting:
        is_of_neighbour = position > 0 and OTHER_QUANTITY.search(heading.titles[position - 1])
        is_other = is_of_neighbour or any(map(is_unit, samples))
        return [column for column in columns if column[0] == request.wanted.amount and not is_other]
    left = position - 1
    is_after_unread = left in lines.header.free and heading.holds_numbers(left)
    if is_after_unread and not re.search(r"(?i)tac|quota|оду|квот", heading.titles[left]):
        return []  # The units may be those of that column, so they are only warned of.
    if is_one_of_several:
        return [column for column in fitting if column[1] == position - 1] or [
            column for column in fitting if column[1] == position + 1
        ]
    amounts = [column for column in fitting if column[0] == request.wanted.amount]
    return amounts or [min(fitting, key=lambda column: abs(position - 0.5 - column[1]))]


def _read_unit_column(
    lines: Lines, is_data: Bools, position: int, units: Units, account: Account
) -> bool:
    """Return whether the column holds units."""
    codes, texts = distinct(lines.cells.texts[position])
    texts, measure, own = list(map(trimmed, texts)), units.measure, units.choices[0]
    used = [n for n in np.unique(codes[is_data]).tolist() if not is_missing(texts[n])]
    stated = {n: _unit_in_cell(texts[n], measure) for n in used}
    title = lines.header.heading.name_of(position)

    def refusal(code: int, cause: str) -> InputError:
        line = int(lines.cells.lines[np.argmax(is_data & (codes == code))])
        remedy = (
            f"Correct the cell; or give the table its unit, and set ignore: [{as_setting(title)}]"
        )
        return InputError(account.place(line), cause, remedy)

    if not any(stated.values()) and not any(unconvertible_unit(texts[n]) for n in used):
        words = [texts[n] for n in used if not is_figure(texts[n])]
        is_extra = any(n == position for _, n in lines.extra_numbers)
        if words and (len(used) > 1 or (measure.stored and not own)) and not is_extra:
            account.warnings.append(
                f"The column '{title}' of {account.place()} may give units that are not known: "
                f"{listing(words, 4)}. If it changes nothing, set ignore: [{as_setting(title)}]."
            )
        return False
    for code, unit in stated.items():
        if not unit or (measure.stored and not unit.unit):
            raise refusal(code, f"the unit '{texts[code]}' is not known")
        if measure.stored and dimension_of_unit(unit.unit or "") != measure.dimension:
            raise refusal(code, f"the unit '{texts[code]}' cannot be converted to {measure.stored}")
    kinds = set(stated.values())
    if own and not any(unit and is_alike(unit, own) for unit in kinds):
        cause = (
            f"the unit is '{texts[used[0]]}', but the header or the setting gives {unit_label(own)}"
        )
        raise refusal(used[0], cause)
    blank = [n for n in np.unique(codes[is_data]).tolist() if n not in stated]
    if blank and not own and len(kinds) > 1:
        raise refusal(blank[0], "the unit is missing, and the other rows differ in theirs")
    usual = own or next(iter(kinds))
    choices = list(dict.fromkeys([usual, *stated.values()]))
    recoded = np.array([choices.index(stated.get(n, usual)) for n in range(len(texts))])
    units.choices, units.codes = choices, recoded[codes]
    return True


def _unit_in_cell(text: str, measure: Measure) -> StatedUnit | None:
    if unconvertible_unit(text):
        return None
    found = stated_units(text, measure)
    if not found and "count" in measure.dimensions and is_unit(text):
        found = stated_units(text, Measure("mass", None)) or stated_units("ind", measure)
        found = found if re.fullmatch(r"(?i)fish|crabs?|n|numbers?", text) else []
    return found[0] if len(found) == 1 else None
