"""From survey tables to one row a haul, with its catch of the species and its effort."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.errors import InputError, SettingError, listing
from baranov.indices.selection import Selection, apply_filters
from baranov.ingest.filters import matching
from baranov.labels import label_key
from baranov.settings.indices import StratifiedIndex
from baranov.tables import Table
from baranov.units import conversion

ONE_STRATUM = "all"


@dataclass(frozen=True)
class Survey:
    # haul, year, stratum, catch, number, and effort (km² or hours); the index is the haul's key.
    hauls: pd.DataFrame
    # By stratum: area, region.
    strata: pd.DataFrame
    # key, length, number
    lengths: pd.DataFrame | None
    # year, length, age, number
    ages: pd.DataFrame | None
    selection: Selection
    warnings: list[str]


def read_survey(tables: Mapping[str, Table], settings: StratifiedIndex) -> Survey:
    records = _records_by_role(tables)
    selection = Selection(records["hauls"])
    warnings = apply_filters(selection, settings.keep)
    catches = _of_species(records["catches"], settings)
    warnings += _unmatched_species(records["catches"], settings)
    catches = catches.assign(
        key=_haul_keys(catches, selection.rows, settings.catches or settings.hauls)
    )
    hauls = selection.rows.join(_totals(catches, len(selection.rows)))
    if "species_recorded" in hauls:
        selection.leave_out(
            ~_would_be_recorded(hauls), "the species would not have been recorded", "species"
        )
    warnings += _add_effort(hauls, selection, settings)
    strata = _add_strata(hauls, selection, tables.get("strata"))
    if "strata" in tables and (count := int(selection.rows["stratum"].isna().sum())):
        warnings.append(f"{count} hauls have no stratum, and are left out.")
    hauls = hauls[selection.kept]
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
        if hauls["number"].fillna(0).sum() == 0 and len(lengths):
            hauls["number"] = hauls["number"].fillna(lengths.groupby("key")["number"].sum())
            warnings.append(
                "No catch was counted, so a haul's lengths are taken to be all its fish."
            )
    warnings += _fill_amounts(hauls, settings)
    if "ages" in records:
        ages = _of_species(records["ages"], settings, needed=settings.ages is not None)
        if "quarter" in ages:
            ages = ages[ages["quarter"].isin(hauls["quarter"])]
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
    for role, cause in (
        ("hauls", "no table gives the hauls"),
        ("catches", "no table gives the catches"),
    ):
        if role not in records:
            raise SettingError(role, cause, "Name one")
    if "ages" in tables and "lengths" not in records:
        raise SettingError(
            "ages", "an age-length key needs lengths to work on", "Name them under `lengths`"
        )
    return records


def _of_species(rows: pd.DataFrame, settings: StratifiedIndex, needed: bool = True) -> pd.DataFrame:
    if "species" not in rows:
        return rows
    if not settings.species:
        if rows["species"].nunique() > 1:
            cause = f"the survey holds several species: {listing(rows['species'].unique())}"
            raise SettingError("species", cause, "Name the one that this index is for")
        return rows
    keys = set(map(label_key, settings.species))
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
            f"{first['file']}, line {first['line']}",
            f"haul {first['haul']} is not among the hauls ({(keys < 0).sum()} rows are like this)",
            "Add the haul, or drop the row with `corrections`",
        )
    return np.asarray(keys)


def _totals(catches: pd.DataFrame, haul_count: int) -> pd.DataFrame:
    """A haul with no row caught none. One amount of zero makes the other zero too."""
    amounts = catches.reindex(columns=["catch", "number"])
    totals = (
        amounts.groupby(catches["key"]).sum().mask(amounts.isna().groupby(catches["key"]).any())
    )
    totals = totals.mask(totals.isna() & (totals.max(axis=1) == 0).to_numpy()[:, None], 0.0)
    return totals.reindex(range(haul_count), fill_value=0.0)


def _would_be_recorded(hauls: pd.DataFrame) -> pd.Series:
    """Where DATRAS says that all species were, or where like hauls of that cruise have it."""
    cruise = [hauls[name] for name in ("species_recorded", "country", "year", "quarter")]
    caught = ~(hauls[["catch", "number"]] == 0).all(axis=1)
    no_oxygen = hauls["validity"] == "N"
    return (
        (hauls["species_recorded"] == "1/1")
        | no_oxygen
        | caught.groupby(cruise, observed=True, dropna=False).transform("any")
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
        & (hauls["number"] == 0)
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


def _add_strata(hauls: pd.DataFrame, selection: Selection, table: Table | None) -> pd.DataFrame:
    if table is None:
        hauls["stratum"] = ONE_STRATUM
        return pd.DataFrame({"area": 1.0, "region": ONE_STRATUM}, [ONE_STRATUM])
    strata = table.rows.set_index(table.rows["stratum"].astype(str).rename(None))
    strata["region"] = (
        strata["region"].astype(object).fillna(strata.index.to_series())
        if "region" in strata
        else strata.index
    )
    given = selection.column("stratum", "strata").astype(object)
    selection.leave_out(given.isna(), "the haul has no stratum", "strata")
    hauls["stratum"] = given.map(label_key, na_action="ignore").map(
        {label_key(name): name for name in strata.index}
    )
    if len(unknown := given[hauls["stratum"].isna() & selection.kept].unique()):
        cause = f"some hauls lie in strata that have no area: {listing(unknown)}"
        raise SettingError(
            "strata", cause, "Add those strata, or leave their hauls out with `keep`"
        )
    return strata[["area", "region"]]


def _fill_amounts(hauls: pd.DataFrame, settings: StratifiedIndex) -> list[str]:
    """A catch that was weighed and not counted, or the reverse, takes the mean weight near it."""
    both = hauls[["catch", "number"]].where((hauls[["catch", "number"]] > 0).all(axis=1))
    with np.errstate(invalid="ignore"):
        mean_weight = pd.Series(np.float64(both["catch"].sum()) / both["number"].sum(), hauls.index)
    for names in (["year"], ["year", "stratum"]):
        sums = both.groupby([hauls[name] for name in names]).transform("sum")
        mean_weight = (sums["catch"] / sums["number"]).fillna(mean_weight)
    name = "catch" if settings.quantity == "biomass" else "number"
    missing_count = int(hauls[name].isna().sum())
    hauls["catch"] = hauls["catch"].fillna(hauls["number"] * mean_weight)
    hauls["number"] = hauls["number"].fillna(hauls["catch"] / mean_weight)
    if hauls[name].isna().any():
        cause = f"the catches have no column {name}, or none is both weighed and counted"
        raise SettingError("quantity", cause, "Name that column, or choose the other quantity")
    return (
        [f"The {name} of {missing_count} hauls is estimated from a mean weight."]
        if missing_count
        else []
    )
