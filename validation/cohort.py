"""XSA, ISVPA and their reference points, beside FLR, SAM and Babayan et al. (2006)."""

from itertools import product
from pathlib import Path
from typing import Any

import age_reference_helpers as cases
import numpy as np
import pandas as pd
from age_helpers import at_age, fit_case, last
from test_cohort_models import NUMBERS, VERSIONS, worked

from validation import mohns_rho
from validation.gaps import largest_gap
from validation.results import Results
from validation.sources import Figures, Sources

EXAMPLES = ("pollock-cohort",)
_ARCTIC_COD = "nea-cod-2020"


def _xsa(reference: Path) -> Figures:
    runs, pairs, same_iterations = cases.xsa_runs(reference), [], []
    for case, name, run, _ in runs:
        *_, fit = fit_case(reference, case, **cases.xsa_keys(run))
        pairs += cases.xsa_beside_flxsa(reference, case, name, fit)
        same_iterations.append(f"at iteration {run['iterations']}," in fit.health[0].detail)
    return {"runs": len(runs), "gap": largest_gap(pairs), "same_iterations": all(same_iterations)}


def _reference_points(reference: Path) -> Figures:
    points, curves = [], []
    for case, block in cases.reference_point_blocks(reference):
        points += [
            (ours[0], np.nan) if theirs is None else (ours, theirs)
            for ours, theirs in cases.per_recruit_beside_flbrp(reference, case, block).values()
        ]
        curves += cases.curves_beside_flbrp(reference, case, block).values()
    return {"per_recruit": largest_gap(points), "curves": largest_gap(curves)}


def _readers(reference: Path) -> Figures:
    sets = cases.expected_of(reference, "expected_read.json")
    blocks = [
        pair
        for case, files in sets.items()
        for pair in cases.blocks_beside_r(reference, case, files)
    ]
    return {
        "sets": len(sets),
        "same_layout": all(ours.layout == theirs.layout for ours, theirs in blocks),
        "gap": largest_gap((ours.figures, theirs.figures) for ours, theirs in blocks),
    }


def _worked_gap(**keys: Any) -> float:
    return largest_gap(
        (at_age(worked(version=version, update=update, **keys))[0], NUMBERS)
        for version, update in product(VERSIONS, ("sums", "logs", "robust"))
    )


def _arctic_cod(reference: Path) -> Figures:
    """The SSB of 2019, in kt."""
    sam = pd.read_csv(reference / "age" / _ARCTIC_COD / "expected/published_sam_summary.csv")
    fits = {
        age: fit_case(reference, _ARCTIC_COD, method="isvpa", plus_group=age, fbar=[5, 10])[2]
        for age in (13, 15)
    }
    return {
        "sam": (sam.set_index("year").loc[2019] / 1000).to_dict(),
        "by_plus_group": {age: last(fit, "ssb") / 1000 for age, fit in fits.items()},
    }


def _example(example: Results) -> Figures:
    forecast = example.table("advice/forecast").set_index(["quantity", "year"])["value"]
    return {
        "ssb": example.series("isvpa", "ssb")["value"][2003],
        "forecast": forecast["ssb", 2004],
        "points": example.table("advice/reference_points").set_index("name")["value"].to_dict(),
        "tac": example.record("advice")["tac"],
        "tac_error": example.table("advice/quality")["se"].item(),
    }


def figures(sources: Sources) -> Figures:
    return {
        "xsa": _xsa(sources.reference),
        "flbrp": _reference_points(sources.reference),
        "readers": _readers(sources.reference),
        "worked": {"held": _worked_gap(bounds={"terminal_f": 1.3}), "free": _worked_gap()},
        "cod": _arctic_cod(sources.reference),
        "rho": {
            "xsa": mohns_rho.gap_of_xsa(sources),
            "production": mohns_rho.gap_of_production(sources),
        },
        "example": _example(sources.example("pollock-cohort")),
    }
