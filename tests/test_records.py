"""Resubmissions, corrections, removals and the data-quality section."""

import numpy as np
import pandas as pd
import pytest
from helpers import read, simulated_series
from pytest import approx

from baranov.errors import InputError, InputErrors
from baranov.ingest.quality import assess_quality
from baranov.ingest.removals import removals

FIRST = "vessel,date,catch\nA,2020-03-01,1\nA,2020-03-01,1\nA,2020-03-02,4\nB,2020-03-01,8\n"


@pytest.fixture
def load(tmp_path):
    def ingest(*texts, kind="daily_reports", corrections=None, **settings):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for number, text in enumerate(texts, 9):
            (folder / f"part{number}.csv").write_text(text)
        if corrections:
            (folder / "fixes.csv").write_text(corrections)
            settings["corrections"] = str(folder / "fixes.csv")
        return read(folder / "*.csv", kind, **settings)

    return ingest


def catches(result):
    summary = result.summary
    assert summary["catch_read"] == approx(summary["catch_kept"] + summary["catch_dropped"])
    return result.table.rows["catch"].tolist()


def test_a_days_operations_are_not_duplicates_and_a_second_file_counts_once(load):
    assert catches(load(FIRST)) == [1, 1, 4, 8]
    result = load(FIRST, FIRST)
    assert catches(result) == [1, 1, 4, 8] and not result.summary["warnings"]
    assert "the same report is in" in result.audit["reason"][0]


def test_a_later_file_replaces_the_whole_report(load):
    later = "vessel,date,catch\na,01.03.2020,16\n"
    result = load(FIRST, later)
    assert catches(result) == [4, 8, 16]
    assert result.audit["reason"][0].endswith("part10.csv, line 2")
    assert "2 rows are replaced" in result.summary["warnings"][0]
    assert catches(load(FIRST, later, resubmitted="never")) == [1, 1, 4, 8, 16]


def test_files_split_by_species_or_by_a_given_key_add_up(load):
    one, other = (f"vessel,date,{{}},catch\nA,2020-03-01,{name},1\n" for name in "xy")
    assert catches(load(one.format("species"), other.format("species"))) == [1, 1]
    assert catches(
        load(one.format("area"), other.format("area"), report_key=["vessel", "date", "area"])
    ) == [1, 1]


def test_the_time_of_submission_outranks_the_order(load):
    sent = [("18:00", 1), ("18:00", 2), ("09:00", 4)]
    text = "vessel,date,submitted,catch\n" + "".join(
        f"A,2020-03-01,2020-03-02 {at},{catch}\n" for at, catch in sent
    )
    assert catches(load(text)) == [1, 2]
    assert catches(
        load("report,version,date,catch\n7,2,2020-03-05,1\n7,1,2020-03-01,2\n8,1,2020-03-01,4\n")
    ) == [1, 4]
    assert catches(load(FIRST, resubmitted="later_row")) == [1, 4, 8]


def test_without_a_key_only_a_copied_file_is_dropped(load):
    text = "year,catch\n2020,1\n2020,1\n2020,2\n"
    assert catches(load(text, text)) == [1, 1, 2]
    assert catches(load(text, "year,catch\n2020,1\n2020,5\n2020,6\n")) == [1, 1, 2, 1, 5, 6]


def test_corrections_fix_and_drop_in_the_files_unit(load):
    fixes = """\
file,line,vessel,date,action,column,old_value,new_value,reason
part9.csv,2,,,,catch,1,1.5,logbook
,,b,01.03.2020,drop,,,,never sailed
,,,,,catch,lots,7,
,,A,2020-03-02,fix,date,,2021-03-02,
,4,,,,vessel,,C,
"""
    result = load(FIRST + "B,2020-03-03,lots\n", corrections=fixes, unit="t", stock_unit="kg")
    rows = result.table.rows
    assert catches(result) == [1500, 1000, 4000, 7000]
    assert (rows["year"][2], rows["vessel"][2]) == (2021, "C")
    assert result.audit["line"].tolist() == [2, 4, 4, 5, 6]
    assert result.audit["reason"][0].endswith("fixes.csv, line 2 (logbook)")


