"""Keeps in view only the results that are current."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from baranov.workflow.agenda import Agenda
from baranov.workflow.job import OUTPUTS, STATE_FOLDER, Job
from baranov.workflow.writing import DRAFT, remove

RESULTS, ALTERED = Path("results"), STATE_FOLDER / "altered"
_OUTDATED = "outdated"
# They are of no use to a reader, and the cache has them.
_WORKINGS = ("chunks", "chains")


def _outdated(path: Path) -> Path:
    return Path(*path.parts[:2], _OUTDATED, *path.parts[2:])


def _move(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    remove(target)
    path.replace(target)


def _set_aside(path: Path) -> None:
    if path.parent.name in _WORKINGS and len(path.parts) > 5:
        remove(path)
    elif path.exists():
        _move(path, _outdated(path))


def _results_of_any_job(stock: str) -> set[Path]:
    """Also of tables, indices and models that have left the settings."""
    names = {"stock": stock, "name": "[!.]*", "chunk": "[!.]*"}
    patterns = (own for outputs in OUTPUTS.values() for own in outputs.values() if "{stock}" in own)
    return {path for own in patterns for path in Path().glob(own.format(**names))}


def _remove_empty_folders(root: Path, keep: Collection[Path]) -> None:
    for folder, _, files in os.walk(root, topdown=False):
        if not files and Path(folder) not in keep and not Path(folder).name.startswith("."):
            with suppress(OSError):
                Path(folder).rmdir()


def _tidy_stock(stock: str, current: Iterable[Job]) -> None:
    in_view = {Path(path) for job in current for path in job.outputs.values()}
    for path in sorted(_results_of_any_job(stock) - in_view):
        _set_aside(path)
    if (RESULTS / stock / _OUTDATED).is_dir():
        for path in in_view:
            remove(_outdated(path))
    _remove_empty_folders(RESULTS / stock, in_view)


def tidy(agenda: Agenda, current: Collection[str]) -> None:
    """`current` are labels of jobs. Of a stock whose settings are refused the jobs are not known,
    and only its advice and pages go: a slip of the pen should not cost its replicates."""
    for name, stock in agenda.stocks.items():
        _tidy_stock(name, (job for job in stock.jobs if job.label in current))
    for name in agenda.refused:
        for path in _results_of_any_job(name):
            if path.parent == RESULTS / name:
                _set_aside(path)


def keep_altered(paths: Iterable[Path]) -> None:
    for path in paths:
        _move(path, ALTERED / path.relative_to(RESULTS))


def remove_drafts() -> None:
    """Of jobs that were killed as they wrote."""
    drafts = [*RESULTS.rglob(f"{DRAFT}*"), *STATE_FOLDER.glob(f"{DRAFT}*")]
    for path in [*drafts, *STATE_FOLDER.glob(f"*/{DRAFT}*")]:
        with suppress(OSError):
            remove(path)
