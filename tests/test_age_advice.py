"""Reference points, forecasts and advice for a stock with ages."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from age_helpers import age_stock, at_age, bootstrap, tidy, write_stock
from helpers import Project, changed, parameter
from page_helpers import check_handouts
from pytest import approx
from scipy import optimize, stats

from baranov.advice.tac import recommend
from baranov.advice.targets import reference_points
from baranov.cli import main
from baranov.inference.randomness import generator
from baranov.models.cohort.stock_recruit import Pairs, fit_curve
from baranov.population import per_recruit
from baranov.report.numbers import rate
from baranov.settings.advice import Advice, Targets
from baranov.tables import Table

STOCK = age_stock(1, catch_sd=0.15, index_sd=0.2)
BASE = {"year": 2026, "interim_catch": {2025: 60_000}, "rule": {"kind": "linear"}}


@pytest.fixture(scope="module")
def assessment():
    fitted = STOCK.fit()
    return fitted[2], bootstrap(fitted, 200)


def advise(assessment, changes=None, with_draws=True):
    fit, draws = assessment
    settings = Advice.model_validate(changed(BASE, changes or {}))
    return recommend(fit, draws if with_draws else draws.take(slice(0)), [], settings, generator(1))


def point(advice, name):
    return advice.tables["reference_points"].set_index("name")["value"][name]


def by_hand(fit):
    """A year of the forecast: numbers and F in, the catch and next year's numbers out."""
    numbers, f = at_age(fit)
    s = f[-5:].mean(axis=0) / f[-5:, 2:6].mean()
    recruits = stats.gmean(numbers[:, 0])

    def aged(survivors):
        return np.array([recruits, *survivors[:-2], survivors[-2:].sum()])

    def year(start, level):
        z = s * level + 0.2
        return (start * s * level / z * (1 - np.exp(-z))) @ STOCK.weights, aged(start * np.exp(-z))

    return aged(numbers[-1] * np.exp(-f[-1] - 0.2)), year


def test_the_tac_worked_through(assessment):
    advice, (start, year) = advise(assessment), by_hand(assessment[0])
    start = year(start, optimize.brentq(lambda f: year(start, f)[0] - 60_000, 0, 2, xtol=1e-14))[1]
    low, high = point(advice, "b_limit"), point(advice, "b_target")
    forecast = advice.tables["projection"].set_index(["quantity", "year"])["value"]
    for when in (2026, 2027):
        ssb = start @ (STOCK.weights * STOCK.maturity)
        catch, start = year(start, point(advice, "f_target") * min((ssb - low) / (high - low), 1))
        assert [forecast["ssb", when], forecast["catch", when]] == approx([ssb, catch], rel=1e-9)
    assert advice.tac == forecast["catch", 2026] and advice.lower < advice.tac < advice.upper


def test_the_targets_of_the_paper(assessment):
    fit, draws = assessment
    normals = stats.norm.ppf(np.linspace(0.0005, 0.9995, 1000))
    spread = draws.take(np.zeros(1000, dtype=int))
    spread.series["ssb"][:, -2] = 2047 + 200 * normals
    spread.parameters["fmsy", ""] = 0.32 * np.exp(0.31 * normals)
    given = {("fmsy", ""): np.array([0.32]), ("bmsy", ""): np.array([3100.0])}
    fit = replace(fit, estimate=replace(fit.estimate, parameters=fit.estimate.parameters | given))
    points = reference_points(fit, spread, Targets())
    found = [points.value(name) for name in ("b_limit", "b_buffer", "b_target", "f_limit")]
    assert found == approx([600, 600, 3300, 0.32], rel=0.002)
    assert round(points.value("f_target"), 2) == 0.23


def test_targets_may_be_given_or_named(assessment):
    targets = {
        "b_limit": 5e4,
        "b_buffer": 7e4,
        "b_target": 9e4,
        "f_target": "F35%SPR",
        "f_limit": "fmed",
    }
    advice = advise(assessment, {"targets": targets})
    named = {
        "f_target": parameter(assessment[0], "f35"),
        "f_limit": parameter(assessment[0], "fmed"),
    }
    assert {name: point(advice, name) for name in targets} == targets | named


