"""Total landings, ICA index files, missing values in written files, and what is not read."""

import numpy as np
import pytest
from age_helpers import age_stock, assembled, at_age, fit_cohorts
from helpers import read
from pytest import approx

from baranov.errors import InputError, InputErrors
from baranov.ingest.lowestoft.writing import lowestoft_texts

HEAD = "Catch (thousands)\n1 2\n2001 2003\n1 3\n1\n"
BODY = "10 20 30\n11 21 31\n12 22 32\n"
TOTAL = "Total\n1 1\n2001 2003\n1 3\n5\n"
FLEETS = "Title\n101\nTrawl\n2001 2002\n1 1 0.25 0.5\n1 2\n100 50 20\n10 4 3\n"
ICA = "Larvae\n1 3 2\n'YEAR' 'VPA' 'MLAI'\n2001 1 24.5\n2002 1 -1\n2004 1 26\n"
MODEL = {"method": "isvpa", "data": "f"}


@pytest.fixture
def files(tmp_path):
    def write_and_read(texts, pattern="*", **settings):
        for name, text in texts.items():
            (tmp_path / name).write_bytes(text.encode())
        return read(tmp_path / pattern, "lowestoft", **settings)

    return write_and_read


def ignored(result):
    entries = [entry for file in result.summary["files"] for entry in file["ignored"]]
    return {entry["what"].rpartition("/")[2]: entry["reason"] for entry in entries}


def constant(code, value, title="T"):
    return f"{title}\n1 {code}\n2001 2006\n1 4\n3\n{value}\n"


def landings_set(**more):
    """Numbers times weights come to 40 t a year, and the landings are 41 t."""
    cells = {"laton": (1, 41), "cn": (2, 10), "cw": (3, 1), "nm": (5, 0.2), "mo": (6, 1)} | more
    return {f"{name}.txt": constant(*cell) for name, cell in cells.items() if cell}


def totals(result):
    return result.table.rows.query("quantity == 'total_catch'")["value"].tolist()


@pytest.mark.parametrize(
    "more", [{}, {"lf": (1, 1)}, {"diton": (21, 0)}, {"cn": (25, 10), "lanum": (2, 10)}]
)
def test_the_landings_are_the_total_catch_without_discards(files, more):
    ingested = files(landings_set(**more))
    result = assembled(MODEL | {"sop_correction": True}, {"f": ingested.table})
    assert totals(result) == approx([41] * 6)
    assert not result.warnings and not ingested.summary["warnings"]


@pytest.mark.parametrize(
    "more",
    [{"lf": (1, 0.8)}, {"diton": (21, 5)}, {"dn": (22, 2)}, {"cn": (25, 10), "lanum": (2, 8)}],
)
def test_the_landings_are_not_the_total_catch_with_discards(files, more):
    tables = {"f": files(landings_set(**more)).table}
    result = assembled(MODEL, tables)
    assert totals(result) == approx([40] * 6)
    assert any("total landings are not taken" in text for text in result.warnings)
    with pytest.raises(InputError, match=r"roles: \{laton.txt: total_catch\}"):
        assembled(MODEL | {"sop_correction": True}, tables)


def test_the_landings_serve_from_the_first_place_of_an_index_file(files):
    texts = landings_set()
    ingested = files(texts | {"index.txt": "\n".join(["T", "1", *texts])}, "index.txt")
    result = assembled(MODEL | {"sop_correction": True}, {"f": ingested.table})
    assert totals(result) == approx([41] * 6)


def test_the_landings_weigh_the_catch_at_age_to_which_discards_are_added(files):
    tables = {"f": files(landings_set(dn=(22, 2))).table}
    result = assembled(MODEL | {"sop_correction": True, "discards": "f"}, tables)
    assert totals(result) == approx([41 + 8] * 6)


def test_landings_in_the_place_of_the_total_catch_are_questioned(files):
    texts = landings_set(laton=None, caton=(1, 41, "Landings (tonnes)"))
    assert not files(texts).summary["warnings"]
    (warning,) = files({"lf.txt": constant(1, 0.8)}).summary["warnings"]
    assert "seems to hold only the landings" in warning
    assert not files({}, roles={"caton.txt": "total_catch"}).summary["warnings"]


def test_total_discards_without_ages_are_not_dropped_in_silence(files):
    texts = landings_set(laton=None, caton=(1, 41), diton=(21, 5))
    (warning,) = assembled(MODEL, {"f": files(texts).table}).warnings
    assert "total discards but none at age" in warning


