"""A Lowestoft file as numbered lines. It loads no numerical library, since planning reads it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from baranov.errors import InputError
from baranov.ingest.encodings import as_utf8
from baranov.ingest.limits import unpacked_bytes
from baranov.labels import trimmed

NUMBER = re.compile(r"[-+−]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"[#!].*")


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def content(self) -> str:
        return _COMMENT.sub("", self.text).replace('"', " ").strip(" ,;")

    @property
    def label(self) -> str:
        return self.text.strip(" ,;").strip("\"'").strip()

    def leading_numbers(self) -> list[float]:
        """Of a header line, where words may follow them."""
        spaced = self.content.replace(";", " ").split()
        is_decimal = len(spaced) > 2 and not any(word.endswith(",") for word in spaced)
        numbers = []
        for word in " ".join(spaced).replace(",", "." if is_decimal else " ").split():
            if not NUMBER.fullmatch(word):
                break
            numbers.append(as_number(word))
        return numbers


def as_number(word: str) -> float:
    return float(word.lower().replace("d", "e").replace("−", "-"))


@dataclass(frozen=True)
class TextFile:
    path: str
    encoding: str
    title: str
    # Those after the title, less the blank ones and the comments.
    lines: list[Line]

    def place(self, line: Line) -> str:
        return f"{self.path}, line {line.number}"


def read_lines(path: str, encoding: str | None) -> TextFile:
    raw, encoding = as_utf8(unpacked_bytes(path), path, encoding)
    texts = re.split(r"\r*\n|\r", raw.decode().partition("\x1a")[0])
    title, *rest = (Line(number, trimmed(text)) for number, text in enumerate(texts, 1))
    lines = [line for line in rest if line.content]
    if not title.content and lines and not lines[0].leading_numbers():
        title = lines.pop(0)
    return TextFile(path, encoding, title.label, lines)


def listed_names(file: TextFile) -> list[str] | None:
    """The names in an index file, with "" for a place that is held; None for any other file."""
    if len(file.lines) < 2 or file.lines[0].leading_numbers() != [1]:
        return None
    names = [Line(0, line.content).label for line in file.lines[1:]]
    if all(NUMBER.fullmatch(word) for word in names[0].replace(",", " ").split()):
        return None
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
    if name and (folder / name).exists():
        return folder / name
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return next((path for path in entries if path.name.lower() == name.lower()), None)


def files_listed_in(path: str, encoding: str | None) -> list[str]:
    with suppress(InputError):
        names = listed_names(read_lines(path, encoding)) or []
        return [found for name in names if name and (found := beside(path, name))]
    return []
