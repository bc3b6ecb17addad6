"""How tables are stored."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from baranov.columns import COLUMNS, ORIGIN
from baranov.errors import InputError
from baranov.spreadsheet_text import shielded, unshielded

FORMAT_VERSION = 1
_ARROW_TYPES = {
    "year": pa.int32(),
    "month": pa.int32(),
    "date": pa.date32(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "moment": pa.timestamp("s"),
    "class": pa.float64(),
    "code": pa.dictionary(pa.int32(), pa.string()),
    "number": pa.float64(),
    "mass": pa.float64(),
    "line": pa.int64(),
}
_TEXT_COLUMNS = (
    "group source unit name index term factors level stratum region other fleet haul kind fault "
    "verdict vessel outlier_years release_area recapture_area selectivity_of"
)


@dataclass(frozen=True)
class Table:
    kind: str
    unit: str
    rows: pd.DataFrame
    # Empty if the table has no lengths, or if nothing states their unit.
    length_unit: str = ""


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
    lengths = {"length_unit": table.length_unit} if table.length_unit else {}
    write_parquet(path, pa.table(arrays), {"kind": table.kind, "unit": table.unit, **lengths})


def read_table(path: Path) -> Table:
    """Columns with no value at all are left out."""
    table, metadata = read_parquet(path)
    filled = [name for name in table.column_names if table[name].null_count < len(table)]
    rows = table.select(filled).to_pandas(date_as_object=False)
    return Table(metadata["kind"], metadata["unit"], rows, metadata.get("length_unit", ""))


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
