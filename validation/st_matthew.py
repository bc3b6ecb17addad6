"""The mature male biomass of St Matthew Island blue king crab at the mode, beside GMACS."""

from typing import Any

import numpy as np
import pandas as pd
from integrated_helpers import fitted
from length_helpers import add_st_matthew

from validation.sources import Figures, Sources

_CASE = "length/st-matthew-blue-king-crab-2024"
_SURVEYS = ("NMFS_Trawl", "ADFG_Pot")
_EXTRA_ERROR = {f"indices.{name}.extra_error": None for name in _SURVEYS}
_REWEIGHTED = {f"compositions.{n}_lengths.reweighting": None for n in (*_SURVEYS, "Pot_Fishery")}
_RUNS = {
    "as_gmacs": {},
    "extra_error": _EXTRA_ERROR,
    "reweighted": _REWEIGHTED,
    "process_error": {"process_error": None},
    "defaults": _EXTRA_ERROR | _REWEIGHTED | {"process_error": None},
    "without_pots": {"leave_out": ["ADFG_Pot"]},
}


def _run(sources: Sources, changes: dict[str, Any], tolerance: dict[str, float]) -> Figures:
    project = sources.new_project()
    changes = {f"models.base.{key}": value for key, value in changes.items()}
    gmacs = add_st_matthew(project, sources.reference, changes)["mmb"]
    estimate = fitted(project)[2].estimate
    ours = estimate.series["mature_male_biomass"][0, :-1]
    theirs = gmacs.loc[estimate.years[:-1]].to_numpy()
    gaps, correlation = ours / theirs - 1, np.corrcoef(np.log(ours), np.log(theirs))[0, 1]
    median_gap = np.median(np.abs(gaps))
    return {
        "median_gap": median_gap,
        "last_gap": gaps[-1],
        "correlation": correlation,
        "is_within": median_gap <= tolerance["mmb_median_abs_relative_difference"]
        and abs(gaps[-1]) <= tolerance["last_year_mmb_relative"]
        and correlation >= tolerance["log_mmb_correlation_at_least"],
    }


def figures(sources: Sources) -> Figures:
    tolerance = sources.expected(_CASE)["tolerance"]
    rows = pd.read_csv(sources.reference / _CASE / "input/index.csv")
    indices = rows.pivot(index="year", columns="fleet", values="index")
    runs = {name: _run(sources, changes, tolerance) for name, changes in _RUNS.items()}
    return {
        "runs": runs,
        "within": [name for name, run in runs.items() if run["is_within"]],
        "tolerance": tolerance,
        "fall": (indices.loc[2010] / indices.loc[2018]).to_dict(),
    }
