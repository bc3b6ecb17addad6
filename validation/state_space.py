"""The state-space model, beside JAGS, JABBA and Bakanev (2020)."""

from typing import Any

import numpy as np
import pandas as pd
from test_state_space import CONVERGENCE, HVINGEL, MEYER_MILLAR, run_case

from baranov.inference.prior_influence import RESTING_INFLUENCE
from validation.results import Results
from validation.sources import Figures, Sources

EXAMPLES = ("shrimp",)
_LEVELS = {"value": "q50", "lower": "q025", "upper": "q975"}
_SIMULATED_SHRIMP = "barents_shrimp_simulated_indices"
# The priors that the warning on the scale of the stock looks at.
_SCALING = ["k", "r", "msy", "q"]
_PAPERS_CATCHES = (50, 100, 200)


def _sampled(sources: Sources, case: str, **keys: Any) -> Results:
    project = sources.new_project()
    run_case(project, sources.reference / "production" / case, **keys)
    return Results(project.folder / "results/case")


def _shared_quantities(run: Results, last_year: int) -> dict[str, pd.Series]:
    """Here and below, by their names in the reference."""
    return {name: run.parameters("m").loc[name.lower()] for name in ("r", "K", "MSY")} | {
        "B_Bmsy_last": run.series("m", "b_bmsy").loc[last_year],
        "F_Fmsy_last": run.series("m", "f_fmsy").loc[last_year],
    }


def _albacore_quantities(run: Results) -> dict[str, pd.Series]:
    draws, depletion = run.draws("m"), run.series("m", "b_bmsy") / 2
    r, k = draws.parameters["r", ""], draws.parameters["k", ""]
    last, catch = (draws.series[name][:, -2] / k for name in ("biomass", "catch"))
    ahead = np.percentile(last + r * last * (1 - last) - catch, [50, 2.5, 97.5])
    return _shared_quantities(run, 1989) | {
        "q": run.parameters("m", "cpue").loc["q"],
        "sigma2": run.parameters("m").loc["process_error"] ** 2,
        "tau2": run.parameters("m", "cpue").loc["extra_error"] ** 2,
        "P_first": depletion.loc[1967],
        "P_last": depletion.loc[1989],
        "P_next_median": pd.Series(ahead, list(_LEVELS)),
    }


def _shrimp_quantities(run: Results) -> dict[str, pd.Series]:
    found = _shared_quantities(run, 2019) | {
        "P0": run.parameters("m").loc["initial_b_bmsy"],
        "sigma_process": run.parameters("m").loc["process_error"],
    }
    for name in run.fit("m").index_names:
        own = run.parameters("m", name)
        found |= {f"q_{name}": own.loc["q"], f"sigma_{name}": own.loc["extra_error"]}
    return found


def _limits(quantity: dict[str, Any], key: str = "value") -> pd.Series:
    return pd.Series({ours: quantity[theirs][key] for ours, theirs in _LEVELS.items()})


def _beside_jags(ours: dict[str, pd.Series], posterior: dict[str, Any]) -> Figures:
    theirs = {name: _limits(own) for name, own in posterior.items()}
    held = sum(
        ((ours[name] - theirs[name]).abs() <= _limits(own, "abs_tol")).all()
        for name, own in posterior.items()
    )
    return {"ours": ours, "theirs": theirs, "held": held, "count": len(posterior)}


def _largest_influence(run: Results, model: str = "m") -> float:
    priors = run.table(f"models/{model}/diagnostics/priors")
    return priors["biomass_influence"][priors["name"].isin(_SCALING)].abs().max()


def _swordfish(run: Results, jabba: dict[str, Any]) -> Figures:
    convergence = run.table("models/m/diagnostics/convergence")
    return {
        "converges": all(run.verdicts("m")[name] == "pass" for name in CONVERGENCE),
        "r_hat": convergence["r_hat"].max(),
        "effective_draws": convergence[["ess_bulk", "ess_tail"]].min(axis=None),
        "msy": run.parameters("m").loc["msy"],
        "jabba_msy": _limits(jabba["posterior"]["MSY"]),
    }


def _example(example: Results) -> Figures:
    msy = example.draws("bayes").parameters["msy", ""]
    return {
        "runs": example.table("sensitivity").set_index("run").to_dict("index"),
        "points": example.table("trends/points").set_index("basis")["value"].to_dict(),
        "above_fmsy": example.table("advice/risk_table").set_index("catch")["p_above_fmsy"][200],
        "above_msy": [np.mean(catch > msy) for catch in _PAPERS_CATCHES],
    }


def figures(sources: Sources) -> Figures:
    albacore = _sampled(sources, "albacore", priors=MEYER_MILLAR)
    shrimp = _sampled(sources, _SIMULATED_SHRIMP, priors=HVINGEL)
    swordfish = _sampled(sources, "swordfish", unit="t")
    hake = _sampled(sources, "namibian_hake")
    example = sources.example("shrimp")
    return {
        "albacore": _beside_jags(
            _albacore_quantities(albacore),
            sources.expected("production/albacore")["meyer_millar"]["posterior"],
        ),
        "shrimp": _beside_jags(
            _shrimp_quantities(shrimp),
            sources.expected(f"production/{_SIMULATED_SHRIMP}")["hvingel"]["posterior"],
        ),
        "swordfish": _swordfish(swordfish, sources.expected("production/swordfish")["jabba"]),
        "influence": {
            "hake": _largest_influence(hake),
            "swordfish": _largest_influence(swordfish),
            "shrimp": _largest_influence(shrimp),
            "example": _largest_influence(example, "bayes"),
            "warning": RESTING_INFLUENCE,
        },
        "example": _example(example),
    }
