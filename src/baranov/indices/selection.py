"""Filters on reports or hauls, with the reason why each row was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import SettingError, listing, nearest
from baranov.labels import label_key, number_label
from baranov.settings.base import Range
from baranov.tables import is_label


@dataclass
class Selection:
    rows: pd.DataFrame
    reasons: list[str] = field(default_factory=list)
    reason_codes: Any = field(init=False)

    def __post_init__(self) -> None:
        self.reason_codes = np.full(len(self.rows), -1, dtype=np.int16)

    @property
    def kept(self) -> Any:
        return self.reason_codes < 0

    def leave_out(self, where: Any, reason: str, key: str) -> None:
        self.reason_codes[np.asarray(where) & self.kept] = len(self.reasons)
        self.reasons.append(reason)
        if not self.kept.any():
            cause = f"no row is left once those go where {reason}"
            raise SettingError(key, cause, "Check this setting against the data")

    def column(self, name: str, key: str) -> pd.Series:
        if name not in self.rows:
            known = [column for column in self.rows if column not in ORIGIN]
            raise SettingError(
                key,
                f"the data have no column '{name}' (the nearest is '{nearest(name, known)}')",
                f"Use one of {listing(known, 30)}; or name the file's header under `columns`",
            )
        return self.rows[name]

    def numbers(self, name: str, key: str) -> pd.Series:
        column = self.column(name, key)
        if not pd.api.types.is_numeric_dtype(column):
            texts = column.dropna().astype(str)
            row = pd.to_numeric(texts, errors="coerce").isna().idxmax()
            origin = self.rows.loc[row]
            cause = (
                f"{name} is not numeric: {origin['file']}, line {origin['line']} has '{texts[row]}'"
            )
            raise SettingError(key, cause, "Correct that cell, or use another column")
        return column

    def left_out(self) -> pd.DataFrame:
        origins = self.rows.loc[~self.kept].reindex(columns=list(ORIGIN))
        return origins.assign(
            reason=pd.Series(self.reasons, dtype="category").array.take(
                self.reason_codes[~self.kept]
            )
        )

    def steps(self) -> pd.DataFrame:
        counts = np.bincount(self.reason_codes[~self.kept], minlength=len(self.reasons))
        remaining = len(self.rows) - np.cumsum(counts)
        steps = pd.DataFrame({"reason": self.reasons, "left_out": counts, "remaining": remaining})
        return steps[counts > 0]


def apply_filters(selection: Selection, keep: Mapping[str, Range | list[str]]) -> list[str]:
    """Returns warnings."""
    return [
        text for name, wanted in keep.items() for text in _apply_filter(selection, name, wanted)
    ]


def _apply_filter(selection: Selection, name: str, wanted: Range | list[str]) -> list[str]:
    key = f"keep.{name}"
    if isinstance(wanted, Range):
        low = -np.inf if wanted.min is None else wanted.min
        high = np.inf if wanted.max is None else wanted.max
        inside = selection.numbers(name, key).between(low, high)
        limits = [
            f"{word} {n:g}" for word, n in (("at least", low), ("at most", high)) if np.isfinite(n)
        ]
        selection.leave_out(~inside, f"{name} is not {' and '.join(limits)}", key)
        return []
    matched, absent = matching(selection.column(name, key), wanted, key)
    selection.leave_out(~matched, f"{name} is not among those kept", key)
    return [f"The filter on {name} lists {listing(absent)}, which no row has."] if absent else []


def matching(column: pd.Series, wanted: list[str], key: str) -> tuple[pd.Series, list[str]]:
    """The rows that have one of the values, and the values that no row has."""
    present = {level_key(value, column): value for value in column.dropna().unique()}
    found = {text: present.get(level_key(text, column)) for text in wanted}
    absent = [text for text, value in found.items() if value is None]
    if len(absent) == len(wanted):
        remedy = f"Use values that occur: {listing(present.values())}"
        raise SettingError(key, f"no row has {listing(wanted)}", remedy)
    return column.isin([value for value in found.values() if value is not None]), absent


def level_key(value: object, column: pd.Series) -> str:
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    try:
        return label_key(str(value)) if is_label(column) else number_label(float(str(value)))
    except ValueError:
        return str(value)


def lower_limits(values: pd.Series, width: float) -> pd.Series:
    """Of the class that holds each value. Rounding first keeps 0.3 / 0.1 in class 0.3."""
    return (np.floor((values / width).round(9)) * width).round(9)
