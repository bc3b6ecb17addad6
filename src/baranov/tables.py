"""The kinds of table, and how they are stored."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from baranov.errors import InputError
from baranov.spreadsheet_text import shielded, unshielded

FORMAT_VERSION = 1
ColumnType = Literal[
    "year", "month", "date", "moment", "class", "label", "code", "number", "mass", "line"
]

_ARROW_TYPES = {
    "year": pa.int32(),
    "month": pa.int32(),
    "date": pa.date32(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "moment": pa.timestamp("s"),
    # An age, a version, or the lower limit of a length class.
    "class": pa.float64(),
    # An identifier: unlike a label, it is never merged with one that looks alike.
    "code": pa.dictionary(pa.int32(), pa.string()),
    "number": pa.float64(),
    "mass": pa.float64(),
    "line": pa.int64(),
}
ORIGIN: dict[str, ColumnType] = {"file": "label", "sheet": "label", "line": "line"}
COLUMNS: dict[str, dict[str, ColumnType]] = {
    "daily_reports": {
        "year": "year",
        "month": "month",
        "date": "date",
        "vessel": "label",
        "latitude": "number",
        "longitude": "number",
        "area": "label",
        "gear": "label",
        "depth": "number",
        "species": "label",
        "catch": "mass",
        "total_catch": "mass",
        "operations": "number",
        "hours": "number",
        "effort": "number",
        "operation": "code",
        "report": "code",
        "submitted": "moment",
        "version": "class",
    },
    "vessels": {"vessel": "label", "class": "label", "power": "number"},
    "catch": {"year": "year", "fleet": "label", "type": "label", "catch": "mass"},
    "catch_numbers": {"year": "year", "value": "number"},
    "growth_matrix": {"length": "class", "to_length": "class", "value": "number"},
    "index": {"year": "year", "index": "label", "value": "number", "cv": "number"},
    "by_age": {
        "year": "year",
        "age": "class",
        "plus_group": "number",
        "value": "number",
        "effort": "number",
        "cv": "number",
    },
    "by_length": {"year": "year", "length": "class", "plus_group": "number", "value": "number"},
    # `quantity` is a file's role, or `index` in the rows of a fleet, whose value is per effort.
    "lowestoft": {
        "quantity": "label",
        "fleet": "label",
        "fleet_number": "number",
        "year": "year",
        "age": "class",
        "value": "number",
        "effort": "number",
        "start": "number",
        "end": "number",
    },
    # All that a cohort model sees. A value covers the ages from `age` to `last_age`.
    "age_data": {
        "quantity": "label",
        "source": "label",
        "entry": "label",
        "year": "year",
        "age": "class",
        "last_age": "class",
        "value": "number",
        "start": "number",
        "end": "number",
        "unit": "label",
    },
    "hauls": {
        "haul": "code",
        "year": "year",
        "month": "month",
        "date": "date",
        "stratum": "label",
        "vessel": "label",
        "gear": "label",
        "latitude": "number",
        "longitude": "number",
        "depth": "number",
        "swept_area": "number",
        "distance": "number",
        "spread": "number",
        "duration": "number",
        "speed": "number",
    },
    "haul_catches": {
        "haul": "code",
        "year": "year",
        "species": "label",
        "catch": "mass",
        "number": "number",
    },
    "haul_lengths": {
        "haul": "code",
        "year": "year",
        "species": "label",
        "length": "class",
        "number": "number",
    },
    "age_samples": {
        "year": "year",
        "species": "label",
        "length": "class",
        "age": "class",
        "number": "number",
    },
    "strata": {"stratum": "label", "region": "label", "area": "number"},
    "tag_releases": {"year": "year", "area": "label", "length": "number", "number": "number"},
    "tag_recaptures": {
        "release_year": "year",
        "year": "year",
        "release_area": "label",
        "area": "label",
        "length": "number",
        "number": "number",
    },
    "tag_scans": {"year": "year", "area": "label", "length": "number", "number": "number"},
}
# One row for each HH, HL or CA record, which `record` calls haul, length or age.
COLUMNS["datras"] = {
    "record": "label",
    **COLUMNS["hauls"],
    "quarter": "number",
    "survey": "label",
    "country": "label",
    "rectangle": "label",
    "validity": "label",
    "species_recorded": "label",
    "species": "label",
    "species_code": "label",
    "catch": "mass",
    "number": "number",
    "length": "class",
    "age": "class",
}
# Numeric column: its dimension, the unit that it is stored in, and the setting for the file's.
MEASURES = {
    "hours": ("duration", "h", "duration_unit"),
    "duration": ("duration", "min", "duration_unit"),
    "swept_area": ("area", "km2", "swept_area_unit"),
    "area": ("area", "km2", "area_unit"),
    "distance": ("distance", "m", "distance_unit"),
    "spread": ("distance", "m", ""),
    "depth": ("distance", "m", ""),
    "speed": ("speed", "kn", "speed_unit"),
    "power": ("power", "hp", ""),
}
INDEX_COLUMNS = ["year", "group", "value", "cv", "lower", "upper", "n", "unit"]
_TEXT_COLUMNS = (
    "group source unit name index term factors level stratum region other fleet haul kind fault "
    "verdict vessel outlier_years release_area recapture_area selectivity_of"
)


@dataclass(frozen=True)
class Table:
    kind: str
    unit: str
    rows: pd.DataFrame


def write_parquet(path: Path, table: pa.Table, metadata: Mapping[str, Any]) -> None:
    stamped = json.dumps({"format_version": FORMAT_VERSION, **metadata})
    pq.write_table(table.replace_schema_metadata({"baranov": stamped}), path)


def read_parquet(path: Path) -> tuple[pa.Table, dict[str, Any]]:
    try:
        table = pq.ParquetFile(path).read()
    except pa.ArrowInvalid:
        raise InputError(
            path.as_posix(), "this is no whole table", "Run the workflow again"
        ) from None
    metadata = json.loads((table.schema.metadata or {}).get(b"baranov", b"{}"))
    if metadata.get("format_version") != FORMAT_VERSION:
        raise InputError(
            path.as_posix(),
            f"the format version is {metadata.get('format_version')}, not {FORMAT_VERSION}",
            "Upgrade baranov, or delete the file and run again",
        )
    return table, metadata


def write_table(path: Path, table: Table) -> None:
    """Declared columns come first and are always there; the user's extra ones follow."""
    declared = COLUMNS[table.kind] | ORIGIN
    arrays = {}
    for name in dict.fromkeys([*declared, *table.rows.columns]):
        if name not in table.rows:
            arrays[name] = pa.nulls(len(table.rows), _ARROW_TYPES[declared[name]])
            continue
        column = table.rows[name]
        kind = declared.get(name, "label" if is_label(column) else "number")
        arrays[name] = pa.array(column, from_pandas=True).cast(_ARROW_TYPES[kind])
    write_parquet(path, pa.table(arrays), {"kind": table.kind, "unit": table.unit})


