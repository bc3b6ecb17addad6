import json

import numpy as np
import pandas as pd
import pytest
from helpers import POLLOCK, TRUE_K, TRUE_Q, TRUE_R, fitted, parameter, simulated_series, verdicts
from pytest import approx
from scipy import optimize

from baranov.errors import SettingError
from baranov.inference.bootstrap import bootstrap_health, replicates
from baranov.inference.randomness import generator
from baranov.inference.summaries import limits_95
from baranov.population.biomass import BiomassPopulation
from baranov.population.msy import maximum_sustainable_yield

CASES = ["albacore", "blacklip_abalone", "namibian_hake", "swordfish"]


def published():
    return pd.read_csv(POLLOCK / "catch.csv"), pd.read_csv(POLLOCK / "published_index.csv")


def test_every_reference_case_with_ml_fits_is_listed(reference):
    files = reference.glob("production/*/expected.json")
    assert sorted(f.parent.name for f in files if "ml" in json.loads(f.read_text())) == CASES


@pytest.mark.parametrize("case", CASES)
def test_reference_fits(reference, case):
    folder = reference / "production" / case
    trajectories = pd.read_csv(folder / "trajectories.csv")
    for name, expected in json.loads((folder / "expected.json").read_text())["ml"].items():
        curve, timing = name.split("_")
        wanted, tolerance = expected["estimates"], expected["rel_tol"]
        *_, fit = fitted(
            pd.read_csv(folder / "catch.csv"),
            pd.read_csv(folder / "indices.csv"),
            curve=curve,
            index_timing={"mid": "middle"}.get(timing, timing),
            initial_biomass="k" if wanted["B1"] == wanted["K"] else "free",
        )
        series = {quantity: values[0] for quantity, values in fit.estimate.series.items()}
        ours = {key: parameter(fit, key.lower()) for key in ("r", "K", "MSY", "Bmsy", "Fmsy")}
        ours |= dict(zip(("B1", "B_last", "B_next"), series["biomass"][[0, -2, -1]], strict=True))
        ours |= {"B_Bmsy_last": series["b_bmsy"][-2], "F_Fmsy_last": series["f_fmsy"][-2]}
        for key, value in wanted.items():
            found = (
                {g: parameter(fit, key, g) for g in value} if isinstance(value, dict) else ours[key]
            )
            assert found == approx(value, rel=tolerance), (name, key)
        nll = expected["nll"]
        assert sum(fit.objective_parts.values()) == approx(nll["value"], abs=nll["abs_tol"])
        for key in ("r", "K"):
            errors = expected["se_log"]
            assert fit.state["log_standard_errors"][key] == approx(
                errors[key], rel=errors["rel_tol"]
            )
        track = trajectories[trajectories["fit"] == f"ml_{name}"]
        assert series["b_bmsy"][:-1] == approx(track["B_Bmsy"].to_numpy(), rel=tolerance)
        assert {v for name, v in verdicts(fit).items() if name != "autocorrelation"} == {"pass"}


def test_the_papers_fit_and_its_bound():
    settings = {"error": "process", "objective": "squares", "bounds": {"k": {"max": 3400}}}
    *_, fit = fitted(*published(), index_unit="t/vessel-day", **settings)
    assert parameter(fit, "msy") == approx(499.7, rel=0.01)
    assert parameter(fit, "q", "cpue") == approx(0.0124, rel=0.02)
    assert fit.estimate.series["biomass"][0, -2] == approx(2891, rel=0.01)
    (bounds,) = (check for check in fit.health if check.name == "bounds")
    assert bounds.verdict == "caution" and "K is on its upper bound of 3,400 kt" in bounds.detail
    # Emsy in vessel-days times Umsy in tonnes a day is MSY in thousand tonnes.
    product = parameter(fit, "emsy", "cpue") * parameter(fit, "umsy", "cpue")
    assert product == approx(1000 * parameter(fit, "msy"))


def test_an_estimate_on_a_default_bound_fails():
    *_, fit = fitted(*published(), error="process", objective="squares")
    assert verdicts(fit)["bounds"] == "fail"


GROWTH = {
    "schaefer": lambda b: TRUE_R * b * (1 - b / TRUE_K),
    "fox": lambda b: TRUE_R * b * np.log(TRUE_K / b),
    "pella_tomlinson": lambda b: TRUE_R / 0.5 * b * (1 - (b / TRUE_K) ** 0.5),
}


@pytest.mark.parametrize("objective", ["log", "squares", "median"])
@pytest.mark.parametrize("curve", GROWTH)
def test_exact_data_give_back_the_truth(curve, objective):
    catch, index, _ = simulated_series(sd=0, growth=GROWTH[curve], start=0.6 * TRUE_K)
    *_, fit = fitted(catch, index, curve=curve, objective=objective, initial_biomass="free")
    found = [parameter(fit, name) for name in ("r", "k", "initial_biomass")]
    assert found == approx([TRUE_R, TRUE_K, 0.6 * TRUE_K], rel=1e-4)
    assert parameter(fit, "q", "cpue") == approx(TRUE_Q, rel=1e-4)
    assert fit.estimate.population.shape[0] == approx(
        {"schaefer": 2, "fox": 1}.get(curve, 1.5), rel=1e-4
    )


