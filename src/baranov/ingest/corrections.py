"""Applies a user's table of corrections, so that raw files need never be edited."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from baranov.arrays import Bools
from baranov.columns import COLUMNS, ORIGIN
from baranov.errors import InputError, InputErrors, listing, place
from baranov.ingest.asides import NOTE
from baranov.ingest.cleaning import as_moments
from baranov.ingest.files import raw_files
from baranov.ingest.formats.opening import open_file
from baranov.ingest.joining import holds_codes
from baranov.ingest.kinds import CATCH_TYPES, Kind, Wanted
from baranov.ingest.layout.heading import heading_of
from baranov.ingest.layout.search import header_of, refuse_bad_header
from baranov.ingest.layout.words import header_key
from baranov.ingest.lines import parse_cells
from baranov.ingest.numbers import parse_numbers
from baranov.ingest.records import Records
from baranov.ingest.sheet_choice import located, only_sheet
from baranov.ingest.values import AmbiguousCellError, is_missing
from baranov.labels import label_key, number_label, trimmed
from baranov.settings.data import AnySource
from baranov.tables import is_label

_INSTRUCTION = ["action", "column", "new_value", "old_value", "reason"]
_ACTIONS = {"fix": "fix", "исправить": "fix", "drop": "drop", "удалить": "drop"}


class _FaultError(Exception):
    """A cause and a remedy, for the line of the correction at hand."""


def apply_corrections(records: Records, source: AnySource) -> None:
    """In their order, so a later correction sees what an earlier one did."""
    corrector, errors = _Corrector(records, source), []
    for file in raw_files(source.corrections or [], "corrections"):
        for where, cells in _corrections_in(file, list(corrector.types), source.decimal):
            try:
                corrector.apply(where, cells)
            except _FaultError as fault:
                errors.append(InputError(where, *fault.args))
    if errors:
        raise InputErrors(errors)
    corrector.retype_mended_extras()


def _corrections_in(
    file: str, columns: list[str], decimal: str | None
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each correction's place and its filled cells: text, or a number from a workbook."""
    wanted = Wanted(Kind([["action", "column"]]), [*_INSTRUCTION, *columns], {})
    sheets = (located(file, one, wanted) for one in open_file(file, None).sheets.values())
    found = only_sheet(file, list(filter(None, sheets)))
    sheet = found.sheet
    # A correction may leave its first cells empty, and so look like a second line of headers.
    first = sheet.head.index(found.header.heading.rows[0])
    header = header_of(heading_of(sheet.head, first, first, [], wanted), wanted)
    where = place(file, sheet.name, header.line)
    refuse_bad_header(header, wanted, where)
    if unknown := [header.heading.titles[n] for n in header.free if header.heading.titles[n]]:
        remedy = f"Use: {listing(wanted.names, 40)}"
        raise InputError(where, f"the column {listing(unknown)} is unknown", remedy)
    width = len(header.heading.paths)
    cells = sheet.below(header.heading.rows[-1].last_line, width).without_empty_rows()
    for row, line in enumerate(cells.lines):
        where = place(file, sheet.name, line)
        if line in cells.overflow:
            remedy = "Put quotes round text with a comma"
            raise InputError(where, "the row has more cells than the header", remedy)
        filled = {}
        for name, position in header.positions.items():
            is_number = position in cells.numbers and not np.isnan(cells.numbers[position][row])
            if text := trimmed(cells.texts[position][row].as_py()):
                filled[name] = cells.numbers[position][row] if is_number else text
        for name in ("new_value", "old_value") if sheet.delimiter == ";" else ():
            if decimal != "point" and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(filled.get(name))):
                remedy = "Leave the point out, or add a 0 at the end"
                raise InputError(where, f"the point in {filled[name]} may mark thousands", remedy)
        yield where, filled


def _text(cell: Any) -> str:
    return cell if isinstance(cell, str) else number_label(cell)


