"""Which results follow from today's data, settings and code, and are as their jobs wrote them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from baranov.workflow.digests import content_digest
from baranov.workflow.job import Job
from baranov.workflow.logs import receipt_of


@dataclass
class Currency:
    # Labels of the jobs.
    current: set[str] = field(default_factory=set)
    # Jobs that are not current, though their inputs are.
    due: list[Job] = field(default_factory=list)
    # Jobs that are not current but whose results are whole, with the key that those had.
    superseded: list[tuple[Job, str]] = field(default_factory=list)
    # Results that someone has edited, or that a crash has damaged.
    altered: list[Path] = field(default_factory=list)


def currency_of(jobs: Iterable[Job]) -> Currency:
    """`jobs` stand in an order in which they could run."""
    found, sound = Currency(), dict[Path, str]()
    for job in jobs:
        receipt, digests = receipt_of(job), {}
        for role, digest in receipt.digests.items() if receipt else ():
            path = Path(job.outputs.get(role, ""))
            if role in job.outputs and path.exists():
                if _has_digest(path, digest):
                    digests[path] = digest
                else:
                    found.altered.append(path)
        key = receipt.key if receipt and len(digests) == len(job.outputs) else None
        has_inputs = all(Path(path) in sound for path in job.inputs.values())
        if has_inputs and key == job.key(sound.__getitem__):
            found.current.add(job.label)
            sound |= digests
        else:
            found.due += [job] * has_inputs
            found.superseded += [(job, key)] if key else []
    return found


def _has_digest(path: Path, digest: str) -> bool:
    try:
        return content_digest(path) == digest
    except OSError:
        return False
