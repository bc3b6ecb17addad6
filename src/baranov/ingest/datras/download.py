"""Opens a DATRAS download, which is a text file or a zip archive of them."""

import re
from pathlib import Path

from baranov.errors import InputError, listing
from baranov.ingest.datras.fields import NOT_EXCHANGE, is_header
from baranov.ingest.limits import archive_members, unpacked_bytes

MOST_BYTES = 1024**3
MOST_LINES = 6_000_000
MOST_MEMBERS = 1000
SPLIT = "Download the survey a few years at a time"
_HEAD_BYTES = 65_536
_RECORD_LINE = re.compile(r'(?m)^"?(HH|HL|CA)"?([,;\t|][^,;\t|\r\n]*){10}')


def exchange_files(file: str) -> tuple[dict[str, bytes], list[dict[str, str]]]:
    """Return the files with records by their names in the archive, and a list of the others.

    A file that is no archive has the name "".
    """
    if Path(file).is_file():
        _refuse_size(Path(file).stat().st_size, file)
    raw = unpacked_bytes(file)
    members = archive_members(raw, file)
    if members is None:
        if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")):
            raise InputError(file, "it is a workbook or a Parquet file, not text", NOT_EXCHANGE)
        found, others = {"": raw}, []
    else:
        if len(members) > MOST_MEMBERS:
            raise InputError(file, f"it holds more than {MOST_MEMBERS:,} files", SPLIT)
        names = sorted(members, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))
        found = {name: members[name] for name in names if _has_records(file, name, members[name])}
        others = [name for name in names if name not in found]
    if not found:
        raise InputError(file, f"none of its files ({listing(others)}) has records", NOT_EXCHANGE)
    _refuse_size(sum(map(len, found.values())), file)
    if sum(max(text.count(b"\n"), text.count(b"\r")) for text in found.values()) > MOST_LINES:
        raise InputError(file, f"it has more than {MOST_LINES:,} lines", SPLIT)
    reason = "this file of the archive is not a text file of DATRAS records"
    return found, [{"what": f"file {name}", "reason": reason} for name in others]


def _refuse_size(size: int, file: str) -> None:
    if size > MOST_BYTES:
        raise InputError(file, f"it is larger than {MOST_BYTES / 1024**3:g} GiB, unpacked", SPLIT)


def _has_records(file: str, name: str, content: bytes) -> bool:
    """Records without a header count, so that they are refused and not passed over."""
    if name.lower().endswith((".zip", ".gz", ".7z", ".rar", ".bz2", ".xz", ".tar")):
        remedy = "Unpack the outer archive, and name the files in it under `files`"
        raise InputError(file, f"it holds another archive, {name}", remedy)
    head = content[:_HEAD_BYTES].decode("ascii", "ignore").replace("\0", "")
    if name.lower().endswith((".csv", ".tsv")) and _RECORD_LINE.search(head):
        return True
    lines = [line for line in head.splitlines() if re.search("(?i)record", line)]
    has_header = any(is_header(re.split(r"[,;\t|]", line)) for line in lines)
    # A readme may quote a header, but then has no records below it.
    has_record = re.search(r'(?im)(^|[\r,;\t|])[" ]*(HH|HL|CA)[" ]*[,;\t|]', head)
    return bool((has_header and has_record) or _RECORD_LINE.match(head))
