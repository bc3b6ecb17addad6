"""The state-space model. Every test that samples is here, so that one worker compiles for all."""

import json
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import (
    FEW_DIAGNOSTICS,
    PAGES,
    TRUE_K,
    TRUE_R,
    Project,
    jobs_run,
    simulated_series,
    tables_of,
    verdicts,
)
from page_helpers import check_handouts
from pytest import approx
from scipy import stats

from baranov.advice.tac import recommend
from baranov.cli import main
from baranov.errors import SettingError
from baranov.inference.randomness import generator
from baranov.inference.storage import read_draws
from baranov.models.registry import sampled_model_from
from baranov.models.state_space import layout
from baranov.models.state_space.priors import priors_of
from baranov.settings.advice import Advice
from benchmarks.state_space import PRIORS as MEYER_MILLAR

VAGUE = {"gamma": [0.001, 0.001], "of": "precision"}
HVINGEL = {
    "k": {"log_mean": 7.82, "precision": 3},
    "msy": {"uniform": [1, 500]},
    "initial_b_bmsy": {"mean": 1.5, "sd": 0.26},
    "q": {"log_uniform": [float(np.exp(-10)), float(np.e)]},
    "process_error": VAGUE,
    "extra_error": VAGUE,
}
CONVERGENCE = ("r_hat", "effective_draws", "divergences")


def model_of(**keys):
    plain = {"method": "state_space", "catch": "c", "indices": "cpue", "sampler": {"draws": 500}}
    return sampled_model_from(plain | keys)


def sampled(catch, index, **keys):
    model = model_of(**keys)
    data, sampler = model.observe(tables_of(catch, index)), model.settings.sampler
    chains = [model.chain(data, generator(1, n), sampler) for n in range(sampler.chains)]
    return model.pool(data, chains, generator(2))[0], model.draws(data, chains)


def run_case(project, folder, unit="kt", **keys):
    """Through settings alone."""
    data = {
        "landings": {"kind": "catch", "files": str(folder / "catch.csv")},
        "all": {"kind": "index", "files": str(folder / "indices.csv")},
    }
    model = {"method": "state_space", "catch": "landings", "indices": "all", **keys}
    settings = {"unit": unit, "data": data, "models": {"m": model}, "advice": {}}
    project.stock("case", settings | FEW_DIAGNOSTICS | {"uncertainty": {"replicates": 16_000}})
    assert project.run_here() is None
    checks = project.result("case/models/m/health.json")["checks"]
    return {check["name"]: check["verdict"] for check in checks}


def published_quantiles(project):
    """(name, group) or (quantity, year): lower, value and upper, as the result files give them."""
    tables = (project.result(f"case/models/m/{name}.csv") for name in ("parameters", "series"))
    return {
        (row[0], row[1]) if "name" in rows else (row[1], row[0]): np.array([row[3], row[2], row[4]])
        for rows in tables
        for row in rows.to_numpy()
    }


def assert_posterior(ours, folder, key):
    """The tolerances are four Monte Carlo errors at 1,000 effective draws, and we have 5,000."""
    expected = json.loads((folder / "expected.json").read_text())[key]["posterior"]
    assert ours.keys() == expected.keys()
    for name, quantiles in ours.items():
        for value, level in zip(quantiles, ("q025", "q50", "q975"), strict=True):
            wanted = expected[name][level]
            assert value == approx(wanted["value"], abs=wanted["abs_tol"]), (name, level)


def test_meyer_and_millars_albacore(project, reference):
    folder = reference / "production/albacore"
    health, found = run_case(project, folder, priors=MEYER_MILLAR), published_quantiles(project)
    draws = read_draws(project.folder / "results/case/models/m/replicates.parquet")
    r, k = draws.parameters["r", ""], draws.parameters["k", ""]
    last, catch = (draws.series[name][:, -2] / k for name in ("biomass", "catch"))
    ours = {name: found[name.lower(), ""] for name in ("r", "K", "MSY")} | {
        "q": found["q", "cpue"],
        "sigma2": found["process_error", ""] ** 2,
        "tau2": found["extra_error", "cpue"] ** 2,
        "P_first": found["b_bmsy", 1967] / 2,
        "P_last": found["b_bmsy", 1989] / 2,
        "B_Bmsy_last": found["b_bmsy", 1989],
        "F_Fmsy_last": found["f_fmsy", 1989],
        "P_next_median": np.percentile(last + r * last * (1 - last) - catch, [2.5, 50, 97.5]),
    }
    assert_posterior(ours, folder, "meyer_millar")
    assert {health[name] for name in CONVERGENCE} == {"pass"}


