"""The survey index, with its strata, compositions and warnings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from baranov.columns import INDEX_COLUMNS
from baranov.errors import SettingError, listing
from baranov.indices.result import IndexResult, lognormal_limits
from baranov.indices.survey import compositions
from baranov.indices.survey.correlation import cross_correlations, region_totals
from baranov.indices.survey.estimator import stratum_estimates, yearly_totals
from baranov.indices.survey.hauls import Survey, read_survey
from baranov.indices.survey.mixture import mixture_ages
from baranov.settings.indices import StratifiedIndex
from baranov.tables import Table

_AMOUNTS = {"biomass": "catch", "numbers": "number"}
MOST_CORRELATED_REGIONS = 100


def survey_index(tables: Mapping[str, Table], settings: StratifiedIndex) -> IndexResult:
    survey = read_survey(tables, settings)
    hauls, as_mean = survey.hauls, settings.per == "hour" or "strata" not in tables
    per = ("/hour" if settings.per == "hour" else "/km²") if as_mean else ""
    units = {"biomass": tables["hauls"].unit + per, "numbers": f"individuals{per}"}
    estimates = {
        quantity: stratum_estimates(
            hauls,
            hauls[name] / hauls["effort"] / settings.catchability,
            survey.strata,
            settings.fill_years,
        )
        for quantity, name in _AMOUNTS.items()
        if hauls[name].notna().all()
    }
    totals = {
        quantity: yearly_totals(by_stratum, as_mean) for quantity, by_stratum in estimates.items()
    }
    by_stratum, series = estimates[settings.quantity], totals[settings.quantity].copy()
    series["lower"], series["upper"] = lognormal_limits(series["value"], series["cv"])
    details = {
        "totals": pd.concat(
            table.assign(quantity=name, unit=units[name]) for name, table in totals.items()
        ),
        "strata": by_stratum,
        "hauls": _haul_table(survey, _AMOUNTS[settings.quantity]),
        "filters": survey.selection.steps(),
        "left_out": survey.selection.left_out(),
    }
    if 1 < survey.strata["region"].nunique() <= MOST_CORRELATED_REGIONS:
        details["correlations"] = cross_correlations(region_totals(by_stratum))
    warnings = survey.warnings + _coverage_warnings(by_stratum, series, settings.fill_years)
    if survey.lengths is not None and len(survey.lengths):
        numbers = estimates["numbers"]
        if as_mean:
            numbers = numbers.assign(
                total=numbers["total"] / numbers["year"].map(series.set_index("year")["area"])
            )
        at_length, found = compositions.numbers_at_length(
            hauls, survey.lengths, numbers, settings.length_bin
        )
        details["lengths"] = compositions.tidy(at_length, "length", units["numbers"])
        if length_unit := tables.get("lengths", tables["hauls"]).length_unit:
            details["length_unit"] = pd.DataFrame({"unit": [length_unit]})
        warnings += found
        if settings.mixture and len(at_length):
            at_age, details["mixture"], found = mixture_ages(
                at_length, hauls, survey.lengths, numbers, settings.length_bin, settings.mixture
            )
            details["ages"] = at_age.assign(unit=units["numbers"])
            warnings += found
        elif survey.ages is not None and len(survey.ages):
            at_age, found = compositions.numbers_at_age(at_length, survey.ages, settings.length_bin)
            details["ages"] = compositions.tidy(at_age, "age", units["numbers"])
            warnings += found
    elif settings.mixture:
        raise SettingError("mixture", "the survey has no lengths", "Give it its `lengths`")
    summary = {
        "method": "stratified",
        "quantity": settings.quantity,
        "hauls": len(hauls),
        "zero_hauls": int((hauls[_AMOUNTS[settings.quantity]] == 0).sum()),
        "strata": survey.strata["stratum"].nunique(),
        "catchability": settings.catchability,
        "density_unit": units[settings.quantity] + ("" if as_mean else "/km²"),
        "warnings": warnings,
    }
    return IndexResult(
        series.assign(group="", unit=units[settings.quantity])[INDEX_COLUMNS], summary, details
    )


def _haul_table(survey: Survey, amount: str) -> pd.DataFrame:
    hauls = survey.hauls
    names = [
        "haul",
        "year",
        "stratum",
        "latitude",
        "longitude",
        "catch",
        "number",
        "swept_area",
        "effort",
        "effort_filled",
    ]
    table = hauls.reindex(columns=names).assign(density=hauls[amount] / hauls["effort"])
    if survey.lengths is not None:
        lengths = survey.lengths
        sums = (
            lengths.assign(length=lengths["length"] * lengths["number"])
            .groupby("key")[["length", "number"]]
            .sum()
        )
        table["mean_length"] = sums["length"] / sums["number"]
    return table.replace(np.inf, np.nan)


def _coverage_warnings(
    by_stratum: pd.DataFrame, series: pd.DataFrame, fill_years: int
) -> list[str]:
    def years_with(status: str) -> str:
        shares = (
            (by_stratum["area"] * (by_stratum["status"] == status))
            .groupby(by_stratum["year"])
            .sum()
        )
        shares /= by_stratum.groupby("year")["area"].sum()
        return listing(
            f"{year} ({share:.1%} of the area)" for year, share in shares[shares > 0].items()
        )

    texts = {
        "single haul": "Strata with a single haul add no variance, so the CV is too low in {}.",
        "filled": f"Unsampled strata are filled from the {fill_years} years before in {{}}.",
        "unsampled": "Unsampled strata add nothing, so the index is not comparable in {}.",
    }
    found = [
        text.format(years_with(status))
        for status, text in texts.items()
        if (by_stratum["status"] == status).any()
    ]
    if len(empty := series["year"][series["value"] == 0]):
        found.append(f"Nothing was caught in {listing(empty)}.")
    return found