def test_a_total_that_flcore_recycled_over_the_ages_is_a_yearly_series(files):
    result = files({"laton.txt": "T\n1 1\n2001 2003\n1 2\n1\n5 6\n7 5\n6 7\n"})
    assert result.table.rows["value"].tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "text",
    [
        ICA,
        ICA.partition("\n")[2],
        ICA.replace("'", '"').replace(" ", "\t"),
        ICA.replace("'", "").replace(" ", ","),
        ICA.replace(".", ",").replace("-1", "NA"),
        ICA.replace(" 1 ", " 1500 ") + "Source: the working group\n",
        "T\n1 3 3\nYEAR MLAI VPA\n2001 24.5 1\n2002 -1 1\n2004 26 1\n",
        "MLAI\n1 3 2\n2001 1 24.5\n2002 1 -1\n2004 1 26\n",
    ],
)
def test_an_ica_file_is_a_series_without_ages(files, text):
    result = files({"ssb.txt": text})
    rows = result.table.rows
    assert rows[["fleet", "year", "value"]].to_numpy().tolist() == [
        ["MLAI", 2001, 24.5],
        ["MLAI", 2004, 26],
    ]
    assert "age" not in rows and not result.summary["warnings"]
    assert "the column VPA is not an index" in ignored(result).values()


def test_ica_series_are_numbered_after_the_fleets(files):
    two = "T\n2 1 2\n'YEAR' 'VPA' 'Egg survey' 'MLAI'\n2001 1 5 6\n"
    result = files({"a.txt": two, "z.txt": FLEETS})
    numbers = result.table.rows.groupby("fleet", observed=True)["fleet_number"].first()
    assert numbers.to_dict() == {"Trawl": 1, "Egg survey": 2, "MLAI": 3}
    assert not result.summary["warnings"]


def test_a_model_tunes_to_an_ica_file_as_to_a_plain_table(files):
    stock, keys = age_stock(catch_sd=0.2, index_sd=0.2), {"measures": "ssb", "scale": "absolute"}
    rows = "".join(f"{y} 1 {value}\n" for y, value in zip(stock.years, stock.eggs, strict=True))
    table = files({"ssb.txt": f"T\n1 {len(stock.years)} 2\nYEAR VPA EGGS\n{rows}"}).table
    tables = stock.tables() | {"ica": table}
    *_, fit = fit_cohorts(stock.settings(indices={"ica.EGGS": keys}), tables)
    assert at_age(fit)[0] == approx(at_age(stock.fit(indices={"eggs": keys})[2])[0], rel=1e-6)
    with pytest.raises(InputError, match="has no time of year"):
        assembled(stock.settings(indices={"ica.EGGS": {"measures": "biomass"}}), tables)


@pytest.mark.parametrize(
    "text, words",
    [
        (ICA.replace("1 3 2", "1 4 2"), "line 6: the header declares 4 years"),
        (ICA.replace("1 3 2", "1 3 3"), "line 3: VPA is column 2"),
        (ICA.replace("1 3 2", "2 3 2"), "line 3: there are 3 names"),
        (ICA.replace("1 3 2", "1 1000000000 2"), "line 2: the limits are"),
        (ICA.replace("2004", "2001"), "line 6: 2001 has a row already"),
        (ICA.replace("26", "1 026"), "line 6: the row has 4 values"),
        (ICA.replace("26", "2b"), "line 6: '2b' is not a number"),
        (HEAD.replace("2003", "2000000000") + BODY, "line 3: .* from 1700 to 2300"),
        (HEAD.replace("1 3", "1 2000000000") + BODY, "line 4: .* from 0 to 200"),
        (FLEETS + "Net\n1 999999999\n1 4 0 1\n1 2\n1 5 6\n", "line 10: .* from 1700 to 2300"),
        (FLEETS.replace("\n1 2\n", "\n1 999999999\n"), "line 6: .* from 0 to 200"),
        (HEAD + "2002 10 20 30\n2003 11 21 31\n2004 12 22 32\n", "line 6: the rows start with"),
        (HEAD + "2001 10 20\n2002 11 21\n2003 12 22\n", "line 6: the rows start with years"),
        ("Cod\n" + HEAD + BODY, "line 2: the title goes on here"),
        ("Cod\n" + FLEETS, "line 2: the title goes on here"),
        ("Cod\n" + ICA, "line 2: the title goes on here"),
        (HEAD + "1 2 3\n" + BODY, "line 6: the first row holds the ages"),
        (HEAD + BODY.replace("10", "10,5").replace("21", "1.021"), "line 7: 1.021 seems to have"),
        (TOTAL + "1,500.5\n1,600.5\n1,700.5\n", "line 6: 1,500.5 seems to have a mark"),
        (TOTAL + "1,500,000\n1,600,000\n1,700,000\n", "line 6: 1,500,000 seems to have a mark"),
        (HEAD + BODY + HEAD + BODY, "line 11: a second table"),
        (HEAD + BODY.replace("21", "1e999"), "line 7: '1e999' is not a number"),
        (HEAD + BODY.replace("11", "#DIV/0!") + "13 23 33\n", "line 7: '#DIV/0!' is not a number"),
    ],
)
def test_a_file_that_would_be_misread_stops_the_run(files, text, words):
    with pytest.raises(InputErrors, match=words):
        files({"a.dat": text})


