"""What any kind of advice returns."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd


@dataclass
class Recommendation:
    """`tac` is None when it is withheld, and the first warning then says why."""

    year: int
    unit: str
    basis: str
    warnings: list[str]
    tac: float | None = None
    lower: float | None = None
    upper: float | None = None
    risks: dict[str, float] = field(default_factory=dict)
    # What the report needs to explain the TAC.
    workings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def withheld(self, reason: str) -> "Recommendation":
        return replace(self, warnings=[f"No TAC is given: {reason}", *self.warnings])
