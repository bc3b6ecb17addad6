"""Runs one job: `python -m baranov.workflow.runner JOB_FILE`."""

import gc
import importlib
import logging
import sys
import traceback
from collections.abc import Set
from dataclasses import replace
from functools import cache as remembered
from functools import partial
from pathlib import Path

from baranov.errors import InputError, InputErrors, disk_problem, messages
from baranov.stages.task import Task
from baranov.workflow import cache, logs, progress
from baranov.workflow.digests import VARIANT_STAGES, code_digest, content_digest
from baranov.workflow.job import Job
from baranov.workflow.raw import RawFiles, question_of

_LOG = logging.getLogger("baranov.workflow")


class ChangedError(OSError):
    """As with a fault of the disk, it says nothing of the job, so no peel may record it."""


def _begun_chunk(job: Job) -> dict[str, Path]:
    """The longest start of it that a run with fewer replicates has left in the cache."""
    first, digest_of = job.settings["first"], remembered(content_digest)
    for last in range(job.settings["last"] - 1, first - 1, -1):
        shorter = replace(job, chunk=f"{first}-{last}", settings=job.settings | {"last": last})
        if cache.held(key := shorter.key(digest_of), shorter.outputs):
            return {"begun": cache.located(key, shorter.outputs)["draws"]}
    return {}


def _refuse_changes(files_with_digests: Set[tuple[str, str]]) -> None:
    if files_with_digests:
        raise ChangedError(min(files_with_digests)[0])


def _compute(job: Job, key: str, outputs: dict[str, Path]) -> None:
    if job.stage in VARIANT_STAGES:
        from baranov.workflow import variant_jobs

        variant_jobs.run(job, outputs, partial(_computed, job))
    else:
        inputs = {role: Path(path) for role, path in job.inputs.items()}
        inputs |= _begun_chunk(job) if job.stage == "bootstrap" else {}
        stage = importlib.import_module(f"baranov.stages.{job.stage}")
        stage.run(Task(job.stock, job.name, job.settings, inputs, outputs))
    # Otherwise the cache would file what the new version gives under the key of the old.
    if job.stage == "ingest":
        found = RawFiles().digests(question_of(job.settings["source"]))
    else:
        found = {file: content_digest(Path(file)) for file in job.raw_digests}
    _refuse_changes(found.items() ^ job.raw_digests.items())
    if code_digest(job.stage) != job.code_digest:
        raise ChangedError("baranov")
    if job.key() != key:
        raise ChangedError(f"An input of {job.label}")


def _computed(job: Job, step: Job) -> dict[str, Path]:
    """Where the cache holds the outputs of a step within that job."""
    if job.stage == "sensitivity":
        _refuse_changes(step.raw_digests.items() - job.raw_digests.items())
    if not cache.held(key := step.key(), step.outputs):
        _LOG.info(" ".join(filter(None, (step.stage, step.name, step.chunk))))
        cache.fill(key, step.outputs, lambda outputs: _compute(step, key, outputs))
    return cache.located(key, step.outputs)


def _is_superseded(job: Job, key: str) -> bool:
    """A job can outlive a run that was killed, and must not overwrite what the next one makes."""
    return Job.load(job.file).digest() != job.digest() or job.key() != key


def run(job: Job, has_file: bool = False) -> bool:
    """`has_file` says that the job was read from its own, which a later run may rewrite."""
    try:
        if digests := cache.held(key := job.key(), job.outputs):
            print(f"{job.label}: restored from the cache", file=sys.stderr)
        else:
            logs.write_progress(job)
            with progress.shown(job):
                digests = cache.fill(key, job.outputs, lambda paths: _compute(job, key, paths))
            if has_file and _is_superseded(job, key):
                print(f"{job.label}: a later run has planned it anew", file=sys.stderr)
                return False
        cache.restore(key, job.outputs)
        return logs.write_receipt(job, logs.Receipt(key, digests))
    except (InputError, InputErrors) as error:
        problem = "\n".join(messages(error, job.settings_file, job.section))
    except ChangedError as error:
        problem = f"{error}: it changed during the run. Run again."
    except OSError as error:
        problem = disk_problem(error, job.label)
    except MemoryError:
        problem = f"{job.label}: the memory ran out. Run again on fewer cores, or with more memory."
    except Exception:
        problem = logs.FAULT_IN_BARANOV + traceback.format_exc()
    # Snakemake removes a log as its job starts, so a receipt in it now is a later run's.
    if not (has_file and logs.receipt_of(job)):
        logs.write_log(job, problem)
    return False


if __name__ == "__main__":
    # Searches for garbage among the libraries' objects, as they load and at the exit, would take
    # a fifth of a short job.
    gc.set_threshold(50_000)
    succeeded = run(Job.load(Path(sys.argv[1])), has_file=True)
    gc.freeze()
    sys.exit(0 if succeeded else 1)
