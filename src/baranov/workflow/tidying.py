"""Keeps in view only the results that are current."""

import os
import shutil
import tempfile
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from pathlib import Path

from baranov.workflow.agenda import Agenda
from baranov.workflow.currency import Currency, currency_of
from baranov.workflow.job import OUTPUTS, STATE_FOLDER, Job
from baranov.workflow.writing import DRAFT, remove

RESULTS = Path("results")
_OUTDATED, _ALTERED = "outdated", RESULTS / ".altered"


def _outdated(path: Path) -> Path:
    return Path(*path.parts[:2], _OUTDATED, *path.parts[2:])


def _move(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    remove(target)
    shutil.move(path, target)


def _set_aside(path: Path) -> None:
    if path.exists():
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


def _tidy_stock(stock: str, current: list[Job]) -> None:
    in_view = {Path(path) for job in current for path in job.outputs.values()}
    for path in sorted(_results_of_any_job(stock) - in_view):
        _set_aside(path)
    if (RESULTS / stock / _OUTDATED).is_dir():
        for path in in_view:
            remove(_outdated(path))
        # Chunks of another size, or chains beyond the last, are never made anew.
        for model in (job.name for job in current if job.stage == "summarise"):
            for folder in ("chunks", "chains"):
                remove(_outdated(RESULTS / stock / "models" / model / folder))
    _remove_empty_folders(RESULTS / stock, in_view)


def tidy(agenda: Agenda, current: Collection[str]) -> None:
    """`current` are labels of jobs. Of a stock whose settings are refused the jobs are not known,
    and only its advice and pages go: a slip of the pen should not cost its replicates."""
    for name, stock in agenda.stocks.items():
        _tidy_stock(name, [job for job in stock.jobs if job.label in current])
    for name in agenda.refused:
        for path in _results_of_any_job(name):
            if path.parent == RESULTS / name:
                _set_aside(path)


def keep_altered(agenda: Agenda, currency: Currency) -> str:
    """They may hold someone's own work. Returns words for the console."""
    of_refused = [
        Job(stage, name)
        for name in agenda.refused
        for stage, outputs in OUTPUTS.items()
        if all("{stock}" in path and "{name}" not in path for path in outputs.values())
    ]
    if not (paths := currency.altered + currency_of(of_refused).altered):
        return ""
    _ALTERED.mkdir(exist_ok=True)
    folder = _ALTERED / Path(tempfile.mkdtemp(prefix=f"{date.today()}-", dir=_ALTERED)).name
    for path in paths:
        _move(path, folder / path.relative_to(RESULTS))
    return "".join(
        f"{path} is not as baranov wrote it, and is moved to {folder}.\n" for path in paths
    )


def remove_drafts() -> None:
    """Of jobs that were killed as they wrote."""
    drafts = [*RESULTS.rglob(f"{DRAFT}*"), *STATE_FOLDER.glob(f"{DRAFT}*")]
    for path in [*drafts, *STATE_FOLDER.glob(f"*/{DRAFT}*")]:
        with suppress(OSError):
            remove(path)
