"""The runs test, jitter, profiles and the self-test."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from age_helpers import age_stock, write_stock
from helpers import changed, fitted, parameter, simulated_series
from pytest import approx
from statsmodels.sandbox.stats.runs import Runs

from baranov.diagnostics import optimum, residuals, self_test
from baranov.inference.randomness import generator


def randoms(count):
    return [generator(5, number) for number in range(count)]


def test_the_runs_test_agrees_with_statsmodels():
    values = np.cumsum(np.random.default_rng(1).normal(size=60)) + np.random.default_rng(2).normal(
        size=60
    )
    values -= values.mean()
    z, two_sided = Runs((values > 0).astype(int)).runs_test(correction=False)
    assert z < 0 and residuals.runs_p_value(values) == approx(two_sided / 2)
    assert (
        residuals.runs_p_value(np.ones(9)) == 0
        and residuals.runs_p_value(np.tile([1, -1], 9)) > 0.99
    )


def test_the_outlier_limit_ignores_the_largest_steps():
    values = np.array([0.1, -0.1] * 10 + [5.0])
    assert residuals.outlier_limit(values) == approx(3 * 0.2 / 1.128)


def test_jitter_finds_a_better_fit_if_there_is_one():
    model, data, fit = fitted(*simulated_series()[:2])
    table = optimum.jitter_table(model, data, fit, randoms(20))
    assert optimum.jitter_check(table).verdict == "pass" and (table["outcome"] == "same").sum() > 10
    held = fitted(*simulated_series()[:2], bounds={"k": 20_000})[2]
    assert (
        optimum.jitter_check(optimum.jitter_table(model, data, held, randoms(20))).verdict == "fail"
    )


def two_indices(drift):
    catch, first, _ = simulated_series()
    second = simulated_series(seed=1)[1]
    second["value"] *= np.exp(drift * np.arange(30))
    return catch, pd.concat([first.assign(index="a"), second.assign(index="b")])


def test_the_profile_is_that_of_fits_with_k_held():
    model, data, fit = fitted(*two_indices(0))
    profile = model.profile(data, fit)
    grid = profile.pivot(index="value", columns="source", values="objective")
    assert grid.sum(axis=1, skipna=False).idxmin() == approx(parameter(fit, "k"))
    for k in grid.index[[13, 20]]:
        assert grid.loc[k].to_dict() == approx(
            fitted(*two_indices(0), bounds={"k": k})[2].objective_parts, abs=1e-3
        )
    assert optimum.profile_check(profile, fit).verdict == "pass"


def test_the_profile_interval_of_a_normal_likelihood_on_a_coarse_grid():
    values = np.arange(0.0, 21, 5)
    totals = pd.Series((values - 10) ** 2 / 2, values)
    assert optimum.profile_interval(totals) == approx((10 - 1.96, 10 + 1.96), abs=1e-3)


def test_the_profile_shows_indices_in_conflict():
    model, data, fit = fitted(*two_indices(0.03))
    check = optimum.profile_check(model.profile(data, fit), fit)
    assert check.verdict == "caution" and "clearly favour another value" in check.detail


@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_a_cohort_models_profile_is_least_near_its_estimate_and_jitter_returns_to_it(method):
    keys = {"control": {"fse": 10, "qage": 6}} if method == "xsa" else {}
    model, data, fit = age_stock(1, 0.1, 0.2).fit(method, **keys)
    profile = model.profile(data, fit)
    totals = profile.groupby("value")["objective"].sum(min_count=1)
    assert totals.idxmin() == approx(profile["value"][profile["is_estimate"]].iloc[0], rel=0.08)
    assert set(optimum.jitter_table(model, data, fit, randoms(4))["outcome"]) == {"same"}


def self_tested(model, data, fit, count):
    refit = partial(self_test.bootstrapped, model, True)
    return self_test.simulations(model, data, fit, randoms(count), refit)


def test_the_self_test_of_a_sound_model_passes():
    rows = self_tested(*fitted(*simulated_series()[:2]), 30)
    biomass = self_test.summary(rows).set_index("quantity").loc["biomass"]
    assert biomass["fits"] == 30 and abs(biomass["bias"]) < 0.02 and biomass["coverage"] > 0.8
    assert self_test.self_test_check(rows).verdict == "pass"


def test_the_self_test_finds_the_bias_of_shrinkage():
    def rising(fractions):
        fractions[-3:] *= np.array([[1.3], [1.6], [2]])
        return fractions

    rows = self_tested(*age_stock(1, 0.1, 0.35, shape=rising).fit("xsa"), 6)
    assert (
        self_test.summary(rows)["bias"][0] > 0.15
        and self_test.self_test_check(rows).verdict == "caution"
    )


def test_failed_simulations_are_named():
    rows = pd.DataFrame(
        {"simulation": [1, 2, 3], "quantity": "biomass", "truth": 1.0, "value": [1, np.nan, 1]}
    )
    check = self_test.self_test_check(rows.assign(lower=0.9, upper=1.1))
    assert (
        "2 of 3 simulated data sets could be fitted (not 2)" in check.detail
        and check.verdict == "caution"
    )


@pytest.mark.parametrize("method", ["production", "isvpa", "xsa"])
@pytest.mark.long
def test_a_survey_of_every_second_year_goes_through_every_diagnostic(project, method):
    if method == "production":
        settings = project.add_simulated("cod")
        project.write("data/cod/index.csv", simulated_series()[1][1::2])
    else:
        stock = age_stock(1, 0.1, 0.2)
        survey = np.where(stock.years[:, None] % 2, np.nan, stock.survey)
        settings = write_stock(project, replace(stock, survey=survey), method)
    project.write("other.csv", simulated_series(seed=3)[1][::2])
    changes = {"retrospective.peels": 5, "diagnostics": {"jitters": 3, "self_tests": 2}}
    if method == "production":
        changes |= {
            "data.other": {"kind": "index", "files": "other.csv"},
            "models.base.indices": ["survey", "other"],
        }
    project.stock("cod", changed(settings, changes))
    assert project.run_here(skip=()) is None
    checks = {c["name"]: c for c in project.result("cod/models/base/health.json")["checks"]}
    assert {"retrospective", "hindcast", "forecast", "runs_test", "jitter", "self_test"} <= set(
        checks
    )
    assert "over 5 of 5 peels" in checks["retrospective"]["detail"]
    assert not any("fault in baranov" in check["remedy"] for check in checks.values())
    hindcasts = project.result("cod/models/base/review/hindcasts.csv").query("source == 'survey'")
    assert sorted(set(hindcasts["year"])) == [2020, 2022, 2024]
    assert not project.result("cod/sensitivity.csv")["failed"].any()
    for page in ("report", "retrospective", "sensitivity"):
        assert (
            "nan" not in project.page_text(f"cod/{page}.html").lower().replace("financ", "").split()
        )
    assert project.result("cod/report.html").index('id="checks"') < project.result(
        "cod/report.html"
    ).index("<figure")
