"""Every model of every reference case, from the untouched files, at its own tolerances."""

import numpy as np
import pandas as pd
import pytest
from cpue_helpers import CASES, expected_of, is_from_glm, link_errors, reports_of, settings_of
from helpers import read
from pytest import approx

from baranov.errors import SettingError
from baranov.indices.cpue.index import standardise
from baranov.settings.indices import GlmIndex


def test_every_case_is_listed(reference):
    assert {path.name for path in (reference / "cpue").iterdir()} == {
        *CASES,
        "norwegian-ers-format-sample",
    }


def assert_index(series, wanted, link, tolerances):
    assert series["year"].tolist() == wanted["year"].tolist()
    assert series["value"].tolist() == approx(wanted["index"].tolist(), rel=tolerances["index_rel"])
    se_link = link_errors(series, link)
    assert se_link.tolist() == approx(wanted["se_link"].tolist(), rel=tolerances["se_rel"])
    for end in ("lower", "upper"):
        assert series[end].tolist() == approx(wanted[end].tolist(), rel=tolerances["interval_rel"])


def assert_glm(component, anova, expected, tolerances):
    assert (component["observations"], component["coefficients"]) == (
        expected["rows"],
        expected["n_coefficients"],
    )
    assert component["deviance"] == approx(expected["deviance"], rel=tolerances["deviance_rel"])
    assert component["dispersion"] == approx(
        expected["dispersion_pearson"], rel=tolerances["dispersion_rel"]
    )
    wanted = pd.DataFrame(expected["anova"])
    slack = tolerances["anova_deviance_abs_as_share_of_null_deviance"] * expected["null_deviance"]
    assert anova["residual_deviance"].tolist() == approx(
        wanted["resid_deviance"].tolist(), abs=slack
    )
    assert anova["residual_df"].tolist() == wanted["resid_df"].tolist()
    if component["distribution"] != "binomial":
        assert anova["f"][1:].tolist() == approx(wanted["F"][1:].tolist(), rel=1e-3)
        assert anova["p"][1:].tolist() == approx(wanted["p_F"][1:].tolist(), rel=0.01, abs=1e-100)


def assert_presence(result, expected, tolerances):
    component = result.summary["components"]["presence"]
    assert_glm(
        component, result.details["anova"].query("component == 'presence'"), expected, tolerances
    )
    assert component["aic"] == approx(expected["aic"], abs=tolerances["aic_abs"])
    values = (
        result.details["coefficients"]
        .query("component == 'presence'")
        .set_index(["term", "level"])["value"]
    )
    logits = [
        values["intercept", ""] + values.get(("year", str(row["year"])), 0)
        for row in expected["index"]
    ]
    assert logits == approx(
        [row["link"] for row in expected["index"]], abs=tolerances["link_abs_log_or_logit"]
    )


def assert_model(name, result, expected, tolerances):
    summary = result.summary
    tolerances = tolerances["glm" if is_from_glm(expected) else "lme4_and_glmmTMB"]
    if name == "binomial_logit":
        return assert_presence(result, expected, tolerances)
    assert_index(result.series, pd.DataFrame(expected["index"]), summary["link"], tolerances)
    assert summary["observations"] == expected["rows"]
    component = list(summary["components"].values())[-1]
    if "anova" in expected:
        assert_glm(component, result.details["anova"], expected, tolerances)
    if "loglik" in expected:
        assert component["log_likelihood"] == approx(
            expected["loglik"], abs=tolerances["aic_abs"] / 2
        )
    if "aic" in expected and "lognormal_mixed" not in name:
        assert summary["aic"] == approx(
            expected.get("aic_on_cpue_scale", expected["aic"]), abs=tolerances["aic_abs"]
        )
    if "sd_random_intercept" in expected:
        assert list(component["random_sd"].values()) == approx(
            [expected["sd_random_intercept"]], abs=tolerances["sd_abs"]
        )
    if "sd_residual" in expected:
        assert np.sqrt(component["dispersion"]) == approx(
            expected["sd_residual"], abs=tolerances["sd_abs"]
        )
    if "dispersion" in expected:
        assert component["dispersion"] == approx(
            expected["dispersion"], rel=tolerances["dispersion_rel"]
        )
    if "power" in expected:
        assert component["power"] == approx(expected["power"], abs=tolerances["power_abs"])
    return None


