"""What each job asks of a cluster, and which jobs go first."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from baranov.workflow.agenda import Agenda
from baranov.workflow.job import Job


class _Need(NamedTuple):
    memory_mb: int
    minutes: int
    # Its time beside other stages of the same stock, where that grows with the model.
    work: float = 0
    # Whether it can hold all the stock's raw data at once.
    reads_data: bool = False


_SMALL = _Need(1000, 10)
_OF_STAGE = {
    **dict.fromkeys(("ingest", "quality", "index", "removals"), _Need(1000, 30, 0, True)),
    **dict.fromkeys(("fit", "summarise", "advise"), _Need(2000, 30, 0.5)),
    **dict.fromkeys(("report", "document", "workbook"), _Need(2000, 30, 0.5)),
    **dict.fromkeys(("chain", "bootstrap"), _Need(2000, 60, 1)),
    "probe": _Need(2000, 120, 2),
    **dict.fromkeys(("peel", "sensitivity", "leave_out"), _Need(2500, 240, 4, True)),
}
_MEMORY_OVER_RAW_SIZE = 8
# Rough seconds of one unit of work. They only order the jobs.
_OF_METHOD = {"isvpa": 4, "state_space": 3, "gy": 3, "integrated": 10, "length_based": 20}
# The first chain compiles what the model's other jobs then find ready.
_LEAD_OF_FIRST_CHAIN, _LEAD_OF_FIRST_REPORT = 1e3, 1e6


@dataclass
class Needs:
    agenda: Agenda
    # Labels of the jobs that need not run.
    current: set[str]

    def memory_mb(self, job: Job, attempt: int) -> int:
        need = _OF_STAGE.get(job.stage, _SMALL)
        of_data = _MEMORY_OVER_RAW_SIZE * self._raw_mb[job.stock] * need.reads_data
        return round((need.memory_mb + of_data) * 2 ** (attempt - 1))

    def minutes(self, job: Job, attempt: int) -> int:
        return int(_OF_STAGE.get(job.stage, _SMALL).minutes * 2 ** (attempt - 1))

    def priority(self, job: Job) -> float:
        return self._priorities[job.label]

    @cached_property
    def _raw_mb(self) -> dict[str, float]:
        found: dict[str, float] = defaultdict(float)
        for name, stock in self.agenda.stocks.items():
            for file in {file for job in stock.jobs for file in job.raw_digests}:
                with suppress(OSError):
                    found[name] += Path(file).stat().st_size / 1e6
        return found

    def _seconds(self, jobs: list[Job]) -> dict[str, float]:
        methods = [job.settings["model"]["method"] for job in jobs if job.stage == "fit"]
        unit = max((_OF_METHOD.get(method, 1) for method in methods), default=1)
        return {job.label: 1 + unit * _OF_STAGE.get(job.stage, _SMALL).work for job in jobs}

    @cached_property
    def _priorities(self) -> dict[str, float]:
        """First the way to the nearest report, so that there is soon something to read. Then the
        longest way to the end, so that no core is left idle."""
        found, ways = {self.agenda.overview.label: 0.0}, []
        for stock in self.agenda.stocks.values():
            seconds, after = self._seconds(stock.jobs), defaultdict[str, float](float)
            wanted, way = set[str](), []
            for job in reversed(stock.jobs):
                lead = _LEAD_OF_FIRST_CHAIN * ((job.stage, job.chunk) == ("chain", "1"))
                rest = max(after[path] for path in job.outputs.values())
                found[job.label] = seconds[job.label] + lead + rest
                for path in job.inputs.values():
                    after[path] = max(after[path], found[job.label])
                if job.stage == "report" or wanted.intersection(job.outputs.values()):
                    wanted.update(job.inputs.values())
                    way += [job.label] * (job.label not in self.current)
            ways += [(sum(seconds[label] for label in way), way)] * bool(way)
        for label in min(ways)[1] if ways else ():
            found[label] += _LEAD_OF_FIRST_REPORT
        return found
