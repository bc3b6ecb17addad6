"""The dynamics of `integrated` and `gy`, at given parameters."""

import numpy as np
import pandas as pd
import pytest
from helpers import FEW_DIAGNOSTICS, changed
from integrated_helpers import (
    AT_TRUTH,
    add_tagged_stock,
    at_priors,
    observed,
    selectivity,
)
from pytest import approx
from scipy import integrate, stats

from baranov.models.integrated.growth_fit import aged_fish, fit_growth
from baranov.population.growth import along
from baranov.population.selectivity import double_normal, logistic


def test_the_true_parameters_give_the_simulated_stock_and_its_recaptures(project):
    ssb = add_tagged_stock(project, AT_TRUTH, tags_a_year=40_000)
    layout, _, predicted, draws = at_priors(observed(project)[1])
    assert draws.series["ssb"][0, :-1] == approx(ssb.to_numpy(), rel=1e-3)
    assert draws.series["f"][0, [5, 20]] == approx(
        [0.1 * selectivity("early").max(), 0.12], rel=2e-3
    )
    rows, expected = layout.recaptures, predicted.recaptures[0]
    assert rows.number.sum() == approx(expected.sum(), rel=0.02)
    for seen, mean in ((rows.number, expected.sum(1)), (rows.by_length.sum(0), expected.sum(0))):
        squares = ((seen - mean) ** 2 / mean)[mean > 5]
        assert stats.chi2.sf(squares.sum(), len(squares)) > 0.001


def test_scanning_the_whole_catch_by_number_or_by_length_is_the_same_as_by_weight(project):
    add_tagged_stock(project, AT_TRUTH | {"models.base.tags.growth_check": 0})
    problem = observed(project)[1]
    layout, _, predicted, _ = at_priors(problem)
    rows, last = layout.recaptures, np.array(problem.tags.returns.pairs)[:, 1] == 2005
    caught = 1000 * predicted.history.f[0, 20, 0] * predicted.seen[0, rows.look[-1]] @ rows.key[-1]
    scans = pd.DataFrame({"year": 2005, "length": problem.tags.classes, "number": caught / 2})
    changes = {"data.scans": {"kind": "tag_scans", "files": "scans.csv"}}
    changes |= {"models.base.tags.scanned": "scans", "models.base.tags.growth_check": 0}
    add_tagged_stock(project, AT_TRUTH | changes)
    for table in (scans.query("number > 1"), scans.drop(columns="length")):
        project.write("scans.csv", table)
        found = at_priors(observed(project)[1])[2].recaptures[0].sum(axis=1)
        assert found == approx(predicted.recaptures[0].sum(axis=1) / (1 + last), rel=1e-3)


def three_fleets(project, changes=None, last_year=2010):
    """Two compete in the first half of the year, and the third follows them."""
    catches = {"a": 900.0, "b": 500.0, "c": 700.0}
    rows = [(year, *own) for year in range(2001, last_year + 1) for own in catches.items()]
    project.write("catch.csv", pd.DataFrame(rows, columns=["year", "fleet", "catch"]))
    model = {
        "method": "integrated",
        "catch": "catch",
        "ages": [2, 8],
        "seasons": [1, 1],
        "spawning": 0.25,
        "m": {2: 0.4, 3: 0.25},
        "maturity": {2: 0, 3: 0.5, 4: 1},
        "stock_weights": {age: 0.3 * age for age in range(2, 9)},
        "b0": 14_000,
        "fleets": {"a": {"season": 1}, "b": {"season": 1}, "c": {"season": 2}},
        "selectivities": {
            "a": {"a50": 3, "width": 1},
            "b": {"peak": 3, "left": 1, "right": 2, "plateau": 1, "floor": 0.2},
            "c": {"values": {2: 0.1, 6: 1}},
        },
        "uncertainty": "normal",
    }
    data = {"catch": {"kind": "catch", "files": "catch.csv", "unit": "t"}}
    settings = {"data": data, "models": {"base": model}, **FEW_DIAGNOSTICS}
    project.stock("stock", changed(settings, changes or {}))