@pytest.mark.parametrize("case", CASES)
def test_every_model(reference, case, subtests):
    table, expected = reports_of(reference, case), expected_of(reference, case)
    for name, wanted in expected["models"].items():
        settings = settings_of(case, name)
        if wanted["status"] != "ok":
            with pytest.raises(SettingError, match="diverges"):
                standardise(table, None, settings)
            continue
        result = standardise(table, None, settings)
        with subtests.test(name):
            assert_model(name, result, wanted, expected["tolerances"])
    assert [len(table.rows), *result.details["filters"]["remaining"]] == [
        step["rows"] for step in expected["filters"]
    ]
    nominal = pd.DataFrame(expected["nominal"])
    assert result.details["nominal"]["mean_cpue"].tolist() == approx(nominal["mean_cpue"].tolist())


@pytest.mark.long
def test_the_crab_workbook_through_snakemake(project, reference):
    file, source, model, _ = CASES["barents-crab"]
    data = {"kind": "daily_reports", "files": str(reference / "cpue/barents-crab" / file), **source}
    glm = {"method": "glm", "data": "reports", **model}
    indices = {
        "gamma_log": glm | {"link": ["inverse", "log"]},
        "gamma_inverse": glm | {"link": "inverse"},
    }
    project.stock("crab", {"unit": "kg", "data": {"reports": data}, "indices": indices})
    project.snakemake()
    expected = expected_of(reference, "barents-crab")
    for name in indices:
        series, summary, anova = (
            project.result(f"crab/indices/{name}{end}")
            for end in (".csv", ".summary.json", "/anova.csv")
        )
        wanted, tolerances = expected["models"][name], expected["tolerances"]["glm"]
        assert_index(series, pd.DataFrame(wanted["index"]), summary["link"], tolerances)
        assert_glm(summary["components"]["positive"], anova, wanted, tolerances)
        assert summary["aic"] == approx(wanted["aic"], abs=tolerances["aic_abs"])
        assert summary["standard"] == expected["standard_levels"]
    assert "UDII" not in project.page_text("crab/report.html")


def test_a_name_typed_in_russian_finds_its_look_alike(reference):
    file, source, model, _ = CASES["barents-crab"]
    table = read(reference / "cpue/barents-crab" / file, **source).table
    settings = GlmIndex(
        method="glm", data="reports", **model, standard={"area": "Мурманское мелководье"}
    )
    assert standardise(table, None, settings).summary["standard"]["area"] == "MУPMAHCKOE MEЛKOBOДЬE"


def test_the_norwegian_logbook(reference):
    case = "norwegian-ers-format-sample"
    columns = {
        "vessel": "RC",
        "date": "STARTTIDSPUNKT",
        "latitude": "START_LT",
        "hours": "VARIGHET",
        "depth": "HAV_DYBDE_START",
        "species": "FANGSTART_FAO",
        "catch": "RUNDVEKT",
    }
    expected = expected_of(reference, case)
    columns["vessel_length"] = expected["third_header"]
    result = read(
        reference / "cpue" / case / "*.psv", stock_unit="kg", duration_unit="min", columns=columns
    )
    rows = result.table.rows
    assert (len(rows), rows["latitude"][0], rows["vessel_length"][0]) == (
        expected["rows"],
        expected["first_start_latitude"],
        23.5,
    )
    assert result.summary["operations"] == expected["operations"]
    assert 60 * result.summary["hours"] == approx(expected["total_duration_min"])
    assert rows.groupby("species", observed=True)["catch"].sum().to_dict() == expected["catch_kg"]
