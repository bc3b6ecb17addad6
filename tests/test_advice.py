import numpy as np
import pandas as pd
import pytest
from helpers import POLLOCK, Project, changed, fitted, parameter, simulated_series
from pytest import approx
from scipy import stats

from baranov.advice.model_free import multipliers
from baranov.advice.rules import ControlRule
from baranov.advice.tac import recommend
from baranov.advice.targets import RulePoints, standard_error
from baranov.inference.bootstrap import replicates
from baranov.inference.randomness import generator
from baranov.settings.advice import Advice, ModelFree, Risk, Targets

# The large interim catch brings the stock below its target, where the rules differ.
BASE = {"year": 2026, "interim_catch": {2025: 2500}, "rule": {"kind": "logistic"}}


@pytest.fixture(scope="module")
def assessment():
    model, observations, fit = fitted(*simulated_series(sd=0.15)[:2])
    return fit, replicates(model, observations, fit, [generator(1, n) for n in range(200)])


def advise(assessment, changes=None, with_draws=True):
    fit, draws = assessment
    settings = Advice.model_validate(changed(BASE, changes or {}))
    return recommend(fit, draws if with_draws else draws.take(slice(0)), [], settings, generator(1))


def points_of(advice):
    return advice.tables["reference_points"].set_index("name")["value"]


@pytest.mark.parametrize(
    "rule, expected",
    [
        ({"kind": "logistic", "shape": 2}, [0, 0.025, 0.1, 0.175, 0.2, 0.2]),
        ({"kind": "logistic", "shape": 1}, [0, 0.05, 0.1, 0.15, 0.2, 0.2]),
        ({"kind": "linear"}, [0, 0, 0.2 / 3, 0.4 / 3, 0.2, 0.2]),
        ({"kind": "linear", "f_min": 0.05}, [0.05, 0.05, 0.1, 0.15, 0.2, 0.2]),
        ({"kind": "hockey_stick"}, [0, 0.1, 0.2, 0.2, 0.2, 0.2]),
        ({"kind": "constant_f"}, [0.2] * 6),
        ({"kind": "constant_f", "f": 0.1}, [0.1] * 6),
    ],
)
def test_rules_at_worked_points(rule, expected):
    points = RulePoints(*np.array([[1000.0], [0.2], [250.0], [500.0], [0.3], [0.3]]))
    control = ControlRule(Advice.model_validate({"rule": rule}).rule, points)
    assert control.f_at(np.array([0, 250, 500, 750, 1000, 3000.0])) == approx(expected)


def test_the_standard_error_is_the_deviation_of_normal_draws_and_ignores_runaways():
    draws = stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000), 50, 4)
    draws[-10:] = 1e6
    assert standard_error(draws) == approx(4, rel=0.005)


def test_the_tac_worked_through(assessment):
    fit, draws = assessment
    r, k = parameter(fit, "r"), parameter(fit, "k")
    t = stats.t.ppf(0.95, 30 - 3)
    b_target = k / 2 + t * standard_error(draws.parameters["k", ""] / 2)
    f_target = r / 2 - t * standard_error(draws.parameters["r", ""] / 2)
    biomass = fit.estimate.series["biomass"][0, -1]
    biomass += r * biomass * (1 - biomass / k) - 2500
    assert 0.5 * b_target < biomass < b_target
    f = f_target - 0.5 * f_target * ((b_target - biomass) / (0.5 * b_target)) ** 2
    advice = advise(assessment)
    assert advice.tac == approx(f * biomass, rel=1e-7)
    assert advice.lower < advice.tac < advice.upper


def test_the_interval_is_that_of_the_replicates(assessment):
    advice = advise(
        assessment, {"year": 2025, "interim_catch": {}, "rule": {"kind": "constant_f", "f": 0.1}}
    )
    biomass = assessment[1].series["biomass"][:, -1]
    assert [advice.lower, advice.upper] == approx(np.quantile(0.1 * biomass, [0.025, 0.975]))


def test_the_long_term_projection_settles_at_msy(assessment):
    advice = advise(assessment, {"targets.confidence": 0, "projection_years": 150})
    last = advice.tables["projection"].groupby("quantity")["value"].last()
    assert [last["biomass"], last["catch"]] == approx(
        points_of(advice)[["bmsy", "msy"]].tolist(), rel=1e-5
    )


