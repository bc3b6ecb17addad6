"""Status and advice with no model, worked by hand."""

import pandas as pd
import pytest
import yaml
from helpers import changed
from page_helpers import check_handouts
from pytest import approx

from baranov.cli import main

YEARS = range(2015, 2025)
# r is 9 / 10; Itrigger is 1.4 * 5, so b is 1.
INDEX = [20, 5, 8, 10, 16, 12, 10, 8, 10, 8]
# Lc is 20 and LF=M is 30 with an L∞ of 60. Mean lengths from Lc up are 32 and then 27.
LENGTHS = {2023: [5, 30, 20, 50], 2024: [5, 50, 30, 20]}
BY_LENGTH = {"lengths": "lengths", "linf": 60}


def stock(project, changes=None, index=INDEX):
    rows = [(y, 10 * (n + 1), v) for y, own in LENGTHS.items() for n, v in enumerate(own)]
    project.write("lengths.csv", pd.DataFrame(rows, columns=["year", "length", "value"]))
    project.write("index.csv", pd.DataFrame({"year": YEARS, "value": index, "cv": 0.2}))
    project.write("catch.csv", pd.DataFrame({"year": YEARS, "catch": range(1100, 2100, 100)}))
    kinds = {"index": "index", "catch": "catch", "lengths": "by_length"}
    data = {name: {"kind": kind, "files": f"{name}.csv"} for name, kind in kinds.items()}
    settings = {"data": data, "advice": {"previous_advice": 1742}}
    project.stock("ray", changed(settings, changes or {}))


def advice(project, changes=None, index=INDEX):
    stock(project, changes, index)
    assert project.run_here() is None
    return project.result("ray/advice.json")


FALLEN, RISEN = [*INDEX[:-2], 4, 2], [*INDEX[:-2], 30, 30]


@pytest.mark.parametrize(
    "rule, index, tac",
    [
        ("2_over_3", INDEX, 1742 * 0.9),
        ("2-over-3", FALLEN, 1742 * 0.8),
        ({"kind": "2_over_3", "buffer": True}, RISEN, 1742 * 1.2 * 0.8),
        ("rb", INDEX, 1219.4),
        ("rb", RISEN, 1742 * 1.2),
        ("rb", FALLEN, 1742 * 0.3 / 1.4 * 0.5),
        ({"kind": "rb", "trigger": 10, "multiplier": 0.6}, INDEX, 1742 * 0.9 * 0.8 * 0.6),
        ({"kind": "rfb", "growth_k": 0.1, **BY_LENGTH}, INDEX, 1742 * 0.9 * 0.9 * 0.95),
        ({"kind": "rfb", "growth_k": 0.2, **BY_LENGTH}, INDEX, 1742 * 0.9 * 0.9 * 0.9),
        (
            {"kind": "rfb", "growth_k": 0.1, "linf": 60, "lc": 20, "mean_lengths": {2024: 22.84}},
            INDEX,
            1219.4,
        ),
        ({"kind": "chr", "trigger": 10, **BY_LENGTH}, INDEX, 8 * (1900 / 10) * 0.8 * 0.5),
        ({"kind": "chr", "harvest_rate": 400}, INDEX, 8 * 400 * 0.5),
        ({"kind": "chr", "harvest_rate": 900}, INDEX, 1742 * 1.2),
    ],
)
def test_the_ices_rules_and_their_caps(project, rule, index, tac):
    assert advice(project, {"advice.rule": rule}, index)["tac"] == approx(tac)


@pytest.mark.parametrize(
    "changes, index, tac, warning",
    [
        (
            {"advice.previous_advice": None},
            INDEX,
            1900 * 0.9,
            "starts from the mean catch of 2022-2024",
        ),
        ({"advice.previous_advice": 1.742}, INDEX, 1.742 * 0.9, "Check its unit"),
        ({}, [*INDEX[:7], None, 10, 8], 1742 * 9 / 11, "The index lacks 2022"),
        ({}, [*INDEX[:5], None, None, None, 10, 8], None, "no value above zero in 2020-2022"),
        ({}, FALLEN, 1742 * 0.8, "at or below its limit"),
        ({"advice.rule": "rb"}, FALLEN, 1742 * 0.3 / 1.4 * 0.5, "lifts the cap on change"),
        (
            {"advice.rule": {"kind": "rb", "trigger": 8000}},
            INDEX,
            1742 * 0.9e-3 / 2,
            "trigger is 8,000, far",
        ),
        (
            {"advice.rule": {"kind": "chr", "harvest_rate": 2e5, "trigger": 10}},
            INDEX,
            8 * 2e5 * 0.8 / 2,
            "harvest_rate is 200,000, far",
        ),
        ({"trends.target": 2020}, INDEX, 1742 * 0.9, "trends.target is 2,020, far outside"),
        ({"advice.year": 2029}, INDEX, 1742 * 0.9, "The last year of the index is 2024"),
        (
            {"advice.rule": {"kind": "chr", **BY_LENGTH, "linf": 90}},
            INDEX,
            None,
            "no year with an index",
        ),
        (
            {"advice.rule": {"kind": "rfb", "growth_k": 0.4, **BY_LENGTH}},
            INDEX,
            1742 * 0.9**3,
            "was tested for a growth rate",
        ),
    ],
)
def test_what_a_rule_warns_of(project, capsys, changes, index, tac, warning):
    found = advice(project, changes, index)
    assert found["tac"] == (tac and approx(tac)) and warning in " ".join(found["warnings"])
    assert main(["check", str(project.folder)]) == 0 and warning in capsys.readouterr().out


