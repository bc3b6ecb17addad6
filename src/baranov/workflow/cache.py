"""The stage cache: outputs filed under the key of everything that they depend on."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from baranov.workflow.digests import content_digest, files_in
from baranov.workflow.job import STATE_FOLDER
from baranov.workflow.writing import DRAFT, drafted, remove

CACHE, PROGRAMS = STATE_FOLDER / "cache", STATE_FOLDER / "compiled"
_DIGESTS, _LIMIT_APPLIED = "all.sha256.json", STATE_FOLDER / "cache_limit_gb"


def _paths(entry: Path, outputs: Mapping[str, str]) -> dict[str, Path]:
    return {role: entry / (role + Path(path).suffix) for role, path in outputs.items()}


def _digests(entry: Path, outputs: Mapping[str, str]) -> dict[str, str]:
    return {role: content_digest(path) for role, path in _paths(entry, outputs).items()}


def held(key: str, outputs: Mapping[str, str]) -> dict[str, str] | None:
    """The digests of the entry's files. A damaged entry counts as absent."""
    try:
        digests: dict[str, str] = json.loads((CACHE / key / _DIGESTS).read_bytes())
        if digests != _digests(CACHE / key, outputs):
            return None
    except (OSError, ValueError):
        return None
    with suppress(OSError):
        os.utime(CACHE / key)  # Those that have lain unused the longest go first.
    return digests


def fill(
    key: str, outputs: Mapping[str, str], write: Callable[[dict[str, Path]], None]
) -> dict[str, str]:
    """The entry appears whole or not at all. Returns the digests of its files."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE, prefix=DRAFT) as scratch:
        draft, entry = Path(scratch, key), CACHE / key
        draft.mkdir()
        write(_paths(draft, outputs))
        (draft / _DIGESTS).write_text(json.dumps(digests := _digests(draft, outputs)))
        # Two jobs may compute the same step at once, and the other may be reading it by now.
        if entry.exists() and not held(key, outputs):
            remove(entry)
        try:
            draft.rename(entry)
        except OSError:
            if not (theirs := held(key, outputs)):
                raise
            return theirs
    return digests


def located(key: str, outputs: Mapping[str, str]) -> dict[str, Path]:
    return _paths(CACHE / key, outputs)


def _copy(source: Path, target: Path) -> None:
    """Never a link, so that editing a result cannot spoil the cache."""
    if source.is_dir():
        target.mkdir()
        for file in files_in(source):
            shutil.copyfile(file, target / file.name)
    else:
        shutil.copyfile(source, target)


def restore(key: str, outputs: Mapping[str, str]) -> None:
    for role, source in located(key, outputs).items():
        with drafted(Path(outputs[role])) as draft:
            _copy(source, draft)


def take_in(key: str, outputs: Mapping[str, str]) -> None:
    """Results that are about to be replaced, in case the cache has lost them."""

    def write(paths: dict[str, Path]) -> None:
        for role, target in paths.items():
            _copy(Path(outputs[role]), target)

    if not held(key, outputs):
        fill(key, outputs, write)


def _bytes_in(path: Path) -> int:
    return sum(map(_bytes_in, path.iterdir())) if path.is_dir() else path.stat().st_size


def prune(limit_gb: float) -> None:
    """Keeps the entries and compiled programs that were used last, as far as the limit allows."""
    entries = []
    for path in (*CACHE.glob("[!.]*"), *PROGRAMS.glob("[!.]*")):
        with suppress(OSError):
            entries.append((path.stat().st_mtime_ns, _bytes_in(path), path))
    room = limit_gb * 1e9
    for _, size, path in sorted(entries, reverse=True):
        if size > room:
            remove(path)
        else:
            room -= size
    with suppress(OSError):
        _LIMIT_APPLIED.write_text(str(limit_gb))


def apply_a_new_limit(limit_gb: float) -> None:
    """For a run that may have nothing to do, and then never closes."""
    if not _LIMIT_APPLIED.is_file() or _LIMIT_APPLIED.read_bytes() != str(limit_gb).encode():
        prune(limit_gb)
