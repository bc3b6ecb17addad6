"""Looks through a workbook for what Calamine would drop in silence, or die of.

Calamine gives an error cell, and a formula that was never calculated, as an empty cell. It also
holds the whole rectangle out to the farthest cell, and ends the process if it cannot.
"""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

from baranov.errors import InputError
from baranov.ingest.formats.sheet import (
    ERROR_CELL,
    NO_STORED_VALUE,
    MergedRange,
    column_letters,
    column_position,
)
from baranov.ingest.limits import MOST_COLUMNS, MOST_SHEET_CELLS, MOST_WORKBOOK_CELLS

_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_MOST_REPEATED_CELLS = 2_000_000
_BINARY_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}


@dataclass
class Scan:
    last_line: int = 0
    width: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    # Calamine gives those of xlsx and xls, and not those of ods.
    merged: list[MergedRange] = field(default_factory=list)

    def reach(self, line: int, position: int) -> None:
        if line > self.last_line:
            self.last_line = line
        if position >= self.width:
            self.width = position + 1


def scan_workbook(raw: bytes, file: str) -> dict[str, Scan]:
    """Return the findings by the name of the sheet, or refuse a workbook that is too large."""
    most_in_all = MOST_WORKBOOK_CELLS
    if not raw.startswith(b"PK"):
        scans = _scan_xls(raw)
    elif "content.xml" in (archive := zipfile.ZipFile(io.BytesIO(raw))).namelist():
        # Calamine holds all the sheets of an ods file at once.
        scans, most_in_all = _scan_ods(archive, file), MOST_SHEET_CELLS
    else:
        scans = _scan_excel(archive)
    total = 0
    for name, scan in scans.items():
        total += scan.width * scan.last_line
        _refuse_far_reach(scan, name, file, total > most_in_all)
    return scans


def _refuse_far_reach(scan: Scan, name: str, file: str, is_too_large: bool = False) -> None:
    if is_too_large or scan.width * scan.last_line > MOST_SHEET_CELLS or scan.width > MOST_COLUMNS:
        cause = (
            f"the sheet {name} reaches out to column {column_letters(scan.width - 1)} and row "
            f"{scan.last_line}, which makes the workbook too large to read"
        )
        raise InputError(file, cause, "Delete the stray cells, or save the table as CSV")


def _parsed(archive: zipfile.ZipFile, name: str) -> Any:
    return etree.fromstring(archive.read(name), etree.XMLParser(resolve_entities=False))


def _scan_excel(archive: zipfile.ZipFile) -> dict[str, Scan]:
    members = {name.lower(): name for name in archive.namelist()}
    is_binary = "xl/workbook.bin" in members
    book = "workbook.bin" if is_binary else "workbook.xml"
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target"))).lower()[1:]
        for link in _parsed(archive, members[f"xl/_rels/{book}.rels"])
    }
    if is_binary:
        return {
            name: _scan_xlsb(archive.read(members[targets[key]]))
            for key, name in _xlsb_sheets(archive.read(members["xl/workbook.bin"]))
        }
    root = _parsed(archive, members["xl/workbook.xml"])
    is_stale = any(node.get("fullCalcOnLoad") in ("1", "true") for node in root.iter("{*}calcPr"))
    return {
        sheet.get("name"): _scan_xlsx(archive.read(members[targets[key]]), is_stale)
        for sheet in root.iter("{*}sheet")
        for attribute, key in sheet.items()
        if attribute.endswith("}id") and key in targets
    }


def _scan_xlsx(xml: bytes, is_stale: bool) -> Scan:
    """A program that cannot calculate writes 0 for each formula, and marks the book as stale."""
    scan, line, position = Scan(), 0, -1
    formulas: dict[tuple[int, int], bytes] = {}
    positions: dict[bytes, int] = {}
    for found in _ROW_OR_CELL.finditer(xml):
        of_row, of_cell, content = found.groups()
        reference = _REFERENCE.search(of_cell if of_row is None else of_row)
        if of_row is not None:
            line, position = int(reference[2]) if reference else line + 1, -1
            continue
        position += 1
        if reference and reference[1]:
            if reference[1] not in positions:
                positions[reference[1]] = column_position(reference[1][:7].decode())
            line, position = int(reference[2]), positions[reference[1]]
        if not content:
            continue
        scan.reach(line, position)
        is_formula = _FORMULA.search(content)
        if is_formula or b'"e"' in of_cell or b"'e'" in of_cell:
            kind, value = _TYPE.search(of_cell), _VALUE.search(content)
            if kind and kind[1] == b"e":
                scan.errors[line, position] = _error_text(value[1].decode() if value else "")
            elif is_formula and value:
                formulas[line, position] = value[1]
            elif is_formula and not (kind and kind[1] in (b"str", b"inlineStr")):
                scan.errors[line, position] = NO_STORED_VALUE
    if is_stale and set(formulas.values()) == {b"0"}:
        scan.errors |= dict.fromkeys(formulas, NO_STORED_VALUE)
    return scan


