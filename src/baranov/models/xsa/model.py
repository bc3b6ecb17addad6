"""XSA behind the Model seam."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.inference.model import Fit
from baranov.models.cohort.estimates import Parameters, Solved, catchabilities
from baranov.models.cohort.method import (
    CohortMethod,
    Found,
    residual_rows,
    storable,
    stored_history,
)
from baranov.models.cohort.noise import index_errors, index_noise
from baranov.models.cohort.observations import CohortData, History, Index, index_values, observe
from baranov.models.xsa.catchability import fleet_of
from baranov.models.xsa.checks import fit_health
from baranov.models.xsa.cohorts import Cohorts
from baranov.models.xsa.survivors import Analysis, Settled
from baranov.settings.cohort import XsaModel
from baranov.tables import Table

_PILOT_PAIRS = 16


@dataclass(frozen=True)
class Xsa(CohortMethod):
    settings: XsaModel

    def observe(self, tables: Mapping[str, Table]) -> CohortData:
        data, rage = observe(tables["age_data"], self.settings), self.settings.control.rage
        if rage is not None and rage >= (oldest := data.ages[data.true_age_count - 1]):
            raise SettingError("control.rage", f"the oldest true age is {oldest}", "Lower it")
        if not any(fleet.cell_weights.any() for fleet in self._analysis(data).fleets):
            cause = "no index has two years at an age below the plus group, within the taper"
            raise SettingError(
                "indices", cause, "Add one, or raise control.tsrange or control.qage"
            )
        return data

    def _analysis(self, data: CohortData) -> Analysis:
        control = self.settings.control
        fleets = [fleet_of(index, data, control) for index in data.indices]
        return Analysis(data, control, Cohorts(data, control.vpa), fleets)

    def find(self, data: CohortData) -> Found:
        analysis, values = self._analysis(data), index_values([data])
        settled = analysis.estimate(values)
        limit = analysis.settle(values, settled.survivors, settled.catch)
        solved = _solved(analysis, settled._replace(converged=limit.converged), values)
        tables, parts, centres, spreads, used = [], {}, [], [], 0
        for fleet, own in zip(analysis.fleets, values, strict=True):
            index, calibration = fleet.index, fleet.calibrated(solved.history, own, True)
            residuals, taper = calibration.residuals[0], fleet.cell_weights
            tables.append(
                residual_rows(index.name, index.groups, data, index.values, residuals, index.unit)
            )
            parts[index.name] = float(np.nansum(calibration.weights * calibration.pull**2))
            count = np.isfinite(residuals).sum()
            own_used = len(set(fleet.q_rows[taper.any(axis=1)])) + int(fleet.has_power.sum())
            centres.append(index.values * np.exp(-np.nan_to_num(residuals)))
            spreads.append((residuals, count / max(count - own_used, 1)))
            used += own_used
        residual_table = pd.concat(tables, ignore_index=True)
        # Survivors take up a part of every residual of the year classes that the fleets rule.
        taken = _fleet_shares(analysis, solved.history, settled, values)
        spare = len(residual_table) - used
        inflation = spare / max(spare - taken[-data.true_age_count :].sum(), 1)
        errors = [index_errors(residuals, own * inflation) for residuals, own in spreads]
        return Found(
            solved,
            _typical_replicate(analysis, settled, centres, errors)
            if limit.converged[0]
            else solved.history,
            residual_table,
            "Extended survivors analysis (XSA)",
            {name: part if np.isfinite(part) else 0.0 for name, part in parts.items()},
            spare,
            fit_health(analysis, settled, limit, taken),
            {
                "survivors": storable(settled.survivors[0]),
                "catch": storable(settled.catch[0]),
                "index_centres": list(map(storable, centres)),
                "index_errors": errors,
            },
        )

    def find_again(self, samples: Sequence[CohortData], state: dict[str, Any]) -> Solved:
        analysis, values = self._analysis(samples[0]), index_values(samples)
        survivors, catch = _stored(state)
        return _solved(analysis, analysis.settle(values, survivors, catch), values)

    def perturbed(
        self, data: CohortData, fit: Fit, random: np.random.Generator, about_fit: bool
    ) -> CohortData:
        """Lognormal noise about the fitted indices. The catch is exact, as XSA assumes."""
        indices = []
        for index, centre, errors in zip(
            data.indices, fit.state["index_centres"], fit.state["index_errors"], strict=True
        ):
            noise = index_noise(errors, len(data.years), random)
            indices.append(replace(index, values=np.array(centre, dtype=float) * np.exp(noise)))
        return replace(data, indices=indices)

    def index_of(self, index: Index, history: History, data: CohortData, fit: Fit) -> Floats:
        found = fit.estimate.parameters
        q = np.array([found["q", label] for label in index.labels])
        power = np.array([found.get(("power", label), np.ones(1)) for label in index.labels])
        in_season = fleet_of(index, data, self.settings.control).in_season(history)
        return q * index.sums(history.numbers)[0] ** (power - 1) * index.sums(in_season)[0]

    @np.errstate(all="ignore")
    def jitter(
        self, data: CohortData, fit: Fit, randoms: Sequence[np.random.Generator]
    ) -> tuple[Floats, Floats]:
        analysis, (survivors, catch) = self._analysis(data), _stored(fit.state)
        starts = [
            survivors * random.lognormal(random.normal(0, 0.5), 0.5, survivors.shape)
            for random in randoms
        ]
        settled = analysis.settle(index_values([data] * len(randoms)), np.vstack(starts), catch)
        ssb = analysis.cohorts.history(settled.survivors, settled.catch).ssb(data)[:, -1]
        return np.full(len(ssb), np.nan), np.where(settled.converged, ssb, np.nan)

    @np.errstate(all="ignore")
    def profile(self, data: CohortData, fit: Fit) -> pd.DataFrame:
        """The last year's survivors are scaled, and each fleet is calibrated again."""
        analysis, (survivors, catch) = self._analysis(data), _stored(fit.state)
        factors = np.geomspace(1 / 3, 3, 31)
        survivors = np.tile(survivors, (len(factors), 1))
        survivors[:, -data.true_age_count :] *= factors[:, None]
        history, parts = analysis.cohorts.history(survivors, catch), []
        for fleet in (fleet for fleet in analysis.fleets if fleet.cell_weights.any()):
            residuals = fleet.calibrated(history, fleet.index.values[None], True).residuals
            squares = np.nansum(fleet.cell_weights * residuals**2, axis=(1, 2))
            columns = {"name": "the last SSB", "value": history.ssb(data)[:, -1], "unit": data.unit}
            columns |= {
                "source": fleet.index.name,
                "objective": fleet.cell_weights.sum() / 2 * np.log(squares),
            }
            parts.append(pd.DataFrame(columns | {"is_estimate": np.isclose(factors, 1)}))
        return pd.concat(parts)

    def own_tables(self, data: CohortData, fit: Fit) -> dict[str, pd.DataFrame]:
        survivors, catch = _stored(fit.state)
        opinions = self._analysis(data).opinions(
            stored_history(fit), survivors, catch, index_values([data])
        )
        total, ages = sum(opinion.weights[0] for opinion in opinions.values()), data.true_age_count
        parts = [
            pd.DataFrame(
                {
                    "source": source,
                    "age": data.ages[:ages],
                    "survivors": np.exp(opinion.log_survivors[0, : -ages - 1 : -1]),
                    "share": (opinion.weights[0] / total)[: -ages - 1 : -1],
                }
            )
            for source, opinion in opinions.items()
        ]
        return {"survivors": pd.concat(parts).query("share > 0")}