def test_the_cap_holds_in_every_year_and_is_announced(assessment):
    advice = advise(assessment, {"rule.max_change": 0.05, "previous_tac": 300})
    assert advice.tac == approx(315)
    assert any("cap on yearly change holds the TAC below" in text for text in advice.warnings)
    catch = advice.tables["projection"].query("quantity == 'catch'")["value"].to_numpy()[1:]
    assert np.abs(catch[1:] / catch[:-1] - 1).max() == approx(0.05)


def test_risks_have_their_closed_forms(assessment):
    fit, _ = assessment
    rule = {"kind": "constant_f", "f": 0.5}
    common = {
        "year": 2025,
        "interim_catch": {},
        "rule": rule,
        "risk.simulations": 40_000,
        "projection_years": 1,
    }
    history, catches = fit.estimate.series["biomass"][0], fit.estimate.series["catch"][0]
    r, k = parameter(fit, "r"), parameter(fit, "k")
    following = history[-1] * (1 + r * (1 - history[-1] / k) - 0.5)

    advice = advise(
        assessment, common | {"risk.years": 1, "risk.process_error": 0.3}, with_draws=False
    )
    expected = stats.norm.cdf((np.log(history[:-1].min() / following) + 0.3**2 / 2) / 0.3)
    assert 0.05 < expected < 0.95 and advice.risks["p_biomass"] == approx(expected, abs=0.01)

    rule["f"] = 0.17
    noise = {"risk.years": 2, "risk.process_error": 0, "risk.assessment_error": 0.4}
    advice = advise(assessment, common | noise, with_draws=False)
    second = 0.17 * history[-1] * (1 + r * (1 - history[-1] / k) - 0.17)
    needed = catches[-3:-1].sum() - advice.tac
    expected = stats.norm.cdf((np.log(needed / second) + 0.4**2 / 2) / 0.4)
    assert 0.05 < expected < 0.95 and advice.risks["p_catch"] == approx(expected, abs=0.01)


def test_tuning_takes_the_largest_catch_within_the_risks(assessment):
    advice = advise(assessment, {"rule.shape": "tune", "risk.max_p_catch": 1})
    trials = advice.tables["risk"]
    assert len(trials) == 6 and trials["acceptable"].any()
    best = trials[trials["acceptable"]].sort_values("mean_catch").iloc[-1]
    assert best["used"] and advice.tac == best["tac"]
    assert not any("risk limits" in text for text in advice.warnings)


def test_tuning_says_when_no_shape_will_do(assessment):
    advice = advise(
        assessment, {"rule.shape": "tune", "risk.max_p_biomass": 0, "risk.process_error": 0.3}
    )
    assert any(text.startswith("No shape meets the risk limits") for text in advice.warnings)
    assert advice.risks["p_biomass"] == advice.tables["risk"]["p_biomass"].min()


def test_model_free_rules_on_the_published_series():
    catch, index = pd.read_csv(POLLOCK / "catch.csv"), pd.read_csv(POLLOCK / "published_index.csv")
    *_, fit = fitted(
        catch, index, error="process", objective="squares", bounds={"k": {"max": 3400}}
    )
    advice = recommend(fit, fit.estimate.take(slice(0)), [], Advice(), generator(1))
    tac = advice.tables["model_free"].set_index("rule")["tac"]
    assert tac["slope"] == approx(744.9, abs=0.05)
    assert tac["ratio"] == approx(723.6549 * 37.71 / np.mean([34.26, 33.93, 37.71]))


def test_a_falling_index_takes_its_own_lambda():
    index = pd.Series(np.exp(-0.1 * np.arange(8)), range(2000, 2008)).drop(2005)
    assert multipliers(index, ModelFree(lambda_falling=2))["slope"] == approx(0.8)


def outcome(advice):
    return {
        "tac": advice.tac,
        "risks": tuple(advice.risks.values()),
        "accepted": tuple(advice.tables["risk"]["acceptable"]),
        "projection": len(advice.tables["projection"]),
        "scenarios": advice.tables["scenarios"].to_csv(),
        "quality": advice.tables.get("quality", {"p_within": [0]})["p_within"][0],
        "model_free": tuple(advice.tables["model_free"]["tac"]),
    }


