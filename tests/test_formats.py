"""File formats, wide tables, limits, and properties that hold for any file."""

import csv
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import read
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from baranov.errors import InputError, InputErrors
from baranov.ingest import limits

REPORTS = pd.DataFrame(
    {
        "Судно": ["Заря", "Нева"],
        "Дата": pd.to_datetime(["2020-04-03", "2021-01-02"]),
        "Улов": [1.234, 20],
    }
)


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([REPORTS.columns, *REPORTS.to_numpy()]):
        for column, cell in enumerate(cells):
            style = xlwt.easyxf(num_format_str="DD.MM.YYYY" if column == 1 else "General")
            sheet.write(row, column, cell, style)
    book.save(str(path))


@pytest.mark.parametrize(
    "name, write",
    [
        ("a.xlsx", lambda path: REPORTS.to_excel(path, index=False)),
        ("a.ods", lambda path: REPORTS.to_excel(path, index=False, startrow=2, startcol=1)),
        ("a.xls", write_xls),
        ("a.parquet", REPORTS.to_parquet),
        ("a.tsv.gz", lambda path: REPORTS.to_csv(path, sep="\t", encoding="cp1251")),
        ("text.xls", lambda path: REPORTS.to_csv(path, sep="\t", encoding="utf-16")),
    ],
)
def test_each_format_gives_the_same_table(tmp_path, name, write):
    write(tmp_path / name)
    rows = read(tmp_path / name).table.rows
    assert rows[["vessel", "date", "catch"]].to_numpy().tolist() == REPORTS.to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "year,age,value\n2000,1,5\n2000,2+,6\n2001,2+,0\n",
        "year,1,2+\n2000,5,6\n2001,,0\n",
        "At age\n\nYear/Age;age 1;age 2+;Total\n2000/01;5;6;11\n2001/02;-;0;0\nTotal;5;6;11\n",
        ",X1,X2+\n2000,5,6\n2001,NA,0\n",
        "Возраст,2000,2001\n1,5,\n2+,6,0\n",
    ],
)
def test_wide_and_tidy_tables_are_the_same(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    rows = read(tmp_path / "a.csv", "by_age").table.rows.sort_values(["year", "age"])
    assert rows[["year", "age", "plus_group", "value"]].to_numpy().tolist() == [
        [2000, 1, 0, 5],
        [2000, 2, 1, 6],
        [2001, 2, 1, 0],
    ]


def test_length_classes_go_by_their_lower_limit(tmp_path):
    pd.DataFrame({"Год": [2000], "20-24,9": [1.5], 25: [2], "30+": [3]}).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    rows = read(tmp_path / "a.xlsx", "by_length").table.rows
    assert rows[["length", "value"]].to_numpy().tolist() == [[20, 1.5], [25, 2], [30, 3]]


def refused(path, words):
    with pytest.raises((InputError, InputErrors), match=words):
        read(path)


def test_limits(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MOST_BYTES + 1)
    refused(tmp_path / "huge.csv", "larger than 2 GiB")
    filler = b"0" * (limits.FREELY_UNPACKED_BYTES + 1)
    (tmp_path / "a.gz").write_bytes(gzip.compress(filler, 1))
    refused(tmp_path / "a.gz", "unpacks to more than")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", filler)
    refused(tmp_path / "a.xlsx", "unpacks to more than")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "stray"
    book.save(tmp_path / "b.xlsx")
    refused(tmp_path / "b.xlsx", "reaches out to column XFD and row 1048576")
    (tmp_path / "wide.csv").write_text("," * limits.MOST_COLUMNS)
    refused(tmp_path / "wide.csv", "more than 5,000 columns")
    (tmp_path / "b.csv").write_text(
        "year,catch,vessel\n" + "".join(f"2000,1,v{n}\n" for n in range(limits.MOST_LEVELS + 1))
    )
    refused(tmp_path / "b.csv", "more than 100,000 different labels")


quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
report = st.tuples(
    st.sampled_from(["Заря", "Полярный", 'Мыс "Нос"', "A;b,c|d"]),
    st.dates(pd.Timestamp("1960-01-01").date(), pd.Timestamp("2040-01-01").date()),
    st.integers(0, 10**9),
    st.integers(0, 3),
)


@quick
@given(
    reports=st.lists(report, min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251", "koi8-r"]),
    marks=st.sampled_from([("", "."), ("", ","), (" ", ","), (",", "."), (".", ",")]),
    date_format=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y"]),
    title=st.booleans(),
    newline=st.sampled_from(["\n", "\r\n"]),
)
def test_any_dialect_is_read_right_or_called_ambiguous(
    tmp_path_factory, reports, delimiter, encoding, marks, date_format, title, newline
):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=newline)
    writer.writerows([["Суточные донесения"], []] * title + [["Судно", "Дата", "Улов"]])
    for vessel, date, digits, places in reports:
        catch = f"{digits / 10**places:,.{places}f}".translate(
            {ord(","): marks[0], ord("."): marks[1]}
        )
        writer.writerow([vessel, date.strftime(date_format), catch])
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(stream.getvalue().encode(encoding))
    # A lone 1.234 is a decimal by default, so thousands marked with points need the setting.
    told = {"decimal": "comma"} if marks[0] == "." else {}
    try:
        rows = read(path, **told).table.rows
    except InputErrors as error:
        assert "Set decimal" in str(error) or "Set date_order" in str(error)
        told = {
            "decimal": "point" if marks[1] == "." else "comma",
            "date_order": "month_first" if date_format[1] == "m" else "day_first",
        }
        rows = read(path, **told).table.rows
    assert rows["vessel"].tolist() == [vessel for vessel, *_ in reports]
    assert rows["date"].dt.date.tolist() == [date for _, date, *_ in reports]
    assert rows["catch"].tolist() == approx([digits / 10**places for *_, digits, places in reports])


cell = st.sampled_from(
    [
        "",
        "1",
        "2.5",
        "-3",
        "2020",
        "2021",
        "2020-03-01",
        "A",
        "NA",
        "Total",
        "1,5",
        '"',
        "1e400",
        " ",
        "2+",
        "é",
    ]
)
HEADERS = {
    "daily_reports": "year,vessel,catch,date",
    "catch": "year,landings,discards",
    "index": "year,value,cv,index",
    "vessels": "vessel,power",
    "by_age": "year,1,2",
    "hauls": "haul,year,distance,spread",
    "haul_catches": "haul,catch,species",
    "haul_lengths": "haul,10,20",
    "age_samples": "year,length,age",
    "strata": "stratum,area",
}


@pytest.mark.parametrize("kind", HEADERS)
@settings(quick, max_examples=60)
@given(rows=st.lists(st.lists(cell, max_size=5), max_size=5))
def test_any_rows_give_a_balanced_table_or_a_plain_error(tmp_path_factory, kind, rows):
    path = tmp_path_factory.getbasetemp() / "messy.csv"
    path.write_text("\n".join([HEADERS[kind], *map(",".join, rows)]), encoding="utf-8")
    try:
        result = read(path, kind, **({"max_rejected": 1} if kind == "daily_reports" else {}))
    except (InputError, InputErrors) as error:
        assert str(error).endswith(".")
        return
    assert (
        result.summary["rows_read"]
        == len(result.table.rows) + (result.audit["action"] == "dropped").sum()
    )


@quick
@given(
    start=st.sampled_from(
        [
            b"",
            b"PK\x03\x04",
            b"PAR1",
            b"\x1f\x8b",
            b"\xff\xfe",
            b"\xd0\xcf\x11\xe0",
            b"year,catch\n",
        ]
    ),
    rest=st.binary(max_size=60),
)
def test_any_bytes_give_a_table_or_a_plain_error(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "bytes.csv"
    path.write_bytes(start + rest)
    try:
        assert len(read(path, "catch").table.rows)
    except (InputError, InputErrors) as error:
        assert "bytes.csv" in str(error)
