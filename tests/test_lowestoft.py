import numpy as np
import pytest
from age_helpers import age_stock, assembled, at_age, fit_cohorts
from helpers import read
from pytest import approx

from baranov.errors import InputError, InputErrors
from baranov.ingest.lowestoft.writing import lowestoft_texts

HEAD = "Catch (thousands)\n1 2\n2001 2003\n1 3\n1\n"
BODY = "10 20.5 30\n11 0 31\n12 -1 NA\n"
CELLS = [10, 20.5, 30, 11, 0, 31, 12]
FLEET = "Trawl: Q1/a\n2001 2002\n1 1 0.25 0.5\n1 2\n100 50 20 7\n10 4 -1 7\n"


@pytest.fixture
def files(tmp_path):
    def write_and_read(texts, pattern="*", **settings):
        for name, text in texts.items():
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(tmp_path / pattern, "lowestoft", **settings)

    return write_and_read


def roles(result):
    return {file["file"].rpartition("/")[2]: file["holds"] for file in result.summary["files"]}


def constant(code, value=0.5, title="Title"):
    return f"{title}\n1 {code}\n2001 2003\n1 3\n3\n{value}\n"


@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY,
        (HEAD + BODY).replace("\n", "\t\r\n \r\n").replace(" 2", "\t2") + "\x1a junk",
        (HEAD + BODY).replace("\n", "\r").strip(),
        HEAD + BODY.replace("\n", " # 1999 2\n"),
        (HEAD + BODY).replace(" ", ","),
        (HEAD + BODY).replace(" ", ", "),
        HEAD + BODY.replace(".", ","),
        (HEAD + BODY.replace(".", ",")).replace(" ", ";"),
        HEAD + "1.0e+01 2.05D1\n30\n11 0\n31\n12\n-1 NA\n",
        HEAD + "2001 10 20.5 30\n2002 11 0 31\n2003 12 -1 NA\n",
        "\n" + HEAD.replace("1 3", "1 3 ages") + BODY,
        (HEAD + BODY).encode("utf-16"),
    ],
)
def test_spellings_of_one_table(files, text):
    result = files({"cn.dat": text})
    assert result.table.rows["value"].tolist() == CELLS
    assert result.table.rows["age"].tolist() == [1, 2, 3, 1, 2, 3, 1]
    assert result.audit["reason"].tolist() == ["no value: missing, and not zero"] * 2


@pytest.mark.parametrize(
    "text, words",
    [
        (
            HEAD + "10 20 30\n11 21 31\n",
            "line 7: the header declares 3 rows, and the table ends after 2",
        ),
        (HEAD + "10 20\n11 21 31\n12 22 32\n", "line 6: the row has 2 values"),
        (HEAD + "10 20 30\n1 100 21 31\n12 22 32\n", "line 7: the row has 4 values"),
        (HEAD + BODY.replace("31", "3l"), "line 7: '3l' is not a number"),
        (HEAD + "1,200 20 30\n11 21 31\n12 22 32\n", "line 6: the comma in 1,200 is ambiguous"),
        (
            HEAD.replace("2001 2003", "2003 2001") + BODY,
            "line 3: '2003 2001' is not a first and a last year",
        ),
        (HEAD.replace("\n1\n", "\n4\n") + BODY, "line 5: '4' is not a layout"),
        (HEAD.replace("thousands", "millions") + BODY, "suggests millions"),
        ("", "ends before its values"),
    ],
)
def test_faults_name_their_line(files, text, words):
    with pytest.raises((InputError, InputErrors), match=words):
        files({"cn.dat": text})


def test_a_long_body_is_cut_with_a_warning_and_an_audit_row(files):
    result = files({"cn.dat": HEAD + BODY + "13 23 33\n"})
    assert result.table.rows["value"].tolist() == CELLS
    assert "more rows than its header declares" in result.summary["warnings"][0]
    assert result.audit["line"].tolist() == [8, 8, 9]


def test_fleets_are_read_to_the_end_and_per_effort(files):
    rows = files(
        {"x.tun": "Title\n666\n" + FLEET + "Eggs\n2001 2002\n1 1 0 0\n-1 -1\n1 7\n1 9"}
    ).table.rows
    assert rows["value"].tolist() == [0.5, 0.2, 0.4, 7, 9]
    assert rows["fleet"].unique().tolist() == ["Trawl: Q1/a", "Eggs"]
    assert rows["age"].isna().tolist() == [False] * 3 + [True] * 2 and rows["end"][0] == 0.5


def test_a_fleet_with_a_broken_header_is_not_passed_over(files):
    with pytest.raises(InputErrors, match="line 10: a fleet seems to start here"):
        files({"x.tun": "Title\n102\n" + FLEET + FLEET.replace("1 1 0.25 0.5", "1 1")})


def test_one_fleet_in_two_files_is_refused(files):
    with pytest.raises(InputError, match="is in both"):
        files({"old.tun": "Title\n101\n" + FLEET, "new.tun": "Title\n101\n" + FLEET})


def test_an_index_file_brings_its_files_and_settles_their_roles(files):
    texts = {f"F{n}.TXT": constant(2) for n in range(1, 6)}
    listed = "".join(f"C:\\Users\\a b\\f{n}.txt\n\n" for n in range(1, 6))
    result = files(texts | {"set.idx": f"Title\n1\n{listed}gone.txt\n****\n"}, "set.idx")
    assert list(roles(result).values()) == [
        "catch_numbers",
        "catch_weights",
        "stock_weights",
        "m",
        "maturity",
    ]
    assert "gone.txt" in result.summary["warnings"][0]


