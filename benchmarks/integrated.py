"""The integrated model on a simulated stock with lengths and tags: `posterior` or `coverage`."""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from helpers import Project
from integrated_helpers import TRUE_B0, add_tagged_stock, fitted, interval

CASES = {
    "recruits as expected": ({}, 0.0),
    "21 year classes estimated": ({"deviations": True, "sigma": 0.6}, 0.6),
}


def posterior(folder: Path) -> None:
    """Through Snakemake on two cores, from raw files to the posterior, with nothing compiled."""
    os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
    print("| case | parameters | R-hat | effective draws | seconds | over the aim of 300 s |")
    for name, (recruitment, sd) in CASES.items():
        project = Project(folder / name)
        changes = {"models.base.uncertainty": "nuts", "models.base.recruitment": recruitment}
        add_tagged_stock(project, changes, recruit_sd=sd)
        start = time.perf_counter()
        project.snakemake("results/tagged/models/base/series.csv", cores=2)
        seconds = time.perf_counter() - start
        table = project.result("tagged/models/base/diagnostics/convergence.csv")
        r_hat, size = table["r_hat"].max(), table[["ess_bulk", "ess_tail"]].min(axis=None)
        count = (table["name"] != "ssb").sum()
        times = f"{seconds:.0f} | {seconds / 300:.2f}"
        print(f"| {name} | {count} | {r_hat:.3f} | {size:,.0f} | {times} |")
        if not (r_hat < 1.01 and size >= 400):
            sys.exit("The posterior has not converged.")


def coverage(folder: Path, count: int = 100) -> None:
    """Of B0, by the normal approximation."""
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(folder / "compiled"))
    print("| data | median bias | the 95% interval holds the truth | upper over lower limit |")
    for name, left_out in {"with tags": [], "without": ["tags"]}.items():
        rows = []
        for seed in range(count):
            project = Project(folder / f"{name} {seed}")
            add_tagged_stock(project, {"models.base.leave_out": left_out}, seed=seed)
            found = fitted(project)
            low, high = interval(*found, "b0")
            b0 = found[2].estimate.parameters["b0", ""][0]
            rows.append((b0 / TRUE_B0 - 1, low < TRUE_B0 < high, high / low))
        bias, is_held, width = np.array(rows).T
        print(
            f"| {name} | {np.median(bias):+.1%} | {is_held.mean():.0%} | {np.median(width):.2f} |"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"posterior": posterior, "coverage": coverage}[sys.argv[1]](Path(scratch))
