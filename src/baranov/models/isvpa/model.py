"""ISVPA behind the Model seam."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.inference.model import Fit
from baranov.models.cohort.checks import CATCH
from baranov.models.cohort.estimates import Parameters, Solved, catchabilities
from baranov.models.cohort.method import (
    CohortMethod,
    Found,
    residual_rows,
    storable,
)
from baranov.models.cohort.noise import index_errors, index_noise, row_spreads
from baranov.models.cohort.observations import CohortData, History, Index, observe
from baranov.models.isvpa import profiles, weighting
from baranov.models.isvpa.checks import fit_health
from baranov.models.isvpa.layout import layout_of
from baranov.models.isvpa.losses import abundance, sources_of
from baranov.models.isvpa.search import Best, Precision, Search
from baranov.models.isvpa.separable import Separable, Stock
from baranov.settings.cohort import IsvpaModel
from baranov.settings.priors import ESTIMATE
from baranov.tables import Table

_OF_THE_FIT, _OF_A_REPLICATE = Precision(1e-12, 1e-8), Precision(1e-7, 1e-3)
_WEIGHTING_TITLES = {
    "plain": "",
    "as_squares": " weighted as sums of squares",
    "equal_scale": " brought to an equal scale",
}
_LOSS_TITLES = {"squares": "sums of squares", "median": "medians", "amd": "median deviations"}


@dataclass(frozen=True)
class Isvpa(CohortMethod):
    settings: IsvpaModel

    def observe(self, tables: Mapping[str, Table]) -> CohortData:
        data = observe(tables["age_data"], self.settings)
        search = self.search([data])
        if len(search.f_grid()) * len(search.m_grid()) > 1 and not any(
            s.weight for s in search.sources
        ):
            raise SettingError("catch_loss_weight", "every weight is zero", "Give one above zero")
        return data

    def search(self, samples: Sequence[CohortData]) -> Search:
        data = samples[0]
        separable = Separable(data, self.settings, layout_of(data, self.settings))
        return Search(separable, sources_of(data, self.settings), samples)

    def find(self, data: CohortData) -> Found:
        search = self.search([data])
        weights, first = weighting.weights_of(search), np.zeros(1, dtype=np.int64)
        best = search.best(weights, _OF_THE_FIT)
        stock, layout = _stock_at(search, best), search.separable.layout
        in_catch = np.where(layout.informative, stock.residuals[0], np.nan)
        in_indices = [residuals[0] for residuals, _ in search.residuals(stock, first)]
        ages = [str(age) for age in data.ages]
        tables = [residual_rows(CATCH, ages, data, data.catch, in_catch, "thousands")] + [
            residual_rows(index.name, index.groups, data, index.values, own, index.unit)
            for index, own in zip(data.indices, in_indices, strict=True)
        ]
        cell_count, used = int(layout.informative.sum()), layout.parameter_count
        catch_sd = row_spreads(in_catch[:-1], cell_count / max(cell_count - used, 1))
        errors = []
        for source, own in zip(search.sources[1:], in_indices, strict=True):
            count, own_used = np.isfinite(own).sum(), len(own) * (source.scale != "absolute")
            own_used += np.isfinite(own).any(axis=0).sum() * (source.scale == "proportions")
            errors.append(index_errors(own, count / max(count - own_used, 1)))
            used += own_used
        residuals, m_scale = pd.concat(tables, ignore_index=True), float(best.m_scale[0])
        parts = np.nan_to_num(search.losses(stock, first)[0] * weights)
        ssb = float(stock.history.ssb(data)[0, -1])
        return Found(
            self._solved(search, best, stock),
            _from_fitted_catches(search, best, stock),
            residuals,
            self._description(search),
            {source.name: float(part) for source, part in zip(search.sources, parts, strict=True)},
            len(residuals) - int(used),
            fit_health(search, best, profiles.profiles(search, m_scale, weights), ssb, in_catch),
            {
                "weights": weights.tolist(),
                "m_scale": m_scale,
                "catch_residuals": storable(stock.residuals[0]),
                # The oldest ages have no residuals, and take the spread of the age before.
                "catch_sd": storable(np.pad(catch_sd, (0, len(ages) - len(catch_sd)), "edge")),
                "index_errors": errors,
                "index_residuals": {
                    i.name: storable(r) for i, r in zip(data.indices, in_indices, strict=True)
                },
            },
        )

    def _description(self, search: Search) -> str:
        settings = self.settings
        losses = dict.fromkeys(_LOSS_TITLES[source.loss] for source in search.sources)
        text = f"Separable cohort model of the ISVPA family, {settings.version.replace('_', '-')}"
        if settings.cohort_factors:
            text += ", with cohort factors at ages {} to {}".format(*settings.cohort_factors)
        scale = _WEIGHTING_TITLES[weighting.kind_of(search)]
        return f"{text}, fitted by {' and '.join(losses)}{scale}"

    def find_again(self, samples: Sequence[CohortData], state: dict[str, Any]) -> Solved:
        search = self.search(samples)
        best = search.best(np.array(state["weights"]), _OF_A_REPLICATE)
        return self._solved(search, best, _stock_at(search, best))

    def _solved(self, search: Search, best: Best, stock: Stock) -> Solved:
        data, layout, factors = search.samples[0], search.separable.layout, stock.factors
        parameters: Parameters = {("terminal_f", ""): (best.terminal_f, "")}
        if self.settings.m == ESTIMATE:
            parameters["m", ""] = (best.m_scale, "1/year")
        for period in range(len(layout.period_starts)):
            first, last = data.years[layout.periods == period][[0, -1]]
            for age in range(data.true_age_count):
                group = f"{first}-{last}, age {data.ages[age]}"
                parameters["selectivity", group] = (factors.s[:, age, period], "")
        for year_class, values in zip(layout.factor_year_classes, factors.g.T, strict=True):
            parameters["cohort_factor", str(year_class)] = (values, "")
        everyone = np.arange(len(search.samples))
        for index, (_, log_q) in zip(data.indices, search.residuals(stock, everyone), strict=True):
            parameters |= catchabilities(index, np.exp(log_q), data.unit)
        return Solved(
            stock.history,
            np.isfinite(best.costs),
            best.f_at_limit | best.m_at_limit,
            parameters,
            {"effort_factor": (factors.f, "ratio")},
        )

    def perturbed(
        self, data: CohortData, fit: Fit, random: np.random.Generator, about_fit: bool
    ) -> CohortData:
        """As in the paper: lognormal noise about the fitted catch and the observed indices."""
        state = {key: fit.state[key] for key in ("catch_residuals", "catch_sd")}
        residuals, sd = (np.nan_to_num(np.array(v, dtype=float)) for v in state.values())
        logs = sd[:, None] * random.standard_normal(data.catch.shape)
        # Under `sums` the fitted catch is a mean, and under the others a median.
        logs -= sd[:, None] ** 2 / 2 * (self.settings.update == "sums")
        logs[: len(residuals)] -= residuals
        indices = []
        for index, own in zip(data.indices, fit.state["index_errors"], strict=True):
            noise = index_noise(own, len(data.years), random)
            if about_fit:
                noise -= np.nan_to_num(
                    np.array(fit.state["index_residuals"][index.name], dtype=float)
                )
            indices.append(replace(index, values=index.values * np.exp(noise)))
        return replace(data, catch=data.catch * np.exp(logs), indices=indices)

    def index_of(self, index: Index, history: History, data: CohortData, fit: Fit) -> Floats:
        """Shares of the ages have no level to foresee."""
        scale = next(s.scale for s in sources_of(data, self.settings) if s.name == index.name)
        q = np.array([fit.estimate.parameters["q", label] for label in index.labels])
        return q * abundance(index, history, data)[0] * (np.nan if scale == "proportions" else 1)

    @np.errstate(all="ignore")
    def jitter(
        self, data: CohortData, fit: Fit, randoms: Sequence[np.random.Generator]
    ) -> tuple[Floats, Floats]:
        """The grid of the search is shifted, so that other local minima are met."""
        objectives, ssb = [], []
        for random in randoms:
            search = replace(self.search([data]), grid_shift=random.uniform(-0.5, 0.5))
            best = search.best(np.array(fit.state["weights"]), _OF_A_REPLICATE)
            objectives.append(best.costs[0])
            ssb.append(_stock_at(search, best).history.ssb(data)[0, -1])
        return np.array(objectives), np.where(np.isnan(objectives), np.nan, ssb)

    @np.errstate(all="ignore")
    def profile(self, data: CohortData, fit: Fit) -> pd.DataFrame:
        f = fit.estimate.parameters["terminal_f", ""][0]
        return profiles.about_estimate(
            self.search([data]), f, fit.state["m_scale"], np.array(fit.state["weights"])
        )

    def own_tables(self, data: CohortData, fit: Fit) -> dict[str, pd.DataFrame]:
        search, weights = self.search([data]), np.array(fit.state["weights"])
        return {
            "profiles": profiles.profiles(search, fit.state["m_scale"], weights),
            "surface": profiles.surface(search, fit.state["m_scale"], weights),
        }


def _stock_at(search: Search, best: Best) -> Stock:
    everyone = np.arange(len(best.points))
    trials = search.trials(everyone, np.log(best.terminal_f), np.log(best.m_scale))
    return search.separable.stock(best.points, trials)


def _from_fitted_catches(search: Search, best: Best, stock: Stock) -> History:
    """It is far from the estimate where a whole year class has residuals of one sign."""
    trials = search.trials(
        np.zeros(1, dtype=np.int64), np.log(best.terminal_f), np.log(best.m_scale)
    )
    trials.catch[:, : stock.residuals.shape[1]] *= np.exp(-stock.residuals)
    points, _ = search.separable.solve(trials, best.points, _OF_A_REPLICATE.inner)
    return search.separable.stock(points, trials).history
