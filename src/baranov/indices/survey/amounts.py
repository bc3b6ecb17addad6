"""The weight and the number caught in each haul, with estimates of what was not measured."""

import numpy as np
import pandas as pd

from baranov.errors import SettingError, place, rounded
from baranov.indices.selection import Selection
from baranov.ingest.condition import impossible_weights
from baranov.units import conversion

# Real hauls of juveniles are 1,000 times lighter a fish than the median, but others lie between.
_MOST_RATIO_TO_MEDIAN, _MOST_RATIO_TO_NEXT = 200, 100
_MOST_TYPICAL_WEIGHT_G = 250_000


def first_place(rows: pd.DataFrame) -> str:
    """Return the file and line of the first of the rows."""
    first = rows.iloc[0]
    return place(first["file"], first.get("sheet", ""), first["line"])


def haul_totals(catches: pd.DataFrame, haul_count: int) -> pd.DataFrame:
    """Add up each haul's rows, apart by what was measured. A haul with no row caught none.

    `paired_catch` and `paired_number` are of the fish that were both weighed and counted.
    `uncounted_catch` was only weighed, and `unweighed_number` was only counted.
    """
    amounts = catches.reindex(columns=["catch", "number"]).astype(float)
    weight, count = amounts["catch"], amounts["number"]
    parts = pd.DataFrame(
        {
            "paired_catch": weight.where(count.notna()),
            "paired_number": count.where(weight.notna()),
            "uncounted_catch": weight.where(count.isna()),
            "unweighed_number": count.where(weight.isna()),
            "presence_records": weight.isna() & count.isna(),
        }
    )
    totals = parts.groupby(catches["key"]).sum().reindex(range(haul_count), fill_value=0)
    return totals.assign(is_caught=(totals > 0).any(axis=1))


def leave_out_presence_only(
    hauls: pd.DataFrame, catches: pd.DataFrame, selection: Selection
) -> list[str]:
    """A haul in which the species was only seen is no zero, and has no amount either."""
    is_seen = (hauls["presence_records"] > 0) & selection.kept
    if not is_seen.any():
        return []
    has_amount = _measured(hauls).sum(axis=1) > 0
    records = catches[catches.reindex(columns=["catch", "number"]).isna().all(axis=1)]
    selection.leave_out(is_seen & ~has_amount, "the species was only noted as present", "species")
    texts = {
        "{} hauls note the species only as present, and are left out; the first is in {}.": (
            is_seen & ~has_amount
        ),
        "{} hauls also have a record with no weight or count, which adds nothing; "
        "the first is in {}.": is_seen & has_amount,
    }
    return [
        text.format(where.sum(), _place_among(records, where))
        for text, where in texts.items()
        if where.any()
    ]


def count_from_lengths(
    hauls: pd.DataFrame, catches: pd.DataFrame, lengths: pd.DataFrame
) -> list[str]:
    """Take the fish that were measured as a haul's count, where the catches give no other."""
    measured = lengths.groupby("key")["number"].sum().reindex(hauls.index, fill_value=0.0)
    warnings = []
    if _measured(hauls)["number"].sum() == 0 and len(lengths):
        is_paired = (measured > 0) & (hauls["uncounted_catch"] > 0)
        hauls.loc[is_paired, "paired_catch"] = hauls["uncounted_catch"]
        hauls.loc[is_paired, "paired_number"] = measured
        hauls.loc[is_paired, "uncounted_catch"] = 0.0
        warnings.append("No catch was counted, so a haul's lengths are taken to be all its fish.")
    is_contradicted = (measured > 0) & ~hauls["is_caught"]
    has_row = hauls.index.isin(catches["key"])
    if (is_zero := is_contradicted & has_row).any():
        hauls.loc[is_zero, "unweighed_number"] = measured
        warnings.append(
            f"{is_zero.sum()} hauls have lengths and a catch of 0, so the measured fish are taken "
            f"as their count; the first is in {_place_among(catches, is_zero)}."
        )
    if (is_absent := is_contradicted & ~has_row).any():
        warnings.append(
            f"{is_absent.sum()} hauls have lengths but no row of catch, and count as empty; "
            f"the first is in {_place_among(lengths, is_absent)}."
        )
    return warnings