LINEAR, LENIENT = {"rule.kind": "linear"}, {"risk.max_p_catch": 1, "risk.max_p_biomass": 1}
MOVES = [
    ({}, "year", 2027, "tac"),
    ({}, "interim_catch", {2025: 1200}, "tac"),
    ({}, "previous_tac", 500, "model_free"),
    ({"rule.max_change": 0.01}, "previous_tac", 300, "tac"),
    ({}, "rule.kind", "linear", "tac"),
    ({}, "rule.kind", "constant_f", "tac"),
    ({}, "rule.shape", 4, "tac"),
    ({}, "rule.max_change", 0.001, "tac"),
    (LINEAR, "rule.f_min", 0.05, "tac"),
    ({"rule.kind": "constant_f"}, "rule.f", 0.05, "tac"),
    ({}, "targets.confidence", 0.5, "tac"),
    ({}, "targets.scale", "log", "tac"),
    ({}, "targets.b_target", 8000, "tac"),
    ({}, "targets.f_target", 0.1, "tac"),
    (LINEAR, "targets.b_limit", 3000, "tac"),
    ({}, "targets.b_limit", 4000, "risks"),
    ({}, "targets.b_buffer", 3000, "scenarios"),
    ({}, "targets.f_limit", 0.5, "scenarios"),
    ({"rule.kind": "hockey_stick"}, "targets.b_trigger", "2 bmsy", "tac"),
    ({}, "percentile", 20, "tac"),
    ({}, "max_risk", {"above_fmsy": 0.4}, "tac"),
    ({}, "previous_advice", 500, "scenarios"),
    ({}, "catch_options", [300], "scenarios"),
    ({}, "allowed_error", 0.05, "quality"),
    ({}, "risk.years", 4, "risks"),
    ({}, "risk.simulations", 77, "risks"),
    ({}, "risk.process_error", 0.3, "risks"),
    ({}, "risk.assessment_error", 0.6, "risks"),
    (LENIENT | {"risk.process_error": 0.3}, "risk.max_p_biomass", 0, "accepted"),
    (LENIENT, "risk.max_p_catch", 0, "accepted"),
    ({}, "projection_years", 5, "projection"),
    ({}, "model_free.ratio_years", 6, "model_free"),
    ({}, "model_free.slope_years", 9, "model_free"),
    ({"model_free.slope_years": 12}, "model_free.lambda_rising", 3, "model_free"),
    ({"model_free.slope_years": 30}, "model_free.lambda_falling", 3, "model_free"),
]


@pytest.mark.parametrize("context, key, value, result", MOVES)
def test_every_setting_moves_the_result(assessment, context, key, value, result):
    before, after = advise(assessment, context), advise(assessment, context | {key: value})
    assert outcome(before)[result] != outcome(after)[result]


def test_no_setting_is_missing_from_that_list():
    nested = {"targets": Targets, "risk": Risk, "model_free": ModelFree}
    keys = {f"{name}.{key}" for name, section in nested.items() for key in section.model_fields}
    keys |= set(Advice.model_fields) - {*nested, "rule"}
    elsewhere = {"model", "model_free.index", "risk.weight_error", "areas", "by_catch"}
    assert keys - {move[1] for move in MOVES} == elsewhere


def test_the_choice_of_model_and_of_index_move_the_result(project: Project):
    project.write("second.csv", simulated_series(sd=0.2, seed=5)[1])
    fox = {
        "method": "production",
        "catch": "landings",
        "indices": ["survey", "second"],
        "curve": "fox",
    }
    common = {"data.second": {"kind": "index", "files": "second.csv"}, "models.fox": fox}
    found = []
    for choice in (
        {"advice.model": "base"},
        {"advice.model": "fox"},
        {"advice.model": "fox", "advice.model_free.index": "second"},
    ):
        project.add_simulated("cod", common | choice)
        assert project.run_here() is None
        found.append(
            (
                project.result("cod/advice.json")["tac"],
                project.result("cod/advice/model_free.csv")["tac"][0],
            )
        )
    assert found[0][0] != found[1][0] and found[1][1] != found[2][1]


