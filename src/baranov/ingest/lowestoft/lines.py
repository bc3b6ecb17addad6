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
    return ["" if not name.strip("*") else re.split(r"[\\/]", name)[-1] for name in names]


def beside(index_file: str, name: str) -> str | None:
    """The file of that name in the index file's folder, in any letter case."""
    folder = Path(index_file).parent
    alike = sorted(p for p in folder.iterdir() if p.name.lower() == name.lower() and p.is_file())
    exact = [path for path in alike if path.name == name]
    return (exact or alike)[0].as_posix() if alike else None


def files_listed_in(path: str, encoding: str | None) -> list[str]:
    with suppress(InputError):
        names = listed_names(read_lines(path, encoding)) or []
        return [found for name in names if name and (found := beside(path, name))]
    return []
