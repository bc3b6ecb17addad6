"""Which years of a series are fitted, and with what error."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.ingest.age_data.matrices import Inputs
from baranov.ingest.age_data.tuning import Series
from baranov.settings.base import ModelKeys
from baranov.settings.priors import Prior
from baranov.settings.statistical import YearKeys

USUAL_EXTRA_ERROR = Prior(median=0.2, cv=1)


def chosen_years(key: str, keys: YearKeys, years: Iterable[int], model: ModelKeys) -> list[int]:
    known = sorted(set(map(int, years)))
    absent = [year for year in keys.leave_out_years if year not in known]
    if absent and model.short_indices == "stop":
        cause = f"the series has nothing in {listing(absent)}"
        raise SettingError(f"{key}.leave_out_years", cause, "Name only years that it has")
    first, last = keys.years or (-np.inf, np.inf)
    return [year for year in known if first <= year <= last and year not in keys.leave_out_years]


def refuse_or_leave_out(inputs: Inputs[Any], key: str, cause: str, is_named: bool = True) -> None:
    """For a series with too little to fit."""
    if is_named and inputs.settings.short_indices == "stop":
        raise SettingError(key, cause, "Leave it out, or extend the data")
    inputs.warnings.append(f"{cause}, and is left out.")


def given_variances(series: Series, cells: pd.DataFrame, notes: list[str]) -> Floats:
    """Of the logs. A value without a CV takes the largest that its series has."""
    keys, cv = series.keys, cells["cv"].astype(float)
    if keys.given_cv is False or cv.isna().all():
        if keys.given_cv:
            raise series.fault("has no CVs", "Remove given_cv")
        cv = cv.notna() * 0.0
    if cv.isna().any():
        notes.append(f"{series.name} lacks some CVs, and takes its largest for them.")
    if cv.median() > 3:
        raise series.fault(f"has a median CV of {cv.median():g}", "Give CVs as shares: 0.2 is 20%")
    variances = np.log1p(cv.fillna(cv.max()).to_numpy() ** 2)
    if keys.extra_error and keys.extra_error.fixed == 0 and not variances.min() > 0:
        raise series.fault("has a value with no error at all", "Give it a CV, or an extra_error")
    return np.asarray(variances)