def fill_amounts(hauls: pd.DataFrame, catches: pd.DataFrame, quantity: str) -> list[str]:
    """Add `catch` and `number`. What was only weighed or only counted takes a mean weight."""
    measured, mean_weight = _measured(hauls), _mean_weights(hauls)
    unweighed, uncounted = hauls["unweighed_number"], hauls["uncounted_catch"]
    hauls["catch"] = measured["catch"] + (unweighed * mean_weight).where(unweighed > 0, 0.0)
    hauls["number"] = measured["number"] + (uncounted / mean_weight).where(uncounted > 0, 0.0)
    name, lacking = ("catch", unweighed > 0) if quantity == "biomass" else ("number", uncounted > 0)
    if hauls[name].isna().any():
        what = "weight" if quantity == "biomass" else "count"
        rows = catches[catches[name].isna()] if name in catches else catches
        cause = (
            f"the catch in {_place_among(rows, lacking)} has no {what}, and no catch is both "
            "weighed and counted to give a mean weight"
        )
        remedy = f"Give the {what}s (our column `{name}`)"
        if hauls[["catch", "number"]].notna().all().any():
            remedy += ", or choose the other quantity"
        raise SettingError("quantity", cause, remedy)
    warnings = []
    if (whole := lacking & (measured[name] == 0)).any():
        warnings.append(f"The {name} of {whole.sum()} hauls is estimated from a mean weight.")
    if (part := lacking & (measured[name] > 0)).any():
        warnings.append(
            f"Part of the {name} of {part.sum()} hauls is estimated from a mean weight, "
            "and added to what was measured."
        )
    if (apart := (unweighed > 0) & (uncounted > 0)).any():
        warnings.append(
            f"{apart.sum()} hauls have a weight in one row and a count in another, which are "
            f"taken as different fish; the first is in {_place_among(catches, apart)}."
        )
    return warnings


def weight_warnings(
    hauls: pd.DataFrame,
    catches: pd.DataFrame,
    lengths: pd.DataFrame | None,
    grams_per_unit: float,
    length_unit: str,
) -> list[str]:
    """Compare each haul's weight with its lengths, or else its mean weight with the others'."""
    samples = pd.DataFrame(
        {"grams": hauls["paired_catch"] * grams_per_unit, "number": hauls["paired_number"]}
    )
    samples = samples[(samples > 0).all(axis=1)]
    mean_weights = samples["grams"] / samples["number"]
    is_outlier, warnings = _stand_apart(mean_weights), []
    if lengths is not None:
        whole = _wholly_weighed(hauls, grams_per_unit)
        sampled = lengths[lengths["key"].isin(whole.index) & (lengths["number"] > 0)]
        is_outlier &= ~samples.index.isin(sampled["key"])
        sampled = sampled.rename(columns={"key": "sample"})
        sampled = sampled.assign(length=sampled["length"] * conversion(length_unit or "cm", "cm"))
        is_impossible = impossible_weights(whole, sampled, may_be_mm=not length_unit)
        if is_impossible.any():
            warnings.append(
                f"The weight of {is_impossible.sum()} hauls is impossible for their numbers and "
                f"lengths, and is used as given; the first is in "
                f"{_place_among(catches, is_impossible)}."
            )
    if is_outlier.any():
        warnings.append(
            f"The mean weight of a fish in {is_outlier.sum()} hauls is over "
            f"{_MOST_RATIO_TO_NEXT} times off that in all the others, and is used as given; "
            f"the first is in {_place_among(catches, is_outlier)}."
        )
    if not warnings and mean_weights.median() > _MOST_TYPICAL_WEIGHT_G:
        warnings.append(
            f"A fish in a typical haul would weigh {rounded(mean_weights.median() / 1000, 2)} kg. "
            "Check the units of the catches."
        )
    return warnings


def _wholly_weighed(hauls: pd.DataFrame, grams_per_unit: float) -> pd.DataFrame:
    """The lengths of a partly weighed haul may be of the fish that were not weighed."""
    grams = _measured(hauls)["catch"] * grams_per_unit
    number = hauls["paired_number"].where(hauls["uncounted_catch"] == 0)
    samples = pd.DataFrame({"grams": grams, "number": number, "species": 0})
    return samples[(grams > 0) & (hauls["unweighed_number"] == 0)]


def _stand_apart(mean_weights: pd.Series) -> pd.Series:
    """Say which values lie far from the median, beyond a wide gap in the sorted values."""
    if mean_weights.empty:
        return pd.Series(False, mean_weights.index)
    logs = np.log(mean_weights).sort_values()
    clusters = (logs.diff() > np.log(_MOST_RATIO_TO_NEXT)).cumsum()
    middle = logs.index[len(logs) // 2]
    is_far = (logs - logs[middle]).abs() > np.log(_MOST_RATIO_TO_MEDIAN)
    return (is_far & (clusters != clusters[middle])).reindex(mean_weights.index)


def _measured(hauls: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "catch": hauls["paired_catch"] + hauls["uncounted_catch"],
            "number": hauls["paired_number"] + hauls["unweighed_number"],
        }
    )


def _mean_weights(hauls: pd.DataFrame) -> pd.Series:
    """Return the mean weight of a fish in the stratum and year, else in the year, else in all."""
    paired = hauls[["paired_catch", "paired_number"]].set_axis(["catch", "number"], axis=1)
    paired = paired.where((paired > 0).all(axis=1))
    with np.errstate(invalid="ignore"):
        overall = np.float64(paired["catch"].sum()) / paired["number"].sum()
    mean_weight = pd.Series(overall, hauls.index)
    for names in (["year"], ["year", "stratum"]):
        sums = paired.groupby([hauls[name] for name in names]).transform("sum")
        mean_weight = (sums["catch"] / sums["number"]).fillna(mean_weight)
    return mean_weight


def _place_among(rows: pd.DataFrame, of_hauls: pd.Series) -> str:
    return first_place(rows[rows["key"].isin(of_hauls.index[of_hauls])])
