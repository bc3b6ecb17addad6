"""From settings and tables to the problem that is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from baranov.arrays import Ints
from baranov.errors import SettingError, listing
from baranov.ingest.age_data.matrices import Inputs
from baranov.models.length_based import catch_curve, catches, indices
from baranov.models.length_based.biology import Biology, biologies, refuse_a_percentage, ricker_of
from baranov.models.length_based.classes import Classes
from baranov.models.length_based.compositions import composition_rows, source_names
from baranov.models.length_based.frame import Frame
from baranov.models.length_based.layout import (
    B0,
    PROCESS_ERROR,
    RECRUIT_SIGMA,
    Layout,
    LongTermWeight,
    Stock,
    TypicalF,
    Years,
)
from baranov.models.length_based.problem import DERIVED_Q, Problem
from baranov.models.statistical.parameters import (
    ONE,
    RECRUITS,
    START_NUMBERS,
    SURVIVAL,
    ZERO,
    Parameters,
    within,
)
from baranov.population.length import MALES, LengthPopulation
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.priors import ESTIMATE, Estimable, Prior
from baranov.tables import Table

_RATE = LengthPopulation.f_unit
# Times the largest catch, or else tonnes.
_B0_RANGE, _B0_RANGE_T = (0.5, 2000), (0.01, 1e8)
_START_LOG_SD, _USUAL_EFFORT_LOG_SD = 0.7, 0.7


def _given(prior: Estimable) -> Prior | None:
    return None if prior == ESTIMATE else prior


def _first_parameters(settings: LengthBasedModel) -> Parameters:
    parameters, sigma = Parameters(), _given(settings.recruitment.sigma)
    parameters.place("b0", "", settings.unit or "t", settings.b0)
    parameters.place("recruitment_sigma", "", "log SD", sigma, Prior(median=0.6, log_sd=0.4))
    error = _given(settings.process_error)
    parameters.place("process_error", "", "log SD", error, Prior(median=0.1, log_sd=0.5))
    for place, key in ((RECRUIT_SIGMA, "recruitment.sigma"), (PROCESS_ERROR, "process_error")):
        if not parameters.priors[place].typical <= 2:
            raise SettingError(key, "it is above 2", "Give the standard deviation of a log")
    return parameters


def _stock(frame: Frame, sexes: Sequence[Biology]) -> Stock:
    settings, classes, place = frame.settings, frame.classes, frame.parameters.place
    females, dying = settings.females, settings.discard_mortality
    start = ZERO, ONE, np.full(len(classes.lower), ONE)
    if settings.start == "estimated":
        of_class = Prior(log_mean=-(_START_LOG_SD**2) / 2, log_sd=_START_LOG_SD)
        start = (
            place("start_f", "", _RATE, settings.start_f, Prior(median=0.1, log_sd=1)),
            place("start_level", "", "ratio", None, Prior(median=1, log_sd=0.7)),
            np.array([place(START_NUMBERS, n, "ratio", None, of_class) for n in classes.labels]),
        )
    return Stock(
        classes.limits,
        classes.legal,
        np.bool_(settings.managed == "legal_biomass"),
        np.array(float(settings.recruitment.age or 0)),
        place("female_share", "", "ratio", within(females.share, 0, 0.99)) if females else ZERO,
        classes.edge("kept_from", "", settings.kept_from or Prior(fixed=settings.legal_size)),
        place("discard_mortality", "", "ratio", within(dying, 0, 1)) if dying else ZERO,
        np.array([own.m_place for own in sexes]),
        np.array([own.moult_curve for own in sexes]),
        np.array([own.maturity_curve for own in sexes]),
        *start,
    )


def _survival_places(frame: Frame) -> Ints:
    labels, score = frame.classes.labels, Prior(median=1, log_sd=1)
    places = np.full((len(frame.all_years), len(labels)), ONE)
    is_by_class = frame.settings.process_error_by == "class"
    for row, year in enumerate(
        frame.years if frame.parameters.priors[PROCESS_ERROR].typical else []
    ):
        groups = [f"{year} {label}" for label in labels] if is_by_class else [str(year)]
        places[row] = [
            frame.parameters.place(SURVIVAL, own, "ratio", None, score) for own in groups
        ]
    return places


def _years(frame: Frame, sexes: Sequence[Biology], f_places: Ints) -> Years:
    settings, years, place = frame.settings, frame.all_years, frame.parameters.place
    asked = {
        "extra_mortality": settings.extra_mortality,
        "recruitment.mean_years": settings.recruitment.mean_years,
    }
    for key, own in asked.items():
        if outside := sorted(set(own or ()) - set(frame.years)):
            remedy = f"Give years from {years[0]} to {years[-2]}"
            raise SettingError(key, f"the model has no year {listing(outside)}", remedy)
    die_offs = {
        year: place("extra_mortality", str(year), _RATE, _given(own), Prior(median=0.3, log_sd=1))
        for year, own in settings.extra_mortality.items()
    }
    for year, own_place in die_offs.items():
        refuse_a_percentage(frame, f"extra_mortality.{year}", own_place)
    calendars, is_past = [frame.calendar(year) for year in years], 1.0 * (years < years[-1])
    vary = frame.parameters.priors[RECRUIT_SIGMA].typical > 0
    recruits = [
        place(RECRUITS, str(n), f"{frame.unit} of B0", None) if vary else ONE for n in years
    ]
    first, last = settings.recruitment.mean_years or (0, 0)
    return Years(
        m=np.stack([own.m for own in sexes], axis=1),
        moult=np.stack([own.moult for own in sexes], axis=1),
        maturity=np.stack([own.maturity for own in sexes], axis=1),
        weights=np.stack([own.weights for own in sexes], axis=1),
        extra_m_place=np.array([die_offs.get(year, ZERO) for year in years]),
        curve=np.array([frame.curve(year) for year in years]),
        f_place=f_places,
        phases=np.array([own.phases() for own in calendars]),
        opening=np.array([own.at_opening() for own in calendars]),
        season=np.array([own.season() for own in calendars]),
        hatching=np.array([own.span(settings.hatching, settings.hatching) for own in calendars]),
        recruit_place=np.array(recruits),
        recruit_weight=((first <= years) & (years <= last)) / (last + 1 - first),
        survival_places=_survival_places(frame),
        is_past=is_past,
        has_recruits=np.full(len(years), float(vary)),
        has_effort=is_past * (not settings.fits_catch),
        recruit_shift=0 * is_past,
        effort_shift=0 * is_past,
    )


def _typical_f(frame: Frame, pots: indices.PotIndex | None) -> TypicalF:
    effort, place = frame.settings.effort, frame.parameters.place
    if frame.settings.fits_catch:
        return TypicalF(ONE, 1.0)
    of_f = place("typical_f", "", _RATE, effort.typical_f, Prior(median=0.2, log_sd=1))
    found = TypicalF(of_f, effort.sigma or _USUAL_EFFORT_LOG_SD)
    if not (effort.typical and pots):
        return found
    if not (q := frame.parameters.priors[pots.q_place]).is_default:
        cause = f"the q of {pots.name} is given, and it also follows from effort and F"
        raise SettingError("effort.typical", cause, "Remove one; typical_f can stand for q")
    frame.parameters.priors[pots.q_place] = replace(q, name=DERIVED_Q, given=Prior(fixed=1))
    of_effort = place("typical_effort", "", pots.unit, effort.typical)
    return found._replace(effort_place=of_effort, q_place=pots.q_place, multiplier=pots.multiplier)


def _bound_b0(frame: Frame, record: pd.DataFrame, years: Years) -> None:
    masses = np.fmax(record["mass"], record["numbers"] * years.weights[-1, MALES, -1])
    ends = np.multiply(_B0_RANGE, masses.max()) if frame.settings.fits_catch else None
    ends = np.multiply(_B0_RANGE_T, frame.per_kg) if ends is None else ends
    frame.parameters.set_default(B0, Prior(log_uniform=ends.tolist()))


def _long_term_weight(frame: Frame, years: Years) -> LongTermWeight | None:
    if not (given := frame.settings.mean_weight):
        return None
    weights = years.weights[:, MALES] / frame.per_kg
    if not weights.min() < given.kg < weights.max():
        cause = f"the classes weigh {weights.min():.3g} to {weights.max():.3g} kg"
        raise SettingError("mean_weight.kg", cause, "Give a weight between those")
    return LongTermWeight(np.log(given.kg * frame.per_kg), np.sqrt(np.log1p(given.cv**2)))


def _refuse_open_scale(problem: Problem) -> None:
    settings, gauges = problem.settings, problem.gauges.values()
    if settings.b0:
        return
    if not (gauges or problem.compositions):
        cause = "there is nothing to fit, and nothing else sets the size of the stock"
        raise SettingError("indices", cause, "Add an index or length frequencies, or give b0")
    if not (settings.fits_catch or settings.effort.typical or any(own.keys.q for own in gauges)):
        raise SettingError(
            "removals",
            "without a catch that is fitted, nothing sets the size of the stock",
            "Give effort.typical, the q of a survey, or b0",
        )


def problem_of(settings: LengthBasedModel, tables: Mapping[str, Table]) -> Problem:
    parameters, inputs = _first_parameters(settings), Inputs(settings, tables)
    classes = Classes(settings, parameters)
    frame = Frame(settings, inputs, catches.model_years(settings, tables), parameters, classes)
    catches.refuse_a_false_start(frame, record := catches.catch_on_record(settings, tables))
    record, sexes = record.reindex(frame.years), biologies(frame)
    stock, ricker = _stock(frame, sexes), ricker_of(frame)
    years = _years(frame, sexes, catches.f_places(frame, record))
    _bound_b0(frame, record, years)
    of_catch = catches.catch_observations(frame, record, years.f_place, years.weights)
    others = [*source_names(settings).values(), catches.DISCARDS]
    of_indices, gauges = indices.index_observations(frame, years.weights, others)
    of_catch = [own for own in of_catch if own.source not in settings.leave_out]
    rows, labels = indices.index_rows([*of_indices, *of_catch], settings.weights)
    samples, compositions, measured = composition_rows(frame)
    has_linf, is_whole = (
        bool(settings.growth and settings.growth.linf),
        settings.short_indices == "stop",
    )
    sampled = [year for own in compositions for year in own.years] if is_whole else None
    catch_curve.refuse_if_idle(settings.catch_curve, has_linf, classes.lower, sampled)
    known = [*labels["source"].unique(), *measured, *settings.leave_out]
    if (unknown := settings.weights.keys() - set(known)) and is_whole:
        remedy = f"Name one of: {listing(known)}"
        raise SettingError(f"weights.{min(unknown)}", "no source has this name", remedy)
    pots = indices.pot_index(frame, gauges)
    typical_f = _typical_f(frame, pots)
    is_alike = settings.females and not (settings.females.growth or settings.females.m)
    layout = Layout(
        parameters.terms(),
        stock,
        (sexes[0].sex, None) if is_alike else tuple(own.sex for own in sexes),
        ricker,
        typical_f,
        classes.curves(),
        years,
        frame.looks(),
        rows,
        samples,
        _long_term_weight(frame, years),
    )
    problem = Problem(settings, layout, labels, compositions, frame, record, gauges, pots, measured)
    _refuse_open_scale(problem)
    return problem
