"""The rows of a source while they are being checked, and the audit of what happens to them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.columns import ORIGIN
from baranov.errors import InputError, InputErrors, place

Reason = str | Callable[[int], str]
MOST_ERRORS_SHOWN = 10


@dataclass
class Records:
    """Rows keep their positions to the end: dropping one only marks it."""

    rows: pd.DataFrame
    # Column: row: the text of a cell that could not be read.
    unreadable: dict[str, dict[int, str]]
    # Rows that hold no data, such as totals, and rows that do not fit under the header.
    asides: dict[int, str]
    misshapen: list[int]
    # For each stretch of rows: its first row, and by column the multipliers from the file's unit.
    multipliers: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    # The first row of each sheet.
    sheet_starts: list[int] = field(default_factory=list)
    # The file, sheet and line of each table that stands below another under a title of its own.
    further_tables: list[tuple[str, str, int]] = field(default_factory=list)
    # Column: the unit of each row, where the file states one that no setting has converted.
    stated_units: dict[str, pd.Series] = field(default_factory=dict)
    kept: Bools = field(init=False)
    rejected: Bools = field(init=False)
    first_rejection: str = ""
    warnings: list[str] = field(default_factory=list)
    _entries: list[pd.DataFrame] = field(default_factory=list)
    _errors: list[InputError] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.rows), dtype=bool)
        self.rejected = ~self.kept

    @property
    def rejected_count(self) -> int:
        return int(self.rejected.sum())

    def has(self, column: str) -> bool:
        return column in self.rows and bool(self.rows[column].notna().any())

    def mask(self, positions: Any) -> Bools:
        selected = np.zeros(len(self.rows), dtype=bool)
        selected[list(positions)] = True
        return selected

    def place_of(self, row: int) -> str:
        return self.places_of([row])[0]

    def places_of(self, rows: Any) -> list[str]:
        return list(map(place, *(self.rows[name].iloc[rows] for name in ORIGIN)))

    def multiplier_of(self, column: str) -> Floats:
        factors = np.ones(len(self.rows))
        ends = [start for start, _ in self.multipliers[1:]] + [len(self.rows)]
        for (start, by_column), end in zip(self.multipliers, ends, strict=True):
            factors[start:end] = by_column.get(column, 1.0)
        return factors

    def lack_of(self, column: str) -> Callable[[int], str]:
        texts = self.unreadable.get(column, {})
        return lambda row: (
            f"{column} '{texts[row]}' cannot be read" if row in texts else f"{column} is missing"
        )

    def note_change(self, where: Any, reason: Reason) -> None:
        self._enter(where, "changed", reason)

    def drop(self, where: Any, reason: Reason) -> None:
        """For rows that are rightly there but are not data to keep."""
        self.kept[self._enter(where, "dropped", reason)] = False

    def reject(self, where: Any, reason: Reason) -> None:
        """For rows that should have been data."""
        rows = self._among_kept(where)
        if len(rows) and not self.rejected_count:
            self.first_rejection = f"{self.place_of(rows[0])} ({_worded(reason, rows[0])})"
        self.rejected[rows] = True
        self.drop(where, reason)

    def refuse(self, where: Any, cause: Reason, remedy: str) -> None:
        """For rows that stop the run, once `stop_if_refused` is called."""
        rows = self._among_kept(where)
        for row in rows[:MOST_ERRORS_SHOWN]:
            text = _worded(cause, row)
            if len(rows) > MOST_ERRORS_SHOWN and row == rows[MOST_ERRORS_SHOWN - 1]:
                text += f", and {len(rows) - MOST_ERRORS_SHOWN} more rows have the same fault"
            self._errors.append(InputError(self.place_of(row), text, remedy))
        self.kept[rows] = False

    def stop_if_refused(self) -> None:
        if self._errors:
            raise InputErrors(self._errors)

    def audit(self) -> pd.DataFrame:
        """A dropped row stands once; a kept row stands once for each change made to it."""
        empty = pd.DataFrame({"row": np.array([], int), "action": [], "reason": []})
        entries = pd.concat(self._entries or [empty]).sort_values("row", kind="stable")
        entries = entries[(entries["action"] == "dropped") | self.kept[entries["row"]]]
        source = self.rows.iloc[entries["row"]].reset_index(drop=True)
        audit = source[list(ORIGIN)].join(entries[["action", "reason"]].reset_index(drop=True))
        audit["catch"] = source.get("catch", np.nan)
        audit.loc[audit["action"] != "dropped", "catch"] = np.nan
        return audit

    def _among_kept(self, where: Any) -> Any:
        return np.flatnonzero(np.asarray(where, dtype=bool) & self.kept)

    def _enter(self, where: Any, action: str, reason: Reason) -> Any:
        rows = self._among_kept(where)
        if len(rows):
            reasons = [_worded(reason, row) for row in rows]
            self._entries.append(pd.DataFrame({"row": rows, "action": action, "reason": reasons}))
        return rows


def _worded(reason: Reason, row: int) -> str:
    return reason if isinstance(reason, str) else reason(row)
