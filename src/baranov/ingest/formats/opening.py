"""Tells the format of a file by its content, and opens it."""

import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pyarrow as pa
from lxml import etree
from python_calamine import CalamineError

from baranov.errors import InputError
from baranov.ingest.encodings import as_utf8
from baranov.ingest.files import is_documentation
from baranov.ingest.formats.frames import R_MARKS, parquet_sheet, r_sheets
from baranov.ingest.formats.sheet import Sheet
from baranov.ingest.formats.text import text_sheets
from baranov.ingest.formats.workbook import workbook_sheets
from baranov.ingest.limits import archive_members, unpacked_bytes

_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, pa.ArrowException, etree.LxmlError),
    *(OSError, EOFError, ValueError, LookupError, struct.error),
)
# Yields a sheet in each way that it might be split into cells. Only text has more than one.
Splittings = Callable[[], Iterable[Sheet]]


@dataclass
class Opened:
    sheets: dict[str, Splittings]
    # The members of an archive that are not data, such as a licence.
    documentation: list[str] = field(default_factory=list)


def open_file(file: str, encoding: str | None) -> Opened:
    """The files in a zip archive count as its sheets."""
    raw = unpacked_bytes(file)
    if (members := archive_members(raw, file)) is None:
        return Opened(_sheets_in(raw, file, encoding, ""))
    opened = Opened({}, [name for name in members if is_documentation(name)])
    for name, content in members.items():
        if name not in opened.documentation:
            if archive_members(content, file) is not None:
                raise InputError(file, f"it holds another archive, {name}", "Unpack it")
            opened.sheets |= _sheets_in(content, file, encoding, name)
    return opened


def _sheets_in(raw: bytes, file: str, encoding: str | None, member: str) -> dict[str, Splittings]:
    try:
        if raw.startswith(b"PAR1"):
            sheets = [parquet_sheet(raw, file)]
        elif raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            sheets = workbook_sheets(raw, file)
        elif raw.startswith(R_MARKS):
            sheets = r_sheets(raw, file, encoding)
        else:
            return {member: _splittings(raw, file, encoding, member)}
    except _DAMAGE as error:
        remedy = "Open it and save it again, as CSV or xlsx and without a password"
        raise InputError(file, f"the file cannot be read ({error})", remedy) from None
    for sheet in sheets:
        sheet.name = "/".join(filter(None, (member, sheet.name)))
    return {sheet.name: [sheet].copy for sheet in sheets}


def _splittings(raw: bytes, file: str, encoding: str | None, member: str) -> Splittings:
    text, encoding = as_utf8(raw, file, encoding)
    if re.match(rb"(?i)\s*<(\?xml|!doctype html|html|table)\b", text[:200]):
        remedy = "Open it in a spreadsheet program, and save it as CSV or xlsx"
        raise InputError(file, "this is a web page or XML, and not a table of text", remedy)

    def splittings() -> Iterable[Sheet]:
        for sheet in text_sheets(file, text, encoding):
            sheet.name = member
            yield sheet

    return splittings