def _stored(state: dict[str, Any]) -> tuple[Floats, Floats]:
    """The estimate's survivors, and its catch with the gaps filled."""
    return np.array([state["survivors"]], dtype=float), np.array([state["catch"]], dtype=float)


def _typical_replicate(
    analysis: Analysis, settled: Settled, centres: list[Floats], errors: list[dict[str, Any]]
) -> History:
    """Indices drawn about a shrunk estimate are shrunk again, which moves every replicate one way.
    Pairs of opposite errors, from a fixed sequence, show how far."""
    sequence, years, values = np.random.default_rng(0), len(analysis.data.years), []
    for centre, own in zip(centres, errors, strict=True):
        noise = np.array([index_noise(own, years, sequence) for _ in range(_PILOT_PAIRS)])
        values.append(centre * np.exp(np.concatenate([noise, -noise])))
    pilot = analysis.settle(values, settled.survivors, settled.catch)
    survivors, catch = (np.median(part, axis=0, keepdims=True) for part in pilot[:2])
    return analysis.cohorts.history(survivors, catch)


def _solved(analysis: Analysis, settled: Settled, values: list[Floats]) -> Solved:
    history = analysis.cohorts.history(settled.survivors, settled.catch)
    parameters: Parameters = {}
    for fleet, own in zip(analysis.fleets, values, strict=True):
        calibration = fleet.calibrated(history, own, True)
        q = np.where(fleet.cell_weights.any(axis=1), np.exp(calibration.log_q), np.nan)
        parameters |= catchabilities(fleet.index, q, analysis.data.unit)
        for row in np.flatnonzero(fleet.has_power):
            parameters["power", fleet.index.labels[row]] = (calibration.power[:, row], "")
    return Solved(history, settled.converged, np.zeros_like(settled.converged), parameters)


def _fleet_shares(
    analysis: Analysis, history: History, settled: Settled, values: list[Floats]
) -> Floats:
    """Of the weight in each year class's survivors."""
    opinions = analysis.opinions(history, settled.survivors, settled.catch, values)
    weights = np.array([opinion.weights[0] for opinion in opinions.values()])
    return np.nan_to_num(weights[: len(values)].sum(axis=0) / weights.sum(axis=0))
