"""One candidate CPUE model: its one or two components, and the index that they predict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from baranov.arrays import Z_95, Bools, Floats, Ints
from baranov.errors import SettingError, listing
from baranov.indices.cpue.design import Design, build_design, random_matrix, subset
from baranov.indices.cpue.distributions import Distribution
from baranov.indices.cpue.glm import FitFailedError, GlmFit, fit_glm
from baranov.indices.cpue.terms import Factor, Term, code_of
from baranov.settings.indices import GlmIndex


@dataclass(frozen=True)
class Grid:
    """The cells that are predicted: each year, by each level of a factor that interacts with it."""

    years: list[int]
    codes: dict[str, Ints]
    # Year by cell; each row adds up to 1.
    weights: Floats


@dataclass(frozen=True)
class Component:
    # presence, positive or all
    role: str
    design: Design
    used: Bools
    response: Floats
    fit: GlmFit
    # For each cell: 0 or 1 where separation settles the mean, else NaN.
    settled: Floats
    random_levels: list[tuple[str, str]] = field(default_factory=list)
    # Term: its levels that were set aside for separation.
    separated: dict[str, list[str]] = field(default_factory=dict)

    @property
    def aic(self) -> float:
        """On the scale of the CPUE. A separated level has a coefficient, though infinite."""
        jacobian = self.response.sum() if self.fit.distribution.name == "normal" else 0.0
        count = self.fit.parameter_count + sum(map(len, self.separated.values()))
        return float(-2 * (self.fit.log_likelihood - jacobian) + 2 * count)


@dataclass(frozen=True)
class CpueModel:
    family: str
    link: str
    grid: Grid
    # The last one is that of the amounts.
    components: list[Component]

    @property
    def aic(self) -> float:
        return sum(component.aic for component in self.components)

    def index(self) -> pd.DataFrame:
        means, slopes = zip(*map(self._cell_means, self.components), strict=True)
        value = self.grid.weights @ np.prod(means, axis=0)
        variance = np.zeros(len(value))
        for position, component in enumerate(self.components):
            others = np.prod(np.delete(means, position, axis=0), axis=0)
            gradient = (self.grid.weights * others * slopes[position]) @ component.design.at_grid
            variance += np.sum(gradient @ component.fit.covariance * gradient, axis=1)
        cv = np.sqrt(variance) / value
        spread = Z_95 * np.outer([-1, 1], cv)
        is_plain = len(self.components) == 1 and len(self.grid.codes) == 1
        if is_plain and self.link != "log":
            # Symmetric on the scale of the link, as R gives it.
            with np.errstate(divide="ignore"):
                factors = (
                    np.maximum(1 + spread, 0)
                    if self.link == "identity"
                    else 1 / np.maximum(1 - spread, 0)
                )
        else:
            factors = np.exp(spread)
        lower, upper = value * factors
        return pd.DataFrame(
            {"year": self.grid.years, "value": value, "cv": cv, "lower": lower, "upper": upper}
        )

    def _cell_means(self, component: Component) -> tuple[Floats, Floats]:
        """The means, and their slopes against the predictor."""
        fit, is_open = component.fit, np.isnan(component.settled)
        predictor = component.design.at_grid @ fit.coefficients
        if fit.distribution.name == "normal":
            is_delta = self.family.startswith("delta")
            mean = slope = np.exp(predictor + is_delta * fit.dispersion / 2)
        else:
            mean = fit.distribution.mean(predictor)
            slope = fit.distribution.slope(mean)
        if not (np.isfinite(mean) & (mean > 0))[is_open].all():
            raise FitFailedError("it predicts a negative CPUE at the standard levels")
        return np.where(is_open, mean, component.settled), np.where(is_open, slope, 0.0)


def make_grid(terms: Sequence[Term], positive: Bools, settings: GlmIndex) -> Grid:
    """`terms` starts with year. A year with no catch at all is left out."""
    factors = [term for term in terms if isinstance(term, Factor)]
    year = factors[0]
    years = np.flatnonzero(np.bincount(subset(year.codes, positive)))
    labels = [int(year.levels[code]) for code in years]
    partners = [
        p
        for f in factors
        if year.name in [p.name for p in f.parts]
        for p in f.parts
        if p is not year
    ]
    if not partners:
        return Grid(labels, {"year": years}, np.eye(len(years)))
    (area,) = partners
    weights = np.full(len(area.levels), np.nan if settings.area_weights else 1.0)
    for level, weight in settings.area_weights.items():
        weights[code_of(level, area.levels, f"area_weights.{level}")] = weight
    if not weights.sum() > 0:
        absent = listing(level for level, w in zip(area.levels, weights, strict=True) if not w > 0)
        raise SettingError(
            "area_weights", f"there is no weight for {absent}", "Give each level one"
        )
    areas = np.flatnonzero(weights)
    codes = {"year": np.repeat(years, len(areas)), area.name: np.tile(areas, len(years))}
    return Grid(labels, codes, np.kron(np.eye(len(years)), weights[areas] / weights.sum()))


@dataclass(frozen=True)
class Fitter:
    """Fits the families and links of one set of terms."""

    terms: Sequence[Term]
    random: Sequence[Factor]
    cpue: Floats
    grid: Grid
    settings: GlmIndex

    def fit(self, family: str, link: str, reml: bool = False) -> CpueModel:
        positive, cells = self.cpue > 0, len(self.grid.codes["year"])
        settled = np.full(cells, np.nan)
        if family == "tweedie":
            distribution = Distribution("tweedie", "log", self.settings.power or 1.5)
            component = self._without_separated("all", distribution, self.cpue, [0.0])
            return CpueModel(family, link, self.grid, [component])
        components = []
        if family.startswith("delta") and not positive.all():
            binomial = Distribution("binomial", "logit")
            components.append(
                self._without_separated("presence", binomial, positive.astype(float), [0.0, 1.0])
            )
            settled[components[0].settled == 0] = 0
        response = subset(self.cpue, positive)
        if family.endswith("lognormal"):
            distribution, response = Distribution("normal", "identity"), np.log(response)
        else:
            distribution = Distribution(
                "gamma" if family.endswith("gamma") else "inverse_gaussian", link
            )
        components.append(
            self._component("positive", distribution, positive, response, settled, reml)
        )
        return CpueModel(family, link, self.grid, components)

    def _component(
        self,
        role: str,
        distribution: Distribution,
        used: Bools,
        response: Floats,
        settled: Floats,
        reml: bool = False,
    ) -> Component:
        design = build_design(self.terms, used, self.grid.codes, np.isnan(settled))
        fit, levels = fit_glm(design.matrix, response, distribution), list[tuple[str, str]]()
        free_power = distribution.name == "tweedie" and self.settings.power is None
        if self.random or free_power:
            from baranov.indices.cpue.mixed import fit_mixed

            random, levels = random_matrix(self.random, used)
            fit = fit_mixed(design.matrix, random, response, fit, free_power, reml)
            if reml:
                # REML depends on the scale of the columns; this is its value for the unscaled.
                fit = replace(
                    fit, log_likelihood=fit.log_likelihood - np.log(design.columns["scale"]).sum()
                )
        return Component(role, design, used, response, fit, settled, levels)

    def _without_separated(
        self, role: str, distribution: Distribution, response: Floats, limits: list[float]
    ) -> Component:
        """A level with only zeros, or only catches, has an infinite coefficient.

        Its reports then say nothing of the others, so the fit without them is the true limit.
        """
        used, settled = (
            np.ones(len(response), dtype=bool),
            np.full(len(self.grid.codes["year"]), np.nan),
        )
        separated: dict[str, list[str]] = {}
        factors = [term for term in self.terms if isinstance(term, Factor)]
        while found := _first_separated(factors, response > 0, used, limits):
            factor, levels, limit = found
            cells = levels[factor.codes_at(self.grid.codes)]
            names = [factor.levels[code] for code in np.flatnonzero(levels)]
            varies = any(part.name in self.grid.codes for part in factor.parts or [factor])
            if cells.any() and not varies:
                raise SettingError(
                    "standard",
                    f"separation: the standard {factor.name} has {'no' if limit else 'only'} zeros",
                    "Name another standard level, or fit that factor as random",
                )
            settled[cells & np.isnan(settled)] = limit
            separated.setdefault(factor.name, []).extend(names)
            used &= ~levels[factor.codes]
            if not used.any():
                raise FitFailedError("separation: the factors tell every zero from the catches")
        if not (self.grid.weights @ np.nan_to_num(settled, nan=1.0)).all():
            raise FitFailedError(
                "separation: a year has catches only at levels that never have a zero"
            )
        component = self._component(role, distribution, used, subset(response, used), settled)
        return replace(component, separated=separated)


def _first_separated(
    factors: Sequence[Factor], positive: Bools, used: Bools, limits: list[float]
) -> tuple[Factor, Bools, float] | None:
    for factor in factors:
        counts = np.bincount(factor.codes, used, len(factor.levels))
        catches = np.bincount(factor.codes, used & positive, len(factor.levels))
        for limit in limits:
            if (levels := (counts > 0) & (catches == limit * counts)).any():
                return factor, levels, limit
    return None
