"""Two rules that move the TAC with the index alone."""

import numpy as np
import pandas as pd

from baranov.advice.schedule import Schedule
from baranov.errors import SettingError, listing
from baranov.settings.advice import Advice, ModelFree

_COLUMNS = ["rule", "index", "year", "start", "multiplier", "tac"]


def multipliers(index: pd.Series, settings: ModelFree) -> dict[str, float]:
    """`index` is by year. A rule is left out if its window holds fewer than two values."""
    last_year, found = index.index.max(), {}
    recent = index[index.index > last_year - settings.ratio_years]
    if len(recent) > 1:
        found["ratio"] = float(index[last_year] / recent.mean())
    recent = index[index.index > last_year - settings.slope_years]
    if len(recent) > 1:
        slope = float(np.polyfit(recent.index - last_year, np.log(recent), 1)[0])
        weight = settings.lambda_rising if slope > 0 else settings.lambda_falling
        found["slope"] = max(1 + weight * slope, 0.0)
    return found


def model_free_table(
    observations: pd.DataFrame, last_catch: float, plan: Schedule, settings: Advice
) -> pd.DataFrame:
    """From the previous TAC in one step if it is given; else from the last catch, year by year."""
    observations = observations[observations["group"] == ""]
    last_years = observations.groupby("source", sort=False)["year"].max()
    if last_years.empty and not settings.model_free.index:
        return pd.DataFrame(columns=_COLUMNS)
    name = settings.model_free.index or last_years.idxmax()
    if name not in last_years:
        remedy = f"Name one of: {listing(last_years.index)}"
        raise SettingError(
            "model_free.index", f"the model has no series '{name}' without ages", remedy
        )
    index = observations[observations["source"] == name].set_index("year")["observed"]
    first_year = plan.tac_year if settings.previous_tac else plan.first_year
    rows = []
    for rule, multiplier in multipliers(index, settings.model_free).items():
        start = settings.previous_tac or last_catch
        for year in range(first_year, plan.tac_year + 1):
            rows.append((rule, name, year, start, multiplier, start * multiplier))
            start *= multiplier
    return pd.DataFrame(rows, columns=_COLUMNS)
