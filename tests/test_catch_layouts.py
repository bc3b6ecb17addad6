"""Tables of annual catch as people lay them out. Each expected figure follows from the text."""

import pytest
from pytest import approx
from reading_helpers import figures, load, stops, warnings

ONE = "year,catch¶2021,10"
# The text, its settings, and the catch by year in tonnes. None of these may give a warning.
READ = [
    ("Year,Catch,,¶,Russia,Norway,Total¶2021,10,90,100", {}, {2021: 100}),
    ("Year,Catch,,¶,Landings,Discards,Total¶2021,90,10,100", {}, {2021: 100}),
    ("Year,Catch,,¶,Total,Alpha,Beta¶2021,100,10,90", {}, {2021: 100}),
    ('Year,"Catch, kt",,¶,Alpha,Beta,All¶2021,1,2,3¶2022,2,-,2', {}, {2021: 3e3, 2022: 2e3}),
    ("Год;Вылов, т;¶;ОДУ;факт¶2021;100;90", {}, {2021: 90}),
    ("Год;Вылов;;¶;Россия;Норвегия;Всего¶;т;т;т¶2021;1;2;3", {}, {2021: 3}),
    (",Catch,¶Year,Trawl,Longline¶2021,1,2", {}, {2021: 3}),
    (",Landings,Discards¶Year,t,kg¶2021,1,2000", {}, {2021: 3}),
    ("year,Russia,Norway,Total¶2021,1,2,3", {}, {2021: 3}),
    ("year,Russia,Norway,Total,TAC¶2021,1,2,3,9¶2020,,,7,9", {}, {2020: 7, 2021: 3}),
    ("year,Russia,Norway,Total¶2021,1,2,3", {"columns": {"catch": "Total"}}, {2021: 3}),
    ("year,Russia,Norway,Total¶2021,1,2,3", {"keep": {"fleet": ["Norway"]}}, {2021: 2}),
    ("year,Russia,Norway,Total¶2021,1,2,3", {"keep": {"fleet": ["Total"]}}, {2021: 3}),
    ("year,Russia,Norway,Total¶2021,1,2,3", {"keep": {"fleet": {"exclude": "Norway"}}}, {2021: 1}),
    ("year,Russia,Norway,Total¶2021,1,2,4", {"ignore": "Total"}, {2021: 3}),
    ("year,A,B¶2021,1,2", {"fleets": "all"}, {2021: 3}),
    ("year,A,B,C¶2021,1,2,4", {"fleets": ["A", "C"], "ignore": "B"}, {2021: 5}),
    ("year,Russia (t),Norway (kt)¶2021,1,2", {}, {2021: 2001}),
    ("fleet,2021,2022¶a,1,2¶b,4,5", {}, {2021: 5, 2022: 7}),
    ("Country,2021,2022*¶a,1,2¶b,4,5¶Total,5,7", {}, {2021: 5, 2022: 7}),
    ("Year,2021,2022¶Landings,10,20¶Discards,1,2¶TAC,50,50", {}, {2021: 11, 2022: 22}),
    ("Year,2021,2022¶Landings,10,20¶Discards,1,2¶Catch,11,22", {}, {2021: 11, 2022: 22}),
    ("Year,2021,2022¶Catch (kt),1,2", {}, {2021: 1e3, 2022: 2e3}),
    ("2021,2022¶1,2", {}, {2021: 1, 2022: 2}),
    ("fleet,2021,2022¶a,1,2¶¶fleet,2023,2024¶a,3,4", {}, {2021: 1, 2022: 2, 2023: 3, 2024: 4}),
    ("fleet,2021,2022,Total¶a,1,2,3¶b,4,5,9", {}, {2021: 5, 2022: 7}),
    ("year,catch,year,catch¶2020,1,2022,3¶2021,2,,", {}, {2020: 1, 2021: 2, 2022: 3}),
    ("year,catch¶2022,20¶2023 (prelim.),30*", {}, {2022: 20, 2023: 30}),
    ("year,catch¶1999,1e3¶2e3,1.5E+03¶2001¹,700 (p)", {}, {1999: 1e3, 2000: 1500, 2001: 700}),
    ("stock,year,catch¶a,2021,1¶b,2021,2¶b,2022,x", {"keep": {"stock": "a"}}, {2021: 1}),
    ("year,catch¶2020,1¶2021,2", {"keep": {"year": {"min": 2021}}}, {2021: 2}),
    ("year,catch,unit¶2021,10,kt¶2022,30000,t", {}, {2021: 1e4, 2022: 3e4}),
    ("год;вылов;ед. изм.¶2021;10;тыс. т", {}, {2021: 1e4}),
    ("year,catch,¶2021,10,kg", {}, {2021: 0.01}),
    *[
        (f"year,{header}¶2021,10", {"columns": {"catch": header}}, {2021: tonnes})
        for header, tonnes in [
            ("Catch (kg)*", 0.01),
            ("Catch (kilotonnes)", 1e4),
            ("Catch (kg) live weight", 0.01),
            ("Catch in kg of cod", 0.01),
            ("Catch...000.t.", 1e4),
            ("CatchKg", 0.01),
            ("Catch1000t", 1e4),
            ("Catch (100 kg)", 1),
            ("Catch (all gears)", 10),
            ("total_pounds", 0.0045359237),
            ("Catch (live weight)", 10),
            ("Вылов (тыс. т) трески", 1e4),
        ]
    ],
    ("year,landings (kt),discards (t)¶2021,1,50", {}, {2021: 1050}),
    ("year,landings,IUU catch¶2021,1,2", {}, {2021: 3}),
    ("год,вылов,ННН-вылов¶2021,1,2", {}, {2021: 3}),
    ("year,landings,discards*¶2021,1,2¶* estimated", {}, {2021: 3}),
    ("year,landings,Disc¶2021,1,2", {"headers": {"Disc": "discards"}}, {2021: 3}),
    ("year,catch,other¶2021,1,2", {"ignore": "other"}, {2021: 1}),
    ("year,catch,¶2021,1,2", {"ignore": "column C"}, {2021: 1}),
    ("year,catch,effort,cpue,TAC,comment¶2021,1,2,3,4,total", {}, {2021: 1}),
    (",year,catch¶1,2021,5¶2,2022,6", {}, {2021: 5, 2022: 6}),
    ("year,fleet,catch¶2021,a,1¶,b,2¶2022,a,3¶,b,4", {}, {2021: 3, 2022: 7}),
    ("year,catch¶2021,1¶2022,2¶,3", {}, {2021: 1, 2022: 2}),
    ("year,catch¶2021,1¶2022,2¶Mean,1.5¶All years,3", {}, {2021: 1, 2022: 2}),
    ("Год,Флот,Вылов¶1,2,3¶2021,а,5", {}, {2021: 5}),
    ("Catch of cod (t) in 2021 г.¶" + ONE + "¶Source: 500 kg boxes were weighed", {}, {2021: 10}),
    ("Catch (kg)¶" + ONE, {"unit": "kg"}, {2021: 0.01}),
    (ONE + "¶¶year,effort¶2021,77", {"ignore": "lines 4-"}, {2021: 10}),
    (ONE + "¶catch,year¶20,2022", {}, {2021: 10, 2022: 20}),
    (ONE + "¶¶year,discards¶2021,2", {}, {2021: 12}),
    ("Year,Russia,Norway,All others¶2021,10,2,5", {}, {2021: 17}),
    ("Year,Denmark,Germany,EU,Norway¶2021,10,2,12,5", {}, {2021: 17}),
    ("Year,Trawl,Boats,Total¶2021,10,2,12", {}, {2021: 12}),
    ("Country,2021,,2022,¶,Landings,Discards,Landings,Discards¶a,1,2,3,4", {}, {2021: 3, 2022: 7}),
    ("fleet,2021 (kg),2022 (t)¶a,1000,2", {}, {2021: 1, 2022: 2}),
    ("Country,2019,2020¶Russia,2000,2001¶Norway,1,2", {}, {2019: 2001, 2020: 2003}),
    ("Item,2021,2022¶Catch,10,11¶ABC,20,20", {}, {2021: 10, 2022: 11}),
    (
        "Year,Catch,¶,Russia,Norway¶2021,1,2¶Year,Catch,¶,Norway,Russia¶2022,4,8",
        {"keep": {"fleet": "Russia"}},
        {2021: 1, 2022: 8},
    ),
    ("year,landings,unit,discards,unit¶2021,10,t,2000,kg", {}, {2021: 12}),
    ("year,catch,price,price unit¶2021,10,1,kg", {}, {2021: 10}),
    ("year,catch_kg,catch_n¶2021,1000,4", {}, {2021: 1}),
    ("Catch statistics, 2021¶year;catch¶2021;10¶¶Last updated;2022-03-01", {}, {2021: 10}),
    ("ПИНРО (г. Мурманск)¶Thousand Islands¶" + ONE + "¶Converted from pounds", {}, {2021: 10}),
    ("year  catch¶2021  10¶2022   5", {}, {2021: 10, 2022: 5}),
]


