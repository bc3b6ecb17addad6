"""The toothfish report's tables, the generalised yield model in R, and SAM on North Sea cod."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import Project, verdicts
from integrated_helpers import fitted
from integrated_reference_helpers import (
    PUBLISHED,
    add_grym_example,
    at_table_11,
    cod_settings,
    ssb_beside_sam,
)


@pytest.mark.parametrize("run", PUBLISHED)
@pytest.mark.long
def test_table_11_gives_tables_12_and_13(project, run):
    (depletion, advice), (_, (low, high), published) = at_table_11(project, run), PUBLISHED[run]
    print(f"{run}: SSB2005/B0 {depletion:.3f}, yield {advice['tac']:.0f}")
    assert low < depletion < high
    assert advice["tac"] == pytest.approx(published, rel=0.08)


@pytest.fixture(scope="module")
def gy_case(reference, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("gy"))
    folder = add_grym_example(project, reference)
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


@pytest.mark.parametrize("keys", [{}, {"catch_error": 0.1}], ids=["exact", "with error"])
@pytest.mark.long
def test_north_sea_cod_is_close_to_sam(project, reference, keys):
    project.stock("cod", cod_settings(reference, **keys))
    method, problem, fit = fitted(project)
    ssb, sam = ssb_beside_sam(reference, fit)
    gaps = (ssb / sam - 1).dropna()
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
