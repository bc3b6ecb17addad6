"""baranov diff."""

import json
import re
import shutil

import pandas as pd
import pytest
from helpers import PAGES, Project, changed, edit

from baranov.changes.records import record_changes
from baranov.cli import main
from baranov.tables import Table

REPORTS = "data/cod/reports.csv"


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("assessed"))
    settings = project.add_simulated("cod", with_reports=True)
    reports = pd.read_csv(project.folder / REPORTS).round(3).assign(latitude=70.125, longitude=33.5)
    project.write(REPORTS, reports.replace({"A": "Aurora", "B": "Borealis", "C": "Castor"}))
    assert project.run_here() is None
    return project, settings


@pytest.fixture
def case(assessed, tmp_path, capsys):
    """The project, its settings, and a function that runs it again and compares."""
    project = Project(shutil.copytree(assessed[0].folder, tmp_path / "new"))
    shutil.rmtree(project.folder / "results")

    def diff(*flags, problem=None):
        found = project.run_here(PAGES)
        assert found is None if problem is None else problem in found
        capsys.readouterr()
        assert main(["diff", str(assessed[0].folder / "results"), str(project.folder), *flags]) == 0
        return capsys.readouterr().out

    return project, assessed[1], diff


def test_records_in_another_order_and_unit_are_no_change(case):
    project, settings, diff = case
    reports = pd.read_csv(project.folder / REPORTS)[::-1]
    project.write(REPORTS, reports.assign(catch=(reports["catch"] * 1000).round()))
    project.stock("cod", changed(settings, {"data.reports.unit": "kg", "indices.cpue.unit": "t"}))
    text = diff()
    assert f"{REPORTS}: changed" in text and "data.reports.unit: t -> kg" in text
    assert "Records: unchanged" in text and "cpue: unchanged" in text


def test_changed_removed_and_added_records_are_told_with_what_they_did(case, assessed):
    project, _, diff = case
    reports = pd.read_csv(project.folder / REPORTS).astype({"catch": object})
    old_catch = reports.loc[446, "catch"]
    reports.loc[446, "catch"], reports.loc[3, "catch"], reports.loc[5, "latitude"] = 40, "x", 71.375
    late = {"vessel": "Aurora", "date": "2024-03-09", "catch": 7.5}
    project.write(REPORTS, pd.concat([reports, pd.DataFrame([late])]))
    text = diff()
    assert "reports (in t): 2 changed, 1 removed, 1 added" in text
    assert re.search(
        rf"changed {REPORTS}, line 448 \(.*2024-03-02.*\): catch {old_catch} -> 40\n", text
    )
    assert re.search(rf"removed {REPORTS}, line 5 .*now dropped: catch 'x' cannot be read", text)
    assert re.search(rf"added {REPORTS}, line 452: .*catch 7.5", text)
    assert "latitude changed" in text and not re.search(
        "Aurora|Borealis|Castor|70.125|71.375", text
    )
    old, new = (own.result("cod/advice.json")["tac"] for own in (assessed[0], project))
    assert f"TAC for 2026: {old:,.0f} -> {new:,.0f} t ({100 * (new / old - 1):+.2f}%)" in text
    assert re.search(r"cpue: moved in \d+ of 30 years; most in 2024", text)
    assert re.search(r"B/Bmsy in 2025: \S+ -> ", text) and "Settings: unchanged" in text


def test_settings_and_a_new_year(case):
    project, settings, diff = case
    with (project.folder / "data/cod/catch.csv").open("a") as file:
        file.write("2025,700\n")
    changes = {
        "advice": {"year": 2027},
        "models.fox": settings["models"]["base"],
        "advice.model": "base",
    }
    changes |= {"indices.cpue.keep.vessel": ["Aurora", "Castor"]}
    project.stock("cod", changed(settings, changes))
    text = diff()
    for line in (
        "models.fox: added",
        "advice.year: 2026 -> 2027",
        "model fox: new",
        "TAC for 2026 -> 2027",
    ):
        assert line in text
    assert "line 32: year 2025" in text and "new warning: No interim catch" in text
    assert "keep.vessel" in text and "Aurora" not in text
    project.stock("cod", changed(settings, changes | {"report.show_vessels": True}))
    assert "indices.cpue.keep.vessel: not set -> [Aurora, Castor]" in diff()


def by_age(unit, **columns):
    return Table(
        "by_age", unit, pd.DataFrame({"age": 3.0, "file": "a.csv", "line": [2, 3], **columns})
    )


def test_numbers_are_compared_in_one_unit():
    old = by_age("thousands", year=[2001, 2002], value=[1100.0, 300.0])
    assert record_changes(old, by_age("millions", year=[2001, 2002], value=[1.1, 0.3])).after.empty
    assert len(record_changes(old, Table("by_age", "millions", old.rows)).after) == 2


def test_a_line_that_now_holds_another_record_is_not_a_change_of_the_old_one():
    old = by_age("", year=[2001, 2002], value=[5.0, 6.0])
    found = record_changes(old, by_age("", year=[2004, 2020], value=[9.0, 6.0]))
    assert [list(own["year"]) for own in (found.removed, found.added, found.after)] == [
        [2001],
        [2004],
        [2020],
    ]


def test_a_long_list_is_cut_and_counted(case):
    project, _, diff = case
    reports = pd.read_csv(project.folder / REPORTS)
    project.write(REPORTS, reports.assign(catch=reports["catch"] * 2))
    assert diff().count("changed data") == 20 and "and 430 more" in diff()
    assert diff("--all").count("changed data") == 450


def test_a_stock_that_has_stopped_shows_no_tac(case, assessed):
    project, _, diff = case
    edit(project.folder / "data/cod/catch.csv", "1996,", "1996,-")
    (folder := project.folder / "results/cod").mkdir(parents=True)
    shutil.copy(assessed[0].folder / "results/cod/manifest.json", folder)
    assert "for 2026 -> none (the run stopped" in diff(problem="negative")


def test_what_is_not_a_result_gets_one_message(assessed, tmp_path, capsys):
    results = assessed[0].folder / "results"
    assert main(["diff", str(tmp_path), str(results)]) == 1
    assert "there are no results here" in capsys.readouterr().err
    copy = shutil.copytree(results / "cod", tmp_path / "last year")
    assert main(["diff", str(copy), str(results)]) == 0
    tac = json.loads((copy / "advice.json").read_text())["tac"]
    assert f"TAC for 2026: {tac:,.0f} t, unchanged" in capsys.readouterr().out
    for name in ("advice.json", "data/landings.parquet"):
        (copy / name).write_text("{")
        assert main(["diff", str(copy), str(results)]) == 1
        assert name in capsys.readouterr().err
