"""From reports to observations: effort, filters and zeros."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from baranov.errors import SettingError

DAYS = pd.DataFrame(
    [
        ("A", "2001-03-01", "cod", 4, 2, 1, 20),
        ("A", "2001-03-01", "cod", 6, 3, 2, 10),
        ("A", "2001-03-01", "saithe", 5, 3, 2, 10),
        ("B", "2001-03-01", "cod", 20, 4, 1, 50),
        ("B", "2001-03-02", "cod", 3, 0, 1, 30),
        ("B", "2001-03-02", "saithe", 9, 0, 1, 30),
    ],
    columns=["vessel", "date", "species", "catch", "hours", "operations", "pots"],
)


@pytest.mark.parametrize(
    "settings, cpue",
    [
        ({}, [10, 20, 3]),
        ({"effort": "hour"}, [2, 2, 5]),
        ({"effort": "operation"}, [4, 3, 20, 3]),
        ({"effort": "pots"}, [0.2, 0.6, 0.4, 0.1]),
        ({"unit": "kg"}, [10_000, 20_000, 3000]),
        ({"keep": {"target_share": {"min": 0.5}}}, [10, 20]),
        ({"keep": {"vessel": ["b"]}}, [20, 3]),
    ],
)
def test_effort_and_filters_on_worked_days(index_of, settings, cpue):
    result = index_of(DAYS, columns={"pots": "pots"}, species="Cod", **settings)
    assert result.series["n"].tolist() == [len(cpue)]
    assert result.series["value"].tolist() == approx([np.mean(cpue)])


@pytest.mark.parametrize(
    "totals, kept", [([15, 15, 15, 20, 12, 12], [10, 20]), ([4, 13, 13, 20, 3, 12], [20, 3])]
)
def test_a_total_catch_may_be_of_the_day_or_of_the_row(index_of, totals, kept):
    result = index_of(
        DAYS.assign(total_catch=totals), species="cod", keep={"target_share": {"min": 0.5}}
    )
    assert result.series["value"].tolist() == approx([np.mean(kept)])


@pytest.mark.parametrize(
    "settings, words",
    [
        ({}, "several species"),
        ({"species": "hake"}, "no row has hake"),
        ({"species": "cod", "factors": ["vesel"]}, "nearest is 'vessel'"),
        ({"species": "cod", "keep": {"month": [7]}}, "no row has 7"),
        ({"species": "cod", "covariates": ["log(hours)"]}, "no value where hours is 0"),
        (
            {"species": "cod", "factors": ["vessel"], "standard": {"vessel": "Z"}},
            "Name one of: A, B",
        ),
    ],
)
def test_refusals(index_of, settings, words):
    with pytest.raises(SettingError, match=words):
        index_of(DAYS, **settings)


def test_a_day_that_caught_only_other_species_is_a_zero(index_of):
    other = pd.DataFrame(
        [("C", "2001-03-01", name, 5, 2, 1, 9) for name in ("saithe", "ling")], columns=DAYS.columns
    )
    result = index_of(pd.concat([DAYS, other]), species="cod", family="delta_gamma")
    assert (result.series["n"][0], result.series["value"][0]) == (4, approx(33 / 4))


def test_an_operations_effort_counts_once(index_of):
    rows = DAYS.assign(operation=[1, 1, 1, 2, 3, 3], hours=[2, 2, 2, 4, 1, 1])
    assert index_of(rows, species="cod", effort="hour").series["value"][0] == approx(
        np.mean([5, 5, 3])
    )


def test_another_response_is_not_divided_by_effort(index_of, reports):
    rows = reports.assign(effort=reports["hours"], weight=reports["depth"] / 100)
    result = index_of(rows, columns={"mean_weight": "weight"}, response="mean_weight")
    assert result.series["value"].tolist() == approx(rows.groupby("year")["weight"].mean().tolist())
    assert result.series["unit"][0] == "mean_weight"


def test_a_day_counts_whole_or_not_at_all(index_of):
    result = index_of(
        DAYS.assign(area=["x", None, "x", "x", "x", "x"]), species="cod", factors=["area"]
    )
    assert result.series["value"].tolist() == approx([11.5])
    assert "In 2001, up to 50%" in result.summary["warnings"][0]


def test_species_are_summed_or_refused(index_of):
    both = {"species": ["cod", "saithe"]}
    assert index_of(DAYS, keep=both).series["value"][0] == approx(47 / 3)
    with pytest.raises(SettingError, match="cannot be added up"):
        index_of(DAYS, keep=both, effort="hour")