def test_each_scenario_hits_its_aim_or_is_unreachable(assessment):
    changes = {"targets.b_target": 5e6, "catch_options": [1e4, 1e9], "previous_tac": 5e4}
    advice, (start, year) = advise(assessment, changes), by_hand(assessment[0])
    start = year(start, advice.tables["forecast"].query("quantity == 'f'")["value"].iloc[0])[1]
    rows = advice.tables["scenarios"]
    assert rows["basis"][~rows["reachable"]].tolist()[-2:] == ["b_target", "option"]
    assert rows["catch"][~rows["reachable"]].isna().all() and rows["reachable"].sum() >= 11
    for row in rows[rows["reachable"]].itertuples():
        catch, following = year(start, row.f)
        found = {
            "f": row.f,
            "catch": catch,
            "biomass": following @ (STOCK.weights * STOCK.maturity),
        }
        assert found[row.aim_at] == approx(row.aim, rel=1e-8), row.basis
        assert [row.catch, row.next_biomass] == approx([catch, found["biomass"]], rel=1e-9)
        assert row.tac_change == approx(catch / 5e4 - 1)
    edges = rows.set_index("basis")["f"][["fmsy_lower", "fmsy_upper"]].to_numpy()
    sustained = assessment[0].estimate.population.take([0, 0]).equilibrium(edges)[1]
    assert sustained == approx([0.95 * point(advice, "msy")] * 2)


def test_rates_are_rounded_as_ices_does():
    assert list(map(rate, [0.123456, 0.2468, 0.0987, 14.56, 0])) == [
        "0.123",
        "0.25",
        "0.099",
        "14.6",
        "0",
    ]


def test_risk_curves_have_their_closed_form(assessment):
    """With weights as the only error, and no catch, next year's log SSB is normal."""
    start, year = by_hand(assessment[0])
    ssb = year(start, 0)[1] @ (STOCK.weights * STOCK.maturity)
    risk = {"process_error": 0, "weight_error": 0.3, "simulations": 20_000, "years": 1}
    changes = {"year": 2025, "interim_catch": {}, "projection_years": 1, "risk": risk}
    changes["targets"] = {"b_limit": 0.8 * ssb, "b_target": 1.1 * ssb}
    advice = advise(assessment, changes, with_draws=False)
    curves = advice.tables["risk_curves"].set_index("tac")
    below = stats.norm.cdf(np.log([1.1, 0.8]), -(0.3**2) / 2, 0.3)
    assert curves.iloc[0][["p_below_target", "p_above_limit"]].tolist() == approx(
        [below[0], 1 - below[1]], abs=0.01
    )
    assert (
        curves["p_below_target"].is_monotonic_increasing
        and curves["p_above_limit"].is_monotonic_decreasing
    )
    assert curves["p_above_limit"][advice.tac] == advice.risks["p_above_limit"]


def test_the_quality_of_the_tac_has_its_closed_form(assessment):
    """With weights as the only error, the TAC at a constant F is lognormal."""
    fit, _ = assessment
    same = (fit, fit.estimate.take(np.zeros(20_000, dtype=int)))
    risk = {"process_error": 0, "weight_error": 0.2, "simulations": 10, "years": 1}
    changes = {"year": 2025, "interim_catch": {}, "projection_years": 1, "risk": risk}
    advice = advise(same, changes | {"rule": {"kind": "constant_f", "f": 0.2}})
    quality, law = (
        advice.tables["quality"].iloc[0],
        stats.lognorm(0.2, scale=advice.tac * np.exp(-0.02)),
    )
    assert [quality["se"], quality["cv"]] == approx([law.std(), law.std() / advice.tac], rel=0.02)
    for level in (70, 90):
        assert quality[[f"lower_{level}", f"upper_{level}"]].tolist() == approx(
            law.interval(level / 100), rel=0.01
        )
    assert quality["p_within"] == approx(
        law.cdf(1.3 * advice.tac) - law.cdf(0.7 * advice.tac), abs=0.01
    )


def test_simulated_recruits_vary_as_past_ones_did(assessment):
    advice = advise(
        assessment, {"risk.simulations": 10_000, "projection_years": 1, "risk.years": 1}, False
    )
    logs = np.log(at_age(assessment[0])[0][:, 0])
    expected = np.exp(logs.mean() + np.array([-1.96, 1.96]) * logs.std(ddof=1))
    recruits = advice.tables["projection"].query("quantity == 'recruitment'")
    assert recruits[["lower", "upper"]].to_numpy() == approx(np.tile(expected, (3, 1)), rel=0.04)


