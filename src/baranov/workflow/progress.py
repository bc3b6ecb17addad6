"""A long job says now and then how far it has come, on the console and in its log."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from baranov.workflow import logs
from baranov.workflow.job import Job

PAUSE_SECONDS = 20.0


class _Latest(logging.Handler):
    """Of the words that name a step, and of the library's on its own work within that."""

    step = detail = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith(("baranov.workflow", "baranov.stages", "baranov.diagnostics")):
            self.step, self.detail = record.getMessage(), ""
        else:
            self.detail = record.getMessage()


@contextmanager
def shown(job: Job) -> Iterator[None]:
    latest, is_over, start = _Latest(), threading.Event(), time.monotonic()

    def tell() -> None:
        while not is_over.wait(PAUSE_SECONDS):
            minutes, seconds = divmod(round(time.monotonic() - start), 60)
            doing = ", ".join(filter(None, (latest.step, latest.detail))) or "at work"
            print(f"{job.label}: {(text := f'{minutes}:{seconds:02}, {doing}')}", file=sys.stderr)
            logs.write_progress(job, text)

    logger, teller = logging.getLogger("baranov"), threading.Thread(target=tell, daemon=True)
    logger.setLevel(logging.INFO)
    logger.addHandler(latest)
    teller.start()
    try:
        yield
    finally:
        is_over.set()
        teller.join()
        logger.removeHandler(latest)
