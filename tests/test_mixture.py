"""A survey's numbers at age from its lengths alone."""

import numpy as np
import pandas as pd
import pytest
from helpers import FEW_DIAGNOSTICS
from integrated_helpers import observed
from pytest import approx

MEANS = {2: 24.0, 3: 34.0, 4: 43.0, 5: 51.0, 6: 58.0, 7: 64.0}
DENSITIES = np.array([20, 60, 25, 40, 15, 8])
AREAS = {"bank": 1000, "slope": 3000}


def write_survey(project, years, means=None):
    """Each age lies in patches of its own, and all are twice as dense on the bank."""
    random, hauls, lengths = np.random.default_rng(0), [], []
    for year in years:
        for n, stratum in enumerate(["bank", "slope"] * 15):
            counts = random.poisson(
                DENSITIES * (1 + (stratum == "bank")) * random.gamma(2, 1 / 2, 6)
            )
            sizes = np.repeat(list(MEANS.values()), counts) * random.normal(1, 0.07, counts.sum())
            hauls.append((f"{year}-{n}", year, stratum, 1.0, counts.sum()))
            cells = zip(*np.unique(sizes.astype(int), return_counts=True), strict=True)
            lengths += [(f"{year}-{n}", *cell) for cell in cells]
    rows = pd.DataFrame(hauls, columns=["haul", "year", "stratum", "swept_area", "number"])
    project.write("hauls.csv", rows.drop(columns="number"))
    project.write("catches.csv", rows[["haul", "number"]])
    project.write("lengths.csv", pd.DataFrame(lengths, columns=["haul", "length", "number"]))
    project.write("strata.csv", pd.DataFrame(AREAS.items(), columns=["stratum", "area"]))
    kinds = {
        "hauls": "hauls",
        "catches": "haul_catches",
        "lengths": "haul_lengths",
        "strata": "strata",
    }
    data = {key: {"kind": kind, "files": f"{key}.csv"} for key, kind in kinds.items()}
    data["hauls"]["swept_area_unit"] = "km2"
    # The means expected are a little off, and the youngest and oldest fish are not asked for.
    expected = means or {3: 33.5, 4: 43.5, 5: 50.5, 6: 58.5}
    index = {"method": "stratified", **{key: key for key in kinds}, "quantity": "numbers"}
    return {"data": data, "indices": {"survey": index | {"mixture": {"mean_lengths": expected}}}}


def test_the_numbers_are_recovered_and_their_cvs_are_their_scatter(project):
    project.stock("stock", write_survey(project, range(1941, 2021)))
    assert project.run_here(skip=()) is None
    by_age = project.result("stock/indices/survey/ages.csv").groupby("age")
    values = by_age["value"]
    assert values.mean().tolist() == approx(5000 * DENSITIES[1:5], rel=0.07)
    over_scatter = (by_age["cv"].mean() / (values.std() / values.mean())).tolist()
    assert over_scatter[:3] == approx([1] * 3, rel=0.15)
    # The last also allows for the guessed mean of the next age, which here is the same every year.
    assert 1 < over_scatter[3] < 1.5
    assert by_age["mean_length"].mean().tolist() == approx([34, 43, 51, 58], rel=0.015)
    assert "The mixture fitted to the lengths" in project.result("stock/report.html")


def test_means_in_another_unit_stop_the_run(project):
    project.stock("stock", write_survey(project, [2020], {3: 340, 4: 430}))
    assert "mixture.mean_lengths: the survey's lengths run from" in project.run_here()


@pytest.mark.parametrize("keys", [{"measures": "numbers", "timing": 0.1}, {}])
def test_an_integrated_model_takes_the_ages_with_their_cvs_and_the_lengths(project, keys):
    settings = write_survey(project, [2019, 2020])
    project.write("catch.csv", "year,catch\n2019,100\n2020,120\n")
    settings["data"]["catch"] = {"kind": "catch", "files": "catch.csv", "unit": "t"}
    model = {"method": "integrated", "catch": "catch", "ages": [2, 10], "m": 0.2, "maturity": 1}
    model |= {"growth": {"lengths": MEANS}, "length_weight": {"a": 1e-5, "b": 3}}
    model |= {"selectivities": {"net": "logistic"}, "indices": {"survey": keys}}
    model["compositions"] = {"survey": {"selectivity": "net", "timing": 0.1}}
    project.stock("stock", settings | {"models": {"base": model}} | FEW_DIAGNOSTICS)
    if not keys:
        assert "indices.survey: nothing says when this survey is taken" in project.run_here()
        return
    problem = observed(project)[1]
    ages, indices = project.result("stock/indices/survey/ages.csv"), problem.layout.indices
    assert np.exp(indices.log_value) == approx(ages["value"].to_numpy())
    assert indices.given_variance == approx(np.log1p(ages["cv"].to_numpy() ** 2))
    assert [(own.name, own.axis) for own in problem.compositions] == [("survey_shares", "length")]