def test_fleets_in_two_seasons_take_their_catches_under_the_differential_equation(project):
    three_fleets(project)
    history = at_priors(observed(project)[1])[2].history
    m, weights = np.array([0.4, *[0.25] * 6]), 0.3 * np.arange(2, 9)
    rates = history.rates[0, 9]
    assert rates.sum(axis=0).max() > 0.5

    def change(moment, state):
        fishing = 2 * rates * np.array([[moment < 0.5]] * 2 + [[moment >= 0.5]])
        return [*(-state[:7] * (m + fishing.sum(axis=0))), *(fishing @ (state[:7] * weights))]

    start = [*history.numbers[0, 9], 0, 0, 0]
    course = integrate.solve_ivp(change, (0, 1), start, t_eval=[0.25, 1], rtol=1e-10).y
    assert course[7:, 1] == approx([900, 500, 700], rel=1e-6)
    assert history.numbers[0, 10, 1:] == approx([*course[:5, 1], course[5:7, 1].sum()], rel=1e-6)
    assert history.ssb[0, 9] == approx(
        course[:7, 0] @ (weights * [0, 0.5, 1, 1, 1, 1, 1]), rel=1e-6
    )
    parents, r0 = history.ssb[0, 8] / 14_000, history.numbers[0, 0, 0]
    assert history.numbers[0, 10, 0] == approx(r0 * 3.2 * parents / (0.2 + 3 * parents))


def test_a_forecast_goes_on_as_the_model_would(project):
    """With one fleet, since a forecast keeps the fleets' shares of F and not of the catch."""
    one = {"models.base.fleets": {"a": {"season": 1}}, "models.base.fbar": [3, 6]}
    one |= {"models.base.selectivities": {"a": {"a50": 3, "width": 1}}}
    three_fleets(project, one, last_year=2006)
    stock = at_priors(observed(project)[1])[3].population
    three_fleets(project, one)
    series = at_priors(observed(project)[1])[3].series
    for year in range(6, 10):
        f = stock.f_for_catch(np.array([2100.0]))
        assert [f[0], stock.biomass_under(f)[0]] == approx(
            [series[n][0, year] for n in ("f", "ssb")]
        )
        stock = stock.step(f)


def test_the_equilibrium_is_where_a_forecast_settles(project):
    three_fleets(project)
    draws = at_priors(observed(project)[1])[3]
    stock, fmsy = draws.population, draws.parameters["fmsy", ""]
    assert stock.f_for_catch(stock.catch_at(fmsy)) == approx(fmsy)
    assert stock.equilibrium(np.zeros(1))[0] == approx(14_000)
    for _ in range(300):
        stock = stock.step(fmsy)
    assert stock.catch_at(fmsy) == approx(draws.parameters["msy", ""], rel=1e-6)
    assert stock.biomass() == approx(draws.parameters["bmsy", ""], rel=1e-6)


def test_a_forecast_has_only_the_fleets_that_go_on(project):
    three_fleets(project, {f"models.base.fleets.{name}.last_year": 2010 for name in "ab"})
    stock = at_priors(observed(project)[1])[3].population
    assert stock.season_start.tolist() == [[0.5]]
    assert stock.selectivity[0, 0] == approx([0.1, 0.325, 0.55, 0.775, 1, 1, 1])


def test_a_catch_beyond_the_cap_is_cut_and_withholds_the_tac(project):
    three_fleets(project, {"models.base.max_exploitation": 0.15, "advice.rule": "ccamlr"})
    assert project.run_here() is None
    problem = observed(project)[1]
    layout, logs, predicted, _ = at_priors(problem)
    assert predicted.history.rates[0, :, :2].sum(axis=1).max() == approx(-np.log(0.85))
    shortfalls = np.log(predicted.history.catch[0, :-1] / [900, 500, 700])
    assert problem.objective_parts(layout, logs, predicted)["penalties"] == approx(
        1000 * np.sum(shortfalls**2)
    )
    advice = project.result("stock/advice.json")
    assert advice["tac"] is None and "the cap on exploitation" in advice["warnings"][1]


