"""Whether the data determine the level of the stock, and whether they agree on it."""

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, Verdict, judged
from baranov.models.cohort.noise import row_spreads
from baranov.models.cohort.observations import CohortData
from baranov.models.isvpa.profiles import TOTAL
from baranov.models.isvpa.search import Best, Search
from baranov.models.isvpa.weighting import kind_of, residual_counts
from baranov.settings.base import Range
from baranov.settings.priors import ESTIMATE

# A loss within this share of its minimum fits as good as equally, as a variance.
_NEAR_MINIMUM = 0.05
_WIDE_RATIO, _FEW_RESIDUALS = 1.5, 10


def fit_health(
    search: Search, best: Best, profiles: pd.DataFrame, ssb: float, catch_residuals: Floats
) -> list[Check]:
    settings = search.separable.settings
    if not np.isfinite(best.costs[0]):
        remedy = (
            "Try version: catch_controlled, fewer cohort factors or periods, or a lower plus_group."
        )
        return [
            Check(
                "convergence", "fail", "The iteration for f and s settles at no terminal f.", remedy
            )
        ]
    checks = [
        Check("convergence", "pass", "The iteration for f and s converged."),
        _limit(
            "terminal_f",
            "The terminal f",
            best.terminal_f[0],
            best.f_at_limit[0],
            settings.bounds.terminal_f,
        ),
    ]
    if settings.m == ESTIMATE:
        checks.append(_limit("m", "M", best.m_scale[0], best.m_at_limit[0], settings.bounds.m))
    if not any(source.weight for source in search.sources[1:]):
        detail = (
            "No index is fitted, and the catch at age alone barely fixes the level of the stock."
        )
        checks.append(Check("tuning", "caution", detail, "Add an index."))
    counts = zip(search.sources, residual_counts(search), strict=True)
    short = [source.name for source, count in counts if source.weight and count < _FEW_RESIDUALS]
    if short and kind_of(search) == "equal_scale":
        detail = f"{listing(short)} has few values, yet counts as much as the whole catch."
        checks.append(Check("weights", "caution", detail, "Use weighting: as_squares."))
    starts = _last_catches(search.samples[0], catch_residuals)
    return [*checks, _agreement(profiles, ssb), _rivals(profiles, ssb), starts]


def _last_catches(data: CohortData, residuals: Floats) -> Check:
    """A last catch sizes its year class under any loss, and so shifts its earlier residuals."""
    spreads, odd = row_spreads(residuals, 1), []
    for age in range(1, len(residuals)):
        back = np.arange(1, min(age, 3) + 1)
        logs = residuals[age - back, -1 - back]
        if np.isfinite(logs).any() and abs(mean := np.nanmean(logs)) > max(
            3 * spreads[age - back].mean(), 0.5
        ):
            odd.append(f"{data.ages[age]} ({np.exp(-mean):.2g} times)")
    if not odd:
        return Check("last_catches", "pass", "The last catches agree with their year classes.")
    detail = (
        f"The catch of {data.years[-1]} is out of line with its year class at age {listing(odd)}."
    )
    return Check(
        "last_catches",
        "caution",
        detail,
        "It alone sizes that class: check it, or mark it missing.",
    )


def _limit(name: str, title: str, value: float, at_limit: bool, given: Range | None) -> Check:
    if given and given.min == given.max:
        remedy = "The intervals leave out its error, and are too narrow."
        return Check(name, "caution", f"{title} is held at {value:.3g}.", remedy)
    if not at_limit:
        return Check(name, "pass", f"{title}, {value:.3g}, is a minimum within its range.")
    is_given = given and any(end and np.isclose(end, value) for end in (given.min, given.max))
    verdict: Verdict = "caution" if is_given else "fail"
    detail = f"{title}, {value:.3g}, is at {'its bound' if is_given else 'the end of its range'}."
    remedy = "The data do not determine it. See the profiles; add an index, or bound it."
    return Check(name, verdict, detail, remedy)


def _fitting_ssb(rows: pd.DataFrame, share: float) -> pd.Series:
    """The last year's SSB wherever the loss is near its minimum."""
    variance = rows["loss"] ** (2 if rows["kind"].iloc[0] == "amd" else 1)
    return rows["ssb"][variance <= (1 + share) * variance.min()]


def _agreement(profiles: pd.DataFrame, ssb: float) -> Check:
    others = []
    for source, rows in profiles[profiles["weight"] > 0].groupby("source", sort=False):
        near = _fitting_ssb(rows, _NEAR_MINIMUM)
        if source != TOTAL and (near.min() > _WIDE_RATIO * ssb or near.max() < ssb / _WIDE_RATIO):
            others.append(f"{source} ({rows['ssb'][rows['loss'].idxmin()] / ssb:.2g} times)")
    if not others:
        return Check("agreement", "pass", "No source of data clearly points to another SSB.")
    detail = f"Alone, these would give another SSB in the last year: {listing(others)}."
    return Check(
        "agreement", "caution", detail, "The result rests on the weights. See the profiles."
    )


def _rivals(profiles: pd.DataFrame, ssb: float) -> Check:
    near = _fitting_ssb(profiles[profiles["source"] == TOTAL], 0.01) / ssb
    low, high = np.fmin(near.min(), 1), np.fmax(near.max(), 1)
    return judged(
        "sharpness",
        "caution" if high / low > 2 else "pass",
        f"The loss is within 1% of its minimum for {low:.2f} to {high:.2f} times the last SSB.",
        "The level of the stock is weakly determined. See the profiles.",
    )
