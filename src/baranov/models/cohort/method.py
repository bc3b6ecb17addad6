"""The Model seam for any method that finds numbers and F at age."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.inference.health import Check
from baranov.inference.model import Draws, Fit
from baranov.models.cohort import recruitment_choice
from baranov.models.cohort.checks import history_checks, index_checks
from baranov.models.cohort.estimates import Solved, estimates_of
from baranov.models.cohort.observations import CohortData, History, Index
from baranov.population.base import Population
from baranov.settings.cohort import CohortModel
from baranov.units import conversion

# Replicates solved together; it bounds a job's memory whatever its chunk size.
_LOG = logging.getLogger(__name__)
_BATCH = 125


@dataclass(frozen=True)
class Found:
    """A method's fit to the real data."""

    solved: Solved
    # What the replicates scatter about. Each is scaled by the estimate over this.
    centre: History
    residuals: pd.DataFrame
    description: str
    objective_parts: dict[str, float]
    degrees_of_freedom: int
    health: list[Check]
    state: dict[str, Any]


class CohortMethod(ABC):
    settings: CohortModel

    @abstractmethod
    def find(self, data: CohortData) -> Found: ...

    @abstractmethod
    def find_again(self, samples: Sequence[CohortData], state: dict[str, Any]) -> Solved: ...

    @abstractmethod
    def perturbed(
        self, data: CohortData, fit: Fit, random: np.random.Generator, about_fit: bool
    ) -> CohortData:
        """With other catches and indices."""

    @abstractmethod
    def index_of(self, index: Index, history: History, data: CohortData, fit: Fit) -> Floats:
        """What it would read, by row and year."""

    @abstractmethod
    def own_tables(self, data: CohortData, fit: Fit) -> dict[str, pd.DataFrame]: ...

    @np.errstate(all="ignore")
    def fit(self, data: CohortData) -> Fit:
        found = self.find(data)
        history = found.solved.history
        curves = recruitment_choice.candidates(history, data, self.settings)
        used = recruitment_choice.chosen(curves, self.settings)
        estimates = estimates_of(
            found.solved,
            data,
            self.settings,
            used.fit.curve,
            data.recruit_counts[None],
            not used.fault,
        )
        ssb = history.ssb(data)
        first, last = data.age_label(data.fbar.start), data.age_label(data.fbar.stop - 1)
        ages = f"ages {data.ages[0]} to {data.age_label(len(data.ages) - 1)}"
        return Fit(
            estimates.draws,
            found.residuals,
            f"{found.description}; {ages}, with F the mean over ages {first} to {last}",
            estimates.series_units,
            estimates.parameter_units,
            found.objective_parts,
            max(found.degrees_of_freedom, 1),
            found.health
            + history_checks(history, estimates.draws, data, self.settings)
            + index_checks(found.residuals, int(data.years[-1]))
            + recruitment_choice.recruitment_checks(curves, self.settings, float(ssb.max())),
            found.state
            | {"curve": used.fit.curve, "has_msy": not used.fault}
            | {"history": [storable(part[0]) for part in history]}
            | {
                "recentring": [
                    storable(np.where(of > 0, own / of, 1)[0])
                    for own, of in zip(history[:2], found.centre[:2], strict=True)
                ]
            },
            [index.name for index in data.indices],
            implied_settings={"fbar": data.ages[data.fbar][[0, -1]].tolist()},
        )

    def simulate(
        self, data: CohortData, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> CohortData:
        """The stock-recruit pairs are resampled too: their scatter is most of the error in MSY."""
        counts = data.recruit_counts
        resampled = random.multinomial(int(counts.sum()), counts / counts.sum())
        return replace(
            self.perturbed(data, fit, random, about_fit), recruit_counts=resampled.astype(float)
        )

    @np.errstate(all="ignore")
    def refit(self, samples: Sequence[CohortData], fit: Fit) -> Draws:
        parts, state = [], fit.state
        in_numbers, in_f = np.array(state["recentring"], dtype=float)
        for first in range(0, len(samples), _BATCH):
            _LOG.info("%d of %d replicates", first, len(samples))
            batch = samples[first : first + _BATCH]
            counts = np.array([sample.recruit_counts for sample in batch])
            solved = self.find_again(batch, state)
            numbers, f, m = solved.history
            solved = replace(solved, history=History(numbers * in_numbers, f * in_f, m))
            draws = estimates_of(
                solved, batch[0], self.settings, state["curve"], counts, state["has_msy"]
            ).draws
            draws.series["catch"] = np.repeat(fit.estimate.series["catch"], len(batch), axis=0)
            parts.append(draws)
        return Draws.joined(parts)

    @np.errstate(all="ignore")
    def expected(
        self, data: CohortData, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        by_age = {
            name: values[0, :, None] for name, values in stock.arrays().items() if values.ndim == 2
        }
        history = History(
            by_age["numbers"][None], by_age["selectivity"][None] * f, by_age["m"][None]
        )
        names = ("maturity", "stock_weights", "f_before_spawning", "m_before_spawning")
        year = replace(data, **{name: by_age[name] for name in names})  # type: ignore[arg-type]
        return {
            (index.name, group): float(value)
            for index in data.indices
            for group, value in zip(
                index.groups, self.index_of(index, history, year, fit)[:, 0], strict=True
            )
        }

    @np.errstate(all="ignore")
    def diagnose(self, data: CohortData, fit: Fit) -> dict[str, pd.DataFrame]:
        history = stored_history(fit)
        ages, years = np.meshgrid(data.ages, data.years, indexing="ij")
        columns = {"year": years, "age": ages, "numbers": history.numbers, "f": history.f}
        columns |= {"m": history.m, "catch": data.catch}
        at_age = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        tables = {"at_age": at_age.sort_values(["year", "age"])} | self.own_tables(data, fit)
        if not fit.estimate.converged[0]:
            return tables
        population = fit.estimate.population.arrays()
        assumed = {"age": data.ages} | {
            name: population[name][0] for name in ("numbers", "selectivity", "m", "maturity")
        }
        for name in ("stock_weights", "catch_weights"):
            assumed[f"{name}_kg"] = population[name][0] * conversion(data.unit, "t")
        tables["forecast_inputs"] = pd.DataFrame(assumed)
        return tables | recruitment_choice.recruitment_tables(history, data, self.settings)


def storable(values: Floats) -> Any:
    """As JSON can hold it. `np.array(..., dtype=float)` turns None back into NaN."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def stored_history(fit: Fit) -> History:
    return History(*(np.array([part], dtype=float) for part in fit.state["history"]))


def residual_rows(
    source: str, groups: list[str], data: CohortData, observed: Floats, residuals: Floats, unit: str
) -> pd.DataFrame:
    """From arrays of group by year, for the cells that have a log residual."""
    group, year = np.nonzero(np.isfinite(residuals))
    values, logs = observed[group, year], residuals[group, year]
    return pd.DataFrame(
        {
            "source": source,
            "year": data.years[year],
            "group": np.array(groups)[group],
            "observed": values,
            "predicted": values * np.exp(-logs),
            "residual": logs,
            "unit": unit,
        }
    )
