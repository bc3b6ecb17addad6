"""Runs one job: `python -m baranov.workflow.runner JOB_FILE`.

The job's log ends up holding either its key, which proves the outputs current, or its problem.
"""

import gc
import importlib
import sys
import traceback
from pathlib import Path

from baranov.errors import InputError, InputErrors, messages
from baranov.stages.task import Task
from baranov.workflow import cache
from baranov.workflow.digests import VARIANT_STAGES, code_digest, content_digest
from baranov.workflow.job import Job

DONE = "done "
FAULT_IN_BARANOV = "This is a fault in baranov; please report it with the lines below.\n"


def _compute(job: Job, outputs: dict[str, Path]) -> None:
    if job.stage in VARIANT_STAGES:
        from baranov.workflow import variant_jobs

        variant_jobs.run(job, outputs, _computed)
    else:
        inputs = {role: Path(path) for role, path in job.inputs.items()}
        stage = importlib.import_module(f"baranov.stages.{job.stage}")
        stage.run(Task(job.stock, job.name, job.settings, inputs, outputs))
    # Otherwise the cache would file what the new version gives under the key of the old.
    changed = [
        file for file, digest in job.raw_digests.items() if content_digest(Path(file)) != digest
    ]
    if changed or code_digest(job.stage) != job.code_digest:
        raise InputError(
            changed[0] if changed else "baranov", "it changed during the run", "Run again"
        )


def _computed(step: Job) -> dict[str, Path]:
    """Where the cache holds the step's outputs."""
    key = step.key()
    if not cache.holds(key, step.outputs):
        cache.fill(key, step.outputs, lambda outputs: _compute(step, outputs))
    return cache.located(key, step.outputs)


def run(job: Job) -> bool:
    succeeded = False
    try:
        key = job.key()
        if cache.holds(key, job.outputs):
            print(f"{job.label}: restored from the cache", file=sys.stderr)
        else:
            cache.fill(key, job.outputs, lambda outputs: _compute(job, outputs))
        cache.restore(key, job.outputs)
        succeeded, outcome = True, DONE + key
    except (InputError, InputErrors) as error:
        outcome = "\n".join(messages(error, job.settings_file, job.section))
    except OSError as error:
        remedy = "Check that the disk has room and that no other program holds the file"
        outcome = str(
            InputError(str(error.filename or job.label), str(error.strerror or error), remedy)
        )
    except Exception:
        outcome = FAULT_IN_BARANOV + traceback.format_exc()
    job.log.parent.mkdir(parents=True, exist_ok=True)
    job.log.write_text(outcome + "\n", encoding="utf-8")
    return succeeded


if __name__ == "__main__":
    # Searches for garbage among the libraries' objects, as they load and at the exit, would take
    # a fifth of a short job.
    gc.set_threshold(50_000)
    succeeded = run(Job.load(Path(sys.argv[1])))
    gc.freeze()
    sys.exit(0 if succeeded else 1)
