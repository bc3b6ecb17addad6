"""Priors and the judging of chains, against SciPy, ArviZ and closed forms."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from pydantic import TypeAdapter, ValidationError
from pytest import approx
from scipy import signal, stats

from baranov.inference import convergence, predictive, prior_influence
from baranov.inference.priors import ParameterPrior
from baranov.settings.priors import PriorOrNumber

LEVELS = np.array([0.025, 0.3, 0.5, 0.975])


def prior_of(given):
    return ParameterPrior("k", "", "t", TypeAdapter(PriorOrNumber).validate_python(given), False)


@pytest.mark.parametrize(
    "given, quantiles",
    [
        ({"median": 50, "cv": 0.5}, stats.lognorm(np.log(1.25) ** 0.5, scale=50).ppf),
        ({"median": 5e7, "log_sd": 0.001}, stats.lognorm(0.001, scale=5e7).ppf),
        ({"range": [800, 8000]}, stats.lognorm(np.log(10) / 3.919928, scale=6.4e6**0.5).ppf),
        ({"log_mean": 7.82, "precision": 3}, stats.lognorm(3**-0.5, scale=np.exp(7.82)).ppf),
        ({"log_mean": 0, "log_sd": 1, "max": 1}, lambda p: stats.lognorm(1).ppf(p / 2)),
        ({"mean": 1, "sd": 1}, stats.truncnorm(-1, np.inf, 1).ppf),
        ({"uniform": [0, 500]}, stats.uniform(0, 500).ppf),
        ({"log_uniform": [0.001, 2]}, stats.loguniform(0.001, 2).ppf),
        ({"gamma": [3, 2], "of": "value"}, stats.gamma(3, scale=0.5).ppf),
        ({"gamma": [3, 2], "of": "inverse"}, stats.invgamma(3, scale=2).ppf),
        ({"gamma": [3, 2], "of": "variance"}, lambda p: stats.gamma(3, scale=0.5).ppf(p) ** 0.5),
        ({"gamma": [3, 2], "of": "precision"}, lambda p: stats.invgamma(3, scale=2).ppf(p) ** 0.5),
    ],
)
def test_each_way_to_write_a_prior_means_that_distribution(given, quantiles):
    assert prior_of(given).quantiles(LEVELS) == approx(quantiles(LEVELS), rel=1e-3)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"median": 5}, "do not make one prior"),
        ({"median": 5, "cv": 0.5, "range": [1, 2]}, "do not make one prior"),
        ({"median": 5, "cv": 50}, "less than or equal to 10"),
        ([800, 8000], "does not say which prior"),
        ({"range": [8000, 800]}, "not below the second"),
        ({"uniform": 5}, "not two numbers"),
        ({"uniform": [1, 5], "max": 3}, "its own limits"),
    ],
)
def test_an_unclear_prior_is_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        prior_of(given)


def autocorrelated(correlation, seed=0):
    noise = np.random.default_rng(seed).standard_normal((4, 1001))
    return signal.lfilter([1], [1, -correlation], noise)


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.9, 0.999])
def test_r_hat_and_effective_sizes_are_those_of_arviz(correlation):
    chains = np.exp(autocorrelated(correlation) * (1 - correlation**2) ** 0.5)
    assert convergence.r_hat(chains) == approx(array_stats.rhat(chains), rel=1e-6)
    assert convergence.bulk_size(chains) == approx(array_stats.ess(chains), rel=0.01)
    of_tails = array_stats.ess(chains, method="tail", prob=(0.05, 0.95))
    assert convergence.tail_size(chains) == approx(of_tails, rel=0.01)


def test_chains_that_drift_alike_or_differ_only_in_spread_fail():
    drifting = autocorrelated(0) + np.linspace(0, 3, 1001)
    uneven = autocorrelated(0) * np.array([[1], [1], [1], [5]])
    assert min(map(convergence.r_hat, (drifting, uneven))) > 1.05


@pytest.mark.parametrize("data_sd, verdict", [(0.2, "pass"), (1, "caution")])
def test_influence_is_the_priors_share_of_the_precision(data_sd, verdict):
    prior, share = prior_of({"median": 1, "log_sd": 0.5}), 4 / (4 + data_sd**-2)
    logs = np.random.default_rng(1).normal(0, 0.5 * share**0.5, 20_000)
    assert prior_influence.influence(prior, logs, logs) == approx(share, rel=0.03)
    check = prior_influence.resting_check("", "It", "it", np.exp(logs), [(prior, logs)], "")
    assert check.verdict == verdict


def test_predictive_checks_name_an_outlier_and_runs_and_pass_sound_errors():
    random = np.random.default_rng(2)
    sound = random.normal(0, 0.8, 30) + random.normal(0, 0.6, (2000, 30))
    sound[:, 7] = np.nan
    errors = {"sound": sound, "spiked": sound + 7 * (np.arange(30) == 3)}
    errors["wavy"] = 0.3 * sound + 1.3 * np.sin(np.arange(30) * 2 * np.pi / 15)
    detail = predictive.predictive_check(predictive.predictive_table(errors, random)).detail
    assert "spiked (an outlier)" in detail and "wavy (runs of one sign)" in detail
    assert "sound" not in detail