@pytest.mark.long
def test_hvingels_shrimp_model(project, reference):
    folder = reference / "production/barents_shrimp_simulated_indices"
    health, found = run_case(project, folder, priors=HVINGEL), published_quantiles(project)
    ours = {name: found[name.lower(), ""] for name in ("r", "K", "MSY")} | {
        "B_Bmsy_last": found["b_bmsy", 2019],
        "F_Fmsy_last": found["f_fmsy", 2019],
        "P0": found["initial_b_bmsy", ""],
        "sigma_process": found["process_error", ""],
    }
    for name in pd.read_csv(folder / "indices.csv")["index"].unique():
        ours |= {f"q_{name}": found["q", name], f"sigma_{name}": found["extra_error", name]}
    assert_posterior(ours, folder, "hvingel")
    assert health["r_hat"] == health["effective_draws"] == "pass"
    assert health["scale_prior"] == "caution"


@pytest.mark.long
def test_swordfish_with_seven_indices_converges_on_default_priors(project, reference):
    """At the default acceptance, a burst of divergences brings a caution in some runs. With
    these smaller steps about one iteration diverges, and a caution takes 17."""
    folder = reference / "production/swordfish"
    health = run_case(project, folder, unit="t", sampler={"target_acceptance": 0.98})
    assert {health[name] for name in CONVERGENCE} == {"pass"}
    jabba = json.loads((folder / "expected.json").read_text())["jabba"]["posterior"]["MSY"]
    assert (
        jabba["q025"]["value"] < published_quantiles(project)["msy", ""][1] < jabba["q975"]["value"]
    )
    assert project.result("case/advice.json")["tac"] > 0


def test_the_scale_of_namibian_hake_comes_from_its_data(project, reference):
    health = run_case(project, reference / "production/namibian_hake", sampler={"draws": 1000})
    assert health["scale_prior"] == health["yield_prior"] == "pass"
    assert "rests on its prior" not in " ".join(project.result("case/advice.json")["warnings"])


def test_the_density_is_the_models_with_the_jacobian_of_its_coordinates():
    import jax

    from baranov.inference import compiled  # noqa: F401
    from baranov.models.state_space.density import log_posterior

    catch, index, _ = simulated_series()
    catch, index = (
        catch[:8],
        index[[False, True, True, False, True, True, True, True] + [False] * 22],
    )
    priors = {
        "k": {"uniform": [5e3, 2e4]},
        "msy": {"mean": 900, "sd": 300},
        "q": {"range": [1e-3, 9e-3]},
    }
    priors["initial_b_bmsy"] = {"median": 2, "log_sd": 0.2}
    model = model_of(curve="pella_tomlinson", index_timing="middle", priors=priors)
    data = model.observe(tables_of(catch, index.assign(cv=0.2)))
    listed = priors_of(data, model.settings)
    arranged = layout.layout_of(data, listed, at_middle=True)
    free, gaps = layout.free_coordinates(arranged), []
    density = jax.jit(lambda position: log_posterior(position, arranged))
    jacobian = jax.jit(jax.jacfwd(lambda position: density(position)[1]))
    for seed in range(4):
        position = layout.dispersed_start(data, listed, arranged, generator(seed))
        ours, logs = map(np.asarray, density(position))
        k, msy, start, n, process, q, extra, *depletion = np.exp(logs[free])
        biomass, bmsy = k * np.array(depletion), k * n ** (-1 / (n - 1))
        r, before = n * msy / bmsy, biomass[:-1]
        grown = before + r * before * (1 - (before / k) ** (n - 1)) / (n - 1) - catch["catch"]
        seen = q * ((before + biomass[1:]) / 2)[index["year"] - 1995]
        normals = [
            (np.log(biomass), np.log([start * bmsy, *grown]), process),
            (np.log(index["value"]), np.log(seen), np.sqrt(np.log(1.04) + extra**2)),
            (msy, 900, 300),
            (np.log(start), np.log(2), 0.2),
            (np.log(q), np.log(3e-3), np.log(9) / 3.919928),
            *(
                (np.log(value), np.log(median), np.sqrt(np.log(1 + cv**2)))
                for value, median, cv in ((n, 1.5, 0.5), (process, 0.1, 0.6), (extra, 0.15, 0.8))
            ),
        ]
        exact = sum(stats.norm.logpdf(*own).sum() for own in normals) + np.log(k * msy)
        stretch = np.linalg.slogdet(np.asarray(jacobian(position))[np.ix_(free, free)])[1]
        gaps.append(ours - exact - stretch)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize(
    "keys, growth, msy",
    [
        ({}, lambda b: TRUE_R * b * (1 - b / TRUE_K), TRUE_R * TRUE_K / 4),
        ({"curve": "fox"}, lambda b: 0.25 * b * np.log(TRUE_K / b), 0.25 * TRUE_K / np.e),
        (
            {"curve": "pella_tomlinson", "shape": 3, "priors": {"msy": {"uniform": [1, 5000]}}},
            lambda b: 0.6 * b * (1 - (b / TRUE_K) ** 2) / 2,
            0.2 * TRUE_K / 3**0.5,
        ),
    ],
)
def test_each_curve_recovers_a_simulated_stock(keys, growth, msy):
    catch, index, biomass = simulated_series(growth=growth)
    fit, draws = sampled(catch, index, **keys)
    for values, truth in (
        (draws.parameters["msy", ""], msy),
        (draws.series["biomass"][:, -2], biomass[-2]),
    ):
        assert np.percentile(values, 2.5) < truth < np.percentile(values, 97.5)
        assert np.median(values) == approx(truth, rel=0.2)
    assert verdicts(fit)["scale_prior"] == "pass"


