"""Reads one sheet from its header down, and accounts for all that it holds."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from baranov.errors import InputError
from baranov.ingest import leftover_text, leftovers, row_labels
from baranov.ingest.account import Account
from baranov.ingest.asides import NOTE, asides_of
from baranov.ingest.column_units import Remark
from baranov.ingest.filling import fill_down
from baranov.ingest.formats.sheet import Cells, Sheet, column_letters
from baranov.ingest.ignored import entries_by_run
from baranov.ingest.layout.words import is_figure
from baranov.ingest.line_units import TableUnits, table_units
from baranov.ingest.lines import Lines, columns_of, read_lines
from baranov.ingest.parts import Part, melted
from baranov.ingest.request import Request
from baranov.ingest.sections import Section, sections_of
from baranov.ingest.sheet_choice import Located
from baranov.ingest.workbook_cells import account_for_error_cells, fill_merged_cells
from baranov.labels import trimmed

_MOST_NOTES = 200


def read_sheet(found: Located, request: Request, account: Account) -> list[Part]:
    sheet, header = found.sheet, found.header
    cells = sheet.below(header.heading.rows[-1].last_line, len(header.heading.paths))
    cells = _without_ignored_lines(cells.without_empty_rows(), sheet, request, account)
    fill_merged_cells(cells, sheet, header, request, account)
    account_for_error_cells(cells, sheet, header, request, account)
    lines = read_lines(header, cells, request, sheet.delimiter)
    remarks = [Remark("remark", text, None) for text in found.notes_elsewhere]
    if unit := re.search(r"(?i)[_ -](kg|kt|lbs?)\.\w+$", account.file):
        remarks.append(Remark("remark", unit[1], None))
    parts = [
        _read_section(section, sheet, remarks, request, account)
        for section in sections_of(lines, sheet, request, account)
    ]
    for part in parts[1:]:
        part.is_continuation = True
    parts[0].description["ignored"] = account.ignored
    return parts


def _without_ignored_lines(cells: Cells, sheet: Sheet, request: Request, account: Account) -> Cells:
    ignored = request.wanted.ignored
    if not ignored.entries:
        return cells
    above = np.arange(1, cells.lines[0] if len(cells.lines) else 1)
    lines = np.concatenate([above, cells.lines])
    is_ignored = ignored.lines(account.file, sheet.name, lines)
    for entry in entries_by_run(lines[is_ignored].tolist()):
        account.leave(entry, "the setting `ignore` names it")
    return cells.take(np.flatnonzero(~is_ignored[len(above) :]))


def _read_section(
    section: Section, sheet: Sheet, other_remarks: list[Remark], request: Request, account: Account
) -> Part:
    lines, header = section.lines, section.lines.header
    if error := lines.ambiguity:
        raise InputError(account.place(lines.cells.lines[error.row]), error.cause, error.remedy)
    asides = asides_of(lines, request, account) | dict.fromkeys(section.repeated_header, NOTE)
    filled = fill_down(lines, asides, request)
    labels = row_labels.position_of_labels(lines)
    if labels is not None:
        row_labels.read_row_labels(lines, labels, asides, request, account)
    is_data = np.ones(len(lines), dtype=bool)
    is_data[list(asides)] = False
    repeats = set(section.repeated_header)
    notes = sorted(row for row, reason in asides.items() if reason == NOTE and row not in repeats)
    remarks = [*_remarks(section, notes, sheet), *other_remarks]
    units = table_units(lines, is_data, remarks, labels, request, account)
    leftover_text.account_for_titles(section.titles, lines, request, account)
    leftovers.account_for_columns(lines, is_data, units.positions, request, account)
    leftover_text.account_for_headings(lines, notes, is_data, request, account)
    is_annual = request.source.kind in ("catch", "catch_numbers")
    beside = units.remarks_beside if is_annual else []
    leftover_text.account_for_remarks([*remarks, *beside], lines, request, account)
    if header.doubt:
        account.warnings.append(header.doubt.replace("{place}", account.place(header.line)))
    for line in section.further_tables:
        account.warnings.append(
            f"A second table starts in {account.place(line)}, under another title or header, and "
            "is read as part of the first. If it is no part of it, name its lines under `ignore`."
        )
    part = melted(lines, asides, units, request, (account.file, sheet.name))
    if filled.any():
        rows = np.flatnonzero(np.isin(part.columns["line"], lines.cells.lines[filled]))
        part.changes += [(row, "a blank cell is taken from the row above") for row in rows.tolist()]
    part.further_tables = section.further_tables
    part.description = _description(lines, units, sheet, account.file, len(part.columns["line"]))
    part.description["remarks"] = [remark.text for remark in remarks if remark.role != "remark"]
    return part


def _remarks(section: Section, notes: list[int], sheet: Sheet) -> Iterator[Remark]:
    """Yield the texts around the table, any of which may state a unit."""
    rows = section.lines.cells.rows(notes[-_MOST_NOTES:])
    for role, group in (("title", section.titles), ("note", rows)):
        for row in group:
            # A comma in a sentence splits it into cells.
            texts = [text for text in map(trimmed, row.cells) if text]
            if not all(map(is_figure, texts)):
                yield Remark(role, ", ".join(texts), row.line)
    if sheet.name and not sheet.delimiter and not sheet.has_fixed_header:
        yield Remark("name", sheet.name, None)


def _description(
    lines: Lines, units: TableUnits, sheet: Sheet, file: str, count: int
) -> dict[str, Any]:
    header = lines.header
    titles: dict[str, list[str]] = {}
    for name, position in columns_of(header):
        titles.setdefault(name, []).append(header.heading.titles[position])
    from_headers = {name: "the headers" for group in header.groups for name in group.labels}
    stated: dict[str, dict[str, None]] = {}
    for (name, _), one in units.columns.items():
        labels = [label or one.measure.stored or "" for label in one.labels()]
        stated.setdefault(name, {}).update(dict.fromkeys(filter(None, labels)))
    return {
        "file": file,
        "sheet": sheet.name,
        "encoding": sheet.encoding,
        "header_lines": [row.line for row in header.heading.rows if row.line],
        "rows": count,
        "columns": {name: ", ".join(texts) for name, texts in titles.items()} | from_headers,
        "column_letters": list(
            map(column_letters, sorted(header.read_positions | units.positions))
        ),
        "units": {name: ", ".join(labels) for name, labels in stated.items() if labels},
        "units_stated": sorted({c[0] for c, one in units.columns.items() if any(one.choices)}),
    }
