import re
import sys

from baranov.errors import InputError, InputErrors
from baranov.settings.base import NAME_PATTERN
from baranov.workflow.job import OUTPUTS, job_label, log_path
from baranov.workflow.plan import make_plan

try:
    PLAN = make_plan(config)
except (InputError, InputErrors) as error:
    sys.exit(f"\n{error}\n")

# All at once, since Snakemake lists a folder only the first time that it looks there.
if workflow.is_main_process:
    for planned in PLAN.jobs.values():
        planned.save()

PYTHON = sys.executable
RUN_JOB = "{PYTHON:q} -P -m baranov.workflow.runner {input[0]:q}"


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    stock=any_of(PLAN.stocks),
    name=NAME_PATTERN,
    chunk=r"\d+(?:-\d+)?",


def inputs_of(stage):
    """The job's own file comes first. It holds the settings that the stage reads and digests
    of its code and raw files, so a change in any of them is a change of input."""

    def inputs(wildcards):
        label = job_label(stage, **wildcards)
        if label not in PLAN.jobs:
            return f"{label} (the settings call for no such result)"
        job = PLAN.jobs[label]
        return [job.file.as_posix(), *job.inputs.values()]

    return inputs


def digest_of(stage):
    """Catches the same changes where the clock cannot be trusted."""

    def digest(wildcards):
        job = PLAN.jobs.get(job_label(stage, **wildcards))
        return job.digest() if job else ""

    return digest


def outputs_of(stage):
    paths = OUTPUTS[stage].values()
    return [directory(path.rstrip("/")) if path.endswith("/") else path for path in paths]


def log_of(stage):
    first_output = next(iter(OUTPUTS[stage].values()))
    return log_path(
        job_label(stage, **{w: f"{{{w}}}" for w in re.findall(r"{(\w+)}", first_output)})
    )


def close_run(succeeded):
    if workflow.is_main_process:
        from baranov.workflow.outcome import after_run

        print(after_run(PLAN, succeeded), file=sys.stderr)


onsuccess:
    close_run(succeeded=True)


onerror:
    close_run(succeeded=False)


if workflow.dryrun:
    for problems in PLAN.refused.values():
        print("\n".join(problems), file=sys.stderr)


rule refuse:
    """Stops a stock whose settings are faulty; the run's closing words say why."""
    output:
        "results/{refused}/{result}",
    wildcard_constraints:
        refused=any_of(PLAN.refused),
    localrule: True
    params:
        lambda wildcards: PLAN.refused[wildcards.refused],
    shell:
        "exit 1"
