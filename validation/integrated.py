"""The integrated and GY models, beside CCAMLR's toothfish report of 2005, Grym and SAM."""

from typing import Any

import pandas as pd
from helpers import FEW_DIAGNOSTICS, verdicts
from integrated_helpers import add_toothfish, fitted
from integrated_reference_helpers import (
    PUBLISHED,
    add_grym_example,
    at_table_11,
    cod_settings,
    ssb_beside_sam,
)

from validation.results import Results, assessed
from validation.sources import Figures, Sources

EXAMPLES = ("toothfish",)
_GRYM_CATCH = 2850


def _at_reports_estimates(sources: Sources, run: str) -> Figures:
    depletion, advice = at_table_11(sources.new_project(), run)
    b0, limits, published_yield = PUBLISHED[run]
    return {
        "depletion": depletion,
        "tac": advice["tac"],
        "shortfall": 1 - advice["tac"] / published_yield,
        "report": {"b0": b0, "limits": limits, "tac": published_yield},
    }


def _sampled_run(example: Results, run: str) -> Figures:
    series = example.sensitivity_series(run)
    return {
        # A sensitivity keeps no parameters. In the first year the SSB is all but B0, in every draw.
        "b0": (series["ssb"] / series["b_b0"]).iloc[0],
        "depletion": series["b_b0"][2005],
        "vulnerable_kt": series["vulnerable_biomass"][2005] / 1000,
        "tac": example.table("sensitivity").set_index("run")["tac"][run],
    }


def _petersen(results: Results) -> float:
    return results.table("indices/petersen").set_index("year")["value"][2005]


def _example(sources: Sources) -> Figures:
    example, project = sources.example("toothfish"), sources.new_project()
    left_out = ["models.aspm", "advice", "sensitivities", "models.casal.tags"]
    left_out += ["indices.petersen.selectivity", "indices.petersen.growth_check"]
    add_toothfish(project, dict.fromkeys(left_out) | FEW_DIAGNOSTICS)
    reduced = assessed(project, "toothfish")
    objective = example.table("models/casal/diagnostics/objective").set_index("source")
    runs = {run: _sampled_run(example, run) for run in PUBLISHED}
    return {
        "runs": runs,
        "furthest_short": min(runs, key=lambda run: runs[run]["b0"] / PUBLISHED[run][0]),
        "b0": example.parameters("casal").loc["b0"],
        "aspm_b0": example.parameters("aspm").loc["b0"],
        "aspm_depletion": example.series("aspm", "b_b0")["value"][2005],
        "b0_without_tags": reduced.parameters("casal").loc["b0"],
        "verdicts_without_tags": reduced.verdicts("casal"),
        "overdispersion": objective["overdispersion"]["tags"],
        "petersen": _petersen(example),
        "uncorrected_petersen": _petersen(reduced),
    }


def _gy(sources: Sources) -> Figures:
    project = sources.new_project()
    folder = add_grym_example(project, sources.reference)
    results = assessed(project, "gy")
    at_catch = results.table("advice/ccamlr").set_index("catch").loc[_GRYM_CATCH]
    projections = pd.read_csv(folder / "expected/projections.csv", index_col=0)
    return {
        "catch": _GRYM_CATCH,
        "trials": results.record("manifest")["settings"]["advice"]["rule"]["trials"],
        "b0": results.parameters("gy")["value"]["b0"],
        "depletion": results.series("gy", "b_b0")["value"][2005],
        "escapement": at_catch["escapement"],
        "risk": at_catch["p_depleted"],
        "tac": results.record("advice")["tac"],
        "grym": sources.expected(f"age/{folder.name}")["grym"]
        | projections.loc[_GRYM_CATCH].to_dict(),
    }


def _north_sea_cod(sources: Sources, **keys: Any) -> Figures:
    project = sources.new_project()
    project.stock("cod", cod_settings(sources.reference, **keys))
    *_, fit = fitted(project)
    ours, sam = ssb_beside_sam(sources.reference, fit)
    ratios = ours / sam.loc[ours.index]
    return {
        "median_ratio": ratios.median(skipna=False),
        "median_gap": (ratios - 1).abs().median(skipna=False),
        "largest_gap": (ratios - 1).abs().max(skipna=False),
        "verdicts": verdicts(fit),
    }


def figures(sources: Sources) -> Figures:
    return {
        "held": {run: _at_reports_estimates(sources, run) for run in PUBLISHED},
        "example": _example(sources),
        "gy": _gy(sources),
        "cod": {
            "exact": _north_sea_cod(sources),
            "with_error": _north_sea_cod(sources, catch_error=0.1),
            "dome": _north_sea_cod(sources, selectivities={"fishery": "double_normal"}),
        },
    }