@pytest.mark.parametrize("text, settings, expected", READ)
def test_read_without_a_warning(tmp_path, text, settings, expected):
    result = load(tmp_path, "catch", text, **settings)
    assert figures(result, "year") == approx(expected)
    assert not warnings(result)


@pytest.mark.parametrize(
    "text, settings, total, words",
    [
        ("year,catch¶2021,10¶2022,", {}, 10, "2022 is blank, so the series ends in 2021"),
        ("year,landings,Discards (estimated)¶2021,10,2", {}, 10, "'Discards (estimated)'"),
        ("year,catch,Norway¶2021,10,2", {}, 10, "ignore: [Norway]"),
        (",Cod,,Ling,¶Year,Norway,Russia,Iceland,UK¶2021,1,2,3,4", {}, 10, "a line of the header"),
        ("year,landings (kt),discards¶2021,1,2", {}, 3000, "like that beside it"),
        ("Year,Russia,Norway,EU total¶2021,10,2,5", {}, 17, "'EU total' looks like a total"),
        ("year,fleet,catch¶2021,a,10¶2021,of which trawl,4", {}, 10, "part of another row"),
        ("year,catch,Over quota¶2021,10,2", {}, 10, "'Over quota'"),
        ("year,species,fleet,catch¶2021,cod,a,1¶2021,ling,b,2", {}, 3, "tells apart cod, ling"),
        (ONE + "¶Haddock¶2022,3", {}, 13, "The heading 'Haddock'"),
        (ONE + "¶2022,3¶Total,50", {}, 13, "but the rows add up to 13"),
        (ONE + "¶2022*,3¶* January to June", {}, 13, "a year is not whole"),
        ("year,catch,Small boats¶2021,10,2", {}, 10, "'Small boats'"),
        ("year,Trawl,Longline,Hooks¶2021,4,6,2", {}, 10, "'Hooks'"),
        ("year,catch,¶2021,10,2", {}, 10, "ignore: [column C]"),
        ("year,catch,total¶2021,10,12", {}, 10, "'total'"),
        ("2019,4¶2020,5¶" + ONE, {}, 10, "ignore: [lines 1-2]"),
        (ONE + "¶¶Port,Boats¶Oslo,3", {}, 10, "A second table starts"),
        (ONE + "¶¶Haddock¶year,catch¶2022,3", {}, 13, "under another title"),
        ("year,fleet,catch¶2021,a,1¶2021,b,2¶2021,Total,9", {}, 3, "not the sum"),
        ("Year,2021,2022¶Official,1,2¶ICES estimate,3,4", {}, 10, "added up as fleets"),
        ("Catch (kg)¶" + ONE, {"unit": "t"}, 10, "suggests a unit other than t"),
        ("year,catch (t)¶2021,10¶* 2021 is in kg", {}, 10, "suggests a unit other than t"),
        ("year,catch,note¶2021,10,in kg", {}, 10, "suggests a unit other than t"),
        ("year,catch,unit¶2021,10,Q", {}, 10, "units that are not known"),
        ("year,Catch no¶2021,10", {"columns": {"catch": "Catch no"}}, 10, "may mean a count"),
        ("year,fish¶2021,10", {"columns": {"catch": "fish"}}, 10, "may mean a count"),
        ("year,C (kg/h)¶2021,1000", {"columns": {"catch": "C (kg/h)"}}, 1, "gives a rate"),
    ],
)
def test_read_with_a_warning(tmp_path, text, settings, total, words):
    result = load(tmp_path, "catch", text, **settings)
    assert result.table.rows["catch"].sum() == approx(total)
    assert words in warnings(result)


