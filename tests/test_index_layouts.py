"""Indices and their errors, and tables by age or length, as people lay them out."""

import math

import numpy as np
import pytest
from helpers import read
from pytest import approx
from reading_helpers import figures, load, stops, warnings

from baranov.indices.result import ready_made

Z_90, Z_95 = 1.6448536, 1.9599640


def lognormal_cv(log_sd):
    return math.sqrt(math.exp(log_sd**2) - 1)


@pytest.mark.parametrize(
    "text, settings, cv",
    [
        ("year,value,cv¶2021,10,0.2", {}, 0.2),
        ("year,value,se¶2021,10,2", {}, 0.2),
        ("year,value,se¶2021,10,0.2", {"errors": "se"}, 0.02),
        ("year,value,se¶2021,10,0.2", {"errors": "log_se"}, lognormal_cv(0.2)),
        ("year,value,SE (log)¶2021,10,0.2", {}, lognormal_cv(0.2)),
        ("year,value,CV (%)¶2021,10,25", {}, 0.25),
        ("year,value,cv¶2021,10,25%", {}, 0.25),
        ("year,value,cv¶2021,10,25", {"errors": "cv_percent"}, 0.25),
        ("год;индекс;Коэффициент вариации, %¶2021;10;25", {}, 0.25),
        ("Year,Biomass,,¶,Lower,Mean,Upper¶2021,5,10,20", {}, lognormal_cv(math.log(2) / Z_95)),
        ("year,value,lower 90%,upper 90%¶2021,10,8,12", {}, 0.2 / Z_90),
        ("year,value,lo,hi¶2021,10,8,12", {"confidence": 0.9}, 0.2 / Z_90),
        ("year,value,2.5%,97.5%¶2021,10,8,12", {}, 0.2 / Z_95),
        ("Year,Biomass,95% CI,¶,,Lower,Upper¶2021,10,8,12", {}, 0.2 / Z_95),
        ("With 90% confidence limits¶year,value,lower,upper¶2021,10,8,12", {}, 0.2 / Z_90),
        ("year,biomass (t),SE (kg)¶2021,10,2000", {}, 0.2),
        ("year,value,x¶2021,10,2", {"columns": {"se": "x"}}, 0.2),
        ("year,2021,2022¶value,10,10¶cv,0.3,0.3", {}, 0.3),
        ("year,2021,2022¶Biomass,10,10¶SE,3,3", {}, 0.3),
    ],
)
def test_errors_become_a_cv(tmp_path, text, settings, cv):
    result = load(tmp_path, "index", text, **settings)
    rows = result.table.rows
    assert (rows["value"] == 10).all() and rows["cv"].to_numpy() == approx(cv)
    assert not warnings(result)


def test_errors_and_limits_follow_the_unit_of_the_values(tmp_path):
    result = load(tmp_path, "index", "year,value,se¶2021,10,2", unit="kt")
    assert result.table.rows.loc[0, ["value", "cv"]].tolist() == approx([1e4, 0.2])
    table = load(tmp_path, "index", "year,value,lower,upper¶2021,10,8,13", unit="kt").table
    assert ready_made(table).series.loc[0, ["lower", "upper"]].tolist() == [8e3, 13e3]


@pytest.mark.parametrize(
    "text, settings, words",
    [
        ("Year,CPUE,¶,Nominal,Standardised¶2021,5,10", {}, "several columns could be value"),
        ("year,value,se¶2021,10,0.2", {}, "errors: se or errors: log_se"),
        ("year,value,cv¶2021,10,25", {}, "may be in per cent"),
        ("year,value,CV %¶2021,10,0.25", {}, "says per cent, but all are below 1"),
        ("year,value,lower,upper¶2021,10,11,12", {}, "not between its limits"),
        ("Year,CV,A,CV,B¶2021,0.1,5,0.2,10", {"series": "all"}, "which series the column B"),
        ("year,value¶2021,10", {"errors": "se"}, "no column se"),
        ("year,value¶2021,10", {"confidence": 0.9}, "no limits are read"),
        ("year,2021,2022¶catch,1,2¶cpue,3,4", {}, "several rows could be the index"),
        ("year,cpue (kg/h)¶2021,10", {"unit": "t/h", "columns": {"value": "cpue (kg/h)"}}, "units"),
    ],
)
def test_a_doubtful_index_stops(tmp_path, text, settings, words):
    with stops(words):
        load(tmp_path, "index", text, **settings)


