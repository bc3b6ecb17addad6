"""Real stocks, against FLXSA, FLBRP, SAM and the readers of FLCore and SAM."""

import numpy as np
import pytest
from age_helpers import fit_case, last
from age_reference_helpers import (
    blocks_beside_r,
    curves_beside_flbrp,
    expected_of,
    per_recruit_beside_flbrp,
    reference_point_blocks,
    xsa_beside_flxsa,
    xsa_keys,
    xsa_runs,
)
from helpers import parameter
from pytest import approx


def test_every_file_reads_as_in_r(reference):
    cases = expected_of(reference, "expected_read.json")
    assert len(cases) >= 7
    for case, files in cases.items():
        for ours, theirs in blocks_beside_r(reference, case, files):
            assert ours.layout == theirs.layout, case
            assert ours.figures == approx(theirs.figures, rel=1e-8, nan_ok=True), case


def test_every_xsa_run_matches_flxsa(reference):
    for case, name, run, tolerances in xsa_runs(reference):
        *_, fit = fit_case(reference, case, **xsa_keys(run))
        for ours, theirs in xsa_beside_flxsa(reference, case, name, fit):
            assert ours == approx(theirs, rel=tolerances["n_f_ssb_fbar_relative"]), (case, name)
        assert f"at iteration {run['iterations']}," in fit.health[0].detail


def test_per_recruit_points_match_flbrp(reference):
    for case, block in reference_point_blocks(reference):
        for name, (ours, theirs) in per_recruit_beside_flbrp(reference, case, block).items():
            if theirs is None:
                assert np.isnan(ours[0]), (case, name)
            else:
                assert ours == approx(theirs, rel=block["tolerance_relative"]), (case, name)


def test_stock_recruit_curves_and_msy_match_flbrp(reference):
    curves = set()
    for case, block in reference_point_blocks(reference):
        for (curve, name), (ours, theirs) in curves_beside_flbrp(reference, case, block).items():
            assert ours == approx(theirs, rel=block["tolerance_relative"]), (case, curve, name)
            curves.add((case, curve))
    assert len(curves) >= 4


def test_the_same_points_follow_from_the_raw_files(reference):
    for case, block in reference_point_blocks(reference):
        run = expected_of(reference, "expected.json")[case]["xsa"]
        *_, fit = fit_case(reference, case, **xsa_keys(run))
        expected = {"f0.1": block["per_recruit"]["f0.1"], "f35": block["per_recruit"]["spr.35"]}
        expected |= {"fmsy": block["ricker"]["msy"]} if "ricker" in block else {}
        assert fit.state["curve"] == ("ricker" if "ricker" in block else "segmented")
        for name, point in expected.items():
            assert parameter(fit, name) == approx(point["fbar"], rel=block["tolerance_relative"])


@pytest.mark.parametrize(
    "update, expected", [("sums", (2.52, 1574, 0.348)), ("logs", (2.39, 1638, 0.332))]
)
def test_isvpa_repeats_an_independent_trial_on_cod(reference, update, expected):
    keys = {"plus_group": 13, "fbar": [5, 10], "years": [1984, 2019], "update": update}
    *_, fit = fit_case(reference, "nea-cod-2020", method="isvpa", **keys)
    found = parameter(fit, "terminal_f"), last(fit, "ssb") / 1000, last(fit, "f")
    assert tuple(map(round, found, (2, 0, 3))) == expected


@pytest.mark.long
def test_cod_goes_through_snakemake_to_a_tac(reference, project):
    common = {"data": "ages", "plus_group": 13, "fbar": [5, 10]}
    control = {"fse": 1.5, "qage": 10, "shk.ages": 2, "tsrange": 99, "tspower": 0}
    project.stock(
        "cod",
        {
            "unit": "kt",
            "data": {
                "ages": {"kind": "lowestoft", "files": f"{reference}/age/nea-cod-2020/input/*"}
            },
            "models": {
                "isvpa": {"method": "isvpa", **common},
                "xsa": {"method": "xsa", "control": control, **common},
            },
            "advice": {
                "model": "isvpa",
                "year": 2021,
                "interim_catch": {2020: 738},
                "rule": "linear",
            },
            "uncertainty": {"replicates": 40, "chunk_size": 20},
            "retrospective": {"peels": 1},
            "diagnostics": {"jitters": 2, "self_tests": 1, "leave_one_out": False},
        },
    )
    project.snakemake()
    ssb = {
        model: project.result(f"cod/models/{model}/series.csv")
        .set_index(["quantity", "year"])
        .loc["ssb", 2019]
        for model in ("isvpa", "xsa")
    }
    assert 1338 < ssb["isvpa"]["value"] < 2105 and ssb["xsa"]["value"] == approx(1503.706, rel=0.01)
    assert all(row["lower"] < row["value"] < row["upper"] for row in ssb.values())
    advice, page = project.result("cod/advice.json"), project.page_text("cod/report.html")
    assert advice["lower"] < advice["tac"] < advice["upper"] and advice["unit"] == "kt"
    for words in (f"{advice['tac']:,.1f} kt", "Catch options", "Terminal f", "F shrinkage"):
        assert words in page
