"""The modified Petersen estimate of vulnerable biomass, and the movement of tagged fish."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.columns import INDEX_COLUMNS
from baranov.errors import SettingError, listing
from baranov.indices.result import IndexResult, lognormal_limits
from baranov.ingest.removals import removals
from baranov.ingest.tag_returns import TagReturns, tag_returns
from baranov.labels import label_key
from baranov.population.growth import LengthAtAge
from baranov.population.selectivity import fixed_selectivity
from baranov.settings.tags import PetersenIndex
from baranov.tables import Table

# Under this many recaptures the estimate is biased low (Robson and Regier 1964).
_FEW_RECAPTURES = 7
_AGES = np.arange(1.0, 101)


def petersen_index(tables: Mapping[str, Table], settings: PetersenIndex) -> IndexResult:
    """Bailey's form, in weight: tags at large, times the catch scanned, over recaptures + 1."""
    rows, warnings = removals({settings.catch: tables["catch"]})
    reported = rows[rows["type"] != "unreported"].groupby("year")["catch"].sum()
    given = tables["releases"].rows, tables["recaptures"].rows
    returns = tag_returns(settings, *given, reported.index[reported > 0].tolist(), "")
    if not returns.pairs:
        cause = "no fish is recaptured after the year of its release"
        raise SettingError("recaptures", cause, "Remove this index until some are")
    is_by_length = getattr(settings.selectivity, "by", "") == "length"
    if settings.growth and not is_by_length and returns.releases["length"].isna().all():
        warnings.append("growth has no effect, since no fish was measured at its release.")
    if not settings.selectivity:
        returns.notes.append(
            "With no selectivity given, every tagged fish counts as vulnerable. If fish outgrow "
            "the gear, the estimate is too high."
        )
    at_large = _at_large(returns, settings)
    by_year = at_large.groupby("year")[["vulnerable", "recaptured"]].sum()
    seen = reported[by_year.index] * settings.scanned_share * settings.detection
    value = by_year["vulnerable"] * seen / (by_year["recaptured"] + 1)
    cv = np.sqrt(settings.overdispersion / (by_year["recaptured"] + 2))
    lower, upper = lognormal_limits(value, cv)
    figures = {"value": value, "cv": cv, "lower": lower, "upper": upper, "n": by_year["recaptured"]}
    series = pd.DataFrame(figures).reset_index().assign(group="", unit=tables["catch"].unit)
    if few := series["year"][series["n"] < _FEW_RECAPTURES].tolist():
        warnings.append(f"With so few recaptures, the estimate is too low in {listing(few)}.")
    scans = tables["scanned"].rows if settings.scanned else pd.DataFrame()
    movement = _movement(returns, scans)
    if settings.scanned:
        (returns.notes if len(movement) else warnings).append(
            "The numbers scanned serve only the table of movement. The estimate, being a weight, "
            "takes scanned_share of the catch."
        )
    summary = {
        "method": "petersen",
        "warnings": warnings + returns.warnings,
        "notes": returns.notes,
    }
    details = {"at_large": at_large, "movement": movement}
    return IndexResult(series[INDEX_COLUMNS], summary, details)


def _at_large(returns: TagReturns, settings: PetersenIndex) -> pd.DataFrame:
    """Fishing takes out the fish recaptured, and those in the catch that nobody saw."""
    counts = returns.recaptures.groupby(["release_year", "year"])["number"].sum()
    kept, rows = np.exp(-settings.m - settings.shedding), []
    for first, year in returns.pairs:
        fish = returns.releases[returns.releases["year"] == first]
        alive = settings.survival * fish["number"].sum()
        for earlier in range(first, year):
            taken = counts.get((first, earlier), 0) / (settings.scanned_share * settings.detection)
            alive = max(alive - taken, 0) * kept
        vulnerable = alive * _mean_selectivity(fish, year - first, settings)
        rows.append(
            (first, year, fish["number"].sum(), alive, vulnerable, counts.get((first, year), 0))
        )
    columns = ["release_year", "year", "released", "alive", "vulnerable", "recaptured"]
    return pd.DataFrame(rows, columns=columns)


def _mean_selectivity(fish: pd.DataFrame, years_at_liberty: int, settings: PetersenIndex) -> float:
    """Fish without a length have the ages of a catch from an unfished stock."""
    if not (shape := settings.selectivity):
        return 1.0
    growth = LengthAtAge.given(settings.growth, 0) if settings.growth else None
    older_by = max(years_at_liberty - settings.growth_check, 0)

    def selected(ages: Floats) -> Floats:
        return fixed_selectivity(shape, ages, growth)

    measured = fish.dropna(subset="length")
    if len(measured) and not growth:
        raise SettingError("growth", "the released fish have lengths and no ages", "Add this key")
    if growth and len(measured):
        ages, numbers = growth.age_at(measured["length"].to_numpy()) - 0.5, measured["number"]
    else:
        ages, numbers = _AGES, np.exp(-settings.m * _AGES) * selected(_AGES)
    is_flat = np.ptp(selected(_AGES)) < 0.01
    if is_flat or not numbers.sum() or np.average(selected(ages), weights=numbers) < 0.05:
        cause = "it would select all ages alike, or hardly the fish that were tagged"
        raise SettingError("selectivity", cause, "Check it, and the units of length")
    return float(np.average(selected(ages + older_by), weights=numbers))


def _movement(returns: TagReturns, scans: pd.DataFrame) -> pd.DataFrame:
    """Where the fish of each year and area were recaptured, in any later year."""
    keys = ["release_year", "year", "release_area", "area"]
    later = returns.recaptures.query("year > release_year").dropna(subset=keys)
    if later.empty:
        return pd.DataFrame()

    def by_year_and_area(rows: pd.DataFrame, year: str, area: str) -> Floats:
        rows = rows.reindex(columns=["year", "area", "number"]).dropna()
        totals = rows.groupby(["year", rows["area"].map(label_key).astype(str)])["number"].sum()
        wanted = zip(table[year], table[area].map(label_key), strict=True)
        return np.array([totals.get(key, np.nan) for key in wanted])

    table = later.groupby(keys, observed=True)["number"].sum().reset_index(name="recaptured")
    table = table.astype({"release_area": str, "area": str})
    table["share"] = table["recaptured"] / table.groupby(keys[:3])["recaptured"].transform("sum")
    table["released"] = by_year_and_area(returns.releases, "release_year", "release_area")
    table["scanned"] = by_year_and_area(scans, "year", "area")
    table["has_moved"] = table["release_area"].map(label_key) != table["area"].map(label_key)
    return table.rename(columns={"area": "recapture_area"})
