"""Fills the blanks that a merged year, date or haul leaves below it when it is saved as text."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from baranov.arrays import Bools, Ints
from baranov.ingest.formats.sheet import is_blank
from baranov.ingest.lines import Lines
from baranov.ingest.request import Request

# Under one year, these columns tell the lines of a short table apart.
_INNER_KEYS = {"fleet", "type", "index", "age", "length"}
_SHORT_TABLES = ("catch", "index", "by_age", "by_length")


def fill_down(lines: Lines, asides: dict[int, str], request: Request) -> Bools:
    """Return the lines that have taken something from the line above."""
    filled = np.zeros(len(lines), dtype=bool)
    positions, kind = lines.header.positions, request.source.kind
    has_hauls = kind in ("haul_catches", "haul_lengths")
    if not (has_hauls or lines.lacks_key.any()):
        return filled
    is_data = ~np.isin(np.arange(len(lines)), list(asides))
    inner = [
        positions[name] for name in _INNER_KEYS.intersection(positions) if kind in _SHORT_TABLES
    ]
    for name in [name for name in ("year", "date", *["haul"] * has_hauls) if name in positions]:
        texts, column = lines.cells.texts[positions[name]], (name, positions[name])
        is_gap = is_blank(texts) & is_data
        if inner:
            # A wrong guess would repeat a year and its fleet, which stops the run.
            is_gap &= ~np.any([is_blank(lines.cells.texts[n]) for n in inner], axis=0)
        elif kind in _SHORT_TABLES or not _was_merged(
            is_gap[is_data], texts.filter(is_data & ~is_gap)
        ):
            continue
        sources = _rows_above(is_gap)
        if column in lines.labels:
            lines.labels[column] = lines.labels[column].take(sources)
        elif column in lines.figures:
            lines.figures[column].values = lines.figures[column].values[sources]
        filled |= is_gap
    if "vessel" in positions and filled.any():
        column = ("vessel", positions["vessel"])
        is_gap = filled & is_blank(lines.cells.texts[column[1]])
        lines.labels[column] = lines.labels[column].take(_rows_above(is_gap))
    return filled


def _was_merged(is_gap: Bools, texts: pa.ChunkedArray) -> bool:
    """A merged cell is written once for its rows, where a forgotten one leaves a rare gap."""
    if is_gap.sum() < max(2, len(is_gap) / 3) or is_gap[0]:
        return False
    has_followers = is_gap[1:][~is_gap[:-1]].mean() > 0.5
    return bool(has_followers or not pc.any(pc.equal(texts[1:], texts[:-1])).as_py())


def _rows_above(is_gap: Bools) -> Ints:
    """Return each row's own position, or for a gap that of the nearest filled row above it."""
    return np.maximum.accumulate(np.where(is_gap, 0, np.arange(len(is_gap))))
