"""All that the method `integrated` fits: the stock, its parameters and the observations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.inference.priors import FAR, ParameterPrior
from baranov.ingest.age_data.tuning import named_series
from baranov.models.integrated.compositions import composition_rows, source_names
from baranov.models.integrated.frame import Frame, frame_of
from baranov.models.integrated.indices import index_rows
from baranov.models.integrated.layout import B0, Layout, padded
from baranov.models.integrated.likelihood import Predicted, misfits, predict
from baranov.models.integrated.tags import Tagged, overdispersion, tag_rows
from baranov.models.statistical import problem
from baranov.models.statistical.compositions import factors_called_for, reweighted
from baranov.models.statistical.fits import parts_by_source, prior_part
from baranov.models.statistical.mode import Mode, held
from baranov.models.statistical.parameters import (
    FLEET_F,
    ONE,
    RECRUITS,
    START_NUMBERS,
    ZERO,
    within,
)
from baranov.models.statistical.problem import PENALTIES, PRIORS, Equations, Factors, Scale
from baranov.population.seasonal import numbers_per_recruit
from baranov.settings.integrated import LEAST_STEEPNESS, IntegratedModel
from baranov.settings.priors import ESTIMATE, Prior
from baranov.tables import Table

# The log error of catches that are meant to be exact, where that would be unstable.
ALL_BUT_EXACT = 0.01
TAGS, CATCH = "tags", "catch"
_USUAL_STEEPNESS = Prior(median=0.75, log_sd=0.25)
# Times the largest catch.
_B0_RANGE = (0.5, 2000)


@dataclass(frozen=True)
class Problem(problem.Problem):
    settings: IntegratedModel
    layout: Layout
    frame: Frame
    tags: Tagged | None

    @property
    def equations(self) -> Equations:
        return Equations(predict, misfits, padded)

    @property
    def priors(self) -> list[ParameterPrior]:
        return self.frame.priors

    @property
    def scale(self) -> Scale:
        return Scale(B0, "B0")

    @property
    def source_names(self) -> list[str]:
        return [*self.index_labels["source"].unique(), *[TAGS] * bool(self.tags)]

    @property
    def warnings(self) -> list[str]:
        return self.frame.inputs.warnings

    def with_f_free(self, catch_log_sd: float = ALL_BUT_EXACT) -> Self:
        stock = self.layout.stock._replace(f_is_free=np.True_, catch_log_sd=catch_log_sd)
        return replace(self, layout=self.layout._replace(stock=stock))

    def state(self) -> dict[str, Any]:
        return {"f_is_free": bool(self.layout.stock.f_is_free)}

    def restored(self, state: dict[str, Any]) -> Self:
        return self.with_f_free() if state["f_is_free"] > self.layout.stock.f_is_free else self

    def first_factors(self) -> Factors:
        factors = {source.name: 1.0 for source in self.compositions}
        if self.tags and (tags := self.settings.tags):
            factors[TAGS] = 1.0 if tags.overdispersion == ESTIMATE else 1 / tags.overdispersion
        return factors

    def called_for(self, mode: Mode) -> Factors:
        factors, settings, predicted = self.first_factors(), self.settings, mode.predicted
        if samples := self.layout.compositions:
            shares = predicted.shares[0]
            factors |= factors_called_for(self.compositions, samples, shares, settings.weights)
        rows = self.layout.recaptures
        if rows and settings.tags and settings.tags.overdispersion == ESTIMATE:
            factors[TAGS] = 1 / overdispersion(rows.number, predicted.recaptures[0].sum(axis=1))
        return factors

    def as_fitted(self, factors: Factors) -> Layout:
        samples = reweighted(self.compositions, self.layout.compositions, factors)
        layout = self.layout._replace(compositions=samples)
        if rows := layout.recaptures:
            layout = layout._replace(recaptures=rows._replace(weight=rows.weight * factors[TAGS]))
        return layout if layout.stock.f_is_free else held(layout, self.places(FLEET_F), -FAR)

    def objective_parts(
        self, layout: Layout, logs: Floats, predicted: Predicted
    ) -> dict[str, float]:
        found = {name: own[0] for name, own in misfits(np, predicted, layout).items()}
        others = [*[TAGS] * bool(layout.recaptures), *[CATCH] * bool(layout.stock.f_is_free)]
        parts = parts_by_source(self, found) | {n: found[n].sum() for n in [*others, PENALTIES]}
        parts[PRIORS] = prior_part(layout, logs) + found["year_classes"].sum()
        return {name: float(value) for name, value in parts.items()}

    def last_biomass(self, predicted: Predicted) -> Floats:
        return np.asarray(predicted.history.ssb[:, -2])


def problem_of(settings: IntegratedModel, tables: Mapping[str, Table]) -> Problem:
    frame = frame_of(settings, tables)
    largest = frame.fleets.rows.groupby("year")["catch"].sum().max()
    b0 = Prior(log_uniform=[largest * end for end in _B0_RANGE])
    frame.parameters.place("b0", "", frame.unit, settings.b0, b0)
    given = settings.recruitment.steepness
    steepness = within(given, LEAST_STEEPNESS, 1) if isinstance(given, Prior) else None
    usual = within(_USUAL_STEEPNESS, LEAST_STEEPNESS, 1)
    frame.parameters.place("steepness", "", "ratio", steepness, usual)
    _tell_of_changed_biology(frame, settings)
    layout = _with_catch_keys(_with_deviations(frame.layout(), frame, settings), frame, settings)

    others = [*source_names(settings).values(), *[TAGS] * bool(settings.tags)]
    series = named_series(frame.inputs, others)
    known = [*series, *others, *[CATCH] * bool(settings.catch_error)]
    unknown = [name for name in settings.weights if name not in known]
    if unknown and settings.short_indices == "stop":
        remedy = f"Name one of: {listing(known)}"
        raise SettingError(f"weights.{unknown[0]}", "no source has this name", remedy)
    indices, labels = index_rows(frame, series, settings.weights)
    samples, compositions = composition_rows(frame, settings)
    tags, layout = None, layout._replace(indices=indices, compositions=samples)
    if settings.tags and TAGS not in settings.leave_out:
        tags = tag_rows(frame, settings.tags, settings.weights.get(TAGS, 1.0))
    if tags:
        layout = layout._replace(releases=tags.releases, recaptures=tags.recaptures)
    if not (indices or samples or tags or settings.b0):
        cause = "there is nothing to fit, and nothing else sets the size of the stock"
        raise SettingError("indices", cause, "Add an index, a composition or tags, or give b0")
    return Problem(settings, frame.completed(layout), labels, compositions, frame, tags)


def _tell_of_changed_biology(frame: Frame, settings: IntegratedModel) -> None:
    at_first = numbers_per_recruit(np, frame.biology.m[0]) @ frame.biology.spawning_weights[0]
    if abs(np.log(ratio := at_first / frame.unfished_spawners_per_recruit)) > 0.1:
        is_weighty = settings.b0 or settings.start == "equilibrium"
        (frame.inputs.warnings if is_weighty else frame.inputs.notes).append(
            f"B0 has the biology of the last {settings.biology_years} years. With that of "
            f"{frame.years[0]}, the same recruits give an unfished SSB of {ratio:.2f} times B0."
        )


def _with_deviations(layout: Layout, frame: Frame, settings: IntegratedModel) -> Layout:
    parameters, sigma, stock = frame.parameters, settings.recruitment.sigma, layout.stock
    first, last = settings.recruitment.deviations or (0, 0)
    is_estimated = (frame.years >= first) & (frame.years <= last)
    if last and not is_estimated.any() and settings.short_indices == "stop":
        cause = f"the catch series runs from {frame.years[0]} to {frame.years[-1]}"
        raise SettingError("recruitment.deviations", cause, "Give years within those")
    if settings.start == "estimated":
        is_estimated[0] = True
        of_f = Prior(median=0.2, log_sd=1.5, max=stock.most_f)
        labels = map(frame.age_label, frame.ages[1:])
        stock = stock._replace(
            start_f_place=parameters.place("start_f", "", "instantaneous rate", None, of_f),
            start_level_place=parameters.place(
                "start_level", "", "ratio", None, Prior(median=1, log_sd=1)
            ),
            start_places=np.array(
                [parameters.place(START_NUMBERS, n, "thousands", None) for n in labels]
            ),
        )
    places = [
        parameters.place(RECRUITS, str(year), "thousands", None) if own else ONE
        for year, own in zip(frame.years, is_estimated, strict=True)
    ]
    # So that a year class has the expected size on average.
    log_mean = -(sigma**2) / 2
    years = layout.years._replace(
        recruit_place=np.array([*places, ONE]),
        recruit_log_mean=layout.years.recruit_log_mean + log_mean,
    )
    stock = stock._replace(
        has_numbers=np.True_, recruit_log_sd=sigma, start_log_mean=stock.start_log_mean + log_mean
    )
    return layout._replace(stock=stock, years=years)


def _with_catch_keys(layout: Layout, frame: Frame, settings: IntegratedModel) -> Layout:
    """Under exact catches too, a search with many year classes to find starts with F free."""
    stock = layout.stock._replace(
        f_is_free=np.bool_(settings.catch_error),
        catch_log_sd=settings.catch_error or 1.0,
        catch_weight=settings.weights.get(CATCH, 1.0),
        catch_penalty=settings.catch_penalty,
    )
    places = np.full(layout.years.catch.shape, ZERO)
    if settings.catch_error or np.any(layout.years.recruit_place != ONE):
        prior = Prior(log_uniform=[1e-12, stock.most_f])
        for row, column in np.argwhere(layout.years.catch > 0):
            year = frame.years[row]
            group = f"{frame.fleets.fishing_in(year)[column]} {year}"
            places[row, column] = frame.parameters.place(
                FLEET_F, group, "instantaneous rate", None, prior
            )
    return layout._replace(stock=stock, years=layout.years._replace(f_place=places))
