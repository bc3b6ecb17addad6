"""Sample sizes and the overdispersion of tags, as the misfit of a model calls for them."""

import numpy as np

from baranov.arrays import Floats
from baranov.models.integrated.compositions import Sampled
from baranov.models.integrated.layout import Compositions, Layout
from baranov.models.integrated.likelihood import Predicted
from baranov.models.integrated.problem import TAGS, Problem
from baranov.settings.priors import ESTIMATE

LEAST_SAMPLES = 3
# A size that the user gave rises by this factor at most, and a count of fish not at all.
_MOST_RISE = 10.0
# Source: the multiplier of its likelihood that reweighting has found.
Factors = dict[str, float]


def first_factors(problem: Problem) -> Factors:
    factors = {source.name: 1.0 for source in problem.compositions}
    if problem.tags and (tags := problem.settings.tags):
        factors[TAGS] = 1.0 if tags.overdispersion == ESTIMATE else 1 / tags.overdispersion
    return factors


def reweighted(problem: Problem, factors: Factors) -> Layout:
    layout = problem.layout
    if samples := layout.compositions:
        by_row = [factors[own.name] for own in problem.compositions for _ in own.years]
        layout = layout._replace(compositions=samples._replace(weight=samples.weight * by_row))
    if rows := layout.recaptures:
        layout = layout._replace(recaptures=rows._replace(weight=rows.weight * factors[TAGS]))
    return layout


def mean_classes(source: Sampled, samples: Compositions, shares: Floats) -> tuple[Floats, ...]:
    """By year: the mean length or age observed, that predicted, and one fish's variance."""
    middles = source.classes
    if source.axis == "length":
        middles = middles + np.append(np.diff(middles), np.diff(middles)[-1]) / 2
    observed, predicted = (own[source.rows, : len(middles)] for own in (samples.shares, shares))
    means = predicted @ middles
    return observed @ middles, means, np.maximum(predicted @ middles**2 - means**2, 1e-12)


def _of_composition(source: Sampled, samples: Compositions, shares: Floats, weight: float) -> float:
    sizes = samples.weight[source.rows] / weight
    if source.keys.reweighting == "none" or len(sizes) < LEAST_SAMPLES:
        return 1.0
    if source.keys.reweighting == "francis":
        observed, predicted, variance = mean_classes(source, samples, shares)
        inverse = np.var((observed - predicted) / np.sqrt(variance / sizes), ddof=1)
    else:
        observed, predicted = samples.shares[source.rows], shares[source.rows]
        spread = np.maximum(np.sum(predicted * (1 - predicted), axis=1), 1e-12)
        inverse = np.mean(sizes * np.sum((observed - predicted) ** 2, axis=1) / spread)
    most = 1.0 if source.keys.sample_size == "counts" else _MOST_RISE
    return float(min(1 / max(inverse, 1e-12), most))


def called_for(problem: Problem, predicted: Predicted) -> Factors:
    """Francis's TA1.8 or McAllister and Ianelli's harmonic mean, and Pearson's dispersion."""
    factors, settings, layout = first_factors(problem), problem.settings, problem.layout
    for source in problem.compositions:
        assert layout.compositions
        weight = settings.weights.get(source.name, 1.0)
        factors[source.name] = _of_composition(
            source, layout.compositions, predicted.shares[0], weight
        )
    rows = layout.recaptures
    if rows and settings.tags and settings.tags.overdispersion == ESTIMATE:
        means = predicted.recaptures[0].sum(axis=1)
        # Where under half a tag is expected, one stray return would rule Pearson's sum.
        squares = (rows.number - means) ** 2 / np.maximum(means, 0.5)
        if (count := np.minimum(2 * means, 1).sum()) >= LEAST_SAMPLES:
            factors[TAGS] = 1 / max(float(squares.sum() / (count - 1)), 1.0)
    return factors
