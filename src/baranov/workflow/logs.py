"""A job's log. It says how far the job has come, then holds its receipt or its problem."""

import json
import sys
from typing import NamedTuple

from baranov.workflow.job import Job
from baranov.workflow.writing import write_whole

FAULT_IN_BARANOV = "This is a fault in baranov; please report it with the lines below.\n"
_DONE, _RUNNING = "done ", "running"


class Receipt(NamedTuple):
    """It proves which files the job wrote, and from what."""

    key: str
    # Role: the digest of that output.
    digests: dict[str, str]


def write_log(job: Job, text: str) -> bool:
    try:
        write_whole(job.log, text + "\n")
    except OSError as error:
        print(f"{job.log}: {error.strerror}. Check that the disk has room.", file=sys.stderr)
        return False
    return True


def write_progress(job: Job, text: str = "") -> None:
    """Never over a receipt, which a later run may have left while this job outlived its own."""
    if not receipt_of(job):
        write_log(job, f"{_RUNNING} {text}".strip())


def write_receipt(job: Job, receipt: Receipt) -> bool:
    return write_log(job, _DONE + json.dumps(receipt))


def _text_of(job: Job) -> str:
    try:
        return job.log.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def receipt_of(job: Job) -> Receipt | None:
    text = _text_of(job)
    try:
        return Receipt(*json.loads(text.removeprefix(_DONE))) if text.startswith(_DONE) else None
    except (ValueError, TypeError):
        return None


def problems_of(job: Job) -> list[str]:
    """Once the run has ended."""
    text = _text_of(job)
    if text.startswith(FAULT_IN_BARANOV):
        return [f"{job.label} met a fault in baranov; please report it with {job.log}."]
    if text.startswith(_RUNNING):
        cause = "it was stopped, or ran out of memory, time or disk"
        return [f"{job.label} did not finish: {cause}. Run again; what it had finished is kept."]
    return [] if text.startswith(_DONE) else text.splitlines()
