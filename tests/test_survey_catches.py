"""Catches that were not measured, were partly measured, repeat, or cannot be true."""

import pytest
from pytest import approx
from survey_helpers import lines, survey

from baranov.errors import InputError

HAULS = lines("haul,year,stratum,swept_area_km2", *(f"{n},2020,A,0.1" for n in range(1, 5)))
THREE_HAULS = [f"{n},100,200" for n in range(1, 4)]
# A kilogram in one of four hauls of 0.1 km² stands for this many tonnes in 1,000 km².
TONNES_PER_KG = 2.5


@pytest.fixture
def with_catches(tmp_path):
    def compute(*rows, header="haul,catch_kg,number", lengths=None, **settings):
        texts = {
            "hauls": HAULS,
            "strata": "stratum,area\nA,1000\n",
            "catches": lines(header, *rows),
        }
        if lengths:
            texts["lengths"] = lines(*lengths)
        return survey(tmp_path, texts, **settings)

    return compute


@pytest.mark.parametrize(
    "row, quantity, value, words",
    [("4,0,200", "biomass", 1000, "not weighed"), ("4,100,0", "numbers", 2e6, "not counted")],
)
def test_a_zero_beside_a_positive_amount_is_not_measured(with_catches, row, quantity, value, words):
    outcome = with_catches(*THREE_HAULS, row, quantity=quantity)
    assert outcome.values == approx([value])
    assert outcome.warns(words) and outcome.warns("catches.csv, line 5")
    audit = outcome.ingested["catches"].audit
    assert audit[["line", "action"]].to_numpy().tolist() == [[5, "changed"]]


@pytest.mark.parametrize("row", ["4,0,0", "4,0,", "4,,0"])
def test_a_zero_with_no_positive_amount_is_an_empty_haul(with_catches, row):
    outcome = with_catches(*THREE_HAULS, row)
    assert outcome.values == approx([750]) and not outcome.warnings


@pytest.mark.parametrize("unweighed", ["4,,8", "4,0,8"])
def test_a_partly_weighed_haul_keeps_its_weight(with_catches, unweighed):
    outcome = with_catches(*THREE_HAULS, "4,2000,200", unweighed)
    assert outcome.values == approx([(2300 + 8 * 2300 / 800) * TONNES_PER_KG])
    assert outcome.warns("Part of the catch of 1 hauls")


def test_a_partly_counted_haul_keeps_its_count(with_catches):
    outcome = with_catches(*THREE_HAULS, "4,100,1000", "4,5,", quantity="numbers")
    assert outcome.values == approx([(1600 + 5 * 1600 / 400) * 2500])
    assert outcome.warns("Part of the number of 1 hauls")


def test_a_weight_and_a_count_in_separate_rows_are_questioned(with_catches):
    outcome = with_catches(*THREE_HAULS, "4,100,", "4,,200")
    assert outcome.values == approx([1250]) and outcome.warns("taken as different fish")


def test_without_a_mean_weight_the_unweighed_row_is_named(with_catches):
    with pytest.raises(InputError, match=r"catches\.csv, line 3 has no weight"):
        with_catches("1,100,", "2,0,200")


def test_measured_fish_contradict_an_empty_haul(with_catches):
    lengths = ["haul,length,number", *(f"{n},37,200" for n in range(1, 5))]
    weights = ["1,100", "2,100", "3,100"]
    zero = with_catches(*weights, "4,0", header="haul,catch_kg", lengths=lengths)
    assert zero.values == approx([1000]) and zero.warns("lengths and a catch of 0")
    absent = with_catches(*THREE_HAULS, lengths=lengths)
    assert absent.values == approx([750]) and absent.warns("lengths but no row of catch")