def test_replaced_recruits_and_averaging_periods():
    weights = np.outer(np.linspace(1, 2, 30), STOCK.weights)
    tables = {"weights": Table("by_age", "kg", tidy(weights, STOCK.years, STOCK.ages))}
    forecast = {
        "replace_recruits": 2,
        "recruitment_years": [2000, 2024],
        "biology_years": [2010, 2012],
    }
    *_, fit = STOCK.fit(tables=tables, stock_weights="weights", forecast=forecast)
    (numbers, f), stock = at_age(fit), fit.estimate.population
    deaths = np.array([0, f[-1, 0] + 0.2, f[-2, 0] + f[-1, 1] + 0.4])
    assert stock.numbers[0, :3] == approx(stats.gmean(numbers[5:-2, 0]) * np.exp(-deaths))
    assert stock.stock_weights[0] == approx(weights[16]) and stock.weight_sd[0] == approx(
        np.log(weights[:, 0]).std(ddof=1)
    )


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_a_forecast_on_the_curve_settles_at_msy(first_age):
    stock = replace(
        STOCK, ages=first_age + np.arange(10), maturity=np.append(0, STOCK.maturity[1:])
    )
    keys = {
        "f_before_spawning": 0.3,
        "m_before_spawning": 0.4,
        "forecast": {"recruitment": "curve"},
    }
    *_, fit = stock.fit(**keys)
    population, f, ssb = fit.estimate.population, fit.estimate.parameters["fmsy", ""], []
    a, b = parameter(fit, "recruitment_a"), parameter(fit, "recruitment_b")
    for year in range(300):
        population = population.step(f)
        ssb.append(population.biomass()[0])
        if year == 3:
            assert population.numbers[0, 0] == approx(
                a * ssb[3 - first_age] * np.exp(-b * ssb[3 - first_age])
            )
    assert [ssb[-1], population.catch_at(f)[0]] == approx(
        [parameter(fit, "bmsy"), parameter(fit, "msy")], rel=1e-6
    )


def test_spawners_per_recruit_ignore_where_the_plus_group_starts(assessment):
    short = assessment[0].estimate.population
    by_age = {n: v for n, v in short.arrays().items() if v.shape == short.m.shape}
    long = replace(
        short, **{name: np.pad(v, ((0, 0), (0, 15)), "edge") for name, v in by_age.items()}
    )
    for f in np.array([[0], [0.1], [0.8]]):
        assert np.array(long.per_recruit(f)) == approx(np.array(short.per_recruit(f)), rel=1e-12)
    assert per_recruit.f_01(long) == approx(per_recruit.f_01(short))


def test_fmed_replaces_the_stock_at_the_median_survival(assessment):
    fit, _ = assessment
    ratios = at_age(fit)[0][3:, 0] / fit.estimate.series["ssb"][0, :27]
    spawners = fit.estimate.population.per_recruit(fit.estimate.parameters["fmed", ""])[0]
    assert spawners[0] * np.median(ratios) == approx(1)


CURVES = {
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), (3, 0.002)),
    "beverton_holt": (lambda s, a, b: a * s / (b + s), (900, 300)),
    "segmented": (lambda s, a, b: a * np.minimum(s, b), (2, 400)),
}


@pytest.mark.parametrize("error", ["normal", "lognormal"])
@pytest.mark.parametrize("curve", CURVES)
def test_stock_recruit_fits_agree_with_scipy(curve, error):
    (formula, truth), ssb = CURVES[curve], np.linspace(50, 1000, 40)
    recruits = formula(ssb, *truth) * np.random.default_rng(2).lognormal(0, 0.1, 40)
    recruits[5], counts = 1e6, 1.0 * (np.arange(40) != 5)
    scale = np.log if error == "lognormal" else np.asarray
    kept = counts > 0
    expected = optimize.curve_fit(
        lambda *x: scale(formula(*x)), ssb[kept], scale(recruits[kept]), truth
    )[0]
    fit = fit_curve(curve, error, Pairs(ssb[None], recruits[None], counts[None]))
    assert [fit.a[0], fit.b[0]] == approx(expected, rel=1e-4) and not fit.on_bound[0]


def test_without_an_msy_the_tac_waits_for_targets(project):
    """Beverton-Holt cannot follow recruits that fall as the stock rises."""
    ssb, recruits = STOCK.ssb[:-3], STOCK.numbers[3:, 0]
    agrees = (ssb > np.median(ssb)) == (recruits > np.median(recruits))
    keys = {
        "recruitment": {"curve": "beverton_holt", "leave_out": STOCK.years[3:][agrees].tolist()}
    }
    assert "gives no MSY" in STOCK.fit(**keys)[2].health[-1].detail
    settings = write_stock(project, STOCK, **keys)
    assert project.run_here(skip=()) is None
    assert "the model has no fmsy to aim at" in project.result("cod/advice.json")["warnings"][0]
    rule = {"advice.rule": "constant_f", "advice.targets": {"f_target": "f0.1"}}
    project.stock("cod", changed(settings, rule | {"advice.targets.b_limit": "0.4 bmsy"}))
    assert project.run_here() is None
    assert "the model has no such point" in project.result("cod/advice.json")["warnings"][0]
    project.stock("cod", changed(settings, rule))
    assert project.run_here(skip=()) is None
    assert project.result("cod/advice.json")["tac"] > 0 and "Bmsy</td>" in project.result(
        "cod/report.html"
    )


