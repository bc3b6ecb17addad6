"""Renders a page that has figures."""

from typing import Any

from baranov.report import figures
from baranov.report.figures import (  # noqa: F401 (the templates reach them through `figures`)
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


def with_pictures(page: str, dots_per_inch: int, **context: Any) -> str:
    with as_pictures(dots_per_inch):
        return render(page, figures, **context)


def illustrated(page: str, **context: Any) -> str:
    """A page that is too large to mail has its drawings turned into pictures, which are coarser."""
    text = render(page, figures, **context)
    for dots_per_inch in (100, 70):
        if len(text.encode()) >= MOST_BYTES:
            text = with_pictures(page, dots_per_inch, **context)
    return text
