"""Each index method, by its name in the settings. Imports wait until a method is asked for."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from baranov.indices.result import IndexResult, ready_made
from baranov.settings.indices import GlmIndex
from baranov.tables import Table


def compute_index(settings: Mapping[str, Any], tables: Mapping[str, Table]) -> IndexResult:
    if settings["method"] == "given":
        return ready_made(tables["data"])
    from baranov.indices.cpue import standardise

    return standardise(tables["data"], tables.get("vessels"), GlmIndex.model_validate(settings))


def check_index(settings: GlmIndex, tables: Mapping[str, Table]) -> pd.DataFrame:
    """Meets every fault that needs no fit, and returns a rough index for the same years."""
    from baranov.indices.cpue_rows import cpue_rows
    from baranov.indices.terms import build_terms

    rows = cpue_rows(tables["data"], tables.get("vessels"), settings).rows
    build_terms(rows, settings)
    nominal = rows[rows["cpue"] > 0].groupby("year")["cpue"].mean()
    return nominal.rename("value").reset_index().assign(group="", unit="")
