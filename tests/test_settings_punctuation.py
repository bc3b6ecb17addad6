"""Commas, quotes, exponents and codes in the YAML of the settings."""

import re

import pytest
from helpers import ROOT

from baranov.errors import InputError, InputErrors
from baranov.settings.project import read_project
from baranov.settings.yaml_file import read_yaml

STOCK = """\
data:
  landings: {kind: catch, files: catch.csv}
  reports: {kind: daily_reports, files: reports.csv}
  vpa: {kind: lowestoft, files: index.txt}
indices:
  cpue: {method: glm, data: reports}
models:
  base: {method: production, catch: landings, indices: cpue}
  xsa: {method: xsa, data: vpa}
"""


@pytest.fixture
def parse(tmp_path):
    def read(text):
        (tmp_path / "cod.yaml").write_text(text, encoding="utf-8")
        return read_yaml(tmp_path / "cod.yaml", "cod.yaml").content

    return read


@pytest.mark.parametrize(
    "line",
    [
        "interim_catch: {2025: 12,5}",
        "interim_catch: {2025: 12,500}",
        "interim_catch: {2024: 12,5, 2025: 13,5}",
        "interim_catch: {2025: 12, 500}",
        "targets: {f_target: 0,8 fmsy}",
        "values: {2,5: 1}",
        "k: [12,500]",
        "k: [120,500]",
        "k: [1,000,5,000]",
        "k: [1,250,500]",
        "r: [0,2, 0,6]",
        "r: [0,2,0,6]",
        "r: [0,05]",
        "catch_options: [750, 1,250]",
        "catch_options: [750,1,250]",
        "catch_options: [1,250,2,500]",
        "catch_options: [12,5]",
        "catch_options: [0,1,250]",
        "advice: {catch_options: [0,75]}",
        "advice: {catch_options: [1.250,5]}",
        "advice: {rule: {shape: [1,5]}}",
        "sensitivities: {a: {advice.rule.shape: [2,5]}}",
        "catch_options: [10, 12,5, 15]",
        "catch_options: [750, 1,250.5]",
        "catch_options: [900000, 1,250,500]",
        "uniform: [500,10,000]",
        "uniform: [0,5, 2]",
        "bins: {depth: [500, 1,000]}",
        "keep: {mesh: [4,5, 5,5]}",
        "models.base.m: {grid: [0,1, 0,2]}",
        "advice.targets.f_target: {grid: [0,8 fmsy, fmsy]}",
        "previous_tac: 12,5",
        "previous_tac: 1.250,5",
        "columns: {catch: Catch, t}",
        "columns: {catch: Вылов, тыс. т, year: Год}",
        "keep: {gear: trawl, seine}",
    ],
)
def test_a_comma_that_may_split_a_value_is_named_with_its_line(parse, line):
    with pytest.raises(InputError, match=r"^cod.yaml, line 2, key .*comma"):
        parse(f"unit: t\n{line}\n")


@pytest.mark.parametrize(
    "key, items",
    [
        ("catch_options", "1,2,3"),
        ("catch_options", "100,200,300"),
        ("catch_options", "50,75,100,125"),
        ("catch_options", "50,100,150"),
        ("catch_options", "300,200,100"),
        ("catch_options", "0,500"),
        ("catch_options", "500,1000"),
        ("catch_options", "1000,500"),
        ("catch_options", "12, 500"),
        ("advice.catch_options", "0,500"),
        ("advice.catch_options", "10,20"),
        ("advice.rule.shape", "1,2,4"),
        ("bounds.shape", "1,5"),
        ("years", "2010,2019"),
        ("leave_out_years", "1995,1993, 1994"),
        ("fbar", "4,7"),
        ("ages", "1,100"),
        ("spr", "40,35"),
        ("r", "0.2,0.6"),
        ("timing", "0,1"),
        ("seasons", "7,5"),
        ("seasons", "4,4,4"),
        ("uniform", "1,500"),
        ("gamma", "2,1"),
        ("keep.month", "11,12,1,2"),
        ("keep.area", "010,020"),
        ("bins.depth", "100,200"),
        ("bins.depth", "50,100"),
        ("models.base.bounds.k.grid", "100,200"),
    ],
)
def test_a_compact_list_stays_valid(parse, key, items):
    assert parse(f"{key}: [{items}]")[key] == [item.strip() for item in items.split(",")]


@pytest.mark.parametrize(
    "text, content",
    [
        ("{2024: 100,2025: 200}", {"2024": "100", "2025": "200"}),
        ("{a, b}", {"a": None, "b": None}),
        ("{a: x, b: }", {"a": "x", "b": None}),
        ('{catch: "Catch, t"}', {"catch": "Catch, t"}),
        ("selectivities: {a: logistic, b}", {"selectivities": {"a": "logistic", "b": None}}),
        ("catch: Catch, t", {"catch": "Catch, t"}),
        ('mesh: "12,5"', {"mesh": "12,5"}),
        ("title: «Треска»", {"title": "«Треска»"}),
        ('vessel: "«Мурман»"', {"vessel": "«Мурман»"}),
        ("owner: «Мурман» ООО", {"owner": "«Мурман» ООО"}),
        ("area: St John’s", {"area": "St John’s"}),
    ],
)
def test_commas_and_quotes_that_are_meant_are_kept(parse, text, content):
    assert parse(text) == content