@pytest.mark.parametrize("length", [33, 330])
@pytest.mark.parametrize(
    "kilograms, is_impossible", [(0.001, True), (0.2, True), (1.2, False), (4, False), (22, True)]
)
def test_a_weight_is_checked_against_the_lengths(with_catches, length, kilograms, is_impossible):
    lengths = ["haul,length,number", *(f"{n},{length},6" for n in range(1, 5))]
    outcome = with_catches("1,2.1,6", "2,2.2,6", "3,2.3,6", f"4,{kilograms},6", lengths=lengths)
    assert outcome.values == approx([(6.6 + kilograms) * TONNES_PER_KG])
    assert outcome.warns("impossible for their numbers and lengths") == is_impossible
    assert outcome.warns("catches.csv, line 5") == is_impossible


@pytest.mark.parametrize("kilograms, is_impossible", [(0.001, True), (2, False), (900, False)])
def test_an_uncounted_catch_weighs_at_least_its_measured_fish(
    with_catches, kilograms, is_impossible
):
    lengths = ["haul,length,number", *(f"{n},33,6" for n in range(1, 5))]
    outcome = with_catches("1,2.1,6", "2,2.2,6", "3,2.3,6", f"4,{kilograms},", lengths=lengths)
    assert outcome.warns("impossible for their numbers and lengths") == is_impossible


def test_one_sound_haul_shows_that_the_lengths_are_not_in_mm(with_catches):
    lengths = ["haul,length,number", "1,33,6", "2,33,6"]
    outcome = with_catches("1,2.1,6", "2,0.001,6", lengths=lengths)
    assert outcome.warns("1 hauls is impossible") and outcome.warns("catches.csv, line 3")
    assert not with_catches("1,0.002,6", "2,0.001,6", lengths=lengths).warnings


def test_a_haul_of_juveniles_is_possible_for_its_lengths(with_catches):
    lengths = ["haul,length,number", "1,60,20", "2,60,20", "3,60,20", "4,5,20"]
    outcome = with_catches("1,216,100", "2,210,100", "3,220,100", "4,0.15,100", lengths=lengths)
    assert not outcome.warnings


def test_without_lengths_a_mean_weight_must_stand_far_apart(with_catches):
    assert with_catches(*THREE_HAULS, "4,0.001,6").warns("times off that in all the others")
    assert not with_catches("1,100,100", "2,100,100", "3,3,100", "4,0.1,100").warnings
    assert with_catches(*THREE_HAULS, header="haul,catch,number").warns("would weigh 500 kg")


@pytest.mark.parametrize(
    "rows, header",
    [
        ([*THREE_HAULS, *THREE_HAULS], "haul,catch_kg,number"),
        (["1,30,1", "2,5,3", "3,9,4", "1,30,1"], "haul,catch_kg,number"),
        (["1,30", "2,5", "3,9", "1,30"], "haul,catch_kg"),
    ],
)
def test_repeated_catches_are_named(with_catches, rows, header):
    outcome = with_catches(*rows, header=header)
    assert outcome.warns("catches.csv, line 5 repeats") and outcome.warns("catches.csv, line 2.")


def test_single_fish_and_empty_rows_may_repeat(with_catches):
    outcome = with_catches("1,2,1", "1,2,1", "1,3,1", "2,50,25", "3,0,0", "3,0,0")
    assert outcome.values == approx([57 * TONNES_PER_KG]) and not outcome.warnings


@pytest.mark.parametrize(
    "lengths, is_repeated",
    [
        (["haul,length,number", *["1,36,4", "1,37,1", "1,38,2"] * 2], True),
        (["haul,36,37,38", "1,4,0,2", "2,1,1,5", "1,4,0,2"], True),
        (["haul,length,number", "2,36,1", "2,36,5", *["1,36,4", "1,37,1", "1,38,2"] * 2], True),
        (["haul,length,number", "1,36,4", "1,37,2", "1,36,3", "1,37,2"], False),
        (["haul,length", *["1,36", "1,37", "1,38"] * 2], False),
        (["haul,length,number", *["1,36,1", "1,37,1", "1,38,1"] * 2], False),
    ],
)
def test_lengths_repeat_only_in_blocks_of_counts(with_catches, lengths, is_repeated):
    assert with_catches(*THREE_HAULS, lengths=lengths).warns("repeat an earlier") == is_repeated
