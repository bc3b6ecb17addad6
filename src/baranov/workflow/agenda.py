"""A plan as a run needs it. It is kept, since to make one takes longer than to check it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from baranov.workflow.digests import content_digest, package_digest, text_digest
from baranov.workflow.job import STATE_FOLDER, Job
from baranov.workflow.raw import Question, RawFiles
from baranov.workflow.writing import write_whole

_FILE, _SETTINGS_FOLDER = STATE_FOLDER / "agenda", Path("config")


class StockJobs(NamedTuple):
    title: str
    # Role: a file that the stock's line on the index page is read from.
    overview_files: dict[str, str]
    # In an order in which they could run.
    jobs: list[Job]


@dataclass(frozen=True)
class Agenda:
    stocks: dict[str, StockJobs]
    overview: Job
    # Stock: what is wrong with its settings file.
    refused: dict[str, list[str]]
    cache_limit_gb: float

    @cached_property
    def jobs(self) -> dict[str, Job]:
        jobs = [job for stock in self.stocks.values() for job in stock.jobs]
        return {job.label: job for job in [*jobs, self.overview]}


def _grounds(overrides: Mapping[str, Any]) -> str:
    """A digest of all that a plan follows from, but for the raw files."""
    paths = sorted([*_SETTINGS_FOLDER.glob("[!.]*"), *_SETTINGS_FOLDER.glob("*/[!.]*")])
    files, software = [], [package_digest(), *map(metadata.version, ("snakemake", "pyyaml"))]
    for path in paths:
        digest = ""
        with suppress(OSError):
            digest = content_digest(path) if path.suffix.lower() in (".yaml", ".yml") else ""
        files.append((path.as_posix(), digest))
    return text_digest([files, repr(dict(overrides)), software])


def _planned(overrides: Mapping[str, Any]) -> dict[str, Any]:
    from baranov.workflow.plan import make_plan  # The definitions of the settings load slowly.

    plan = make_plan(overrides)
    stocks = {
        name: (own.title, own.overview_files(), [job.plain() for job in own.jobs.values()])
        for name, own in plan.stocks.items()
    }
    return {
        "raw": list(plan.raw.answers.values()),
        "stocks": stocks,
        "overview": plan.jobs["overview"].plain(),
        "refused": plan.refused,
        "cache_limit_gb": plan.cache_limit_gb,
    }


def _kept() -> dict[str, Any] | None:
    with suppress(OSError, ValueError):
        digest, _, text = _FILE.read_text(encoding="utf-8").partition("\n")
        if digest == text_digest(text):
            return dict(json.loads(text))
    return None


def _holds(kept: dict[str, Any], grounds: str) -> bool:
    """A refusal may rest on any file, as when it names the nearest to one that is missing."""
    raw = RawFiles()
    return (
        kept["grounds"] == grounds
        and not kept["refused"]
        and all(
            list(raw.digests(Question(*question)).items()) == list(answer.items())
            for question, answer in kept["raw"]
        )
    )


def _agenda(plan: dict[str, Any]) -> Agenda:
    stocks = {
        name: StockJobs(title, files, [Job(**own) for own in jobs])
        for name, (title, files, jobs) in plan["stocks"].items()
    }
    return Agenda(stocks, Job(**plan["overview"]), plan["refused"], plan["cache_limit_gb"])


def current_agenda(overrides: Mapping[str, Any], may_write: bool) -> Agenda:
    grounds = _grounds(overrides)
    if not ((plan := _kept()) and _holds(plan, grounds)):
        plan = _planned(overrides)
        # Settings that are saved while they are being read must not pass for those that were.
        plan["grounds"] = grounds if grounds == _grounds(overrides) else None
        if may_write:
            text = json.dumps(plan)
            write_whole(_FILE, f"{text_digest(text)}\n{text}")
    return _agenda(plan)


def agenda_of_the_run(overrides: Mapping[str, Any]) -> Agenda:
    """For a job on a cluster, whatever has become of the settings while it was in the queue."""
    return _agenda(_kept() or _planned(overrides))