@pytest.mark.parametrize(
    "line",
    [
        "unit: “kt”",
        "unit: «kt»",
        "unit: ‘kt’",
        "unit: „kt“",
        'unit: “kt"',
        'unit: "kt”',
        "“unit”: kt",
        "columns: {catch: “Catch, t”}",
        "columns: {catch: “Catch [t]”}",
        "note: “Cod: north”",
        "keep: {gear: [trawl, ‘seine’]}",
    ],
)
def test_smart_quotes_are_named_with_their_line(parse, line):
    with pytest.raises(InputError, match=r"^cod.yaml, line 2\b.*typographic quotes"):
        parse(f"seed: 1\n{line}\ndata: {{}}\n")


@pytest.mark.parametrize(
    "text",
    [
        "advice:\n  model: base\n  targets:\n    b_limit: 0,3 bmsy",
        "advice:\n  model: base\n  previous_tac: 12 500,5",
        "advice: {model: base, previous_tac: '12,5'}",
        "advice: {model: base, catch_options: [0,2; 0,6]}",
        "advice: {model: base, areas: {North, east: 5}}",
        "sensitivities:\n  low: {models.xsa.m: 0,1}",
        "sensitivities:\n  low:\n    models.xsa.m: 0,1",
        "sensitivities:\n  low: {data.landings.columns.catch: Catch, t}",
    ],
)
def test_a_comma_is_given_as_the_cause_in_any_section(load_stock, text):
    with pytest.raises((InputError, InputErrors), match=r"cod.yaml, line 1\d, key .*comma"):
        load_stock(STOCK + text)


def test_the_project_file_is_checked_too(tmp_path, monkeypatch):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("cache_limit_gb: 2,5\n")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"config.yaml, line 1, key cache_limit_gb: .*comma"):
        read_project({})


def test_the_examples_mean_the_same_without_spaces_in_their_lists(parse):
    for file in sorted(ROOT.glob("config/stocks/*.yaml")):
        text = file.read_text(encoding="utf-8")
        compact = re.sub(r"\[[\d., ]+\]", lambda found: found[0].replace(" ", ""), text)
        assert parse(compact) == parse(text)


def test_whole_numbers_may_have_an_exponent(load_stock):
    stock, [(_, variant)] = load_stock(
        STOCK.replace("data: vpa", "data: vpa, control: {maxit: 2.5E+2}, spr: [4e1]")
        + "uncertainty: {replicates: 1e3}\nsensitivities: {more: {uncertainty.replicates: 2e3}}"
    )
    assert (stock.uncertainty.replicates, variant.uncertainty.replicates) == (1000, 2000)
    assert (stock.models["xsa"].control.maxit, stock.models["xsa"].spr) == (250, [40])


@pytest.mark.parametrize(
    "number, words",
    [
        ("1.5e0", "a whole number"),
        ("1e999999999", "a whole number"),
        ("1:30", "a whole number"),
        ("1.000", "decimals or thousands"),
    ],
)
def test_what_is_not_surely_a_whole_number_is_refused(load_stock, number, words):
    with pytest.raises(InputErrors, match=f"key uncertainty.replicates: .*{words}"):
        load_stock(STOCK + f"uncertainty:\n  replicates: {number}")


def test_codes_stay_text_and_a_leading_zero_is_not_octal(load_stock):
    codes = ["27.10", "44E3", "007", "NO", "no", "1:30", "0x1F", "1_0", "2020-01-01"]
    keys = f"species: 1e3, keep: {{division: [{', '.join(codes)}]}}"
    stock, [(_, variant)] = load_stock(
        STOCK.replace("data: reports", f"data: reports, {keys}").replace(
            "catch.csv", "catch.csv, sheet: 2020.10, columns: {catch: 1E3}"
        )
        + "uncertainty: {replicates: 010}\nsensitivities: {one: {indices.cpue.keep.division: 4E3}}"
    )
    index, table = stock.indices["cpue"], stock.data["landings"]
    assert (index.plain()["keep"]["division"], index.species) == (codes, "1e3")
    assert (table.sheet, table.columns) == (["2020.10"], {"catch": "1E3"})
    assert variant.indices["cpue"].keep["division"] == ["4E3"]
    assert stock.uncertainty.replicates == 10


def test_two_spellings_of_one_year_are_refused(load_stock):
    with pytest.raises(InputErrors, match=r"interim_catch: 2025 and 2025\.0 are the same key"):
        load_stock(STOCK + "advice: {model: base, interim_catch: {2025: 1, 2025.0: 2}}")


def test_a_no_break_space_is_named_with_its_line(parse):
    with pytest.raises(InputError, match=r"line 1: the line has a no-break space"):
        parse("title:\u00a0Cod\nunit: t\n")
