"""What a sheet holds that is not read, and the warnings that follow from it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from baranov.errors import place


@dataclass
class Account:
    file: str
    sheet: str = ""
    ignored: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def place(self, line: int | None = None) -> str:
        return place(self.file, self.sheet, line)

    def leave(self, what: str, reason: str) -> None:
        self.ignored.append({"what": what, "reason": reason})


def condensed(accounts: Iterable[Account]) -> list[str]:
    """Return the warnings, and give once those that differ only in their file and their numbers."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for account in accounts:
        for text in dict.fromkeys(account.warnings):
            key = re.sub(r"(?<=line )\d+|(?<=lines )\d+-\d+", "", text.replace(account.place(), ""))
            alike.setdefault(key, []).append((account.place(), text))
    found = []
    for group in alike.values():
        first_place, count = group[0][0], len({where for where, _ in group}) - 1
        found += [text for where, text in group if where == first_place][:3]
        if count:
            found[-1] += f" The same holds for {count:,} more of the files or sheets."
    return found
