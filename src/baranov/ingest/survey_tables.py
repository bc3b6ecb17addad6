"""Checks survey tables. A haul or a catch that went missing would bias the index: faults stop."""

import numpy as np

from baranov.errors import SettingError
from baranov.ingest import cleaning, haul_amounts
from baranov.ingest.records import Records
from baranov.ingest.short_tables import refuse_faulty_cells, refuse_repeats
from baranov.ingest.strata import check_strata
from baranov.settings.data import Hauls

__all__ = [
    "check_haul_catches",
    "check_hauls",
    "check_samples",
    "check_strata",
    "derive_swept_area",
]

_USUAL_SWEPT_AREA_KM2 = (1e-6, 1.0)
_GEOMETRY = ["swept_area", "distance", "spread", "duration", "speed"]


def check_hauls(records: Records, source: Hauls) -> None:
    rows = records.rows
    cleaning.fill_from_date(records)
    refuse_faulty_cells(records, ["year", *_GEOMETRY])
    records.refuse(rows["haul"].isna(), "the haul has no number", "Give it one")
    refuse_repeats(records, ["haul", "year"], "Give each haul of a year its own number")
    records.stop_if_refused()
    cleaning.note_unreadable_cells(records)
    cleaning.read_positions(records)
    cleaning.blank_negatives(records, _GEOMETRY)
    derive_swept_area(records)
    if records.has("distance") and not source.distance_unit and rows["distance"].median() < 20:
        cause = f"a typical haul would be {rows['distance'].median():.3g} m long"
        raise SettingError("distance_unit", cause, "Give the unit of the distance")
    if records.has("swept_area"):
        is_odd = np.abs(np.log(rows["swept_area"] / rows["swept_area"].median())) > np.log(30)
        if is_odd.any():
            records.warnings.append(
                f"The swept area of {is_odd.sum()} hauls is over 30 times off the median, and may "
                f"be in another unit; the first is in {records.place_of(is_odd.idxmax())}."
            )
    if records.has("swept_area") and not source.swept_area_unit:
        typical = rows["swept_area"].median()
        if not _USUAL_SWEPT_AREA_KM2[0] < typical < _USUAL_SWEPT_AREA_KM2[1]:
            cause = f"a typical haul would sweep {typical:.3g} km², which no trawl does"
            raise SettingError(
                "swept_area_unit", cause, "Give the unit of the swept area, or of the distance"
            )


def derive_swept_area(records: Records) -> None:
    """From distance and spread, where it is not given. Zero stands for not measured."""
    rows = records.rows
    known = rows.reindex(columns=["swept_area", "distance", "spread"]).replace(0, np.nan)
    rows["swept_area"] = known["swept_area"].fillna(known["distance"] * known["spread"] / 1e6)


def check_haul_catches(records: Records) -> None:
    rows = records.rows
    _refuse_faulty_amounts(records)
    amounts = [name for name in ("catch", "number") if name in rows]
    remedy = "Give it; write 0 if nothing was caught"
    records.refuse(rows[amounts].isna().all(axis=1), "the catch is missing", remedy)
    records.stop_if_refused()
    _drop_replaced(records, amounts)
    haul_amounts.warn_of_repeated_catches(records)
    if len(amounts) == 2:
        weight, count = rows["catch"], rows["number"]
        haul_amounts.blank_unmeasured(
            records, (weight == 0) & (count > 0), (count == 0) & (weight > 0)
        )


def check_samples(records: Records) -> None:
    """Lengths and ages. A table without counts has one row a fish."""
    rows = records.rows
    _refuse_faulty_amounts(records)
    records.stop_if_refused()
    if "number" not in rows:
        rows["number"] = 1.0
    for name in ("length", "age", "number"):
        if name in rows:
            records.drop(rows[name].isna(), f"no {name}")
    if "haul" in rows:
        _drop_replaced(records, ["length", "number"])
        haul_amounts.warn_of_repeated_lengths(records)


def _drop_replaced(records: Records, amounts: list[str]) -> None:
    """What a later file says of a haul and species replaces what an earlier one said."""
    rows = records.rows[records.kept]
    key = [name for name in ("haul", "year", "species") if name in rows]
    files = rows["file"].cat.codes
    is_old = files < files.groupby(
        [rows[name] for name in key], observed=True, dropna=False
    ).transform("max")
    records.drop(records.mask(rows.index[is_old]), "the same haul is in a later file")
    if changed := int((is_old & ~rows.duplicated([*key, *amounts], keep="last")).sum()):
        records.warnings.append(f"{changed:,} rows are replaced by differing ones in a later file.")


def _refuse_faulty_amounts(records: Records) -> None:
    rows = records.rows
    refuse_faulty_cells(records, ["year", "length", "age", "catch", "number"])
    if "haul" in rows:
        records.refuse(rows["haul"].isna(), "the row names no haul", "Name it")
    if records.has("species"):
        records.refuse(rows["species"].isna(), "the row names no species", "Name it")
    for name in ("catch", "number"):
        if name in rows:
            records.refuse(rows[name] < 0, f"the {name} is negative", "Correct it")