def test_given_cvs_weight_the_years():
    catch, index, biomass = simulated_series(sd=0.02)
    index.loc[29, "value"] *= 2
    index["cv"] = [0.02] * 29 + [0.6]
    weighted, even = (sampled(catch, index, given_cv=used)[0] for used in (True, False))
    last = [own.estimate.series["b_bmsy"][0, -2] * TRUE_K / 2 for own in (weighted, even)]
    assert last[0] == approx(biomass[-2], rel=0.05) and last[1] > 1.2 * last[0]


def test_two_short_chains_from_distant_starts_are_flagged_and_give_no_tac():
    fit, draws = sampled(*simulated_series()[:2], sampler={"chains": 2, "warmup": 0, "draws": 20})
    assert verdicts(fit)["r_hat"] == verdicts(fit)["effective_draws"] == "fail"
    assert recommend(fit, draws, fit.health, Advice(), generator(1)).tac is None


@pytest.mark.parametrize(
    "priors, name, words",
    [
        ({"k": 12_000}, "scale_prior", "K is fixed"),
        ({"k": {"uniform": [11_990, 12_010]}}, "scale_prior", "K is as good as fixed"),
        ({"q": {"median": 0.001, "cv": 0.06}}, "scale_prior", "doubling the prior of q of cpue"),
        ({"k": 12_000, "r": 0.3}, "yield_prior", "K is fixed; r is fixed"),
        ({"by_index": {"cpeu": {"q": 1}}}, "unused_prior", "no series is called cpeu"),
    ],
)
def test_what_is_imposed_or_unused_is_pointed_out(priors, name, words):
    fit, _ = sampled(*simulated_series()[:2], priors=priors, short_indices="leave_out")
    (check,) = (check for check in fit.health if check.name == name)
    assert check.verdict == "caution" and words in check.detail


@pytest.mark.parametrize(
    "keys, cv, cause",
    [
        ({"priors": {"k": {"median": 10, "cv": 0.5}}}, 0.1, "K below the largest catch"),
        ({"priors": {"by_index": {"cpeu": {"q": 1}}}}, 0.1, "no series is called cpeu"),
        ({"priors": {"extra_error": 0}}, np.nan, "no error at all"),
        ({}, 15, "looks like per cent"),
    ],
)
def test_priors_and_cvs_that_cannot_suit_the_data_are_refused(keys, cv, cause):
    catch, index, _ = simulated_series()
    with pytest.raises(SettingError, match=cause):
        model_of(**keys).observe(tables_of(catch, index.assign(cv=cv)))


@cache
def posterior():
    return sampled(*simulated_series(sd=0.2)[:2])


def advised(**keys):
    settings = Advice.model_validate({"rule": "hockey_stick"} | keys)
    return recommend(*posterior(), [], settings, generator(1))


