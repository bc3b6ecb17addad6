"""Sheets, merged and error cells, archives, R files, and the files that a pattern matches."""

import lzma
import zipfile

import pandas as pd
import pytest
import rdata
import xlwt
from helpers import read
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P
from reading_helpers import figures, load, stops, warnings, workbook

from baranov.ingest.source import ingest
from baranov.settings.data import data_settings

CATCH = [["year", "catch"], [2021, 1], [2022, 2]]
TEXT = "year,catch\n2021,1\n2022,2\n"
BY_YEAR = {2021: 1, 2022: 2}
# Both headers and the year are merged over two cells.
MERGED = [["Year", "Fleet", "Catch, t", None], [None, None, "Landings", "Discards"]]
MERGED += [[2021, "a", 1, 2], [None, "b", 4, 8]]
SPANS = [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3), (2, 3, 0, 0)]


def write_xlsx(path):
    workbook(path, {"S": MERGED}, merged=["A1:A2", "B1:B2", "C1:D1", "A3:A4"])


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S", cell_overwrite_ok=True)
    for row, cells in enumerate(MERGED):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    for span in SPANS:
        sheet.merge(*span)
    book.save(str(path))


def write_ods(path):
    book, table = OpenDocumentSpreadsheet(), Table(name="S")
    spans = {
        (top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in SPANS
    }
    for row, cells in enumerate(MERGED):
        table.addElement(element := TableRow())
        for column, value in enumerate(cells):
            down, across = spans.get((row, column), (1, 1))
            cell = TableCell(
                valuetype="string", numberrowsspanned=down, numbercolumnsspanned=across
            )
            cell.addElement(P(text=str(value)))
            element.addElement(CoveredTableCell() if value is None else cell)
    book.spreadsheet.addElement(table)
    book.save(str(path))


@pytest.mark.parametrize(
    "name, write", [("a.xlsx", write_xlsx), ("a.xls", write_xls), ("a.ods", write_ods)]
)
def test_merged_cells(tmp_path, name, write):
    write(tmp_path / name)
    result = read(tmp_path / name, "catch")
    assert figures(result, "year", "type") == {(2021, "landings"): 5, (2021, "discards"): 10}
    assert result.audit.empty and result.summary["files"][0]["header_lines"] == [1, 2]


def test_a_merged_unit_serves_all_its_columns(tmp_path):
    rows = [["Год", "Россия", "Норвегия"], [None, "тыс. т", None], [2020, 1, 2]]
    result = read(workbook(tmp_path / "a.xlsx", {"S": rows}, merged=["A1:A2", "B2:C2"]), "catch")
    assert figures(result, "year") == {2020: 3000} and not warnings(result)


def test_a_merged_date_serves_all_its_reports_but_a_merged_catch_does_not(tmp_path):
    rows = [["date", "vessel", "catch"], ["2021-03-01", "A", 1], [None, "B", 2], [None, "C", None]]
    path = workbook(tmp_path / "a.xlsx", {"S": rows}, merged=["A2:A4", "C3:C4"])
    result = read(path, max_rejected=0.5)
    assert figures(result, "year") == {2021: 3} and "merged over several cells" in warnings(result)


def test_error_cells(tmp_path):
    def index(cell, **settings):
        rows = [["year", "value"], [2021, 1], [2022, cell]]
        return read(workbook(tmp_path / "a.xlsx", {"S": rows}), "index", **settings)

    with stops("line 3: value '#DIV/0!' cannot be read"):
        index("#DIV/0!")
    with stops("line 3: value is a formula whose value is not stored"):
        index("=B2*2")
    assert "#N/A" in warnings(index("#N/A"))
    for cell in ("#REF!", "#N/A"):
        result = index(cell, ignore="error cells")
        assert figures(result, "year") == {2021: 1} and not warnings(result)


def test_a_formula_without_a_value_stops_even_daily_reports(tmp_path):
    rows = [["year", "catch", "vessel"], *[[2021, 1, "A"]] * 20, [2021, 1, "=C2"]]
    with stops("line 22: vessel is a formula"):
        read(workbook(tmp_path / "a.xlsx", {"S": rows}))


def test_a_hidden_sheet_is_never_read_in_place_of_a_visible_one(tmp_path):
    sheets = {"old": CATCH, "new": [["Jahr", "Fang"], [2021, 5], [2022, 6]]}
    path = workbook(tmp_path / "a.xlsx", sheets, hidden=["old"])
    with stops("only the hidden sheet old has the needed columns"):
        read(path, "catch")
    result = read(path, "catch", columns={"year": "Jahr", "catch": "Fang"})
    assert figures(result, "year") == {2021: 5, 2022: 6} and not warnings(result)
    path = workbook(tmp_path / "b.xlsx", {"old": CATCH[:2], "new": CATCH}, hidden=["old"])
    assert figures(read(path, "catch"), "year") == BY_YEAR


def test_another_sheet_is_a_warning_until_it_is_accounted_for(tmp_path):
    survey = [["year", "cpue"], [2021, 5], [2022, 6]]
    path = workbook(
        tmp_path / "a.xlsx",
        {
            "a": CATCH,
            "b": survey,
            "notes": [["Updated", 2022]],
            "gears": [[1, "Trawl"], [2, "Line"]],
        },
    )
    assert "The sheet 'b'" in warnings(read(path, "catch"))
    assert warnings(read(path, "catch")).count("The sheet") == 1
    assert not warnings(read(path, "catch", ignore="b"))
    assert not warnings(read(path, "catch", sheet="a"))
    catch, index = (
        data_settings({"kind": kind, "files": str(path)}) for kind in ("catch", "index")
    )
    assert not warnings(ingest(catch, "t", siblings=[index]))


def test_a_new_years_sheet_is_a_warning(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"2021": CATCH[:2], "2022": CATCH[::2]})
    assert "The sheet '2022'" in warnings(read(path, "catch", sheet="2021"))


