"""Whole projects with awkward survey files, whose right index is known from their arithmetic."""

import shutil

import pytest
from helpers import ROOT
from pytest import approx

# Folder, index, its value in each year, and words of a warning that it must give.
CASES = [
    # 2,300 kg were weighed, with 800 fish, and one more fish was only counted.
    ("part-weighed", "s/indices/survey", [2.5 * 2300 * 801 / 800], "Part of the catch"),
    ("zero-weight", "s/indices/survey", [1000], "read as not weighed"),
    ("repeated-haul-rows", "s/indices/survey", [2000], "4 rows repeat an earlier row"),
    ("redrawn-strata", "s/indices/survey", [1000] * 8, ""),
    ("datras-new-names", "cod/indices/q1", [10, 10], ""),
    ("datras-presence-only", "s/indices/w", [20], "only as present"),
    ("datras-presence-only", "s/indices/n", [40], "only as present"),
    ("datras-type-p", "cod/indices/q1", [10, 10], ""),
]


@pytest.mark.parametrize("case, index, values, words", CASES)
def test_case(project, case, index, values, words):
    shutil.copytree(ROOT / "tests/cases" / case, project.folder, dirs_exist_ok=True)
    assert project.run_here() is None
    assert project.result(f"{index}.csv")["value"].tolist() == approx(values)
    summaries = [project.result(name) for name in project.snapshot() if name.endswith(".json")]
    warnings = " ".join(text for own in summaries for text in own.get("warnings", []))
    assert words in warnings if words else not warnings
