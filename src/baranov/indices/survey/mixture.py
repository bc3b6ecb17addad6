"""Numbers at age from numbers at length, as a mixture of normal components (the job of CMIX)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.indices.survey.compositions import haul_densities
from baranov.settings.indices import Mixture

_USUAL_CV, _CV_LOG_SD, _OF_GUESSED_MEANS = 0.08, 0.5, 0.1
# Fish of one haul are alike, so a haul counts as no more than this many against the expected means.
_FISH_A_HAUL = 25
_STRAY, _STEP = 1e-6, 1e-6


@dataclass(frozen=True)
class _Components:
    """A point holds the share of each component, the log of each mean, and the log CV."""

    edges: Floats
    means: Floats
    asked: slice
    settings: Mixture

    def densities(self, point: Floats) -> Floats:
        """Component by length class."""
        from scipy import special

        means = np.exp(point[len(self.means) : -1, None])
        return np.diff(special.ndtr((self.edges / means - 1) / np.exp(point[-1])), axis=1)

    def shares(self, point: Floats) -> Floats:
        return point[: len(self.means)] @ self.densities(point) + _STRAY

    def slopes(self, point: Floats) -> Floats:
        """Of the shares: parameter by length class."""
        count, densities = len(self.means), self.densities(point)
        of_means, of_cv = np.zeros((2, len(point)))
        of_means[count:-1], of_cv[-1] = _STEP, _STEP
        moved = [(self.densities(point + own) - densities) / _STEP for own in (of_means, of_cv)]
        return np.vstack([densities, point[:count, None] * moved[0], point[:count] @ moved[1]])

    def prior(self) -> tuple[Floats, Floats]:
        """Centres and precisions."""
        count, cv = len(self.means), self.settings.cv
        centres = np.concatenate([np.zeros(count), np.log([*self.means, cv or _USUAL_CV])])
        of_cv = 1e8 if cv else _CV_LOG_SD**-2
        tolerances = np.full(count, max(self.settings.tolerance, _OF_GUESSED_MEANS))
        tolerances[self.asked] = self.settings.tolerance
        return centres, np.array([*[0] * count, *tolerances**-2, of_cv])


def _all_means(settings: Mixture, edges: Floats) -> tuple[Floats, slice]:
    """Further components take up the younger and the older fish. The slice finds the ages asked."""
    means = [length for _, length in sorted(settings.mean_lengths.items())]
    below, above, count = means[1] - means[0], means[-1] - means[-2], len(means)
    younger = 0
    while means[0] > max(edges[0] + below / 2, 1.5 * below):
        means.insert(0, means[0] - below)
        younger += 1
    while means[-1] < edges[-1] - above / 2:
        means.append(means[-1] + max(above, 0.1 * means[-1] * (len(means) > younger + count)))
    return np.array(means), slice(younger, younger + count)


def _fitted(
    components: _Components, observed: Floats, size: float
) -> tuple[Floats, Floats, Floats]:
    """The shares, how they follow each observed one, and their variance from the expected means."""
    from scipy import optimize

    (centres, precisions), count = components.prior(), len(components.means)
    scales = (precisions + size) ** -0.5

    def objective(scaled: Floats) -> tuple[float, Floats]:
        point = centres + scales * scaled
        shares, pull = components.shares(point), precisions * scales * scaled
        value = size * np.sum(shares - observed * np.log(shares)) + pull @ (point - centres) / 2
        return float(value), scales * (
            size * components.slopes(point) @ (1 - observed / shares) + pull
        )

    nearest = np.abs(components.edges[:-1, None] - components.means).argmin(axis=1)
    start = np.append(np.bincount(nearest, observed, count) + 1e-3, np.zeros(count + 1)) / scales
    bounds = [(0, None)] * count + [
        (-4 / own, 4 / own) for own in scales[count:] * precisions[count:] ** 0.5
    ]
    options = {"ftol": 1e-13, "gtol": 1e-6, "maxiter": 2000}
    found = optimize.minimize(objective, start, jac=True, bounds=bounds, options=options)
    point = centres + scales * found.x
    slopes = components.slopes(point)
    weighted = size * slopes / components.shares(point)
    is_live = np.append(point[:count] > 1e-9, np.ones(count + 1, bool))
    inverse = np.zeros((len(point), len(point)))
    information = weighted @ slopes.T + np.diag(precisions)
    inverse[np.ix_(is_live, is_live)] = np.linalg.inv(information[np.ix_(is_live, is_live)])
    return point, (inverse @ weighted)[:count], (inverse**2 @ precisions)[:count]


def mixture_ages(
    at_length: pd.DataFrame,
    hauls: pd.DataFrame,
    lengths: pd.DataFrame,
    numbers: pd.DataFrame,
    width: float,
    settings: Mixture,
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Rows by year and age, the fitted numbers at length, and warnings.

    A CV comes from the spread between the hauls of each stratum, through the linearised fit.
    """
    limits = at_length.columns.to_numpy(float)
    steps = ((limits - limits[0]) / width).round().astype(int)
    edges = limits[0] + width * np.arange(steps[-1] + 2)
    given = sorted(settings.mean_lengths.items())
    if given[-1][1] < edges[0] or given[0][1] > edges[-1]:
        cause = f"the survey's lengths run from {edges[0]:g} to {edges[-1]:g}"
        raise SettingError("mixture.mean_lengths", cause, "Give them in the same unit")
    means, asked = _all_means(settings, edges)
    components = _Components(edges, means, asked, settings)
    densities = haul_densities(hauls, lengths, width).reindex(hauls.index)
    rows, fits, strayed = [], [], []
    for year, observed in at_length.iterrows():
        own, total, shares = hauls[hauls["year"] == year], observed.sum(), np.zeros(len(edges) - 1)
        shares[steps] = observed / total
        measured = lengths["number"][lengths["key"].isin(own.index)].sum()
        size = min(measured, _FISH_A_HAUL * (own["number"] > 0).sum())
        point, following, variance = _fitted(components, shares, size)
        of_hauls = densities.loc[own.index, at_length.columns]
        unmeasured = pd.DataFrame(
            np.outer(own["number"] / own["effort"], shares[steps]), *of_hauls.axes
        )
        by_haul = of_hauls.fillna(unmeasured) @ following[:, steps].T
        strata = numbers[numbers["year"] == year].set_index("stratum")
        raising = (strata["total"] / total) / (own["number"] / own["effort"]).groupby(
            own["stratum"]
        ).mean()
        by_stratum = by_haul.groupby(own["stratum"]).sem().mul(raising, axis=0)
        variance = variance + (by_stratum.replace(np.inf, np.nan) ** 2).sum().to_numpy()
        amounts, found_means = point[: len(means)][asked], np.exp(point[len(means) : -1])[asked]
        cvs = np.sqrt(variance[asked]) / np.where(amounts > 1e-9, amounts, np.nan)
        for (age, expected), amount, cv, mean in zip(given, amounts, cvs, found_means, strict=True):
            rows.append((year, age, total * amount * (amount > 1e-9), cv, mean, np.exp(point[-1])))
            if abs(np.log(mean / expected)) > 2.5 * settings.tolerance:
                strayed.append(f"{year} (age {age})")
        figures = {"observed": total * shares, "fitted": total * components.shares(point)}
        fits.append(pd.DataFrame({"year": year, "length": edges[:-1], **figures}))
    columns = ["year", "age", "value", "cv", "mean_length", "length_cv"]
    table = pd.DataFrame(rows, columns=columns)
    table["share"] = table["value"] / table.groupby("year")["value"].transform("sum")
    warning = f"The mixture's mean length is far from the one expected in {listing(strayed, 6)}."
    return table, pd.concat(fits), [warning] * bool(strayed)
