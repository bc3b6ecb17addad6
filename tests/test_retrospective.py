"""Peels, Mohn's rho and prediction skill, through the workflow's own jobs."""

import contextlib
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from age_helpers import age_stock, assembled, lowestoft_case, write_stock
from helpers import FEW_DIAGNOSTICS, TRUE_Q, Project, changed, simulated_series
from pytest import approx
from scipy import stats

from baranov.cli import main
from baranov.diagnostics.cutting import cut_table
from baranov.settings.peeled import Peel, peeled
from baranov.settings.stock import Stock
from baranov.tables import Table
from baranov.workflow import runner
from baranov.workflow.plan import make_plan

OTHER_PAGES = ("report", "overview", "sensitivity_page")


def peel_of(project, number, stock="cod", model="base"):
    return project.result(f"{stock}/models/{model}/peels/{number}.json")[0]


def verdict_of(project, name, stock="cod", model="base"):
    checks = project.result(f"{stock}/models/{model}/health.json")["checks"]
    return next(check["verdict"] for check in checks if check["name"] == name)


def rho_of(project, model, stock="cod"):
    return project.result(f"{stock}/models/{model}/review/rho.csv").set_index("quantity")


def multiply(path, column, is_final):
    rows = pd.read_csv(path, dtype=str)
    values = rows[column].astype(float)
    assert is_final(rows).any()
    rows.assign(**{column: rows[column].mask(is_final(rows), (100 * values).astype(str))}).to_csv(
        path, index=False
    )


def test_the_final_years_reports_and_survey_do_not_reach_peel_1(tmp_path):
    assert main(["init", str(tmp_path), "--example", "pollock"]) == 0
    project, raw = Project(tmp_path), tmp_path / "data/raw/pollock"
    settings = yaml.safe_load((tmp_path / "config/stocks/pollock.yaml").read_text())
    changes = {"sensitivities": None, "models.published": None, "uncertainty.replicates": 20}
    changes |= {"models.schaefer.indices": ["cpue", "survey"], "retrospective.peels": 1}
    project.stock("pollock", changed(settings | FEW_DIAGNOSTICS, changes))
    assert project.run_here() is None
    before, base = (
        peel_of(project, 1, "pollock", "schaefer"),
        project.result("pollock/indices/cpue.csv"),
    )
    assert not before["problem"] and before["sources"] == ["cpue", "survey"]
    last_reports = sorted(raw.glob("simulated_reports/*.csv"))[-1]
    multiply(last_reports, "catch", lambda rows: rows["catch"].notna())
    hauls = pd.read_csv(raw / "simulated_survey/hauls.csv", dtype=str)
    last_hauls = hauls["haul"][hauls["year"] == "2010"]
    catches = raw / "simulated_survey/catches.csv"
    column = next(name for name in pd.read_csv(catches) if name.startswith("catch"))
    multiply(catches, column, lambda rows: rows["haul"].isin(last_hauls))
    assert project.run_here() is None
    assert (
        project.result("pollock/indices/cpue.csv")["value"].iloc[-1] > 20 * base["value"].iloc[-1]
    )
    assert peel_of(project, 1, "pollock", "schaefer") == before
    own = {year: value for source, _, year, value in before["observed"] if source == "cpue"}
    assert max(own) == 2009 and own[2009] != approx(base["value"].iloc[-2], rel=1e-6)


@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_the_final_years_weights_and_survey_do_not_reach_peel_1(project, method):
    stock, found = age_stock(1, 0.1, 0.2), []
    for factor in (1, 100):
        scale = np.append(np.ones(29), factor)[:, None]
        settings = write_stock(project, replace(stock, survey=stock.survey * scale), method)
        weights = pd.DataFrame(stock.weights * scale, stock.years, stock.ages)
        project.write("weights.csv", weights.rename_axis("year").reset_index())
        changes = {"models.base.stock_weights": "weights", "retrospective.peels": 1}
        changes["data.weights"] = {"kind": "by_age", "files": "weights.csv", "unit": "kg"}
        project.stock("cod", changed(settings, changes))
        assert project.run_here() is None
        found.append(peel_of(project, 1) | {"foreseen": "under the catch on record, by weight"})
    assert found[0] == found[1] and found[0]["figures"]["tac"] > 0


