"""Joins the parts of a table, which come from its files and sheets, into one set of rows."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from baranov.columns import ORIGIN
from baranov.errors import InputError
from baranov.ingest.parts import Part
from baranov.ingest.records import Records
from baranov.ingest.values import Parsed, as_categorical

_CODE_HEADER = re.compile(r"(?i)area|div|fao|ices|code|rect|zone|stratum|район|зона|код|квадрат")


def joined(parts: list[Part], types: Mapping[str, str]) -> Records:
    sizes = [len(part.columns["line"]) for part in parts]
    offsets = np.cumsum([0, *sizes[:-1]]).tolist()
    columns = {
        name: _column([part.columns.pop(name, None) for part in parts], sizes, name, types)
        for name in dict.fromkeys(name for part in parts for name in part.columns)
    }
    records = Records(pd.DataFrame(columns, copy=False), {}, {}, [])
    changes: dict[int, list[str]] = {}
    for part, offset in zip(parts, offsets, strict=True):
        for name, texts in part.unreadable.items():
            records.unreadable.setdefault(name, {}).update(_shifted(texts, offset))
        records.multipliers.append((offset, part.multipliers))
        records.sheet_starts += [] if part.is_continuation else [offset]
        records.asides.update(_shifted(part.asides, offset))
        records.misshapen += [row + offset for row in part.misshapen]
        for line in part.further_tables:
            records.further_tables.append(
                (part.description["file"], part.description["sheet"], line)
            )
        for row, reason in part.changes:
            changes.setdefault(row + offset, []).append(reason)
    records.note_change(records.mask(changes), lambda row: "; ".join(changes[row]))
    for name in dict.fromkeys(name for part in parts for name in part.stated_units):
        pieces = zip((part.stated_units.get(name, "") for part in parts), sizes, strict=True)
        labels = np.concatenate([np.broadcast_to(piece, size) for piece, size in pieces])
        records.stated_units[name] = pd.Series(labels, dtype="str")
    for name in parts[0].extra_numbers:
        header = f"{name} {parts[0].description['columns'][name]}"
        if not holds_codes(records.rows[name].cat.categories, header):
            _type_extra_column(records, name, [part.extra_numbers[name] for part in parts])
    return records


def _column(pieces: list[Any], sizes: list[int], name: str, types: Mapping[str, str]) -> Any:
    if len(pieces) == 1 and not isinstance(pieces[0], pa.Array):
        return pieces[0]
    if not any(isinstance(piece, pa.Array | pd.Categorical) for piece in pieces):
        filled = zip(pieces, sizes, strict=True)
        return np.concatenate([np.full(n, np.nan) if p is None else p for p, n in filled])
    kind = pa.dictionary(pa.int32(), pa.string())
    arrays = [
        pa.nulls(size, kind) if piece is None else _as_arrow(piece, kind)
        for piece, size in zip(pieces, sizes, strict=True)
    ]
    # The readers of fixed layouts have already decided which of their labels are missing.
    is_final = types.get(name) == "code" or any(isinstance(p, pd.Categorical) for p in pieces)
    labels = as_categorical(arrays, is_final or name in ORIGIN)
    return labels.remove_categories([""]) if name == "sheet" and "" in labels.categories else labels


def _as_arrow(piece: Any, kind: pa.DataType) -> pa.DictionaryArray:
    if isinstance(piece, pd.Categorical):
        codes = pa.array(piece.codes.astype(np.int32), mask=piece.codes < 0)
        return pa.DictionaryArray.from_arrays(codes, pa.array(list(piece.categories), pa.string()))
    return piece if piece.type == kind else piece.cast(kind)


def _shifted(by_row: dict[int, str], offset: int) -> dict[int, str]:
    return {row + offset: text for row, text in by_row.items()}


def holds_codes(spellings: pd.Index, header: str) -> bool:
    """Tell whether texts would lose something as numbers, as 007, 44E3 and 27.10 would."""
    texts = spellings.str.strip()
    if texts.str.contains(r"^(?:0\d|\d\dE\d$|\d{16})").any():
        return True
    if not texts.str.contains(r"[.,]\d+0$").any():
        return False
    # A measurement with a closing zero has as many decimals as all the others.
    decimals = texts.str.extract(r"[.,](\d+)$", expand=False).dropna().str.len()
    return bool(decimals.nunique() > 1 or _CODE_HEADER.search(header))


def _type_extra_column(records: Records, name: str, pieces: list[Parsed | InputError]) -> None:
    """An extra column holds numbers unless some cell is text."""
    numbers = []
    for piece in pieces:
        if isinstance(piece, InputError):
            raise piece
        numbers.append(piece)
    unreadable = np.concatenate([piece.unreadable for piece in numbers])
    excused = records.mask([*records.asides, *records.unreadable.get(name, {})])
    if not (unreadable & ~excused).any():
        records.rows[name] = np.concatenate([piece.values for piece in numbers])
