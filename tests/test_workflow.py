import json
import re
import shutil
import sys

import pandas as pd
import pytest
from helpers import FEW_DIAGNOSTICS, ROOT, Project
from page_helpers import check_handouts
from pytest import approx

from baranov import __version__
from baranov.cli import main
from baranov.report.numbers import number
from scripts.make_settings_page import page

FAULTS = {
    "misspelt": "config/stocks/misspelt.yaml, line 16, key models.base.curv: this key is unknown",
    "nofile": "config/stocks/nofile.yaml, key data.landings.files: no file matches",
    "nocolumn": "data/nocolumn/catch.csv, line 1: there is no column catch",
    "negative": "data/negative/catch.csv, line 3: the catch is negative",
    "gap": "data/gap/catch.csv, line 3: the catch series has a gap: there is no row for 1996",
    "interim": "config/stocks/interim.yaml, key advice.interim_catch.2025: the interim catch",
}


def add_faulty_stocks(project):
    project.add_simulated("misspelt", {"models.base.curv": "fox"})
    project.add_simulated("nofile", {"data.landings.files": "data/nofile/cath.csv"})
    project.add_simulated("interim", {"advice.interim_catch": {2025: 90_000}})
    for name, text in {
        "nocolumn": "year,tons\n1995,1\n",
        "negative": "year,catch\n1995,1\n1996,-1\n",
        "gap": "year,catch\n1995,1\n1997,1\n",
    }.items():
        project.add_simulated(name)
        project.write(f"data/{name}/catch.csv", text)


def test_each_fault_gets_one_message_and_the_sound_stock_finishes(project):
    add_faulty_stocks(project)
    project.add_simulated("sound")
    project.fill_cache()
    console = project.snakemake(succeeds=False)
    assert "Traceback" not in console
    for name, message in FAULTS.items():
        assert console.count(message) == 1, console
        assert not (project.folder / f"results/{name}/advice.json").exists()
    assert project.result("sound/advice.json")["tac"] > 0
    assert project.result("index.html").count("has no current advice") == len(FAULTS)


def test_a_dry_run_tells_of_faulty_settings_once(project):
    project.add_simulated("misspelt", {"models.base.curv": "fox"})
    assert project.snakemake("--dry-run").count(FAULTS["misspelt"]) == 1


def test_a_fault_in_the_project_file_is_one_message(project):
    project.add_simulated("cod")
    project.write("config/config.yaml", "sead: 3\n")
    console = project.snakemake(succeeds=False)
    assert "config/config.yaml, line 1, key sead" in console and "Traceback" not in console


def test_check_finds_every_fault_in_the_files_in_one_pass(project, capsys):
    add_faulty_stocks(project)
    project.add_simulated(
        "factor", {"indices.cpue.factors": ["gear"], "advice.year": 2001}, with_reports=True
    )
    assert main(["check", str(project.folder)]) == 1
    printed = capsys.readouterr().out
    assert [name for name, message in FAULTS.items() if message not in printed] == ["interim"]
    assert "key indices.cpue.factors" in printed and "key advice.year" in printed
    assert not (project.folder / "results").exists()


@pytest.mark.long
def test_albacore_through_snakemake_to_a_report(project, reference):
    folder = reference / "production/albacore"
    expected = json.loads((folder / "expected.json").read_text())["ml"]
    data = {
        "landings": {"kind": "catch", "files": str(folder / "catch.csv")},
        "longline": {"kind": "index", "files": str(folder / "indices.csv")},
    }
    models = {
        name: {
            "method": "production",
            "catch": "landings",
            "indices": ["longline"],
            "curve": name.split("_")[0],
            "index_timing": "middle" if "mid" in name else "start",
        }
        for name in expected
    }
    settings = {
        "unit": "kt",
        "data": data,
        "models": models,
        "advice": {"model": "schaefer_start"},
        "uncertainty": {"replicates": 40},
        **FEW_DIAGNOSTICS,
    }
    project.stock("albacore", settings)
    project.fill_cache()
    project.snakemake()
    for name, fit in expected.items():
        ours = project.result(f"albacore/models/{name}/parameters.csv").set_index("name")
        for key in ("r", "K", "MSY", "Bmsy", "Fmsy"):
            value, lower, upper = ours.loc[key.lower(), ["value", "lower", "upper"]]
            assert (
                value == approx(fit["estimates"][key], rel=fit["rel_tol"]) and lower < value < upper
            )
        series = project.result(f"albacore/models/{name}/series.csv").set_index(
            ["quantity", "year"]
        )
        assert series["value"]["biomass", 1990] == approx(
            fit["estimates"]["B_next"], rel=fit["rel_tol"]
        )
    advice, wanted = project.result("albacore/advice.json"), expected["schaefer_start"]["estimates"]
    assert advice["year"] == 1990 and 0 < advice["tac"] < wanted["Fmsy"] * wanted["B_next"]
    assert f"The TAC for 1990 is {number(advice['tac'])} kt" in project.result(
        "albacore/report.html"
    )