def read_table(path: Path) -> Table:
    """Columns with no value at all are left out."""
    table, metadata = read_parquet(path)
    filled = [name for name in table.column_names if table[name].null_count < len(table)]
    rows = table.select(filled).to_pandas(date_as_object=False)
    return Table(metadata["kind"], metadata["unit"], rows)


def series_table(rows: pd.DataFrame) -> Table:
    """Of a yearly series that carries its unit in a column."""
    return Table("series", rows["unit"].iloc[0], rows)


def is_label(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _with_texts(rows: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    for name in rows.select_dtypes(["str", "object", "category"]):
        texts = (own for own in rows[name].unique() if isinstance(own, str))
        if changes := {text: change(text) for text in texts if change(text) != text}:
            kind = object if is_label(rows[name]) else rows[name].dtype
            rows = rows.assign(**{name: rows[name].astype(kind).replace(changes)})
    return rows


def write_csv(path: Path, rows: pd.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    _with_texts(rows, shielded).to_csv(path, index=False, float_format="%.12g", lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """A table of results. Labels stay text, and an empty one is ""."""
    labels = dict.fromkeys(_TEXT_COLUMNS.split(), str)
    rows = pd.read_csv(path, dtype=labels, keep_default_na=False, na_values=[""])
    return _with_texts(rows.fillna({name: "" for name in labels if name in rows}), unshielded)


def write_json(path: Path, content: Any) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))
