"""Each setting of `length_based` takes effect, and a faulty one is refused."""

import length_helpers as crabs
import numpy as np
import pandas as pd
import pytest
from helpers import Project, read
from integrated_helpers import observed
from length_helpers import KG, LEGAL, LIMITS, TRUE_CURVES, add_crabs, values_of
from pytest import approx

from baranov.cli import main
from baranov.errors import InputError, InputErrors
from baranov.models.length_based.estimates import estimates_of
from baranov.models.length_based.likelihood import misfits, predict
from baranov.models.length_based.tables import stock_tables
from baranov.population.maths import NUMPY

BY_AGE = {"growth.minus_t0": 0.1, "growth.sd": 8}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """With further tables, for settings to name."""
    project = Project(tmp_path_factory.mktemp("crabs"))
    growth = pd.DataFrame(crabs.yearly_growth(), pd.Index(LIMITS, name="length"), LIMITS)
    project.write("growth.csv", growth.reset_index())
    yearly = pd.DataFrame(dict.fromkeys(LIMITS, crabs.YEARS - 2000), crabs.YEARS) / 100
    project.write("m.csv", yearly.reset_index(names="year"))
    lengths = crabs.simulate()[1]["pot_lengths"].set_index("year")
    project.write("cm.csv", lengths.set_axis(LIMITS // 10, axis=1).reset_index())
    project.write("landed.csv", pd.DataFrame({"year": crabs.YEARS, "number": 250.0}))
    return project


def with_changes(project, changes):
    tables = {"growth": "growth_matrix", "m": "by_length", "cm": "by_length"}
    data = {f"data.{n}": {"kind": kind, "files": f"{n}.csv"} for n, kind in tables.items()}
    data["data.landed"] = {"kind": "catch_numbers", "files": "landed.csv", "unit": "thousands"}
    add_crabs(project, {"selectivities": TRUE_CURVES, "recruitment.sigma": 0} | data | changes)


class Seen:
    """The model at a B0 of 10,000 t, an F of 0.3 and the middles of its other priors."""

    def __init__(self, project, changes):
        with_changes(project, changes)
        self.problem = problem = observed(project)[1]
        values = values_of(problem, b0=1e4, fleet_f=0.3, q=1, recruits=1e4)
        values[0, problem.places("recruits")[-4:]] = 5e3
        self.predicted = predict(NUMPY, values, problem.layout)
        self.life, self.history = self.predicted.life, self.predicted.history
        self.misfits = misfits(np, self.predicted, problem.layout)
        draws = estimates_of(problem, np.log(values)).draws
        self.series = {name: own[0, :-1] for name, own in draws.series.items()}
        self.points = {name: own[0] for (name, _), own in draws.parameters.items()}
        self.stock = draws.population

    def table(self, name):
        return stock_tables(self.problem, self.predicted, self.predicted)[name]

    def predicted_of(self, source):
        return np.exp(self.predicted.log_index[0, self.problem.index_labels["source"] == source])


@pytest.fixture(scope="module")
def base(shared):
    return Seen(shared, {})


def test_a_table_of_growth_stands_for_the_curve(shared, base):
    tabled = Seen(shared, {"growth": "growth", "moult": None})
    assert tabled.series["legal_biomass"] == approx(base.series["legal_biomass"], rel=1e-3)


def test_biology_by_year_goes_on_as_its_recent_mean(shared):
    seen = Seen(shared, {"m": "m", "biology_years": 3})
    assert seen.life.m[0, :-1, 0, 2] == approx((crabs.YEARS - 2000) / 100)
    assert seen.stock.m == approx(0.23) and seen.points["fmsy"] == approx(0.23)


def test_chen_and_watanabes_m_is_averaged_over_the_ages_of_a_class(shared):
    seen = Seen(shared, BY_AGE | {"m": {"maturity_age": 6, "longevity": 18}})
    key = seen.table("size_age_key").query("length == 100")
    survival = np.average(np.exp(-key["m_at_age"]), weights=key["share"])
    assert seen.life.m[0, 0, 0, 2] == approx(-np.log(survival)) and 0.3 < -np.log(survival) < 0.4


def test_recruits_enter_the_classes_that_are_named_or_those_of_their_age(shared):
    named = Seen(shared, {"recruitment.lengths": {80: 0.7, 100: 0.3}})
    assert named.life.entering[0, 0, :4] == approx([0.7, 0, 0.3, 0])
    entering = Seen(shared, BY_AGE | {"recruitment.age": 5}).life.entering[0, 0]
    assert entering @ crabs.MIDDLES == approx(190 * (1 - np.exp(-0.2 * 5.1)), abs=0.5)


def test_mean_years_set_the_recruits_of_forecasts_and_reference_points(shared):
    usual = Seen(shared, {"recruitment.sigma": 0.5})
    recent = Seen(shared, {"recruitment.sigma": 0.5, "recruitment.mean_years": [2022, 2024]})
    for name in ("r0", "b0", "msy"):
        assert recent.points[name] == approx(usual.points[name] / 2)
    deviations = [own.history.recruit_deviations[0, -1] for own in (recent, usual)]
    assert deviations == approx(0.5**2 / 2 + np.log([1, 0.5]))


def test_females_have_their_own_biology_and_are_never_kept(shared, base):
    females = {"share": 0.6, "m": 0.4, "growth": {"linf": 120, "k": 0.2, "moult_sd": 4}}
    seen = Seen(shared, {"females": females, "indices.trawl.of": "females"})
    assert seen.series["catch"] == approx(base.series["catch"])
    assert seen.series["recruitment"] == approx(base.series["recruitment"] / 0.4)
    numbers = seen.history.numbers[0, 0, 0, 1]
    assert numbers.sum() == approx(0.6 * seen.points["r0"] / -np.expm1(-0.4))
    assert seen.life.of_a_moult[0, :, 0, 0] == approx([0.009, 0.33], abs=0.005)
    surveyed = numbers * np.exp(-0.04) * crabs.ogive(90, 20) @ KG
    assert seen.predicted_of("trawl")[0] == approx(surveyed)


def test_the_fleet_may_keep_crabs_below_the_legal_size(shared, base):
    seen = Seen(shared, {"kept_from": 105})
    assert seen.life.retention[0, 0] == approx([0, 0, 0.5, 1, 1, 1, 1, 1], abs=1e-6)
    assert seen.series["legal_biomass"][0] == approx(base.series["legal_biomass"][0])
    assert (seen.series["exploitation"] > base.series["exploitation"]).all()
    all_but_fixed = Seen(shared, {"kept_from": {"mean": 120, "sd": 0.01}})
    assert all_but_fixed.life.retention[0, 0] == approx(1.0 * LEGAL, abs=1e-3)


def test_selectivity_and_season_change_in_their_years(shared, base):
    changes = {"selectivity": {2005: "fishery", 2015: "late"}, "season": {0: [0.5, 0.7], 2020: 0.1}}
    seen = Seen(shared, changes | {"selectivities.late": {"start": 95, "full": 135}})
    assert seen.series["exploitation"][:10] == approx(base.series["exploitation"][:10])
    assert seen.stock.selectivity[0] == approx([0, 0, 0.25, 0.5, 0.75, 1, 1, 1], abs=1e-6)
    legal = seen.history.numbers[0, 15, 0, 0] * np.exp(-0.02) * LEGAL @ KG
    assert seen.series["legal_biomass"][15] == approx(legal)


def test_errors_by_class_are_one_for_each(shared):
    seen = Seen(shared, {"process_error": 0.1, "process_error_by": "class"})
    assert len(seen.table("process_errors")) == len(crabs.YEARS) * len(LIMITS)


def test_fmsy_is_capped_by_the_proxy_that_is_named(shared):
    points = Seen(shared, {"spr": [40], "fmsy_proxy": "f40"}).points
    assert points["fmsy"] == approx(points["f40"]) and points["fmsy"] > crabs.M


def test_landings_in_numbers_are_fitted_as_numbers(shared, base):
    seen = Seen(shared, {"catch": None, "catch_numbers": "landed", "catch_error": 0.2})
    rows = seen.problem.layout.indices
    assert np.exp(rows.log_value[rows.is_landed]) == approx(250)
    assert rows.given_variance[rows.is_landed] == approx(0.04)
    kg = base.series["catch"] / seen.predicted_of("catch")
    assert kg.mean() == approx(base.points["mean_weight"])


def test_a_typical_effort_sets_the_catchability(shared):
    effort = {"typical": 50_000, "typical_f": 0.15, "sigma": 0.5}
    seen = Seen(shared, {"removals": "estimated", "effort": effort})
    assert seen.series["effort"] == approx(100_000)
    assert seen.misfits["effort"][0, :-1] == approx((np.log(2) / 0.5) ** 2 / 2)


def test_the_catch_curve_takes_its_periods_and_its_growth(shared):
    changes = {"catch_curve": {"periods": [[2005, 2009]], "linf": 170, "k": 0.3}}
    row = Seen(shared, changes).table("catch_curve").set_index("source").loc["trawl_lengths"]
    assert [row["last_year"], row["linf"], row["z"]] == approx([2009, 170, 0.3 * row["z_k"]])


REFUSED = {
    "legal_size: the classes begin at 80": {"legal_size": 12},
    "a crab weighs from": {"length_weight.a": 5e-3},
    "do not suit classes from 80": {"growth.linf": 19},
    "do not meet the model's classes": {"compositions.cm": {}},
    "no class begins at 95": {"m": {80: 0.3, 95: 0.2}},
    "it reaches 80": {"moult": 80},
    "Give a share: 0.2 is 20%": {"discard_mortality": 20},
    "the size-age key needs this": {"m": {"maturity_age": 6, "longevity": 18}},
    "`ricker` needs it": {"recruitment.curve": "ricker", "recruitment.age": 3} | BY_AGE,
    "the model has no females": {"indices.trawl.of": "females"},
    "a survey has a selectivity": {"indices.pots.timing": 0.1},
    "the catch sets each year's F": {"effort.typical": 1e5},
    "the start is unfished": {"start_f": 0.2},
    "nothing sets the size of the stock": {"removals": "estimated", "indices.trawl.q": None},
    "both as a mass and in numbers": {"catch_numbers": "landed"},
    "the model has no year 1998": {"extra_mortality": {1998: 0.5}},
    "does not say whether it counts or weighs": {"data.pots.unit": None},
    "there are catches before that": {"years": [2015, 2024]},
    "kept_from: a length of 12 does not suit": {"kept_from": 12},
    "moult.l50: a length of 1400": {"moult.l50": 1400},
    "selectivities.net: a length of 9": {"selectivities.net.l50": 9},
    "base.m: at a rate of 20": {"m": 20},
    "extra_mortality.2010: at a rate of 80": {"extra_mortality": {2010: 80}},
    "no lengths are fitted from 1990": {"catch_curve.periods": [[1990, 1995]]},
    "no biology is a table by year": {"biology_years": 3},
    "`normal` has no such key": {"sampler.proposals": 5000},
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_faulty_setting_is_named_by_the_check(shared, capsys, message):
    with_changes(shared, REFUSED[message])
    assert main(["check", str(shared.folder)]) == 1
    assert message in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "text, message",
    [
        ("length,90,105\n90,0.2,0\n105,0.8,1\n", "line 3.*a crab shrinks"),
        ("length,90,105\n90,20,80\n105,0,100\n", "line 2.*add up to 100"),
        ("from,to,p\n90,90,0.2\n90,105,0.8\n90,105,0.8\n", "line 4"),
    ],
)
def test_a_faulty_matrix_of_growth_is_refused(project, text, message):
    with pytest.raises(InputErrors, match=message):
        read(project.write("growth.csv", text), "growth_matrix")


def test_discards_in_numbers_are_not_passed_over_in_silence(project):
    path = project.write("numbers.csv", "year,landings,discards\n2020,500,70\n2021,400,60\n")
    with pytest.raises((InputError, InputErrors), match="'discards' would not be read"):
        read(path, "catch_numbers", unit="thousands")
    table = read(path, "catch_numbers", unit="thousands", columns={"value": "landings"}).table
    assert table.rows["value"].tolist() == [500, 400]
