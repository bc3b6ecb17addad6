"""From survey tables to one row a haul, with its catch of the species and its effort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov.errors import InputError, SettingError, listing
from baranov.indices.selection import Selection, apply_filters
from baranov.indices.survey import amounts
from baranov.indices.survey.strata import ONE_STRATUM, Stratification, one_stratum
from baranov.ingest.filters import matching
from baranov.ingest.lengths import refuse_mixed_lengths
from baranov.labels import label_key
from baranov.settings.indices import StratifiedIndex
from baranov.tables import Table
from baranov.units import conversion


@dataclass(frozen=True)
class Survey:
    # haul, year, stratum, catch, number, and effort (km² or hours); the index is the haul's key.
    hauls: pd.DataFrame
    # year, stratum, region, area: a row for each stratum that holds in each year of the hauls.
    strata: pd.DataFrame
    # key, length, number
    lengths: pd.DataFrame | None
    # year, length, age, number
    ages: pd.DataFrame | None
    selection: Selection
    warnings: list[str]


def read_survey(tables: Mapping[str, Table], settings: StratifiedIndex) -> Survey:
    records = _records_by_role(tables)
    stratification = None
    if "strata" in tables:
        stratification = Stratification(records["hauls"], tables["strata"], settings)
        records["hauls"] = stratification.labelled(records["hauls"])
    selection = Selection(records["hauls"])
    warnings = apply_filters(selection, settings.keep)
    catches = _of_species(records["catches"], settings)
    warnings += _unmatched_species(records["catches"], settings)
    catches = catches.assign(
        key=_haul_keys(catches, selection.rows, settings.catches or settings.hauls)
    )
    hauls = selection.rows.join(amounts.haul_totals(catches, len(selection.rows)))
    if "species_recorded" in hauls:
        selection.leave_out(
            ~_would_be_recorded(hauls), "the species would not have been recorded", "species"
        )
    warnings += amounts.leave_out_presence_only(hauls, catches, selection)
    warnings += _add_effort(hauls, selection, settings)
    if stratification:
        warnings += stratification.leave_out_unplaced(selection)
        hauls = hauls.assign(stratum=stratification.names)[selection.kept].astype({"stratum": str})
        strata, found = stratification.by_year(hauls)
        warnings += found
    else:
        hauls = hauls.assign(stratum=ONE_STRATUM)[selection.kept]
        strata = one_stratum(hauls)
    if "quarter" in hauls and hauls["quarter"].nunique() > 1 and "quarter" not in settings.keep:
        warnings.append(
            "Hauls of several quarters are pooled. Choose one with keep: {quarter: [1]}."
        )
    lengths = ages = None
    if "lengths" in records:
        lengths = _of_species(records["lengths"], settings).dropna(subset=["length", "number"])
        lengths = lengths.assign(
            key=_haul_keys(lengths, selection.rows, settings.lengths or settings.hauls)
        )
        lengths = lengths[lengths["key"].isin(hauls.index)]
        warnings += amounts.count_from_lengths(hauls, catches, lengths)
    warnings += amounts.fill_amounts(hauls, catches, settings.quantity)
    grams_per_unit = conversion(tables.get("catches", tables["hauls"]).unit, "g")
    length_unit = tables.get("lengths", tables["hauls"]).length_unit
    warnings += amounts.weight_warnings(hauls, catches, lengths, grams_per_unit, length_unit)
    if "ages" in records:
        ages = _of_species(records["ages"], settings, settings.ages is not None, _codes(catches))
        if "quarter" in ages:
            ages = ages[ages["quarter"].isin(hauls["quarter"])]
        refuse_mixed_lengths(
            {
                role: replace(
                    tables.get(role, tables["hauls"]), rows=rows.filter(["file", "length"])
                )
                for role, rows in (("lengths", lengths), ("ages", ages))
                if rows is not None
            }
        )
    return Survey(hauls, strata, lengths, ages, selection, warnings)


def _records_by_role(tables: Mapping[str, Table]) -> dict[str, pd.DataFrame]:
    """A DATRAS table serves in every role that no other table takes."""
    records = {}
    for role, record in {
        "hauls": "haul",
        "catches": "length",
        "lengths": "length",
        "ages": "age",
    }.items():
        table = tables.get(role, tables["hauls"])
        if table.kind == "datras":
            rows = table.rows[table.rows["record"] == record].dropna(axis="columns", how="all")
            if len(rows) and (role != "lengths" or "length" in rows):
                records[role] = rows.reset_index(drop=True)
        elif role in tables:
            records[role] = table.rows.copy(deep=False)
    for role, code in (("hauls", "HH"), ("catches", "HL")):
        if role not in records and tables.get(role, tables["hauls"]).kind == "datras":
            remedy = f"Download the {code} records too, and name their file under `files`"
            raise SettingError(role, f"the DATRAS files have no {code} records to use", remedy)
        if role not in records:
            raise SettingError(role, f"no table gives the {role}", "Name one")
    if "ages" in tables and "lengths" not in records:
        raise SettingError(
            "ages", "an age-length key needs lengths to work on", "Name them under `lengths`"
        )
    return records


def _codes(catches: pd.DataFrame) -> list[str]:
    """Return the codes of the species in HL records, of which CA records may use any one."""
    if "record" not in catches:
        return []
    names = [name for name in ("species", "species_code") if name in catches]
    return [code for name in names for code in catches[name].dropna().unique()]


def _of_species(
    rows: pd.DataFrame, settings: StratifiedIndex, needed: bool = True, synonyms: Sequence[str] = ()
) -> pd.DataFrame:
    if "species" not in rows:
        return rows
    if not settings.species:
        if rows["species"].nunique() > 1:
            cause = f"the survey holds several species: {listing(rows['species'].unique())}"
            raise SettingError("species", cause, "Name the one that this index is for")
        return rows
    keys = set(map(label_key, [*settings.species, *synonyms]))
    names = [name for name in ("species", "species_code") if name in rows]
    found = (
        rows[names]
        .apply(lambda column: column.map(label_key, na_action="ignore").isin(keys))
        .any(axis=1)
    )
    if needed and not found.any():
        matching(rows["species"], settings.species, "species")
    # DATRAS gives one species under two systems of codes; its valid AphiaID joins them.
    return rows[rows["species"].isin(rows["species"][found])]


def _unmatched_species(catches: pd.DataFrame, settings: StratifiedIndex) -> list[str]:
    names = [name for name in ("species", "species_code") if name in catches]
    known = {label_key(level) for name in names for level in catches[name].dropna().unique()}
    absent = [name for name in settings.species or [] if label_key(name) not in known]
    if absent and not names:
        return [f"The catches name no species, and are all taken to be {listing(absent)}."]
    return [f"No catch is of {listing(absent)}."] if absent else []


def _haul_keys(rows: pd.DataFrame, hauls: pd.DataFrame, table_name: str) -> np.ndarray:
    """The position in `hauls` of each row's haul. A catch without a haul would pass for a zero."""
    names = ["haul", "year"] if "year" in rows else ["haul"]
    known = pd.MultiIndex.from_frame(hauls[names].astype(str))
    if not known.is_unique:
        cause = f"haul numbers repeat from year to year, and {table_name} has no column year"
        raise SettingError("hauls", cause, "Add the year to that table")
    keys = known.get_indexer(pd.MultiIndex.from_frame(rows[names].astype(str)))
    if (keys < 0).any():
        first = rows.iloc[int(np.argmax(keys < 0))]
        raise InputError(
            amounts.first_place(rows[keys < 0]),
            f"haul {first['haul']} is not among the hauls ({(keys < 0).sum()} rows are like this)",
            "Add the haul, or drop the row with `corrections`",
        )
    return np.asarray(keys)


