"""The integrated model against simulated truth, and its kinds of uncertainty against each other."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import PAGES, Project, parameter, verdicts
from integrated_helpers import (
    TRUE_B0,
    TRUE_SELECTIVITY,
    add_tagged_stock,
    add_toothfish,
    fitted,
    interval,
    length_at,
    observed,
)
from page_helpers import check_handouts
from pytest import approx
from scipy import optimize

from baranov.cli import main
from baranov.inference.bootstrap import replicates
from baranov.inference.mode import minimise
from baranov.models.integrated.likelihood import predict
from baranov.models.statistical import search
from baranov.models.statistical.mode import logs_at, stored_mode
from baranov.population.maths import NUMPY


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("tagged"))
    ssb = add_tagged_stock(project)
    return *fitted(project), ssb


def test_b0_and_selectivity_are_recovered(tagged):
    method, problem, fit, ssb = tagged
    low, high = interval(method, problem, fit, "b0")
    assert low < TRUE_B0 < high < 1.15 * low
    assert fit.estimate.series["ssb"][0, :-1] == approx(ssb.to_numpy(), rel=0.06)
    for fleet, truth in TRUE_SELECTIVITY.items():
        for key, true in zip(("peak", "left", "right"), truth, strict=True):
            assert parameter(fit, f"selectivity_{key}", fleet) == approx(true, rel=0.1)
            low, high = interval(method, problem, fit, f"selectivity_{key}", fleet)
            assert low < true < high
    assert parameter(fit, "q", "cpue late") == approx(1e-5, rel=0.2)
    assert [name for name, own in verdicts(fit).items() if own != "pass"] == ["hidden_spawners"]


def test_dropping_the_tags_widens_the_interval_on_b0(tagged, project):
    add_tagged_stock(project, {"models.base.leave_out": ["tags"]})
    with_tags, without = (np.log(interval(*own[:3], "b0")) for own in (tagged, fitted(project)))
    assert np.ptp(without) > 3 * np.ptp(with_tags)
    assert without[0] < np.log(TRUE_B0) < without[1]


def test_a_normal_approximation_that_does_not_hold_is_pointed_out(project):
    """CPUE alone hardly bounds this stock from above."""
    changes = {"models.casal.uncertainty": "normal", "models.casal.leave_out": ["tags"]}
    add_toothfish(project, changes)
    method, problem, fit = fitted(project, "casal")
    assert verdicts(fit)["normal_approximation"] == "caution"
    draws = method.approximated(problem, fit, np.random.default_rng(0).spawn(200))
    catches = draws.series["catch"][draws.converged, :-1]
    assert not draws.converged.all() and catches.min(axis=0) == approx(
        catches.max(axis=0), rel=0.01
    )


def test_the_gradient_is_that_of_the_objective_in_numpy(tagged):
    _, problem, fit, _ = tagged
    mode = stored_mode(problem, fit.state)

    def in_numpy(point):
        position = mode.minimum.point.copy()
        position[mode.free] = point
        logs = logs_at(mode.layout, position)
        predicted = predict(NUMPY, np.exp(logs)[None], mode.layout)
        return sum(problem.objective_parts(mode.layout, logs, predicted).values())

    point = mode.minimum.point[mode.free] + 0.1
    value, gradient = search.objective_of(problem, mode.layout)(point)
    assert value == approx(in_numpy(point), abs=1e-3)
    assert gradient == approx(optimize.approx_fprime(point, in_numpy, 1e-7), rel=1e-3, abs=1e-2)


def test_the_normal_approximation_the_bootstrap_and_the_profile_agree(tagged):
    method, problem, fit, _ = tagged
    normal = np.log(interval(method, problem, fit, "b0"))
    samples = [method.simulate(problem, fit, own) for own in np.random.default_rng(0).spawn(150)]
    draws = method.refit(samples, fit)
    logs = np.log(draws.parameters["b0", ""])
    assert draws.converged.all()
    assert logs.mean() == approx(normal.mean(), abs=0.01)
    assert 3.92 * logs.std() == approx(np.ptp(normal), rel=0.2)
    totals = method.profile(problem, fit).groupby("value")["objective"].sum()
    inside = np.log(totals.index[totals < totals.min() + 1.92])
    assert normal[0] - 0.005 < inside.min() < inside.max() < normal[1] + 0.005
    assert np.ptp(inside) > 0.7 * np.ptp(normal)
    again = replicates(method, problem, fit, np.random.default_rng(0).spawn(400))
    assert np.log(np.percentile(again.parameters["b0", ""], [2.5, 97.5])) == approx(normal)


def test_the_tables_of_the_mode(tagged):
    method, problem, fit, _ = tagged
    tables = method.diagnose(problem, fit)
    covariance, criteria = tables["covariance"].set_index("name"), tables["criteria"].iloc[0]
    width = np.ptp(np.log(interval(method, problem, fit, "b0")))
    assert 3.92 * np.sqrt(covariance["b0"]["b0"]) == approx(width, rel=0.15)
    # B0, two curves of three, two catchabilities and an error; CPUE, samples and pairs of years.
    assert criteria[["parameters", "observations"]].tolist() == [10, 21 + 14 + 15]
    assert criteria["bic"] - criteria["aic"] == approx(10 * (np.log(50) - 2))
    by_tags = tables["tag_selectivity"].query("recaptured >= 10")
    assert len(by_tags) > 5
    assert by_tags["model"].between(by_tags["lower"], by_tags["upper"]).mean() > 0.8


@pytest.mark.parametrize("rule", ["francis", "mcallister_ianelli"])
def test_reweighting_finds_the_true_sample_size_and_overdispersion(tagged, project, rule):
    """The data are drawn with a fifth of the stated size, and tags that come back in fours."""
    add_tagged_stock(project, {"models.base.compositions.lengths": {"reweighting": rule}})
    problem, mode = observed(project)[1], stored_mode(tagged[1], tagged[2].state)
    random, found = np.random.default_rng(0), []
    for _ in range(200):
        shares = np.array([random.multinomial(20, own) / 20 for own in mode.predicted.shares[0]])
        number = 4 * random.poisson(mode.predicted.recaptures[0].sum(axis=1) / 4)
        layout = problem.layout._replace(
            compositions=problem.layout.compositions._replace(shares=shares),
            recaptures=problem.layout.recaptures._replace(number=number),
        )
        factors = replace(problem, layout=layout).called_for(mode)
        found.append([1 / factors["lengths"], 1 / factors["tags"]])
    assert np.mean(found, axis=0) == approx([5, 4], rel=0.12)


def test_the_minimiser_gives_the_mode_and_covariance_of_a_normal():
    covariance = np.array([[1e-6, 9e-4], [9e-4, 1.0]])
    precision, centre = np.linalg.inv(covariance), np.array([3.0, -2.0])
    found = minimise(
        lambda x: ((x - centre) @ precision @ (x - centre) / 2, precision @ (x - centre)),
        0 * centre,
    )
    assert found.converged and found.point == approx(centre, abs=1e-4)
    assert np.linalg.inv(found.hessian) == approx(covariance, rel=1e-5)


def test_lengths_tags_and_growth_reach_the_report(project):
    random = np.random.default_rng(0)
    ages = random.integers(3, 30, 600)
    lengths = length_at(ages + 7 / 12) * random.normal(1, 0.1, 600)
    project.write("aged.csv", pd.DataFrame({"year": 2000, "age": ages, "length": lengths.round()}))
    changes = {"data.aged": {"kind": "age_samples", "files": "aged.csv"}}
    changes |= {"models.base.growth": {"samples": "aged"}, "uncertainty.replicates": 100}
    add_tagged_stock(
        project, changes | {"advice.targets": {"b_limit": "0.2 b0", "f_target": "f40"}}
    )
    assert project.run_here(skip=()) is None
    page, table = project.page_text("tagged/report.html"), project.result
    for words in ("from tag returns", "allowing for selectivity", "normal-approximation intervals"):
        assert words in page
    values = (
        table("tagged/models/base/parameters.csv").query("group == ''").set_index("name")["value"]
    )
    points = table("tagged/advice/reference_points.csv").set_index("name")["value"]
    assert points[["b_limit", "f_target"]].tolist() == approx([0.2 * values["b0"], values["f40"]])
    assert values["b0"] == approx(TRUE_B0, rel=0.15)
    assert table("tagged/advice/workings.json")["f"] == approx(values["f40"])


@pytest.fixture(scope="module")
def toothfish(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("toothfish"))
    main(["init", str(project.folder), "--example", "toothfish"])
    changes = {"models.casal.sampler": {"draws": 800, "warmup": 150}, "uncertainty.replicates": 100}
    changes |= {"advice.rule": {"kind": "ccamlr", "trials": 500}}
    changes |= {"diagnostics": {"jitters": 2, "self_tests": 2, "leave_one_out": False}}
    add_toothfish(project, changes)
    project.fill_cache(skip=("advise", *PAGES))
    return project, project.snakemake()


@pytest.mark.long
def test_the_toothfish_example_samples_every_sensitivity(toothfish):
    project, console = toothfish
    advice, runs = (
        project.result("toothfish/advice.json"),
        project.result("toothfish/sensitivity.csv"),
    )
    b0 = project.result("toothfish/models/casal/parameters.csv").iloc[0]
    assert b0["lower"] < 176_969 < b0["upper"]
    assert advice["lower"] < advice["tac"] < advice["upper"]
    assert "toothfish: The TAC for 2006 is" in console
    tacs = runs.set_index("run")["tac"]
    assert set(tacs.dropna().index) == {"base", "model aspm", "low_linf", "low_m", "one_fleet"}
    assert tacs["model aspm"] < tacs["low_linf"] < tacs["base"] == approx(advice["tac"])
    areas = project.result("toothfish/advice/areas.csv").set_index("name")["limit"]
    assert areas.to_dict() == approx({"A": 0, "B": 0.3 * advice["tac"], "C": 0.7 * advice["tac"]})
    by_catch = project.result("toothfish/advice/by_catch.csv")["limit"]
    assert by_catch.tolist() == approx([152 / 3050 * advice["tac"]] * 2)
    assert project.result("toothfish/peels.csv")["used"].all()
    page = project.page_text("toothfish/report.html")
    # The two limits are a tenth apart, too little for 100 draws to be sure of their order.
    limits = project.result("toothfish/advice/workings.json")["limits"]
    binding = min(("escapement", "depletion"), key=limits.get)
    assert advice["tac"] == approx(limits[binding])
    for words in (
        f"The {binding} condition binds",
        "with the Petersen estimate",
        "Movement between",
    ):
        assert words in page
    assert main(["check", str(project.folder)]) == 0
    own_words = (
        "East Northwest Shag South skates and rays Macrourus early late deep shallow longline"
    )
    check_handouts(project, "toothfish", f"{own_words} uncertainty nuts")


@pytest.mark.long
def test_nuts_agrees_with_the_normal_approximation(toothfish):
    """Between runs the median is 1.9% ± 0.3% above the mode, the interval 2% ± 2% wider than the
    normal one, and the highest R-hat 1.003 ± 0.001. Each limit is over five of those errors off."""
    folder = "toothfish/models/casal/"
    b0, mode = (
        toothfish[0].result(folder + n).iloc[0] for n in ("parameters.csv", "diagnostics/mode.csv")
    )
    assert b0["value"] == approx(mode["value"], rel=0.04)
    assert np.log(b0["upper"] / b0["lower"]) == approx(3.92 * mode["log_sd"], rel=0.15)
    assert toothfish[0].result(folder + "diagnostics/convergence.csv")["r_hat"].max() < 1.02


@pytest.mark.long
def test_the_aspm_finds_the_depleted_stock_of_the_report(toothfish):
    """Its Table 17 gives 92,539 t and 0.30 with this selectivity, from lengths too."""
    project, folder = toothfish[0], "toothfish/models/aspm/"
    b0 = project.result(folder + "parameters.csv").iloc[0]
    last = (
        project.result(folder + "series.csv").query("quantity == 'b_b0' and year == 2005").iloc[0]
    )
    assert b0["lower"] < 92_539 < b0["upper"] and last["lower"] < 0.30 < last["upper"]
    years = project.result(folder + "residuals.csv").query("source == 'cpue'")["year"]
    assert years.tolist() == [1987, 1988, 1989, 1991, 1992, *range(1996, 2006)]
