"""The TAC among the management areas, and the limits on by-catch that go with it."""

import pandas as pd

from baranov.advice.recommendation import Recommendation
from baranov.settings.advice import Advice


def share_out(advice: Recommendation, settings: Advice) -> None:
    """Both pro rata."""
    if advice.tac is None:
        return
    if settings.areas:
        shares = pd.Series(settings.areas) / sum(settings.areas.values())
        figures = {"share": shares, "limit": shares * advice.tac, "unit": advice.unit}
        advice.tables["areas"] = pd.DataFrame(figures).reset_index(names="name")
    if settings.by_catch and settings.previous_tac:
        before = pd.Series(settings.by_catch)
        limits = before * advice.tac / settings.previous_tac
        figures = {"previous_limit": before, "limit": limits, "unit": advice.unit}
        advice.tables["by_catch"] = pd.DataFrame(figures).reset_index(names="name")
