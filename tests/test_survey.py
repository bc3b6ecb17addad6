import gzip
import json

import numpy as np
import pandas as pd
import pytest
from helpers import POLLOCK, read
from pytest import approx
from scipy import stats
from survey_helpers import KINDS, estimate

from baranov.errors import InputError, InputErrors

CASES = ["aleutian-pacific-cod", "northern-bering-sea", "queen-charlotte-sound-2015"]


def test_every_reference_case_is_listed(reference):
    assert {path.name for path in (reference / "survey").iterdir()} == {
        *CASES,
        "datras-bits-2009-cod",
    }


@pytest.mark.parametrize("case", CASES)
def test_reference_surveys(reference, case):
    folder = reference / "survey" / case
    files = {"hauls": "hauls.csv", "catches": "catch.csv", "strata": "strata.csv"}
    tables = {key: read(folder / file, KINDS[key]).table for key, file in files.items()}
    expected = json.loads((folder / "expected.json").read_text())
    tolerances, strata = (
        expected["tolerances"],
        pd.read_csv(folder / "expected_strata.csv", dtype={"stratum": str}),
    )
    for species, wanted in pd.DataFrame(expected["totals"]).groupby("species"):
        result = estimate(tables, species=species)
        assert all("single haul" in text for text in result.summary["warnings"])
        series, ours = result.series, result.details["strata"]
        assert (
            series[["year", "n"]].to_numpy().tolist()
            == wanted[["year", "n_hauls"]].to_numpy().tolist()
        )
        assert series["value"].tolist() == approx(
            wanted["biomass_t"].tolist(), rel=tolerances["biomass_rel"]
        )
        assert series["cv"].tolist() == approx(wanted["cv"].tolist(), abs=tolerances["cv_abs"])
        single = (ours["status"] == "single haul").groupby(ours["year"]).sum()
        assert single.tolist() == wanted["n_single_haul_strata"].tolist()
        assert any("single haul" in text for text in result.summary["warnings"]) == single.any()
        for row, (value, cv) in zip(
            wanted.to_dict("records"), series[["value", "cv"]].to_numpy(), strict=True
        ):
            if row.get("matches_published", True) is True:
                assert value == approx(
                    row["published_biomass_t"], rel=tolerances["published_biomass_rel"]
                )
                assert cv == approx(row["published_cv"], abs=tolerances["published_cv_abs"])
        both = strata[strata["species"] == species].merge(ours, on=["year", "stratum"], how="outer")
        assert (both["n"] == both["n_hauls"]).all() and (
            both["positive"] == both["n_positive"]
        ).all()
        assert both["total"].tolist() == approx(
            both["biomass_t"].tolist(), rel=tolerances["biomass_rel"]
        )
        assert both["variance"].tolist() == approx(
            both["variance_t2"].fillna(0).tolist(), rel=tolerances["variance_rel"]
        )


def test_the_datras_reference(reference):
    folder = reference / "survey/datras-bits-2009-cod"
    expected = json.loads((folder / "expected.json").read_text())
    tolerance = expected["tolerances"]["values_rel"]
    ingested = read(folder / "exchange.csv.gz", "datras", stock_unit="kg")
    assert ingested.summary["files"][0]["records"] == expected["records"]
    tables, cod = {"hauls": ingested.table}, {"species": 164712, "quantity": "numbers"}
    wanted = pd.read_csv(
        folder / "expected_hauls.csv",
        dtype=dict.fromkeys(["Year", "Quarter", "StNo", "HaulNo"], str),
    )
    wanted.index = wanted.iloc[:, :7].agg(":".join, axis=1)
    result = estimate(tables, **cod)
    hauls = result.details["hauls"].set_index("haul")
    assert len(hauls) == expected["valid_hauls"]
    hauls = hauls.loc[wanted.index].assign(measured=lambda h: h["density"].mask(h["effort_filled"]))
    pairs = {
        "number": "number",
        "catch": "weight_kg",
        "mean_length": "mean_length_cm",
        "swept_area": "door_swept_km2",
        "measured": "number_per_km2",
    }
    for ours, theirs in pairs.items():
        assert hauls[ours].tolist() == approx(
            wanted[theirs].tolist(), rel=tolerance, nan_ok=True
        ), ours
    assert "The swept area of 316 hauls is estimated" in result.summary["warnings"][0]
    # One of the three has 8,839 cod, most of them over 35 cm, that weigh 238 kg in all.
    assert "The weight of 3 hauls is impossible" in result.summary["warnings"][-1]
    for quarter in expected["by_quarter"]:
        result = estimate(tables, per="hour", keep={"quarter": quarter["Quarter"]}, **cod)
        mean = approx(quarter["mean_number_per_hour"], rel=tolerance)
        assert result.series[["n", "value", "unit"]].to_numpy().tolist() == [
            [quarter["hauls"], mean, "individuals/hour"]
        ]
        assert [result.details[name]["value"].sum() for name in ("lengths", "ages")] == [mean, mean]


