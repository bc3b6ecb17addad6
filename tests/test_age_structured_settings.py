"""Each setting of `integrated` takes effect, and a faulty one is refused."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import Project, changed
from integrated_helpers import (
    AT_TRUTH,
    add_tagged_stock,
    at_priors,
    observed,
    simulate,
)
from pytest import approx

from baranov.cli import main


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    """With further tables, for settings to name."""
    project = Project(tmp_path_factory.mktemp("tagged"))
    years = np.repeat(np.arange(1985, 2006), 35)
    cells = pd.DataFrame({"year": years, "age": np.tile(np.arange(1, 36), 21)})
    project.write("m.csv", cells.assign(value=0.1 + 0.005 * (years - 1985)))
    project.write(
        "ages.csv", cells.query("3 <= age <= 9").assign(value=lambda r: 1e4 / r["age"], cv=0.3)
    )
    project.write("scans.csv", "year,number\n2004,300000\n")
    project.write("cm.csv", simulate()[0]["lengths"].assign(length=lambda r: r["length"] / 10))
    project.write("cut.csv", simulate()[0]["lengths"].query("length >= 800"))
    kinds = {
        "cut": "by_length",
        "m": "by_age",
        "ages": "by_age",
        "scans": "tag_scans",
        "cm": "by_length",
    }
    add_tagged_stock(
        project,
        AT_TRUTH | {f"data.{n}": {"kind": k, "files": f"{n}.csv"} for n, k in kinds.items()},
    )
    return project, yaml.safe_load((project.folder / "config/stocks/tagged.yaml").read_text())


def with_keys(tagged, keys):
    project, settings = tagged
    project.stock("tagged", changed(settings, {f"models.base.{k}": v for k, v in keys.items()}))
    return project


def fingerprint(project):
    problem = observed(project)[1]
    layout, logs, predicted, draws = at_priors(problem)
    figures = [*problem.objective_parts(layout, logs, predicted).values(), len(draws.parameters)]
    return [*figures, draws.parameters["msy", ""][0], draws.series["f"][0, -2]]


CPUE, AGES, LENGTHS = "indices.cpue", "indices.ages", "compositions.lengths"
BY_NAME = {"indices": {"cpue": {}}}
SURVEY = {"indices": {"ages": {"timing": 0.1}}}
MOVES = [
    ({}, "ages", [1, 25]),
    ({}, "seasons", [2, 6, 4]),
    ({}, "spawning", 0.1),
    ({}, "m", "m"),
    ({"m": "m"}, "biology_years", 1),
    ({"fleets.late.selectivity": {1998: "early", 2003: "late"}}, "selectivity_years", 5),
    ({}, "catch_weights", {1: 0.5, **{age: age for age in range(2, 36)}}),
    ({}, "growth.cv", 0.15),
    ({}, "fbar", [6, 12]),
    ({}, "spr", [30, 50]),
    ({}, "max_exploitation", 0.05),
    ({"max_exploitation": 0.05}, "catch_penalty", 10),
    ({}, "fleets.late.season", 3),
    ({}, "fleets.late.selectivity", {1998: "late", 2006: "early"}),
    ({}, "fleets.early.selectivity", {1985: "early", 1990: "late"}),
    ({}, "selectivities.late", {"by": "length", "values": {500: 0, 700: 1}}),
    ({"selectivities.late": {"values": {5: 0, 7: 1}}}, "selectivities.late.by", "exact_age"),
    ({}, "recruitment.steepness", 0.5),
    ({}, "recruitment.deviations", [1990, 1995]),
    ({"recruitment.deviations": True}, "recruitment.sigma", 0.3),
    ({}, "start", "estimated"),
    ({}, "catch_error", 0.1),
    ({"catch_error": 0.1}, "weights.catch", 2),
    *(({}, f"weights.{name}", 2) for name in ("cpue", "lengths", "tags")),
    ({}, "leave_out", ["lengths"]),
    *(
        (BY_NAME, f"{CPUE}.{key}", value)
        for key, value in {
            "fleet": "late",
            "years": [1990, 2005],
            "leave_out_years": [1993],
            "measures": "ssb",
            "timing": 0.2,
            "ages": [8, 20],
            "q": 1e-4,
            "extra_error": 0.5,
            "given_cv": False,
        }.items()
    ),
    *(
        (SURVEY, f"{AGES}.{key}", value)
        for key, value in {"selectivity": "late", "ages": [4, 6], "plus_group": True}.items()
    ),
    ({}, f"{LENGTHS}.sample_size", 40),
    ({}, f"{LENGTHS}.fleet", "late"),
    ({}, "compositions.ages", {"selectivity": "early", "timing": 0.1}),
    *(
        ({}, f"tags.{key}", value)
        for key, value in {
            "scanned": "scans",
            "scanned_share": 0.5,
            "survival": 0.7,
            "shedding": 0.2,
            "detection": 0.8,
            "growth_check": 1.5,
            "years": [2004, 2005],
            "leave_out_years": [2004],
            "most_years_at_liberty": 2,
            "overdispersion": 3,
            "length_bin": 200,
        }.items()
    ),
]


@pytest.mark.parametrize("context, key, value", MOVES, ids=[move[1] for move in MOVES])
def test_every_setting_moves_the_result(tagged, context, key, value):
    before = fingerprint(with_keys(tagged, context))
    after = fingerprint(with_keys(tagged, context | {key: value}))
    assert np.isfinite(after).all() and after != approx(before, rel=1e-6)


@pytest.mark.parametrize(
    "keys, words",
    [
        (
            {"compositions": ["cm"]},
            "compositions.cm: the mean length of 1992 is .* Give both in one unit",
        ),
        ({"maturity_at_length": {78: 0, 108: 1}}, "maturity_at_length: .* the unit of growth"),
        ({"length_weight.a": 2.5e-2}, "length_weight: the oldest fish weigh"),
        (
            {"fleets.late.first_year": 1995},
            "fleets: the catch in 1995 could be that of early, late",
        ),
        ({"fleets.late.first_year": 2000}, "the catch in 1998 could be that of no fleet"),
        ({"fleets.late.labels": ["pots"]}, "fleets.late.labels: the catch has no fleet pots"),
        ({"fleets.late.season": None}, "fleets.late.season: the year has 3 seasons"),
        ({"fleets.late.selectivity": {2000: "late"}}, "fishes in 1998, before its first block"),
        ({"fleets.late.last_year": 2010}, "last_year: a forecast keeps the fleets as they are"),
        (
            {"selectivities.late": {"values": {5: 0, 7: 100}}},
            "highest value that is a number is 100",
        ),
        ({"selectivities.late": {"values": {550: 0.1, 800: 1}}}, "outside the ages of the fish"),
        ({"selectivities.late": {"by": "length", "values": {55: 0, 80: 1}}}, "outside the lengths"),
        ({"selectivities.late": {"a50": 650}}, "late.a50: it lies beyond the model's last age"),
        ({"selectivities.late.floor": {"uniform": [2, 3]}}, "the floor is above the peak"),
        ({"weights.cpeu": 2}, "weights.cpeu: no source has this name"),
        ({"indices": ["ages"]}, "indices.ages: ages has no time of year"),
        ({"indices": {"cpue": {"leave_out_years": [1893]}}}, "the series has nothing in 1893"),
        ({"recruitment.deviations": [1950, 1960]}, "the catch series runs from 1985 to 2005"),
        ({"recruitment.steepness": 0.2}, "steepness is above 0.2"),
        ({"sampler.draws": 100}, "sampler: only `nuts` has a sampler"),
        ({"fbar": [30, 40]}, "fbar: the model has ages 1 to 35"),
        (dict.fromkeys(["indices", "compositions", "tags", "b0"]), "there is nothing to fit"),
    ],
)
def test_check_finds_faulty_settings(tagged, capsys, keys, words):
    assert main(["check", str(with_keys(tagged, keys).folder)]) == 1
    assert re.search(words, "".join(capsys.readouterr()))


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"compositions": ["cut"]}, "The first class of compositions.cut has"),
        ({"m": "m"}, "With that of 1985, the same recruits give an unfished SSB of"),
        ({"growth": {"lengths": {1: 150, 12: 1100}}}, "growth.lengths end at age 12"),
    ],
)
def test_check_warns_of_doubtful_settings(tagged, capsys, keys, words):
    assert main(["check", str(with_keys(tagged, keys).folder)]) == 0
    assert words in capsys.readouterr().out