def test_old_young_and_early_indices_in_the_peels(project):
    index = simulated_series(sd=0.1, seed=4)[1]
    early = pd.concat([index, pd.DataFrame({"year": [2025], "value": index["value"].iloc[-1]})])
    parts = {
        "ended": index[index["year"] <= 2021],
        "young": index[index["year"] >= 2020],
        "early": early,
    }
    project.write("more.csv", pd.concat(rows.assign(index=name) for name, rows in parts.items()))
    changes = {"data.more": {"kind": "index", "files": "more.csv"}, "retrospective.peels": 5}
    changes |= {"models.base.indices": ["survey", "more"], "models.base.added_sigma": 0.1}
    project.add_simulated("cod", changes | {"uncertainty.replicates": 0})
    assert project.run_here(skip=OTHER_PAGES) is None
    ends = pd.DataFrame(
        pd.DataFrame(peel_of(project, n)["observed"]).groupby(0)[2].max() for n in range(1, 6)
    )
    assert ends["ended"].tolist() == [2021, 2021, 2021, 2020, 2019]
    assert ends["early"].tolist() == [2024, 2023, 2022, 2021, 2020]
    assert ends["young"].notna().tolist() == [True, True, False, False, False]
    assert "Too short to fit: young" in project.result("cod/retrospective.html")
    years = (
        project.result("cod/models/base/review/hindcasts.csv").groupby("source")["year"].agg(list)
    )
    assert years["early"] == [2021, 2022, 2023, 2024, 2025] and years["ended"] == [2020, 2021]


def test_only_the_index_that_runs_ahead_sees_the_later_reports(project):
    glm = {"method": "glm", "data": "reports"}
    indices = {
        "ahead": glm,
        "level": glm | {"keep": {"year": {"max": 2024}}},
        "young": glm | {"keep": {"year": {"min": 2022, "max": 2024}}},
        "split": glm | {"periods": [2021]},
    }
    changes = {
        "indices": indices,
        "models.base.indices": ["ahead", "level", "young", "split.before 2021"],
    }
    changes |= {
        "models.base.added_sigma": 0.1,
        "retrospective.peels": 5,
        "uncertainty.replicates": 0,
    }
    settings = project.add_simulated("cod", changes, with_reports=True)
    reports = pd.read_csv(path := project.folder / settings["data"]["reports"]["files"], dtype=str)
    late = reports.tail(20).replace({"^2024": "2025"}, regex=True)
    pd.concat([reports, late]).to_csv(path, index=False)
    assert project.run_here() is None
    for peel in range(1, 6):
        ends = pd.DataFrame(peel_of(project, peel)["observed"]).groupby(0)[2].max().to_dict()
        assert ends == {
            "ahead": 2025 - peel,
            "level": 2024 - peel,
            "before 2021": min(2020, 2025 - peel),
        }


def test_rows_without_a_year_go_with_their_hauls():
    hauls = Table("hauls", "t", pd.DataFrame({"haul": ["a", "b"], "year": [2023, 2024]}))
    catches = Table(
        "haul_catches", "t", pd.DataFrame({"haul": ["a", "b", "a"], "catch": [1, 2, 3]})
    )
    assert cut_table(catches, 2024, 1, 0, [hauls]).rows["catch"].tolist() == [1, 3]


def test_settings_that_name_years_move_or_clip():
    model = age_stock().settings(selectivity_from=[2005, 2020], years=[1995, 2024])
    model |= {"recruitment": {"leave_out": [2000, 2022, 2024]}}
    model["forecast"] = {"selectivity_years": [2020, 2024], "biology_years": [2000, 2023]}
    glm = {"method": "glm", "data": "reports", "standard": {"year": "2024"}}
    stock = Stock.model_validate(
        {
            "indices": {"cpue": glm},
            "models": {"base": model},
            "advice": {"year": 2026, "interim_catch": {2025: 7}, "previous_tac": 9},
            "retrospective": {"tacs": {2022: 55}},
        }
    )
    earlier = peeled(stock, Peel(3, {year: year - 2000.0 for year in range(1995, 2025)}), [], {})
    own, advice = earlier.models["base"], earlier.advice
    assert (own.years, own.selectivity_from, own.recruitment.leave_out) == (
        (1995, 2021),
        [2005],
        [2000, 2021],
    )
    assert (own.forecast.selectivity_years, own.forecast.biology_years) == (
        (2017, 2021),
        (2000, 2021),
    )
    assert (advice.year, advice.interim_catch, advice.previous_tac) == (2023, {2022: 55}, 55)
    assert earlier.indices["cpue"].standard == {}


def unusual_production(project):
    changes = {"models.base.curve": "fox", "models.base.index_timing": "middle", "unit": "kt"}
    changes |= {
        "advice.interim_catch": {2025: 0.7},
        "advice.previous_tac": 0.5,
        "indices.cpue.link": "inverse",
    }
    changes |= {
        "advice.rule": {"kind": "linear", "max_change": 0.3},
        "advice.targets.confidence": 0.5,
    }
    return project.add_simulated("cod", changes, with_reports=True)


