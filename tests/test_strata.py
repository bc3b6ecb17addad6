"""Strata that hold for some years, or are defined by depth and position."""

import pytest
from helpers import read
from pytest import approx
from survey_helpers import estimate, lines, survey

from baranov.diagnostics.cutting import cut_table
from baranov.errors import InputError, InputErrors
from baranov.tables import read_table, write_table

YEARS = range(2018, 2024)


@pytest.fixture
def over_years(tmp_path):
    """Each sampled stratum has two hauls a year, at a density of 1 t/km²."""

    def compute(strata, before="A B", after="A1 A2 B", sampled=None, **settings):
        sampled = {year: before if year < 2021 else after for year in YEARS} | (sampled or {})
        hauls = [f"{year},{name}" for year in YEARS for name in sampled[year].split() * 2]
        texts = {
            "hauls": lines(
                "haul,year,stratum,swept_area_km2", *(f"{n},{h},0.1" for n, h in enumerate(hauls))
            ),
            "catches": lines("haul,catch_kg", *(f"{n},100" for n in range(len(hauls)))),
            "strata": lines(*strata.split()),
        }
        return survey(tmp_path, texts, **settings)

    return compute


DATED = [
    "stratum,area,first_year,last_year A,1000,,2020 A1,400,2021, A2,600,2021, B,300,,",
    "stratum,area,design_year A,1000,2018 B,300,2018 A1,400,2021 A2,600,2021 B,300,2021",
    "stratum,area,design_year A1,400,2021 A2,600,2021 A,1000,2020 B,300,",
]


@pytest.mark.parametrize("strata", DATED)
def test_dated_strata_count_only_in_their_years(over_years, strata):
    outcome = over_years(strata)
    assert outcome.values == approx([1300] * 6) and not outcome.warnings
    assert outcome.result.details["strata"].groupby("year").size().tolist() == [2] * 3 + [3] * 3


@pytest.mark.parametrize("strata", [*DATED, "stratum,area A,1000 A1,400 A2,600 B,300"])
@pytest.mark.parametrize("peel", [2, 3])
def test_a_peel_of_stored_tables_has_the_same_totals(over_years, tmp_path, strata, peel):
    tables = over_years(strata).tables
    for key, table in tables.items():
        write_table(tmp_path / key, cut_table(table, 2023, peel, 0, [tables["hauls"]]))
    series = estimate({key: read_table(tmp_path / key) for key in tables}).series
    assert series["value"].tolist() == approx([1300] * (6 - peel))


@pytest.mark.parametrize("column", ["first_year", "design_year"])
def test_a_stratum_may_change_its_area(over_years, column):
    outcome = over_years(f"stratum,area,{column} A,1200,2021 A,1000,2018", "A", "A")
    assert outcome.values == approx([1000] * 3 + [1200] * 3)
    assert outcome.warns("changes in 2021, and ranges from 1,000 to 1,200 km²")


def test_a_new_design_need_not_list_an_unchanged_stratum(over_years):
    strata = "stratum,area,design_year A,1000,2018 B,300,2018 A1,400,2021 A2,600,2021"
    outcome = over_years(strata)
    assert outcome.values == approx([1300] * 6) and outcome.warns("does not list the strata B")
    with pytest.raises(InputError, match="stratum A, which does not hold in 2022"):
        over_years(strata, sampled={2022: "A A1 A2 B"})


def test_a_dated_stratum_is_still_filled_within_its_years(over_years):
    outcome = over_years(DATED[0], sampled={2023: "A1 B"})
    assert outcome.values == approx([1300] * 6) and outcome.warns("2023 (46.2% of the area)")


@pytest.mark.parametrize(
    "strata, before, after, areas",
    [
        ("A,1000 N,400 S,600 B,300", "A B", "N S B", [1300, 1300]),
        ("A,1000 N,400 S,600 B,300", "N S B", "A B", [1300, 1300]),
        ("A,1000 A1,700 A2,600 B,300", "A B", "A1 A2 B", [1300, 1600]),
        ("1,500 2,500 3,700 4,700", "1 2", "3 4", [1000, 1400]),
    ],
)
def test_undated_strata_that_were_evidently_redrawn(over_years, strata, before, after, areas):
    outcome = over_years(f"stratum,area {strata}", before, after)
    assert outcome.values == approx([areas[0]] * 3 + [areas[1]] * 3)
    assert outcome.warns("from 2021, as the hauls suggest") and not outcome.warns("Unsampled")
    late = over_years(f"stratum,area {strata}", before, after, keep={"year": {"min": 2022}})
    assert late.values == approx([areas[1]] * 2) and not late.warns("Unsampled")


@pytest.mark.parametrize("strata", ["A,1000 C,200 B,300", "A,300 C,300 B,300"])
def test_a_doubtful_redrawing_is_only_questioned(over_years, strata):
    outcome = over_years(f"stratum,area {strata}", "A B", "C B")
    assert outcome.warns("If the strata were redrawn") and outcome.warns("are filled")


