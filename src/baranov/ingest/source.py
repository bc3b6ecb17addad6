"""One entry of the `data` section, from its files to a table with its audit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from baranov.errors import InputError, listing
from baranov.ingest import annual_catch, short_tables, survey_tables
from baranov.ingest.corrections import apply_corrections
from baranov.ingest.daily_reports import check_daily_reports, operation_totals
from baranov.ingest.datras import check_datras
from baranov.ingest.levels import unify_levels
from baranov.ingest.lowestoft.table import check_lowestoft
from baranov.ingest.reading import read_source
from baranov.ingest.records import Records
from baranov.settings.data import AnySource, ByClass, CatchNumbers, ReadyIndex
from baranov.tables import Table
from baranov.units import mass_unit

_CHECKS: dict[str, Callable[[Records], None]] = {
    "catch": annual_catch.check_annual_catch,
    "catch_numbers": annual_catch.check_catch_numbers,
    "growth_matrix": short_tables.check_growth_matrix,
    "index": short_tables.check_index,
    "vessels": short_tables.check_vessel_register,
    "by_age": short_tables.check_by_class,
    "by_length": short_tables.check_by_class,
    "lowestoft": check_lowestoft,
    "haul_catches": survey_tables.check_haul_catches,
    "haul_lengths": survey_tables.check_samples,
    "age_samples": survey_tables.check_samples,
    "strata": survey_tables.check_strata,
    **dict.fromkeys(("tag_releases", "tag_recaptures", "tag_scans"), short_tables.check_tags),
}
_CHECKS_WITH_SETTINGS: dict[str, Callable[[Records, Any], None]] = {
    "daily_reports": check_daily_reports,
    "hauls": survey_tables.check_hauls,
    "datras": check_datras,
}


@dataclass(frozen=True)
class Ingested:
    table: Table
    audit: pd.DataFrame
    summary: dict[str, Any]


def ingest(source: AnySource, stock_unit: str) -> Ingested:
    records, files = read_source(source, stock_unit)
    apply_corrections(records, source)
    if source.kind == "catch":
        annual_catch.keep_lone_totals(records)
    records.drop(records.mask(records.asides), records.asides.__getitem__)
    unify_levels(records, source.kind)
    if source.kind in _CHECKS:
        _CHECKS[source.kind](records)
    else:
        _CHECKS_WITH_SETTINGS[source.kind](records, source)
    if not records.kept.any():
        cause = "there are no rows of data under the header"
        raise InputError(listing(file["file"] for file in files), cause, "Add the data")
    rows = records.rows if records.kept.all() else records.rows[records.kept].reset_index(drop=True)
    rows = rows[[name for name in rows if rows[name].notna().any()]]
    rows = rows.astype({name: "int32" for name in ("year", "release_year") if name in rows})
    table = Table(source.kind, _unit_of(source, stock_unit), rows)
    audit = records.audit().assign(unit=stock_unit if "catch" in rows else "")
    return Ingested(table, audit, _summary(records, table, audit, files))


def _unit_of(source: AnySource, stock_unit: str) -> str:
    if isinstance(source, ByClass | CatchNumbers) or (
        isinstance(source, ReadyIndex) and not mass_unit(source.unit or "")
    ):
        return source.unit or ""
    return stock_unit


def _summary(
    records: Records, table: Table, audit: pd.DataFrame, files: list[dict[str, Any]]
) -> dict[str, Any]:
    dropped = audit[audit["action"] == "dropped"]
    summary = {
        "kind": table.kind,
        "unit": table.unit,
        "rows_read": len(records.rows),
        "rows_kept": len(table.rows),
        "rows_dropped": len(dropped),
        "changes": len(audit) - len(dropped),
    }
    if "catch" in table.rows:
        for name, rows in (("read", records.rows), ("kept", table.rows), ("dropped", dropped)):
            summary[f"catch_{name}"] = float(rows["catch"].sum())
    if "year" in table.rows:
        summary["years"] = [int(table.rows["year"].min()), int(table.rows["year"].max())]
    return summary | operation_totals(table.rows) | {"files": files, "warnings": records.warnings}
