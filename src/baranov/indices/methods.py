"""Each index method, by its name in the settings. Imports wait until a method is asked for."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from baranov.indices.result import IndexResult, ready_made
from baranov.ingest.lengths import refuse_mixed_lengths
from baranov.settings.indices import AnyIndex, GlmIndex, StratifiedIndex
from baranov.settings.tags import PetersenIndex
from baranov.tables import Table


def compute_index(settings: Mapping[str, Any], tables: Mapping[str, Table]) -> IndexResult:
    if settings["method"] == "given":
        return ready_made(tables["data"])
    if settings["method"] == "stratified":
        from baranov.indices.survey.index import survey_index

        return survey_index(tables, StratifiedIndex.model_validate(settings))
    if settings["method"] == "petersen":
        from baranov.indices.petersen import petersen_index

        refuse_mixed_lengths(tables)
        return petersen_index(tables, PetersenIndex.model_validate(settings))
    from baranov.indices.cpue.index import standardise

    return standardise(tables["data"], tables.get("vessels"), GlmIndex.model_validate(settings))


def check_index(settings: AnyIndex, tables: Mapping[str, Table]) -> pd.DataFrame:
    """Meets every fault that needs no fit, and returns a rough index for the same years."""
    if not isinstance(settings, GlmIndex):
        return compute_index(settings.plain(), tables).series
    from baranov.indices.cpue.index import groups_of
    from baranov.indices.cpue.rows import cpue_rows
    from baranov.indices.cpue.terms import build_terms

    rows = cpue_rows(tables["data"], tables.get("vessels"), settings).rows
    build_terms(rows, settings)
    means = {
        group: part.groupby("year")["cpue"].mean() for group, part in groups_of(rows, settings)
    }
    return pd.concat(means, names=["group"]).rename("value").reset_index().assign(unit="")