@pytest.mark.parametrize("curve", ["schaefer", "fox"])
def test_process_error_with_two_broken_series(curve):
    catch, _, biomass = simulated_series(growth=GROWTH[curve])
    index = [biomass[0]]
    for value in biomass[1:-1]:
        index.append(2 * value - index[-1])  # So that B[t] = (U[t] + U[t-1]) / 2.
    whole = pd.DataFrame({"year": catch["year"], "value": index})
    early = whole[:14].assign(index="early", value=TRUE_Q * whole["value"])
    late = whole[17:].drop(23).assign(index="late", value=3 * whole["value"])
    *_, fit = fitted(catch, pd.concat([early, late]), curve=curve, error="process")
    assert [parameter(fit, "q", name) for name in ("early", "late")] == approx(
        [TRUE_Q, 3], rel=1e-5
    )
    assert fit.estimate.series["biomass"][0, 1:] == approx(biomass[1:], rel=1e-5)


def schaefer_residuals(point, catch, index):
    r, k, q = np.exp(point)
    biomass = [k]
    for removed in catch["catch"][:-1]:
        biomass.append(max(biomass[-1] * (1 + r * (1 - biomass[-1] / k)) - removed, 1e-6))
    return index["value"].to_numpy() - q * np.array(biomass)


def test_squares_agree_with_scipy_under_a_bound_on_q():
    catch, index, _ = simulated_series(sd=0.15)
    *_, fit = fitted(catch, index, objective="squares", bounds={"q": {"max": 0.0015}})
    upper = [np.inf, np.inf, np.log(0.0015)]
    start, tight = np.log([0.3, 15_000, 0.001]), {"ftol": 1e-14, "xtol": 1e-14}
    peer = optimize.least_squares(
        schaefer_residuals, start, bounds=(-np.inf, upper), args=(catch, index), **tight
    )
    ours = [parameter(fit, "r"), parameter(fit, "k"), parameter(fit, "q", "cpue")]
    assert ours == approx(np.exp(peer.x), rel=1e-5)
    assert verdicts(fit)["bounds"] == "caution"


def test_the_median_is_at_least_as_low_as_scipy_finds_and_resists_outliers():
    catch, index, _ = simulated_series(sd=0.02)
    index.loc[[12, 15, 18, 21], "value"] *= 4
    *_, fit = fitted(catch, index, objective="median")
    *_, by_squares = fitted(catch, index, objective="squares")

    def median(point):
        return np.median(np.abs(schaefer_residuals(point, catch, index)))

    box = np.log([(0.1, 1), (4000, 40_000), (5e-4, 5e-3)])
    peer = optimize.differential_evolution(median, box, seed=1, tol=1e-6)
    assert fit.residuals["residual"].abs().median() <= peer.fun * 1.001
    assert parameter(fit, "k") == approx(TRUE_K, rel=0.1)
    assert parameter(by_squares, "k") != approx(TRUE_K, rel=0.3)


def test_years_of_zero_catch_and_a_survey_after_the_last_catch():
    catch = np.array([0, 0, 900, 1500, 2000, 2000, 1500, 0, 0, 300, 500, 700.0])
    biomass = [TRUE_K]
    for removed in catch:
        biomass.append(biomass[-1] + GROWTH["schaefer"](biomass[-1]) - removed)
    index = pd.DataFrame({"year": range(1999, 2013), "value": [1.0, *biomass]})
    *_, fit = fitted(pd.DataFrame({"year": range(2000, 2012), "catch": catch}), index)
    assert parameter(fit, "k") == approx(TRUE_K, rel=1e-5)
    assert fit.residuals["year"].max() == 2012
    assert "1999" in next(check.detail for check in fit.health if check.name == "index_years")


@pytest.mark.parametrize("truth", ["schaefer", "fox"])
def test_the_residual_sum_of_squares_chooses_the_true_curve(truth):
    catch, index, _ = simulated_series(sd=0.01, growth=GROWTH[truth])
    model, observations, fit = fitted(catch, index, curve=["schaefer", "fox"])
    curves = model.diagnose(observations, fit)["curves"].set_index("curve")
    assert fit.state["curve"] == curves["rss"].idxmin() == truth


@pytest.mark.parametrize(
    "curve, relation", [("schaefer", lambda e: 10 - e), ("fox", lambda e: 10 * np.exp(-e / 4))]
)
def test_the_effort_test_on_stocks_at_equilibrium(curve, relation):
    effort, years = np.linspace(1, 8, 12), range(2000, 2012)
    catch = pd.DataFrame({"year": years, "catch": effort * relation(effort)})
    model, observations, fit = fitted(
        catch, pd.DataFrame({"year": years, "value": relation(effort)})
    )
    verdict = model.diagnose(observations, fit)["effort_test"].iloc[0]
    assert verdict["favours"] == curve
    assert min(verdict["rss_linear"], verdict["rss_exponential"]) == approx(0, abs=1e-12)


