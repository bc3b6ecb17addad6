"""The setting `ignore`, by which a user says that part of a file is not to be read."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from baranov.arrays import Bools, Ints
from baranov.errors import SettingError
from baranov.ingest.formats.sheet import column_letters
from baranov.ingest.layout.words import header_key

ERROR_CELLS = "error cells"
_LINES = re.compile(r"(?i)(?:lines?|rows?) (\d+)(?: ?([-–]) ?(\d*))?(?: of (.+))?")


class Ignored:
    """Each test remembers the entries that it met, so that an idle one can be refused."""

    def __init__(self, entries: Sequence[str] = ()) -> None:
        self.entries = list(entries)
        self.met: set[str] = set()
        self._names = {header_key(entry): entry for entry in entries}
        self._lines = {entry: found for entry in entries if (found := _LINES.fullmatch(entry))}

    def _has(self, *spellings: str) -> bool:
        if not self._names:
            return False
        found = {
            self._names[key] for key in map(header_key, spellings) if key and key in self._names
        }
        self.met |= found
        return bool(found)

    def column(self, position: int, headers: Sequence[str]) -> bool:
        names = [*headers, " ".join(headers), column_letters(position)]
        return self._has(*names[:-1], *(f"column {name}" for name in names))

    def sheet(self, name: str) -> bool:
        return self._has(name, f"sheet {name}")

    def file(self, file: str) -> bool:
        return self._has(*_endings(file))

    def error_cells(self) -> bool:
        return self._has(ERROR_CELLS)

    def lines(self, file: str, sheet: str, lines: Ints) -> Bools:
        chosen = np.zeros(len(lines), dtype=bool)
        for entry, found in self._lines.items():
            first, dash, last, where = found.groups()
            if not where or header_key(where) in map(
                header_key, [sheet, f"sheet {sheet}", *_endings(file)]
            ):
                end = int(last) if last else np.inf if dash else int(first)
                inside = (lines >= int(first)) & (lines <= end)
                chosen |= inside
                if inside.any():
                    self.met.add(entry)
        return chosen

    def line(self, file: str, sheet: str, line: int) -> bool:
        return bool(self._lines and self.lines(file, sheet, np.array([line]))[0])

    def refuse_idle_entries(self) -> None:
        for entry in self.entries:
            # Error cells come and go as a workbook is corrected.
            if entry not in self.met and header_key(entry) != header_key(ERROR_CELLS):
                cause = f"no column, sheet, file or line is called '{entry}'"
                raise SettingError("ignore", cause, "Correct the entry, or remove it")


def _endings(file: str) -> list[str]:
    parts = file.split("/")
    return ["/".join(parts[n:]) for n in range(len(parts))]


def lines_entry(lines: Sequence[int]) -> str:
    """Return the entry of `ignore` that stands for the lines from the first to the last."""
    first, last = min(lines), max(lines)
    return f"line {first}" if first == last else f"lines {first}-{last}"


def entries_by_run(lines: Iterable[int]) -> list[str]:
    """Return one entry of `ignore` for each run of consecutive lines."""
    runs = groupby(enumerate(sorted(lines)), lambda pair: pair[1] - pair[0])
    return [lines_entry([line for _, line in run]) for _, run in runs]
