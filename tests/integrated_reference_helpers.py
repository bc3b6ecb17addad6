"""The reference cases of the integrated and GY models, as projects."""

import numpy as np
import pandas as pd
from helpers import FEW_DIAGNOSTICS, changed
from integrated_helpers import add_toothfish

# Run: B0 of Table 11, the interval of SSB2005/B0 in Table 12, and the MPD yield of Table 13.
PUBLISHED = {
    "base": (176_969, (0.66, 0.74), 5573),
    "low_linf": (70_372, (0.44, 0.56), 3315),
    "low_m": (266_953, (0.71, 0.76), 5794),
    "one_fleet": (163_986, (0.61, 0.71), 5371),
}


def at_table_11(project, run):
    settings = add_toothfish(project)
    changes = dict.fromkeys(["models.aspm", "sensitivities", "indices"])
    changes |= dict.fromkeys(["models.casal.tags", "models.casal.indices"])
    changes |= {
        "models.casal.b0": PUBLISHED[run][0],
        "models.casal.recruitment.sigma": 0.8,
        "models.casal.uncertainty": "normal",
        "advice.rule": {"kind": "ccamlr", "start": "mode", "trials": 4000},
        "uncertainty": {"replicates": 0},
    }
    settings = changed(settings | FEW_DIAGNOSTICS, settings["sensitivities"].get(run, {}))
    project.stock("toothfish", changed(settings, changes))
    assert project.run_here() is None
    series = project.result("toothfish/models/casal/series.csv").set_index(["quantity", "year"])
    return series["value"]["b_b0", 2005], project.result("toothfish/advice.json")


def add_grym_example(project, reference):
    """Returns the folder of the case."""
    folder = reference / "age/toothfish-ccamlr-rule-2006"
    curves = pd.read_csv(folder / "input/selectivity_at_age.csv", dtype={"years": str})
    selectivities = {
        years[:4]: {"by": "exact_age", "values": own.set_index("age")["selectivity"].to_dict()}
        for years, own in curves.groupby("years")
    } | {"1995": {"by": "length", "values": {545: 0, 795: 1}}}
    lengths = pd.read_csv(folder / "input/length_at_age.csv").set_index("age")["length_mm"]
    model = {
        "method": "gy",
        "catch": "catch",
        "ages": [4, 35],
        "m": 0.13,
        "spawning": 13.5 / 24,
        "growth": {"lengths": lengths.to_dict(), "cv": 0},
        "length_weight": {"a": 2.59e-9, "b": 3.2064},
        "maturity_at_length": {780: 0, 1080: 1},
        "max_exploitation": float(-np.expm1(-5)),
        "fleets": {"all": {"selectivity": {int(n): n for n in selectivities} | {2005: "1986"}}},
        "selectivities": selectivities,
        "recruitment": {"mean": 3016.52, "cv": 1.62693, "known": "recruits"},
        "trials": 4000,
    }
    catch = {"kind": "catch", "unit": "kg", "columns": {"catch": "catch_kg"}}
    recruits = {"kind": "index", "unit": "individuals", "columns": {"value": "recruits_age4"}}
    data = {
        "catch": catch | {"files": str(folder / "input/catch.csv")},
        "recruits": recruits | {"files": str(folder / "input/recruitment.csv")},
    }
    advice = {"rule": {"kind": "ccamlr", "trials": 4000}, "catch_options": [2500, 2850, 3200]}
    project.stock("gy", {"data": data, "models": {"gy": model}, "advice": advice})
    return folder


def cod_settings(reference, **keys):
    model = {
        "method": "integrated",
        "data": "cod",
        "fbar": [2, 4],
        "start": "estimated",
        "recruitment": {"deviations": True, "sigma": 0.8, "steepness": "estimate"},
        "selectivities": {"fishery": "logistic"},
        "uncertainty": "normal",
    }
    files = str(reference / "age/north-sea-cod-2015/input/*.dat")
    data = {"cod": {"kind": "lowestoft", "files": files}}
    return {"data": data, "models": {"base": model | keys}, **FEW_DIAGNOSTICS}


def ssb_beside_sam(reference, fit):
    """Of North Sea cod, each by year."""
    sam = pd.read_csv(reference / "age/north-sea-cod-2015/expected/sam_default_summary.csv")
    ssb = pd.Series(fit.estimate.series["ssb"][0, :-1], fit.estimate.years[:-1])
    return ssb, sam.set_index("year")["ssb"]