def _would_be_recorded(hauls: pd.DataFrame) -> pd.Series:
    """Where DATRAS says that all species were, or where like hauls of that cruise have it."""
    like = ("species_recorded", "country", "year", "quarter")
    cruise = [hauls[name] for name in like if name in hauls]
    no_oxygen = hauls["validity"] == "N"
    return (
        (hauls["species_recorded"] == "1/1")
        | no_oxygen
        | hauls["is_caught"].groupby(cruise, observed=True, dropna=False).transform("any")
    )


def _typical(hauls: pd.DataFrame, values: pd.Series) -> pd.Series:
    """Fills gaps with the median of ever wider sets of like hauls."""
    like = [name for name in ("gear", "vessel", "year") if name in hauls]
    filled = values
    for count in range(len(like), 0, -1):
        filled = filled.fillna(
            values.groupby([hauls[n] for n in like[:count]], observed=True).transform("median")
        )
    return filled.fillna(values.median()) if values.notna().any() else filled


def _add_effort(hauls: pd.DataFrame, selection: Selection, settings: StratifiedIndex) -> list[str]:
    tow = hauls.reindex(columns=["swept_area", "distance", "spread", "duration", "speed"]).replace(
        0, np.nan
    )
    effort = tow["duration"] / 60 if settings.per == "hour" else tow["swept_area"]
    # A station without oxygen is a true zero, though it was never fished.
    is_void = (
        hauls.get("validity", pd.Series("", hauls.index)).eq("N")
        & effort.isna()
        & ~hauls["is_caught"]
    )
    hauls["effort_filled"] = effort.isna() & ~is_void
    if settings.per == "swept_area" and settings.fill_swept_area:
        per_minute = (tow["speed"] * conversion("kn", "m/min")).fillna(
            tow["distance"] / tow["duration"]
        )
        distance = tow["distance"].fillna(tow["duration"] * _typical(hauls, per_minute))
        effort = effort.fillna(distance * _typical(hauls, tow["spread"]) / 1e6)
        effort = effort.fillna(tow["duration"] * _typical(hauls, effort / tow["duration"]))
        effort = _typical(hauls, effort)
    hauls["effort"] = effort.mask(is_void, np.inf)
    lacking = hauls["effort"].isna() & selection.kept
    what = "duration" if settings.per == "hour" else "swept area"
    selection.leave_out(lacking, f"the {what} is unknown", "per")
    filled = int((hauls["effort_filled"] & selection.kept).sum())
    return [
        *([f"{lacking.sum()} hauls have no {what}, and are left out."] if lacking.any() else []),
        *([f"The swept area of {filled} hauls is estimated from like hauls."] if filled else []),
    ]
