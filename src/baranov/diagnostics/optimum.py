"""Whether the estimate is the best fit, and whether the sources of data agree on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.errors import listing, rounded
from baranov.inference.health import Check, Verdict, judged
from baranov.inference.model import Fit, Model, Observations

# Half the 95% point of chi-squared.
RISE_95 = 1.92
_SAME_BIOMASS, _OTHER_BIOMASS = 0.01, 0.1


def jitter_table(
    model: Model[Observations],
    observations: Observations,
    fit: Fit,
    randoms: Sequence[np.random.Generator],
) -> pd.DataFrame:
    """Each run's objective less the estimate's, and its last biomass over the estimate's."""
    objectives, biomass = model.jitter(observations, fit, randoms)
    best = sum(fit.objective_parts.values())
    margin = 0.01 if fit.log_likelihood is not None else 1e-3 * abs(best)
    ratios = biomass / fit.estimate.series[fit.estimate.population.managed_quantity][0, -2]
    is_same = np.abs(ratios - 1) < _SAME_BIOMASS
    outcomes = np.select(
        [np.isnan(biomass), objectives < best - margin, objectives > best + margin, is_same],
        ["failed", "better", "worse", "same"],
        "as good",
    )
    columns = {"objective_change": objectives - best, "biomass_ratio": ratios, "outcome": outcomes}
    return pd.DataFrame({"run": np.arange(len(biomass)) + 1, **columns})


def jitter_check(table: pd.DataFrame) -> Check:
    counts = table["outcome"].value_counts()
    rivals = table[table["outcome"].isin(["better", "as good"])]
    is_other = (rivals["biomass_ratio"] - 1).abs() > _OTHER_BIOMASS
    verdict: Verdict = (
        "caution" if is_other.any() or counts.get("failed", 0) > len(table) / 2 else "pass"
    )
    if (is_other & (rivals["outcome"] == "better")).any():
        verdict = "fail"
    outcomes = listing(f"{count} {name}" for name, count in counts.items())
    detail = f"Of {len(table)} fits from other starts: {outcomes}."
    if is_other.any():
        low, high = rivals["biomass_ratio"].agg(["min", "max"])
        detail += f" Those at least as good give {low:.2f} to {high:.2f} times the last biomass."
    return judged(
        "jitter", verdict, detail, "The estimate is not firm. Bound it, or fit a simpler model."
    )


def profile_check(profile: pd.DataFrame, fit: Fit) -> Check | None:
    """Only a likelihood says how large a rise matters."""
    if fit.log_likelihood is None or profile.empty:
        return None
    name, grid = (
        profile["name"].iloc[0],
        profile.pivot(index="value", columns="source", values="objective"),
    )
    totals = grid.sum(axis=1, skipna=False)
    low, high = profile_interval(totals)
    detail = (
        f"The 95% interval of {name} by its profile is about "
        f"{rounded(low, 3)} to {rounded(high, 3)}"
        f"{' or more' if high == totals.index.max() else ''} {profile['unit'].iloc[0]}."
    )
    gains = grid.loc[totals.idxmin()] - grid.min()
    if len(others := gains.index[gains > RISE_95]):
        detail += f" Alone, these clearly favour another value: {listing(others)}."
    remedy = "The indices conflict: see the runs that leave each out."
    return judged("profile", "caution" if len(others) else "pass", detail, remedy)


def profile_interval(totals: pd.Series) -> tuple[float, float]:
    """The root of the rise is close to linear in the parameter, so it is what is interpolated."""
    roots, values = np.sqrt(totals - totals.min()).to_numpy(), totals.index.to_numpy(float)
    inside, ends = np.flatnonzero(roots <= np.sqrt(RISE_95)), []
    for last, beyond in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)):
        pair = [last, beyond] if 0 <= beyond < len(roots) and roots[beyond] >= 0 else [last]
        ends.append(float(np.interp(np.sqrt(RISE_95), roots[pair], values[pair])))
    return ends[0], ends[1]
