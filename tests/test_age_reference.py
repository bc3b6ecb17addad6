"""Real stocks, against FLXSA, FLBRP, SAM and the readers of FLCore and SAM."""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from age_helpers import at_age, fit_case, last, lowestoft_case
from helpers import parameter
from pytest import approx

from baranov.models.cohort.stock_recruit import Pairs, fit_curve
from baranov.population import per_recruit
from baranov.population.age import AgePopulation
from baranov.population.msy import maximum_sustainable_yield
from baranov.population.recruitment import CURVES


def expected_of(reference, name):
    paths = sorted((reference / "age").glob(f"*/{name}"))
    return {path.parent.name: json.loads(path.read_text()) for path in paths}


def test_every_file_reads_as_in_r(reference):
    cases = expected_of(reference, "expected_read.json")
    assert len(cases) >= 7
    for case, files in cases.items():
        result = lowestoft_case(reference, case)
        for name, expected in files.items():
            found = [f for f in result.summary["files"] if f["file"].endswith(f"/{name}")]
            for about, wanted in zip(found, expected.get("fleets", [expected]), strict=True):
                assert_block(result.table.rows, about, wanted)


def assert_block(rows, about, wanted):
    rows = rows[rows["file"] == about["file"]]
    if "name" in wanted:
        rows = rows[rows["fleet"] == wanted["name"]]
        assert (about["fleet"], about["timing"]) == (wanted["name"], wanted["timing"])
    else:
        assert (about["code"], about["layout"]) == (wanted["quantity_code"], wanted["layout"])
    assert (about["years"], about["ages"]) == (wanted["years"], wanted["ages"])
    years, ages = (range(first, end + 1) for first, end in (wanted["years"], wanted["ages"]))
    if rows["age"].isna().all():
        cells = rows.set_index("year")["value"].reindex(years).to_numpy()
    else:
        wide = rows.pivot(index="year", columns="age", values="value")
        cells = wide.reindex(index=years, columns=ages).to_numpy().ravel()
    assert np.nansum(cells) == approx(wanted["sum"], rel=1e-8)
    assert (np.isnan(cells).sum(), (cells == 0).sum()) == (wanted["n_missing"], wanted["n_zero"])
    ends = [np.nan if wanted[end] is None else wanted[end] for end in ("first", "last")]
    assert cells[[0, -1]] == approx(ends, rel=1e-8, nan_ok=True)


def xsa_runs(reference):
    cases = expected_of(reference, "expected.json")
    runs = [
        (case, name, run, expected["xsa_tolerance"])
        for case, expected in cases.items()
        for name, run in expected.items()
        if name.startswith("xsa") and "control" in run
    ]
    assert len(runs) >= 7
    return runs


def xsa_keys(run):
    return {"method": "xsa", "fbar": run["fbar_ages"]} | {
        k: run[k] for k in ("plus_group", "control")
    }


def test_every_xsa_run_matches_flxsa(reference):
    for case, name, run, tolerances in xsa_runs(reference):
        *_, fit = fit_case(reference, case, **xsa_keys(run))
        folder, tolerance = (
            reference / "age" / case / "expected",
            tolerances["n_f_ssb_fbar_relative"],
        )
        cells = pd.read_csv(folder / f"{name}_at_age.csv")
        for ours, column in zip(at_age(fit), ("n", "f"), strict=True):
            theirs = cells.pivot(index="year", columns="age", values=column).to_numpy()
            assert ours == approx(theirs, rel=tolerance), (case, name)
        summary = pd.read_csv(folder / f"{name}_summary.csv")
        names = {"ssb": "ssb", "f": "fbar", "recruitment": "rec", "biomass": "tsb"}
        for quantity, column in names.items():
            assert fit.estimate.series[quantity][0, :-1] == approx(summary[column], rel=tolerance)
        assert f"at iteration {run['iterations']}," in fit.health[0].detail


def population_of(inputs, curve="ricker", a=1.0, b=1.0):
    columns = {"selectivity": "selectivity", "m": "m", "maturity": "maturity"}
    columns |= {"stock_weights": "stock_weight", "catch_weights": "catch_weight"}
    columns |= {"f_before_spawning": "pf", "m_before_spawning": "pm"}
    arrays = {field.name: np.ones(1) for field in fields(AgePopulation)}
    arrays |= {ours: inputs[theirs].to_numpy()[None] for ours, theirs in columns.items()}
    given = {"curve": CURVES.index(curve), "curve_a": a, "curve_b": b}
    return AgePopulation(**arrays | {name: np.array([value]) for name, value in given.items()})


def reference_point_blocks(reference):
    cases = expected_of(reference, "expected.json")
    blocks = {c: e["reference_points"] for c, e in cases.items() if "reference_points" in e}
    assert len(blocks) >= 4
    return blocks.items()


def test_per_recruit_points_match_flbrp(reference):
    for case, block in reference_point_blocks(reference):
        stock = population_of(pd.read_csv(reference / "age" / case / "input/refpt_inputs.csv"))
        found = {
            "virgin": np.zeros(1),
            "f0.1": per_recruit.f_01(stock),
            "fmax": per_recruit.f_max(stock),
        }
        found |= {f"spr.{n}": per_recruit.f_spr(stock, n / 100) for n in (30, 35, 40)}
        for name, expected in block["per_recruit"].items():
            if expected is None:
                assert np.isnan(found[name][0]), (case, name)
                continue
            ours = np.ravel([found[name], *stock.per_recruit(found[name])])
            theirs = [expected[key] for key in ("fbar", "ssb", "yield")]
            assert ours == approx(theirs, rel=block["tolerance_relative"]), (case, name)


def test_stock_recruit_curves_and_msy_match_flbrp(reference):
    count = 0
    for case, block in reference_point_blocks(reference):
        folder, tolerance = reference / "age" / case / "input", block["tolerance_relative"]
        for theirs, curve in {"ricker": "ricker", "bevholt": "beverton_holt"}.items():
            if not (expected := block.get(theirs)):
                continue
            rows, count = pd.read_csv(folder / "refpt_stock_recruit.csv"), count + 1
            pairs = Pairs(*np.array([rows["ssb"], rows["rec"], np.ones(len(rows))])[:, None])
            fit = fit_curve(curve, "lognormal", pairs)
            assert [fit.a[0], fit.b[0]] == approx([expected["a"], expected["b"]], rel=tolerance)
            stock = population_of(
                pd.read_csv(folder / "refpt_inputs.csv"), curve, fit.a[0], fit.b[0]
            )
            for name, f in (("virgin", np.zeros(1)), ("msy", maximum_sustainable_yield(stock).f)):
                ssb, catch = stock.equilibrium(f)
                ours = np.ravel([f, catch, ssb / stock.per_recruit(f)[0], ssb])
                wanted = [expected[name][key] for key in ("fbar", "yield", "rec", "ssb")]
                assert ours == approx(wanted, rel=tolerance), (case, curve, name)
    assert count >= 4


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
    for words in (f"{advice['tac']:,.1f} kt", "Catch scenarios", "Terminal f", "F shrinkage"):
        assert words in page
