"""Finds the raw files that a `files` setting names."""

import glob
from pathlib import Path

from baranov.errors import SettingError, nearest


def matching_files(pattern: str) -> list[str]:
    pattern = pattern.replace("\\", "/")
    if Path(pattern).is_file():
        return [Path(pattern).as_posix()]
    # Path.glob takes no absolute pattern, and would match hidden files.
    paths = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207
    # Excel keeps a ~$ file beside each open workbook.
    return sorted(p.as_posix() for p in paths if p.is_file() and not p.name.startswith("~$"))


def raw_files(patterns: list[str]) -> list[str]:
    found: dict[Path, str] = {}
    for pattern in patterns:
        matches = matching_files(pattern)
        if not matches:
            path = Path(pattern)
            similar = nearest(path.name, (p.name for p in path.parent.glob("*")), cutoff=0.6)
            remedy = "Give the path from the project folder, or put the file there"
            hint = f"; the nearest name in that folder is {similar}" if similar else ""
            raise SettingError("files", f"no file matches {pattern}", remedy + hint)
        for match in matches:
            found.setdefault(Path(match).resolve(), match)
    return list(found.values())