def test_the_tac_is_a_percentile_of_what_each_draw_calls_for():
    draws = posterior()[1]
    ratio, biomass = draws.series["b_bmsy"][:, -1], draws.series["biomass"][:, -1]
    catches = draws.parameters["fmsy", ""] * np.minimum(ratio / 0.9, 1) * biomass
    for percentile in (None, 35):
        advice = advised(percentile=percentile, targets={"b_trigger": "0.9 bmsy"})
        expected = np.percentile(catches, [percentile or 50, 2.5, 97.5])
        assert [advice.tac, advice.lower, advice.upper] == approx(expected)


def test_the_risk_table_against_the_draws_and_their_own_process_error():
    draws = posterior()[1]
    r, k, sd = (draws.parameters[name, ""] for name in ("r", "k", "process_error"))
    biomass = draws.series["biomass"][:, -1]
    table = advised(catch_options=[900, 3800]).tables["risk_table"].set_index("catch")
    for catch in (900, 3800):
        left = np.maximum(biomass + r * biomass * (1 - biomass / k) - catch, 1e-9)
        below = [stats.norm.cdf(np.log(share * k / 2 / left) / sd).mean() for share in (0.3, 0.5)]
        above = [np.mean(catch / biomass > times * r / 2) for times in (1, 1.7)]
        # One process error a draw leaves a standard error of 0.0035 at most.
        assert list(table.loc[catch, ["p_below_limit", "p_below_trigger"]]) == approx(
            below, abs=0.02
        )
        # A draw within a millionth of the limit counts as keeping it, and there may be one.
        assert list(table.loc[catch, ["p_above_fmsy", "p_above_1_7_fmsy"]]) == approx(
            above, abs=1.5 / len(draws)
        )
    assert 0.05 < table["p_below_trigger"][3800] < 0.95 and 0.05 < table["p_above_fmsy"][900] < 0.95