def test_a_correction_mends_what_would_stop_the_run(load):
    fixes = "year,column,new_value\n2001,catch,2\n"
    assert catches(load("year,catch\n2000,1\n2001,-2\n", kind="catch", corrections=fixes)) == [1, 2]
    result = load(
        "year,catch,SOAK\n2000,1,5\n2001,1,6O\n",
        columns={"soak": "SOAK"},
        corrections=fixes.replace("catch,2", "SOAK,60"),
    )
    assert result.table.rows["soak"].tolist() == [5, 60]


@pytest.mark.parametrize(
    "fixes, words",
    [
        ("vessel,action\nZ,drop\n", "fixes.csv, line 2: no record matches"),
        ("line,column,old_value,new_value\n2,catch,3,5\n", "no record matches"),
        ("line,action\n2,drop\n", "several files or sheets have that line"),
        ("column,new_value\ncatch,5\n", "it names no record"),
        ("vessel,column,new_value\nA,cath,5\n", "there is no column 'cath'"),
        ("vessel,column,new_value\nA,catch,five\n", "'five' cannot be read as catch"),
        ("vessel,column\nA,catch\n", "not clear what to do"),
        ("vesel,action\nA,drop\n", "the column vesel is unknown"),
    ],
)
def test_a_faulty_correction_stops(load, fixes, words):
    with pytest.raises((InputError, InputErrors), match=words):
        load(FIRST, "vessel,date,catch\nD,2021-01-01,2\n", corrections=fixes)


def totals(**tables):
    rows, warnings = removals({entry: result.table for entry, result in tables.items()})
    return rows.groupby("year")["catch"].sum().tolist(), warnings


def test_removals_add_up_over_types_fleets_and_tables(load):
    wide = load(
        "year,fleet,landings,discards,catch\n2000,trawl,10,1,11\n2000,line,20,2,22\n2001,trawl,30,,30\n",
        kind="catch",
    )
    tidy = load("year,type,catch\n2001,IUU,100\n", kind="catch")
    assert "no figure for discards in 2001" in wide.summary["warnings"][0]
    assert totals(official=wide, iuu=tidy) == (
        [33, 130],
        [
            "official has no landings of line for 2001, so none are counted.",
            "official has no discards of trawl for 2001, so none are counted.",
            "iuu has no unreported for 2000, so none are counted.",
        ],
    )


def test_reports_unfit_for_cpue_still_count_as_removals(load):
    reports = load(
        "year,species,hours,catch\n2000,cod,1,1\n2000,cod,,2\n2000,ling,1,50\n2001,cod,0,4\n"
    )
    assert totals(**{"reports.Cod": reports}) == ([3, 4], [])
    with pytest.raises(InputError, match="cod, ling"):
        totals(reports=reports)
    with pytest.raises(InputError, match="nothing for 2002"):
        totals(**{"reports.cod": reports, "late": load("year,catch\n2003,1\n", kind="catch")})
    assert (
        "both give landings for 2001"
        in totals(**{"reports.cod": reports, "late": load("year,catch\n2001,1\n", kind="catch")})[
            1
        ][-1]
    )


def test_a_model_takes_its_catch_from_reports_and_a_table(project):
    catch = simulated_series()[0]
    project.add_simulated("whole")
    assert project.run_here() is None
    (project.folder / "config/stocks/whole.yaml").unlink()
    project.write("landed.csv", pd.concat([catch.assign(catch=0.4 * catch["catch"])] * 2))
    project.write("discards.csv", catch.assign(discards=0.2 * catch["catch"])[["year", "discards"]])
    changes = {
        "data.landings": {"kind": "daily_reports", "files": "landed.csv"},
        "data.discards": {"kind": "catch", "files": "discards.csv"},
        "models.base.catch": ["landings", "discards"],
    }
    project.add_simulated("parts", changes)
    assert project.run_here(skip=()) is None
    whole, parts = (
        project.result(f"{name}/models/base/parameters.csv")["value"] for name in ("whole", "parts")
    )
    assert parts.tolist() == approx(whole.tolist(), rel=1e-6)
    assert "The removals that the model adds up" in project.result("parts/report.html")


