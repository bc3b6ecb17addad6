"""Whole projects with awkward files, as `baranov check` and the workflow meet them."""

import re
import shutil

import pytest
from helpers import ROOT, read, simulated_series
from pytest import approx

from baranov.cli import main


def copied(project, case):
    shutil.copytree(ROOT / "tests/cases" / case, project.folder, dirs_exist_ok=True)
    return project


def checked(project, capsys, *flags):
    status = main(["check", str(project.folder), *flags])
    return status, capsys.readouterr().out


@pytest.mark.parametrize(
    "case, status, words",
    [
        ("bad-column-hint", 1, "columns: {catch: total_pounds}"),
        ("correction-decimal", 0, "catch 43.796 kt"),
        ("ica-ssb-file", 0, "ssb.txt"),
        ("laton-is-not-the-catch", 0, "Holds: total_landings"),
        ("merged-age-header", 0, "value from Age 2, Age 3, Age 4+ [thousands]"),
        ("merged-header", 0, "2005-2024, catch 20,082 t"),
        ("ods-stray-cell", 1, "a.ods: the sheet S reaches out to column AMJ and row 90003"),
        ("remark-as-total", 0, "Table survey (index): 20 of 20 rows kept"),
        ("retro-replicates", 1, "key retrospective.replicates"),
        ("second-sheet", 0, "The sheet '2022' of data/raw/reports.xlsx holds numbers"),
        ("thousands-refused", 0, "catch 1,246.75 t"),
        ("unit-in-title", 1, "key data.landings.unit: the title"),
        ("unread-column", 0, "landings 15,061.5, discards 5,020.5"),
        ("xlsx-error-cell", 1, "line 19: value '#REF!' cannot be read"),
        ("yaml-comma-in-list", 1, "the comma in 1,250"),
        ("yaml-merge-nesting", 1, "there are too many values"),
    ],
)
def test_what_check_says(project, capsys, case, status, words):
    found, text = checked(copied(project, case), capsys)
    assert found == status and words in text


@pytest.mark.parametrize(
    "case, index, column, expected",
    [
        ("area-unit-in-header", "survey", "value", [1000 * 1.852**2]),
        ("codes-as-numbers", "cpue", "value", [10, 10, 20, 20, 30, 30]),
        ("counts-as-tonnes", "cpue", "unit", ["individuals/effort"] * 3),
        ("cv-in-per-cent", "t", "cv", [0.25] * 6),
        ("year-2e3", "cpue", "year", list(range(1995, 2007))),
    ],
)
def test_indices(project, case, index, column, expected):
    assert copied(project, case).run_here() is None
    found = project.result(f"s/indices/{index}.csv")
    if case == "codes-as-numbers":
        assert found["group"].unique().tolist() == ["27.1", "27.10", "27.2"]
        found["value"] = found.groupby("group")["value"].transform("mean")
    assert found[column].tolist() == approx(expected)


@pytest.mark.parametrize(
    "case, words",
    [
        ("fleet-lacks-last-year", "c has no landings of line for 2024"),
        ("half-a-year", "In 2024, the reports cover less of the season"),
    ],
)
def test_incomplete_removals_are_a_warning_on_the_tac(project, case, words):
    assert copied(project, case).run_here() is None
    assert words in " ".join(project.result("s/advice.json")["warnings"])


def test_check_can_be_limited_to_one_stock_and_shows_its_reading(project, capsys):
    project.write("a.csv", "Cod\nYear,Catch (kg),,\n,Russia,Norway,Total\n2021,1000,2000,3000\n")
    project.stock("cod", {"data": {"c": {"kind": "catch", "files": "a.csv"}}})
    project.stock("ling", {"data": {"c": {"kind": "catch", "files": "absent.csv"}}})
    status, text = checked(project, capsys, "--stock", "cod")
    assert status == 0 and "ling" not in text
    for words in ("2021, catch 3 t", "Norway 2, Russia 1", "lines 2-3", "[kg]", "Ignored: line 1"):
        assert words in text
    assert checked(project, capsys)[0] == checked(project, capsys, "--stock", "hake")[0] == 1


