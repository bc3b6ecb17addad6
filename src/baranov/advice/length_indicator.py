"""The mean length of the catch against the length expected at F = M: the f of ICES's rules."""

import pandas as pd

from baranov.errors import SettingError
from baranov.settings.trends import LengthRule

_POOLED_YEARS = 5


def length_at_first_capture(lengths: pd.DataFrame) -> float:
    """The first class that reaches half the modal number, over the last years together."""
    years = sorted(lengths["year"].unique())[-_POOLED_YEARS:]
    pooled = lengths[lengths["year"].isin(years)].groupby("length")["value"].sum()
    return float(pooled.index[pooled >= pooled.max() / 2][0])


def length_indicator(rule: LengthRule, lengths: pd.DataFrame | None, year: int) -> pd.DataFrame:
    """For the years before `year`. A class counts at the length by which it is labelled."""
    lc, linf, means = rule.lc or 0.0, rule.linf or 0.0, pd.Series(rule.mean_lengths, dtype=float)
    numbers = pd.Series(dtype=float)
    if lengths is not None and len(lengths := lengths.query("value > 0 and year < @year")):
        lc = lc or length_at_first_capture(lengths)
        rows = lengths[lengths["length"] >= lc]
        totals = (rows["length"] * rows["value"]).groupby(rows["year"]).sum()
        numbers = rows.groupby("year")["value"].sum()
        means = totals / numbers
    means = means[means.index < year].sort_index()
    if means.empty:
        key, cause = (
            "lengths" if rule.lengths else "mean_lengths",
            f"no year before {year} has fish",
        )
        raise SettingError(
            f"rule.{key}", f"{cause} from lc up", "Check the years, and the unit of lc"
        )
    if not lc <= means.min() <= means.max() < linf < 10 * means.max():
        raise SettingError(
            "rule.linf",
            f"mean lengths of {means.min():.4g} to {means.max():.4g} do not suit an lc of {lc:g} "
            f"and an L∞ of {linf:g}",
            "Give all three in one unit",
        )
    reference = 0.75 * lc + 0.25 * linf
    table = means.rename("mean_length").rename_axis("year").reset_index()
    table["number"] = table["year"].map(numbers)
    return table.assign(lc=lc, reference_length=reference, f=table["mean_length"] / reference)
