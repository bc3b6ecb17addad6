import shutil

import numpy as np
import pytest
from age_helpers import age_stock, write_stock
from helpers import Project, changed, simulated_series
from pytest import approx
from scipy import stats

from baranov.cli import main
from baranov.settings.overrides import overridden

OTHER = {"kind": "index", "files": "other.csv"}
OTHER_PAGES = ("report", "overview", "retrospective_page")


def compared(project, changes, skip=OTHER_PAGES, **options):
    project.write("other.csv", simulated_series(sd=0.1, seed=3)[1])
    project.add_simulated("cod", changes, **options)
    assert project.run_here(skip=skip) is None
    return project.result("cod/sensitivity.csv").set_index("run")


@pytest.fixture(scope="module")
def base_cache(tmp_path_factory):
    """Of the base run, which every override below starts from."""
    project = Project(tmp_path_factory.mktemp("base"))
    project.add_simulated("cod", with_reports=True)
    project.fill_cache()
    return project.folder / ".baranov"


@pytest.mark.parametrize(
    "override",
    [
        {"indices.cpue.keep.month": [4], "indices.cpue.link": "inverse"},
        {"models.base.curve": "fox"},
        {"advice.rule": {"kind": "constant_f", "f": 0.1}},
        {"data.other": OTHER, "models.base.indices": ["other"]},
        {"data.landings.unit": "centner", "advice.interim_catch.2025": 70},
    ],
)
def test_a_sensitivity_equals_the_stock_written_that_way(project, base_cache, override):
    shutil.copytree(base_cache, project.folder / ".baranov")
    row = compared(project, {"sensitivities": {"s": override}}, with_reports=True).loc["s"]
    written = {
        key.replace(".2025", ""): {2025: value} if "2025" in key else value
        for key, value in override.items()
    }
    alone = compared(project, written, with_reports=True).loc["base"]
    figures = ["tac", "biomass", "b_bmsy", "f_fmsy", "msy", "fmsy"]
    assert (
        row[figures].tolist() == approx(alone[figures].tolist(), rel=1e-9)
        and abs(row["tac_change"]) > 0
    )


def test_a_grid_other_models_and_each_index_left_out(project):
    fox = {"method": "production", "catch": "landings", "indices": ["survey"], "curve": "fox"}
    changes = {"data.other": OTHER, "models.base.indices": ["survey", "other"], "models.fox": fox}
    changes |= {"advice.model": "base", "diagnostics.leave_one_out": True}
    changes["sensitivities"] = {
        "r": {"models.base.bounds.r": {"grid": [0.3, 0.5]}},
        "back": {"models.fox.curve": "schaefer"},
    }
    table = compared(project, changes)
    assert list(table.index) == [
        "base",
        "model fox",
        "r: 0.3",
        "r: 0.5",
        "back (model fox)",
        "without survey",
        "without other",
    ]
    assert table["fmsy"][["r: 0.3", "r: 0.5"]].tolist() == approx([0.15, 0.25])
    assert table["msy"]["without other"] == approx(table["msy"]["back (model fox)"])
    assert table["msy_change"]["back (model fox)"] == approx(
        table["msy"]["back (model fox)"] / table["msy"]["model fox"] - 1
    )
    assert table["delta_aic"].notna().tolist() == [True, False, True, True, True, False, False]
    page = project.page_text("cod/sensitivity.html")
    assert page.count("without survey") >= 3 and "change, %" in page


def test_aic_is_that_of_the_index_as_it_is_given(project):
    sensitivities = {
        "squares": {"models.base.objective": "squares"},
        "median": {"models.base.objective": "median"},
    }
    sensitivities |= {
        "free": {"models.base.initial_biomass": "free"},
        "catch": {"data.landings.unit": "kt", "advice": None},
    }
    table = compared(project, {"sensitivities": sensitivities, "uncertainty.replicates": 0})
    logs = project.result("cod/models/base/residuals.csv")
    compared(project, {"models.base.objective": "squares", "uncertainty.replicates": 0})
    plain = project.result("cod/models/base/residuals.csv")["residual"]
    of_logs = stats.lognorm.logpdf(
        logs["observed"], np.sqrt(np.mean(logs["residual"] ** 2)), scale=logs["predicted"]
    )
    of_squares = stats.norm.logpdf(plain, scale=np.sqrt(np.mean(plain**2)))
    assert table["delta_aic"]["squares"] == approx(2 * (of_logs.sum() - of_squares.sum()), abs=1e-6)
    assert table["delta_bic"]["free"] - table["delta_aic"]["free"] == approx(np.log(30) - 2)
    assert table["delta_aic"][["median", "catch"]].isna().all()