def unusual_cohorts(project):
    keys = {
        "selectivity_from": 2010,
        "years": [1997, 2024],
        "catch_loss": "median",
        "plus_group": 11,
    }
    keys |= {
        "recruitment": {"leave_out": [2023, 2024]},
        "forecast": {"biology_years": [2020, 2024]},
    }
    return write_stock(project, age_stock(1, 0.1, 0.2), **keys)


@pytest.mark.parametrize("add_stock", [unusual_production, unusual_cohorts])
def test_peel_0_and_an_empty_sensitivity_are_the_base_run(project, add_stock):
    project.stock(
        "cod",
        changed(add_stock(project), {"retrospective.peels": 1, "sensitivities": {"same": {}}}),
    )
    assert project.run_here() is None
    shutil.rmtree(project.folder / ".baranov/cache")
    with contextlib.chdir(project.folder):
        assert runner.run(replace(make_plan({}).jobs["cod.peel.base.1"], chunk="0"))
    series = project.result("cod/models/base/series.csv")
    for run in (peel_of(project, 0), project.result("cod/sensitivities/same.json")[0]):
        assert [row[2] for row in run["series"]] == approx(series["value"].tolist(), rel=1e-10)
        assert run["figures"]["tac"] == approx(project.result("cod/advice.json")["tac"], rel=1e-10)


def test_a_peels_tac_is_that_of_an_assessment_made_then(project):
    catch, index, _ = simulated_series()
    project.add_simulated("cod", {"retrospective": {"peels": 2, "tacs": {2024: 123}}})
    assert project.run_here(skip=OTHER_PAGES) is None
    row = project.result("cod/peels.csv").iloc[2]
    assert [row["tac_year"], row["tac_on_record"], row["catch_on_record"]] == approx(
        [2024, 123, catch["catch"][29]]
    )
    project.add_simulated("cod", {"advice": {"year": 2024}})
    project.write("data/cod/catch.csv", catch[:28])
    project.write("data/cod/index.csv", index[:28])
    assert project.run_here() is None
    assert row["tac"] == approx(project.result("cod/advice.json")["tac"], rel=1e-8)


def with_peels(data, models):
    settings = {"data": data, "models": models, "uncertainty": {"replicates": 0}}
    return settings | FEW_DIAGNOSTICS | {"retrospective": {"peels": 5}}


@pytest.mark.parametrize("case", ["albacore", "blacklip_abalone", "namibian_hake"])
def test_mohns_rho_of_production_models(project, reference, case):
    folder = reference / "production" / case
    fits = json.loads((folder / "expected.json").read_text())["ml"]
    fits = {name: fit for name, fit in fits.items() if "mohns_rho" in fit}
    data = {
        name: {"kind": name, "files": str(folder / f"{file}.csv")}
        for name, file in (("catch", "catch"), ("index", "indices"))
    }
    models = {
        name: {
            "method": "production",
            "catch": "catch",
            "indices": "index",
            "curve": name.split("_")[0],
        }
        | {"initial_biomass": "k" if fit["estimates"]["B1"] == fit["estimates"]["K"] else "free"}
        for name, fit in fits.items()
    }
    project.stock("cod", with_peels(data, models))
    assert project.run_here() is None and len(fits) == 2
    for name, fit in fits.items():
        rho, expected = rho_of(project, name).loc[["b_bmsy", "f_fmsy"]], fit["mohns_rho"]
        assert rho["peels"].tolist() == [5, 5]
        assert rho["rho"].tolist() == approx(
            [expected["B_Bmsy"], expected["F_Fmsy"]], abs=expected["abs_tol"]
        )


@pytest.mark.parametrize(
    "case",
    ["nea-cod-2020", "north-sea-cod-2015", "north-sea-haddock-2012", "north-sea-plaice-2009"],
)
@pytest.mark.long
def test_mohns_rho_of_xsa(project, reference, case):
    expected = json.loads((reference / "age" / case / "expected.json").read_text())
    runs = {
        name: run for name, run in expected.items() if name.startswith("xsa") and "control" in run
    }
    models = {
        name: {"method": "xsa", "data": "ages", "fbar": run["fbar_ages"]}
        | {k: run[k] for k in ("plus_group", "control")}
        for name, run in runs.items()
    }
    project.stock(
        "cod",
        with_peels(
            {"ages": {"kind": "lowestoft", "files": f"{reference}/age/{case}/input/*"}}, models
        ),
    )
    assert project.run_here() is None
    for name, run in runs.items():
        rho, theirs = rho_of(project, name).loc[["ssb", "f", "recruitment"]], run["mohn_rho"]
        assert rho["peels"].tolist() == [5] * 3
        tolerance = expected["xsa_tolerance"]["mohn_rho_absolute"]
        assert rho["rho"].tolist() == approx(
            [theirs[key]["rho"] for key in ("ssb", "fbar", "rec")], abs=tolerance
        )


