"""From parameters to the stock in the user's units: series, reference points, the population."""

from functools import partial
from typing import NamedTuple

import numpy as np

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.inference.model import Estimates, ParameterKey
from baranov.models.integrated.dynamics import History, history_of
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.layout import B0, STEEPNESS, Layout
from baranov.models.statistical.estimates import gathered, in_batches
from baranov.models.statistical.parameters import MANY, ONE
from baranov.population import per_recruit
from baranov.population.maths import NUMPY
from baranov.population.msy import maximum_sustainable_yield
from baranov.population.seasonal import SeasonalPopulation

_RATE = SeasonalPopulation.f_unit


class Variability(NamedTuple):
    recruit_log_sd: float
    # Of the unfished SSB, what depletion is measured against.
    share_of_b0: float = 1.0


def f_of(frame: Frame, at_age: Floats) -> Floats:
    if not (fbar := frame.settings.fbar):
        return np.asarray(at_age.max(axis=-1))
    return np.asarray(at_age[..., (frame.ages >= fbar[0]) & (frame.ages <= fbar[1])].mean(axis=-1))


def vulnerable_biomass(history: History, layout: Layout) -> Floats:
    """The mean over the year's fleets, weighted by their catches."""
    shares = layout.years.catch + 1e-30 * (layout.years.curve > 0)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.sum(history.vulnerable * shares, axis=-1) / shares.sum(axis=-1))


def _recent_pattern(frame: Frame, layout: Layout, history: History) -> dict[str, Floats]:
    """The fields of the population that go by season. Each recent year counts alike."""
    years, count, ahead = layout.years, len(history.f), frame.fleets.ahead()
    curves, goes_on = years.curve.copy(), np.zeros(years.catch.shape, bool)
    for row, year in enumerate(frame.years):
        for column, name in enumerate(frame.fleets.fishing_in(year)):
            goes_on[row, column] = name in ahead and years.catch[row, column] > 0
            curves[row, column] = ahead.get(name) or curves[row, column]
    # If every fleet has closed, the fishery would reopen as it was.
    goes_on = goes_on if goes_on.any() else years.catch > 0
    recent = np.flatnonzero(goes_on.any(axis=1))[-frame.settings.selectivity_years :]
    rates = (history.f * goes_on)[:, recent, :, None] * history.curves[:, curves[recent]]
    f = f_of(frame, rates.sum(axis=2))
    if np.median(f / rates.max(axis=(2, 3))) < 1e-3:
        raise SettingError("fbar", "these ages are hardly fished", "Give ages that the fleets take")
    rates, starts = rates / f[..., None, None], years.season_start[recent]
    seasons = sorted(
        {own for own in frame.fleets.seasons.values() if own[0] in starts[goes_on[recent]]}
    )
    selectivity = np.stack([rates[:, starts == start].sum(axis=1) for start, _ in seasons], axis=1)
    of_seasons = {
        "catch_weights": [frame.biology.weights("catch_weights", *own)[-1] for own in seasons],
        "f_before_spawning": [frame.biology.f_before_spawning(*own)[-1] for own in seasons],
        "season_start": [start for start, _ in seasons],
        "season_length": [end - start for start, end in seasons],
    }
    found = {name: np.repeat([own], count, axis=0) for name, own in of_seasons.items()}
    return found | {
        "selectivity": selectivity / f_of(frame, selectivity.sum(axis=1))[:, None, None]
    }


def _undeviated(layout: Layout) -> Floats:
    """By age after the last year: 1 for a year class that is neither estimated nor known."""
    years = layout.years
    of_recruits = (years.recruit_place == ONE) & (years.known_recruits < 0)
    by_birth = np.append(of_recruits[::-1], layout.stock.start_places == ONE)
    return 1.0 * by_birth[: len(layout.stock.ages)]