def test_a_run_that_fails_is_named_and_the_pages_appear(project):
    sensitivities = {
        "tiny": {"models.base.bounds.k": [1, 2]},
        "greedy": {"advice.interim_catch.2025": 1e6},
    }
    table = compared(project, {"sensitivities": sensitivities}, skip=())
    assert table["failed"].tolist() == [False, True, False] and table["tac"].isna().tolist() == [
        False,
        True,
        True,
    ]
    page = project.result("cod/sensitivity.html")
    assert (
        "Of 2 other runs, 1 failed" in page
        and "no stock could have supplied" in page
        and "more than the stock can supply" in page
    )
    assert project.result("cod/advice.json")["tac"] > 0


def test_cohort_keys_with_dots_and_short_forms(project):
    settings = write_stock(project, age_stock(1, 0.1, 0.2), "xsa")
    sensitivities = {"shrink": {"models.base.control.shk.ages": 2}, "m": {"models.base.m": 0.3}}
    project.stock("cod", changed(settings, {"sensitivities": sensitivities}))
    assert project.run_here(skip=()) is None
    change = project.result("cod/sensitivity.csv").set_index("run")["biomass_change"]
    assert change["m"] > 0.05 and abs(change["shrink"]) > 0.001


def test_paths_match_the_longest_key_and_touch_nothing_else():
    shared = {"w": 1}
    content = {"a": {"x.y": shared, "x": {"y": 0}}, "b": shared, "rule": "linear", "gone": 1}
    changes = {"a.x.y.w": [2, 3], "rule.f_min": 0.1, "gone": None, "new.key": 4}
    assert overridden(content, {"rule": {"kind": "linear"}}, changes) == {
        "a": {"x.y": {"w": [2, 3]}, "x": {"y": 0}},
        "b": {"w": 1},
        "rule": {"kind": "linear", "f_min": 0.1},
        "new": {"key": 4},
    }
    assert shared == {"w": 1}


@pytest.mark.parametrize(
    "override, words",
    [
        ({"models.base.curv": "fox"}, "nearest known key is 'curve'"),
        ({"models.bass.curve": "fox"}, "no model is called bass"),
        ({"models.base.curve": {"grid": ["fox", "fix"]}}, "'fix' is unknown"),
        ({"models.base.curve": {"grid": "fox"}}, "is not a list"),
        ({"models.base.indices": ["absent"]}, "nothing of kind index is called 'absent'"),
        ({"data.survey.files": "absent.csv"}, "no file matches absent.csv"),
        ({"unit": "kt"}, "unit is the same in every run"),
        ({"models.base.curv": None}, "this key is unknown"),
    ],
)
def test_a_faulty_sensitivity_stops_the_stock_before_any_work(project, capsys, override, words):
    project.add_simulated("cod", {"sensitivities": {"bad": override}})
    problem = project.run_here()
    assert (
        words in problem
        and "sensitivities.bad" in problem
        and not (project.folder / "results").exists()
    )
    assert main(["check", str(project.folder)]) == 1 and words in capsys.readouterr().out


def test_check_tries_each_sensitivity_on_the_data(project, capsys):
    project.add_simulated("cod", {"sensitivities": {"bad": {"models.base.leave_out": "surfey"}}})
    assert main(["check", str(project.folder)]) == 1
    assert (
        "Sensitivity bad: " in (output := capsys.readouterr().out)
        and "no series is called surfey" in output
    )


@pytest.mark.parametrize(
    ("sensitivities", "words"),
    [
        ({"s": {"models.base.m.3": 0.5}}, "Give the whole of m"),
        ({"s": {"models.base": None, "advice": None}}, "no model"),
        ({"base": {}}, "is called base"),
    ],
)
def test_overrides_that_would_mislead_are_refused(project, capsys, sensitivities, words):
    project.stock("cod", write_stock(project, age_stock()) | {"sensitivities": sensitivities})
    assert main(["check", str(project.folder)]) == 1
    assert words in "".join(capsys.readouterr())


def test_figures_that_are_defined_otherwise_are_not_compared(project):
    changes = {"advice.targets": {"f_target": "f40"}}
    changes["models.bulk"] = {"method": "production", "catch": "totals", "indices": ["bulk"]}
    catch, index, _ = simulated_series()
    project.write("totals.csv", catch)
    project.write("bulk.csv", index)
    changes["data.totals"] = {"kind": "catch", "files": "totals.csv"}
    changes |= {"data.bulk": {"kind": "index", "files": "bulk.csv"}, "advice.model": "base"}
    changes["sensitivities"] = {
        "ages": {"models.base.fbar": [4, 6]},
        "later": {"advice.year": 2028},
    }
    project.stock("cod", changed(write_stock(project, age_stock(1, 0.1, 0.2)), changes))
    assert project.run_here(skip=OTHER_PAGES) is None
    table = project.result("cod/sensitivity.csv").set_index("run")
    assert table["fmsy_change"][["ages", "later"]].isna().tolist() == [True, False]
    assert table["tac_change"][["ages", "later"]].isna().tolist() == [False, True]
    assert not table["failed"]["model bulk"] and "has no f40" in table["note"]["model bulk"]
