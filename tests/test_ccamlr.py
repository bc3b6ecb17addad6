"""The CCAMLR rule, on populations for which its answer is known."""

import numpy as np
import pytest
from age_helpers import age_stock, bootstrap
from helpers import fitted, simulated_series
from pytest import approx
from scipy import optimize, stats

from baranov.advice.ccamlr import Trials
from baranov.advice.projection import Noise
from baranov.advice.tac import recommend
from baranov.inference.bootstrap import replicates
from baranov.inference.randomness import generator
from baranov.population.base import Variation
from baranov.population.biomass import BiomassPopulation
from baranov.settings.advice import Advice, CcamlrRule


def last_share(catch, years, stock=9000.0):
    for _ in range(years - 1):
        stock = max(stock + 0.4 * stock * (1 - stock / 1e4) - catch, 1e-9)
    return stock / 1e4


def schaefer_trials(stocks, **keys):
    ones = np.ones_like(stocks)
    population = BiomassPopulation(stocks, 0.4 * ones, 1e4 * ones, 2 * ones)
    return Trials(CcamlrRule(kind="ccamlr", **keys), population, [], Noise(0, Variation(0, 0), 0))


@pytest.mark.parametrize("years, escapement", [(35, 0.5), (20, 0.75)])
def test_with_no_error_the_catch_just_leaves_the_escapement(years, escapement):
    trials = schaefer_trials(np.full(10, 9000.0), years=years, escapement=escapement)
    exact = optimize.brentq(lambda catch: last_share(catch, years) - escapement, 0, 2000)
    assert exact * (1 - 1e-3) < trials.largest_catch("escapement") <= exact


def test_the_depletion_condition_follows_the_tenth_lowest_stock_in_a_hundred():
    stocks = 5000 * np.exp(0.4 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000))
    trials, tenth = schaefer_trials(stocks), np.quantile(stocks, 0.1)
    exact = optimize.brentq(lambda catch: last_share(catch, 35, tenth) - 0.2, 0, 2000)
    catch = trials.largest_catch("depletion")
    assert catch == approx(exact, rel=2e-3) and catch < trials.largest_catch("escapement")
    assert trials.row(catch)["p_depleted"] <= 0.1 < trials.row(1.005 * catch)["p_depleted"]


@pytest.fixture(scope="module")
def assessment():
    model, data, fit = fitted(*simulated_series()[:2])
    return fit, replicates(model, data, fit, np.random.default_rng(0).spawn(100))


def advise(assessment, rule=None, **keys):
    settings = Advice.model_validate({"rule": {"kind": "ccamlr", **(rule or {})}, **keys})
    return recommend(*assessment, [], settings, generator(1))


def test_the_advice_says_which_condition_binds(assessment):
    for error, binding in ((0.01, "escapement"), (0.15, "depletion")):
        advice = advise(assessment, risk={"process_error": error})
        limits, row = advice.workings["limits"], advice.tables["ccamlr"].query("is_advice").iloc[0]
        assert advice.tac == limits[binding] == min(filter(None, limits.values()))
        assert f"The {binding} condition binds" in advice.basis
        assert row["escapement"] >= 0.5 and row["p_depleted"] == advice.risks["p_limit"] <= 0.1
        projected = advice.tables["projection"].set_index(["quantity", "year"])["value"]
        assert projected["catch", 2059] == approx(advice.tac)


@pytest.mark.parametrize(
    "keys",
    [
        {"years": 10},
        {"escapement": 0.8},
        {"depletion_level": 0.3},
        {"depletion_risk": 0.02},
        {"trials": 300},
        {"start": "mode"},
    ],
)
def test_every_key_of_the_rule_moves_the_tac(assessment, keys):
    assert advise(assessment, keys).tac != advise(assessment).tac


def test_a_stock_that_fails_even_unfished_gets_no_catch(assessment):
    advice = advise(assessment, {"years": 2, "escapement": 0.95})
    assert advice.tac == 0
    assert "The escapement condition is not met even with no catch." in advice.warnings


def test_under_a_cohort_model_no_catch_leads_back_to_the_unfished_stock():
    found = age_stock(catch_sd=0.1, index_sd=0.1).fit(indices={"survey": {"timing": 0}})
    advice = advise((found[2], bootstrap(found, 20)), {"trials": 500})
    curve = advice.tables["ccamlr"].set_index("catch")["escapement"]
    assert curve[0] == approx(1, abs=0.06) and curve[advice.tac] == approx(0.5, abs=0.002)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"advice.percentile": 35}, "advice.percentile: the ccamlr rule has keys of its own"),
        ({"advice.by_catch": {"rays": 5}}, "advice.by_catch: they are scaled from the last TAC"),
        ({"advice.rule": {"kind": "ccamlr", "vary_past": True}}, "advice.rule.vary_past: only"),
    ],
)
def test_keys_without_an_effect_are_refused(project, changes, words):
    project.add_simulated("cod", {"advice.rule": "ccamlr"} | changes)
    assert words in project.run_here()


@pytest.mark.parametrize("rule", ["logistic", "ccamlr"])
def test_any_tac_is_shared_among_areas(project, rule):
    keys = {"rule": rule, "areas": {"1": 1, "NA": 3}, "by_catch": {"rays": 40}, "previous_tac": 800}
    project.add_simulated("cod", {f"advice.{key}": own for key, own in keys.items()})
    assert project.run_here(skip=()) is None
    tac, areas = project.result("cod/advice.json")["tac"], project.result("cod/advice/areas.csv")
    assert areas.set_index("name")["limit"].to_dict() == approx({"1": tac / 4, "NA": 0.75 * tac})
    assert project.result("cod/advice/by_catch.csv")["limit"].tolist() == approx([tac / 20])
    assert "The TAC by management area" in project.result("cod/report.html")
