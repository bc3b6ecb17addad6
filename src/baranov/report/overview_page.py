"""results/index.html."""

from dataclasses import dataclass, field
from typing import Any

from baranov.report.pages import render

UNFINISHED, STOPPED, WITHHELD = "not up to date", "stopped", "TAC withheld"


@dataclass
class StockLine:
    name: str
    title: str
    status: str
    advice: dict[str, Any] | None = None
    # Quantity: its last year and value.
    ratios: dict[str, tuple[int, float]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # The same as the stock's report has them, where no vessel is named.
    shown_warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def has_report(self) -> bool:
        return self.status not in (STOPPED, UNFINISHED)

    @property
    def is_in_trouble(self) -> bool:
        return self.status in (STOPPED, UNFINISHED, WITHHELD)

    def summary(self) -> dict[str, Any]:
        advice = {
            key: (self.advice or {}).get(key) for key in ("year", "tac", "lower", "upper", "unit")
        }
        return {"stock": self.name, "status": self.status} | advice


def overview_page(lines: list[StockLine]) -> str:
    return render("overview", lines=lines, summary=[line.summary() for line in lines])
