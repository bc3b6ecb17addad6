"""Daily reports as people lay them out, and whether they are complete."""

import pandas as pd
import pytest
from pytest import approx
from reading_helpers import figures, load, stops, warnings

from baranov.ingest.completeness import exact_repeats
from baranov.ingest.removals import removals

DAY = "vessel,date,catch¶A,2021-03-01,5¶B,2021-03-01,7"


def reports(folder, text, **settings):
    return load(folder, "daily_reports", text, **settings)


def test_species_side_by_side(tmp_path):
    result = reports(tmp_path, "vessel,date,catch,,hours¶,,cod,haddock,¶A,2021-03-01,5,7,3")
    assert figures(result, "species") == {"cod": 5, "haddock": 7}
    assert result.table.rows["hours"].tolist() == [3, 3] and not warnings(result)
    result = reports(
        tmp_path, "vessel,date,cod,ling¶A,2021-03-01,5,¶A,2021-03-02,1,2", species="all"
    )
    assert figures(result, "species") == {"cod": 6, "ling": 2} and not warnings(result)


@pytest.mark.parametrize(
    "name", ["Total fleet", "Total (2 vessels)", "По флоту", "All vessels", ""]
)
def test_a_row_that_is_the_sum_of_those_above_is_a_total(tmp_path, name):
    text = f"{DAY}¶{name},2021-03-01,12¶A,2021-03-02,1¶B,2021-03-02,2¶{name},2021-03-02,3"
    result = reports(tmp_path, text)
    assert figures(result, "vessel") == {"A": 6, "B": 9} and not warnings(result)
    assert result.audit["reason"].tolist() == ["a row of totals"] * 2


def test_a_vessel_with_a_name_like_a_total_is_kept(tmp_path):
    result = reports(tmp_path, DAY + "¶All Saints,2021-03-01,3")
    assert result.summary["catch_kept"] == 15 and not warnings(result)
    result = reports(tmp_path, DAY + "¶Total fleet,2021-03-01,30")
    assert result.summary["catch_kept"] == 42 and "named like a total" in warnings(result)


def test_a_header_further_down_sets_the_order(tmp_path):
    text = "vessel,date,catch,hours¶A,2021-03-01,5,1¶vessel,date,hours,catch¶A,2021-03-01,2,7"
    result = reports(tmp_path, text)
    assert result.table.rows[["catch", "hours"]].to_numpy().tolist() == [[5, 1], [7, 2]]
    assert not warnings(result)


@pytest.mark.parametrize("upper", ["vessel,date,catch,¶", ""])
def test_a_header_of_two_lines_further_down(tmp_path, upper):
    text = "vessel,date,catch,¶,,cod,ling¶A,2021-03-01,1,2¶" + upper + ",,ling,cod¶A,2021-03-02,4,8"
    assert figures(reports(tmp_path, text), "species") == {"cod": 9, "ling": 6}


def test_an_unknown_name_that_always_equals_the_days_sum_is_a_warning(tmp_path):
    text = f"{DAY}¶Skupaj,2021-03-01,12¶A,2021-03-02,1¶B,2021-03-02,2¶Skupaj,2021-03-02,3"
    assert "line 4 and others of its name equal the sum" in warnings(reports(tmp_path, text))


def test_cells_that_were_merged_are_filled_in_text(tmp_path):
    text = "vessel,date,species,catch¶A,2021-03-01,cod,1¶,,ling,2¶B,2021-03-02,cod,4¶,,ling,8"
    assert figures(reports(tmp_path, text), "vessel") == {"A": 3, "B": 12}
    text = "haul,species,weight¶1,cod,1¶,ling,2¶2,cod,4¶,ling,8"
    assert figures(load(tmp_path, "haul_catches", text), "haul") == {"1": 3, "2": 12}


def test_degrees_and_minutes_in_two_columns(tmp_path):
    rows = reports(
        tmp_path, "year,catch,lat,,lon,¶,,deg,min,deg,min¶2021,1,60,30,-10,15"
    ).table.rows
    assert rows.loc[0, ["latitude", "longitude"]].tolist() == [60.5, -10.25]


