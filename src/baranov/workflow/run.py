"""A run as the Snakefile sees it."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from baranov.errors import InputError, InputErrors, disk_problem
from baranov.workflow import cache
from baranov.workflow.agenda import agenda_of_the_run, current_agenda
from baranov.workflow.currency import Currency, currency_of
from baranov.workflow.job import OUTPUTS
from baranov.workflow.lock import BUSY, take_project
from baranov.workflow.needs import Needs


@contextmanager
def _stopping_plainly() -> Iterator[None]:
    try:
        yield
    except (InputError, InputErrors, OSError) as error:
        # Nothing can vouch for the page now, and there may be no room for one that says so.
        for path in OUTPUTS["overview"].values():
            with suppress(OSError):
                Path(path).unlink()
        problem = disk_problem(error, "The project") if isinstance(error, OSError) else error
        sys.exit(f"\n{problem}\n")


class Run:
    """It is made before Snakemake knows if it is to run anything, so it touches no result."""

    def __init__(self, overrides: Mapping[str, Any], is_main_process: bool) -> None:
        self._currency, self._has_project = Currency(), is_main_process and take_project()
        self._folder, self._is_open = Path.cwd(), False
        with _stopping_plainly():
            if is_main_process:
                self.agenda = current_agenda(overrides, may_write=self._has_project)
                self._prepare()
            else:
                self.agenda = agenda_of_the_run(overrides)
        self.needs = Needs(self.agenda, self._currency.current)

    def _prepare(self) -> None:
        """Job files are written at once, since Snakemake lists a folder only the first time."""
        if self._has_project:
            cache.apply_a_new_limit(self.agenda.cache_limit_gb)
            self._currency = currency_of(self.agenda.jobs.values())
        else:
            print(BUSY, file=sys.stderr)
        due = {job.label for job in self._currency.due}
        for job in self.agenda.jobs.values():
            if self._has_project or not job.file.exists():
                job.save(must_rerun=job.label in due)

    def open(self) -> None:
        from baranov.workflow.outcome import open_run  # A run with nothing to do draws no page.

        if not self._has_project:
            sys.exit(1)
        self._is_open = True
        with _stopping_plainly():
            print(open_run(self.agenda, self._currency), end="", file=sys.stderr)

    def tidy_if_never_opened(self) -> None:
        """Its targets needed no work, but other results may be out of date."""
        if self._has_project and not self._is_open and self._currency.due:
            with chdir(self._folder):
                self.open()

    def refuse_outdated_results(self) -> None:
        if self._currency.superseded or self._currency.altered or self.agenda.refused:
            sys.exit("\nSome results are out of date. Run the workflow before you pack them.\n")

    def close(self, succeeded: bool) -> None:
        from baranov.workflow.outcome import close_run

        print(close_run(self.agenda, succeeded), file=sys.stderr)
