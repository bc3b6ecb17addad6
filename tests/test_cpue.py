import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import POLLOCK, ROOT, read
from pytest import approx
from scipy import optimize, special, stats

from baranov.errors import SettingError
from baranov.indices.cpue.distributions import Distribution
from baranov.indices.cpue.index import standardise
from baranov.settings.project import read_with_sensitivities


@pytest.mark.filterwarnings("ignore::RuntimeWarning:statsmodels")
@pytest.mark.parametrize("link", ["log", "inverse", "identity"])
@pytest.mark.parametrize("family", ["gamma", "inverse_gaussian"])
def test_each_family_and_link_agrees_with_statsmodels(index_of, reports, family, link):
    result = index_of(
        reports,
        effort="hour",
        factors=["vessel"],
        covariates=["log(depth)"],
        family=family,
        link=link,
    )
    links = {
        "log": sm.families.links.Log,
        "inverse": sm.families.links.InversePower,
        "identity": sm.families.links.Identity,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer_family = (sm.families.Gamma if family == "gamma" else sm.families.InverseGaussian)(
            links[link]()
        )
        peer = smf.glm(
            "I(catch / hours) ~ C(year) + vessel + np.log(depth)", reports, family=peer_family
        ).fit(tol=1e-13)
    at = pd.DataFrame(
        {"year": range(2001, 2005), "vessel": "A", "depth": reports["depth"].median()}
    )
    predicted = peer.get_prediction(at).summary_frame()
    assert result.series["value"].tolist() == approx(predicted["mean"].tolist(), rel=1e-6)
    assert (result.series["cv"] * result.series["value"]).tolist() == approx(
        predicted["mean_se"].tolist(), rel=1e-5
    )
    log_likelihood = peer_family.loglike(
        peer.model.endog, peer.mu, scale=peer.deviance / len(reports)
    )
    assert result.summary["aic"] == approx(-2 * log_likelihood + 2 * (len(peer.params) + 1))
    assert set(result.series["unit"]) == {"t/hour"}


def test_the_example_recovers_its_true_model_and_index():
    settings = read_with_sensitivities(str(ROOT / "config/stocks/pollock.yaml"))[0].indices["cpue"]
    table = read(POLLOCK / "simulated_reports/*.csv", stock_unit="kt", unit="t").table
    result = standardise(table, read(POLLOCK / "simulated_vessels.csv", "vessels").table, settings)
    assert (result.summary["family"], result.summary["link"]) == ("gamma", "inverse")
    assert result.summary["terms"][-1] == "class_power"
    errors = result.series["value"] / pd.read_csv(POLLOCK / "published_index.csv")["value"] - 1
    assert (errors.abs() < 3 * result.series["cv"]).all()


def test_standard_levels(index_of, reports):
    common = {"effort": "hour", "factors": ["vessel", "area"]}
    standards = ["most_frequent", "largest_catch", {"vessel": "b"}]
    results = [index_of(reports, standard=standard, **common) for standard in standards]
    assert [result.summary["standard"]["vessel"] for result in results] == ["A", "C", "B"]
    assert (results[1].series["value"] / results[0].series["value"]).tolist() == approx(
        [3] * 4, rel=0.05
    )


def test_bins_include_their_upper_limit_and_combine_with_the_register(index_of, reports):
    register = pd.DataFrame(
        {"vessel": ["a", "B"], "class": ["small", "large"], "power": [500, 501]}
    )
    result = index_of(
        reports,
        register,
        effort="hour",
        bins={"power": [500]},
        combine={"fleet": ["class", "power"]},
        factors=["fleet"],
    )
    assert result.summary["standard"] == {"fleet": "small / <=500"}
    assert result.details["coefficients"]["level"].iloc[-1] == "large / >500"
    assert len(result.details["left_out"]) == (reports["vessel"] == "C").sum()
    assert "lack effort or a factor" in result.summary["warnings"][0]


def test_a_year_confounded_with_a_factor_gives_no_number(index_of, reports):
    reports.loc[reports["year"] == 2004, "vessel"] = "new"
    with pytest.raises(SettingError, match="year is confounded with vessel"):
        index_of(reports, effort="hour", factors=["vessel"])


def test_a_factor_nested_in_another_changes_nothing(index_of, reports):
    reports["gear"] = np.where(reports["vessel"] == "C", "seine", "trawl")
    alone, nested = (
        index_of(reports, effort="hour", factors=f) for f in (["vessel"], ["gear", "vessel"])
    )
    assert nested.series["value"].tolist() == approx(alone.series["value"].tolist())
    assert nested.summary["aic"] == approx(alone.summary["aic"])


def test_a_candidate_with_no_valid_optimum_is_set_aside(index_of):
    # Under this family and link the deviance is quadratic, and its least has a negative mean.
    cells = [(2001, "A", 1.0), (2001, "B", 100.0), (2002, "A", 100.0), (2002, "B", 1.0)]
    cells += [(2003, "A", 0.1), (2003, "C", 50.0), (2001, "C", 0.1), (2003, "B", 1.0)]
    rows = pd.DataFrame(
        [(y, v, c * f) for y, v, c in cells for f in (0.9, 1, 1.1)],
        columns=["year", "vessel", "catch"],
    )
    design = np.column_stack(
        [pd.get_dummies(rows["year"]), rows["vessel"] == "B", rows["vessel"] == "C"]
    )
    assert (
        sm.WLS(1 / rows["catch"], design * 1.0, weights=rows["catch"]).fit().fittedvalues.min() < 0
    )
    with pytest.raises(SettingError, match="gives no index"):
        index_of(rows, factors=["vessel"], family="inverse_gaussian", link="inverse")
    result = index_of(
        rows, factors=["vessel"], family=["inverse_gaussian", "gamma"], link="inverse"
    )
    assert result.summary["family"] == "gamma" and "set aside" in result.summary["warnings"][-1]


def glm_peer(formula, rows, family=None):
    return smf.glm(formula, rows, family=family or sm.families.Gamma(sm.families.links.Log())).fit(
        tol=1e-13
    )


def test_a_spline_is_the_natural_cubic_one(index_of, reports):
    knots = np.quantile(reports["depth"], [0, 1 / 3, 2 / 3, 1]) / 100

    def basis(depth):
        x = depth / 100
        d = [
            (np.maximum(x - k, 0) ** 3 - np.maximum(x - knots[-1], 0) ** 3) / (knots[-1] - k)
            for k in knots[:-1]
        ]
        return {"s0": x, "s1": d[0] - d[2], "s2": d[1] - d[2]}

    peer = glm_peer(
        "I(catch / hours) ~ C(year) + s0 + s1 + s2", reports.assign(**basis(reports["depth"]))
    )
    at = pd.DataFrame({"year": range(2001, 2005), **basis(np.float64(300))})
    result = index_of(
        reports, effort="hour", covariates=["spline(depth)"], spline_df=3, standard={"depth": 300}
    )
    assert result.series["value"].tolist() == approx(peer.predict(at).tolist(), rel=1e-6)


def test_year_by_area_is_a_weighted_mean_of_the_cells(index_of, reports):
    reports.loc[(reports["year"] == 2004) & (reports["area"] == "north"), "catch"] *= 3
    cells = (reports["catch"] / reports["hours"]).groupby([reports["year"], reports["area"]])
    means, counts = cells.mean().unstack(), cells.size().unstack()
    result = index_of(
        reports, effort="hour", factors=["year:area"], area_weights={"north": 300, "South": 100}
    )
    assert result.series["value"].tolist() == approx((means @ [0.75, 0.25]).tolist())
    variance = (
        result.summary["components"]["positive"]["dispersion"]
        * (means**2 / counts)
        @ [0.75**2, 0.25**2]
    )
    assert (result.series["cv"] * result.series["value"]).tolist() == approx(
        np.sqrt(variance).tolist()
    )
    equal = index_of(reports, effort="hour", factors=["year:area"])
    assert equal.series["value"].tolist() == approx(means.mean(axis=1).tolist())


def test_an_interaction_beside_year_agrees_with_statsmodels(index_of, reports):
    peer = glm_peer("I(catch / hours) ~ C(year) + vessel * area", reports)
    at = pd.DataFrame({"year": range(2001, 2005), "vessel": "A", "area": "south"})
    result = index_of(reports, effort="hour", factors=["vessel:area"])
    assert result.series["value"].tolist() == approx(peer.predict(at).tolist(), rel=1e-6)


def test_an_empty_cell_is_refused_as_fixed_and_fitted_as_random(index_of, reports):
    reports = reports[(reports["year"] != 2002) | (reports["area"] != "north")]
    with pytest.raises(SettingError, match="no usable report in 2002 : north"):
        index_of(reports, effort="hour", factors=["year:area"])
    assert len(index_of(reports, effort="hour", factors=["area"], random=["year:area"]).series) == 4


def test_crossed_random_effects_have_the_exact_normal_likelihood(index_of):
    random, count = np.random.default_rng(5), 300
    year, vessel, area = (random.integers(0, levels, count) for levels in (5, 12, 4))
    logs = (
        0.2 * year
        + random.normal(0, 0.6, 12)[vessel]
        + random.normal(0, 0.4, (5, 4))[year, area]
        + random.normal(0, 0.5, count)
    )
    rows = pd.DataFrame(
        {"year": 2000 + year, "vessel": vessel, "area": area, "effort": 1, "catch": np.exp(logs)}
    )
    design = np.eye(5)[year]
    alike = [np.equal.outer(codes, codes) for codes in (vessel, 4 * year + area, np.arange(count))]

    def profile(log_sds):
        covariance = sum(
            np.exp(2 * log_sd) * same for log_sd, same in zip(log_sds, alike, strict=True)
        )
        weighted = np.linalg.solve(covariance, design)
        of_means = np.linalg.inv(design.T @ weighted)
        means = of_means @ weighted.T @ logs
        return -stats.multivariate_normal(design @ means, covariance).logpdf(logs), means, of_means

    best = optimize.minimize(lambda log_sds: profile(log_sds)[0], np.log([0.5] * 3))
    _, means, of_means = profile(best.x)
    result = index_of(rows, family="lognormal", random=["vessel", "year:area"])
    component = result.summary["components"]["positive"]
    assert component["log_likelihood"] == approx(-best.fun, abs=1e-4)
    assert list(component["random_sd"].values()) == approx(np.exp(best.x[:2]), rel=2e-3)
    assert np.log(result.series["value"]).tolist() == approx(means, abs=1e-4)
    assert result.series["cv"].tolist() == approx(np.sqrt(np.diag(of_means)), rel=2e-3)


@pytest.fixture
def with_zeros():
    """Presence and amount both vary by year and vessel; the true mean is returned too."""
    random, count = np.random.default_rng(8), 6000
    year, vessel = random.integers(0, 4, count), random.integers(0, 30, count)
    present = random.random(count) < special.expit(
        1 - 0.6 * year + random.normal(0, 0.7, 30)[vessel]
    )
    amount = random.gamma(2, 5 * (1 + year) * random.lognormal(0, 0.4, 30)[vessel] / 2)
    rows = pd.DataFrame(
        {"year": 2000 + year, "vessel": vessel, "effort": 1, "catch": present * amount}
    )
    return rows, special.expit(1 - 0.6 * np.arange(4)) * 5 * (1 + np.arange(4))


def test_a_mixed_delta_model_recovers_the_truth(index_of, with_zeros):
    rows, truth = with_zeros
    result = index_of(rows, family=["delta_lognormal", "tweedie", "delta_gamma"], random=["vessel"])
    assert result.summary["family"] == "delta_gamma"
    assert (result.series["lower"] < truth).all() and (truth < result.series["upper"]).all()
    sds = [part["random_sd"]["vessel"] for part in result.summary["components"].values()]
    assert sds == approx([0.7, 0.4], rel=0.3)
    for _, residuals in result.details["residuals"].groupby("component")["residual"]:
        assert stats.kstest(residuals, "norm").pvalue > 0.01


@pytest.mark.parametrize("family", ["delta_gamma", "tweedie"])
def test_a_year_of_zeros_has_no_index_and_leaves_the_others_alone(index_of, with_zeros, family):
    rows = with_zeros[0]
    rows.loc[rows["year"] == 2001, "catch"] = 0
    result, without = (
        index_of(r, family=family, factors=["vessel"]) for r in (rows, rows[rows["year"] != 2001])
    )
    assert "Every catch of 2001 is zero" in result.summary["warnings"][0]
    assert result.series["year"].tolist() == [2000, 2002, 2003]
    assert (result.series["value"] / without.series["value"]).std() == approx(0, abs=0.02)


def test_a_separated_level_is_named_and_gives_the_limit(index_of, with_zeros):
    rows = with_zeros[0]
    rows = rows[(rows["year"] != 2003) | (rows["catch"] > 0)]
    result = index_of(rows, family="delta_gamma")
    assert result.series["value"].tolist() == approx(rows.groupby("year")["catch"].mean().tolist())
    assert "Separation in year: 2003" in result.summary["warnings"][0]


def test_separation_that_leaves_no_index_is_refused(index_of, with_zeros):
    rows = with_zeros[0]
    depth = np.where(rows["catch"] > 0, 100, 300) + rows["vessel"]
    with pytest.raises(SettingError, match="separation"):
        index_of(rows.assign(depth=depth), family="delta_gamma", covariates=["depth"])
    always = rows[(rows["vessel"] != 3) | (rows["catch"] > 0)]
    with pytest.raises(SettingError, match="separation: the standard vessel has no zeros"):
        index_of(always, family="delta_gamma", factors=["vessel"], standard={"vessel": 3})
    with pytest.raises(SettingError, match="AICs do not compare"):
        index_of(rows, family=["gamma", "tweedie"])


@pytest.mark.parametrize("mean, dispersion, power", [(2, 1, 1.5), (500, 0.05, 1.3), (0.1, 3, 1.9)])
def test_the_tweedie_is_a_poisson_sum_of_gammas(mean, dispersion, power):
    rate, shape = mean ** (2 - power) / dispersion / (2 - power), (2 - power) / (power - 1)
    counts, y = np.arange(1, 6000), np.array([1.05 * mean])
    sums = stats.gamma(counts * shape, scale=mean / rate / shape)
    tweedie, means = Distribution("tweedie", "log", power), np.array([float(mean)])
    ours = tweedie.log_likelihood(y, tweedie.deviance(y, means), dispersion)
    assert ours == approx(np.log(stats.poisson.pmf(counts, rate) @ sums.pdf(y[0])), abs=1e-8)
    below = np.exp(-rate) + stats.poisson.pmf(counts, rate) @ sums.cdf(y[0])
    assert tweedie.probability_range(y, means, dispersion)[1][0] == approx(below, abs=1e-8)


def test_the_inverse_gaussians_quantiles():
    y, mean = np.array([0.5, 2, 9]), np.array([2.0] * 3)
    ours = Distribution("inverse_gaussian", "log").probability_range(y, mean, 0.3)[0]
    assert ours == approx(stats.invgauss(2 * 0.3, scale=1 / 0.3).cdf(y))


def test_separate_indices_equal_filtered_ones(index_of, reports):
    common = {"effort": "hour", "factors": ["vessel"]}
    series = index_of(reports, by="area", periods=[2003], **common).series
    assert series["group"].unique().tolist() == [
        "north before 2003",
        "north from 2003",
        "south before 2003",
        "south from 2003",
    ]
    alone = index_of(reports, keep={"area": "south", "year": {"min": 2003}}, **common).series
    assert series["value"][-2:].tolist() == approx(alone["value"].tolist())


def test_a_period_after_the_reports_is_named(index_of, reports):
    result = index_of(reports, effort="hour", factors=["vessel"], periods=[2003, 2010])
    assert result.series["group"].unique().tolist() == ["before 2003", "2003-2009"]
    assert "No report falls in the period from 2010." in result.summary["warnings"]


def test_a_part_that_cannot_be_fitted_is_named(index_of, reports):
    reports.loc[(reports["year"] == 2004) & (reports["area"] == "north"), "vessel"] = "new"
    result = index_of(reports, effort="hour", factors=["vessel"], by="area")
    assert set(result.series["group"]) == {"south"}
    assert "no index for north: year is confounded" in result.summary["warnings"][0]


def test_gulland_steps_and_influence_on_a_fleet_that_shifts(index_of):
    """The stock is level, and the vessel that is four times as good takes over."""
    counts = {(2001, "A"): 6, (2001, "B"): 2, (2002, "A"): 4, (2002, "B"): 4}
    cells = [
        (y, v, 1, (40 if v == "B" else 10) * f)
        for (y, v), n in counts.items()
        for f in (0.9, 1.1) * n
    ]
    details = index_of(
        pd.DataFrame(cells, columns=["year", "vessel", "effort", "catch"]), factors=["vessel"]
    ).details
    assert details["nominal"]["mean_cpue"].tolist() == approx([17.5, 25])
    assert details["nominal"]["gulland"].tolist() == approx([10, 10])
    steps = (
        details["steps"]
        .groupby("term", sort=False)["relative"]
        .agg(lambda v: v.iloc[1] / v.iloc[0])
    )
    assert steps.to_dict() == approx({"year": 25 / 17.5, "vessel": 1})
    assert details["influence"]["influence"].tolist() == approx([4**-0.125, 4**0.125])
    assert details["effects"]["effect"].tolist() == approx([4**-0.375, 4**0.625])
    assert details["distribution"]["share"].tolist() == approx([0.75, 0.25, 0.5, 0.5])


def test_the_default_standard_of_a_delta_model_has_zeros(index_of, with_zeros):
    rows = with_zeros[0]
    always = rows[rows["catch"] > 0][:500].assign(vessel=99)
    result = index_of(pd.concat([rows, always]), family="delta_gamma", factors=["vessel"])
    assert result.summary["standard"]["vessel"] != "99"
