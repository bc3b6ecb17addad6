"""Finds the raw files that a `files` setting names."""

import glob
import os
import re
from pathlib import Path

from baranov.errors import SettingError, nearest

_DOCUMENTATION = re.compile(
    r"(?i)(^|/)(read ?me|licen[cs]e|disclaimer|copyright|citation)[^/]*$"
    r"|\.(md|pdf|docx?|rtf|png|jpe?g)$"
)


def is_documentation(file: str) -> bool:
    """Tell whether a file in a folder or an archive describes the data, and holds none."""
    return bool(_DOCUMENTATION.search(file))


def matching_files(pattern: str) -> list[str]:
    """Return the files in order of name, with part 10 after part 9. Broken links are among them."""
    pattern = pattern.replace("\\", "/")
    if pattern and Path(pattern).is_dir():
        found = _matches(glob.escape(pattern) + "/**/*")
        return [file for file in found if not is_documentation(file)]
    if os.path.lexists(pattern):
        return [Path(pattern).as_posix()]
    # Brackets are first taken as part of a name, and then as a set of characters.
    literal = _matches(_in_any_case(pattern.replace("[", "[[]")))
    return literal or _matches(_in_any_case(pattern))


def _in_any_case(pattern: str) -> str:
    """Let *.csv match 2023.CSV, as it does on Windows."""
    found = re.fullmatch(r"(.*[*?\]][^/]*?)(\.[\w.]+)", pattern)
    if not found:
        return pattern
    return found[1] + re.sub("[A-Za-z]", lambda c: f"[{c[0].lower()}{c[0].upper()}]", found[2])


def _matches(pattern: str) -> list[str]:
    # Path.glob takes no absolute pattern, and would match hidden files.
    paths = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207
    # Excel keeps a ~$ file beside each open workbook.
    files = [p.as_posix() for p in paths if not p.is_dir() and not p.name.startswith("~$")]
    return sorted(files, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(12), name), name))


def raw_files(patterns: list[str], key: str = "files") -> list[str]:
    found: dict[Path, str] = {}
    for pattern in patterns:
        matches = matching_files(pattern)
        if not matches:
            path = Path(pattern)
            similar = nearest(path.name, (p.name for p in path.parent.glob("*")), cutoff=0.6)
            remedy = "Give the path from the project folder, or put the file there"
            hint = f"; the nearest name in that folder is {similar}" if similar else ""
            raise SettingError(key, f"no file matches {pattern}", remedy + hint)
        for match in matches:
            if not Path(match).exists():
                cause = f"{match} is a link to a file that is not there"
                raise SettingError(key, cause, "Restore that file, or delete the link")
            found.setdefault(Path(match).resolve(), match)
    return list(found.values())
