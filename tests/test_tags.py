"""Tables of tags, and the Petersen estimate."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, read
from integrated_helpers import TRUE_SELECTIVITY, M, simulate
from pytest import approx

from baranov.errors import InputError, InputErrors
from baranov.indices.methods import compute_index
from baranov.tables import Table

TOOTHFISH = ROOT / "data/raw/toothfish"
NAMES = {"method": "petersen", "releases": "r", "recaptures": "r", "catch": "c"}


def petersen(tables, **keys):
    return compute_index(NAMES | keys, tables)


def as_tables(**rows):
    kinds = {"catch": "catch", "releases": "tag_releases", "recaptures": "tag_recaptures"}
    return {key: Table(kind, "t", pd.DataFrame(rows[key])) for key, kind in kinds.items()}


def by_hand(**changes):
    rows = {
        "catch": {
            "year": [2001, 2002, 2002],
            "type": ["landings"] * 2 + ["unreported"],
            "catch": [90, 100, 50],
        },
        "releases": {"year": [2001], "number": [1000]},
        "recaptures": {"release_year": [2001] * 2, "year": [2001, 2002], "number": [8, 19]},
    }
    return as_tables(**rows | changes)


def test_the_petersen_estimate_worked_through():
    keys = {"m": 0.2, "shedding": 0.1, "survival": 0.9, "detection": 0.8, "scanned_share": 0.5}
    row = petersen(by_hand(), overdispersion=2, **keys).series.iloc[0]
    assert row["value"] == approx((900 - 8 / 0.4) * np.exp(-0.3) * 100 * 0.4 / 20)
    assert row[["year", "cv", "n"]].tolist() == approx([2002, np.sqrt(2 / 21), 19])
    assert row["lower"] * row["upper"] == approx(row["value"] ** 2)


def test_the_correction_for_selectivity_finds_the_vulnerable_biomass():
    rows, _ = simulate(tags_a_year=20_000)
    truth = rows["catch"].set_index("year")["catch"][2005] / 0.12
    keys = {"m": M, "survival": 0.9, "shedding": 0.06}
    gear = dict(zip(("peak", "left", "right"), TRUE_SELECTIVITY["late"], strict=True))
    growth = {"linf": 1946, "k": 0.066, "t0": -0.21}
    plain, corrected = (
        petersen(as_tables(**rows), **keys, **more).series["value"].iloc[-1]
        for more in ({}, {"selectivity": gear, "growth": growth})
    )
    assert corrected == approx(truth, rel=0.06) and plain > 1.3 * truth


def test_the_toothfish_tags():
    kinds = {"releases": "tag_releases", "recaptures": "tag_recaptures", "scanned": "tag_scans"}
    tables = {key: read(TOOTHFISH / f"{key}.csv", kind).table for key, kind in kinds.items()}
    tables["catch"] = read(TOOTHFISH / "catch.csv", "catch", unit="t").table
    result = petersen(tables, scanned="s", m=0.165, survival=0.9, shedding=0.06)
    # With no correction for selectivity, the report's Tables 5, 7 and 8 give about 63,000 t.
    assert result.series["value"].iloc[-1] == approx(63_000, rel=0.04)
    # The report's interval for 2005 is 54,105 t ± 9,336.
    assert 1.96 * result.series["cv"].iloc[-1] == approx(9336 / 54_105, rel=1e-3)
    moves = result.details["movement"].set_index(["release_area", "recapture_area"])
    assert moves["recaptured"][moves["has_moved"]].sum() == 4
    row = moves.loc["South", "East"]
    assert row[["released", "recaptured", "share", "scanned"]].tolist() == approx(
        [762, 2, 2 / 28, 149_346]
    )


def test_a_year_that_is_absent_is_not_taken_for_one_without_recaptures():
    catch = {"year": range(2001, 2005), "catch": [100] * 4}
    returns = {"release_year": [2001] * 2, "year": [2002, 2004], "number": [20, 0]}
    result = petersen(by_hand(catch=catch, recaptures=returns), m=0.2)
    assert result.series["year"].tolist() == [2002, 2004]
    few, absent = result.summary["warnings"]
    assert "too low in 2004" in few and "no recaptures in 2003" in absent


def test_recaptures_of_fish_never_released_stop_the_run():
    with pytest.raises(InputError, match="3 fish of 1999 are recaptured, of 0 released"):
        petersen(by_hand(recaptures={"release_year": [1999], "year": [2002], "number": [3]}), m=0.2)


def test_a_table_of_one_row_a_fish_with_russian_headers(tmp_path):
    text = "Год мечения;Год поимки;Длина, см\n2001;2003;71,5\n2001;2003;71,5\n2002;2003;\n"
    (path := tmp_path / "tags.csv").write_text(text, encoding="utf-8")
    rows = read(path, "tag_recaptures").table.rows
    assert rows[["release_year", "year", "number"]].to_numpy().tolist() == [
        [2001, 2003, 1],
        [2001, 2003, 1],
        [2002, 2003, 1],
    ]
    assert rows["length"].tolist() == approx([71.5, 71.5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "row, words",
    [
        ("2003,2001,1", "recaptured before its release"),
        ("2001,2003,", "the number is missing"),
        (",2003,1", "four-digit year"),
    ],
)
def test_a_faulty_recapture_is_never_dropped(tmp_path, row, words):
    (path := tmp_path / "tags.csv").write_text(f"release_year,year,number\n2001,2002,4\n{row}\n")
    with pytest.raises((InputError, InputErrors), match=f"line 3.*{words}"):
        read(path, "tag_recaptures")
