"""A Lowestoft file as numbered lines. It loads no numerical library, since planning reads it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from baranov.errors import InputError
from baranov.ingest.encodings import as_utf8
from baranov.ingest.limits import unpacked_bytes
from baranov.labels import trimmed

NUMBER = re.compile(r"[-+−]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
# A spreadsheet's error, such as #N/A or #DIV/0!, is a cell. As a comment it would hide its row.
_ERROR_CELL = r"#(?:N/A|Н/Д|(?:DIV/0|ДЕЛ/0|VALUE|ЗНАЧ|REF|ССЫЛКА|NUM|ЧИСЛО|NULL)!|(?:NAME|ИМЯ)\?)"
_BEFORE_COMMENT = re.compile(rf"(?:[^#!]+|{_ERROR_CELL})*")
# The largest table that a header can declare takes a third of this.
MOST_BYTES = 4 * 1024**2
MOST_LISTED_FILES = 200


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def uncommented(self) -> str:
        found = _BEFORE_COMMENT.match(self.text)
        return found[0] if found else ""

    @cached_property
    def content(self) -> str:
        return self.uncommented.replace('"', " ").strip(" ,;")

    @property
    def label(self) -> str:
        return self.text.strip(" ,;").strip("\"'").strip()

    def leading_numbers(self) -> list[float]:
        """Of a header line, where words may follow them."""
        return [as_number(word) for word in takewhile(NUMBER.fullmatch, self.header_words)]

    @cached_property
    def header_words(self) -> list[str]:
        spaced = self.content.replace(";", " ").split()
        leading = list(takewhile(lambda word: NUMBER.match(word), spaced))
        is_decimal = len(leading) > 2 and not any(word.endswith(",") for word in leading)
        return " ".join(spaced).replace(",", "." if is_decimal else " ").split()


def as_number(word: str) -> float:
    return float(word.lower().replace("d", "e").replace("−", "-"))


@dataclass(frozen=True)
class TextFile:
    path: str
    encoding: str
    title_line: Line
    # Those after the title, less the blank ones and the comments.
    lines: list[Line]
    # Line: the text that is not read there.
    comments: dict[int, str]
    after_the_end: dict[int, str]

    @property
    def title(self) -> str:
        return self.title_line.label

    def place(self, line: Line) -> str:
        return f"{self.path}, line {line.number}"


class TooLargeError(InputError):
    """A file is too large to be a Lowestoft file, and may well be of another kind."""


def read_lines(path: str, encoding: str | None) -> TextFile:
    if len(raw := unpacked_bytes(path)) > MOST_BYTES:
        cause = f"it is larger than the limit of {MOST_BYTES / 1024**2:g} MiB on a Lowestoft file"
        raise TooLargeError(path, cause, "Check that it is the right file")
    raw, encoding = as_utf8(raw, path, encoding)
    texts, tail = (re.split(r"\r{0,3}\n|\r", part) for part in raw.decode().partition("\x1a")[::2])
    title, *rest = (Line(number, trimmed(text)) for number, text in enumerate(texts, 1))
    lines = [line for line in rest if line.content]
    if not title.content and lines and not lines[0].leading_numbers():
        title = lines.pop(0)
    comments = {
        line.number: comment
        for line in rest
        if line is not title and (comment := line.text[len(line.uncommented) :].strip("#! "))
    }
    after_the_end = {
        number: kept
        for number, text in enumerate(tail, len(texts))
        if (kept := text.replace("\x1a", "").strip())
    }
    return TextFile(path, encoding, title, lines, comments, after_the_end)


def listed_names(file: TextFile) -> list[str] | None:
    """The names in an index file, with "" for a place that is held; None for any other file."""
    if len(file.lines) < 2 or file.lines[0].leading_numbers() != [1]:
        return None
    names = [Line(0, line.content).label for line in file.lines[1:]]
    if all(NUMBER.fullmatch(word) for word in names[0].replace(",", " ").split()):
        return None
    if len(names) > MOST_LISTED_FILES:
        cause = f"it lists {len(names):,} files, and the limit is {MOST_LISTED_FILES}"
        raise InputError(file.path, cause, "Check that it is an index file")
    return ["" if not name.strip("*") else name.replace("\\", "/") for name in names]


def beside(index_file: str, name: str) -> str | None:
    """The file at that path from the index file's folder, or else of that name within it. Either
    may be in any letter case."""
    for parts in (name.split("/"), name.split("/")[-1:]):
        found: Path | None = Path(index_file).parent
        for part in parts:
            found = _entry(found, part) if found else None
        if found and found.is_file():
            return found.as_posix()
    return None


def _entry(folder: Path, name: str) -> Path | None:
    with suppress(OSError):  # The name may be too long to be that of a file.
        if name and (folder / name).exists():
            return folder / name
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return next((path for path in entries if path.name.lower() == name.lower()), None)


def files_listed_in(path: str, encoding: str | None) -> list[str]:
    with suppress(InputError):
        names = listed_names(read_lines(path, encoding)) or []
        return [found for name in names if name and (found := beside(path, name))]
    return []