def test_a_unit_in_the_name_of_a_sheet_is_asked_about(tmp_path):
    with stops("unit: the name 'Catch, kg'"):
        read(workbook(tmp_path / "a.xlsx", {"Catch, kg": CATCH}), "catch")


def write_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data/catch.csv", TEXT)
        archive.writestr("README.txt", "Catches of 2021, 2022")


FRAME = pd.DataFrame({"year": [2021, 2022], "catch": [1.0, 2.0]})


@pytest.mark.parametrize(
    "name, write",
    [
        ("a.zip", write_zip),
        ("a.csv.xz", lambda path: path.write_bytes(lzma.compress(TEXT.encode()))),
        ("a.rda", lambda path: rdata.write_rda(path, {"catches": FRAME})),
        ("a.RData", lambda path: rdata.write_rda(path, {"x": FRAME, "n": 3}, compression="bzip2")),
        ("a.rds", lambda path: rdata.write_rds(path, FRAME)),
        ("a.txt", lambda path: path.write_text("  year   catch\n  2021       1\n  2022       2\n")),
        ("r.txt", lambda path: path.write_text('"year" "catch"\n"1" 2021 1\n"2" 2022 2\n')),
        ("a.csv", lambda path: path.write_bytes("год;вылов\n2021;1\n2022;2\n".encode("cp866"))),
    ],
)
def test_formats(tmp_path, name, write):
    write(tmp_path / name)
    result = read(tmp_path / name, "catch")
    assert figures(result, "year") == BY_YEAR
    assert not warnings(result) or "cp866" in warnings(result)


def test_a_gap_in_aligned_text_stays_in_its_column(tmp_path):
    text = "year     1     2     3¶2021    10          30¶2022    11    21    31"
    assert figures(load(tmp_path, "by_age", text), "age") == {1: 21, 2: 21, 3: 61}


def test_the_files_that_a_pattern_matches(tmp_path):
    folder = tmp_path / "cod [2024]"
    folder.mkdir()
    (folder / "2021.csv").write_text("year,catch\n2021,1\n")
    (folder / "2022.CSV").write_text("year,catch\n2022,2\n")
    (folder / "README.md").write_text("Catches")
    for pattern in (folder / "*.csv", folder):
        assert figures(read(pattern, "catch"), "year") == BY_YEAR
    assert figures(read(folder, "catch", ignore="2022.CSV"), "year") == {2021: 1}
    (folder / "2023.csv").symlink_to(tmp_path / "gone.csv")
    with stops("2023.csv is a link to a file that is not there"):
        read(folder / "*.csv", "catch")


def test_a_ragged_file_with_thousands_of_headers_is_refused(tmp_path):
    header = ",".join(["year", *map(str, range(1, 4900))])
    with stops("its many rows have far fewer cells"):
        load(tmp_path, "by_length", header + "¶2021,1" * 200_000)
