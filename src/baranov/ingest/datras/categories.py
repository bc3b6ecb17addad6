"""Judges the weight and the number of each catch category of HL records as a whole."""

import numpy as np
import pandas as pd

from baranov.arrays import Bools
from baranov.errors import listing
from baranov.ingest import haul_amounts
from baranov.ingest.condition import impossible_weights
from baranov.ingest.records import Records

# Subsampling factors and totals are rounded.
_TOTAL_TOLERANCE, _TOTAL_TOLERANCE_FISH = 0.2, 2.0
# Lighter catches have equal weights by chance.
_LEAST_TELLING_WEIGHT_G = 1000


def check_categories(records: Records, is_length: Bools, file_numbers: pd.Series) -> None:
    """A category is called a sample here, and `lengths` are the HL records that are kept."""
    rows = records.rows
    if not is_length.any():
        return
    lengths = rows.loc[is_length, ["length", "number", "catch", "total_number", "first_weight"]]
    key = file_numbers[is_length] * len(rows) + rows["category"][is_length]
    lengths["sample"] = pd.factorize(key, use_na_sentinel=False)[0]
    samples = _samples(records, lengths)
    _blank_unmeasured(records, samples, lengths)
    _warn_of_repeats(records, samples, lengths)
    for is_faulty, text in (
        (
            _disagrees_with_total(samples),
            "The numbers at length of {count} catch categories (species {species}) do not add up "
            "to their TotalNo, and are used as given; the first is in {first}.",
        ),
        (
            np.isclose(samples["grams"], samples["first_weight"]),
            "{count} catch categories (species {species}) have several weights, of which only the "
            "first is used; the first is in {first}. Give the whole weight with `corrections`.",
        ),
        (
            impossible_weights(samples, lengths, may_be_mm=False),
            "The weight of {count} catch categories (species {species}) is impossible for their "
            "numbers and lengths, and is used as given; the first is in {first}.",
        ),
        (
            _shares_a_weight(samples),
            "{count} catch categories (species {species}) have the same weight as another of their "
            "haul, and are added to it; the first is in {first}. "
            "If that is the weight of both together, divide it between them with `corrections`.",
        ),
    ):
        if len(faulty := samples["row"][is_faulty]):
            species, first = rows["species"][faulty].unique(), records.place_of(faulty.iloc[0])
            count = f"{len(faulty):,}"
            records.warnings.append(text.format(count=count, species=listing(species), first=first))


def _samples(records: Records, lengths: pd.DataFrame) -> pd.DataFrame:
    """Return the first row of each category, and its amounts, which are NaN where not given."""
    amounts, sample = lengths[["catch", "number"]], lengths["sample"]
    sums, is_unknown = amounts.groupby(sample).sum(), amounts.isna().groupby(sample).any()
    sums = sums.mask(is_unknown & (sums == 0))
    firsts = lengths.index[~sample.duplicated()]
    return pd.DataFrame(
        {
            "row": firsts,
            "haul": records.rows["haul"].cat.codes.to_numpy()[firsts],
            "species": records.rows["species"].cat.codes.to_numpy()[firsts],
            "grams": sums["catch"] / records.multiplier_of("catch")[firsts],
            "number": sums["number"],
            "total": lengths["total_number"][firsts].to_numpy(),
            "first_weight": lengths["first_weight"][firsts].to_numpy(),
        }
    )


def _blank_unmeasured(records: Records, samples: pd.DataFrame, lengths: pd.DataFrame) -> None:
    rows, weight, count = records.rows, samples["grams"], samples["number"]

    def first_rows(where: pd.Series) -> Bools:
        return records.mask(samples["row"][where])

    def all_rows(where: pd.Series) -> Bools:
        return records.mask(lengths.index[where.to_numpy()[lengths["sample"]]])

    unweighed, uncounted = (weight == 0) & (count > 0), (count == 0) & (weight > 0)
    haul_amounts.blank_unmeasured(records, first_rows(unweighed), first_rows(uncounted))
    is_presence = (rows["species_validity"] == "5").to_numpy()[samples["row"]]
    only_seen = ~(weight > 0) & ~(count > 0) & is_presence
    # An index takes a weight of 0 beside a count to stand in another row of the category.
    rows["catch"] = rows["catch"].mask(all_rows(unweighed | weight.isna() | only_seen))
    rows["number"] = rows["number"].mask(first_rows(count.isna()) | all_rows(only_seen))


def _warn_of_repeats(records: Records, samples: pd.DataFrame, lengths: pd.DataFrame) -> None:
    """Equal rows are no repeats where TotalNo counts them all."""
    is_doubtful = ~(samples["number"] <= 1.01 * samples["total"] + 0.5)
    doubtful = lengths[is_doubtful.to_numpy()[lengths["sample"]] & (lengths["number"] > 0)]
    is_single = (doubtful["number"] == 1) & doubtful["total_number"].isna()
    doubtful = doubtful[["sample", "length", "number"]]
    haul_amounts.warn_of_repeats(records, doubtful, doubtful.duplicated() & ~is_single)


def _disagrees_with_total(samples: pd.DataFrame) -> pd.Series:
    """TotalNo may also be that of all the categories of a species in the haul."""
    total = samples["total"]
    of_species = samples.groupby(["haul", "species"])["number"].transform("sum")
    off = np.minimum((samples["number"] - total).abs(), (of_species - total).abs())
    is_off = off > np.maximum(_TOTAL_TOLERANCE * total, _TOTAL_TOLERANCE_FISH)
    return is_off & (total > 0) & samples["first_weight"].isna()


def _shares_a_weight(samples: pd.DataFrame) -> pd.Series:
    key = ["haul", "species", "grams"]
    is_shared = samples.duplicated(key) & ~samples.duplicated([*key, "number"])
    return is_shared & (samples["grams"] > _LEAST_TELLING_WEIGHT_G)