def test_the_curves_of_selectivity():
    ages = np.array([3.0, 5, 6, 7, 10, 99])
    assert double_normal(np, ages, 5, 2, 3, 2, 0.2) == approx([0.5, 1, 1, 1, 0.6, 0.2])
    assert logistic(np, ages[:4], 5, 2) == approx([0.05, 0.5, 1 / (1 + 19**-0.5), 0.95])


def test_the_correction_for_selectivity_recovers_the_growth_curve():
    random, gear = np.random.default_rng(0), {500: 0.02, 800: 1, 1000: 1, 1400: 0.05}
    ages = random.integers(4, 30, 400_000)
    lengths = 1946 * (1 - np.exp(-0.066 * (ages + 0.5 + 0.21))) * random.normal(1, 0.12, len(ages))
    caught = pd.DataFrame({"age": ages, "length": lengths.round()})[
        random.random(len(ages)) < along(gear, lengths)
    ]
    fish = aged_fish(caught, 0.5)
    plain, corrected = fit_growth(fish, None), fit_growth(fish, lambda own: along(gear, own))
    assert corrected.t0 == approx(-0.21, abs=0.15)
    assert [corrected.linf, corrected.k, corrected.cv] == approx([1946, 0.066, 0.12], rel=0.03)
    assert plain.curve().mean(np.array([25.0])) < 0.97 * corrected.curve().mean(np.array([25.0]))
    assert plain.t0 < -1


@pytest.mark.parametrize("count, has_class", [(7, 1), (7.5, 0)])
def test_an_age_that_a_tally_leaves_out_had_no_fish(project, count, has_class):
    project.write("ages.csv", f"year,age,value\n2001,2,{count}\n2001,4,1\n2002,3,5\n2002,4,5\n")
    keys = {"data.ages": {"kind": "by_age", "files": "ages.csv"}}
    three_fleets(project, keys | {"models.base.compositions.ages": {"fleet": "a"}})
    assert observed(project)[1].layout.compositions.has_class[0].tolist() == [1, has_class, 1]


def as_gy(project, changes):
    keys = {"method": "gy", "b0": None, "uncertainty": None, "trials": 1000}
    keys |= {"recruitment": {"mean": 5000, "sigma": 0.5}}
    three_fleets(project, {f"models.base.{key}": own for key, own in (keys | changes).items()})
    assert project.run_here() is None
    series = project.result("stock/models/base/series.csv").set_index(["quantity", "year"])
    return series, project.result("stock/models/base/parameters.csv").set_index("name")["value"]


@pytest.mark.parametrize("quantity", ["ssb", "vulnerable_biomass"])
def test_gy_scales_its_recruits_to_a_given_stock(project, quantity):
    series, values = as_gy(project, {"scale_to": {quantity: 30_000}})
    assert series["value"][quantity, 2010] == approx(30_000, rel=1e-4)
    recruits = series.loc["recruitment"]
    assert np.log(recruits["upper"] / recruits["lower"]).mean() == approx(3.92 * 0.5, rel=0.04)
    assert recruits["value"].mean() == approx(values["r0"] * np.exp(-0.125), rel=0.02)


def test_past_year_classes_vary_only_where_they_were_not_estimated(project):
    three_fleets(project, {"models.base.recruitment": {"deviations": [2006, 2008], "sigma": 0.5}})
    stock = at_priors(observed(project)[1])[3].population.take(np.zeros(20_000, int))
    for varies_past, expected in ((False, [1, 0, 0, 0, 0, 0]), (True, [1, 1, 1, 0, 0, 0])):
        variation = stock.variation()._replace(varies_past=varies_past)
        ratios = stock.disturbed(np.random.default_rng(0), variation, True).numbers / stock.numbers
        assert np.log(ratios).std(axis=0)[:6] == approx(0.5 * np.array(expected), abs=0.01)
        assert ratios.mean(axis=0) == approx(np.ones(7), abs=0.015)