@pytest.mark.parametrize(
    "strata, words",
    [
        ("first_year,last_year A,1,2018,2021 A,2,2021,", "line 3: the years of stratum A overlap"),
        ("design_year A,1,2018 A,2,2018", "line 3: the years of stratum A overlap"),
        ("first_year,last_year A,1,2021,2018", "begin in 2021 and end in 2018"),
        ("last_year A,1,now", "last_year 'now' cannot be read"),
        ("min_depth,max_depth A,1,200,100", "min_depth is above max_depth"),
        ("min_longitude,max_longitude A,1,-5,-10", "min_longitude is above max_longitude"),
        ("min_latitude A,1,6930", "off the globe"),
    ],
)
def test_faulty_strata_are_refused(tmp_path, strata, words):
    (tmp_path / "strata.csv").write_text(lines(*f"stratum,area,{strata}".split()))
    with pytest.raises(InputErrors, match=words):
        read(tmp_path / "strata.csv", "strata")


@pytest.fixture
def by_limits(tmp_path):
    def compute(strata, columns, hauls, **settings):
        hauls = hauls.split()
        texts = {
            "hauls": lines(
                f"haul,year,swept_area_km2,{columns}",
                *(f"{n},2020,0.1,{haul}" for n, haul in enumerate(hauls)),
            ),
            "catches": lines("haul,catch_kg", *(f"{n},{100 * (n + 1)}" for n in range(len(hauls)))),
            "strata": lines(*f"stratum,area,{strata}".split()),
        }
        return survey(tmp_path, texts, **settings)

    return compute


def strata_of(outcome):
    return "".join(outcome.result.details["hauls"]["stratum"])


DEPTHS = "min_depth,max_depth A,100,0,100 B,10,100,200"


@pytest.mark.parametrize("one, other", [("27.1", "27.10"), ("44000", "44E3")])
def test_strata_whose_codes_look_like_one_number_stay_apart(by_limits, one, other):
    outcome = by_limits(
        f"region {one},100,x {other},10,y", "stratum", f"{one} {one} {other} {other}"
    )
    assert outcome.values == approx([100 * 1.5 + 10 * 3.5]) and not outcome.warnings


def test_hauls_are_assigned_by_depth(by_limits):
    outcome = by_limits(DEPTHS, "depth", "20 99 100 200")
    assert strata_of(outcome) == "AABB" and not outcome.warnings
    assert outcome.values == approx([100 * 1.5 + 10 * 3.5])
    assert by_limits(DEPTHS, "depth", "20 99 100 200", keep={"stratum": "B"}).values == approx([35])


@pytest.mark.parametrize(
    "strata, columns, hauls, wanted",
    [
        ("min_depth,max_depth A,1,1,100 B,1,101,200", "depth", "100 100.4 100.6 101", "AABB"),
        ("min_depth,max_depth A,1,,100 B,1,100,", "depth", "5 900", "AB"),
        ("min_depth,max_depth A,1,0,-100 B,1,-100,-200", "depth", "50 150", "AB"),
        ("min_lon,max_lon A,1,170,-170 B,1,-170,-160", "lon", "175 -175 185 -170 195", "AAABB"),
        ("min_lon,max_lon A,1,,-5.3 B,1,-5.3,", "lon", "-20 -5.3 30 350", "ABBA"),
        (
            "min_lat,max_lat,max_depth A,1,50,55,100 B,1,55,60,",
            "lat,depth",
            "52,100 55,100 60,",
            "ABB",
        ),
        ("max_depth,first_year,last_year A,1,100,,2019 B,1,100,2020,", "depth", "5 50", "BB"),
    ],
)
def test_borders_gaps_and_open_limits(by_limits, strata, columns, hauls, wanted):
    outcome = by_limits(strata, columns, hauls)
    assert strata_of(outcome) == wanted and not outcome.warns("overlap")


def test_hauls_that_fit_no_stratum_are_reported(by_limits):
    outcome = by_limits(DEPTHS, "depth", "20 150 250 NA")
    assert strata_of(outcome) == "AB" and outcome.warns("2 hauls fit the limits of no stratum")
    assert outcome.result.details["left_out"]["line"].tolist() == [4, 5]
    with pytest.raises(InputError, match="the hauls give no depth"):
        by_limits(DEPTHS, "lat", "50")


def test_an_unreadable_limit_is_no_open_limit(by_limits):
    outcome = by_limits(DEPTHS.replace(",200", ",deep"), "depth", "20 900")
    assert strata_of(outcome) == "A" and outcome.warns("The limits of 1 strata cannot be read")


def test_overlaps_are_reported(by_limits):
    strata = "min_depth,max_depth A,1,0,120 B,1,100,200"
    assert by_limits(strata, "depth", "20 150").warns("the strata A and B overlap")
    with pytest.raises(InputError, match=r"line 3\) overlap, and the haul in .*line 3 fits both"):
        by_limits(strata, "depth", "20 110")


def test_a_name_outranks_the_limits_unless_the_setting_says_otherwise(by_limits):
    arguments = (DEPTHS, "stratum,depth", "B,20 A,150 ,150")
    outcome = by_limits(*arguments)
    assert strata_of(outcome) == "BAB" and outcome.warns("1 hauls name no stratum")
    assert outcome.warns("2 hauls name one stratum and fit the limits of another")
    assert strata_of(by_limits(*arguments, stratify_by="limits")) == "ABB"
    assert strata_of(by_limits(*arguments, stratify_by="name")) == "BA"
    unknown = by_limits(DEPTHS, "stratum,depth", "X,20 Y,150")
    assert strata_of(unknown) == "AB" and unknown.warns("none of the strata that the hauls name")