@pytest.mark.parametrize(
    "text, settings, expected",
    [
        ("year,A,B¶2021,1,2", {"series": "all"}, {"A": 1, "B": 2}),
        ("year,A,B,C¶2021,1,2,3", {"series": ["A", "C"]}, {"A": 1, "C": 3}),
        ("Year,Index,¶,Spring,Autumn¶2021,1,2", {"series": "all"}, {"Spring": 1, "Autumn": 2}),
        ("year,A,A cv,B,B cv¶2021,1,0.1,2,0.2", {}, {"A": 1, "B": 2}),
        ("Year,A,,B,¶,Index,CV,Index,CV¶2021,1,0.1,2,0.2", {}, {"A": 1, "B": 2}),
        ("year,NW,SE¶2021,10,20", {"series": "all"}, {"NW": 10, "SE": 20}),
        ("year,Upper Bay,B¶2021,1,2", {"series": ["Upper Bay", "B"]}, {"Upper Bay": 1, "B": 2}),
        ("survey,2021,2022¶A,1,1¶Total,2,2", {}, {"A": 2, "Total": 4}),
        ("year,index,value¶2021,A,1¶2021,B,2", {"keep": {"index": {"exclude": "A"}}}, {"B": 2}),
    ],
)
def test_series(tmp_path, text, settings, expected):
    result = load(tmp_path, "index", text, **settings)
    assert figures(result, "index") == expected and not warnings(result)
    if "cv" in text.lower():
        assert figures(result, "index", of="cv") == {"A": 0.1, "B": 0.2}


def test_years_across_the_columns(tmp_path):
    result = load(tmp_path, "index", "year,2021,2022¶value,1,2")
    assert figures(result, "year") == {2021: 1, 2022: 2} and "index" not in result.table.rows


@pytest.mark.parametrize(
    "text, words",
    [
        ("Year,CPUE,Standardised CPUE¶2021,5,10", "'Standardised CPUE'"),
        ("year,value,2 SE¶2021,100,40", "'2 SE'"),
        ("year,value,-SE,+SE¶2021,100,80,120", "'-SE'"),
        ("year,survey,value¶2020,old,10¶2021,new,30", "tells apart old, new"),
        ("year,value,cv¶2020,1,0.2¶2021,1,25¶2022,1,0.3", "may be in per cent"),
    ],
)
def test_what_is_left_of_an_index(tmp_path, text, words):
    assert words in warnings(load(tmp_path, "index", text))


def test_a_remark_makes_no_total(tmp_path):
    result = load(tmp_path, "index", "comment,year,value,note¶total,2021,1,¶,2022,1,sum")
    assert figures(result, "year") == {2021: 1, 2022: 1}


@pytest.mark.parametrize("name, errors", [("cv.csv", None), ("b.csv", "cv"), ("b.csv", "se")])
def test_eight_series_take_their_errors_from_a_second_file(tmp_path, name, errors):
    fleets, years = [f"F{n}" for n in range(1, 9)], np.arange(2000, 2004)
    values, cvs = np.outer(years - 1990, range(1, 9)), np.outer(years - 1999, range(1, 9)) / 100

    def write(path, table, order):
        lines = [["year", *(fleets[n] for n in order)]]
        lines += [[year, *row[order]] for year, row in zip(years, table, strict=True)]
        path.write_text("\n".join(",".join(map(str, line)) for line in lines))

    write(tmp_path / "a.csv", values, list(range(8)))
    write(tmp_path / name, cvs * values if errors == "se" else cvs, list(range(7, -1, -1)))
    settings = {"series": "all", "error_files": str(tmp_path / name), "errors": errors}
    result = read(tmp_path / "*.csv", "index", **settings)
    wide = result.table.rows.pivot(index="year", columns="index")
    assert wide["value"].to_numpy() == approx(values) and wide["cv"].to_numpy() == approx(cvs)
    assert not warnings(result)
    with stops("belongs under `error_files`"):
        read(tmp_path / "*.csv", "index", series="all")


