"""The jobs that hold peels, sensitivities and indices left out.

A job's inputs are the results that it shares with the base run, and it computes the rest. A run
that fails is recorded, and the job still succeeds.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from baranov.diagnostics.runs import Run
from baranov.errors import fault_in_words
from baranov.settings.stock import Stock
from baranov.tables import read_json, write_json
from baranov.workflow.job import Job
from baranov.workflow.peel import run_peel
from baranov.workflow.variant import StoppedError, Variant


@contextmanager
def _recording(runs: list[Run], label: str, model: str) -> Iterator[None]:
    try:
        yield
    except StoppedError as error:
        runs.append(Run(label, model, str(error)))
    except ValidationError as error:
        runs.append(
            Run(label, model, f"The settings do not hold here: {error.errors()[0]['msg']}.")
        )
    except (OSError, MemoryError):
        raise
    except Exception as error:
        runs.append(Run(label, model, fault_in_words(error)))


def run(job: Job, outputs: dict[str, Path], computed: Callable[[Job], dict[str, Path]]) -> None:
    stock, runs = Stock.model_validate(job.settings["stock"]), list[Run]()
    model = stock.subject

    def variant() -> Variant:
        shared = [path for role, path in job.inputs.items() if role.startswith("shared/")]
        return Variant(job, computed, {path: Path(path) for path in shared})

    if job.stage == "sensitivity":
        with _recording(runs, job.settings["label"], model):
            runs.append(variant().run(stock, job.settings["label"]))
    elif job.stage == "peel":
        with _recording(runs, f"peel {job.chunk}", model):
            runs.append(run_peel(variant(), stock, int(job.chunk)))
    else:
        names = read_json(Path(job.inputs["base/fit"]))["index_names"]
        for name in names if len(names) > 1 else []:
            with _recording(runs, f"without {name}", model):
                runs.append(variant().run(_without(stock, name), f"without {name}"))
    write_json(outputs["runs"], [asdict(own) for own in runs])


def _without(stock: Stock, series: str) -> Stock:
    settings: dict[str, Any] = stock.plain()
    (model,) = settings["models"].values()
    model["leave_out"] += [series]
    return Stock.model_validate(settings)
