"""On a real Slurm: `bash .ci/slurm ./run pytest -m slurm -n 0`."""

import re
import subprocess
from collections import Counter

import pytest
from helpers import Project, edit, wait_until

from baranov.cli import main

pytestmark = pytest.mark.slurm
FLAGS = "--slurm-no-account --slurm-status-command squeue"
FLAGS += " --slurm-init-seconds-before-status-checks 3"
SAMPLED = {"method": "state_space", "catch": "landings", "indices": ["survey"]}


def submitted(states="all"):
    """Job number: its rule, its wildcards, and the memory and time that it asked for."""
    command = ["squeue", "--noheader", f"--states={states}", "--format=%i %k %m %l"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.findall(r"(\d+) rule_(\w+?)_wildcards_(\S+) (\S+) (\S+)", lines)
    return {int(number): tuple(rest) for number, *rest in found}


def add_stocks(project):
    changes = {"retrospective.peels": 1, "sensitivities": {"fox": {"models.base.curve": "fox"}}}
    project.add_simulated("cod", changes)
    sampler = {"chains": 2, "draws": 300, "warmup": 300}
    project.add_simulated("hake", {"models.base": SAMPLED | {"sampler": sampler}})


def test_heavy_jobs_run_on_the_cluster_and_give_the_results_of_a_local_run(project, tmp_path):
    assert main(["init", str(project.folder)]) == 0
    (project.folder / "config/stocks/my_stock.yaml").unlink()
    add_stocks(project)
    arguments = [*FLAGS.split(), "--snakefile", str(project.folder / "Snakefile")]
    arguments += ["--profile", str(project.folder / "workflow/profiles/slurm")]
    earlier = submitted()

    def a_chunk():
        return [n for n, job in submitted("pending,running").items() if job[0] == "bootstrap"]

    with project.started(*arguments, cores=None) as process:
        cancelled = wait_until(a_chunk, process)[0]
        subprocess.run(["scancel", str(cancelled)], check=True)
        console = process.communicate()[0]
    assert process.returncode == 0, console

    jobs = {number: job for number, job in submitted().items() if number not in earlier}
    rules = Counter(job[0] for job in jobs.values())
    assert rules == {"bootstrap": 3, "chain": 2, "peel": 1, "probe": 2, "sensitivity": 1}
    tries = [job[2:] for _, job in sorted(jobs.items()) if job[:2] == jobs[cancelled][:2]]
    assert tries == [("2000M", "1:00:00"), ("4000M", "2:00:00")]

    local = Project(tmp_path / "local")
    add_stocks(local)
    assert local.run_here(skip=(), with_files=True) is None
    assert project.snapshot() == local.snapshot()

    edit(project.folder / "config/stocks/cod.yaml", "replicates: 40", "replicates: 60")
    earlier = submitted()
    project.snakemake("results/cod/models/base/series.csv", *arguments, cores=None)
    ((rule, wildcards, *_),) = (job for n, job in submitted().items() if n not in earlier)
    assert rule == "bootstrap" and "41-60" in wildcards
