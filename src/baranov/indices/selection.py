"""Filters on reports or hauls, with the reason why each row was left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from baranov.columns import ORIGIN
from baranov.errors import SettingError, listing, nearest
from baranov.ingest.filters import Criterion, as_numbers, filtered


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
        self.column(name, key)
        self.rows[name] = as_numbers(self.rows, name, key)
        return self.rows[name]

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


def apply_filters(selection: Selection, keep: Mapping[str, Criterion]) -> list[str]:
    """Leave out the rows that do not pass, and return warnings."""
    warnings = []
    for name, wanted in keep.items():
        selection.column(name, f"keep.{name}")
        found = filtered(selection.rows, name, wanted)
        selection.leave_out(~found.passes, found.reason, f"keep.{name}")
        warnings += found.warnings
    return warnings


def lower_limits(values: pd.Series, width: float) -> pd.Series:
    """Of the class that holds each value. Rounding first keeps 0.3 / 0.1 in class 0.3."""
    return (np.floor((values / width).round(9)) * width).round(9)
