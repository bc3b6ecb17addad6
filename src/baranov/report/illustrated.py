"""Renders a page that has figures."""

from types import SimpleNamespace
from typing import Any

from baranov.report.figures import (
    cohort,
    comparison,
    cpue,
    data,
    diagnostic,
    integrated,
    isvpa,
    length,
    posterior,
    production,
    status,
    stock,
    survey,
)
from baranov.report.figures.drawing import as_pictures
from baranov.report.pages import render

MOST_BYTES = 5_000_000
_MODULES = (
    cohort,
    comparison,
    cpue,
    data,
    diagnostic,
    integrated,
    isvpa,
    length,
    posterior,
    production,
    status,
    stock,
    survey,
)
_FIGURES = SimpleNamespace(**{module.__name__.rpartition(".")[2]: module for module in _MODULES})


def with_pictures(page: str, dots_per_inch: int, **context: Any) -> str:
    with as_pictures(dots_per_inch):
        return render(page, _FIGURES, **context)


def illustrated(page: str, **context: Any) -> str:
    """A page that is too large to mail has its drawings turned into pictures, which are coarser."""
    text = render(page, _FIGURES, **context)
    for dots_per_inch in (100, 70):
        if len(text.encode()) >= MOST_BYTES:
            text = with_pictures(page, dots_per_inch, **context)
    return text
