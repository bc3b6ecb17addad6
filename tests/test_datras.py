"""DATRAS downloads in the forms that ICES and its R package give them."""

import io
import zipfile

import pandas as pd
import pytest
from helpers import read
from pytest import approx
from survey_helpers import Outcome, estimate, lines, survey

from baranov.errors import InputError, InputErrors
from baranov.ingest.datras import download, text

OLD_KEY = "RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year"
NEW_KEY = "RecordHeader,Quarter,Country,Platform,Gear,StationName,HaulNumber,Year"
OLD = {
    "HH": f"{OLD_KEY},HaulDur,Stratum,ShootLat,ShootLong,StatRec,Depth,HaulVal,StdSpecRecCode,"
    "BySpecRecCode,DataType,Distance,DoorSpread,GroundSpeed,DateofCalculation",
    "HL": f"{OLD_KEY},SpecCode,SpecVal,Sex,TotalNo,CatIdentifier,SubFactor,CatCatchWgt,LngtCode,"
    "LngtClass,HLNoAtLngt,Valid_Aphia",
    "CA": f"{OLD_KEY},SpecCode,LngtCode,LngtClass,AgeRings,CANoAtLngt,Valid_Aphia",
}
NEW = {
    "HH": f"{NEW_KEY},HaulDuration,DepthStratum,ShootLatitude,ShootLongitude,StatisticalRectangle,"
    "BottomDepth,HaulValidity,StandardSpeciesCode,BycatchSpeciesCode,DataType,Distance,DoorSpread,"
    "SpeedGround,EDOM,ReasonHaulDisruption,DateofCalculation",
    "HL": f"{NEW_KEY},SpeciesCode,SpeciesValidity,SpeciesSex,TotalNumber,SpeciesCategory,"
    "SubsamplingFactor,SpeciesCategoryWeight,LengthCode,LengthClass,NumberAtLength,ValidAphiaID",
    "CA": f"{NEW_KEY},SpeciesCode,LengthCode,LengthClass,IndividualAge,NumberAtLength,AphiaID",
}


def hh(haul, data_type="R", depth=80):
    return (
        f"HH,1,DK,26D4,GOV,-9,{haul},2020,30,10,57.5,-6.5,44E3,{depth},V,1,1,{data_type},"
        "2000,50,3.5,20250401"
    )


def hl(haul, number=20, grams=10_000, length=37, total=None, sex=-9, validity=1, species=126436):
    total = number if total is None else total
    return (
        f"HL,1,DK,26D4,GOV,-9,{haul},2020,{species},{validity},{sex},{total},1,1,{grams},1,"
        f"{length},{number},{species}"
    )


HAULS, CATCHES = [hh(n) for n in range(1, 5)], [hl(n) for n in range(1, 4)]
AGES = [
    f"CA,1,DK,26D4,GOV,-9,1,2020,-9,1,37,{age},{count},126436" for age, count in [(2, 3), (3, 1)]
]


def exchange(hauls=HAULS, catches=CATCHES, headers=OLD):
    return lines(headers["HH"], *hauls, headers["HL"], *catches, headers["CA"], *AGES)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture
def index(tmp_path):
    """The catch of cod in kg an hour, from hauls of half an hour."""

    def compute(content, **settings):
        path = tmp_path / "download"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        ingested = read(path, "datras", "kg")
        settings = {"species": 126436, "per": "hour"} | settings
        return Outcome({"hauls": ingested}, estimate({"hauls": ingested.table}, **settings))

    return compute


def as_r_writes(content):
    rows = [line.split(",") for line in content.splitlines()]
    return lines(
        *(
            ",".join(f'"{cell}"' if cell != "-9" else "NA" for cell in [name, *row])
            for n, row in enumerate(rows)
            for name in ["" if row[0] == "RecordType" else n]
        )
    )