class _Corrector:
    def __init__(self, records: Records, source: AnySource) -> None:
        self.records, self.source = records, source
        declared = COLUMNS[source.kind] | ORIGIN
        self.types: dict[str, str] = {
            name: declared.get(name, "label" if is_label(column) else "number")
            for name, column in records.rows.items()
        }
        if "date" in self.types:
            self.types |= {"year": "year", "month": "month"}
        self.mended_extras: set[str] = set()

    def apply(self, where: str, cells: dict[str, Any]) -> None:
        column = _text(cells.get("column", ""))
        if "type" in self.types and column.lower() in CATCH_TYPES:
            cells = cells | {"column": "catch", "type": column}
        for label, amount in (("fleet", "catch"), ("species", "catch"), ("index", "value")):
            # Where these stand side by side, the header of the column is the label.
            levels = self.records.rows[label].cat.categories if label in self.types else []
            if column and column not in self.types and label_key(column) in map(label_key, levels):
                cells = cells | {"column": amount, label: column}
        action = _ACTIONS.get(_text(cells.get("action", "fix")).lower())
        given = {"column", "new_value", "old_value"} & set(cells)
        if not (
            (action == "drop" and not given)
            or (action == "fix" and {"column", "new_value"} <= given)
        ):
            remedy = "Give action drop alone, or a column and its new_value (NA empties the cell)"
            raise _FaultError("it is not clear what to do", remedy)
        name = self._column_called(_text(cells["column"])) if action == "fix" else ""
        tests = [(column, cell) for column, cell in cells.items() if column not in _INSTRUCTION]
        tests += [(name, cells["old_value"])] if "old_value" in cells else []
        if not tests:
            raise _FaultError(
                "it names no record", "Give file and line, or columns such as vessel and date"
            )
        selected = self.records.kept.copy()
        for column, cell in tests:
            selected &= self._equal(column, cell)
        self._refuse_unless_plain(selected, cells)
        if (
            name in ("catch", "value", "number")
            and self.records.rows.loc[selected, list(ORIGIN)].duplicated().any()
        ):
            raise _FaultError(
                "it matches several cells of one line",
                "Give the fleet, type, species, age or length too",
            )
        why = where + (f" ({_text(cells['reason'])})" if "reason" in cells else "")
        if action == "drop":
            self.records.drop(selected, f"dropped by {why}")
        else:
            self._fix(selected, name, cells["new_value"], why)

    def _refuse_unless_plain(self, selected: Bools, cells: dict[str, Any]) -> None:
        if not selected.any():
            remedy = "Check it against the raw file, and remove it if that has been mended"
            raise _FaultError("no record matches this correction", remedy)
        if (
            "line" in cells
            and len(self.records.rows.loc[selected, ["file", "sheet"]].drop_duplicates()) > 1
        ):
            raise _FaultError(
                "several files or sheets have that line", "Give the file and the sheet too"
            )

    def _column_called(self, text: str) -> str:
        own = [name for name in self.records.rows if name not in ORIGIN]
        for name in own:
            if header_key(text) in (
                header_key(name),
                header_key(self.source.columns.get(name, name)),
            ):
                return str(name)
        raise _FaultError(f"there is no column '{text}'", f"Use one of: {listing(own, 30)}")

    def _value(self, name: str, cell: Any) -> float:
        """In the unit of the raw file."""
        kind, texts = self.types[name], pa.chunked_array([[_text(cell)]])
        try:
            if kind in ("number", "mass", "line"):
                known = None if isinstance(cell, str) else np.array([cell])
                parsed = parse_numbers({name: (texts, known)}, None, ",")[name]
                if isinstance(parsed, AmbiguousCellError) and self.source.decimal == "comma":
                    parsed = parse_numbers({name: (texts, known)}, "comma", ",")[name]
                if isinstance(parsed, AmbiguousCellError):
                    raise parsed
            else:
                parsed = parse_cells(kind, texts, getattr(self.source, "date_order", None))
        except AmbiguousCellError as error:
            raise _FaultError(
                error.cause, "Write numbers as 1234.5 and dates as 2020-04-03"
            ) from None
        if parsed.unreadable[0]:
            raise _FaultError(f"'{_text(cell)}' cannot be read as {name}", "Correct it")
        return float(parsed.values[0])

    def _equal(self, name: str, cell: Any) -> Any:
        rows, text = self.records.rows, _text(cell)
        if self.types[name] in ("label", "code"):
            levels = rows[name].cat.categories
            if name == "file":
                alike = [
                    path for path in levels if f"/{path}".endswith("/" + text.replace("\\", "/"))
                ]
            elif self.types[name] == "label":
                alike = [level for level in levels if label_key(level) == label_key(text)]
            else:
                alike = [text]
            return (rows[name].isna() if is_missing(text) else rows[name].isin(alike)).to_numpy()
        faulty = self.records.unreadable.get(name, {})
        if typed_so := [row for row, typed in faulty.items() if trimmed(typed) == text]:
            return self.records.mask(typed_so)
        if name in rows:
            values = rows[name].to_numpy() / self.records.multiplier_of(name)
        else:
            values = getattr(pd.DatetimeIndex(as_moments(rows["date"])), name).to_numpy(float)
        return np.isclose(values, self._value(name, cell), rtol=1e-10, atol=0, equal_nan=True)

    def _fix(self, selected: Bools, name: str, cell: Any, why: str) -> None:
        records, text = self.records, _text(cell)
        records.note_change(selected, f"{name} is set to {text} by {why}")
        column = records.rows[name]
        if is_label(column):
            if not is_missing(text) and text not in column.cat.categories:
                column = column.cat.add_categories([text])
            records.rows[name] = column.mask(selected, None if is_missing(text) else text)
            for row in np.flatnonzero(selected).tolist():
                records.unreadable.get(name, {}).pop(row, None)
            self.mended_extras |= {name} - set(COLUMNS[self.source.kind])
            return
        records.rows[name] = column.mask(
            selected, self._value(name, cell) * records.multiplier_of(name)
        )
        for row in np.flatnonzero(selected).tolist():
            records.unreadable.get(name, {}).pop(row, None)
            if records.asides.get(row) == NOTE:
                del records.asides[row]
        records.misshapen = [row for row in records.misshapen if not selected[row]]

    def retype_mended_extras(self) -> None:
        """An extra column that one mistyped cell made text holds numbers once that is mended."""
        rows = self.records.rows
        for name in self.mended_extras:
            texts = rows[name].astype("str").where(self.records.kept)
            numbers = pd.to_numeric(texts, errors="coerce")
            spellings = pd.Index(texts.dropna().unique(), dtype="str")
            if numbers.count() == texts.count() and not holds_codes(spellings, name):
                rows[name] = numbers.astype(float)
