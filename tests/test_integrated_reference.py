"""The toothfish report's tables, the generalised yield model in R, and SAM on North Sea cod."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import FEW_DIAGNOSTICS, Project, changed, verdicts
from integrated_helpers import add_toothfish, fitted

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


@pytest.mark.parametrize("run", PUBLISHED)
@pytest.mark.long
def test_table_11_gives_tables_12_and_13(project, run):
    (depletion, advice), (_, (low, high), published) = at_table_11(project, run), PUBLISHED[run]
    print(f"{run}: SSB2005/B0 {depletion:.3f}, yield {advice['tac']:.0f}")
    assert low < depletion < high
    assert advice["tac"] == pytest.approx(published, rel=0.08)


@pytest.fixture(scope="module")
def gy_case(reference, tmp_path_factory):
    folder = reference / "age/toothfish-ccamlr-rule-2006"
    project = Project(tmp_path_factory.mktemp("gy"))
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
    project.snakemake()
    return project, folder, json.loads((folder / "expected.json").read_text())


@pytest.mark.long
def test_the_generalised_yield_model_agrees_with_grym(gy_case):
    project, folder, expected = gy_case
    grym, tolerance = expected["grym"], expected["tolerance"]
    b0 = project.result("gy/models/gy/parameters.csv").set_index("name")["value"]["b0"]
    series = project.result("gy/models/gy/series.csv").set_index(["quantity", "year"])["value"]
    ours = project.result("gy/advice/ccamlr.csv").set_index("catch")
    theirs = pd.read_csv(folder / "expected/projections.csv", index_col=0)
    advice, work = project.result("gy/advice.json"), project.result("gy/advice/workings.json")
    print(b0, series["b_b0", 2005], work["limits"], ours.loc[theirs.index], sep="\n")
    assert b0 == pytest.approx(grym["median_ssb0_t"], rel=tolerance["ssb0_relative"])
    depletion = pytest.approx(series["b_b0", 2005], abs=tolerance["escapement_absolute"])
    assert grym["median_ssb_2005_over_ssb0"] == depletion
    for column, their_column, key in (
        ("escapement", "median_ssb_2040_over_ssb0", "escapement_absolute"),
        ("p_depleted", "probability_below_20_percent", "probability_absolute"),
    ):
        own = ours[column][theirs.index].tolist()
        assert own == pytest.approx(theirs[their_column].tolist(), abs=tolerance[key])
    assert advice["tac"] == pytest.approx(grym["yield_t"], rel=tolerance["yield_relative"])
    assert work["binding"] == "escapement"
    assert "The escapement condition binds" in project.page_text("gy/report.html")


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


@pytest.mark.parametrize("keys", [{}, {"catch_error": 0.1}], ids=["exact", "with error"])
@pytest.mark.long
def test_north_sea_cod_is_close_to_sam(project, reference, keys):
    project.stock("cod", cod_settings(reference, **keys))
    method, problem, fit = fitted(project)
    sam = pd.read_csv(reference / "age/north-sea-cod-2015/expected/sam_default_summary.csv")
    ssb = pd.Series(fit.estimate.series["ssb"][0, :-1], fit.estimate.years[:-1])
    gaps = (ssb / sam.set_index("year")["ssb"] - 1).dropna()
    print(f"{keys}: median {gaps.abs().median():.3f}, largest {gaps.abs().max():.3f}")
    assert len(gaps) == 52
    assert verdicts(fit)["convergence"] == "pass"
    assert gaps.abs().median() < 0.2
    # The stock has never been near B0, which is known only within a factor of three.
    doubts = [name for name, verdict in verdicts(fit).items() if verdict != "pass"]
    assert doubts == ["normal_approximation", "extrapolation"]
    draws = method.approximated(problem, fit, np.random.default_rng(0).spawn(400))
    low, high = np.percentile(draws.series["ssb"][:, -2], [2.5, 97.5]) / ssb[2014]
    assert low * high == pytest.approx(1, abs=0.1)
    gaps = fit.residuals.query("source == 'catch'")["residual"].abs()
    assert gaps.max() < (0.4 if keys else 0.01)


@pytest.mark.long
def test_a_dome_that_hides_most_of_the_cod_is_pointed_out(project, reference):
    project.stock("cod", cod_settings(reference, selectivities={"fishery": "double_normal"}))
    assert verdicts(fitted(project)[2])["hidden_spawners"] == "caution"