@pytest.mark.long
def test_the_example_from_init_to_its_report(tmp_path, capsys):
    folder = tmp_path / "минтай"
    assert main(["init", str(folder), "--example", "pollock"]) == main(["check", str(folder)]) == 0
    project = Project(folder)
    project.lighten("pollock", retrospective={"peels": 1})
    project.fill_cache()
    console = project.snakemake("--snakefile", str(folder / "Snakefile"))
    advice = project.result("pollock/advice.json")
    assert list(advice) == ["year", "tac", "lower", "upper", "unit", "basis", "risks", "warnings"]
    for text in (console, project.result("pollock/report.html"), project.result("index.html")):
        assert number(advice["tac"]) in text and "K is on its upper bound" in text
    msy = project.result("pollock/models/published/parameters.csv").set_index("name")["value"][
        "msy"
    ]
    assert msy == approx(499.7, rel=0.01)
    runs = project.result("pollock/sensitivity.csv")
    assert set(runs["group"]) == {
        "base",
        "model published",
        "fox",
        "observation_error",
        "starting_biomass",
    }
    effort = project.result("pollock/effort.csv").set_index(["index", "year"])
    assert effort.loc["published", 1998].tolist()[-2:] == [approx(20_810), "vessel-day"]
    assert effort["value"]["cpue", 1998] == approx(20_810, rel=0.05)
    for name, columns in {
        "indices/cpue.csv": "year group value cv lower upper n unit",
        "models/schaefer/series.csv": "year quantity value lower upper unit",
        "models/schaefer/parameters.csv": "name group value lower upper unit",
    }.items():
        assert list(project.result(f"pollock/{name}")) == columns.split()
    assert sum(path.stat().st_size for path in (folder / "data").rglob("*.csv")) < 2_000_000
    check_handouts(project, "pollock", "north centre south trawl seine large medium")


def test_init_overwrites_nothing(tmp_path, capsys):
    assert main(["init", str(tmp_path), "--example", "pollock"]) == 0
    (tmp_path / "config/stocks/pollock.yaml").write_text("title: mine")
    assert main(["init", str(tmp_path), "--example", "pollock"]) == 1
    assert (tmp_path / "config/stocks/pollock.yaml").read_text() == "title: mine"
    assert main(["init", str(tmp_path / "new"), "--example", "polock"]) == 1
    assert (
        "Use crab, pollock, pollock-cohort" in capsys.readouterr().err
        and not (tmp_path / "new").exists()
    )


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"baranov {__version__}\n"


def outcome(project, changes):
    shutil.rmtree(project.folder / "results", ignore_errors=True)
    project.add_simulated("cod", changes, with_reports=True)
    assert project.run_here() is None
    return project.result("cod/advice.json"), project.result("cod/models/base/series.csv")


@pytest.mark.parametrize(
    "model", [{}, {"objective": "squares", "error": "process"}, {"objective": "median"}]
)
def test_neither_the_unit_nor_the_chunk_size_matters(project, model):
    common = {f"models.base.{key}": value for key, value in model.items()}
    advice, series = outcome(project, common)
    in_kt, _ = outcome(project, common | {"unit": "kt", "advice.interim_catch": {2025: 0.7}})
    for key in ("tac", "lower", "upper"):
        assert 1000 * in_kt[key] == approx(advice[key], rel=1e-5)
    assert in_kt["risks"] == advice["risks"]
    rechunked, other_series = outcome(project, common | {"uncertainty.chunk_size": 7})
    assert rechunked["tac"] == approx(advice["tac"], rel=1e-9)
    pd.testing.assert_frame_equal(other_series, series, rtol=1e-9)


def test_the_seed_moves_the_interval(project):
    first, _ = outcome(project, {})
    project.write("config/config.yaml", "seed: 2")
    assert outcome(project, {})[0]["lower"] != first["lower"]


def test_users_text_stays_text_and_sections_are_optional(project):
    project.add_simulated(
        "cod",
        {"title": "<script>", "models": None, "advice": None} | dict.fromkeys(FEW_DIAGNOSTICS),
    )
    project.stock("bare", "")
    assert project.run_here(skip=()) is None
    for name in ("cod/report.html", "index.html"):
        assert "<script>" not in project.result(name) and "&lt;script&gt;" in project.result(name)


def test_the_settings_page_is_current():
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == page()


@pytest.mark.parametrize("target", ["advice.json", "models/base/fit.json"])
def test_one_result_can_be_asked_for_in_a_new_project(project, target):
    project.add_simulated("cod")
    console = project.snakemake(f"results/cod/{target}", "--dry-run")
    assert "cod.fit.base" in console
    assert "cod.report" not in console


@pytest.mark.parametrize(
    ("flags", "most_jobs"), [([], sys.maxsize), (["--max-jobs-per-timespan", "7/1s"], 7)]
)
def test_only_a_limit_that_the_user_sets_holds_the_rate_of_jobs(project, flags, most_jobs):
    project.add_simulated("stock")
    console = project.snakemake("results/stock/data/landings.parquet", "--verbose", *flags)
    assert re.search(r"after job selection.*'_job_count': (\d+)", console)[1] == str(most_jobs)