def test_the_largest_catch_within_a_risk_of_overfishing_is_that_percentile():
    draws = posterior()[1]
    at_fmsy = draws.parameters["fmsy", ""] * draws.series["biomass"][:, -1]
    advice = advised(max_risk={"below_limit": 0.05, "above_fmsy": 0.2})
    assert advice.tac == approx(np.sort(at_fmsy)[len(draws) // 5], rel=1e-5)
    assert "that of F above Fmsy binds" in advice.basis and advice.lower is None


def advised_on_even_draws(count, log_sd, **keys):
    """The draws differ only in their last biomass, which takes the quantiles of a lognormal."""
    fit = posterior()[0]
    same = fit.estimate.take(np.zeros(count, dtype=int))
    factors = stats.lognorm(log_sd).ppf((np.arange(count) + 0.5) / count)
    draws = replace(same, population=same.population.scaled(factors))
    return recommend(fit, draws, [], Advice.model_validate(keys), generator(1))


def test_few_draws_or_none_are_not_passed_off_as_a_known_risk():
    none, few, enough = (advised_on_even_draws(count, 0.3) for count in (0, 99, 100))
    assert "p_above_fmsy" not in none.risks
    warned = ["may be far too low" in " ".join(own.warnings) for own in (none, few, enough)]
    assert warned == [True, True, False]


@pytest.mark.parametrize(
    "count, log_sd, risks, words",
    [
        (100, 0.3, {"above_fmsy": 0.02}, ["A risk of 2% takes at least 200 replicates"]),
        (199, 0.01, {"above_fmsy": 0.02}, ["A risk of 2% takes at least 200 replicates"]),
        (200, 0.01, {"above_fmsy": 0.02}, []),
        (200, 0.01, {"above_fmsy": 0.3, "below_limit": 0.01}, ["A risk of 1% takes at least 400"]),
        # Two sampling errors about 5% reach from the lowest of 100 draws to the tenth, which are
        # 1.27 standard deviations apart: 32% of the catch, and then 12%. Of 1,000 it is 8%.
        (100, 0.3, {"above_fmsy": 0.05}, ["Another seed"]),
        (100, 0.1, {"above_fmsy": 0.05}, []),
        (1000, 0.3, {"above_fmsy": 0.05}, []),
    ],
)
def test_a_catch_that_rests_on_a_few_draws_in_the_tail_is_pointed_out(count, log_sd, risks, words):
    warnings = advised_on_even_draws(count, log_sd, max_risk=risks).warnings
    found = [text for text in warnings if "uncertainty.replicates" in text]
    assert len(found) == len(words) and all(map(str.startswith, found, words))


@pytest.fixture(scope="module")
def shrimp(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("shrimp"))
    main(["init", str(project.folder), "--example", "shrimp"])
    path = project.folder / "config/stocks/shrimp.yaml"
    path.write_text(path.read_text().replace("sampler: {", "sampler: {draws: 1000, "))
    project.lighten("shrimp", uncertainty={}, retrospective={"peels": 1})
    # The sensitivities compile the sampler here, or two jobs would do so side by side. The
    # chains, and all that follows from them, are left to Snakemake.
    project.fill_cache(skip=("chain", *PAGES))
    return project, project.snakemake()


@pytest.mark.long
def test_the_shrimp_example_shows_that_its_scale_comes_from_the_prior(shrimp):
    project, console = shrimp
    assert {f"shrimp.chain.bayes.{n}" for n in (1, 2, 3, 4)} <= jobs_run(console)
    runs = project.result("shrimp/sensitivity.csv").set_index("run")
    low, middle, high = (runs.loc[f"k_{name}"] for name in ("low", "working_group", "uniform"))
    assert 1.5 * low["biomass"] < middle["biomass"] < high["biomass"] / 1.5
    assert [low["b_bmsy"], high["b_bmsy"]] == approx([middle["b_bmsy"]] * 2, rel=0.05)
    assert runs["tac"]["index_rule"] == approx(1.2 * (3.846 + 12.559 + 27.76) / 3)
    page = project.page_text("shrimp/report.html")
    for text in (console, page):
        assert "The scale of the stock rests on its prior" in text
    for text in (
        "does not repeat the",
        "lognormal, with median 2,490",
        "Above 1.7 Fmsy",
        "draws for 2019",
    ):
        assert text in page


@pytest.mark.long
def test_the_influence_of_a_prior_foretells_what_another_prior_gives(shrimp):
    """Both are near 0.85. Over ten runs their gap had a mean of 0.02 and a standard deviation of
    0.044, most of it from the influence, which is a covariance of 4,000 correlated draws."""
    runs = shrimp[0].result("shrimp/sensitivity.csv").set_index("run")["biomass"]
    priors = shrimp[0].result("shrimp/models/bayes/diagnostics/priors.csv").set_index("name")
    slope = np.log(runs["base"] / runs["k_low"]) / (7.82 - 6.90)
    assert priors["biomass_influence"]["k"] == approx(slope, abs=0.02 + 4 * 0.044)


@pytest.mark.long
def test_the_shrimp_example_has_the_papers_index_points_and_every_diagnostic(shrimp):
    points = shrimp[0].result("shrimp/trends/points.csv").set_index("basis")["value"].round()
    assert list(points[["half_max", "mean", "fifth_of_max"]]) == [391, 502, 156]
    checks = shrimp[0].result("shrimp/models/bayes/health.json")["checks"]
    found = {check["name"]: check["detail"] for check in checks}
    assert "3 same" in found["jitter"] and "2 of 2 simulated" in found["self_test"]
    assert "1 of 1 peels" in found["retrospective"] and "survey" in found["hindcast"]


@pytest.mark.long
def test_the_shrimp_examples_handouts(shrimp, tmp_path):
    check_handouts(Project(shutil.copytree(shrimp[0].folder, tmp_path / "copy")), "shrimp")


@pytest.mark.long
def test_another_chain_leaves_the_others_as_they_were(shrimp):
    project, before = shrimp[0], shrimp[0].snapshot("shrimp/models/bayes/chains")
    path = project.folder / "config/stocks/shrimp.yaml"
    path.write_text(path.read_text().replace("draws: 1000", "draws: 1000\n      chains: 5"))
    planned = jobs_run(project.snakemake("--dry-run"))
    assert {job for job in planned if ".chain." in job} == {"shrimp.chain.bayes.5"}
    (project.folder / "results/shrimp/models/bayes/chains/1.parquet").unlink()
    for entry in project.folder.glob(".baranov/cache/*/chain.parquet"):
        entry.unlink()
    project.snakemake("results/shrimp/models/bayes/chains/1.parquet", cores=1)
    assert project.snapshot("shrimp/models/bayes/chains") == before
