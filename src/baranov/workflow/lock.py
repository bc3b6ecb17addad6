"""One run at a time in a project. A run that was killed leaves no lock behind."""

import platform
import shutil
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

_FOLDER = Path(".snakemake")
_PATIENCE_SECONDS = 2
BUSY = "Another run is going on in this folder. Wait for it to end, or stop it."
_held: list[FileLock] = []


def take_project() -> bool:
    """Until the process ends, however it does. False if another run has it."""
    lock = FileLock((_FOLDER / "baranov.lock").resolve(), fallback_to_soft=False)
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        return False
    except (OSError, NotImplementedError):
        return True  # This file system has no locks, and Snakemake's own must do.
    _held.append(lock)
    _clear_snakemakes_lock()
    return True


def _clear_snakemakes_lock() -> None:
    """Not that of another machine, since some shared file systems lock only within each."""
    here, last = platform.node(), _FOLDER / "baranov.host"
    with suppress(OSError):
        host = last.read_text(encoding="utf-8") if last.is_file() else ""
        if host in (here, ""):
            shutil.rmtree(_FOLDER / "locks", ignore_errors=True)
        if host != here and not any(_FOLDER.glob("locks/*")):
            last.write_text(here, encoding="utf-8")
