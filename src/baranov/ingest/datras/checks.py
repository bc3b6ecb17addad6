"""Checks DATRAS records against their hauls, and scales their amounts to one haul."""

import numpy as np
import pandas as pd

from baranov.arrays import Bools
from baranov.errors import listing
from baranov.ingest import cleaning
from baranov.ingest.datras.categories import check_categories
from baranov.ingest.datras.fields import RECORDS
from baranov.ingest.records import Records
from baranov.ingest.short_tables import refuse_faulty_cells
from baranov.ingest.survey_tables import derive_swept_area
from baranov.settings.data import Datras

_AS_CAUGHT = ["R", "S", "P"]
_FOR_THE_CHECKS = [
    "data_type",
    "species_validity",
    "absent_fields",
    "category",
    "total_number",
    "first_weight",
]
_FIRST_YEAR, _LAST_YEAR = 1800, 2200


def check_datras(records: Records, source: Datras) -> None:
    """HH records govern the HL records, which may stand in another file."""
    rows = records.rows
    is_haul, is_length, is_age = ((rows["record"] == name).to_numpy() for name in RECORDS.values())
    rows["date"] = cleaning.as_moments(rows["date"])
    _drop_replaced(records)
    refuse_faulty_cells(records, ["year"])
    is_year = rows["year"].between(_FIRST_YEAR, _LAST_YEAR) & (rows["year"] % 1 == 0)
    records.refuse(~is_year, lambda row: f"{rows['year'][row]:g} is no year", "Correct it")
    records.refuse(rows["haul"].isna(), "the record names no haul", "Name it")
    hauls = rows[is_haul & records.kept]
    records.refuse(
        records.mask(hauls.index[hauls["haul"].duplicated()]), "the haul stands twice", "Keep one"
    )
    records.stop_if_refused()
    of_haul = hauls[["record", "validity", "data_type", "duration"]]
    of_haul = of_haul.set_index(hauls["haul"].cat.codes).reindex(rows["haul"].cat.codes)
    of_haul = of_haul.reset_index(drop=True)

    records.reject(is_length & of_haul["record"].isna(), "there is no HH record for this haul")
    wanted = of_haul["validity"].isin([code.upper() for code in source.validity])
    validity = of_haul["validity"].to_numpy()
    records.drop(~is_age & ~wanted, lambda row: f"the haul's validity is {validity[row]}")
    per_hour = (of_haul["data_type"] == "C") & (of_haul["duration"] > 0)
    _reject_unscalable(records, ~is_age & ~per_hour & ~of_haul["data_type"].isin(_AS_CAUGHT))
    invalid = is_length & (rows["species_validity"] == "0")
    if spoilt := rows["haul"][invalid & records.kept].nunique():
        records.warnings.append(
            f"{spoilt} hauls have records marked invalid (SpecVal 0), which add no catch."
        )
    records.drop(invalid, "SpecVal is 0: invalid")
    records.reject(
        is_length & rows["species"].isna() & (rows[["catch", "number"]] > 0).any(axis=1),
        "the record names no species",
    )
    records.drop(
        is_age & rows[["age", "length", "number"]].isna().any(axis=1), "no age or no length"
    )
    cleaning.note_unreadable_cells(records)
    _warn_of_layout(records)
    _warn_of_quarters_without_catches(records, is_haul, is_length)
    check_categories(records, is_length & records.kept, _file_numbers(rows))
    for name in ("catch", "number"):
        rows[name] *= np.where(is_length & per_hour, of_haul["duration"] / 60, 1.0)
    derive_swept_area(records)
    cleaning.judge_rejections(records, source.max_rejected)
    for name in _FOR_THE_CHECKS:
        del rows[name]


def _file_numbers(rows: pd.DataFrame) -> pd.Series:
    """Number the files in the order of their rows, counting each file of an archive."""
    return ((rows["file"].cat.codes.diff() != 0) | (rows["sheet"].cat.codes.diff() != 0)).cumsum()


def _drop_replaced(records: Records) -> None:
    """A later file replaces a haul's records, but for species that it was not downloaded for."""
    rows, files = records.rows, _file_numbers(records.rows)
    if files.iloc[-1] == 1:
        return
    haul, record, species = (rows[name].cat.codes for name in ("haul", "record", "species"))
    last_file = files.groupby([haul, record]).transform("max")
    is_earlier = (files < last_file).to_numpy()
    if not is_earlier.any():
        return
    held = pd.MultiIndex.from_arrays([files, record, species]).unique()
    is_covered = pd.MultiIndex.from_arrays([last_file, record, species]).isin(held)
    is_old = is_covered | (files < files.groupby([haul, record, species]).transform("max"))
    records.drop(is_earlier & is_old, "the same haul is in a later file")
    if (remains := is_earlier & records.kept).any():
        records.warnings.append(
            f"{haul[remains].nunique()} hauls are also in a later file, which lacks some of their "
            "species; the earlier records of those are kept, and the first is in "
            f"{records.place_of(int(remains.argmax()))}."
        )


def _reject_unscalable(records: Records, is_unscalable: pd.Series) -> None:
    """The empty hauls of a cruise go with those that have fish, or the index would be too low."""
    rows = records.rows
    is_faulty = is_unscalable & records.kept
    if not is_faulty.any():
        return
    faulty = rows[is_faulty]
    cruise = [faulty[name] for name in ("year", "quarter", "country", "vessel")]
    is_length = faulty["record"] == "length"
    with_catch = is_length.groupby(cruise, observed=True, dropna=False).transform("any")
    is_unfished = (faulty["validity"] == "N") & ~faulty["haul"].isin(faulty["haul"][is_length])
    records.reject(
        records.mask(faulty.index[with_catch & ~is_unfished]),
        "DataType is not R, S, P, or C with a duration",
    )


def _warn_of_quarters_without_catches(records: Records, is_haul: Bools, is_length: Bools) -> None:
    """ICES serves HH and HL records apart, so the two downloads may not cover the same years."""
    rows = records.rows
    if not is_length.any():
        return
    periods = 10 * rows["year"] + rows["quarter"].fillna(0)
    is_fished = is_haul & records.kept & (rows["validity"] != "N")
    if (is_bare := is_fished & ~periods.isin(periods[is_length].unique())).any():
        years = sorted(rows["year"][is_bare].astype(int).unique())
        records.warnings.append(
            f"{is_bare.sum()} hauls are of quarters that have no HL record at all, in "
            f"{listing(years)}, and count as empty; the first is in "
            f"{records.place_of(int(is_bare.argmax()))}. Check that the download is complete."
        )


def _warn_of_layout(records: Records) -> None:
    rows = records.rows
    if (is_short := rows["absent_fields"].notna().to_numpy() & records.kept).any():
        row = int(is_short.argmax())
        records.warnings.append(
            f"The HH records from {records.place_of(row)} have fewer fields than their header, "
            f"and are taken to lack its last ones: {rows['absent_fields'][row]}."
        )
    names = rows["rectangle"].cat.categories
    spoilt = names[names.str.fullmatch(r"\d+([.,]\d+)?[eE]\+\d+|\d+[.,]\d+[eE]\d+|\d\d0{3,}")]
    if (is_spoilt := rows["rectangle"].isin(spoilt).to_numpy() & records.kept).any():
        records.warnings.append(
            f"The rectangles of {is_spoilt.sum()} hauls have been turned into numbers, as a "
            f"spreadsheet does; the first is in {records.place_of(int(is_spoilt.argmax()))}."
        )
