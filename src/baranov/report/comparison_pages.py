"""retrospective.html and sensitivity.html."""

from typing import Any

import pandas as pd

from baranov.report import comparison_figures
from baranov.report.pages import render


def retrospective_page(settings: dict[str, Any], models: dict[str, Any]) -> str:
    return render(
        "retrospective.html", settings=settings, models=models, figures=comparison_figures
    )


def sensitivity_page(
    settings: dict[str, Any],
    table: pd.DataFrame,
    series: pd.DataFrame,
    warnings: dict[str, list[str]],
) -> str:
    """`warnings` are, by run, those that the base run lacks."""
    return render(
        "sensitivity.html",
        settings=settings,
        table=table,
        series=series,
        warnings=warnings,
        figures=comparison_figures,
    )
