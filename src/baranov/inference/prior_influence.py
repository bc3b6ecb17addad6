"""How far a posterior rests on its priors: tables to draw, and plain checks."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import listing
from baranov.inference.health import Check, judged
from baranov.inference.priors import ParameterPrior

# A result rests on a prior if it follows this much of a shift in that prior, on the log scale.
# At a half the prior weighs as much as the data, and the warning should come a little before.
RESTING_INFLUENCE = 0.4
# The data leave a quantity open if its 95% interval spans more than this factor.
_OPEN_SPAN = 10
# Under a narrower prior than this, on the log scale, sampling noise swamps its influence.
_LEAST_LOG_SD = 0.05
_BINS = 40
_SYMBOLS = {"k": "K", "msy": "MSY", "initial_b_bmsy": "initial B/Bmsy"}
# Each prior with the draws of its parameter's logarithm.
Sampled = Sequence[tuple[ParameterPrior, Floats]]


def _title(prior: ParameterPrior) -> str:
    name = _SYMBOLS.get(prior.name, prior.name.replace("_", " "))
    return f"{name} of {prior.group}" if prior.group else name


def is_pinned(prior: ParameterPrior) -> bool:
    return prior.is_fixed or prior.log_sd < _LEAST_LOG_SD


def influence(prior: ParameterPrior, logs: Floats, result: Floats) -> float:
    """The shift in the mean of `result` for a unit shift of the prior's logarithm.

    It is exact for a lognormal prior. Any other is taken as a lognormal of the same spread.
    """
    if is_pinned(prior) or prior.is_vague:
        return np.nan
    return float(np.cov(logs, result)[0, 1] / prior.log_sd**2)


def prior_table(sampled: Sampled, results: Mapping[str, Floats]) -> pd.DataFrame:
    rows = []
    for prior, logs in sampled:
        levels = [0.5, 0.025, 0.975]
        before = [np.nan] * 3 if prior.is_vague or prior.is_fixed else prior.quantiles(levels)
        after = [prior.fixed_value] * 3 if prior.is_fixed else np.exp(np.quantile(logs, levels))
        shifts = [influence(prior, logs, np.log(own)) for own in results.values()]
        about = prior.name, prior.group, prior.in_words(), prior.is_default
        rows.append((*about, *before, *after, *shifts, prior.unit))
    columns = ["name", "group", "prior", "is_default", "prior_median", "prior_lower", "prior_upper"]
    columns += ["value", "lower", "upper", *(f"{name}_influence" for name in results), "unit"]
    return pd.DataFrame(rows, columns=columns)


def density_table(sampled: Sampled) -> pd.DataFrame:
    """The probability of each bin, which are equal on the log scale and span both."""
    parts = []
    for prior, logs in sampled:
        if prior.is_fixed:
            continue
        low, high = np.quantile(logs, [0.001, 0.999])
        if not prior.is_vague:
            reach, ends = 2 * max(high - low, 1), prior.log_quantiles([0.005, 0.995])
            low, high = np.clip(ends, [low - reach, high], [low, high + reach])
        edges = np.linspace(low, high, 2 * _BINS + 1)
        columns = {"name": prior.name, "group": prior.group}
        figures = {
            "from": np.exp(edges[:-1]),
            "to": np.exp(edges[1:]),
            "prior": np.diff(prior.probability_below(edges)),
            "posterior": np.histogram(logs, edges)[0] / len(logs),
        }
        parts.append(pd.DataFrame(columns | figures).assign(unit=prior.unit))
    return pd.concat(parts) if parts else pd.DataFrame()


def resting_check(
    name: str, subject: str, noun: str, result: Floats, sampled: Sampled, remedy: str
) -> Check:
    """Whether `result` comes from those priors, and not from the data."""
    logs, findings, largest = np.log(result), [], 0.0
    for prior, own in sampled:
        shift = influence(prior, own, logs)
        # Under a narrow prior, chance alone gives a large covariance over its variance.
        chance = 4 * logs.std() * own.std() / np.sqrt(len(own)) / max(prior.log_sd, 1e-12) ** 2
        if is_pinned(prior):
            findings.append(f"{_title(prior)} is {'' if prior.is_fixed else 'as good as '}fixed")
        elif abs(shift) > max(chance, RESTING_INFLUENCE):
            findings.append(
                f"doubling the prior of {_title(prior)} would change {noun} by about "
                f"{2**shift - 1:+.0%}"
            )
        elif abs(shift) > chance:
            largest = max(largest, abs(shift))
    span = np.exp(np.ptp(np.quantile(logs, [0.025, 0.975])))
    if not findings and span > _OPEN_SPAN:
        findings.append(f"the data leave {noun} open by a factor of {span:,.0f}")
    if findings:
        detail = f"{subject} rests on its prior, not on the data: {'; '.join(findings)}."
        return Check(name, "caution", detail, remedy)
    names = listing(dict.fromkeys(_SYMBOLS.get(prior.name, prior.name) for prior, _ in sampled))
    detail = (
        f"{subject} comes mostly from the data: doubling one of the priors of {names} would "
        f"change {noun} by about {2**largest - 1:.0%} at most."
    )
    return Check(name, "pass", detail)


def conflict_check(sampled: Sampled) -> Check:
    pulled = [
        f"{_title(prior)} ({np.exp(np.median(logs)):.3g})"
        for prior, logs in sampled
        if not (prior.is_fixed or prior.is_vague)
        and not 0.005 < prior.probability_below(np.median(logs)) < 0.995
    ]
    return judged(
        "prior_conflict",
        "caution" if pulled else "pass",
        f"The data pull these to the far edge of their priors: {listing(pulled)}."
        if pulled
        else "The data contradict no prior.",
        "Check each prior and its unit, and try a wider one.",
    )
