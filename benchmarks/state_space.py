"""Effective draws a CPU second beside JAGS: `python benchmarks/state_space.py CASE`.

CASE is a folder with catch.csv and indices.csv of South Atlantic albacore, in thousand t. JAGS must
be on PATH (Debian: apt-get install jags).
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from baranov.arrays import Floats
from baranov.inference.convergence import bulk_size
from baranov.inference.storage import read_chain
from baranov.workflow.plan import make_plan

CHAINS = 4
# Meyer and Millar (1999).
PRIORS = {
    "k": {"log_mean": 5.042905, "precision": 3.7603664, "min": 10, "max": 1000},
    "r": {"log_mean": -1.38, "precision": 3.845, "min": 0.01, "max": 1.2},
    "q": {"gamma": [0.001, 0.001], "of": "inverse", "min": 0.01, "max": 2},
    "initial_depletion": 1,
    "process_error": {"gamma": [3.785518, 0.010223], "of": "precision"},
    "extra_error": {"gamma": [1.708603, 0.008613854], "of": "precision"},
}
IN_BUGS = """model {
  P[1] ~ dlnorm(0, process)
  for (t in 2:N) {
    P[t] ~ dlnorm(log(max(P[t-1] + r * P[t-1] * (1 - P[t-1]) - C[t-1] / K, 0.001)), process)
  }
  for (t in 1:N) { I[t] ~ dlnorm(log(K * P[t] / inverse_q), observation) }
  K ~ dlnorm(5.042905, 3.7603664) T(10, 1000)
  r ~ dlnorm(-1.38, 3.845) T(0.01, 1.2)
  inverse_q ~ dgamma(0.001, 0.001) T(0.5, 100)
  process ~ dgamma(3.785518, 0.010223)
  observation ~ dgamma(1.708603, 0.008613854)
}
"""
JAGS_SCRIPT = """model in model.bug
data in data.R
compile, nchains(1)
parameters in start.R
initialize
update 12000
monitor K, thin(10)
monitor r, thin(10)
update 300000
coda *
"""


def cpu_seconds(*command: str | Path) -> float:
    """Of the whole process, from its start to its exit, on one thread."""
    before = sum(os.times()[2:4])
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    subprocess.run(command, check=True, capture_output=True, env=environment)
    return sum(os.times()[2:4]) - before


def show(name: str, k: Floats, r: Floats, seconds: float, against: float = np.nan) -> float:
    size = min(map(bulk_size, (k, r, r * k / 4)))
    speed = size / seconds
    ratio = "" if np.isnan(against) else f", {speed / against:.0f} times JAGS"
    print(
        f"{name}: K {np.median(k):.0f}, r {np.median(r):.3f}; {size:,.0f} effective draws in "
        f"{seconds:.1f} CPU s, {speed:,.0f} a second{ratio}",
        flush=True,
    )
    return speed


def jags_speed(case: Path) -> float:
    catch, index = pd.read_csv(case / "catch.csv"), pd.read_csv(case / "indices.csv")["value"]
    Path("model.bug").write_text(IN_BUGS)
    Path("script").write_text(JAGS_SCRIPT)
    Path("data.R").write_text(
        f"N <- {len(index)}\nC <- c{tuple(catch['catch'])}\nI <- c{tuple(index)}\n"
    )
    draws, seconds = [], 0.0
    for seed in range(1, CHAINS + 1):
        Path("start.R").write_text(
            f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {seed}\n'
            "K <- 270\nr <- 0.3\ninverse_q <- 4\nprocess <- 400\nobservation <- 100\n"
            f"P <- c{tuple(index / index[0])}\n"
        )
        seconds += cpu_seconds("jags", "script")
        draws.append(np.loadtxt("CODAchain1.txt")[:, 1].reshape(2, -1))
    return show("JAGS", *np.stack(draws, axis=1), seconds)


def our_speed(case: Path, name: str, sampler: dict[str, int], against: float) -> None:
    """Each chain is the process that Snakemake would start."""
    model = {"method": "state_space", "catch": "catch", "indices": "cpue", "priors": PRIORS}
    data = {
        "catch": {"kind": "catch", "files": str(case / "catch.csv"), "unit": "kt"},
        "cpue": {"kind": "index", "files": str(case / "indices.csv")},
    }
    stock = {"unit": "kt", "data": data, "models": {"albacore": model | {"sampler": sampler}}}
    Path("config/stocks").mkdir(parents=True, exist_ok=True)
    Path("config/stocks/albacore.yaml").write_text(yaml.safe_dump(stock))
    shutil.rmtree(".baranov/cache", ignore_errors=True)
    values, seconds = [], 0.0
    for job in make_plan({}).jobs.values():
        if job.stage in ("ingest", "index", "removals", "chain"):
            job.save()
            own = cpu_seconds(sys.executable, "-m", "baranov.workflow.runner", job.file)
        if job.stage == "chain":
            seconds += own
            values.append(np.exp(read_chain(Path(job.outputs["chain"])).values[:, :2].T))
    show(name, *np.stack(values, axis=1), seconds, against)


def beside_jags(case: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        against = jags_speed(case)
        our_speed(case, "default chains, cold", {}, against)
        our_speed(case, "default chains, warm", {}, against)
        our_speed(case, "10,000 draws a chain, warm", {"draws": 10_000}, against)


if __name__ == "__main__":
    beside_jags(Path(sys.argv[1]).resolve())