def test_roles_go_by_name_then_by_code_and_else_are_asked_for(files):
    result = files({"cod_mo.dat": constant(2), "codsw.dat": constant(2), "a.dat": constant(5)})
    assert roles(result) == {"a.dat": "m", "cod_mo.dat": "maturity", "codsw.dat": "stock_weights"}
    with pytest.raises(InputError, match=r"roles: \{b.dat"):
        files({"b.dat": constant(2)})
    assert roles(files({}, roles={"B.dat": "other"}))["b.dat"] == "other"


def test_the_whole_catch_outranks_the_landings(files):
    found = roles(files({"a.dat": constant(2), "b.dat": constant(25)}))
    assert found == {"a.dat": "landed_numbers", "b.dat": "catch_numbers"}


def test_units_are_converted(files):
    texts = {"cn.dat": constant(2, 3), "cw.dat": constant(3, 500), "la.dat": constant(1, 4500)}
    result = files(texts, numbers_unit="millions", weight_unit="g", stock_unit="kt")
    values = result.table.rows.groupby("quantity", observed=True)["value"].first()
    assert values.to_dict() == approx(
        {"catch_numbers": 3000, "catch_weights": 0.5, "total_catch": 4.5}
    )


def test_a_correction_mends_a_cell(files, tmp_path):
    fixes = "quantity,year,age,column,new_value\ncatch_numbers,2003,2,value,22\n"
    result = files(
        {"cn.dat": HEAD + BODY, "fixes.csv": fixes}, corrections=str(tmp_path / "fixes.csv")
    )
    assert result.table.rows["value"].tolist() == [*CELLS, 22]


def test_written_files_give_the_same_fit(files):
    stock = age_stock(catch_sd=0.2, index_sd=0.2)
    stock.catch[7, 2] = np.nan
    indices = {"survey": {"timing": [0.2, 0.3]}, "eggs": {"measures": "ssb", "scale": "absolute"}}
    table = assembled(stock.settings(indices=indices), stock.tables(), "kt").table
    written = files(lowestoft_texts(table, 1000), "index.txt")
    keys = {"files.survey": {"plus_group": True}, "files.eggs": indices["eggs"]}
    *_, fit = fit_cohorts(
        {"method": "isvpa", "data": "files", "indices": keys}, {"files": written.table}
    )
    assert at_age(fit)[0] == approx(at_age(stock.fit(indices=indices)[2])[0], rel=1e-6)
    assert not written.summary["warnings"]


def test_a_file_that_only_the_index_names_is_watched(project):
    project.write("raw/cn.dat", HEAD + BODY)
    project.write("raw/index.txt", "Title\n1\ncn.dat\n")
    project.stock("cod", {"data": {"ages": {"kind": "lowestoft", "files": "raw/index.txt"}}})
    assert project.run_here() is None
    project.write("raw/cn.dat", HEAD + BODY.replace("NA", "32"))
    assert project.run_here(skip=()) is None
    assert project.result("cod/data/ages.summary.json")["rows_kept"] == 8


def test_an_index_file_may_point_into_a_folder(files, tmp_path):
    (tmp_path / "2009").mkdir()
    texts = {
        "mo.dat": constant(6, 0.1),
        "2009/mo.dat": constant(6, 0.9),
        "i.txt": "T\n1\n2009\\MO.DAT\n",
    }
    assert set(files(texts, "i.txt").table.rows["value"]) == {0.9}


def test_a_title_that_contradicts_the_unit_is_settled_file_by_file(files):
    texts = {"cw.dat": constant(3, 0.5, "Weights (kg)"), "sw.dat": constant(4, 500, "Масса, г")}
    for settings in ({}, {"weight_unit": "g"}):
        with pytest.raises(InputError, match="for this one"):
            files(texts, **settings)
    assert set(files(texts, units={"sw.dat": "g"}).table.rows["value"]) == {0.5}


def flr_set(**changes):
    cells = {
        "LANUM": (2, 8),
        "DISNUM": (22, 2),
        "CANUM": (25, 10),
        "WELAND": (3, 1),
        "WEDIS": (23, 0.5),
    }
    cells |= {
        "WECA": (26, 0.9),
        "LATON": (1, 32),
        "CATON": (24, 36),
        "NATMOR": (5, 0.2),
        "MATPROP": (6, 1),
    }
    return {
        f"ple-{name}.txt": f"T (thousands, kg)\n1 {own[0]}\n2001 2006\n1 4\n3\n{own[1]}\n"
        for name, own in (cells | changes).items()
        if own
    }


@pytest.mark.parametrize("keys", [{}, {"catch_at_age": "f.landed_numbers", "discards": "f"}])
def test_discards_count_once_in_a_set_that_has_landings_and_catch(files, keys):
    tables, model = {"f": files(flr_set()).table}, {"method": "isvpa", "data": "f"}
    result = assembled(model | keys | ({"discard_weights": "f"} if keys else {}), tables)
    assert result.table.rows.query("quantity == 'total_catch'")["value"].tolist() == approx(
        [36] * 6
    )
    assert not result.warnings
    with pytest.raises(InputError, match="has the discards already"):
        assembled(model | {"discards": "f"}, tables)


def test_biology_is_not_stretched_over_ages_that_its_file_lacks(files):
    texts = flr_set(MATPROP=None) | {"mo.dat": "T\n1 6\n2001 2006\n1 2\n2\n0 0.5\n"}
    with pytest.raises(InputError, match="no value at age 3, 4"):
        assembled({"method": "isvpa", "data": "f"}, {"f": files(texts).table})
