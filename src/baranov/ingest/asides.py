"""Recognises rows that are not data: totals, repeated headers and notes."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from baranov.labels import trimmed

_TOTAL = re.compile(
    r"((grand |sub-?)?totals?( for .*| \d{4})?|.* total|sum"
    r"|(итого|всего|сумма)( .*)?|.* итог):?",
    re.IGNORECASE,
)
TOTALS, NOTE = "a row of totals", "a note or a header, not data"


def notes(
    figures: Mapping[str, Any], unreadable: Mapping[str, Mapping[int, str]], hauls: Any
) -> dict[int, str]:
    """Rows with no figure at all. Digits in two cells make it data, however badly typed."""
    found = {}
    no_figure = np.logical_and.reduce([np.isnan(column) for column in figures.values()])
    for row in np.flatnonzero(no_figure).tolist():
        digit_cells = sum(bool(re.search(r"\d", unreadable[name].get(row, ""))) for name in figures)
        names_a_haul = hauls is not None and re.fullmatch(r"\S*\d\S*", str(hauls[row]))
        if digit_cells < 2 and not names_a_haul:
            found[row] = NOTE
    return found


def totals(
    unreadable_keys: Sequence[Mapping[int, str]], labels: Sequence[pd.Categorical]
) -> dict[int, str]:
    """Rows with a word for total in place of a year, a date or a label."""
    rows = [row for texts in unreadable_keys for row, text in texts.items() if _is_total(text)]
    for column in labels:
        likely = column.categories.str.contains("total|sum|итог|всего|сумма", case=False)
        if words := list(filter(_is_total, column.categories[likely])):
            rows += np.flatnonzero(column.isin(words)).tolist()
    return dict.fromkeys(rows, TOTALS)


def _is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(trimmed(text)))
