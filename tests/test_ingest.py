import datetime
import gzip

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from helpers import read
from pytest import approx

from baranov.columns import COLUMNS
from baranov.errors import InputError, InputErrors
from baranov.tables import read_parquet, read_table, write_parquet, write_table

CLEAN = """\
vessel,date,area,depth,catch
Мурманск,2020-03-25,север,120,1234.5
Мурманск,2020-04-03,север,,0
Заря,2021-03-02,восток,85.5,12.25
"""
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1251": CLEAN.encode("cp1251"),
    "koi8-r": CLEAN.encode("koi8-r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaced thousands": CLEAN.replace(",", ";").replace("1234.5", "1\u00a0234,5"),
    "comma thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "padding": CLEAN.replace(",", " , "),
    "title and empty rows": "Reports of 2020, final\n\n"
    + CLEAN.replace("\nЗаря", "\n,,,,\n\nЗаря"),
    "total row": CLEAN + "Итого,,,,1246.75\n",
    "footnote": CLEAN + "Source: the fleet office\n",
    "russian headers": CLEAN.replace(
        "vessel,date,area,depth,catch", 'Судно,Дата,Район,"Глубина, м","Улов, т"'
    ),
    "unit in header": CLEAN.replace("catch", "CATCH_KG")
    .replace("1234.5", "1234500")
    .replace("12.25", "12250"),
    "missing marks": CLEAN.replace(",,", ",н/д,"),
    "day first": CLEAN.replace("2020-03-25", "25/03/2020").replace("2020-04-03", "03/04/2020"),
    "month first": CLEAN.replace("2020-03-25", "3/25/20").replace("2020-04-03", "4/3/20"),
    "dotted dates": CLEAN.replace("2020-04-03", "03.04.2020 18:30"),
    "named months": CLEAN.replace("2020-04-03", "3 апреля 2020").replace("2020-03-25", "25-Mar-20"),
    "excel dates": CLEAN.replace("2020-04-03", "43924"),
    "full stop": CLEAN.replace("север,,", "север.,,"),
    "full width": CLEAN.replace("120", "１２０"),
    "look-alikes": CLEAN.replace("Мурманск,2020-04", "мyрмaнск ,2020-04"),
}


@pytest.fixture
def load(tmp_path):
    def ingest(content, kind="daily_reports", **settings):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, kind, **settings)

    return ingest


def assert_clean(result):
    rows = result.table.rows
    assert rows["vessel"].tolist() == ["Мурманск", "Мурманск", "Заря"]
    assert rows["area"].tolist() == ["север", "север", "восток"]
    assert rows["date"].astype(str).tolist() == ["2020-03-25", "2020-04-03", "2021-03-02"]
    assert (rows["year"].tolist(), rows["month"].tolist()) == ([2020, 2020, 2021], [3, 4, 3])
    assert rows["depth"].fillna(-1).tolist() == [120, -1, 85.5]
    assert rows["catch"].tolist() == approx([1234.5, 0, 12.25])
    assert all("is taken to be in" in text for text in result.summary["warnings"])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_table(load, form):
    assert_clean(load(FORMS[form]))


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this file"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


HEADER = ["vessel", "date", "area", "depth", "catch"]
ROWS = [
    ["Мурманск  ", datetime.datetime(2020, 3, 25), "север", 120, 1234.5],
    ["Мурманск  ", datetime.date(2020, 4, 3), "север", None, 0],
    ["Заря", "02.03.2021", "восток", "85,5", 12.25],
]


def test_a_workbook_is_read_from_the_sheet_with_the_columns(tmp_path):
    result = read(workbook(tmp_path / "a.xlsx", {"data": [[], ["Title"], HEADER, *ROWS]}))
    assert_clean(result)
    assert result.table.rows["line"].tolist() == [4, 5, 6] and result.audit.empty


def test_several_fitting_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"2020": [HEADER, *ROWS[:2]], "2021": [HEADER, ROWS[2]]})
    with pytest.raises(InputErrors, match="several sheets have the needed columns: 2020, 2021"):
        read(path)
    assert len(read(path, sheet="2021").table.rows) == 1
    assert_clean(read(path, sheet=["2020", "2021"]))


def test_many_files_make_one_table(tmp_path):
    lines = CLEAN.splitlines(keepends=True)
    (tmp_path / "1.csv").write_text("".join(lines[:3]), encoding="cp1251")
    workbook(tmp_path / "2.xlsx", {"data": [HEADER[::-1], ROWS[2][::-1]]})
    (tmp_path / "~$2.xlsx").write_bytes(b"Excel's lock")
    assert_clean(read(tmp_path / "*"))


DIRTY = """\
date,vessel,depth,catch
2020-03-01,A,100,10
2020-03-02,"A
",deep,20

2020-13-45,A,100,40
2020-03-04,A,100,lots
2020-03-05,A,100,-5
2020-03-06,A,100,7,5
,A,100,80
2020-03-08,A,-100,160
Total,,,312
"""


def test_rows_and_tonnes_balance_and_the_audit_gives_lines(load):
    result = load(DIRTY, max_rejected=0.7, negative_catch="drop", unit="t", stock_unit="kg")
    dropped = result.audit[result.audit["action"] == "dropped"]
    assert dict(zip(dropped["line"], dropped["reason"], strict=True)) == {
        6: "date '2020-13-45' cannot be read",
        7: "catch 'lots' cannot be read",
        8: "the catch is negative",
        9: "the row has more cells than the header",
        10: "date is missing",
        12: "a row of totals",
    }
    assert set(result.audit["line"]) - set(dropped["line"]) == {3, 11}
    assert result.table.rows["catch"].tolist() == [10_000, 20_000, 160_000]
    assert result.summary["rows_read"] == 9 == len(result.table.rows) + len(dropped)
    assert (
        result.summary["catch_read"]
        == 624_000
        == result.table.rows["catch"].sum() + dropped["catch"].sum()
    )
    assert "5 of 8 rows cannot be used" in result.summary["warnings"][-1]


