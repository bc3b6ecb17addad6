"""From a user's tables to what a cohort model sees."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from age_helpers import age_stock, assembled, at_age, last, tidy
from helpers import read
from pytest import approx

from baranov.errors import InputError, InputErrors, SettingError
from baranov.tables import Table

STOCK = age_stock()


def gathered(tables=None, stock=STOCK, **keys):
    return assembled(stock.settings(**keys), stock.tables() | (tables or {}))


def matrix(result, quantity):
    rows = result.table.rows.query("quantity == @quantity")
    return rows.pivot(index="year", columns="age", values="value").to_numpy()


def by_age(values, unit="", ages=STOCK.ages):
    return Table("by_age", unit, tidy(values, STOCK.years, ages))


def test_cpue_at_age_is_the_catch_matrix_over_effort():
    effort = np.linspace(10, 40, 30)
    totals = STOCK.tables()["landings"].rows
    cpue = Table("series", "t/day", totals.assign(group="", value=totals["catch"] / effort))
    result = gathered({"cpue": cpue}, catch="landings", indices={"cpue": {"measures": "cpue"}})
    assert matrix(result, "numbers_index") == approx(STOCK.catch / effort[:, None])


def test_the_plus_group_sums_catches_and_averages_weights_by_them():
    result = gathered(plus_group=10)
    older = STOCK.catch[:, 7:]
    assert matrix(result, "catch_numbers")[:, -1] == approx(older.sum(axis=1))
    assert matrix(result, "stock_weights")[:, -1] == approx(
        older @ STOCK.weights[7:] / older.sum(axis=1)
    )
    assert matrix(result, "numbers_index")[:, -1] == approx(STOCK.survey[:, 7:].sum(axis=1))


def test_the_sum_of_products_warns_corrects_and_catches_a_unit_slip():
    totals = STOCK.tables()["landings"].rows
    totals.loc[3, "catch"] *= 1.25
    tables = {"landings": Table("catch", "t", totals)}
    assert "1998 (-20%)" in gathered(tables, catch="landings").warnings[0]
    corrected = matrix(gathered(tables, catch="landings", sop_correction=True), "catch_numbers")
    assert corrected @ STOCK.weights == approx(totals["catch"].to_numpy())
    with pytest.raises(SettingError, match="1e\\+03 times the total catch"):
        gathered({"caught": replace(STOCK.tables()["caught"], unit="millions")}, catch="landings")


def test_discards_are_added_and_a_gap_in_them_stays_a_gap():
    thrown = 0.5 * STOCK.catch[:, :2]
    thrown[:2], thrown[9, 0] = np.nan, np.nan
    tables = {"thrown": by_age(thrown * 1000, "individuals", STOCK.ages[:2])}
    result = gathered(tables, discards="thrown", discard_weights=0.1)
    catch = matrix(result, "catch_numbers")
    assert catch[5] == approx(STOCK.catch[5] * [1.5, 1.5, *[1] * 8]) and np.isnan(catch[9, 0])
    assert matrix(result, "catch_weights")[5, 1] == approx((2 * STOCK.weights[1] + 0.1) / 3)
    assert "no discards for 1995, 1996" in result.warnings[0]


def without_ages(*years):
    catch = STOCK.catch.copy()
    catch[list(years)] = np.nan
    return replace(STOCK, catch=catch)


@pytest.mark.parametrize("years", [[12], [20, 21], [28]])
@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_a_year_without_ages_takes_its_total_catch(method, years):
    keys = {"control": {"fse": 100, "qage": 6, "shk.ages": 1}} if method == "xsa" else {}
    stock = without_ages(*years)
    *_, fit = stock.fit(method, catch="landings", **keys)
    assert at_age(fit)[0][:, :-1] == approx(
        STOCK.numbers[:, :-1], rel=1e-6 if method == "isvpa" else 0.03
    )
    assert fit.estimate.series["catch"][0, :-1] == approx(STOCK.catch @ STOCK.weights)
    assert (
        f"missing in {STOCK.years[years[0]]}" in gathered(stock=stock, catch="landings").warnings[0]
    )


def test_a_year_with_neither_ages_nor_a_total_stops_the_run():
    with pytest.raises(SettingError, match="2007 has neither a catch at age nor a total catch"):
        gathered(stock=without_ages(12))


@pytest.mark.parametrize("cell", [(0, 0), (10, 4), (29, 5), (15, 8), (15, 9)])
def test_a_missing_cell_is_bridged(cell):
    catch = STOCK.catch.copy()
    catch[cell] = np.nan
    stock = replace(STOCK, catch=catch)
    assert at_age(stock.fit()[2])[0] == approx(STOCK.numbers, rel=1e-6)
    assert last(stock.fit("xsa", control={"fse": 100})[2], "ssb") == approx(
        last(STOCK.fit("xsa", control={"fse": 100})[2], "ssb"), rel=0.01
    )


def test_missing_weights_are_filled_and_never_zero():
    weights = np.outer(np.linspace(1, 2, 30), STOCK.weights)
    given = weights.copy()
    given[4], given[8, 5] = np.nan, 0
    result = gathered({"weights": by_age(given * 1000, "g")}, stock_weights="weights")
    assert matrix(result, "stock_weights") == approx(weights)
    assert "missing in 1999, 2003 (age 8)" in result.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "age,value\n3,0\n4,0.5\n5+,1\n",
        "3;4;5+\n0;0,5;1\n",
        "Age,3,4,5+\nMature,0,0.5,1\n",
        "age,mat\n3,0\n4,.5\n5+,1",
    ],
)
def test_a_table_without_years_serves_every_year(tmp_path, text):
    (tmp_path / "ogive.csv").write_text(text)
    result = gathered({"ogive": read(tmp_path / "ogive.csv", "by_age").table}, maturity="ogive")
    assert matrix(result, "maturity") == approx(np.tile([0, 0.5, *[1] * 8], (30, 1)))


YEARLY = Table("series", "", pd.DataFrame({"year": STOCK.years, "group": "", "value": 1.0}))


@pytest.mark.parametrize(
    "tables, keys, words",
    [
        ({"caught": by_age(STOCK.catch)}, {}, "Set data.caught.unit to individuals"),
        ({}, {"maturity": {3: 0, 4: 50}}, "maturity: it is 50 at age 4"),
        ({}, {"maturity": {5: 1}}, "no value at age 3, 4"),
        ({}, {"catch_weights": 0.002}, "times the weights in the catch"),
        ({}, {"plus_group": 20}, "the catch ends at age 12"),
        ({}, {"years": [1980, 2000]}, "covers 1995-2024"),
        ({}, {"indices": ["survey"]}, "survey has no time of year"),
        ({"x": YEARLY}, {"indices": ["x"]}, "Set measures to cpue, ssb or biomass"),
        (
            {"x": YEARLY},
            {"indices": {"x": {"measures": "ssb", "scale": "absolute"}}},
            "unit is not one of mass",
        ),
        ({}, {"indices": {"survey": {"timing": 0, "years": [2023, 2024]}}}, "has 2 usable years"),
    ],
)
def test_faults(tables, keys, words):
    with pytest.raises(SettingError, match=words):
        gathered(tables, **keys)


def test_an_unmarked_last_age_is_asked_about():
    tables = {"caught": by_age(STOCK.catch, "thousands")}
    assert "not marked as a plus group" in gathered(tables).warnings[0]
    assert not gathered(tables, plus_group="12+").warnings


@pytest.mark.parametrize(
    "text",
    [
        "year,age,canum\n2001,3,10\n2001,4+,20\n2002,3,30\n2002,4+,40\n",
        "Год;Возраст;Улов\n2001;3;10\n2001;4 и старше;20\n2002;3;30\n2002;4 и старше;40\n",
        "Age/Year,2001,2002\n3,10,30\n+4,20,40\n",
        ",2001,2002\n3,10,30\n4plus,20,40\n",
        "year,age_3,age_4_plus\n2001,10,20\n2002,30,40\n",
        "year,2,3,PG\n2001,,10,20\n2002,,30,40\n",
    ],
)
def test_spellings_of_a_table_by_age(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    rows = read(tmp_path / "a.csv", "by_age").table.rows.sort_values(["year", "age"])
    assert rows[["year", "age", "plus_group", "value"]].to_numpy().tolist() == [
        [2001, 3, 0, 10],
        [2001, 4, 1, 20],
        [2002, 3, 0, 30],
        [2002, 4, 1, 40],
    ]


@pytest.mark.parametrize(
    "text, unit, words",
    [
        ("age,2001,2002,2003 (Jan-Jun)\n3,1,2,3\n", None, "Jan-Jun"),
        ("year,age,value (g)\n2001,3,500\n", "kg", "different units"),
        ("year,age,maturity,m\n2001,3,0.5,0.2\n", None, "no column value"),
    ],
)
def test_no_column_is_lost_or_mistaken(tmp_path, text, unit, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises((InputError, InputErrors), match=words):
        read(tmp_path / "a.csv", "by_age", unit=unit)


def test_a_table_of_weights_takes_the_weights_and_an_index_its_effort(tmp_path):
    (tmp_path / "a.csv").write_text("year,age,number,weight\n2001,3,900,0.5\n")
    assert read(tmp_path / "a.csv", "by_age", unit="kg").table.rows["value"].tolist() == [0.5]
    survey = STOCK.tables()["survey"]
    tables = {"survey": replace(survey, rows=survey.rows.assign(effort=4.0))}
    assert matrix(gathered(tables), "numbers_index") == approx(STOCK.survey / 4)


def test_a_year_of_zeros_is_not_taken_on_trust():
    stock = replace(STOCK, catch=np.nan_to_num(without_ages(12).catch))
    assert "zero in 2007, which counts as no fishing" in gathered(stock=stock).warnings[0]
    with pytest.raises(SettingError, match="the total catch is not zero"):
        gathered(stock=stock, catch="landings")
