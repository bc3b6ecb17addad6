"""Mohn's rho over five peels, beside the references' own. A gap is absolute."""

from typing import Any

import numpy as np
from age_reference_helpers import xsa_keys, xsa_runs
from test_retrospective import with_peels

from validation import ValidationError
from validation.results import assessed
from validation.sources import Sources

_PRODUCTION_CASES = ("albacore", "blacklip_abalone", "namibian_hake")
_PEELS = 5


def _gap(
    sources: Sources, data: dict[str, Any], model: dict[str, Any], theirs: dict[str, float]
) -> float:
    project = sources.new_project()
    project.stock("case", with_peels(data, {"m": model}))
    rho = assessed(project, "case").table("models/m/review/rho").set_index("quantity")
    rho = rho.loc[list(theirs)]
    if (rho["peels"] != _PEELS).any():
        raise ValidationError(f"A peel of this model failed: {model}, on {data}.")
    return np.abs(rho["rho"].to_numpy() - list(theirs.values())).max()


def gap_of_xsa(sources: Sources) -> float:
    gaps, names = [], {"ssb": "ssb", "f": "fbar", "recruitment": "rec"}
    for case, _, run, _ in xsa_runs(sources.reference):
        data = {"ages": {"kind": "lowestoft", "files": f"{sources.reference}/age/{case}/input/*"}}
        theirs = {ours: run["mohn_rho"][key]["rho"] for ours, key in names.items()}
        gaps.append(_gap(sources, data, {"data": "ages"} | xsa_keys(run), theirs))
    return np.max(gaps)


def gap_of_production(sources: Sources) -> float:
    gaps = []
    for case in _PRODUCTION_CASES:
        folder = sources.reference / "production" / case
        data = {
            kind: {"kind": kind, "files": str(folder / file)}
            for kind, file in (("catch", "catch.csv"), ("index", "indices.csv"))
        }
        for name, fit in sources.expected(f"production/{case}")["ml"].items():
            if not (rho := fit.get("mohns_rho")):
                continue
            model = {
                "method": "production",
                "catch": "catch",
                "indices": "index",
                "curve": name.split("_")[0],
                "initial_biomass": "k"
                if fit["estimates"]["B1"] == fit["estimates"]["K"]
                else "free",
            }
            gaps.append(
                _gap(sources, data, model, {"b_bmsy": rho["B_Bmsy"], "f_fmsy": rho["F_Fmsy"]})
            )
    return np.max(gaps)