def test_weights_and_counts_of_a_haul_stay_apart(tmp_path):
    for text in ("haul,weight_kg,catch_n¶1,500,4", "haul,Cod,,Ling,¶,kg,n,kg,n¶1,200,1,300,3"):
        rows = load(tmp_path, "haul_catches", text).table.rows
        assert rows[["catch", "number"]].sum().tolist() == approx([0.5, 4])


def test_a_header_on_every_page_changes_nothing(tmp_path):
    result = reports(tmp_path, f"Reports, page 1¶{DAY}¶¶Reports, page 2¶{DAY}")
    assert result.summary["catch_kept"] == 24 and not warnings(result)


def test_unread_discards_are_a_warning_and_other_columns_are_listed(tmp_path):
    result = reports(tmp_path, "year,catch,discards,wind¶2021,5,1,9")
    assert "'discards'" in warnings(result) and "wind" not in warnings(result)
    listed = [entry["what"] for entry in result.summary["files"][0]["ignored"]]
    assert listed == ["column 'discards'", "column 'wind'"]


@pytest.mark.parametrize(
    "codes", [["27.1", "27.10"], ["44E3", "45E4"], ["27.10", "27.12"], ["1" * 17, "1" * 16 + "2"]]
)
def test_codes_stay_text(tmp_path, codes):
    text = "year,catch,fao" + "".join(f"¶2021,1,{code}" for code in codes)
    assert reports(tmp_path, text, columns={"x": "fao"}).table.rows["x"].tolist() == codes


def test_keep_filters_by_any_column(tmp_path):
    text = "date,catch,flag¶2020-03-01,1,a¶2021-03-01,2,a¶2021-03-02,4,b¶2021-03-03,8,"
    keep = {"year": {"min": 2021}, "flag": {"exclude": ["b"]}}
    assert reports(tmp_path, text, keep=keep).table.rows["catch"].tolist() == [2, 8]
    result = reports(tmp_path, text, keep={"flag": ["a"]})
    assert result.summary["catch_kept"] == 3 and "because they have no flag" in warnings(result)


def test_a_unit_of_a_measure_is_converted_or_asked_about(tmp_path):
    rows = reports(tmp_path, "year,catch,hours (min),depth (fathoms)¶2021,1,90,100").table.rows
    assert rows.loc[0, ["hours", "depth"]].tolist() == approx([1.5, 182.88])
    for header in ("Area (square nautical miles)", "area_sqnm"):
        result = load(tmp_path, "strata", f"stratum,{header}¶A,1000", columns={"area": header})
        assert figures(result, "stratum") == approx({"A": 1000 * 1.852**2})
    with stops("area_unit: 'square miles'"):
        header = "Area (square miles)"
        load(tmp_path, "strata", f"stratum,{header}¶A,1000", columns={"area": header})
    with stops("duration_unit: the title"):
        load(tmp_path, "hauls", "Tow time in hours¶haul,year,duration¶1,2021,1")
    with stops("area_unit: the title"):
        load(tmp_path, "strata", "Areas of the strata in sq nm¶stratum,area¶A,1000")


def monthly(last_year_months, **labels):
    dates = [f"{year}-{month:02}-15" for year in (2019, 2020) for month in range(1, 13)]
    dates += [f"2021-{month:02}-15" for month in last_year_months]
    return pd.DataFrame({"date": dates, "vessel": "A", "catch": 1.0, **labels})


@pytest.mark.parametrize(
    "months, share",
    [
        (range(1, 7), "50%"),
        (range(4, 13), "25%"),
        ([1, 2, 3, 10, 11, 12], "50%"),
        (range(1, 12), "8%"),
    ],
)
@pytest.mark.parametrize("has_dates", [True, False])
def test_a_short_season_is_a_warning(tmp_path, months, share, has_dates):
    rows = monthly(months)
    if not has_dates:
        rows = rows.assign(year=rows["date"].str[:4], month=rows.pop("date").str[5:7])
    text = warnings(reports(tmp_path, rows.to_csv(index=False)))
    assert "In 2021, the reports cover less of the season" in text and share in text


def test_seasons_by_quarter(tmp_path):
    lines = [f"{year},Q{n},1" for year in (2020, 2021) for n in range(1, 5)][:-2]
    assert "up to 50%" in warnings(reports(tmp_path, "¶".join(["year,quarter,catch", *lines])))


