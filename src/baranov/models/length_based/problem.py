"""All that the method `length_based` fits: the stock, its parameters and the observations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.priors import ParameterPrior
from baranov.models.length_based.dynamics import mean_numbers
from baranov.models.length_based.frame import Frame
from baranov.models.length_based.indices import Gauge, PotIndex
from baranov.models.length_based.layout import B0, PROCESS_ERROR, RECRUIT_SIGMA, Layout, padded
from baranov.models.length_based.likelihood import Predicted, misfits, predict
from baranov.models.statistical import problem
from baranov.models.statistical.compositions import factors_called_for, reweighted
from baranov.models.statistical.fits import parts_by_source, prior_part
from baranov.models.statistical.mode import Mode, held, logs_at
from baranov.models.statistical.problem import PRIORS, Equations, Factors, Scale
from baranov.population.length import MALES
from baranov.settings.length_based import LengthBasedModel

# Among the factors, by names that no source can have.
_SPREADS = {"σ of recruits": RECRUIT_SIGMA, "σ of survival": PROCESS_ERROR}
_STEP = 1e-4
# Holds the place of a q that follows from other parameters.
DERIVED_Q = "derived q"


def standing_stock(predicted: Predicted, layout: Layout) -> tuple[Floats, Floats]:
    """Draw by year: the legal males by class as the season opens, and the mature by sex and class
    at hatching."""
    years, history = layout.years, predicted.history
    legal = mean_numbers(np, history, years.opening)[:, :, MALES] * layout.stock.legal
    return legal, mean_numbers(np, history, years.hatching) * predicted.life.maturity


@dataclass(frozen=True)
class Problem(problem.Problem):
    settings: LengthBasedModel
    layout: Layout
    frame: Frame
    # By year: the mass or the thousands on record as kept, and the discards.
    record: pd.DataFrame
    gauges: dict[str, Gauge]
    pots: PotIndex | None
    # Source: its numbers by year, in its own classes.
    measured: dict[str, pd.DataFrame]

    @property
    def equations(self) -> Equations:
        return Equations(predict, misfits, padded)

    @property
    def priors(self) -> list[ParameterPrior]:
        return self.frame.parameters.priors

    @property
    def scale(self) -> Scale:
        return Scale(B0, "B0")

    @property
    def source_names(self) -> list[str]:
        return list(self.gauges)

    @property
    def warnings(self) -> list[str]:
        return self.frame.inputs.warnings

    def _spreads(self) -> dict[str, int]:
        return {name: place for name, place in _SPREADS.items() if not self.priors[place].is_fixed}

    def first_factors(self) -> Factors:
        spreads = {name: self.priors[place].typical for name, place in self._spreads().items()}
        return {source.name: 1.0 for source in self.compositions} | spreads

    def called_for(self, mode: Mode) -> Factors:
        factors = {name: self._spread_at(mode, place) for name, place in self._spreads().items()}
        if samples := self.layout.compositions:
            shares, weights = mode.predicted.shares[0], self.settings.weights
            factors |= factors_called_for(self.compositions, samples, shares, weights)
        return factors

    def _spread_at(self, mode: Mode, place: int) -> float:
        """The joint mode of errors and their spread is degenerate. This is the spread's own under
        Laplace's approximation, by MacKay's update: only errors that the data determine count."""
        steps = np.vstack([np.zeros(len(mode.free)), _STEP * mode.root])
        history = mode.predict(logs_at(mode.layout, mode.moved(steps))).history
        errors = history.recruit_deviations
        if place == PROCESS_ERROR:
            count = None if self.settings.process_error_by == "class" else 1
            errors = history.survival_deviations[:, :-1, :count].reshape(len(steps), -1)
        variances = np.sum((errors[1:] - errors[0]) ** 2, axis=0) / _STEP**2
        determined = np.clip(1 - variances / np.exp(2 * mode.logs[place]), 0, 1).sum()
        prior = self.priors[place]
        low, high = np.clip(prior.log_quantiles([1e-6, 1 - 1e-6]), -7, 1)
        logs = np.linspace(low, high, 4000)
        # An error is measured from the median, which falls as the spread grows.
        shifts = (np.exp(2 * logs) - np.exp(2 * mode.logs[place]))[:, None] / 2
        squares = np.sum((errors[0] + shifts) ** 2, axis=1)
        density = -squares * np.exp(-2 * logs) / 2 - determined * logs
        return float(np.exp(logs[np.argmax(density + prior.terms.log_density(logs))]))

    def as_sampled(self, factors: Factors) -> Layout:
        samples = reweighted(self.compositions, self.layout.compositions, factors)
        return self.layout._replace(compositions=samples)

    def as_fitted(self, factors: Factors) -> Layout:
        spreads = self._spreads()
        logs = np.log([factors[name] for name in spreads])
        layout: Layout = held(self.as_sampled(factors), list(spreads.values()), logs)
        return layout

    def objective_parts(
        self, layout: Layout, logs: Floats, predicted: Predicted
    ) -> dict[str, float]:
        found = {name: own[0] for name, own in misfits(np, predicted, layout).items()}
        if layout.indices:
            found["indices"] = found["indices"] + found["catch"]
        parts = parts_by_source(self, found)
        if layout.mean_weight:
            parts["mean_weight"] = found["mean_weight"].sum()
        parts[PRIORS] = prior_part(layout, logs) + sum(
            np.sum(found.get(name, 0)) for name in ("recruits", "effort", "replacement")
        )
        return {name: float(value) for name, value in parts.items()}

    def last_biomass(self, predicted: Predicted) -> Floats:
        legal, mature = standing_stock(predicted, self.layout)
        males = legal if self.layout.stock.legal_is_managed else mature[:, :, MALES]
        return np.asarray(males[:, -2] @ self.layout.years.weights[-2, MALES])
