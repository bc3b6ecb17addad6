"""The length-based model, fitted to simulated crabs."""

from types import SimpleNamespace

import length_helpers as crabs
import numpy as np
import pytest
from helpers import PAGES, Project, verdicts
from integrated_helpers import fitted
from length_helpers import TRUE_CURVES, add_crabs, is_covered, limits_of

from baranov.advice.catch_options import CatchOptions
from baranov.inference.storage import read_draws

SEEDS = range(4)


def test_with_a_known_catch_the_fit_finds_the_stock_and_the_gear(project):
    truth = add_crabs(project)
    method, problem, fit = fitted(project)
    limits = limits_of(method, problem, fit)
    assert verdicts(fit)["convergence"] == "pass"
    for ours, theirs in {"legal_biomass": "legal", "effort": "effort"}.items():
        errors = np.log(fit.estimate.series[ours][0, :-1] / truth[theirs])
        assert np.sqrt(np.mean(errors**2)) < 0.1, "no better than the pot index alone"
        assert is_covered(truth[theirs], limits[ours]).mean() >= 0.8
    for name, own in TRUE_CURVES.items():
        assert fit.estimate.parameters["selectivity_l50", name] == pytest.approx(own["l50"], abs=3)
    assert fit.estimate.parameters["recruitment_sigma", ""] == pytest.approx(0.5, abs=0.15)


def test_with_half_the_catch_hidden_the_interval_on_removals_covers_the_truth(project):
    yearly, in_all = [], []
    for seed in SEEDS:
        truth = add_crabs(project, {"removals": "estimated"}, seed=seed, reported=0.5)
        method, problem, fit = fitted(project)
        limits = limits_of(method, problem, fit)
        yearly.append(is_covered(truth["catch"], limits["catch"]))
        hidden = truth["catch"].sum() - problem.record["mass"].sum()
        in_all.append(is_covered(hidden, limits["unreported", ""]))
        low, high = limits["unreported_share", ""]
        assert 0.35 < low < high < 0.65 and verdicts(fit)["removals"] == "caution"
    assert np.mean(yearly) >= 0.9 and sum(in_all) >= len(SEEDS) - 1


def test_noise_in_survival_is_told_from_noise_in_the_data(project):
    found = {}
    for sd in (0.0, 0.25):
        truth = add_crabs(project, {"process_error": "estimate"}, survival_sd=sd)
        method, problem, fit = fitted(project)
        found[sd] = fit.estimate.parameters["process_error", ""][0]
        errors = method.diagnose(problem, fit)["process_errors"].query("name == 'survival'")
    assert found[0] < 0.08 and found[0.25] == pytest.approx(0.25, abs=0.07)
    assert np.corrcoef(errors["value"][:-1], np.log(truth["survival"][:-1]))[0, 1] > 0.8


def test_peels_stand_beside_the_catch_on_record_and_not_the_estimated_one(project):
    changes = {"removals": "estimated", "retrospective.peels": 1}
    add_crabs(project, changes | {"advice.rule": "constant_f"}, reported=0.5)
    assert project.run_here(skip=()) is None
    on_record = crabs.simulate(reported=0.5)[1]["landings"]["catch"].iloc[-1]
    assert project.result("crabs/peels.csv")["catch_on_record"][1] == pytest.approx(on_record)
    assert "Removals against the official catch" in project.page_text("crabs/report.html")


def test_a_scenario_that_most_draws_cannot_supply_is_unreachable(project):
    """Two draws cannot be fished down to the aim, so the median catch is that of the huge one."""
    add_crabs(project)
    stock = fitted(project)[2].estimate.population.take([0] * 5)
    stock = stock.scaled(np.array([1, 1, 1, 1, 100.0]))
    options = CatchOptions(stock, None, SimpleNamespace(chances=lambda catch: {}))
    aims = stock.step(np.full(5, 0.3)).biomass()
    assert options._row("own", "biomass", aims)["f"] == pytest.approx(0.3)
    assert not options._row("own", "biomass", aims * [0, 0, 1, 1, 1])["reachable"]