def test_points_from_periods_and_groups_of_lengths(project):
    trends = {"target": [2018, 2020], "limit": "minimum", "exploitation_target": [2015, 2016]}
    trends |= {"composition": "lengths", "groups": {"small": {"max": 20}, "large": {"min": 30}}}
    advice(project, {"trends": trends})
    points = project.result("ray/trends/points.csv").query("used")
    assert list(points["value"]) == approx([38 / 3, 5, (1100 / 20 + 1200 / 5) / 2])
    assert list(project.result("ray/trends/groups.csv")["value"]) == [35, 55, 70, 50]
    assert project.result("ray/trends.json")["zone"] == "below its target"


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"advice.rule": "logistic"}, "key advice.rule: the logistic rule needs a model"),
        ({"advice.percentile": 35}, "key advice.percentile: the rule 2_over_3 follows the index"),
        ({"advice.rule": {"kind": "rfb", "linf": 60}}, "key advice.rule.lengths: the rule needs"),
        (
            {"advice.rule": {"kind": "chr", **BY_LENGTH, "linf": 600}},
            "key advice.rule.linf: mean len",
        ),
        ({"data.other": {"kind": "index", "files": "index.csv"}}, "Name one of: index, other"),
        (
            {"trends.target": [1990, 1995]},
            "key trends.target: the series has no value in 1990-1995",
        ),
        ({"trends.limit": 15}, "key trends.limit: the limit, 15, is above the target, 10"),
        ({"trends.index": "index.north"}, "key trends.index: index has no series 'north'"),
    ],
)
def test_a_mistake_gets_one_message_from_check_and_from_the_run(project, capsys, changes, message):
    stock(project, changes)
    assert main(["check", str(project.folder)]) == 1
    assert capsys.readouterr().out.count(message) == 1 and message in project.run_here()


def test_an_index_and_catches_give_advice_and_a_report(project):
    rule = {"kind": "rfb", "growth_k": 0.1, **BY_LENGTH}
    stock(project, {"advice.rule": rule, "sensitivities.rb": {"advice.rule": "rb"}})
    assert "ray: The TAC for 2025 is 1,340 t." in project.snakemake()
    page = project.page_text("ray/report.html")
    for text in (
        "below its target",
        "Catch over index",
        "Mean length over LF=M",
        "lc: 20, trigger: 7",
    ):
        assert text in page
    assert "retrospective.html" not in page + project.result("ray/sensitivity.html")
    assert list(project.result("ray/sensitivity.csv")["tac"]) == approx([1340.469, 1219.4])
    assert project.result("index.csv")["tac"][0] == approx(1340.469)
    check_handouts(project, "ray", "rfb")


def test_a_stock_with_a_model_may_still_follow_its_index(project):
    changes = {"advice": {"rule": "rb", "previous_tac": 700}, "retrospective.peels": 1}
    changes["sensitivities"] = {
        "fox": {"models.base.curve": "fox"},
        "ruled": {"advice.rule": "linear"},
    }
    project.add_simulated("cod", changes)
    assert project.run_here(skip=()) is None
    assert project.result("cod/advice.json")["tac"] == approx(490)
    runs = project.result("cod/sensitivity.csv").set_index("run")
    assert list(runs["tac"].notna()) == [True, False, False, True]
    assert list(runs["msy"].notna()) == [False, True, True, True]


def test_a_survey_gives_both_the_index_and_its_groups_of_lengths(project):
    main(["init", str(project.folder), "--example", "pollock"])
    example = yaml.safe_load((project.folder / "config/stocks/pollock.yaml").read_text("utf-8"))
    unused = dict.fromkeys(("data.reports", "data.vessels", "data.published", "indices.cpue"))
    settings = changed({key: example[key] for key in ("unit", "data", "indices")}, unused)
    groups = {"young": {"max": 35}, "old": {"min": 36}}
    project.stock("pollock", settings | {"trends": {"composition": "survey", "groups": groups}})
    assert main(["check", str(project.folder)]) == 0 and project.run_here() is None
    parts, whole = (
        project.result(f"pollock/{name}.csv").groupby("year")["value"].sum()
        for name in ("trends/groups", "indices/survey/lengths")
    )
    assert list(parts) == approx(list(whole))
    assert project.result("pollock/trends.json")["i_target"] == approx(
        project.result("pollock/indices/survey.csv")["value"].max() / 2
    )