@pytest.mark.parametrize(
    "text, settings, words",
    [
        ("Year,Catch,,¶,Russia,Norway,Total¶2021,10,90,120", {}, "line 3: the total 120 is not"),
        ("Year,Catch,¶,Official,Estimated¶2021,10,90", {}, r"fleets: \[Official, Estimated\]"),
        ("year,A,B¶2021,1,2", {}, "list their headers under `fleets`"),
        ("Table 1. Nominal catch (thousand tonnes) of cod¶" + ONE, {}, "unit: the title"),
        ("Landings ('000 t) by year¶" + ONE, {}, "unit: the title"),
        ("Вылов трески (тыс. т) в 2021-2023 гг.¶" + ONE, {}, "unit: the title"),
        ("Biomass, kt¶year,fleet,catch¶2021,a,10", {}, "unit: the title"),
        ("Таблица 3 тыс. т¶" + ONE, {}, "unit: the title"),
        ("Вылов (т.т.)¶" + ONE, {}, "unit: the title"),
        ("Catch (103 t)¶" + ONE, {}, "unit: the title"),
        ("Year,Landings,Discards¶(kt),,¶2021,1,2", {}, "unit: the header"),
        ("year,C (M lb)¶2021,1", {"columns": {"catch": "C (M lb)"}}, "'M' .* is none of the units"),
        ("Year,Cod,Haddock,Total¶2021,1,2,3", {}, "there is no column catch"),
        ("Year,Russia,Norway,Trawl,Longline¶2021,1,2,2,1", {}, "there is no column catch"),
        ("year,catch,,year,discards¶2020,10,,2021,1", {}, "two columns hold different years"),
        ("year,fleet,landings,discards¶2021,a,,1¶2021,b,2,1", {}, "line 2: the catch is missing"),
        ("year  catch  TAC¶2019  10  20¶2020  10  20¶2021      30", {}, "line 4"),
        ("Catch in numbers¶" + ONE, {}, "unit: the title"),
        ("Catch in boxes¶" + ONE, {}, "unit: the title"),
        (ONE + "¶¶Note: catch in thousand tonnes", {}, "unit: the note"),
        (ONE + "¶,kg", {}, "unit: the note"),
        ("year,C (bx)¶2021,1", {"columns": {"catch": "C (bx)"}}, "'bx' .* is none of the units"),
        ("year,C (short tons)¶2021,1", {"columns": {"catch": "C (short tons)"}}, "short tons"),
        ("year,catch (thousands)¶2021,1", {"columns": {"catch": "catch (thousands)"}}, "of what"),
        ("year,C (numbers)¶2021,1", {"columns": {"catch": "C (numbers)"}}, "a count of animals"),
        ("year,catch,unit¶2021,1,t¶2022,1,boxes", {}, "line 3: the unit 'boxes' is not known"),
        ("year,catch,unit¶2021,1,t¶2022,1,kg¶2023,1,", {}, "line 4: the unit is missing"),
        ("year,catch,unit¶2021,1,kg", {"unit": "t"}, "the setting gives t"),
        (ONE + "¶¶year,effort¶2022,77", {}, r"second table.*ignore: \[lines 4-5\]"),
        (ONE + "¶¶Haddock¶" + ONE, {}, "A second table starts at line 5"),
        (ONE + "¶2022 30", {}, "line 3: year '2022 30' cannot be read"),
        (ONE + "¶#REF!,#REF!", {}, "line 3: year '#REF!' cannot be read"),
        ("year,catch¶2.02E+03,1", {}, "year '2.02E.03' cannot be read"),
        ("fleet,2021,2022 (Jan-Jun)¶a,1,2", {}, "year '2022 .Jan-Jun.' cannot be read"),
        ("stock,year,catch¶a,2021,1¶b,2021,2", {}, "`keep`"),
        ("2021,1¶2022,2", {}, "Add a line of headers"),
        (ONE, {"ignore": "nothing"}, "ignore: no column, sheet, file or line"),
        (ONE, {"headers": {"nothing": "catch"}}, "headers: no header is 'nothing'"),
        (ONE, {"keep": {"fleet": "a"}}, "keep.fleet: the table has no column fleet"),
        ("fleet,2021,2022¶a,1,2", {"fleets": "a"}, "keep: {fleet"),
        ("year,total_pounds,perc_ch¶2021,1000,0", {}, "{catch: total_pounds}"),
        ("year,perc_ch,x1,x2¶2021,0,1,5", {}, "{catch: ITS_HEADER}"),
    ],
)
def test_refused_with_the_true_cause(tmp_path, text, settings, words):
    with stops(words):
        load(tmp_path, "catch", text, **settings)


