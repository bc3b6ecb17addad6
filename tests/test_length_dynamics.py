"""The length-based stock at given parameters, against a simulation in small steps."""

from dataclasses import replace

import length_helpers as crabs
import numpy as np
import pytest
from helpers import Project
from integrated_helpers import observed
from length_helpers import KG, LEGAL, TRUE_CURVES, add_crab_example, add_crabs, run_stock, values_of

from baranov.models.length_based.estimates import estimates_of
from baranov.models.length_based.likelihood import predict
from baranov.population.maths import NUMPY

UNFISHED = run_stock([0], [1], [1]).iloc[0]
STEADY = {"selectivities": TRUE_CURVES, "recruitment.sigma": 0}
CLOSE = 1e-3


def at_truth(project, changes=None, b0=UNFISHED["legal"], **by_name):
    truth = add_crabs(project, STEADY | (changes or {}), recruit_sd=0, error=0)
    problem = observed(project)[1]
    values = values_of(problem, **{"b0": b0, "fleet_f": truth["f"]} | by_name)
    values[0, problem.gauges["pots"].q_place] = 1000 * crabs.POT_Q
    return truth, problem, values


def draws_at(problem, values):
    return estimates_of(problem, np.log(values)).draws


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    return at_truth(Project(tmp_path_factory.mktemp("steady")))


def test_at_the_truth_every_observation_is_predicted(steady):
    _, problem, values = steady
    layout, predicted = problem.layout, predict(NUMPY, values, problem.layout)
    assert predicted.log_index[0] == pytest.approx(layout.indices.log_value, abs=CLOSE)
    assert predicted.shares[0] == pytest.approx(layout.compositions.shares, abs=CLOSE / 10)


def test_at_the_truth_the_series_are_the_simulated_ones(steady):
    truth, problem, values = steady
    truth = truth.assign(
        legal_biomass=truth["legal"],
        mature_male_biomass=truth["mature"],
        dead_discards=crabs.DISCARD_MORTALITY * truth["discards"],
        exploitation=truth["catch"] / truth["legal"],
        recruitment=crabs.RECRUITS / 1000,
        b_b0=truth["legal"] / UNFISHED["legal"],
    )
    series = draws_at(problem, values).series
    names = series.keys() & set(truth)
    assert len(names) == 9
    for name in names:
        assert series[name][0, :-1] == pytest.approx(truth[name].to_numpy(), rel=CLOSE), name


@pytest.mark.parametrize("managed", ["legal", "mature"])
def test_a_forecast_goes_on_as_the_simulation_does(project, managed):
    changes = {"managed": "mature_male_biomass"} if managed == "mature" else {}
    truth, problem, values = at_truth(project, changes, UNFISHED[managed])
    efforts = [*truth["effort"], 400_000, 0, 90_000]
    stock = draws_at(problem, values).population
    for _, year in run_stock(efforts, *np.ones((2, len(efforts)))).iloc[-3:].iterrows():
        f = stock.f_for_catch(np.array([year["catch"]]))
        assert f == pytest.approx(year["f"], rel=CLOSE)
        assert stock.biomass_under(f) == pytest.approx(year[managed], rel=CLOSE)
        stock = stock.step(f)
    assert stock.f_for_catch(np.array([1e9])) == stock.max_f()


def test_reference_points_are_where_the_simulation_settles(steady):
    points = {name: own[0] for (name, _), own in draws_at(*steady[1:]).parameters.items()}

    def settled(f):
        return run_stock([f / crabs.POT_Q] * 80, *np.ones((2, 80))).iloc[-1]

    assert points["fmsy"] == pytest.approx(crabs.M)
    at_fmsy = settled(crabs.M)[["legal", "catch"]].tolist()
    assert [points["bmsy"], points["msy"]] == pytest.approx(at_fmsy, rel=CLOSE)
    assert settled(points["f35"])["mature"] == pytest.approx(0.35 * UNFISHED["mature"], rel=CLOSE)


@pytest.mark.parametrize("season", [[0.5, 0.7], 0.3, 0.5, [0.1, 1]])
def test_a_survey_across_the_season_sees_the_mean_of_its_moments(project, season):
    changes = {"season": season, "indices.trawl.timing": [0.2, 0.6]}
    _, problem, values = at_truth(project, changes)
    stock, f = draws_at(problem, values).population, np.array([1.0])
    moments = [stock.mean_numbers(f, (own, own)) for own in np.arange(0.2005, 0.6, 0.001)]
    assert stock.mean_numbers(f, (0.2, 0.6)) == pytest.approx(np.mean(moments, axis=0), rel=1e-5)

    predicted, is_trawl = (
        predict(NUMPY, values, problem.layout),
        problem.index_labels["source"] == "trawl",
    )
    last = replace(stock, survivors=predicted.history.survivors[:, -2])
    seen = last.mean_numbers(stock.last_f, (0.2, 0.6))[0, 0] * crabs.ogive(90, 20) @ KG
    assert np.exp(predicted.log_index[0, is_trawl][-1]) == pytest.approx(seen)