def _error_text(text: str) -> str:
    return text if ERROR_CELL.fullmatch(text) else "#VALUE!"


def _xlsb_records(raw: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record starts with its type and its size, in seven bits to a byte."""
    at = 0
    while at < len(raw):
        fields = []
        for _ in range(2):
            value = shift = 0
            while True:
                value, shift, at = value | (raw[at] & 0x7F) << shift, shift + 7, at + 1
                if raw[at - 1] < 0x80:
                    break
            fields.append(value)
        yield fields[0], raw[at : at + fields[1]]
        at += fields[1]


def _xlsb_sheets(raw: bytes) -> Iterator[tuple[str, str]]:
    for kind, content in _xlsb_records(raw):
        if kind == 156:  # BrtBundleSh: two numbers, the key of the sheet's file, and its name.
            end = 12 + 2 * struct.unpack_from("<I", content, 8)[0]
            yield content[12:end].decode("utf-16-le"), content[end + 4 :].decode("utf-16-le")


def _scan_xlsb(raw: bytes) -> Scan:
    scan, line = Scan(), 0
    for kind, content in _xlsb_records(raw):
        if kind == 0:  # BrtRowHdr
            line = struct.unpack_from("<I", content)[0] + 1
        elif 2 <= kind <= 11:  # A cell with a value, of which 3 and 11 are errors.
            position = struct.unpack_from("<I", content)[0]
            scan.reach(line, position)
            if kind in (3, 11):
                scan.errors[line, position] = _BINARY_ERRORS.get(content[8], "#NUM!")
    return scan


def _scan_xls(raw: bytes) -> dict[str, Scan]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=raw,
            logfile=io.StringIO(),
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    except Exception as error:  # xlrd fails in many ways on a damaged file.
        raise ValueError(str(error) or "it is damaged") from None
    scans = {}
    for sheet in book.sheets():
        scan = scans[sheet.name] = Scan(sheet.nrows, sheet.ncols)
        for row in range(sheet.nrows):
            for position, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    code = sheet.cell_value(row, position)
                    scan.errors[row + 1, position] = _BINARY_ERRORS.get(code, "#NUM!")
    return scans


def _scan_ods(archive: zipfile.ZipFile, file: str) -> dict[str, Scan]:
    """One element can stand for any number of like rows or cells."""
    scans: dict[str, Scan] = {}
    scan, name, line, repeated = Scan(), "", 1, 0
    tags = (f"{_TABLE}table", f"{_TABLE}table-row")
    stream = archive.open("content.xml")
    for event, node in etree.iterparse(stream, ("start", "end"), tag=tags, resolve_entities=False):
        if (event, node.tag) == ("start", tags[0]):
            name, line = node.get(f"{_TABLE}name", ""), 1
            scan = scans[name] = Scan()
        elif (event, node.tag) == ("end", tags[1]):
            height, position = int(node.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in node:
                width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if len(cell) or cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
                    scan.reach(line + height - 1, position + width - 1)
                    repeated += height * width - 1
                    _refuse_far_reach(scan, name, file, repeated > _MOST_REPEATED_CELLS)
                    _note_ods_cell(
                        scan, cell, range(line, line + height), range(position, position + width)
                    )
                position += width
            line += height
            node.clear()
    return scans


def _note_ods_cell(scan: Scan, cell: Any, lines: range, positions: range) -> None:
    down, across = (
        int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns")
    )
    if down * across > 1:
        line, position = lines[0], positions[0]
        scan.merged.append(MergedRange(line, line + down - 1, position, position + across - 1))
    is_error = any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items())
    if is_error or cell.get(f"{_TABLE}formula"):
        text = "".join(cell.itertext()).strip()
        if is_error or ERROR_CELL.fullmatch(text):
            text = _error_text(text)
        elif len(cell) or any(re.search(r"[}-]value$", key) for key in cell.attrib):
            return
        else:
            text = NO_STORED_VALUE
        scan.errors |= {(line, position): text for line in lines for position in positions}