EXCHANGE = """\
RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCode,SpecVal,Sex,TotalNo,CatIdentifier,SubFactor,CatCatchWgt,LngtCode,LngtClas,HLNoAtLngt
HL,1,X,S,G,-9,1,2009,7,1,-9,10,1,2,4000,.,305,3
HL,1,X,S,G,-9,1,2009,7,1,-9,10,1,2,4000,1,40,2
HL,1,X,S,G,-9,2,2009,7,4,-9,12,1,-9,-9,-9,-9,-9
RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,month,Day,HaulDur,ShootLat,ShootLong,StatRec,HaulVal,StdSpecRecCode,BycSpecRecCode,DataType,Distance,DoorSpread,WingSpread
HH,1,X,S,G,-9,1,2009,3,1,30,55,-9,49E6,V,1,1,C,2000,50,20
HH,1,X,S,G,-9,2,2009,3,1,30,55,-8,49E6,V,1,1,R,-9,-9.0,-9
HH,1,X,S,G,-9,3,2009,3,1,30,55,-8,49E6,V,0,0,R,2000,50,20
HH,1,X,S,G,-9,4,2009,3,1,0,55,-8,49E6,N,1,1,-9,-9,-9,-9
"""


def test_the_traps_of_datras(tmp_path):
    (tmp_path / "a.csv").write_text(EXCHANGE)
    (tmp_path / "b.csv.gz").write_bytes(gzip.compress(EXCHANGE.encode()))
    table = read(
        tmp_path / "*", "datras", stock_unit="kg", validity=["V", "N"], spread="wing"
    ).table
    assert set(table.rows["rectangle"].dropna()) == {"49E6"}
    result = estimate({"hauls": table}, quantity="numbers")
    hauls = result.details["hauls"]
    assert hauls["number"].tolist() == [5, 12, 0] and hauls["catch"][0] == 2
    assert hauls["density"].tolist() == approx([125, 300, 0])
    assert (hauls["longitude"][0], hauls["mean_length"][0]) == (-9, approx(34.3))
    assert result.details["left_out"]["reason"].tolist() == [
        "the species would not have been recorded"
    ]
    (tmp_path / "a.csv").write_text(EXCHANGE.replace(",40,2", ",40"))
    with pytest.raises(InputErrors, match=r"a\.csv, line 3"):
        read(tmp_path / "a.csv", "datras")


WORKED = {
    "strata": "stratum,area\nA,100\nB,50\n",
    "hauls": "haul,year,stratum,distance_km,spread\n1,2020,A,1,100\n2,2020,A,2,100\n"
    "3,2020,b,1,100\n4,2020,B,1,100\n",
    "catches": "haul,species,catch,number\n1,cod,1,10\n2,cod,6,40\n3,cod,2,20\n4,ling,5,1\n",
    "lengths": "haul,20,30,40\n1,5,0,0\n2,0,1,1\n",
    "ages": "year,length,age\n2020,20,1\n2020,21,1\n2020,35,1\n2020,31,2\n2020,39,2\n2020,30,2\n",
}


@pytest.fixture
def worked(tmp_path):
    def compute(changes=None, **settings):
        for key, text in (WORKED | (changes or {})).items():
            (tmp_path / f"{key}.csv").write_text(text)
        tables = {key: read(tmp_path / f"{key}.csv", kind).table for key, kind in KINDS.items()}
        return estimate(tables, **{"species": "cod", "length_bin": 10} | settings)

    return compute


def test_a_worked_survey(worked):
    # Densities are 10 and 30 in A, and 20 and 0 in B.
    result = worked()
    assert result.series.loc[0, ["value", "cv"]].tolist() == approx(
        [2500, np.hypot(1000, 500) / 2500]
    )
    assert worked(catchability=0.5).series["value"][0] == approx(5000)
    assert worked(quantity="numbers").series["value"][0] == approx(20_000)
    assert worked(keep={"stratum": "A"}).series["value"][0] == approx(2000)
    # Haul 1 stands for 100 fish a km² and haul 2 for 200; B takes the lengths of A.
    assert result.details["lengths"]["value"].tolist() == approx([20_000 / 3] * 3)
    assert result.details["ages"]["value"].tolist() == approx([10_000, 10_000])
    assert len([text for text in result.summary["warnings"] if "over 10%" in text]) == 2


