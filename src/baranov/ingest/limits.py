"""Limits on raw files, far above real use, checked before memory is spent."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from baranov.errors import InputError

MOST_BYTES = 2 * 1024**3
# Real tables pack to about a tenth. Small files may pack as well as they like.
MOST_PACKING_RATIO = 200
FREELY_UNPACKED_BYTES = 64 * 1024**2
MOST_COLUMNS = 5000
MOST_CELLS = 500_000_000
MOST_SHEET_CELLS = 60_000_000
MOST_LEVELS = 100_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_SPLIT = "Check that it is the right file; if it is, split it, for example by year"


def unpacked_bytes(file: str) -> bytes:
    try:
        if Path(file).stat().st_size > MOST_BYTES:
            raise InputError(file, f"it is larger than {MOST_BYTES / 1024**3:g} GiB", _SPLIT)
        raw = Path(file).read_bytes()
        if not raw.startswith(b"\x1f\x8b"):
            return raw
        with gzip.open(io.BytesIO(raw)) as stream:
            unpacked = bytearray()
            while block := stream.read(1 << 24):
                unpacked += block
                _refuse_unpacked(len(unpacked), len(raw), file)
        return bytes(unpacked)
    except (OSError, EOFError, zlib.error) as error:
        remedy = "Close it in other programs, or copy it here again"
        raise InputError(file, f"the file cannot be read ({error})", remedy) from None


def archive_members(raw: bytes, file: str) -> dict[str, bytes] | None:
    """Return the files of a zip archive by name, or None for a workbook or any other file."""
    if not raw.startswith(b"PK\x03\x04"):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        _refuse_unpacked(sum(member.file_size for member in archive.infolist()), len(raw), file)
        if {"[Content_Types].xml", "mimetype", "content.xml"} & set(archive.namelist()):
            return None
        return {
            member.filename: archive.read(member)
            for member in archive.infolist()
            if not member.is_dir() and not re.search(r"(^|/)(\.|__MACOSX/)", member.filename)
        }
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        remedy = "Download or pack it again, without a password"
        raise InputError(file, f"the file cannot be read ({error})", remedy) from None


def _refuse_unpacked(unpacked_bytes: int, packed_bytes: int, file: str) -> None:
    most = min(MOST_BYTES, max(FREELY_UNPACKED_BYTES, MOST_PACKING_RATIO * packed_bytes))
    if unpacked_bytes > most:
        raise InputError(file, f"it unpacks to more than {most / 1024**2:,.0f} MiB", _SPLIT)


def refuse_large_table(rows: int, columns: int, file: str) -> None:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        cause = f"it has more than {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells"
        raise InputError(file, cause, _SPLIT)


def refuse_large_workbook(raw: bytes, file: str) -> None:
    """The reader holds the whole rectangle out to the farthest cell, and dies if it cannot."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _refuse_unpacked(sum(member.file_size for member in archive.infolist()), len(raw), file)
    for name in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            continue
        columns, last_row = {b"A"}, 0
        for cell in _FILLED_CELL.finditer(archive.read(name)):
            columns.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        letters = max(columns, key=lambda column: (len(column), column))
        width = sum(26**place * (letter - 64) for place, letter in enumerate(reversed(letters)))
        if width * last_row > MOST_SHEET_CELLS:
            cause = f"a sheet reaches out to column {letters.decode()} and row {last_row}"
            raise InputError(file, cause, "Delete the stray cells, or save the table as CSV")