def _population(
    frame: Frame, layout: Layout, values: Floats, history: History, variability: Variability
) -> SeasonalPopulation:
    years, pattern, b0 = layout.years, _recent_pattern(frame, layout, history), values[:, B0]
    undeviated, lag = _undeviated(layout), len(layout.stock.lag)
    by_age = {
        "assumed": undeviated * (frame.ages == frame.ages[0]),
        "undeviated": undeviated,
        "m": years.m[-1],
        "stock_weights": years.stock_weights[-1],
        "spawning_weights": years.spawning_weights[-1],
    }
    most_f = layout.stock.most_f / pattern["selectivity"].max(axis=(1, 2))
    return SeasonalPopulation(
        numbers=history.numbers[:, -1],
        **{name: np.tile(own, (len(b0), 1)) for name, own in by_age.items()},
        **pattern,
        past_ssb=history.ssb[:, np.maximum(np.arange(-lag, 0) + len(frame.years), 0)],
        last_f=f_of(frame, history.rates[:, -2].sum(axis=1)),
        most_f=np.minimum(most_f, SeasonalPopulation.highest_f),
        r0=b0 / layout.stock.unfished_spawners_per_recruit,
        b0=b0,
        steepness=values[:, STEEPNESS],
        recruit_log_sd=np.full(len(b0), variability.recruit_log_sd),
        unfished_ssb=b0 * variability.share_of_b0,
    )


def _of_a_batch(
    frame: Frame, layout: Layout, variability: Variability, values: Floats
) -> Estimates:
    unit = frame.unit
    history = history_of(NUMPY, values, layout)
    stock = _population(frame, layout, values, history, variability)
    msy, is_past = maximum_sustainable_yield(stock), np.append(np.ones(len(frame.years)), np.nan)
    ssb = np.column_stack([history.ssb[:, :-1], stock.biomass()])
    f = f_of(frame, history.rates.sum(axis=2)) * is_past
    # An exact catch that is taken is the one on record, to the last digit.
    catch = history.catch.sum(axis=2)
    on_record = layout.years.catch.sum(axis=1)
    catch = np.where(np.abs(catch - on_record) < 1e-4 * on_record, on_record, catch)
    series = {
        "ssb": (ssb, unit),
        "biomass": (np.sum(history.numbers * layout.years.stock_weights, axis=2), unit),
        "vulnerable_biomass": (vulnerable_biomass(history, layout) * is_past, unit),
        "recruitment": (history.numbers[..., 0] * is_past, "thousands"),
        "f": (f, _RATE),
        "catch": (catch * is_past, unit),
        "b_b0": (ssb / stock.unfished_ssb[:, None], "ratio"),
        "b_bmsy": (ssb / msy.biomass[:, None], "ratio"),
        "f_fmsy": (f / msy.f[:, None], "ratio"),
    }
    points = {
        "b0": (stock.unfished_ssb, unit),
        "r0": (stock.r0, "thousands"),
        "msy": (msy.catch, unit),
        "bmsy": (msy.biomass, unit),
        # Rounded, or the error of the search would pass for an interval.
        "fmsy": (msy.f.round(7), _RATE),
        "f0.1": (per_recruit.f_01(stock).round(7), _RATE),
        **{f"f{n}": (per_recruit.f_spr(stock, n / 100), _RATE) for n in frame.settings.spr},
    }
    entries: dict[ParameterKey, tuple[Floats, str]] = {(k, ""): own for k, own in points.items()}
    for prior, own in zip(frame.priors, values.T, strict=True):
        is_unused = prior.name in ("selectivity_plateau", "selectivity_floor") and not own.any()
        if prior.name not in ("", "b0", *MANY) and not is_unused:
            entries[prior.name, prior.group] = (own, prior.unit)
    return gathered(frame.years, series, entries, stock)


def estimates_of(frame: Frame, layout: Layout, logs: Floats, variability: Variability) -> Estimates:
    """`logs` are draw by parameter."""
    return in_batches(partial(_of_a_batch, frame, layout, variability), frame.priors, logs)
