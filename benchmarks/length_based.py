"""The length-based model: `hidden` catch in simulated stocks, or `st-matthew` against GMACS."""

import os
import sys
import tempfile
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from helpers import ROOT, Project
from integrated_helpers import fitted
from length_helpers import add_crabs, add_st_matthew, is_covered, limits_of

_SURVEYS = ("NMFS_Trawl", "ADFG_Pot")
_EXTRA_ERROR = {f"indices.{name}.extra_error": None for name in _SURVEYS}
_REWEIGHTED = {f"compositions.{n}_lengths.reweighting": None for n in (*_SURVEYS, "Pot_Fishery")}
ST_MATTHEW = {
    "as GMACS": {},
    "extra error of the surveys estimated": _EXTRA_ERROR,
    "lengths reweighted": _REWEIGHTED,
    "process error estimated": {"process_error": None},
    "all three, our defaults": _EXTRA_ERROR | _REWEIGHTED | {"process_error": None},
    "as GMACS, without the pot survey": {"leave_out": ["ADFG_Pot"]},
}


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


def st_matthew(folder: Path) -> None:
    """Mature male biomass at the mode."""
    print("| run | median gap | gap in the last year | correlation of the logs |")
    for number, (name, changes) in enumerate(ST_MATTHEW.items()):
        project = Project(folder / str(number))
        changes = {f"models.base.{key}": value for key, value in changes.items()}
        theirs = add_st_matthew(project, ROOT.parent / "shared/reference", changes)["mmb"]
        ours = fitted(project)[2].estimate.series["mature_male_biomass"][0, :-1]
        theirs = theirs.to_numpy()[: len(ours)]
        gaps, correlation = ours / theirs - 1, np.corrcoef(np.log(ours), np.log(theirs))[0, 1]
        print(f"| {name} | {np.median(abs(gaps)):.1%} | {gaps[-1]:+.0%} | {correlation:.3f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", f"{scratch}/compiled")
        {"hidden": hidden, "st-matthew": st_matthew}[sys.argv[1]](Path(scratch))
