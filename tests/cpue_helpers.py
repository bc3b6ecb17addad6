"""The reference cases of CPUE: how each is read, and its models."""

import json

from helpers import read

from baranov.settings.indices import GlmIndex

# Case: its file, how to read it, its model, and the factor that becomes random.
CASES = {
    "barents-crab": (
        "KARTOGRAPHIC.xlsx",
        {
            "unit": "t",
            "columns": {"vessel": "CALL", "area": "REGION", "catch": "CRAB", "effort": "NUMTRAP"},
        },
        {"keep": {"month": [9, 10, 11]}, "factors": ["month", "vessel", "area"]},
        "vessel",
    ),
    "baltic-zander": (
        "zander.csv",
        {"unit": "t", "columns": {"area": "Station"}},
        {
            "keep": {"gear": ["Gillnet", "Fyke"]},
            "combine": {"fleet": ["area", "gear"]},
            "factors": ["month", "fleet"],
        },
        "fleet",
    ),
    "bc-trawl-ocean-perch": (
        "tows.csv",
        {
            "duration_unit": "min",
            "columns": {
                "vessel": "cfv",
                "catch": "POP",
                "depth": "fdep",
                "hours": "eff",
                "latitude": "Y",
            },
        },
        {
            "keep": {"year": {"max": 2006}, "depth": {"min": 100, "max": 500}},
            "core_fleet": {"years": 4, "reports": 3},
            "effort": "hour",
            "bins": {"latitude": {"width": 1}},
            "factors": ["month", "vessel", "latitude"],
            "covariates": ["log(depth)", "log(depth)^2"],
        },
        "vessel",
    ),
}
MODELS = {
    "gamma_log": {},
    "gamma_inverse": {"link": "inverse"},
    "inverse_gaussian_log": {"family": "inverse_gaussian"},
    "lognormal": {"family": "lognormal"},
    "lognormal_mixed_reml": {"family": "lognormal", "reml": True},
    "lognormal_mixed_ml": {"family": "lognormal"},
    "gamma_log_mixed": {},
    "binomial_logit": {"family": "delta_gamma"},
    "delta_gamma": {"family": "delta_gamma"},
    "delta_lognormal": {"family": "delta_lognormal"},
    "tweedie_p1.5": {"family": "tweedie", "power": 1.5},
    "tweedie_ml": {"family": "tweedie"},
    "tweedie_mixed": {"family": "tweedie"},
}


def expected_of(reference, case):
    return json.loads((reference / "cpue" / case / "expected.json").read_text(encoding="utf-8"))


def reports_of(reference, case):
    file, source, *_ = CASES[case]
    return read(reference / "cpue" / case / file, stock_unit="kg", **source).table


def settings_of(case, name):
    *_, model, random = CASES[case]
    extra = MODELS[name] | ({"random": [random]} if "mixed" in name else {})
    return GlmIndex(method="glm", data="reports", **model, **extra)


def is_from_glm(expected):
    """Or else from lme4 or glmmTMB."""
    return not any(name in expected.get("engine", "") for name in ("lme4", "TMB"))


def link_errors(series, link):
    return series["cv"] / (series["value"] if link == "inverse" else 1)
