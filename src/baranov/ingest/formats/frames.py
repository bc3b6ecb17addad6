"""Reads files whose columns have names and types: Parquet, and R's data files."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from baranov.errors import InputError
from baranov.ingest.formats.sheet import HEAD_ROWS, Cells, Row, Sheet
from baranov.ingest.limits import refuse_large_parquet, refuse_large_r_file, refuse_large_table

R_MARKS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0\x02", b"X\n\0\0\0\x03")


class Frame(Sheet):
    """The names of the columns are line 0, so that a row's line is its number."""

    has_fixed_header = True

    def __init__(self, table: pa.Table, name: str = "") -> None:
        super().__init__()
        self._table, self.name = table, name

    def rows(self) -> Iterator[Row]:
        yield Row(0, 0, self._table.column_names)
        columns = [_texts(column).to_pylist() for column in self._table[:HEAD_ROWS].columns]
        for line, cells in enumerate(zip(*columns, strict=True), 1):
            yield Row(line, line, list(cells))

    def below(self, line: int, width: int) -> Cells:
        table = self._table[line:]
        cells = Cells([], np.arange(len(table)) + line + 1)
        for position, column in enumerate(table.columns):
            kind = column.type
            if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
                cells.numbers[position] = column.cast(pa.float64(), safe=False).to_numpy()
            cells.texts.append(_texts(column))
        return cells


def _texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return pa.chunked_array([list(map(str, column.to_pylist()))], pa.string())


def parquet_sheet(raw: bytes, file: str) -> Sheet:
    stored = pq.ParquetFile(pa.BufferReader(raw))
    refuse_large_parquet(stored.metadata.num_rows, stored.metadata.num_columns, len(raw), file)
    return Frame(stored.read())


def r_sheets(raw: bytes, file: str, encoding: str | None) -> list[Sheet]:
    """Each data frame or matrix is a sheet, under its name in R."""
    import rdata

    refuse_large_r_file(len(raw), file)
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D"),
        "POSIXct": _moments,
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = rdata.parser.parse_data(raw, extension=".rda" if raw[:1] == b"R" else ".rds")
            content = rdata.conversion.convert(
                parsed, classes, default_encoding=encoding or "utf-8"
            )
    except Exception as error:  # The parser fails in many ways on what it does not know.
        remedy = "Save the data frame alone with saveRDS, or as CSV"
        raise InputError(file, f"the R file cannot be read ({error})", remedy) from None
    sheets: list[Sheet] = []
    for name, frame in _frames_in(content, ""):
        refuse_large_table(len(frame), len(frame.columns), file)
        columns = [_arrow(column) for _, column in frame.items()]
        sheets.append(Frame(pa.table(columns, names=list(map(str, frame.columns))), name))
    if not sheets:
        raise InputError(file, "it holds no data frame or matrix", "Save the table as a data frame")
    return sheets


def _moments(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """R stores seconds in UTC, and shows them in the time zone that the column names."""
    moments = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s", utc=True)
    return moments.tz_convert(str(attributes.get("tzone", [""])[0]) or "UTC").tz_localize(None)


def _frames_in(content: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(content, Mapping):
        for key, item in content.items():
            yield from _frames_in(item, f"{name}${key}" if name else str(key))
        return
    if getattr(content, "ndim", 0) == 2 and hasattr(content, "to_pandas"):
        content = content.to_pandas()
    if isinstance(content, pd.DataFrame):
        # Row names that are more than a count, such as years, become a first column.
        if not pd.api.types.is_integer_dtype(content.index) or 0 < len(content) < content.index[0]:
            content = content.reset_index(names="")
        yield name, content


def _arrow(column: pd.Series) -> Any:
    try:
        return pa.array(column, from_pandas=True)
    except pa.ArrowException:
        return pa.array(list(map(str, column)))
