import atexit
import os
import re
import sys

from baranov.labels import NAME_PATTERN
from baranov.workflow.job import OUTPUTS, job_label, log_path
from baranov.workflow.run import Run

RUN = Run(config, workflow.is_main_process)
AGENDA = RUN.agenda
# Or glibc hands NumPy's temporary arrays back to the system at every step of a fit.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))

NUMBERS = ("ingest", "index", "effort", "summarise", "review", "trends", "advise", "manifest")
TOLD = set()
PYTHON = sys.executable
RUN_JOB = "{PYTHON:q} -P -m baranov.workflow.runner {input[0]:q}"


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    stock=any_of(AGENDA.stocks),
    name=NAME_PATTERN,
    chunk=r"\d+(?:-\d+)?",


def inputs_of(stage):
    """The job's own file comes first. It holds the settings that the stage reads and digests
    of its code and raw files, so a change in any of them is a change of input."""

    def inputs(wildcards):
        label = job_label(stage, **wildcards)
        if label not in AGENDA.jobs:
            return f"{label} (the settings call for no such result)"
        job = AGENDA.jobs[label]
        return [job.file.as_posix(), *job.inputs.values()]

    return inputs


def digest_of(stage):
    """Catches the same changes where the clock cannot be trusted."""

    def digest(wildcards):
        job = AGENDA.jobs.get(job_label(stage, **wildcards))
        return job.digest() if job else ""

    return digest


def of_job(stage, figure):
    """A job that the settings do not call for never runs, and any figure will do for it."""

    def found(wildcards, attempt):
        job = AGENDA.jobs.get(job_label(stage, **wildcards))
        return figure(job, attempt) if job else 1

    return found


def memory_of(stage):
    return of_job(stage, RUN.needs.memory_mb)


def minutes_of(stage):
    return of_job(stage, RUN.needs.minutes)


def priority_of(stage):
    return of_job(stage, lambda job, attempt: RUN.needs.priority(job))


def outputs_of(stage, reported=()):
    """`reported` are the roles that `snakemake --report` holds."""

    def marked(role, path):
        if role in reported:
            labels = {"result": path.removeprefix("results/{stock}/")}
            return report(path, category="{stock}", labels=labels)
        return directory(path.rstrip("/")) if path.endswith("/") else path

    return [marked(role, path) for role, path in OUTPUTS[stage].items()]


def log_of(stage):
    first_output = next(iter(OUTPUTS[stage].values()))
    return log_path(
        job_label(stage, **{w: f"{{{w}}}" for w in re.findall(r"{(\w+)}", first_output)})
    )


def problems_of(wildcards):
    """A dry run has no closing words to tell them in."""
    problems = AGENDA.refused[wildcards.refused]
    if workflow.dryrun and wildcards.refused not in TOLD:
        TOLD.add(wildcards.refused)
        print("\n".join(problems), file=sys.stderr)
    return problems


def lift_the_default_rate_limit():
    """Under any limit on the rate of jobs, each job that ends makes Snakemake schedule once more
    every second for the rest of the run, until that takes a whole core. Its default of 100 a
    second is beyond our jobs' reach. The scheduler exists only once the run starts."""
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


@atexit.register
def tidy_after_an_idle_run():
    if workflow.execution_settings and not (workflow.dryrun or workflow.touch):
        RUN.tidy_if_never_opened()


FLAGS = {word.partition("=")[0] for word in sys.argv}
if "--report" in FLAGS and "--report-after-run" not in FLAGS:
    RUN.refuse_outdated_results()


onstart:
    if workflow.touch:
        sys.exit("\nA result cannot be declared current, only made so. Run without --touch.\n")
    if workflow.is_main_process:
        lift_the_default_rate_limit()
        RUN.open()


onsuccess:
    if workflow.is_main_process:
        RUN.close(succeeded=True)


onerror:
    if workflow.is_main_process:
        RUN.close(succeeded=False)


rule refuse:
    """Stops a stock whose settings are faulty; the run's closing words say why."""
    output:
        "results/{refused}/{result}",
    wildcard_constraints:
        refused=any_of(AGENDA.refused),
    retries: 0
    localrule: True
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    params:
        problems_of,
    shell:
        "exit 1"
