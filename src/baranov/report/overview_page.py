"""results/index.html."""

from dataclasses import dataclass, field
from typing import Any

from baranov.report.pages import render

UNFINISHED = "not up to date"


@dataclass
class StockLine:
    name: str
    title: str
    status: str
    advice: dict[str, Any] | None = None
    # Quantity: its last year and value.
    ratios: dict[str, tuple[int, float]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def overview_page(lines: list[StockLine]) -> str:
    return render("overview.html", lines=lines)
