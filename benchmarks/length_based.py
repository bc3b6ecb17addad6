"""The length-based model: `hidden` catch in simulated stocks."""

import os
import sys
import tempfile
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from helpers import Project
from integrated_helpers import fitted
from length_helpers import add_crabs, is_covered, limits_of


def hidden(folder: Path, count: int = 50) -> None:
    """Half of each year's catch is not reported. Intervals are by the normal approximation."""
    rows = []
    for seed in range(count):
        project = Project(folder / str(seed))
        truth = add_crabs(project, {"removals": "estimated"}, seed=seed, reported=0.5)
        method, problem, fit = fitted(project)
        limits = limits_of(method, problem, fit)
        unreported = truth["catch"].sum() - problem.record["mass"].sum()
        rows.append(
            [
                is_covered(truth["catch"], limits["catch"]).mean(),
                is_covered(unreported, limits["unreported", ""]),
                fit.estimate.parameters["unreported_share", ""][0],
                *limits["unreported_share", ""],
            ]
        )
    print("| yearly removals held | unreported total held | its share | lower | upper |")
    print("|", " | ".join(f"{own:.1%}" for own in np.mean(rows, axis=0)), "|")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", f"{scratch}/compiled")
        {"hidden": hidden}[sys.argv[1]](Path(scratch))