def more_years(years, in_b):
    hauls = [
        (10 * y + n, y, s, 1, 100)
        for y in years
        for n, s in enumerate("AABB")
        if s == "A" or y in in_b
    ]
    catches = [
        (haul, "cod", (1 + haul % 2) * (in_b[y] if s == "B" else y % 7 + 1), 9)
        for haul, y, s, *_ in hauls
    ]
    return {
        "hauls": pd.DataFrame(hauls).to_csv(
            index=False, header=["haul", "year", "stratum", "distance_km", "spread"]
        ),
        "catches": pd.DataFrame(catches).to_csv(
            index=False, header=["haul", "species", "catch", "number"]
        ),
        "lengths": "haul,length\n20200,20\n",
    }


def test_an_unsampled_stratum_is_filled_from_three_years_and_flagged(worked):
    changes = more_years(range(2016, 2025), {2016: 90, 2017: 1, 2018: 2, 2019: 6})
    result = worked(changes)
    b = result.details["strata"].query("stratum == 'B'").set_index("year")
    assert b["status"][4:].tolist() == ["filled"] * 3 + ["unsampled"] * 2
    assert b["total"][4:7].tolist() == approx([750 * 3, 750 * 4, 750 * 6])
    text = " ".join(result.summary["warnings"])
    assert (
        "filled from the 3 years before in 2020 (33.3% of the area)" in text
        and "not comparable in 2023" in text
    )
    assert worked(changes, fill_years=0).series["value"][4] == approx(
        result.series["value"][4] - 2250
    )
    assert result.details["ages"]["year"].unique().tolist() == [2020]


def test_cross_correlation(worked):
    in_b = dict(zip(range(2013, 2023), [3, 1, 4, 1, 5, 9, 2, 6, 5, 3], strict=True))
    table = worked(more_years(in_b, in_b)).details["correlations"].set_index("lag")
    a, b = [year % 7 for year in in_b], list(in_b.values())
    assert table.loc[0, ["r", "p"]].tolist() == approx(list(stats.pearsonr(a, b)))
    assert table.loc[1, ["r", "n"]].tolist() == approx([stats.pearsonr(a[:-1], b[1:])[0], 9])


def test_a_missing_swept_area_or_count_is_estimated_and_flagged(worked):
    changes = {
        "hauls": WORKED["hauls"].replace("2,100", "2,"),
        "catches": WORKED["catches"].replace("2,20", "2,"),
    }
    result = worked(changes, quantity="numbers")
    assert result.details["hauls"]["effort"][1] == approx(0.2)
    assert result.details["hauls"]["number"][2] == approx(2 * 50 / 7)
    assert len([text for text in result.summary["warnings"] if "is estimated" in text]) == 2
    assert worked(changes, fill_swept_area=False).series["n"][0] == 3


@pytest.mark.parametrize(
    "key, old, new, words",
    [
        ("catches", "3,cod", "33,cod", "catches.csv, line 4: haul 33 is not among the hauls"),
        ("catches", "3,cod,2", "3,cod,-2", "line 4: the catch is negative"),
        ("catches", "cod", "hake", "no row has cod"),
        ("hauls", "4,2020,B", "4,2020,C", "strata that have no area: C"),
        ("hauls", "4,2020", "3,2020", "line 5: the row repeats the haul"),
        ("hauls", "4,2020", "3,2021", "haul numbers repeat from year to year"),
        ("hauls", "distance_km", "swept_area", "which no trawl does"),
        ("hauls", "distance_km", "distance", "would be 1 m long"),
        ("strata", "B,50", "B,", "line 3: the area is missing"),
    ],
)
def test_refusals(worked, key, old, new, words):
    with pytest.raises((InputError, InputErrors), match=words):
        worked(
            {
                key: WORKED[key]
                .replace(old, new)
                .replace("swept_area,spread\n1,2020,A,1", "swept_area,x\n1,2020,A,4")
            }
        )


def test_the_examples_survey_covers_its_true_biomass():
    tables = {
        key: read(POLLOCK / f"simulated_survey/{key}.csv", kind, "kt").table
        for key, kind in KINDS.items()
    }
    series = estimate(tables, catchability=0.4, length_bin=4).series
    truth = pd.read_csv(POLLOCK / "published_index.csv")["value"] / 0.0124
    assert truth.between(series["lower"], series["upper"]).sum() >= 11
    assert (series["value"] / truth).mean() == approx(1, abs=0.1)


def test_what_would_quietly_shift_a_survey_is_a_warning(worked):
    result = worked(
        {"hauls": WORKED["hauls"].replace("4,2020,B", "4,2020,")}, species=["cod", "Gadus morua"]
    )
    assert result.summary["warnings"][:2] == [
        "No catch is of Gadus morua.",
        "1 hauls have no stratum, and are left out.",
    ]


def test_uncounted_catches_take_their_numbers_from_the_lengths(worked):
    result = worked(
        {"catches": "haul,species,catch\n1,cod,1\n2,cod,6\n3,cod,2\n"}, quantity="numbers"
    )
    assert result.details["hauls"]["number"].tolist() == approx([5, 2, 2, 0])