def test_fleets_and_types_keep_their_names(tmp_path):
    text = "Year,Norway,,Russia,¶,Landings,Discards,Landings,Discards¶2021,1,2,4,8"
    assert figures(load(tmp_path, "catch", text), "fleet", "type") == {
        ("Norway", "landings"): 1,
        ("Norway", "discards"): 2,
        ("Russia", "landings"): 4,
        ("Russia", "discards"): 8,
    }


def test_a_provisional_figure_is_marked_in_the_audit(tmp_path):
    audit = load(tmp_path, "catch", "year,catch¶2022,20¶2023 (prelim.),30*").audit
    assert audit["line"].tolist() == [3] and "provisional" in audit["reason"][0]


def test_keep_picks_one_of_390_stocks(tmp_path):
    lines = [f"s{n},{year},{n + year}" for n in range(390) for year in range(2000, 2020)]
    result = load(tmp_path, "catch", "¶".join(["stock,year,catch", *lines]), keep={"stock": "s7"})
    assert figures(result, "year") == {year: year + 7 for year in range(2000, 2020)}
    assert "stock" not in result.table.rows and result.summary["rows_dropped"] == 389 * 20


def test_a_correction_names_a_fleet_by_its_header(tmp_path):
    (tmp_path / "fix.csv").write_text("year,column,new_value\n2021,Norway,2\n")
    text = "year,Russia,Norway,Total¶2021,1,20,3"
    result = load(tmp_path, "catch", text, corrections=str(tmp_path / "fix.csv"))
    assert figures(result, "fleet") == {"Russia": 1, "Norway": 2}
