import json
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import POLLOCK, ROOT, read
from pytest import approx

from baranov.errors import SettingError
from baranov.indices.cpue import standardise
from baranov.settings.indices import GlmIndex
from baranov.settings.project import read_stock


@pytest.fixture
def index_of(tmp_path):
    def compute(reports, register=None, columns=None, **settings):
        reports.to_csv(tmp_path / "reports.csv", index=False)
        table = read(tmp_path / "reports.csv", columns=columns or {}).table
        if register is not None:
            register.to_csv(tmp_path / "vessels.csv", index=False)
            register = read(tmp_path / "vessels.csv", "vessels").table
        return standardise(table, register, GlmIndex(method="glm", data="reports", **settings))

    return compute


@pytest.fixture
def reports():
    random, count = np.random.default_rng(3), 900
    rows = pd.DataFrame(
        {
            "year": random.integers(2001, 2005, count),
            "vessel": random.choice(["A", "B", "C"], count, p=[0.5, 0.3, 0.2]),
            "area": random.choice(["north", "south"], count, p=[0.3, 0.7]),
            "depth": random.integers(50, 400, count),
            "hours": random.uniform(1, 10, count),
        }
    )
    mean = (
        (rows["year"] - 1995)
        * rows["vessel"].map({"A": 1, "B": 1.3, "C": 3})
        * (rows["depth"] / 200) ** 0.2
    )
    return rows.assign(catch=rows["hours"] * random.gamma(12, mean / 12))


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


def assert_matches_r(series, summary, anova, expected, tolerances):
    wanted = pd.DataFrame(expected["index"])
    assert series["year"].tolist() == wanted["year"].tolist()
    assert series["value"].tolist() == approx(wanted["index"].tolist(), rel=tolerances["index_rel"])
    se_link = series["cv"] / (series["value"] if summary["link"] == "inverse" else 1)
    assert se_link.tolist() == approx(wanted["se_link"].tolist(), rel=tolerances["se_rel"])
    for end in ("lower", "upper"):
        assert series[end].tolist() == approx(wanted[end].tolist(), rel=tolerances["interval_rel"])
    assert (summary["observations"], summary["coefficients"]) == (
        expected["rows"],
        expected["n_coefficients"],
    )
    assert summary["deviance"] == approx(expected["deviance"], rel=tolerances["deviance_rel"])
    assert summary["dispersion"] == approx(
        expected["dispersion_pearson"], rel=tolerances["dispersion_rel"]
    )
    assert summary["aic"] == approx(expected["aic"], abs=tolerances["aic_abs"])
    wanted = pd.DataFrame(expected["anova"])
    slack = tolerances["anova_deviance_abs_as_share_of_null_deviance"] * expected["null_deviance"]
    assert anova["residual_deviance"].tolist() == approx(
        wanted["resid_deviance"].tolist(), abs=slack
    )
    assert anova["residual_df"].tolist() == wanted["resid_df"].tolist()
    assert anova["f"][1:].tolist() == approx(wanted["F"][1:].tolist(), rel=1e-3)
    assert anova["p"][1:].tolist() == approx(wanted["p_F"][1:].tolist(), rel=0.01, abs=1e-100)


def test_the_crab_workbook_through_snakemake_matches_r(project, reference):
    folder = reference / "cpue/barents-crab"
    columns = {"vessel": "CALL", "area": "REGION", "catch": "CRAB", "effort": "NUMTRAP"}
    source = {
        "kind": "daily_reports",
        "files": str(folder / "KARTOGRAPHIC.xlsx"),
        "unit": "t",
        "columns": columns,
    }
    glm = {
        "method": "glm",
        "data": "reports",
        "keep": {"month": [9, 10, 11]},
        "factors": ["month", "vessel", "area"],
    }
    indices = {
        "gamma_log": glm | {"link": ["inverse", "log"]},
        "gamma_inverse": glm | {"link": "inverse"},
    }
    project.stock("crab", {"unit": "kg", "data": {"reports": source}, "indices": indices})
    project.snakemake()
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    for name in indices:
        parts = [
            project.result(f"crab/indices/{name}{end}")
            for end in (".csv", ".summary.json", "/anova.csv")
        ]
        assert_matches_r(*parts, expected["models"][name], expected["tolerances"]["glm"])
        assert parts[1]["standard"] == expected["standard_levels"]
    assert "UDII" not in project.result("crab/report.html")


def test_the_example_recovers_its_true_model_and_index():
    settings = read_stock(str(ROOT / "config/stocks/pollock.yaml")).indices["cpue"]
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


DAYS = pd.DataFrame(
    [
        ("A", "2001-03-01", "cod", 4, 2, 1, 20),
        ("A", "2001-03-01", "cod", 6, 3, 2, 10),
        ("A", "2001-03-01", "saithe", 5, 3, 2, 10),
        ("B", "2001-03-01", "cod", 20, 4, 1, 50),
        ("B", "2001-03-02", "cod", 3, 0, 1, 30),
        ("B", "2001-03-02", "saithe", 9, 0, 1, 30),
    ],
    columns=["vessel", "date", "species", "catch", "hours", "operations", "pots"],
)


@pytest.mark.parametrize(
    "settings, cpue",
    [
        ({}, [10, 20, 3]),
        ({"effort": "hour"}, [2, 2, 5]),
        ({"effort": "operation"}, [4, 3, 20, 3]),
        ({"effort": "pots"}, [0.2, 0.6, 0.4, 0.1]),
        ({"unit": "kg"}, [10_000, 20_000, 3000]),
        ({"keep": {"target_share": {"min": 0.5}}}, [10, 20]),
        ({"keep": {"vessel": ["b"]}}, [20, 3]),
    ],
)
def test_effort_and_filters_on_worked_days(index_of, settings, cpue):
    result = index_of(DAYS, columns={"pots": "pots"}, species="Cod", **settings)
    assert result.series["n"].tolist() == [len(cpue)]
    assert result.series["value"].tolist() == approx([np.mean(cpue)])


@pytest.mark.parametrize(
    "totals, kept", [([15, 15, 15, 20, 12, 12], [10, 20]), ([4, 13, 13, 20, 12, 12], [4, 20])]
)
def test_a_total_catch_may_be_of_the_day_or_of_the_row(index_of, totals, kept):
    result = index_of(
        DAYS.assign(total_catch=totals), species="cod", keep={"target_share": {"min": 0.5}}
    )
    assert result.series["value"].tolist() == approx([np.mean(kept)])


@pytest.mark.parametrize(
    "settings, words",
    [
        ({}, "several species"),
        ({"species": "hake"}, "no report has hake"),
        ({"species": "cod", "factors": ["vesel"]}, "nearest is 'vessel'"),
        ({"species": "cod", "keep": {"month": [7]}}, "no report has 7"),
        ({"species": "cod", "covariates": ["log(hours)"]}, "no value where hours is 0"),
        (
            {"species": "cod", "factors": ["vessel"], "standard": {"vessel": "Z"}},
            "Name one of: A, B",
        ),
    ],
)
def test_refusals(index_of, settings, words):
    with pytest.raises(SettingError, match=words):
        index_of(DAYS, **settings)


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