@pytest.mark.parametrize("reported, verdict", [(1, "pass"), (1 / 3, "fail")])
@pytest.mark.parametrize("method", ["isvpa", "xsa"])
def test_unreported_catch_fails_the_check_and_warns_on_the_tac(project, method, reported, verdict):
    stock = age_stock(2, 0.1, 0.15)
    stock.catch[-7:] *= reported
    keys = {"control": {"fse": 2, "qage": 6, "shk.ages": 2}} if method == "xsa" else {}
    settings = write_stock(project, stock, method, **keys)
    targets = {"advice.targets": {"b_target": 2e5, "f_target": 0.3}, "uncertainty.replicates": 0}
    project.stock("cod", changed(settings, {"retrospective.peels": 5} | targets))
    assert project.run_here() is None
    assert (
        rho_of(project, "base")["within"]["ssb"],
        verdict_of(project, "retrospective") == "fail",
    ) == (verdict == "pass", verdict == "fail")
    advice = project.result("cod/advice.json")
    assert advice["tac"] > 0 and any(
        "Look for unreported catch" in text for text in advice["warnings"]
    ) == (verdict == "fail")


def test_a_failed_peel_is_named_and_left_out_of_rho(project):
    project.add_simulated("cod", {"retrospective.peels": 8, "uncertainty.replicates": 0})
    project.write("data/cod/index.csv", simulated_series(sd=0.02)[1][20:])
    assert project.run_here(skip=()) is None
    peels = project.result("cod/peels.csv")
    used = int(peels["used"][1:].sum())
    assert 0 < used < 8 and "no index is left" in peels["note"].iloc[-1]
    assert set(rho_of(project, "base")["peels"]) == {used}
    for page in ("retrospective", "report"):
        assert f"over {used} of 8 peels" in project.result(f"cod/{page}.html")
    assert set(project.result("cod/models/base/retrospective.csv")["peel"]) == set(
        peels["peel"][peels["used"]]
    )


def test_mase_and_the_forecast_test_worked_through(project):
    project.add_simulated("cod", {"retrospective.peels": 5, "uncertainty.replicates": 0})
    assert project.run_here() is None
    index = simulated_series()[1].set_index("year")["value"]
    series = project.result("cod/models/base/retrospective.csv").query("quantity == 'biomass'")
    biomass, errors, squares = series.pivot(index="year", columns="peel", values="value"), [], []
    for peel in range(1, 6):
        year, own = 2025 - peel, biomass[peel]
        q = stats.gmean((index / own).loc[: year - 1])
        errors.append(np.abs(np.log(index[year] / np.array([q * own[year], index[year - 1]]))))
        squares.append(
            (biomass[0][year] - np.array([own[year], own.loc[year - 3 : year - 1].mean()])) ** 2
        )
    error, naive = np.mean(errors, axis=0)
    mase = project.result("cod/models/base/review/mase.csv").iloc[0]
    assert [mase["mase"], mase["adjusted_mase"]] == approx(
        [error / naive, error / max(naive, 0.1)], rel=1e-6
    )
    test, expected = (
        project.result("cod/models/base/review/forecast_test.csv").iloc[0],
        stats.ttest_rel(*np.array(squares).T),
    )
    assert [test["t"], test["p"], test["forecast_squares"]] == approx(
        [expected.statistic, expected.pvalue, np.sum(squares, axis=0)[0]], rel=1e-6
    )
    assert q == approx(TRUE_Q, rel=0.2)


def test_hindcasts_of_an_exact_survey_at_age_are_exact_but_for_recruits(project):
    settings = write_stock(project, age_stock())
    project.stock("cod", changed(settings, {"retrospective.peels": 2, "advice": None}))
    assert project.run_here() is None
    rows = project.result("cod/models/base/review/hindcasts.csv").query("group != '3'")
    assert len(rows) == 18 and rows["predicted"].tolist() == approx(
        rows["observed"].tolist(), rel=1e-5
    )


def test_a_fleet_keeps_its_number_when_a_peel_empties_an_earlier_one(reference):
    table = lowestoft_case(reference, "nea-cod-2020").table
    fleets = table.rows["fleet"].dropna().unique().tolist()
    is_old = (table.rows["fleet"] == fleets[0]) & (table.rows["year"] < 2019)
    cut = cut_table(replace(table, rows=table.rows[~is_old]), 2019, 1, 0, [])
    settings = {"method": "xsa", "data": "ages", "indices": ["ages.2"], "plus_group": 13}
    rows = assembled(settings, {"ages": cut}).table.rows
    assert set(rows["source"][rows["quantity"] == "numbers_index"]) == {fleets[1]}
