"""Whether chains agree and how much they tell, after Vehtari et al. (2021).

Every array is chain by iteration, in the order in which the iterations were drawn.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from baranov.arrays import Bools, Floats
from baranov.inference.health import Check, Verdict, judged

_LONGER = "Raise sampler.warmup and sampler.draws"
_TRACE_POINTS = 250


def _halves(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def _normal_scores(chains: Floats) -> Floats:
    from scipy import special  # The job of a chain loads this module, and has no use for SciPy.

    _, places, counts = np.unique(chains, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[places].reshape(chains.shape)
    return np.asarray(special.ndtri((ranks - 3 / 8) / (chains.size + 1 / 4)))


def _variances(chains: Floats) -> tuple[float, float]:
    """Within the chains, and of the whole."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def r_hat(chains: Floats) -> float:
    """The worse of the split, rank-normalised ones for location and for spread."""
    halves, ratios = _halves(chains), []
    for own in (halves, np.abs(halves - np.median(halves))):
        within, whole = _variances(_normal_scores(own))
        ratios.append(whole / within if within > 0 else np.inf)
    return float(np.sqrt(max(ratios)))


def _effective_size(chains: Floats) -> float:
    """By Geyer's initial monotone sequence."""
    (within, whole), length = _variances(chains), chains.shape[1]
    if not whole > 0:
        return 0.0
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    correlations = np.append(1, 1 - (within - covariances[1:]) / whole)
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs[:-1], 0) <= 0))
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlations[2 * end], 0)
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def bulk_size(chains: Floats) -> float:
    return _effective_size(_normal_scores(_halves(chains)))


def tail_size(chains: Floats) -> float:
    ends = np.quantile(chains, [0.05, 0.95])
    return min(_effective_size(_halves(1.0 * (chains <= end))) for end in ends)


def convergence_table(quantities: Mapping[tuple[str, str], Floats]) -> pd.DataFrame:
    rows = [(*key, r_hat(own), bulk_size(own), tail_size(own)) for key, own in quantities.items()]
    return pd.DataFrame(rows, columns=["name", "group", "r_hat", "ess_bulk", "ess_tail"])


def trace_table(quantities: Mapping[str, Floats], length: int) -> pd.DataFrame:
    """Thinned for a figure. Here the draws come chain after chain, `length` of each."""
    rows = pd.DataFrame(quantities)
    chain, iteration = np.divmod(np.arange(len(rows)), length)
    labels = pd.DataFrame({"chain": chain + 1, "iteration": iteration + 1})
    return labels.join(rows)[iteration % -(-length // _TRACE_POINTS) == 0]


def _verdict(value: float, caution_above: float, fail_above: float) -> Verdict:
    return "pass" if value <= caution_above else "caution" if value <= fail_above else "fail"


def _labels(table: pd.DataFrame) -> pd.Series:
    return (table["name"] + " " + table["group"]).str.strip()


def r_hat_check(table: pd.DataFrame, count: int, remedy: str) -> Check:
    highest, where = table["r_hat"].max(), _labels(table)[table["r_hat"].idxmax()]
    detail = f"The highest R-hat over {count} chains is {highest:.3f} ({where})."
    return judged("r_hat", _verdict(highest, 1.01, 1.05), detail, remedy)


def sampler_health(table: pd.DataFrame, diverged: Bools, at_longest_path: Bools) -> list[Check]:
    labels, sizes = _labels(table), table[["ess_bulk", "ess_tail"]].min(axis=1)
    remedy = f"The chains disagree. {_LONGER}; if they still do, narrow the priors."
    checks = [
        r_hat_check(table, len(diverged), remedy),
        judged(
            "effective_draws",
            _verdict(-sizes.min(), -400, -100),
            f"The lowest effective sample size is {sizes.min():,.0f} of {diverged.size:,} draws "
            f"({labels[sizes.idxmin()]}).",
            f"The results would change with the seed. {_LONGER}, or sampler.target_acceptance.",
        ),
        judged(
            "divergences",
            _verdict(diverged.mean(), 0.001, 0.05),
            f"{diverged.sum():,} of {diverged.size:,} iterations diverged.",
            "A part of the posterior may be missed. Set sampler.target_acceptance to 0.99, or "
            "narrow the priors.",
        ),
    ]
    if at_longest_path.mean() > 0.1:
        detail = f"{at_longest_path.mean():.0%} of the iterations were cut off at the longest path."
        checks.append(Check("path_length", "caution", detail, "Raise sampler.warmup."))
    return checks