FORMS = {
    "new names": exchange(headers=NEW),
    "a haul with all the fields": exchange([HAULS[0] + ",-9,-9", *HAULS[1:]], headers=NEW),
    "written by R": as_r_writes(exchange()),
    "decimal commas": exchange().replace(",", ";").replace(".", ","),
    "padded by a spreadsheet": exchange().replace("\n", ",,,\r\n"),
    "old line endings": exchange().replace("\n", "\r"),
    "a title": "Exchange data, downloaded in May\n\n" + exchange(),
    "an empty station": exchange(catches=[row.replace("GOV,-9", "GOV,") for row in CATCHES]),
    "UTF-16": exchange().encode("utf-16"),
    "one zipped file": zipped({"DATRASDataTable.csv": "\ufeff" + exchange(headers=NEW)}),
    "three zipped files": zipped(
        {
            f"{record}/DATRASDataTable.csv": lines(NEW[record], *rows)
            for record, rows in {"CA": AGES, "HH": HAULS, "HL": CATCHES}.items()
        }
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(index, form):
    def records(outcome):
        rows = outcome.tables["hauls"].rows.drop(columns=["file", "sheet", "line"], errors="ignore")
        return rows.sort_values("record", kind="stable", ignore_index=True)

    outcome = index(FORMS[form])
    assert outcome.values == approx([15]) and not outcome.warnings
    assert outcome.result.details["ages"]["value"].tolist() == approx([22.5, 7.5])
    assert set(records(outcome)["rectangle"].dropna()) == {"44E3"}
    pd.testing.assert_frame_equal(records(outcome), records(index(exchange())))


def test_chunks_keep_their_headers_and_lines(index, monkeypatch):
    whole = index(exchange()).tables["hauls"].rows
    monkeypatch.setattr(text, "_CHUNK_BYTES", 250)
    pd.testing.assert_frame_equal(index(exchange()).tables["hauls"].rows, whole)
    assert whole["line"].tolist() == [2, 3, 4, 5, 7, 8, 9, 11, 12]


def test_what_is_read_and_what_is_ignored_are_listed(index):
    members = {
        "DATRASDataTable.csv": exchange(headers=NEW),
        "Disclaimer.pdf": b"%PDF-1.4\x00\xff",
        "fields.csv": "RecordHeader,FieldName\nHH,Quarter\n",
        "readme.txt": f"The header is\n{NEW['HH']}\n",
    }
    (file,) = index(zipped(members)).ingested["hauls"].summary["files"]
    assert [entry["what"] for entry in file["ignored"]] == [
        *(f"file {name}" for name in list(members)[1:]),
        *(f"column {name}" for name in ("EDOM", "ReasonHaulDisruption", "DateofCalculation")),
    ]
    assert file["columns"]["vessel"] == "Platform" and file["columns"]["age"] == "IndividualAge"


def test_a_later_file_replaces_only_the_species_that_it_holds(index):
    revised = index(zipped({"2.csv": exchange(), "10.csv": lines(OLD["HL"], hl(1, 40, 20_000))}))
    assert revised.values == approx([20]) and not revised.warnings
    haddock = exchange(catches=[hl(1, species=126437)])
    both = index(zipped({"cod.csv": exchange(), "haddock.csv": haddock}))
    assert both.values == approx([15]) and both.warns("lacks some of their species")


def test_ages_are_found_under_the_other_code_of_the_species(index):
    catches = [row.replace("2020,126436", "2020,164712") for row in CATCHES]
    details = index(exchange(catches=catches), species=164712).result.details
    assert details["ages"]["value"].tolist() == approx([22.5, 7.5])


def test_unknown_fields_that_the_hauls_lack_are_presumed_to_be_the_last(index):
    outcome = index(exchange(headers=OLD | {"HH": OLD["HH"] + ",Litter,Plankton"}))
    assert outcome.values == approx([15]) and outcome.warns("its last ones: Litter, Plankton")


@pytest.mark.parametrize(
    "content, words",
    [
        (exchange([HAULS[0][:-9], *HAULS[1:]]), "line 2: this HH record has 21 fields"),
        (exchange([*HAULS, hh(5)[:-9]]), "line 6: this HH record has 21 fields"),
        (exchange(catches=[hl(1) + ",7"]), "line 7: this HL record has 20 fields"),
        (exchange(catches=[hl(1)[:-7]]), "line 7: this HL record has 18 fields"),
        (exchange().replace("HaulDur,", "HaulDur,DayNight,"), "some are out of place"),
        (exchange().replace("SubFactor", "Factor"), "no field SubFactor or SubsamplingFactor"),
        (exchange().replace("DateofCalculation", "Depth"), "Depth stands twice"),
        (exchange(catches=[hl(1).replace(",", ";")]), "line 7: the line that begins 'HL;1"),
        (exchange(catches=[hl(1, sex='"M'), *CATCHES]), "line 7: a quote is not closed"),
        (exchange(catches=[hl(1, grams="ten")]), "line 7: CatCatchWgt 'ten' is not a number"),
        (exchange(catches=[hl(1, grams='"10,000"')]), "either decimals or thousands"),
        (exchange([hh(1).replace("2020", "-9")]), "line 2: year is missing"),
        (exchange(catches=["HL" + "," * 600 + "1"]), "more than 500 fields"),
        (zipped({"readme.txt": "Nothing"}), r"none of its files \(readme.txt\)"),
        (zipped({"a.csv": exchange(), "b.csv": lines(*CATCHES)}), "b.csv, line 1: no header"),
        (zipped({"a.csv": exchange(), "b.zip": zipped({})}), "another archive, b.zip"),
        (zipped({"a.csv": exchange()})[:-30], "cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_refusals(index, content, words):
    with pytest.raises(InputErrors, match=words):
        index(content)


@pytest.mark.parametrize("limit", ["MOST_LINES", "MOST_BYTES", "MOST_MEMBERS"])
def test_a_download_over_a_limit_is_refused(index, monkeypatch, limit):
    monkeypatch.setattr(download, limit, 1)
    with pytest.raises(InputErrors, match="a few years at a time"):
        index(zipped({"a.csv": exchange(), "b.csv": exchange()}))


def test_type_p_is_raised_like_type_r(index):
    catches = [row.replace(",20,1,1,", ",60,1,3,").replace("10000", "30000") for row in CATCHES]
    outcome = index(exchange([hh(n, "P") for n in range(1, 5)], catches), quantity="numbers")
    assert outcome.values == approx([90]) and not outcome.warnings


def test_empty_hauls_of_an_unknown_type_go_with_those_that_have_fish(index):
    hauls = [hh(n, "X" if n < 3 else "R") for n in range(1, 41)]
    outcome = index(exchange(hauls, [hl(n) for n in range(1, 41, 2)]))
    assert outcome.values == approx([10]) and outcome.warns("3 of 62 rows cannot be used")


@pytest.mark.parametrize("amount", [-9, 0])
@pytest.mark.parametrize("quantity, value", [("biomass", 20), ("numbers", 40)])
def test_a_haul_with_presence_alone_is_left_out(index, amount, quantity, value):
    seen = hl(4, amount, amount, -9, validity=5)
    outcome = index(exchange(catches=[*CATCHES, seen]), quantity=quantity)
    assert outcome.values == approx([value]) and outcome.warns("only as present")
    assert outcome.result.details["left_out"]["line"].tolist() == [5]


def test_presence_takes_nothing_from_a_measured_catch_or_another_species(index):
    seen = [hl(1, -9, -9, -9, validity=5), hl(4, -9, -9, -9, validity=5, species=7)]
    outcome = index(exchange(catches=[*CATCHES, *seen]))
    assert outcome.values == approx([15]) and outcome.warns("which adds nothing")


@pytest.mark.parametrize("grams, changes", [(0, 1), (-9, 0), (-1, 2)])
def test_an_unweighed_category_is_estimated_whole_beside_a_weighed_one(index, grams, changes):
    males = [hl(4, 5, grams, length, total=10, sex="M") for length in (36, 38)]
    females = [hl(4, 10, 26_000, length, total=20, sex="F") for length in (50, 51)]
    outcome = index(exchange(catches=[*CATCHES, males[0], females[0], males[1], females[1]]))
    assert outcome.values == approx([(56 + 10 * 56 / 80) / 2])
    assert outcome.warns("Part of the catch") and len(outcome.ingested["hauls"].audit) == changes


@pytest.mark.parametrize(
    "rows",
    [
        [hl(4, -9, length=-9, total=0, validity=7)],
        [hl(4, -9, length=-9, validity=6)],
        [hl(4, 0, length=36), hl(4, 0, length=37)],
        [hl(4, 0, grams=-9, total=20)],
        [hl(4, 12, total=20), hl(4, -9, length=38, total=20)],
    ],
)
def test_a_missing_count_comes_from_the_total_or_the_weight(index, rows):
    assert index(exchange(catches=[*CATCHES, *rows]), quantity="numbers").values == approx([40])


@pytest.mark.parametrize("others", [[], CATCHES])
def test_six_fish_of_33_cm_do_not_weigh_a_gram(index, others):
    outcome = index(exchange(catches=[hl(4, 6, 1, 33), *others]))
    assert outcome.warns("1 catch categories (species 126436) is impossible")
    assert outcome.warns("1 hauls is impossible") and outcome.warns("download, line 7")


def test_what_may_be_counted_twice_is_questioned(index):
    assert index(exchange(catches=[*CATCHES, hl(1)])).warns("line 10 repeats")
    assert not index(exchange(catches=[hl(1, 10, total=20)] * 2)).warnings
    sexes = [hl(1, 8, sex="M"), hl(1, 12, sex="F")]
    assert index(exchange(catches=sexes)).warns("the same weight as another")


def test_a_missing_subsampling_factor_comes_from_the_category_or_its_total(index):
    sample = [hl(4, 5, length=length, total=20) for length in (36, 38)]
    for factors in ((-9, -9), (2, -9), (0, 2)):
        rows = [
            row.replace(",20,1,1,", f",20,1,{n},") for row, n in zip(sample, factors, strict=True)
        ]
        outcome = index(exchange(catches=[*CATCHES, *rows]), quantity="numbers")
        assert outcome.values == approx([40]) and not outcome.warns("TotalNo")


def test_numbers_that_miss_their_total_are_questioned(index):
    assert index(exchange(catches=[hl(1, total=60)])).warns("do not add up to their TotalNo")
    sexes = [hl(1, 8, 4000, total=20, sex="M"), hl(1, 12, 6000, total=20, sex="F")]
    assert not index(exchange(catches=sexes)).warnings


def test_a_second_weight_in_a_category_is_not_lost_in_silence(index, tmp_path):
    rows = [hl(1, 10, grams, length, total=20) for grams, length in [(0, 36), (9000, 37)]]
    outcome = index(exchange(catches=rows))
    assert outcome.values == approx([4.5]) and not outcome.warns("weight")
    assert index(exchange(catches=[hl(1, 5, 2000, 35), rows[1]])).warns("have several weights")
    (tmp_path / "fixes.csv").write_text("line,column,new_value\n7,catch,11000\n")
    fixed = read(tmp_path / "download", "datras", "kg", corrections=str(tmp_path / "fixes.csv"))
    assert fixed.summary["catch_kept"] == approx(11)
    assert not any("several weights" in text for text in fixed.summary["warnings"])


@pytest.fixture
def downloaded(tmp_path):
    """Add an archive for each record type, as ICES serves them, and read all the archives."""

    def compute(**downloads):
        for record, rows in downloads.items():
            content = "\ufeff" + lines(NEW[record], *rows)
            (tmp_path / f"{record}.zip").write_bytes(zipped({"DATRASDataTable.csv": content}))
        ingested = read(tmp_path / "*.zip", "datras", "kg")
        return Outcome({"hauls": ingested}, estimate({"hauls": ingested.table}, per="hour"))

    return compute


def test_downloads_of_each_record_type_give_no_warning(downloaded):
    assert not downloaded(HH=HAULS, HL=CATCHES, CA=AGES).warnings


def test_downloads_of_each_record_type_are_joined_and_must_cover_the_same_years(downloaded):
    with pytest.raises(InputError, match="have no HL records"):
        downloaded(HH=HAULS)
    whole = downloaded(HL=CATCHES, CA=AGES)
    assert whole.values == approx([15]) and not whole.warns("no HL record")
    assert whole.result.details["ages"]["value"].tolist() == approx([22.5, 7.5])
    third_quarter = [row.replace("HH,1", "HH,3") for row in HAULS]
    assert downloaded(HH=HAULS + third_quarter).warns(
        "4 hauls are of quarters that have no HL record"
    )


def test_a_rectangle_that_became_a_number_is_reported(index):
    assert index(exchange().replace("44E3", "4.40E+04")).warns("turned into numbers")


def test_only_a_written_minus_nine_is_a_longitude(index):
    hauls = [hh(1).replace("-6.5", "-9"), hh(2).replace("-6.5", ""), hh(3)]
    longitudes = index(exchange(hauls)).result.details["hauls"]["longitude"]
    assert longitudes.tolist() == approx([-9, float("nan"), -6.5], nan_ok=True)


def test_hauls_are_assigned_to_strata_by_limits(tmp_path):
    texts = {
        "hauls": exchange([hh(n, depth=40 * n) for n in range(1, 5)]),
        "strata": "stratum,area,min_depth,max_depth\nshelf,100,0,100\nslope,10,100,200\n",
    }
    outcome = survey(tmp_path, texts, {"hauls": "datras", "strata": "strata"}, "kg")
    assert outcome.values == approx([100 * 100 + 10 * 50]) and not outcome.warnings
