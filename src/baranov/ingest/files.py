"""Finds the raw files that a `files` setting names."""

import glob
import re
from pathlib import Path

from baranov.errors import SettingError, nearest


def matching_files(pattern: str) -> list[str]:
    """In order of name, with part 10 after part 9."""
    pattern = pattern.replace("\\", "/")
    if Path(pattern).is_file():
        return [Path(pattern).as_posix()]
    # Path.glob takes no absolute pattern, and would match hidden files.
    paths = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207
    # Excel keeps a ~$ file beside each open workbook.
    files = [path.as_posix() for path in paths if path.is_file() and not path.name.startswith("~$")]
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
            found.setdefault(Path(match).resolve(), match)
    return list(found.values())
