"""CPUE indices, beside R's glm, lme4 and glmmTMB."""

from pathlib import Path

import pandas as pd
from cpue_helpers import CASES, expected_of, is_from_glm, link_errors, reports_of, settings_of

from baranov.errors import SettingError
from baranov.indices.cpue.index import standardise
from validation.gaps import largest_gap
from validation.sources import Figures, Sources


def _fishery(reference: Path, case: str) -> Figures:
    reports, refused = reports_of(reference, case), []
    indices: dict[str, list] = {"glm": [], "mixed": []}
    errors: dict[str, list] = {"glm": [], "mixed": []}
    for name, expected in expected_of(reference, case)["models"].items():
        # It is a part of the delta models, and gives no index of its own.
        if name == "binomial_logit":
            continue
        try:
            result = standardise(reports, None, settings_of(case, name))
        except SettingError:
            if expected["status"] == "ok":
                raise
            refused.append(name)
            continue
        theirs, peer = pd.DataFrame(expected["index"]), "glm" if is_from_glm(expected) else "mixed"
        indices[peer].append((result.series["value"], theirs["index"]))
        errors[peer].append((link_errors(result.series, result.summary["link"]), theirs["se_link"]))
    return {"refused": refused} | {
        peer: {"fits": len(own), "index": largest_gap(own), "error": largest_gap(errors[peer])}
        for peer, own in indices.items()
    }


def figures(sources: Sources) -> Figures:
    return {"fisheries": {case: _fishery(sources.reference, case) for case in CASES}}
