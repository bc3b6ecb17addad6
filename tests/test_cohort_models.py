"""ISVPA and XSA against worked examples and simulated truth."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from age_helpers import age_stock, at_age, bootstrap, fit_cohorts, last, project_pulses, tidy
from helpers import changed, parameter, verdicts
from pytest import approx

from baranov.inference.continuation import interpolated
from baranov.inference.randomness import generator
from baranov.models.cohort.noise import index_errors, index_noise
from baranov.models.isvpa.losses import loss_of
from baranov.settings import cohort
from baranov.tables import Table

EXACT, NOISY = age_stock(), age_stock(1, catch_sd=0.2, index_sd=0.25)
VERSIONS = ["catch_controlled", "effort_controlled", "mixed"]
S, F = np.array([0.05, 0.15, 0.25, 0.275, 0.275]), np.array([0.8, 1, 1.4, 1.2, 1.6, 1.1, 0.9, 1.3])
RECRUITS = [1000, 1500, 700, 1200, 2000, 900, 1100, 1300]
NUMBERS, CATCH = project_pulses([1000, 700, 450, 250, 120], RECRUITS, np.outer(F, S), 0.2, False)


def worked(catch=CATCH, **keys):
    table = Table("by_age", "thousands", tidy(catch, range(2001, 2009), range(1, 6)))
    biology = {"m": 0.2, "maturity": 1, "stock_weights": 1, "plus_group": "none"}
    return fit_cohorts({"method": "isvpa", "catch_at_age": "c", **biology, **keys}, {"c": table})[2]


def test_the_worked_example_is_the_one_of_the_method_note():
    assert CATCH[0] == approx([36.1935, 76.0063, 81.4354, 49.7661, 23.8877], abs=5e-5)
    assert NUMBERS[-1] == approx([1300, 860.077, 493.143, 653.476, 210.151], abs=5e-4)


@pytest.mark.parametrize("update", ["sums", "logs", "robust"])
@pytest.mark.parametrize("version", VERSIONS)
def test_isvpa_recovers_the_worked_example(version, update):
    held = worked(version=version, update=update, bounds={"terminal_f": 1.3})
    assert at_age(held)[0] == approx(NUMBERS, rel=1e-9) and held.objective_parts["catch"] < 1e-18
    free = worked(version=version, update=update)
    assert at_age(free)[0] == approx(NUMBERS, rel=1e-7)
    assert free.estimate.series["effort_factor"][0, :-1] == approx(F, rel=1e-7)
    assert [parameter(free, "selectivity", f"2001-2008, age {a}") for a in range(1, 6)] == approx(S)


@pytest.mark.parametrize(
    "update, f, squares",
    [("sums", 1, 0.00289), ("logs", 1, 0.00203), ("sums", 1.6, 0.00225), ("logs", 1.6, 0.0016)],
)
def test_the_worked_sums_of_squares(update, f, squares):
    assert worked(update=update, bounds={"terminal_f": f}).objective_parts["catch"] == approx(
        squares, abs=5e-6
    )


@pytest.mark.parametrize("kind, expected", [("squares", 9.3), ("median", 0.09), ("amd", 0.1)])
def test_each_loss_on_five_residuals(kind, expected):
    # Squares 0.16, 0.01, 0.04, 0.09, 9; distances from the median 0.2 are 0.6, 0.1, 0, 0.1, 2.8.
    residuals = np.array([[-0.4, 0.1, 0.2, 0.3, 3.0]])
    assert loss_of(kind, residuals)[0] == approx(expected)


@pytest.mark.parametrize("kind", ["squares", "median", "amd"])
def test_each_loss_follows_from_the_numbers_and_the_data(kind):
    indices = {
        "survey": {"timing": [0.2, 0.6], "weight": 2},
        "eggs": {"measures": "ssb", "scale": "absolute"},
    }
    *_, fit = NOISY.fit(loss=kind, indices=indices)
    numbers, f = at_age(fit)
    s = [parameter(fit, "selectivity", f"1995-2024, age {age}") for age in range(3, 12)]
    fitted = (
        np.outer(fit.estimate.series["effort_factor"][0, :-1], s) * numbers[:, :-1] * np.exp(-0.1)
    )
    logs = np.log(NOISY.survey / (numbers * np.exp(-0.4 * (f + 0.2))))
    residuals = {
        "catch": np.log(NOISY.catch[:, :-1] / fitted)[:-1, :-1],
        "survey": logs - (np.mean if kind == "squares" else np.median)(logs, axis=0),
        "eggs": np.log(NOISY.eggs / (numbers @ (NOISY.weights * NOISY.maturity))),
    }
    for source, r in residuals.items():
        losses = {
            "squares": np.sum(r**2),
            "median": np.median(r**2),
            "amd": np.median(abs(r - np.median(r))),
        }
        assert fit.objective_parts[source] == approx(
            losses[kind] * (2 if source == "survey" else 1)
        )


def test_equal_scale_divides_each_loss_by_its_minimum():
    model, data, fit = NOISY.fit(catch_loss="median", weighting="equal_scale")
    tables = model.diagnose(data, fit)
    profiles = tables["profiles"].assign(weighted=lambda rows: rows["loss"] * rows["weight"])
    least = profiles.groupby("source")["weighted"].min()
    assert least[["catch", "survey"]].tolist() == approx([1, 1])
    assert sum(fit.objective_parts.values()) <= least["weighted total"] * 1.001
    assert tables["surface"]["m"].unique()[[0, 10, -1]] == approx([0.05, 0.2, 0.8])


@pytest.mark.parametrize("version", ["catch_controlled", "effort_controlled"])
@pytest.mark.parametrize("count", [1, 3, 12, 48])
def test_a_scan_finds_at_each_node_what_a_cold_start_does(version, count):
    model, data, _ = age_stock(catch_sd=0.25, index_sd=0.3).fit(version=version)
    search, first = model.search([data]), np.zeros(count, dtype=np.int64)
    grid = search.f_grid(count)
    cold = search.separable.cold_starts(np.exp(grid))
    with np.errstate(all="ignore"):
        expected, _ = search.evaluate(first, grid, 0.0 * first, cold, 1e-10)
        losses, _ = search.scan(first[:1], np.zeros(1), grid)
    assert np.isfinite(expected[0]).all()
    assert np.isnan(expected[-1]).all() == (count > 1), "the highest f should be impossible"
    assert losses[0] == approx(expected, rel=1e-3, nan_ok=True)


def test_starts_lie_on_the_cubic_and_a_gap_spoils_only_those_near_it():
    nodes, at = np.arange(10.0) ** 1.2, np.array([0.4, 5.0, 14.0])
    points = np.polyval([1, -4, 2, 7], nodes)[None, :, None]
    points[:, -1] = np.nan
    expected = [*np.polyval([1, -4, 2, 7], at[:2]), np.nan]
    assert interpolated(at, nodes, points)[0, :, 0] == approx(expected, nan_ok=True)


def test_two_selectivity_periods():
    def shifted(fractions):
        fractions[18:, :2] *= 2
        return fractions

    stock = age_stock(shape=shifted)
    assert at_age(stock.fit(selectivity_from=2013)[2])[0] == approx(stock.numbers, rel=1e-6)
    assert stock.fit()[2].objective_parts["catch"] > 1


def test_cohort_factors_are_recovered():
    classes = np.arange(30)[:, None] - np.arange(10)
    logs = 0.4 * (classes == 12) - 0.4 * (classes == 24)
    stock = age_stock(
        shape=lambda fractions: fractions * np.exp(logs * np.isin(range(10), range(1, 6)))
    )
    *_, fit = stock.fit(cohort_factors=[4, 8])
    assert at_age(fit)[0] == approx(stock.numbers, rel=1e-5)
    assert parameter(fit, "cohort_factor", str(1995 + 12 - 3)) == approx(np.exp(0.4), rel=1e-5)


def test_cohort_factors_do_not_run_away_on_noise():
    for seed in range(4):
        stock = age_stock(seed, catch_sd=0.4, index_sd=0.3, shape=lambda fractions: fractions / 3)
        found = stock.fit(cohort_factors=[3, 10])[2].estimate.parameters
        factors = [values[0] for (name, _), values in found.items() if name == "cohort_factor"]
        assert len(factors) > 25 and np.abs(np.log(factors)).max() < np.log(2)


def test_m_is_estimated():
    *_, fit = EXACT.fit(m="estimate", indices={"eggs": {"measures": "ssb", "scale": "absolute"}})
    assert parameter(fit, "m") == approx(0.2, rel=1e-5) and verdicts(fit)["m"] == "pass"


def test_proportions_ignore_the_level_of_each_year():
    stock = replace(EXACT, survey=EXACT.survey * np.linspace(1, 5, 30)[:, None])
    *_, fit = stock.fit(indices={"survey": {"timing": 0, "scale": "proportions"}})
    assert last(fit, "ssb") == approx(EXACT.ssb[-1], rel=1e-6)


def test_an_estimate_at_the_end_of_its_range_fails_unless_the_bound_is_the_users():
    soaring = replace(EXACT, eggs=EXACT.eggs * 1e4)
    indices = {"eggs": {"measures": "ssb", "scale": "absolute"}}
    assert verdicts(soaring.fit(indices=indices)[2])["terminal_f"] == "fail"
    assert verdicts(EXACT.fit(bounds={"terminal_f": {"max": 1}})[2])["terminal_f"] == "caution"


def test_conflicting_indices_are_named():
    stock = replace(NOISY, eggs=NOISY.eggs * np.exp(np.maximum(np.arange(30) - 20, 0) / 6))
    *_, fit = stock.fit(indices={"survey": {"timing": 0}, "eggs": {"measures": "ssb"}})
    assert "eggs" in next(check for check in fit.health if check.name == "agreement").detail


def test_a_zero_in_a_starting_cell_does_not_empty_its_year_class():
    catch = EXACT.catch.copy()
    catch[10, 8] = catch[29, 4] = 0
    numbers = at_age(replace(EXACT, catch=catch).fit()[2])[0]
    assert numbers[[10, 29], [8, 4]] == approx(EXACT.numbers[[10, 29], [8, 4]], rel=0.01)


def test_xsa_recovers_a_stock_without_noise():
    *_, fit = EXACT.fit("xsa", control={"shk.f": False, "qage": 6, "tsrange": 99, "tol": 1e-18})
    assert at_age(fit)[0][:, :-1] == approx(EXACT.numbers[:, :-1], rel=1e-3)
    assert parameter(fit, "q", "survey, age 4") == approx(0.006, rel=1e-3)


def test_xsa_with_vpa_obeys_the_catch_equation():
    numbers, f = at_age(NOISY.fit("xsa", control={"vpa": True})[2])
    assert numbers * f / (f + 0.2) * -np.expm1(-f - 0.2) == approx(NOISY.catch, rel=1e-10)
    assert numbers[1:, 1:-1] == approx((numbers * np.exp(-f - 0.2))[:-1, :-2], rel=1e-10)


def test_xsa_stopped_early_says_how_far_off_it_is():
    assert verdicts(NOISY.fit("xsa", control={"maxit": 2, "fse": 2})[2])["convergence"] == "fail"


@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_relabelled_ages_change_only_the_recruitment_lag(method):
    fits = []
    for first in (3, 0):
        stock = replace(NOISY, ages=first + np.arange(10))
        own = {"cohort_factors": [first + 1, first + 5]}
        if method == "xsa":
            own = {"control": {"rage": first, "qage": first + 5}}
        model, data, fit = stock.fit(method, plus_group=first + 8, **own)
        pairs = model.diagnose(data, fit)["stock_recruit"]
        assert pairs["ssb"].to_numpy() == approx(fit.estimate.series["ssb"][0, : 30 - first])
        assert pairs["recruits"].to_numpy() == approx(at_age(fit)[0][first:, 0])
        fits.append(fit)
    assert np.array(at_age(fits[0])) == approx(np.array(at_age(fits[1])), rel=1e-12)
    assert fits[0].estimate.series["ssb"] == approx(fits[1].estimate.series["ssb"], rel=1e-12)


@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_a_younger_survey_plus_group_is_fitted_to_the_sum_of_ages(method):
    pooled = 0.01 * np.column_stack([EXACT.numbers[:, :5], EXACT.numbers[:, 5:].sum(axis=1)])
    tables = {"survey": Table("by_age", "", tidy(pooled, EXACT.years, EXACT.ages[:6], True))}
    stock, keys = EXACT, {}
    if method == "xsa":  # It fishes all year, at least in its plus group.
        total = EXACT.f + EXACT.m
        stock = replace(EXACT, catch=EXACT.numbers * EXACT.f / total * -np.expm1(-total))
        keys = {"control": {"vpa": True, "shk.ages": 1, "shk.yrs": 0, "qage": 4, "tol": 1e-16}}
    *_, fit = stock.fit(method, tables, **keys)
    rows = fit.residuals.query("group == '8+'")
    q = parameter(fit, "q", "survey, age 8+")
    assert rows["predicted"].to_numpy() == approx(q * at_age(fit)[0][-len(rows) :, 5:].sum(axis=1))
    assert [q, last(fit, "ssb")] == approx([0.01, EXACT.ssb[-1]], rel=1e-4)


@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_replicates_surround_the_estimate_and_ignore_their_company(method):
    model, data, fit = NOISY.fit(method)
    draws = bootstrap((model, data, fit))
    lower, upper = np.quantile(draws.series["ssb"], [0.025, 0.975], axis=0)
    ssb = fit.estimate.series["ssb"][0]
    assert draws.converged.all() and np.all((lower < ssb * 1.001) & (ssb < upper * 1.001))
    assert 0.03 < np.log(draws.series["ssb"][:, -2]).std() < 0.25
    alone = model.refit([model.simulate(data, fit, generator(1, 7))], fit)
    np.testing.assert_array_equal(alone.series["ssb"][0], draws.series["ssb"][7])
    np.testing.assert_array_equal(alone.parameters["fmsy", ""][0], draws.parameters["fmsy", ""][7])


def rising(fractions):
    fractions[-3:] *= np.array([[1.3], [1.6], [2]])
    return fractions


def test_xsa_replicates_are_not_shrunk_a_second_time():
    fitted = age_stock(1, 0.1, 0.35, shape=rising).fit("xsa")
    ratios = bootstrap(fitted).series["ssb"][:, -2] / last(fitted[2], "ssb")
    assert np.median(ratios) == approx(1, abs=0.03)


def test_an_error_that_all_ages_of_a_year_share_is_drawn_so():
    random = np.random.default_rng(0)
    errors = index_errors(
        random.normal(0, 0.3, 3000) + random.normal(0, [[0.1], [0.4]], (2, 3000)), 1
    )
    assert [errors["of_year"], *errors["of_age"]] == approx([0.3, 0.1, 0.4], abs=0.03)
    assert np.cov(index_noise(errors, 20_000, random))[0, 1] == approx(0.09, abs=0.01)


def test_a_short_index_does_not_take_over_when_losses_differ():
    indices = {"survey": {"timing": 0}, "eggs": {"measures": "ssb", "years": [2022, 2024]}}
    for seed in range(4):
        stock = age_stock(seed, 0.2, 0.3)
        with_it, without = (
            stock.fit(catch_loss="median", **k)[2] for k in ({"indices": indices}, {})
        )
        assert last(with_it, "ssb") == approx(last(without, "ssb"), rel=0.1)
    assert verdicts(stock.fit(indices=indices, weighting="equal_scale")[2])["weights"] == "caution"


@pytest.mark.parametrize(
    "method, cell, factor, check",
    [("isvpa", 5, 8, "last_catches"), ("isvpa", 9, 8, "plus_group"), ("xsa", 9, 0, "plus_group")],
)
def test_a_wrong_catch_in_the_last_year_is_pointed_out(method, cell, factor, check):
    catch = NOISY.catch.copy()
    catch[-1, cell] *= factor
    assert verdicts(NOISY.fit(method)[2])[check] == "pass"
    assert verdicts(replace(NOISY, catch=catch).fit(method)[2])[check] == "caution"


SHARED = {
    "m": 0.3,
    "catch_weights": 2,
    "stock_weights": 2,
    "maturity": 1,
    "f_before_spawning": 0.5,
    "m_before_spawning": 0.5,
    "years": [2000, 2024],
    "first_age": 4,
    "plus_group": 10,
    "fbar": [4, 6],
    "fishable_from": 5,
    "spr": [20],
    "recruitment.curve": "segmented",
    "recruitment.error": "normal",
    "recruitment.leave_out": [2024],
    "forecast.selectivity_years": 2,
    "forecast.recruitment_years": [2010, 2020],
    "forecast.replace_recruits": 1,
    "forecast.recruitment": "curve",
    "indices.survey.timing": 0.5,
    "indices.survey.ages": [4, 8],
    "indices.survey.years": [2010, 2024],
}
OWN = {
    "isvpa": {
        "indices.survey.plus_group": False,
        "indices.survey.loss": "amd",
        "indices.survey.weight": 3,
        "indices.survey.scale": "proportions",
        "version": "mixed",
        "update": "logs",
        "selectivity_from": [2010],
        "cohort_factors": [4, 9],
        "loss": "median",
        "catch_loss": "amd",
        "catch_loss_weight": 0,
        "weighting": "equal_scale",
        "bounds.terminal_f": [1, 1.5],
    },
    "xsa": {
        f"control/{key}": value
        for key, value in {
            **{
                "tol": 1e-4,
                "maxit": 9,
                "min.nse": 1,
                "fse": 2,
                "rage": 4,
                "qage": 6,
                "shk.n": False,
            },
            **{
                "shk.f": False,
                "shk.yrs": 2,
                "shk.ages": 2,
                "window": 8,
                "tsrange": 9,
                "tspower": 0,
                "vpa": True,
            },
        }.items()
    },
}


@functools.cache
def outcome(method, key=None):
    settings = NOISY.settings(method, **({"control": {"rage": 3}} if method == "xsa" else {}))
    value = (SHARED | OWN[method]).get(key)
    if key and key.startswith("control/"):
        settings["control"][key.partition("/")[2]] = value
    elif key:
        settings = changed(settings, {key: value})
    estimate = fit_cohorts(settings, NOISY.tables())[2].estimate
    return [f"{np.nansum(v):.6g}" for v in (estimate.series | estimate.parameters).values()]


@pytest.mark.parametrize("method, key", [(m, key) for m in OWN for key in SHARED | OWN[m]])
def test_every_setting_moves_the_result(method, key):
    assert outcome(method, key) != outcome(method)


def test_no_setting_is_missing_from_that_list():
    moved = {key.replace("/", ".", 1) for key in SHARED | OWN["isvpa"] | OWN["xsa"]}
    sections = {
        "": cohort.IsvpaModel,
        "recruitment.": cohort.Recruitment,
        "forecast.": cohort.Forecast,
    }
    sections |= {"control.": cohort.XsaControl, "indices.survey.": cohort.IsvpaTuning}
    keys = {prefix + key for prefix, section in sections.items() for key in section.fields_by_key()}
    of_the_data = {"data", "catch_at_age", "discards", "discard_weights", "catch", "sop_correction"}
    elsewhere = {"forecast.biology_years", "indices.survey.measures", "leave_out", "short_indices"}
    assert (
        keys - moved - {"method", "indices", "recruitment", "forecast", "bounds"}
        == of_the_data | elsewhere
    )
