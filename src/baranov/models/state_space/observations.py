"""Catch and indices, with the error that is known of each observation."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.inference.health import Check
from baranov.models.production import observations
from baranov.settings.production import StateSpaceModel
from baranov.tables import Table

_HIGHEST_CV = 3


@dataclass(frozen=True)
class StateSpaceData(observations.ProductionData):
    # Of the log index, series by year. It is zero where no CV is given.
    given_variance: Floats
    doubts: list[Check]


def observe(tables: Mapping[str, Table], settings: StateSpaceModel) -> StateSpaceData:
    data = observations.observe(tables, settings)
    series = observations.named_series(tables, settings)
    doubts = []
    for name in (name for name in settings.priors.by_index if name not in series):
        cause, remedy = f"no series is called {name}", f"Name one of: {listing(series)}"
        if settings.short_indices == "stop":
            raise SettingError(f"priors.by_index.{name}", cause, remedy)
        doubts.append(
            Check("unused_prior", "caution", f"A prior is not used: {cause}.", f"{remedy}.")
        )
    cv, notes = np.zeros(data.index.shape), []
    for n, name in enumerate(data.names if settings.given_cv else []):
        own = np.array(series[name].set_index("year").reindex(data.years).get("cv", cv[n]), float)
        known = data.fitted[n] & (own > 0)
        if not known.any():
            continue
        if (usual := np.median(own[known])) > _HIGHEST_CV:
            cause = f"the CVs of {name} are about {usual:.3g}, which looks like per cent"
            raise SettingError("indices", cause, "Give them as shares, or set given_cv: false")
        cv[n] = np.where(known, own, usual)
        if len(lacking := data.years[data.fitted[n] & ~known]):
            notes.append(
                f"{name} has no CV in {listing(lacking)}: its median, {usual:.2g}, is used."
            )
    if notes:
        doubts.append(Check("given_cv", "caution", " ".join(notes), "Give the CVs that lack."))
    shared = {field.name: getattr(data, field.name) for field in fields(data)}
    return StateSpaceData(**shared, given_variance=np.log1p(cv**2), doubts=doubts)
