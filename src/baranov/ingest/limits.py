"""Limits on raw files, far above real use, checked before memory is spent."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

from baranov.errors import InputError

MOST_BYTES = 2 * 1024**3
# Real tables pack to about a tenth. Small files may pack as well as they like.
MOST_PACKING_RATIO = 200
FREELY_UNPACKED_BYTES = 64 * 1024**2
MOST_COLUMNS = 5000
MOST_CELLS = 500_000_000
MOST_SHEET_CELLS = 60_000_000
MOST_LEVELS = 100_000
MOST_WORKBOOK_CELLS = 200_000_000
MOST_R_BYTES = 256 * 1024**2
# A table may have this many cells whatever the size of its file.
FREE_CELLS = 5_000_000
MOST_CELLS_A_BYTE_OF_TEXT = 4
MOST_CELLS_A_BYTE_OF_PARQUET = 20
_UNPACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_SPLIT = "Check that it is the right file; if it is, split it, for example by year"


def unpacked_bytes(file: str) -> bytes:
    try:
        if Path(file).stat().st_size > MOST_BYTES:
            raise InputError(file, f"it is larger than {MOST_BYTES / 1024**3:g} GiB", _SPLIT)
        raw = Path(file).read_bytes()
        unpack = next((way for mark, way in _UNPACKERS.items() if re.match(mark, raw)), None)
        if unpack is None:
            return raw
        with unpack(io.BytesIO(raw)) as stream:
            unpacked = bytearray()
            while block := stream.read(1 << 24):
                unpacked += block
                _refuse_unpacked(len(unpacked), len(raw), file)
        return bytes(unpacked)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        remedy = "Close it in other programs, or copy it here again"
        raise InputError(file, f"the file cannot be read ({error})", remedy) from None


def archive_members(raw: bytes, file: str) -> dict[str, bytes] | None:
    """Return the files of a zip archive by name, or None for a workbook or any other file."""
    if not raw.startswith(b"PK\x03\x04"):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        _refuse_unpacked(sum(member.file_size for member in archive.infolist()), len(raw), file)
        if {"[Content_Types].xml", "mimetype", "content.xml", "xl/workbook.xml"} & set(
            archive.namelist()
        ):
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


def refuse_ragged_text(rows: int, columns: int, text_bytes: int, file: str) -> None:
    """Short rows are filled out to the header's width, so a small file could take all memory."""
    if rows * columns > max(FREE_CELLS, MOST_CELLS_A_BYTE_OF_TEXT * text_bytes):
        cause = f"its header has {columns:,} columns, and its many rows have far fewer cells"
        raise InputError(
            file, cause, "Check that it is the right file, and that its header is whole"
        )
    refuse_large_table(rows, columns, file)


def refuse_large_parquet(rows: int, columns: int, packed_bytes: int, file: str) -> None:
    refuse_large_table(rows, columns, file)
    if rows * columns > max(FREE_CELLS, MOST_CELLS_A_BYTE_OF_PARQUET * packed_bytes):
        cause = f"its {packed_bytes:,} bytes would unpack to {rows * columns:,} cells"
        raise InputError(file, cause, _SPLIT)


def refuse_large_r_file(unpacked_bytes: int, file: str) -> None:
    if unpacked_bytes > MOST_R_BYTES:
        cause = f"this R file holds more than {MOST_R_BYTES // 1024**2} MiB"
        raise InputError(file, cause, "Save the table alone, or as Parquet or CSV")
