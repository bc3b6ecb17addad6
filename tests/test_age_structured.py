"""The dynamics and the settings of `integrated` and `gy`, at given parameters."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import FEW_DIAGNOSTICS, Project, changed
from integrated_helpers import (
    TRUE_B0,
    TRUE_SELECTIVITY,
    add_tagged_stock,
    observed,
    selectivity,
    simulate,
)
from pytest import approx
from scipy import integrate, stats

from baranov.cli import main
from baranov.models.integrated import search, weighting
from baranov.models.integrated.dynamics import NUMPY
from baranov.models.integrated.estimates import Variability, estimates_of
from baranov.models.integrated.fits import objective_parts
from baranov.models.integrated.growth_fit import aged_fish, fit_growth
from baranov.models.integrated.likelihood import predict
from baranov.models.integrated.mode import as_fitted, logs_at
from baranov.population.growth import along
from baranov.population.selectivity import double_normal, logistic

TRUE_CURVES = {
    name: dict(zip(("peak", "left", "right"), own, strict=True))
    for name, own in TRUE_SELECTIVITY.items()
}
AT_TRUTH = {"models.base.b0": TRUE_B0, "models.base.selectivities": TRUE_CURVES}


def at_priors(problem):
    """The layout, the logs in the middle of the priors, the predictions and the estimates."""
    layout = as_fitted(problem, weighting.first_factors(problem))
    position = search.first_position(problem)[None]
    logs = logs_at(layout, position)
    variability = Variability(problem.settings.recruitment.sigma)
    draws = estimates_of(problem.frame, layout, logs, variability).draws
    return layout, logs[0], predict(NUMPY, np.exp(logs), layout), draws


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
    assert objective_parts(problem, layout, logs, predicted)["penalties"] == approx(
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


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    """With further tables, for settings to name."""
    project = Project(tmp_path_factory.mktemp("tagged"))
    years = np.repeat(np.arange(1985, 2006), 35)
    cells = pd.DataFrame({"year": years, "age": np.tile(np.arange(1, 36), 21)})
    project.write("m.csv", cells.assign(value=0.1 + 0.005 * (years - 1985)))
    project.write(
        "ages.csv", cells.query("3 <= age <= 9").assign(value=lambda r: 1e4 / r["age"], cv=0.3)
    )
    project.write("scans.csv", "year,number\n2004,300000\n")
    project.write("cm.csv", simulate()[0]["lengths"].assign(length=lambda r: r["length"] / 10))
    project.write("cut.csv", simulate()[0]["lengths"].query("length >= 800"))
    kinds = {
        "cut": "by_length",
        "m": "by_age",
        "ages": "by_age",
        "scans": "tag_scans",
        "cm": "by_length",
    }
    add_tagged_stock(
        project,
        AT_TRUTH | {f"data.{n}": {"kind": k, "files": f"{n}.csv"} for n, k in kinds.items()},
    )
    return project, yaml.safe_load((project.folder / "config/stocks/tagged.yaml").read_text())


def with_keys(tagged, keys):
    project, settings = tagged
    project.stock("tagged", changed(settings, {f"models.base.{k}": v for k, v in keys.items()}))
    return project


def fingerprint(project):
    problem = observed(project)[1]
    layout, logs, predicted, draws = at_priors(problem)
    figures = [*objective_parts(problem, layout, logs, predicted).values(), len(draws.parameters)]
    return [*figures, draws.parameters["msy", ""][0], draws.series["f"][0, -2]]


CPUE, AGES, LENGTHS = "indices.cpue", "indices.ages", "compositions.lengths"
BY_NAME = {"indices": {"cpue": {}}}
SURVEY = {"indices": {"ages": {"timing": 0.1}}}
MOVES = [
    ({}, "ages", [1, 25]),
    ({}, "seasons", [2, 6, 4]),
    ({}, "spawning", 0.1),
    ({}, "m", "m"),
    ({"m": "m"}, "biology_years", 1),
    ({"fleets.late.selectivity": {1998: "early", 2003: "late"}}, "selectivity_years", 5),
    ({}, "catch_weights", {1: 0.5, **{age: age for age in range(2, 36)}}),
    ({}, "growth.cv", 0.15),
    ({}, "fbar", [6, 12]),
    ({}, "spr", [30, 50]),
    ({}, "max_exploitation", 0.05),
    ({"max_exploitation": 0.05}, "catch_penalty", 10),
    ({}, "fleets.late.season", 3),
    ({}, "fleets.late.selectivity", {1998: "late", 2006: "early"}),
    ({}, "fleets.early.selectivity", {1985: "early", 1990: "late"}),
    ({}, "selectivities.late", {"by": "length", "values": {500: 0, 700: 1}}),
    ({"selectivities.late": {"values": {5: 0, 7: 1}}}, "selectivities.late.by", "exact_age"),
    ({}, "recruitment.steepness", 0.5),
    ({}, "recruitment.deviations", [1990, 1995]),
    ({"recruitment.deviations": True}, "recruitment.sigma", 0.3),
    ({}, "start", "estimated"),
    ({}, "catch_error", 0.1),
    ({"catch_error": 0.1}, "weights.catch", 2),
    *(({}, f"weights.{name}", 2) for name in ("cpue", "lengths", "tags")),
    ({}, "leave_out", ["lengths"]),
    *(
        (BY_NAME, f"{CPUE}.{key}", value)
        for key, value in {
            "fleet": "late",
            "years": [1990, 2005],
            "leave_out_years": [1993],
            "measures": "ssb",
            "timing": 0.2,
            "ages": [8, 20],
            "q": 1e-4,
            "extra_error": 0.5,
            "given_cv": False,
        }.items()
    ),
    *(
        (SURVEY, f"{AGES}.{key}", value)
        for key, value in {"selectivity": "late", "ages": [4, 6], "plus_group": True}.items()
    ),
    ({}, f"{LENGTHS}.sample_size", 40),
    ({}, f"{LENGTHS}.fleet", "late"),
    ({}, "compositions.ages", {"selectivity": "early", "timing": 0.1}),
    *(
        ({}, f"tags.{key}", value)
        for key, value in {
            "scanned": "scans",
            "scanned_share": 0.5,
            "survival": 0.7,
            "shedding": 0.2,
            "detection": 0.8,
            "growth_check": 1.5,
            "years": [2004, 2005],
            "leave_out_years": [2004],
            "most_years_at_liberty": 2,
            "overdispersion": 3,
            "length_bin": 200,
        }.items()
    ),
]


@pytest.mark.parametrize("context, key, value", MOVES, ids=[move[1] for move in MOVES])
def test_every_setting_moves_the_result(tagged, context, key, value):
    before = fingerprint(with_keys(tagged, context))
    after = fingerprint(with_keys(tagged, context | {key: value}))
    assert np.isfinite(after).all() and after != approx(before, rel=1e-6)


@pytest.mark.parametrize(
    "keys, words",
    [
        (
            {"compositions": ["cm"]},
            "compositions.cm: the mean length of 1992 is .* Give both in one unit",
        ),
        ({"maturity_at_length": {78: 0, 108: 1}}, "maturity_at_length: .* the unit of growth"),
        ({"length_weight.a": 2.5e-2}, "length_weight: the oldest fish weigh"),
        (
            {"fleets.late.first_year": 1995},
            "fleets: the catch in 1995 could be that of early, late",
        ),
        ({"fleets.late.first_year": 2000}, "the catch in 1998 could be that of no fleet"),
        ({"fleets.late.labels": ["pots"]}, "fleets.late.labels: the catch has no fleet pots"),
        ({"fleets.late.season": None}, "fleets.late.season: the year has 3 seasons"),
        ({"fleets.late.selectivity": {2000: "late"}}, "fishes in 1998, before its first block"),
        ({"fleets.late.last_year": 2010}, "last_year: a forecast keeps the fleets as they are"),
        (
            {"selectivities.late": {"values": {5: 0, 7: 100}}},
            "highest value that is a number is 100",
        ),
        ({"selectivities.late": {"values": {550: 0.1, 800: 1}}}, "outside the ages of the fish"),
        ({"selectivities.late": {"by": "length", "values": {55: 0, 80: 1}}}, "outside the lengths"),
        ({"selectivities.late": {"a50": 650}}, "late.a50: it lies beyond the model's last age"),
        ({"selectivities.late.floor": {"uniform": [2, 3]}}, "the floor is above the peak"),
        ({"weights.cpeu": 2}, "weights.cpeu: no source has this name"),
        ({"indices": ["ages"]}, "indices.ages: ages has no time of year"),
        ({"indices": {"cpue": {"leave_out_years": [1893]}}}, "the series has nothing in 1893"),
        ({"recruitment.deviations": [1950, 1960]}, "the catch series runs from 1985 to 2005"),
        ({"recruitment.steepness": 0.2}, "steepness is above 0.2"),
        ({"sampler.draws": 100}, "sampler: only `nuts` has a sampler"),
        ({"fbar": [30, 40]}, "fbar: the model has ages 1 to 35"),
        (dict.fromkeys(["indices", "compositions", "tags", "b0"]), "there is nothing to fit"),
    ],
)
def test_check_finds_faulty_settings(tagged, capsys, keys, words):
    assert main(["check", str(with_keys(tagged, keys).folder)]) == 1
    assert re.search(words, "".join(capsys.readouterr()))


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"compositions": ["cut"]}, "The first class of compositions.cut has"),
        ({"m": "m"}, "With that of 1985, the same recruits give an unfished SSB of"),
        ({"growth": {"lengths": {1: 150, 12: 1100}}}, "growth.lengths end at age 12"),
    ],
)
def test_check_warns_of_doubtful_settings(tagged, capsys, keys, words):
    assert main(["check", str(with_keys(tagged, keys).folder)]) == 0
    assert words in capsys.readouterr().out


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