@pytest.fixture
def fleet():
    random = np.random.default_rng(2)
    rows = pd.DataFrame(
        [(year, vessel) for year in range(2000, 2005) for vessel in "ABCD" for _ in range(30)],
        columns=["year", "vessel"],
    )
    return rows.assign(
        catch=random.lognormal(2, 0.5, len(rows)),
        hours=random.uniform(2, 8, len(rows)),
        area="north",
    )


def test_clean_reports_raise_nothing(load, fleet):
    tables, warnings = assess_quality(load(fleet.to_csv()).table, {}, [])
    assert not warnings and tables["outliers"].empty and tables["unit_slips"].empty
    assert tables["coverage"]["reports"].tolist() == [120] * 5


def test_slips_outliers_and_excess_over_the_official_catch_are_found(load, fleet):
    official = load(fleet.groupby("year")["catch"].sum().to_csv(), kind="catch").table
    fleet.loc[(fleet["year"] == 2001) & (fleet["vessel"] == "B"), "catch"] *= 1000
    fleet.loc[fleet["year"] == 2003, "hours"] *= 60
    tables, warnings = assess_quality(load(fleet.to_csv()).table, {"landings": official}, [])
    assert warnings == [
        "The unit of catch seems to slip in a vessel in 2001.",
        "The unit of hours seems to slip in 2003.",
        "The reports add up to more than the official landings in 2001.",
    ]
    assert tables["unit_slips"].iloc[0][["vessel", "reports"]].tolist() == ["B", 30]
    assert tables["totals"]["share"].drop(1).tolist() == approx([1] * 4)


def test_one_slipped_report_reaches_the_advice_and_the_page(project, fleet):
    project.add_simulated("cod", with_reports=True)
    path = project.folder / "data/cod/reports.csv"
    path.write_text(
        path.read_text()
        + "".join(f"SECRET,2001-03-0{day},20000\n" for day in (1, 2, 3))
        + "A,2002-03-09,9000\n"
    )
    assert project.run_here(skip=()) is None
    assert (
        "Data reports: The unit of catch seems to slip in a vessel in 2001."
        in project.result("cod/advice.json")["warnings"]
    )
    page = project.page_text("cod/report.html")
    assert "Suspected slips" in page and "farthest outliers" in page and "SECRET" not in page


def test_a_year_in_the_wrong_unit_is_a_warning(load):
    result = load(
        "year,catch\n2000,1\n2001,900\n2002,950000\n2003,800\n2004,0\n2005,700\n", kind="catch"
    )
    assert [text[:17] for text in result.summary["warnings"]] == ["The catch of 2002"]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("year,Landings (mt),Discards\n2019,110,10\n", [120]),
        ("year,catch\n,kg\n2019,5000\n", [5]),
        ("year,catch t\n2018,5\nyear,catch kg\n2019,5000\n", [5, 5]),
        (",Norway,,Russia,\nYear,Landings,Discards,Landings,Discards\n2019,1,2,3,4\n", [10]),
        ("year,Catch ('000 t)\n2019,5\n", [5000]),
        ('Год,"Вылов, ц"\n2019,50\n', [5]),
        ("year,fleet,catch\n2019,a,100\n2019,b,200\n2019,All fleets,300\n", [300]),
        ("year,fleet,catch\n2019,a,100\n2019,b,200\n2019,,301\n", [300]),
        ("year,fleet,catch\n2018,Total,50\n2019,a,100\n2019,b,200\n2019,Total,300\n", [50, 300]),
    ],
)
def test_untidy_catch_tables(load, text, expected):
    assert totals(catch=load(text, kind="catch"))[0] == approx(expected)


