"""The stock at the start of the year after the last catch, and what is assumed from then on."""

import numpy as np

from baranov.arrays import Floats
from baranov.models.cohort.observations import CohortData, History
from baranov.models.cohort.stock_recruit import CurveFit, Pairs
from baranov.population.age import AgePopulation, a_year_older
from baranov.population.recruitment import CURVES
from baranov.settings.cohort import Forecast

_AVERAGED = (
    "maturity",
    "stock_weights",
    "catch_weights",
    "landed_share",
    "landed_weights",
    "f_before_spawning",
    "m_before_spawning",
)


def population_after(
    history: History, data: CohortData, settings: Forecast, curve: CurveFit, pairs: Pairs
) -> AgePopulation:
    count, ssb = len(history.numbers), history.ssb(data)
    years = data.period("", settings.biology_years)
    biology = {
        name: np.tile(getattr(data, name)[:, years].mean(axis=1), (count, 1)) for name in _AVERAGED
    }
    mean_f = history.f[:, :, data.period("", settings.selectivity_years)].mean(axis=2)
    selectivity = mean_f / mean_f[:, data.fbar].mean(axis=1, keepdims=True)
    log_mean, log_sd = _log_recruits(history.numbers[:, 0], data, settings)
    survivors, assumed = _survivors(history, np.exp(log_mean), settings.replace_recruits)
    bias, follows_curve = np.zeros(count), settings.recruitment == "curve"
    if follows_curve:
        logs = np.log(pairs.recruits / np.where(pairs.counts > 0, curve.recruits(pairs.ssb), 1))
        bias = pairs.mean(logs)
        log_sd = np.sqrt(pairs.mean((logs - bias[:, None]) ** 2))
    return AgePopulation(
        numbers=a_year_older(survivors, data.has_plus_group),
        assumed=a_year_older(assumed, False),
        selectivity=selectivity,
        m=history.m[:, :, years].mean(axis=2) * np.ones((count, 1)),
        past_ssb=ssb[:, -data.ages[0] - 1 :],
        has_plus_group=np.full(count, float(data.has_plus_group)),
        last_f=history.f[:, data.fbar, -1].mean(axis=1),
        landed_f_share=(selectivity * biology["landed_share"])[:, data.fbar].mean(axis=1),
        weight_factor=np.ones(count),
        weight_sd=_weight_sd(history, data),
        curve=np.full(count, float(CURVES.index(curve.curve))),
        curve_a=curve.a,
        curve_b=curve.b,
        follows_curve=np.full(count, float(follows_curve)),
        mean_recruits=np.exp(log_mean),
        lowest_ssb=np.min(ssb, axis=1, where=ssb > 0, initial=np.inf),
        recruit_log_mean=bias,
        recruit_log_sd=log_sd,
        **biology,
    ).with_recruits()


def _log_recruits(recruits: Floats, data: CohortData, settings: Forecast) -> tuple[Floats, Floats]:
    """Their mean and standard deviation, less those that are replaced or empty."""
    is_used = np.zeros(len(data.years), dtype=bool)
    is_used[data.period("", settings.recruitment_years)] = True
    is_used[len(data.years) - settings.replace_recruits :] = False
    counts = is_used & (recruits > 0)
    logs, total = np.log(np.where(counts, recruits, 1)), counts.sum(axis=1)
    mean = logs.sum(axis=1) / total
    squares = np.sum(counts * (logs - mean[:, None]) ** 2, axis=1)
    return mean, np.sqrt(squares / np.maximum(total - 1, 1))


def _survivors(history: History, mean_recruits: Floats, replaced: int) -> tuple[Floats, Floats]:
    """Of the last year, by age, and 1 where they come of mean recruitment. That stands in for the
    last year classes if asked, and for the youngest ones while no data have seen them."""
    numbers, total = history.numbers[:, :, -1], history.f + history.m
    survivors = numbers * np.exp(-total[:, :, -1])
    assumed = np.cumsum(numbers, axis=1) == 0
    assumed[:, :replaced] = True
    for age in np.flatnonzero(assumed.any(axis=0)[: total.shape[2]]):
        lived = np.arange(age + 1)
        deaths = total[:, lived, lived - age - 1].sum(axis=1)
        survivors[:, age] = np.where(
            assumed[:, age], mean_recruits * np.exp(-deaths), survivors[:, age]
        )
    return survivors, assumed.astype(float)


def _weight_sd(history: History, data: CohortData) -> Floats:
    """How much the log weight of the mean spawning stock would have varied between years."""
    spawners = (history.numbers * data.maturity).mean(axis=2, keepdims=True)
    return np.log(np.sum(spawners * data.stock_weights, axis=1)).std(axis=1, ddof=1)
