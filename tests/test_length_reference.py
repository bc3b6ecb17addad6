"""The example crab against its paper, and St Matthew's blue king crab against GMACS."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import FEW_DIAGNOSTICS, PAGES, ROOT
from length_helpers import add_crab_example, add_st_matthew
from page_helpers import check_handouts

LIGHT = FEW_DIAGNOSTICS | {"sensitivities": None, "models.scap.uncertainty": "normal"}
LIGHT |= {"uncertainty.replicates": 100}


def test_the_example_follows_the_index_and_beats_a_constant(project):
    add_crab_example(project, LIGHT)
    assert project.run_here(skip=PAGES) is None
    fits = project.result("crab/models/scap/diagnostics/fits.csv").query("source == 'pots'")
    observed, fitted = (fits.set_index("year")[column] for column in ("observed", "predicted"))
    assert observed.index.tolist() == list(range(1993, 2002))
    assert fitted.idxmax() in (1997, 1998)
    assert fitted[[1997, 1998]].min() > 1.8 * max(fitted[[1993, 1999, 2000, 2001]])
    assert observed.std() == pytest.approx(0.997, abs=5e-4)
    assert np.sqrt(np.sum((observed - fitted) ** 2) / 8) < observed.std() / 2
    assert "all removals" in " ".join(project.result("crab/advice.json")["warnings"])


@pytest.mark.long
def test_the_examples_handouts(project):
    add_crab_example(project, LIGHT)
    assert project.run_here(skip=PAGES) is None
    check_handouts(project, "crab", "samples nuts uncertainty scale log confidence")


def test_the_reconstructed_lengths_have_the_figures_of_table_2():
    numbers = pd.read_csv(ROOT / "data/raw/crab/lengths_reconstructed.csv", index_col="year")
    middles, own = numbers.columns.astype(float) + 0.5, numbers.loc[1998]
    assert own.sum() == pytest.approx(740, abs=0.1)
    assert np.average(middles, weights=own) == pytest.approx(13.77, abs=0.005)
    assert own[middles > 13].sum() / 740 == pytest.approx(45.6 / (45.6 + 31.9), abs=1e-3)


@pytest.mark.long
def test_st_matthew_runs_to_a_tac_and_a_report_within_its_tolerances(project, reference):
    changes = {"retrospective.peels": 2, "diagnostics.leave_one_out": True}
    theirs = add_st_matthew(project, reference, changes | {"uncertainty.replicates": 200})["mmb"]
    folder = reference / "length/st-matthew-blue-king-crab-2024"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    project.fill_cache()
    project.snakemake()

    series = project.result("st-matthew/models/base/series.csv")
    ours = series.query("quantity == 'mature_male_biomass'").set_index("year")["value"]
    ours, theirs, tolerance = ours.loc[:2023], theirs.loc[:2023], expected["tolerance"]
    assert len(ours) == len(theirs) == 46
    assert (ours / theirs - 1).abs().median() <= tolerance["mmb_median_abs_relative_difference"]
    assert abs(ours[2023] / theirs[2023] - 1) <= tolerance["last_year_mmb_relative"]
    assert np.log(ours).corr(np.log(theirs)) >= tolerance["log_mmb_correlation_at_least"]

    advice = project.result("st-matthew/advice.json")
    assert advice["year"] == 2024 and 0 < advice["lower"] < advice["tac"] < advice["upper"]
    assert not project.result("st-matthew/sensitivity.csv")["failed"].any()
    assert project.result("st-matthew/peels.csv")["used"].all()
    page = project.page_text("st-matthew/report.html")
    assert f"{advice['tac']:.1f}" in page and "NMFS_Trawl_lengths, 1978–1999" in page