def test_the_unit_of_an_index_is_taken_from_its_header(tmp_path):
    result = load(tmp_path, "index", "year,biomass (kt)¶2021,2")
    assert (figures(result, "year"), result.table.unit) == ({2021: 2000}, "t")
    assert "converted to t" in warnings(result)
    result = load(tmp_path, "index", "year,cpue,unit¶2021,2,t/h¶2022,3000,kg/h")
    assert (figures(result, "year"), result.table.unit) == ({2021: 2, 2022: 3}, "t/h")
    result = load(tmp_path, "index", "Survey biomass, thousand tonnes¶year,value¶2021,2")
    assert "suggests a unit other than t" in warnings(result)


@pytest.mark.parametrize(
    "text",
    [
        "Год,1 год,2 года¶2021,5,6",
        "Year,Age,¶,1,2¶2021,5,6",
        ",Age,¶Year,1,2¶2021,5,6",
        "Year,1,2,Total,N¶2021,5,6,11,300",
        "year,age,value¶2021,1,5¶,2,6",
        "year,2,1¶2021,6,5",
    ],
)
def test_ages(tmp_path, text):
    result = load(tmp_path, "by_age", text)
    assert figures(result, "year", "age") == {(2021, 1): 5, (2021, 2): 6} and not warnings(result)


def test_a_second_block_of_a_wide_table_is_read_by_its_own_ages(tmp_path):
    result = load(tmp_path, "by_age", "year,1,2¶2021,5,6¶¶year,3,4¶2021,7,8¶year,1,2¶2022,1,1")
    assert figures(result, "age") == {1: 6, 2: 7, 3: 7, 4: 8} and not warnings(result)


def test_what_is_left_of_a_wide_table(tmp_path):
    assert "'older'" in warnings(load(tmp_path, "by_age", "year,1,2,older¶2021,5,6,7"))
    with stops("year '2022a' cannot be read"):
        load(tmp_path, "by_age", "year,1,2¶2021,5,6¶2022a,7,8¶2023,1,1")
    with stops("A second table starts at line 5"):
        load(tmp_path, "by_age", "year,1,2¶2021,5,6¶¶Weights¶year,1,2¶2021,0.1,0.2")


def test_one_column_shows_the_thousands_mark_of_another(tmp_path):
    result = load(tmp_path, "by_age", 'year,1,2¶2021,"1,234.5","1,020"¶2022,1,0.5')
    assert figures(result, "age") == {1: 1235.5, 2: 1020.5}


def test_units_by_age(tmp_path):
    text = "year,age,number (thousands)¶2021,1,5"
    with stops("give different units"):
        load(tmp_path, "by_age", text, unit="millions")
    assert load(tmp_path, "by_age", text).table.unit == "thousands"
    assert load(tmp_path, "by_age", "year,age,number¶2021,1,5", unit="millions").table.unit
    result = load(tmp_path, "by_age", "Numbers in thousands¶year,1,2¶2021,5,6", unit="millions")
    assert "suggests a unit other than millions" in warnings(result)


@pytest.mark.parametrize("date", ["14-Oct", "Oct-14", "2014-10-01", "14.10.2026", "46309"])
def test_length_classes_that_became_dates_stop(tmp_path, date):
    text = f"year,{date},15-19,20-24¶2021,1,2,3"
    with stops("turned classes into dates.*column B"):
        load(tmp_path, "by_length", text)
    result = load(tmp_path, "by_length", text, headers={"column B": "10-14"})
    assert figures(result, "length") == {10: 1, 15: 2, 20: 3}


def test_codes_for_missing_ages_and_lengths(tmp_path):
    text = "year,length,age¶2021,30,3¶2021,40,999¶2021,9999,4¶2021,35,-9"
    result = load(tmp_path, "age_samples", text)
    assert result.table.rows[["length", "age"]].to_numpy().tolist() == [[30, 3]]
    assert "999 is taken as a code" in warnings(result)
    old = load(tmp_path, "age_samples", "year,length,age¶2021,950,90¶2021,999,99")
    assert len(old.table.rows) == 2
