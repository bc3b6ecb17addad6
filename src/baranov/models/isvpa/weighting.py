"""The weight of each source's loss in the objective."""

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.models.isvpa.profiles import least_losses
from baranov.models.isvpa.search import Search

# For normal residuals: the median absolute one, in standard deviations.
_MEDIAN_SIZE = 0.6745
# A short series can be met almost exactly, and would then take all the weight.
_LEAST_SD = 0.1


def kind_of(search: Search) -> str:
    kinds = {source.loss for source in search.sources if source.weight}
    return search.separable.settings.weighting or ("plain" if len(kinds) < 2 else "as_squares")


def residual_counts(search: Search) -> Ints:
    return np.array(
        [cells.sum() for cells in (search.separable.layout.informative, *search.fitted_cells)]
    )


def weights_of(search: Search) -> Floats:
    weights = np.array([source.weight for source in search.sources])
    if (kind := kind_of(search)) == "plain":
        return weights
    counts, losses = residual_counts(search), np.array([source.loss for source in search.sources])
    cases, size = [losses == "squares", losses == "median"], _MEDIAN_SIZE * _LEAST_SD
    least = np.fmax(least_losses(search), np.select(cases, [counts * _LEAST_SD**2, size**2], size))
    if kind == "equal_scale":
        return weights / least
    # How fast the sum of squares of normal residuals grows with each loss.
    return weights * np.select(
        cases, [1, counts / _MEDIAN_SIZE**2], 2 * least * counts / _MEDIAN_SIZE**2
    )