@pytest.mark.parametrize("days", [range(30), [day for day in range(330) if day % 45 < 20]])
def test_a_season_or_trips_that_only_shift_are_whole(tmp_path, days):
    starts = zip(range(2016, 2022), [1, 21, 5, 15, 2, 25], strict=True)
    dates = [
        pd.Timestamp(year, 1, first) + pd.Timedelta(days=n) for year, first in starts for n in days
    ]
    assert not warnings(reports(tmp_path, pd.DataFrame({"date": dates, "catch": 1}).to_csv()))


def test_a_season_that_is_the_same_each_year_is_whole(tmp_path):
    days = [pd.date_range(f"{year}-09-{year - 2015}", periods=60) for year in range(2016, 2022)]
    rows = pd.DataFrame({"date": days[0].append(days[1:]), "catch": 1})
    assert not warnings(reports(tmp_path, rows.to_csv(index=False)))


@pytest.mark.parametrize(
    "label, entry, months, words",
    [
        ("gear", "r", range(1, 7), "the reports of r (b) cover less"),
        ("gear", "r", [], "r has no landings of b for 2021"),
        ("fleet", "r", [], "r has no landings of b for 2021"),
        ("species", "r.b", range(1, 7), "the reports of r.b cover less"),
    ],
)
def test_one_fleet_or_species_that_stops_early(tmp_path, label, entry, months, words):
    rows = pd.concat([monthly(range(1, 13), **{label: "a"}), monthly(months, **{label: "b"})])
    result = reports(tmp_path, rows.to_csv(index=False))
    assert not warnings(result)
    assert words in " ".join(removals({entry: result.table})[1])


def test_a_source_or_a_fleet_that_lacks_the_last_year(tmp_path):
    def found(**texts):
        tables = {
            name: load(tmp_path, "daily_reports" if name == "r" else "catch", text).table
            for name, text in texts.items()
        }
        return " ".join(removals(tables)[1])

    years = "year,catch¶2020,1¶2021,1"
    assert "r has no landings for 2021" in found(r="year,catch¶2020,1", c=years)
    assert "r has no landings for 2021" in found(r="year,gear,catch¶2020,x,1", c=years)
    assert "of b for 2021" in found(c="year,Norway,b,Total¶2020,1,1,2¶2021,1,,")
    assert "of b for 2021" in found(c="year,Norway,b,Total¶2020,1,1,2¶2021,1,n/a,1")
    assert "of b for 2021" in found(c="year,fleet,catch¶2020,b,900¶2021,c,1")
    assert not found(c="year,fleet,catch¶2020,USSR,1¶2021,Russia,1")
    assert not found(c="year,catch¶2018,1¶2019,1", r=years)
    gone = "¶".join(["year,fleet,catch", "2000,b,1", *(f"{y},a,1" for y in range(2000, 2010))])
    assert not found(c=gone)


@pytest.mark.parametrize("line", ["2020,x", "2O2O,1", "2020?,1"])
def test_a_year_that_is_lost_to_rejected_rows(tmp_path, line):
    result = reports(tmp_path, f"year,catch¶2019,1¶{line}¶2021,1", max_rejected=0.5)
    assert "No row of 2020 is left" in warnings(result)


def test_exact_repeats(tmp_path):
    def found(text):
        return " ".join(exact_repeats(reports(tmp_path, text).table.rows))

    assert "there are 1, and the first is in" in found(DAY + "¶A,2021-03-01,5")
    assert not found(DAY + "¶A,2021-03-01,6¶C,2021-03-01,0¶C,2021-03-01,0")
    block = "¶2021,1.5¶2021,2.5¶2021,3.5"
    assert "there are 3" in found("year,catch" + block * 2)
    assert not found(f"year,catch{block}¶2021,1.5")


def test_a_later_version_replaces_a_report_of_another_year(tmp_path):
    text = "report,version,date,catch¶7,1,2020-06-30,1¶7,2,2021-06-30,2¶8,1,2020-05-01,4"
    assert figures(reports(tmp_path, text), "year") == {2020: 4, 2021: 2}
    renumbered = text + "¶8,1,2021-05-01,8"
    assert figures(reports(tmp_path, renumbered), "year") == {2020: 5, 2021: 10}
    sent = "report,submitted,date,catch¶7,2021-01-02,2020-12-31,1¶7,2021-01-05,2021-01-01,2"
    assert figures(reports(tmp_path, sent), "year") == {2021: 2}