def test_a_failed_fit_withholds_the_tac(project: Project):
    project.add_simulated("cod")
    project.write(
        "data/cod/index.csv",
        pd.DataFrame({"year": range(1995, 2025), "value": np.linspace(1, 3, 30)}),
    )
    assert project.run_here(skip=()) is None
    advice = project.result("cod/advice.json")
    assert advice["tac"] is None and "failed its checks" in advice["warnings"][0]
    assert project.result("cod/models/base/health.json")["verdict"] == "fail"
    assert "No TAC is given for 2026" in project.result("cod/report.html")
    assert "TAC withheld" in project.result("index.html")


def test_a_target_f_below_zero_withholds_the_tac(assessment):
    fit, draws = assessment
    wide = draws.take(np.arange(len(draws)))
    wide.parameters["fmsy", ""][::2] *= 5
    advice = advise((fit, wide))
    assert advice.tac is None and "scale: log" in advice.warnings[0]
    assert advise((fit, wide), {"targets.scale": "log"}).tac > 0


def test_an_unstated_interim_catch_is_announced(assessment):
    advice = advise(assessment, {"year": 2027})
    assert advice.tables["forecast"].query("quantity == 'catch'")["value"].tolist()[:2] == approx(
        [2500, 2500]
    )
    assert "No interim catch is given for 2026" in advice.warnings[0]


def test_without_a_bootstrap_there_is_a_tac_and_a_warning(project: Project):
    project.add_simulated("cod", {"uncertainty.replicates": 0})
    assert project.run_here(skip=()) is None
    advice = project.result("cod/advice.json")
    assert advice["tac"] > 0 and advice["lower"] is None
    assert any("No bootstrap" in text for text in advice["warnings"])
    assert any("no precautionary margin" in text for text in advice["warnings"])


@pytest.mark.parametrize(
    "changes",
    [
        {"rule": {"kind": "constant_f", "f": 15}},
        {"targets.f_target": 20},
        {"previous_tac": 9e5, "rule.max_change": 0.15},
    ],
)
def test_the_tac_is_never_the_whole_stock(assessment, changes):
    advice = advise(assessment, changes)
    assert advice.tac is None and "all that the stock can supply" in advice.warnings[0]


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"interim_catch": {2025: 0.9}}, "interim_catch.2025 is 0.9"),
        ({"previous_tac": 0, "rule.max_change": 0.1}, "cap on yearly change does not apply"),
        ({"rule": {"kind": "constant_f", "f": 0.6}}, "below the limit biomass is"),
    ],
)
def test_warnings(assessment, changes, words):
    assert any(words in text for text in advise(assessment, changes).warnings)


def test_points_as_multiples_of_msy(assessment):
    targets = {
        "b_limit": "0.4 Bmsy",
        "b_trigger": "0.8*bmsy",
        "f_target": "0.5 fmsy",
        "f_limit": "1.7 fmsy",
    }
    advice = advise(assessment, {"targets": targets})
    points = points_of(advice)
    assert list(points[["b_limit", "b_trigger"]] / points["bmsy"]) == approx([0.4, 0.8])
    assert list(points[["f_target", "f_limit"]] / points["fmsy"]) == approx([0.5, 1.7])
    table = advice.tables["risk_table"]
    assert table["p_above_f_limit"].equals(table["p_above_1_7_fmsy"])
    assert table["p_above_fmsy"].is_monotonic_increasing and table["p_above_fmsy"].iloc[0] == 0


def test_the_largest_catch_within_a_risk_just_keeps_it(assessment):
    advice = advise(assessment, {"max_risk": {"below_trigger": 0.1}})
    more = advise(assessment, {"catch_options": [1.001 * advice.tac]}).tables["risk_table"]
    assert advice.risks["p_below_trigger"] == 0.1 < more["p_below_trigger"].iloc[-1]


def test_a_risk_that_no_catch_keeps_closes_the_fishery(assessment):
    advice = advise(
        assessment, {"max_risk": {"below_limit": 0.05}, "targets": {"b_limit": "0.95 bmsy"}}
    )
    assert advice.tac == 0 and "Even with no catch" in " ".join(advice.warnings)


def test_a_percentile_of_the_replicates_lies_within_their_interval(assessment):
    ends = [advise(assessment, {"percentile": level}).tac for level in (2.5, 97.5)]
    assert ends == approx([advise(assessment).lower, advise(assessment).upper])
