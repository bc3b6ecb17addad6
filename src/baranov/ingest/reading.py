"""Reads all the files of one source into one set of rows."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from baranov.columns import MEASURES, ORIGIN
from baranov.errors import InputError, InputErrors, SettingError, listing, nearest
from baranov.ingest.datras import read_exchange_file
from baranov.ingest.files import raw_files
from baranov.ingest.headers import find_headers, stated_size
from baranov.ingest.kinds import wanted_in
from baranov.ingest.lowestoft.table import read_lowestoft_files
from baranov.ingest.parts import Part, read_sheet
from baranov.ingest.records import Records
from baranov.ingest.sheets import sheets_of
from baranov.ingest.values import Parsed
from baranov.settings.data import AnySource, Datras, Lowestoft
from baranov.units import mass_unit


def read_source(source: AnySource, stock_unit: str) -> tuple[Records, list[dict[str, Any]]]:
    """The rows of all files, in the units that they are stored in, and how each file was read."""
    corrections = set(raw_files(source.corrections or [], "corrections"))
    files = [file for file in raw_files(source.files) if file not in corrections]
    if not files:
        raise SettingError("files", "only the corrections match", "Name the raw files here")
    if isinstance(source, Lowestoft):
        parts, warnings = read_lowestoft_files(files, source, stock_unit)
    else:
        parts = _read_files(files, source, stock_unit)
        _refuse_misspelt_columns(source, parts)
        warnings = _differences(parts, source)
    descriptions = [part.description for part in parts]
    records = _joined(parts)
    records.warnings += warnings
    guessed = {file["encoding"] for file in descriptions if file["encoding"][:3] not in ("", "utf")}
    if guessed and not source.encoding:
        records.warnings.append(
            f"The text is taken to be in {listing(sorted(guessed))}. If its labels look right, "
            "confirm that with the setting `encoding`."
        )
    return records, descriptions


def _read_files(files: list[str], source: AnySource, stock_unit: str) -> list[Part]:
    parts, errors = [], []
    for file in files:
        try:
            parts += _read_file(file, source, stock_unit)
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputErrors(errors)
    return parts


def _read_file(file: str, source: AnySource, stock_unit: str) -> list[Part]:
    if isinstance(source, Datras):
        return [read_exchange_file(file, source, stock_unit)]
    wanted = wanted_in(source.kind, source.columns, getattr(source, "unit", None))
    headers = find_headers(file, sheets_of(file, source.encoding), wanted, source.sheet)
    return [read_sheet(file, header, source, stock_unit) for header in headers]


def _differences(parts: list[Part], source: AnySource) -> list[str]:
    """Warnings on files of one table that are not alike."""
    titles = {part.description["file"]: part.description.get("columns", {}) for part in parts}
    found = []
    for name in dict.fromkeys(name for columns in titles.values() for name in columns):
        lacking = [file for file, columns in titles.items() if name not in columns]
        if lacking and name not in ("year", "month", "type"):
            found.append(
                f"There is no column {name} in {listing(lacking, 3)}, unlike the other files."
            )
        own = {columns[name] for columns in titles.values() if name in columns}
        units: set[float | None]
        if name == "length":
            units = {
                bool(re.search(r"(?i)mm|мм", title))
                for title in own
                if re.search(r"(?i)[cm]m|[см]м", title)
            }
        else:
            units = {
                stated_size(title, MEASURES[name][0] if name in MEASURES else "mass")
                for title in own
            }
        is_converted = name not in ("length", "value") or mass_unit(
            getattr(source, "unit", None) or ""
        )
        if len(units - {None}) > 1 and not is_converted:
            cause = f"the files give {name} in different units: {listing(sorted(own))}"
            raise SettingError("files", cause, "Make a separate table of each")
        if (
            len(units) > 1
            and len({part.multipliers[name] for part in parts if name in part.multipliers}) > 1
            and None in units
        ):
            found.append(f"Only some files state a unit for {name}: {listing(sorted(own))}.")
    return found


def _refuse_misspelt_columns(source: AnySource, parts: list[Part]) -> None:
    """An extra column called `efort` would leave the effort unread without a word."""
    if not source.columns:
        return
    wanted = wanted_in(source.kind, source.columns)
    own = wanted.names
    absent = [name for name in own if not any(name in part.columns for part in parts)]
    for name in sorted(source.columns.keys() - set(own)):
        if meant := nearest(name, absent, cutoff=0.8):
            remedy = f"Write '{meant}', or give an extra column a name less like it"
        elif name in ORIGIN or not wanted.kind.takes_extras:
            remedy = f"Use one of: {listing(own, 20)}"
        else:
            continue
        raise SettingError(f"columns.{name}", f"'{name}' is not one of our columns", remedy)


def _joined(parts: list[Part]) -> Records:
    sizes = [len(part.columns["line"]) for part in parts]
    offsets = np.cumsum([0, *sizes[:-1]]).tolist()
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for part in parts for name in part.columns):
        pieces = [part.columns.pop(name, None) for part in parts]
        if len(pieces) == 1:
            columns[name] = pieces[0]
        elif any(isinstance(piece, pd.Categorical) for piece in pieces):
            blank = pd.Index([], dtype="str")
            columns[name] = union_categoricals(
                [
                    pd.Categorical.from_codes(np.full(size, -1), blank) if piece is None else piece
                    for piece, size in zip(pieces, sizes, strict=True)
                ]
            )
        else:
            filled = zip(pieces, sizes, strict=True)
            columns[name] = np.concatenate(
                [np.full(n, np.nan) if p is None else p for p, n in filled]
            )
    records = Records(pd.DataFrame(columns, copy=False), {}, {}, [])
    for part, offset in zip(parts, offsets, strict=True):
        for name, texts in part.unreadable.items():
            records.unreadable.setdefault(name, {}).update(_shifted(texts, offset))
        records.multipliers.append((offset, part.multipliers))
        records.asides.update(_shifted(part.asides, offset))
        records.misshapen += [row + offset for row in part.misshapen]
    for name in parts[0].extra_numbers:
        _type_extra_column(records, name, [part.extra_numbers[name] for part in parts])
    return records


def _shifted(by_row: dict[int, str], offset: int) -> dict[int, str]:
    return {row + offset: text for row, text in by_row.items()}


def _type_extra_column(records: Records, name: str, pieces: list[Parsed | InputError]) -> None:
    """An extra column holds numbers unless some cell is text, or a code such as 007."""
    labels = records.rows[name]
    if any(re.match(r"\s*0\d", text) for text in labels.cat.categories):
        return
    numbers = []
    for piece in pieces:
        if isinstance(piece, InputError):
            raise piece
        numbers.append(piece)
    unreadable = np.concatenate([piece.unreadable for piece in numbers])
    if not (unreadable & ~records.mask(records.asides)).any():
        records.rows[name] = np.concatenate([piece.values for piece in numbers])