def test_the_spread_of_recruits_does_not_feed_on_itself(project):
    """A prior holds B0 far too low, so that all the deviations are large and of one sign."""
    add_crabs(project, {"b0": 7000, "start": "estimated"})
    assert fitted(project)[2].estimate.parameters["recruitment_sigma", ""] < 1.3


@pytest.fixture(scope="module")
def small_case(tmp_path_factory):
    """Six years with a hidden catch: B0, q, six Fs and their median, and two selectivities."""
    changes = {"years": [2005, 2010], "removals": "estimated", "recruitment.sigma": 0}
    found = {}
    for method in ("nuts", "sir"):
        found[method] = project = Project(tmp_path_factory.mktemp(method))
        own = {"uncertainty": method, "sampler": {"chains": 2, "draws": 1500}}
        truth = add_crabs(project, changes | own, recruit_sd=0, reported=0.5)
        assert project.run_here(skip=PAGES) is None
    return found, truth.loc[:2010]


@pytest.mark.long
def test_importance_resampling_and_nuts_agree(small_case):
    """By the share of one's draws below a quantile of the other's, whose error is binomial however
    skewed the posterior is. Each has over 1,000 effective draws. The margin of 4.5 standard errors
    allows for the many quantities, and is a quarter of a standard deviation in the median."""
    nuts, sir = (
        np.column_stack([*draws.parameters.values(), *draws.series.values()])
        for draws in (
            read_draws(own.folder / "results/crabs/models/base/replicates.parquet")
            for own in small_case[0].values()
        )
    )
    varies = np.ptp(np.quantile(nuts, [0.025, 0.975], axis=0), axis=0) > 1e-6 * abs(nuts).max(
        axis=0
    )
    assert varies.sum() > 100
    for level in (0.1, 0.5, 0.9):
        shares = np.mean(sir < np.quantile(nuts, level, axis=0), axis=0)[varies]
        error = np.sqrt(level * (1 - level) * 2 / 1000)
        assert shares == pytest.approx(level, abs=4.5 * error)


@pytest.mark.long
def test_importance_resampling_reports_its_effective_sample_size(small_case):
    project = small_case[0]["sir"]
    runs = project.result("crabs/models/base/diagnostics/importance.csv")
    checks = {n["name"]: n for n in project.result("crabs/models/base/health.json")["checks"]}
    assert (runs["ess"] < runs["proposals"]).all() and checks["effective_draws"][
        "verdict"
    ] == "pass"
    assert f"size of {runs['ess'].sum():,.0f} of 20,000" in checks["effective_draws"]["detail"]


@pytest.mark.long
def test_the_posterior_sets_removals_against_the_official_catch(small_case):
    project, truth = small_case[0]["nuts"], small_case[1]
    series = project.result("crabs/models/base/series.csv").set_index(["quantity", "year"])
    official = crabs.simulate(recruit_sd=0, reported=0.5)[1]["landings"]["catch"][:6].to_numpy()
    assert series.loc["official_catch", "value"].to_numpy() == pytest.approx(official, rel=1e-5)
    total = project.result("crabs/models/base/parameters.csv").set_index("name").loc["unreported"]
    assert total["lower"] < truth["catch"].sum() - official.sum() < total["upper"]


def test_a_bootstrap_is_about_as_wide_as_the_normal_approximation(project):
    add_crabs(project)
    method, problem, fit = fitted(project)
    samples = [method.simulate(problem, fit, own) for own in np.random.default_rng(0).spawn(60)]
    refits, limits = method.refit(samples, fit), limits_of(method, problem, fit)["legal_biomass"]
    widths = np.ptp(np.log(limits), axis=0) / 3.92
    ratios = np.log(refits.series["legal_biomass"][:, :-1]).std(axis=0) / widths
    assert refits.converged.all() and np.median(ratios) == pytest.approx(1, abs=0.25)