@pytest.mark.parametrize(
    "header, tonnes",
    [("Catch ('000 tonnes)", 5e3), ("x1000 t", 5e3), ("млн т", 5e6), ("тыс. кг", 5)],
)
def test_a_multiplier_in_a_header(load, header, tonnes):
    assert catches(
        load(f"year,{header}\n2019,5\n", kind="catch", columns={"catch": header})
    ) == approx([tonnes])


@pytest.mark.parametrize(
    "text, words",
    [
        ("year,Official landings,Discards\n2019,110,10\n", "there is no column catch"),
        (
            "year,catch,landings,Discards (est.)\n2019,150,100,50\n",
            "line 2: the catch is not the sum",
        ),
        ("Вылов (тыс. т)\nгод,вылов\n2019,5\n", "suggests a unit other than t"),
    ],
)
def test_catch_tables_that_would_be_misread_are_refused(load, text, words):
    with pytest.raises((InputError, InputErrors), match=words):
        load(text, kind="catch")


def test_a_fleet_that_is_the_sum_of_the_others_is_a_warning(load):
    result = load("year,fleet,catch\n2019,a,100\n2019,b,200\n2019,EU,300\n", kind="catch")
    assert "'EU' looks like a total" in result.summary["warnings"][0]


def test_subtotals_among_reports(load):
    assert catches(
        load("year,vessel,x,catch\n2019,A,,1\n2019,A Total,,1\n2019,,Total,1\n2019,B,total,2\n")
    ) == [1, 2]


def test_files_with_differing_columns(load):
    with_species = "vessel,date,species,catch\nA,2020-03-02,cod,4\n"
    with pytest.raises(InputErrors, match="this file names no species"):
        load(FIRST, with_species)
    assert catches(
        load(FIRST, with_species, corrections="file,column,new_value\npart9.csv,species,cod\n")
    ) == [1, 1, 8, 4]
    result = load(FIRST, "vessel,date,report,catch\nA,2020-03-02,77,4\n")
    assert catches(result) == [1, 1, 8, 4] and "no column report" in result.summary["warnings"][0]


def test_a_new_version_replaces_a_numbered_report_whole(load):
    assert catches(
        load("report,version,date,species,catch\n7,v1,2020-03-01,cod,1\n7,v2,2020-03-01,ling,2\n")
    ) == [2]


def test_a_correction_takes_one_cell_of_a_wide_line(load):
    text = "year,landings,discards\n2019,100,10\n"
    assert catches(
        load(text, kind="catch", corrections="year,column,new_value\n2019,landings,105\n")
    ) == [105, 10]
    with pytest.raises(InputErrors, match="several cells of one line"):
        load(text, kind="catch", corrections="year,column,new_value\n2019,catch,105\n")


def test_a_later_file_replaces_a_hauls_catch(load):
    result = load("haul,catch\n1,10\n2,20\n", "haul,catch\n2,21\n", kind="haul_catches")
    assert catches(result) == [10, 21] and "1 rows are replaced" in result.summary["warnings"][0]


def test_files_in_different_units_of_length_are_converted(load):
    result = load("haul,length cm\n1,20\n", "haul,length mm\n2,205\n", kind="haul_lengths")
    assert (result.table.rows["length"].tolist(), result.table.length_unit) == ([20, 20.5], "cm")
    assert "all are converted to cm" in result.summary["warnings"][0]


def test_open_ended_classes_and_mixed_dates(load):
    rows = load("year,<20,20,25,+gp\n2000,1,2,3,4\n", kind="by_length").table.rows
    assert (rows["length"].tolist(), rows["plus_group"].tolist()) == (
        [15, 20, 25, 30],
        [0, 0, 0, 1],
    )
    assert load("date,catch\n04/25/2019,1\n03.04.2019,1\n").table.rows["month"].tolist() == [4, 4]