def test_a_fault_in_a_listed_file_stops_the_run_whatever_its_name(files):
    with pytest.raises(InputErrors, match=r"cod\.w, line 7: the header declares 3 rows"):
        files({"cn.dat": HEAD + BODY, "cod.w": HEAD + BODY[:18], "i.txt": "T\n1\ncn.dat\ncod.w\n"})


def test_a_plain_table_by_year_is_not_taken_for_an_ica_file(files):
    result = files({"cn.dat": HEAD + BODY, "r.csv": "year,a,b\n2001,3,2\n2002,3,2\n2003,3,2\n"})
    assert ignored(result) == {"r.csv": "it is not a Lowestoft file"}


def test_every_part_of_a_set_that_is_not_read_is_listed(files):
    result = files(
        {
            "cn.dat": HEAD.replace("1 3", "1 3 ages")
            + "10 20 30 # a\n11 21 31 b\n12 22 32\n"
            + BODY,
            "f.dat": constant(12, 0.5) + "\x1a\nend",
            "survey.dat": FLEETS.replace(" 20\n", " 20 7\n").replace(" 3\n", " 3 7\n"),
            "index.txt": "T\n1\ncn.dat\ngone.dat\n",
            "notes.md": "Notes",
        }
    )
    assert ignored(result).keys() == {
        *("line 4", "line 6", "line 7", "lines 9-11"),
        *("all values", "line 8", "lines 7-8", "file gone.dat", "notes.md"),
    }
    assert ignored(result)["lines 7-8"] == "1 values lie beyond the declared ages"


@pytest.mark.parametrize(
    "text, words",
    [
        (HEAD + BODY + "\x1a" + BODY, "after an end-of-file mark"),
        (HEAD + "# In millions\n" + BODY, "line 6, a remark suggests millions"),
        (HEAD + BODY.replace("31", "31 millions"), "line 7, a remark suggests millions"),
        (HEAD + BODY.replace("11 21 31", "1 100 21 31*"), "line 7, the row ends in a figure"),
        (HEAD.replace("\n1\n", "\n5\n") + "1\n2\n3\n", "taken for the number at every age"),
        (ICA.replace("1 3 2", "1 2 2"), "declares 2 years and holds 3"),
    ],
)
def test_what_could_change_a_number_gets_a_warning(files, text, words):
    (warning,) = files({"cn.dat": text}).summary["warnings"]
    assert words in warning


def with_stray_text(text):
    """Yield the file with something more after each line below its title, or beneath that line."""
    lines = text.splitlines()
    for number in range(2, len(lines) + 1):
        strays = ["\n777", "\n777 778", "\n7 8 9", "\nTotal 1 2 3", "\n# 777"]
        if lines[number - 1] != "Trawl":  # More words there are a part of the fleet's name.
            strays += [" 777", " revised 777", " ! 777"]
        for stray in strays:
            yield "\n".join(lines[:number]) + stray + "\n" + "\n".join(lines[number:])


@pytest.mark.parametrize("text", [HEAD + BODY, TOTAL + "15\n16\n17\n", FLEETS, ICA])
def test_stray_text_stops_the_run_warns_or_is_listed_and_changes_nothing(files, text):
    clean = files({"a.dat": text}, numbers_unit="thousands")
    assert not clean.summary["warnings"]
    for changed in with_stray_text(text):
        try:
            result = files({"a.dat": changed}, numbers_unit="thousands")
        except (InputError, InputErrors):
            continue
        if not result.summary["warnings"]:
            assert result.table.rows["value"].tolist() == clean.table.rows["value"].tolist()
            assert ignored(result).keys() > ignored(clean).keys(), changed


def test_written_files_mark_gaps_with_na_and_name_fleets_as_sam_needs():
    stock = age_stock()
    stock.catch[7, 2], stock.survey[3, 1] = np.nan, np.nan
    settings = stock.settings(indices={"survey": {"timing": [0.2, 0.3]}})
    table = assembled(settings, stock.tables()).table
    table.rows["source"] = table.rows["source"].replace("survey", "Съёмка #2")
    texts = {name: text.splitlines() for name, text in lowestoft_texts(table, 1).items()}
    assert texts["cn.dat"][5 + 7].split()[2] == texts["survey.dat"][6 + 3].split()[2] == "NA"
    assert texts["survey.dat"][2] == "Fleet Съёмка 2"
    assert not [line for lines in texts.values() for line in lines if "-1" in line.split()]