def test_what_another_entry_reads_is_not_left_over(project):
    project.add_simulated("cod")
    catch, index, _ = simulated_series()
    project.write("both.csv", catch.assign(NAO=index["value"]))
    path = {"data.landings.files": "both.csv", "data.survey.files": "both.csv"}
    project.add_simulated("cod", path | {"data.survey.columns": {"value": "NAO"}})
    project.add_simulated("ling", {"data.landings.files": "both.csv"})
    assert project.run_here() is None
    cod, ling = (str(project.result(f"{name}/advice.json")["warnings"]) for name in ("cod", "ling"))
    assert "NAO" in ling and "NAO" not in cod


def test_a_stock_in_numbers_gives_the_same_tac_as_one_in_tonnes(project, capsys):
    project.add_simulated("seal")
    assert project.run_here() is None
    in_tonnes = project.result("seal/advice.json")
    project.add_simulated("seal", {"unit": "thousands", "data.landings.unit": "thousands"})
    assert project.run_here(skip=()) is None
    seal = project.result("seal/advice.json")
    assert seal["tac"] == approx(in_tonnes["tac"], rel=1e-6) and seal["unit"] == "thousands"
    project.add_simulated("seal", {"data.landings.unit": "individuals"})
    assert "cannot be converted to the stock's t" in checked(project, capsys)[1]


@pytest.mark.parametrize(
    "headers, stock_unit, words",
    [
        (("length_cm", "length_mm"), None, "the lengths are in different units"),
        (("length", "length"), None, "seem to be in different units"),
        (("length_cm", "length_mm"), "cm", ""),
    ],
)
def test_lengths_that_are_joined_must_agree(project, headers, stock_unit, words):
    project.write("hauls.csv", "year,haul,duration\n2021,1,60\n2021,2,60\n")
    project.write("catches.csv", "haul,number\n1,40\n2,40\n")
    project.write("lengths.csv", f"haul,{headers[0]},number\n1,20,3\n1,40,1\n2,20,3\n2,40,1\n")
    project.write("ages.csv", f"year,{headers[1]},age\n2021,205,1\n2021,405,2\n")
    kinds = {
        "hauls": "hauls",
        "catches": "haul_catches",
        "lengths": "haul_lengths",
        "ages": "age_samples",
    }
    index = {"method": "stratified", "per": "hour", "quantity": "numbers"} | {n: n for n in kinds}
    data = {name: {"kind": kind, "files": f"{name}.csv"} for name, kind in kinds.items()}
    project.stock("s", {"length_unit": stock_unit, "data": data, "indices": {"i": index}})
    problem = project.run_here()
    if words:
        assert words in problem
    else:
        assert project.result("s/indices/i/ages.csv")["value"].tolist() == approx([30, 10])


def test_keep_on_files_of_a_fixed_layout():
    cases = ROOT / "tests/cases"
    rows = read(
        cases / "datras-type-p/data/raw/exchange.csv", "datras", keep={"year": [2024]}
    ).table.rows
    assert rows["record"].value_counts().to_dict() == {"haul": 100, "length": 50}
    index = cases / "laton-is-not-the-catch/data/raw/demo/index.txt"
    rows = read(
        index, "lowestoft", keep={"fleet": {"exclude": "Spring"}, "year": {"min": 2005}}
    ).table.rows
    assert rows["year"].min() == 2005 and "fleet" not in rows


def test_an_index_can_exclude_values(project):
    path = copied(project, "codes-as-numbers").folder / "config/stocks/s.yaml"
    path.write_text(path.read_text().replace("by:", "keep: {division: {exclude: [27.10]}}, by:"))
    assert project.run_here() is None
    assert project.result("s/indices/cpue.csv")["group"].unique().tolist() == ["27.1", "27.2"]


def test_a_count_is_shown_as_one_in_the_report(project):
    assert copied(project, "counts-as-tonnes").run_here(skip=()) is None
    assert re.search(r"268(\.0)? individuals", project.page_text("s/report.html"))