def test_errors_of_survival_and_a_die_off_act_on_the_next_year(project):
    scores = np.random.default_rng(1).standard_normal(len(crabs.YEARS))
    changes = {"process_error": 0.2, "extra_mortality": {2023: 0.5}}
    truth, problem, values = at_truth(project, changes, survival=np.exp(scores))
    errors = np.exp(0.2 * scores - 0.02 - 0.5 * (crabs.YEARS == 2023))
    starts = np.stack(run_stock(truth["effort"], np.ones(len(errors)), errors)["start"])
    numbers = predict(NUMPY, values, problem.layout).history.numbers[0, :-1, 0, 0]
    assert 1000 * numbers == pytest.approx(starts, rel=CLOSE)


def test_future_errors_keep_the_mean_and_have_the_given_spread(project):
    _, problem, values = at_truth(project, {"process_error": 0.2, "recruitment.sigma": 0.5})
    stock = draws_at(problem, values).population.take(np.zeros(40_000, int)).step(np.zeros(40_000))
    erred = stock.disturbed(np.random.default_rng(0), stock.variation(), is_start=False)
    of_survival = (erred.survivors / stock.survivors)[:, 0, -1]
    for ratios, sd in ((erred.recruits / stock.recruits, 0.5), (of_survival, 0.2)):
        assert [ratios.mean(), np.log(ratios).std()] == pytest.approx([1, sd], rel=0.015)


def test_types_of_pot_and_mean_weights_are_predicted(project):
    truth, tables = crabs.simulate(recruit_sd=0, error=0)
    is_large = crabs.YEARS >= 2015
    pots = tables["pots"].assign(index=np.where(is_large, "American", "Japanese"))
    project.write("data/typed.csv", pots.assign(value=pots["value"] * np.where(is_large, 3.5, 1)))
    kept = np.stack(truth["caught"]) * LEGAL
    grams = pots[["year", "cv"]].assign(value=1000 * kept @ KG / kept.sum(axis=1))
    project.write("data/grams.csv", grams)
    changes = {
        "data.pots.files": "data/typed.csv",
        "data.grams": {"kind": "index", "files": "data/grams.csv", "unit": "g"},
        "indices.pots.pot_types": {"japanese": 1, "American": 3.5},
        "indices.grams": {"measures": "mean_weight"},
    }
    truth, problem, values = at_truth(project, changes)
    predicted = predict(NUMPY, values, problem.layout).log_index[0]
    assert predicted == pytest.approx(problem.layout.indices.log_value, abs=CLOSE)
    assert (problem.index_labels["source"] == "grams").sum() == len(crabs.YEARS)


def test_a_share_that_is_reported_gives_the_rest_as_unreported(project):
    truth = add_crabs(
        project, STEADY | {"reported_share": 0.4}, recruit_sd=0, error=0, reported=0.4
    )
    problem = observed(project)[1]
    values = values_of(problem, b0=UNFISHED["legal"], fleet_f=truth["f"], q=1)
    rows, predicted = problem.layout.indices, predict(NUMPY, values, problem.layout)
    assert (predicted.log_index[0] - rows.log_value)[rows.is_landed] == pytest.approx(0, abs=CLOSE)
    hidden = draws_at(problem, values).series["unreported"][0, :-1]
    assert hidden == pytest.approx(0.6 * truth["catch"].to_numpy(), rel=2 * CLOSE)


def test_the_stock_is_the_same_in_any_unit(project, steady):
    _, problem, values = at_truth(project, {"unit": "kt"}, UNFISHED["legal"] / 1000)
    predicted = predict(NUMPY, values, problem.layout).log_index[0]
    assert predicted == pytest.approx(problem.layout.indices.log_value, abs=CLOSE)
    in_kt, in_t = draws_at(problem, values).series, draws_at(*steady[1:]).series
    for name, factor in {"catch": 1000, "effort": 1, "legal_numbers": 1}.items():
        assert factor * in_kt[name] == pytest.approx(in_t[name], nan_ok=True)


@pytest.mark.parametrize("discard_mortality", [None, 0.5])
def test_under_rickers_curve_the_past_and_the_forecast_are_one_stock(project, discard_mortality):
    """Discards kill females, and so cost eggs; a fishery that keeps only males does not."""
    changes = {"recruitment.sigma": 0, "process_error": 0, "start": "equilibrium", "start_f": None}
    changes |= {"discard_mortality": discard_mortality} if discard_mortality else {}
    changes |= {"recruitment.larval_survival": 4e-5, "females.m": 0.3}
    histories = []
    for last in (1997, 2001):
        own = changes | {"years": [1993, last]}
        add_crab_example(project, {f"models.scap.{key}": value for key, value in own.items()})
        problem = observed(project, "scap")[1]
        values = values_of(problem, b0=5000, fleet_f=0.6)
        histories.append(draws_at(problem, values))
    stock, f = histories[0].population, np.array([0.6])
    for year in range(5, 9):
        whole = histories[1].series
        assert stock.biomass() == pytest.approx(whole["legal_biomass"][0, year])
        assert stock.recruits == pytest.approx(whole["recruitment"][0, year])
        assert stock.catch_at(f) == pytest.approx(whole["catch"][0, year])
        stock = stock.step(f)
    assert bool(stock.recruits == pytest.approx(stock.r0)) == (not discard_mortality)
    for _ in range(600):
        stock = stock.step(f)
    settled = np.array([stock.biomass(), stock.catch_at(f)])
    assert np.array(stock.equilibrium(f)) == pytest.approx(settled, rel=1e-4)