def test_positions_in_degrees_and_minutes(load):
    rows = load("year,lat,lon,catch\n2020,6948,4209,1\n2020,7030,-0130,1\n").table.rows
    assert rows["latitude"].tolist() == approx([69.8, 70.5])
    assert rows["longitude"].tolist() == approx([42.15, -1.5])


def test_extra_columns_are_numbers_or_labels(load):
    rows = load(
        "year,catch,SOAK,RECT,SKIPPER\n2020,1,1.5,007,Olsen\n",
        columns={"soak": "SOAK", "rect": "RECT", "skipper": "skipper"},
    ).table.rows
    assert rows.loc[0, ["soak", "rect", "skipper"]].tolist() == [1.5, "007", "Olsen"]


def test_settings_settle_what_is_ambiguous(load):
    text = 'date,catch\n03/04/2020,"1,234"\n'
    rows = load(text, date_order="month_first", decimal="point").table.rows
    assert (rows["month"][0], rows["catch"][0]) == (3, 1234)
    rows = load(text, date_order="day_first", decimal="comma").table.rows
    assert (rows["month"][0], rows["catch"][0]) == (4, 1.234)


def test_an_index_keeps_gaps_and_converts_a_unit_of_mass(load):
    result = load("Season,Index\n1988/89,2\n1989/90,NA\n1990-1991,3\n", "index", unit="kt")
    assert result.table.rows[["year", "value"]].to_numpy().tolist() == [[1988, 2000], [1990, 3000]]
    assert result.audit["line"].tolist() == [3]


@pytest.mark.parametrize(
    "content, kind, settings, words",
    [
        ("year,catch\n2000,1\n2001,-2\n", "catch", {}, "line 3: the catch is negative"),
        (
            "year,catch\n2000,1\n2003,2\n",
            "catch",
            {},
            "line 3: .* gap: there is no row for 2001, 2002",
        ),
        ("year,catch\n2000,1\n2001,\n2002,1\n", "catch", {}, "line 3: the catch is missing"),
        (
            "year,catch\n2000,1\n2000,2\n",
            "catch",
            {},
            "line 3: the row repeats the year of .*line 2",
        ),
        ("year,catch\n2000,1\n2001,2,5\n", "catch", {}, "line 3: the row has more cells"),
        (
            "year,catch\n2000,1\n2001 (Jan-Jun),2 t\n",
            "catch",
            {},
            "line 3: year '2001 .*cannot be read",
        ),
        ("year,catch\n2000,inf\n", "catch", {}, "line 2: catch 'inf' cannot be read"),
        ("year,cach\n2000,1\n", "catch", {}, "line 1: there is no column catch.*catch: cach"),
        ("year,catch,catch\n2000,1,2\n", "catch", {}, "several columns could be catch"),
        (
            "year,catch (kg)\n2000,1\n",
            "catch",
            {"unit": "t"},
            "the header .* and the setting t give different units",
        ),
        ("year,catch\n", "catch", {}, "no rows of data"),
        ("vessel\nЗаря\n".encode() + b"\xff", "vessels", {}, "line 3: the text is not in utf-8"),
        ("", "catch", {}, "nothing in it"),
        (b"PK\x03\x04broken", "catch", {}, "cannot be read"),
        ("year,value\n2000,0\n", "index", {}, "line 2: an index must be above zero"),
        ("vessel,class\nA,big\na,small\n", "vessels", {}, "line 3: the row repeats the vessel"),
        (
            'year,catch\n2000,"1,234"\n',
            "catch",
            {},
            "line 2: 1,234 may mean 1.234 or 1234. Set decimal",
        ),
        ("date,catch\n03/04/2020,1\n", "daily_reports", {}, "line 2: .*Set date_order"),
        ("year,catch\n2000,-1\n", "daily_reports", {}, "line 2: the catch is negative"),
        ("year,catch\n2000,1\n2000,x\n", "daily_reports", {}, "1 of 2 rows cannot be used.*line 3"),
        (
            'year,vessel,catch\n2000,"A,1\n2001,B,2\n2002,C,3\n',
            "daily_reports",
            {},
            "line 2: a quotation mark",
        ),
        (
            "year,catch,N\n2000,1,2\n",
            "daily_reports",
            {"columns": {"efort": "N"}},
            "Write 'effort'",
        ),
        ("year,catch\n2000,1\n", "daily_reports", {"columns": {"effort": "N"}}, "no column 'N'"),
    ],
)
def test_refusals(load, content, kind, settings, words):
    with pytest.raises((InputError, InputErrors), match=words):
        load(content, kind, **settings)


def test_a_stored_table_has_its_schema_unit_and_version(load, tmp_path):
    path = tmp_path / "table.parquet"
    write_table(path, load(CLEAN).table)
    table, metadata = read_parquet(path)
    assert metadata == {"format_version": 1, "kind": "daily_reports", "unit": "t"}
    assert table.column_names == [*COLUMNS["daily_reports"], "file", "sheet", "line"]
    assert (table["year"].type, table["date"].type, table["hours"].type) == (
        pa.int32(),
        pa.date32(),
        pa.float64(),
    )
    assert read_table(path).rows["date"][0] == pd.Timestamp("2020-03-25")
    write_parquet(path, table, {"format_version": 99})
    with pytest.raises(InputError, match="format version is 99"):
        read_table(path)
