"""Growth by moulting, mortality at age, the catch curve and importance resampling."""

import itertools

import length_helpers as crabs
import numpy as np
import pytest
from scipy import stats

from baranov.inference import importance
from baranov.models.length_based.catch_curve import catch_curve
from baranov.population import moulting
from baranov.population.maths import NUMPY

TABLE_5 = [7.035, 0.967, 0.562, 0.417, 0.342, 0.298, 0.269, 0.249, 0.235, 0.225, 0.219]
TABLE_5 += [0.216, 0.216, 0.219, 0.224, 0.233, 0.247, 0.266, 0.294, 0.335, 0.398]


def test_table_5_is_reproduced():
    m = moulting.chen_watanabe(np, np.arange(21.0), *np.array([[0.18], [-0.144], [6]]))[0]
    assert m.round(3).tolist() == TABLE_5


@pytest.mark.parametrize("limits", [np.arange(6.0, 20), np.array([3, 4.5, 9, 10, 30, 50.0])])
def test_growth_conserves_numbers_and_no_crab_shrinks(limits):
    """Also with L∞ below the largest classes, and with a spread far wider than a class."""
    linf, k, sd = np.array(list(itertools.product([8, 18.5, 80], [0.02, 0.2, 1.2], [0.01, 1, 9]))).T
    of_a_moult = moulting.growth_of_a_moult(NUMPY, limits, linf, k, sd)
    chance = np.random.default_rng(0).random((len(k), len(limits) - 1))
    for matrix in (of_a_moult, moulting.growth_of_a_year(of_a_moult, chance)):
        assert matrix.sum(axis=1) == pytest.approx(1, abs=1e-12)
        assert matrix.min() >= 0 and not np.triu(matrix, 1).any()


def test_a_year_of_growth_is_the_cut_normal_and_the_chance_of_a_moult():
    given = np.array([[crabs.LINF], [crabs.K], [crabs.MOULT_SD]], float)
    of_a_moult = moulting.growth_of_a_moult(NUMPY, np.append(crabs.LIMITS, 160), *given)
    found = moulting.growth_of_a_year(of_a_moult, crabs.ogive(140, -40)[None])[0]
    assert pytest.approx(crabs.yearly_growth(), abs=1e-4) == found.T


def test_the_size_age_key_has_the_mean_and_spread_of_equations_5_and_6():
    limits, ages = np.arange(-10, 40, 0.05), np.arange(1.0, 15)
    key = moulting.size_age_key(NUMPY, limits, ages, *np.c_[[18.5, 0.2, -0.1, 0.9]], True)[0]
    lengths = moulting.middles_of(limits)
    assert key @ lengths == pytest.approx(18.5 * (1 - np.exp(-0.2 * (ages + 0.1))))
    variances = key @ lengths**2 - (key @ lengths) ** 2
    assert variances == pytest.approx(0.81 * (1 + (1 - np.exp(-0.4 * ages)) / 0.4), rel=1e-3)


@pytest.mark.parametrize("z_k", [1.567, 2.098, 4])
def test_the_catch_curve_finds_z_over_k_of_a_steady_stock(z_k):
    """The share that lives to a length is a power of the room left to grow."""
    lower = np.arange(6, 18, 0.5)
    numbers = -np.diff((1 - np.append(lower, 18.5) / 18.5) ** z_k)
    line = catch_curve(lower, 1e4 * numbers * np.clip((lower - 5.5) / 4, 0, 1) ** 3, 18.5)
    assert line.z_k == pytest.approx(z_k, rel=0.015) and line.r > 0.999
    assert line.points.query("is_used")["length"].min() == 10
    assert catch_curve(lower[:5], numbers[:5], 18.5).points["is_used"].sum() == 3
    assert catch_curve(lower[:4], numbers[:4], 18.5) is None


def test_importance_resampling_counts_the_prior_and_the_data_once():
    """Poisson rates under gamma priors, from a proposal that starts in the wrong place. Counting
    either twice, as the paper's sampler does, would narrow the draws by a sixth or more."""
    counts = np.array([3, 5, 8])

    def density(logs):
        return np.sum((6 + counts) * logs - (2 + 1) * np.exp(logs), axis=1), np.exp(logs)

    chain = importance.sample(
        density, np.zeros(3), np.eye(3), 20_000, 8000, np.random.default_rng(0)
    )
    levels = np.array([0.025, 0.5, 0.975])
    exact = stats.gamma(6 + counts, scale=1 / 3).ppf(levels[:, None])
    assert np.quantile(chain.values, levels, axis=0) == pytest.approx(exact, rel=0.03)
    assert 15_000 < chain.importance_size[0] < 20_000


def test_the_effective_sample_size_is_that_of_the_weights():
    assert importance.effective_size(np.full(50, 0.3)) == pytest.approx(50)
    assert importance.effective_size(np.array([2, 1, 1, 0.0])) == pytest.approx(16 / 6)
