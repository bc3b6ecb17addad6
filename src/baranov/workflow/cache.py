"""The stage cache: outputs filed under the key of everything that they depend on."""

import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from baranov.workflow.digests import content_digest
from baranov.workflow.job import STATE_FOLDER

CACHE = STATE_FOLDER / "cache"
_MANIFEST = "manifest.json"


def _paths(entry: Path, outputs: Mapping[str, str]) -> dict[str, Path]:
    return {role: entry / (role + Path(path).suffix) for role, path in outputs.items()}


def _digests(entry: Path, outputs: Mapping[str, str]) -> dict[str, str]:
    return {role: content_digest(path) for role, path in _paths(entry, outputs).items()}


def holds(key: str, outputs: Mapping[str, str]) -> bool:
    """A damaged entry counts as absent."""
    try:
        return bool(
            json.loads((CACHE / key / _MANIFEST).read_bytes()) == _digests(CACHE / key, outputs)
        )
    except (OSError, ValueError):
        return False


def fill(key: str, outputs: Mapping[str, str], write: Callable[[dict[str, Path]], None]) -> None:
    """The entry appears whole or not at all."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE, prefix="draft-") as scratch:
        draft = Path(scratch, key)
        draft.mkdir()
        write(_paths(draft, outputs))
        (draft / _MANIFEST).write_text(json.dumps(_digests(draft, outputs)))
        # Two jobs may compute the same step at once, and the other may be reading it by now.
        if not holds(key, outputs):
            shutil.rmtree(CACHE / key, ignore_errors=True)
            try:
                draft.rename(CACHE / key)
            except OSError:
                if not holds(key, outputs):
                    raise


def located(key: str, outputs: Mapping[str, str]) -> dict[str, Path]:
    return _paths(CACHE / key, outputs)


def restore(key: str, outputs: Mapping[str, str]) -> None:
    """Copies, so that editing a result cannot spoil the cache, and renames into place."""
    for role, source in located(key, outputs).items():
        target = Path(outputs[role])
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".draft-") as scratch:
            draft = Path(scratch, target.name)
            if source.is_dir():
                draft.mkdir()
                for file in source.iterdir():
                    shutil.copyfile(file, draft / file.name)
                shutil.rmtree(target, ignore_errors=True)
            else:
                shutil.copyfile(source, draft)
            draft.replace(target)
