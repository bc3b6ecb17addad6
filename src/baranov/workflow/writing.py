"""Files that appear whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DRAFT = ".draft-"


def remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    path.unlink(missing_ok=True)


@contextmanager
def drafted(target: Path) -> Iterator[Path]:
    """A path to write a file or a folder at, which then takes the target's place."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=DRAFT) as scratch:
        yield (draft := Path(scratch, target.name))
        if target.is_dir():
            target.rename(Path(scratch, f"old {target.name}"))
        draft.replace(target)


def write_whole(target: Path, text: str) -> None:
    with drafted(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