def test_each_error_surface_is_lowest_at_the_estimate():
    model, observations, fit = fitted(*simulated_series()[:2])
    surfaces = model.diagnose(observations, fit)["surfaces"].reset_index()
    lowest = surfaces.loc[surfaces.groupby(["x_name", "y_name"])["objective"].idxmin()]
    assert set(lowest["x_name"] + lowest["y_name"]) == {"rk", "rq", "kq"}
    for row in lowest.itertuples():
        assert row.x == approx(parameter(fit, row.x_name))
        assert row.y == approx(parameter(fit, row.y_name, row.group))


@pytest.mark.parametrize("shape", [0.5, 1.0, 2.0, 4.0])
def test_msy_has_its_closed_form(shape):
    msy = maximum_sustainable_yield(
        BiomassPopulation(*np.array([[500.0], [0.3], [1000.0], [shape]]))
    )
    assert msy.f[0] == approx(0.3 / shape, rel=1e-7)
    assert msy.biomass[0] == approx(
        1000 * (np.exp(-1) if shape == 1 else shape ** (1 / (1 - shape))), rel=1e-7
    )


def test_bootstrap_intervals_cover_the_truth():
    covered = []
    for seed in range(60):
        model, observations, fit = fitted(*simulated_series(sd=0.15, seed=seed)[:2], starts=3)
        draws = replicates(model, observations, fit, [generator(seed, n) for n in range(200)])
        lower, upper = limits_95(draws.parameters["fmsy", ""])
        covered.append((lower < TRUE_R / 2 < upper, (upper - lower) / (TRUE_R / 2)))
    inside, widths = np.array(covered).T
    assert inside.mean() >= 0.85
    # And they are no wider than the Hessian of the last fit says.
    assert widths[-1] == approx(3.92 * fit.state["log_standard_errors"]["r"], rel=0.3)


def test_failed_replicates_are_counted():
    model, observations, fit = fitted(*simulated_series()[:2])
    draws = replicates(model, observations, fit, [generator(1, n) for n in range(10)])
    draws.converged[:6] = False
    check = bootstrap_health(fit.estimate, draws)[0]
    assert (check.verdict, check.detail) == (
        "fail",
        "4 of 10 bootstrap replicates converged (not 1, 2, 3, 4, 5, 6).",
    )


def test_bounds_that_no_stock_can_meet():
    with pytest.raises(SettingError, match="no stock could have supplied the catches"):
        fitted(*simulated_series()[:2], bounds={"k": [2000, 2500], "r": [0.1, 0.2]})


def test_a_short_index_cannot_take_over_unnoticed():
    catch, index, _ = simulated_series(sd=0.2)
    # Four points from another stock, which the model can pass through exactly.
    *_, alone = fitted(catch, index)
    biomass = [12_000.0]
    for removed in catch["catch"]:
        biomass.append(biomass[-1] * (1 + 0.35 * (1 - biomass[-1] / 12_000)) - removed)
    short = pd.DataFrame({"year": catch["year"], "value": biomass[:-1], "index": "short"})[10::6]
    short["value"] *= [1.001, 0.999, 1.001, 0.999]
    both = pd.concat([index.assign(index="long"), short])
    *_, taken_over = fitted(catch, both)
    *_, tempered = fitted(catch, both, added_sigma=0.1)
    assert verdicts(taken_over)["index_weights"] == "fail"
    assert verdicts(tempered)["index_weights"] != "fail"
    final = [fit.estimate.population.biomass()[0] for fit in (alone, tempered, taken_over)]
    assert abs(final[1] - final[0]) < abs(final[2] - final[0])


def test_runs_in_the_residuals_and_an_old_index_are_cautions():
    catch, index, _ = simulated_series(sd=0.02)
    clean = verdicts(fitted(catch, index)[2])
    index["value"] *= np.exp(0.2 * np.sin(index["year"] / 2))
    troubled = verdicts(fitted(catch, index[:-4])[2])
    for name in ("autocorrelation", "recent_index"):
        assert (clean[name], troubled[name]) == ("pass", "caution")


def test_an_unknowable_start_does_not_fail_a_sound_fit(reference):
    catch, index = (
        pd.read_csv(reference / f"production/swordfish/{n}.csv") for n in ("catch", "indices")
    )
    *_, fit = fitted(catch, index, initial_biomass="free")
    assert "fail" not in verdicts(fit).values()
    assert parameter(fit, "msy") == approx(13392.3, rel=0.01)


def test_a_fixed_parameter_is_announced():
    *_, fit = fitted(*simulated_series()[:2], bounds={"r": 0.3})
    assert parameter(fit, "r") == approx(0.3)
    assert (verdicts(fit)["fixed"], verdicts(fit)["bounds"], fit.degrees_of_freedom) == (
        "caution",
        "pass",
        28,
    )