def test_the_stocks_unit_only_rescales_the_tac(project):
    tacs = []
    for unit in ("t", "kt"):
        project.stock("cod", write_stock(project, STOCK) | {"unit": unit})
        assert project.run_here() is None
        tacs.append(project.result("cod/advice.json")["tac"])
    assert tacs[0] == approx(1000 * tacs[1], rel=1e-6)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"models.base.fbar": [1, 5]}, "models.base.fbar: the model's ages are 3 to 12"),
        ({"models.base.indices.survey.timeing": 0}, "nearest known key is 'timing'"),
        ({"models.base.m": "natmor"}, "nothing of kind by_age or lowestoft is called 'natmor'"),
        (
            {"models.base.method": "xsa", "models.base.control": {"shk_ages": 2}},
            "nearest known key is 'shk.ages'",
        ),
        ({"models.base.forecast.biology_years": "recent"}, "'recent' is not a period"),
        ({"models.base.selectivity_from": 2024}, "each period needs three"),
        ({"advice.targets.f_target": "f25"}, "the model has no f25"),
    ],
)
def test_check_finds_faulty_settings(project, capsys, changes, words):
    project.stock("cod", changed(write_stock(project, STOCK), changes))
    assert main(["check", str(project.folder)]) == 1
    output = capsys.readouterr().out
    assert words in output and "1 problem" in output


@pytest.mark.long
def test_the_example_runs_and_says_what_it_is(tmp_path):
    assert main(["init", str(tmp_path), "--example", "pollock-cohort"]) == 0
    project = Project(tmp_path)
    project.lighten("pollock-cohort", uncertainty={"replicates": 20}, retrospective={"peels": 1})
    assert project.run_here(skip=()) is None
    series = project.result("pollock-cohort/models/isvpa/series.csv").set_index(
        ["quantity", "year"]
    )
    published = pd.read_csv(
        tmp_path / "data/raw/pollock-cohort/published_summary.csv", index_col="year"
    )
    assert np.median(np.abs(series["value"]["ssb"] / published["ssb"] - 1).dropna()) < 0.1
    page = project.page_text("pollock-cohort/report.html")
    for words in (
        "reconstructed",
        "simulated",
        "missing in 1993 (age 2)",
        "Selectivity, 1990-2003",
        "Quality of the TAC",
    ):
        assert words in page
    percentiles = project.result("pollock-cohort/models/isvpa/percentiles.csv")
    assert {"ssb", "biomass", "effort_factor", "numbers", "selectivity"} <= set(percentiles["name"])
    scenarios = project.result("pollock-cohort/advice/scenarios.csv")
    assert scenarios["discards"][0] > 0
    check_handouts(project, "pollock-cohort")
    runs = project.result("pollock-cohort/sensitivity.csv").set_index("run")
    assert list(runs.index) == [
        "base",
        "m: 0.1",
        "m: 0.2",
        "no_discards",
        "without cpue",
        "without eggs",
    ]
    assert not runs["failed"].any() and project.result("pollock-cohort/peels.csv")["used"].all()


def test_a_surveys_numbers_at_age_tune_a_model(tmp_path):
    assert main(["init", str(tmp_path), "--example", "pollock"]) == 0
    project = Project(tmp_path)
    example = yaml.safe_load((tmp_path / "config/stocks/pollock.yaml").read_text())
    (tmp_path / "config/stocks/pollock.yaml").unlink()
    stock = replace(STOCK, years=STOCK.years - 14)
    settings = write_stock(
        project, stock, "xsa", indices={"trawl": {"measures": "numbers", "timing": 0.3}}
    )
    settings["data"] |= {
        name: example["data"][name] for name in ("hauls", "catches", "strata", "lengths", "ages")
    }
    project.stock("cod", settings | {"indices": {"trawl": example["indices"]["survey"]}})
    assert main(["check", str(tmp_path)]) == 0 and project.run_here() is None
    fitted = project.result("cod/models/base/residuals.csv").query("group == '5'")
    given = project.result("cod/indices/trawl/ages.csv").query("age == 5")
    assert fitted["observed"].tolist() == approx(given["value"].tolist())


def test_the_forecast_gives_the_ssb_at_each_years_own_f():
    *_, fit = STOCK.fit(f_before_spawning=0.6)
    changes = {"year": 2025, "interim_catch": {}, "rule": {"kind": "constant_f", "f": 0.05}}
    advice, stock = advise((fit, fit.estimate), changes, False), fit.estimate.population
    spawners = stock.numbers * np.exp(-0.6 * 0.05 * stock.selectivity)
    ssb = advice.tables["forecast"].query("quantity == 'ssb'")["value"].to_numpy()
    assert ssb[0] == approx(spawners[0] @ (STOCK.weights * STOCK.maturity))
    changes = advice.tables["scenarios"].set_index("basis")["biomass_change"]
    assert [changes["advice"], changes["same_biomass"]] == approx(
        [ssb[1] / ssb[0] - 1, 0], abs=1e-8
    )
