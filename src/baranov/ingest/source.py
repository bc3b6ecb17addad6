"""One entry of the `data` section, from its files to a table with its audit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from baranov.columns import COLUMNS, ORIGIN
from baranov.errors import InputError, listing
from baranov.ingest import annual_catch, catch_totals, index_errors, short_tables, survey_tables
from baranov.ingest.corrections import apply_corrections
from baranov.ingest.daily_reports import check_daily_reports, operation_totals
from baranov.ingest.datras import check_datras
from baranov.ingest.files import raw_files
from baranov.ingest.filters import apply_keep
from baranov.ingest.kinds import wanted_in
from baranov.ingest.lengths import blank_missing_codes, refuse_impossible_ages
from baranov.ingest.levels import unify_levels
from baranov.ingest.lowestoft.table import check_lowestoft
from baranov.ingest.reading import data_files, read_files
from baranov.ingest.records import Records
from baranov.ingest.request import Request
from baranov.ingest.stated_units import settle_length_unit, settle_value_unit
from baranov.ingest.workbook_cells import refuse_error_cells
from baranov.settings.data import AnySource, ByClass, CatchNumbers, ReadyIndex
from baranov.tables import Table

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


def ingest(
    source: AnySource,
    stock_unit: str,
    length_unit: str | None = None,
    siblings: Sequence[AnySource] = (),
) -> Ingested:
    """`siblings` are the stock's other entries that read some of the same files."""
    try:
        return _ingest(
            Request(source, stock_unit, wanted_in(source, stock_unit), siblings, length_unit)
        )
    except MemoryError:
        remedy = "Split the table into several entries, or run it on a computer with more memory"
        raise InputError(listing(source.files), "there is too little memory", remedy) from None


def _ingest(request: Request) -> Ingested:
    source = request.source
    names, ignored = data_files(request)
    records, files = read_files(names, request)
    files[0].setdefault("ignored", []).extend(
        {"what": file, "reason": "the setting `ignore` names it"} for file in ignored
    )
    apply_corrections(records, source)
    is_index = source.kind in ("index", "by_age")
    headers = index_errors.ErrorHeaders(records, files) if is_index else None
    if headers and source.kind == "index":
        index_errors.take_rows_of_errors(records, headers, request)
    _keep(records, request)
    refuse_error_cells(records, source.kind)
    if source.kind == "catch":
        catch_totals.check_totals_beside(records)
        catch_totals.check_rows_of_totals(records, not {"fleet", "type"}.isdisjoint(source.keep))
    records.drop(records.mask(records.asides), records.asides.__getitem__)
    unify_levels(records, source.kind)
    if headers:
        files += _read_errors(records, headers, request)
        index_errors.derive_cv(records, headers, source)
    request.wanted.ignored.refuse_idle_entries()
    has_values = isinstance(source, ByClass | CatchNumbers | ReadyIndex)
    unit = settle_value_unit(records, request) if has_values else request.catch_unit
    if source.kind in ("haul_lengths", "age_samples", "tag_releases", "tag_recaptures"):
        blank_missing_codes(records)
    if source.kind in ("by_age", "age_samples"):
        refuse_impossible_ages(records)
    # DATRAS files are checked in their own centimetres, and converted afterwards.
    lengths = "" if source.kind == "datras" else settle_length_unit(records, request)
    if source.kind in _CHECKS:
        _CHECKS[source.kind](records)
    else:
        _CHECKS_WITH_SETTINGS[source.kind](records, source)
    if source.kind == "datras":
        lengths = settle_length_unit(records, request)
    if not records.kept.any():
        cause = "there are no rows of data under the header"
        raise InputError(
            listing(dict.fromkeys(file["file"] for file in files)), cause, "Add the data"
        )
    rows = records.rows if records.kept.all() else records.rows[records.kept].reset_index(drop=True)
    rows = rows[[name for name in rows if rows[name].notna().any()]]
    rows = rows.astype({name: "int32" for name in ("year", "release_year") if name in rows})
    table = Table(source.kind, unit, rows, lengths)
    audit = records.audit().assign(unit=request.catch_unit if "catch" in rows else "")
    for file in files:
        file.pop("remarks", None)
    return Ingested(table, audit, _summary(records, table, audit, files))


def _keep(records: Records, request: Request) -> None:
    """Apply the filters, and then forget the columns that were read for them alone."""
    source = request.source
    apply_keep(records, source.keep, source.kind in ("datras", "lowestoft"))
    stored = {*COLUMNS[source.kind], *ORIGIN, *request.wanted.names}
    stored |= set(source.columns) if request.wanted.kind.takes_extras else set()
    for name in source.keep.keys() - stored:
        del records.rows[name]
        records.unreadable.pop(name, None)


def _read_errors(
    records: Records, headers: index_errors.ErrorHeaders, request: Request
) -> list[dict[str, Any]]:
    """Join any files of errors to the rows, and return how they were read."""
    source = request.source
    if not (isinstance(source, ReadyIndex) and source.error_files):
        return []
    wanted = replace(wanted_in(source, holds_errors=True), ignored=request.wanted.ignored)
    plain = source.model_copy(update={"unit": None, "sheet": None})
    errors, files = read_files(
        raw_files(source.error_files, "error_files"), Request(plain, request.stock_unit, wanted)
    )
    index_errors.join_error_files(records, headers, errors, files, source.errors)
    return files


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
    if table.length_unit:
        summary["length_unit"] = table.length_unit
    if "year" in table.rows:
        summary["years"] = [int(table.rows["year"].min()), int(table.rows["year"].max())]
    return summary | operation_totals(table.rows) | {"files": files, "warnings": records.warnings}
