"""From parameters to the stock in the user's units: series, reference points, the population."""

from functools import partial

import numpy as np

from baranov.arrays import Floats
from baranov.inference.model import Estimates, ParameterKey
from baranov.models.length_based.dynamics import compensation
from baranov.models.length_based.layout import PROCESS_ERROR, RECRUIT_SIGMA
from baranov.models.length_based.likelihood import Predicted, predict, selected
from baranov.models.length_based.problem import DERIVED_Q, Problem, standing_stock
from baranov.models.statistical.estimates import gathered, in_batches
from baranov.models.statistical.parameters import MANY
from baranov.population import per_recruit
from baranov.population.length import FEMALES, MALES, LengthPopulation, MatureMalesPopulation
from baranov.population.maths import NUMPY
from baranov.population.moulting import growth_of_a_year
from baranov.population.msy import capped_yield

_RATE = LengthPopulation.f_unit
Series = dict[str, tuple[Floats, str]]


def _population(problem: Problem, predicted: Predicted) -> LengthPopulation:
    settings, layout, frame, (history, life) = (
        problem.settings,
        problem.layout,
        problem.frame,
        predicted[:2],
    )
    values = predicted.values
    r0, lag = history.r0, len(layout.ricker.ages) if layout.ricker else 1
    eggs = np.zeros_like(life.entering)
    if layout.ricker:
        eggs[:, FEMALES] = (
            life.maturity[:, -1, FEMALES] / (r0 * history.females_per_recruit)[:, None]
        )
    if settings.recruitment.mean_years:
        r0 = history.recruits @ layout.years.recruit_weight
    alike = {
        "weights": layout.years.weights[-1],
        "legal": layout.stock.legal,
        "timing": [*frame.calendar(frame.all_years[-1]), settings.hatching],
        "errs_by_class": float(settings.process_error_by == "class"),
    }
    kind = LengthPopulation if layout.stock.legal_is_managed else MatureMalesPopulation
    return kind(
        **{name: np.repeat([own], len(values), axis=0) for name, own in alike.items()},
        survivors=history.survivors[:, -1],
        entering=life.entering,
        m=life.m[:, -1],
        maturity=life.maturity[:, -1],
        dying=life.dying[:, -1],
        eggs=eggs,
        growth=growth_of_a_year(life.of_a_moult, life.moult[:, -1]),
        selectivity=life.curves[:, layout.years.curve[-1]],
        retention=life.retention[:, MALES],
        past_eggs=np.column_stack([*[history.eggs_before] * lag, history.eggs[:, :-1]])[:, -lag:],
        recruits=history.recruits[:, -1],
        r0=r0,
        log_compensation=compensation(np, history.log_replacement) * bool(layout.ricker),
        recruit_log_sd=values[:, RECRUIT_SIGMA],
        survival_log_sd=values[:, PROCESS_ERROR],
        last_f=history.f[:, -2],
    )


def _of_the_stock(problem: Problem, predicted: Predicted, stock: LengthPopulation) -> Series:
    """The managed biomass comes first. Spawners of the next year depend on its F."""
    weights, unit, history = problem.layout.years.weights, problem.frame.unit, predicted.history
    legal, mature = standing_stock(predicted, problem.layout)
    spawners = np.sum(mature * weights, axis=3) * _past(problem)[:, None]
    series = {
        "legal_biomass": (np.sum(legal * weights[:, MALES], axis=2), unit),
        "mature_male_biomass": (spawners[..., MALES], unit),
        "ssb": (spawners.sum(axis=2), unit),
        "biomass": (np.sum(history.numbers[:, :, 0] * weights, axis=(2, 3)), unit),
        "legal_numbers": (legal.sum(axis=2), "thousands"),
        "recruitment": (history.recruits * _past(problem), "thousands"),
    }
    series[stock.managed_quantity][0][:, -1] = stock.biomass()
    return {stock.managed_quantity: series[stock.managed_quantity]} | series


def _past(problem: Problem) -> Floats:
    return np.where(problem.layout.years.is_past > 0, 1, np.nan)


def _of_the_fishery(problem: Problem, predicted: Predicted, legal: Floats) -> Series:
    layout, unit, (history, life) = problem.layout, problem.frame.unit, predicted[:2]
    f, values = history.f * _past(problem), predicted.values
    caught = f[..., None, None] * selected(np, history, life, layout)
    kept = caught * life.retention[:, None]
    catch = np.sum(kept * layout.years.weights, axis=(2, 3))
    series = {"f": (f, _RATE), "catch": (catch, unit), "exploitation": (catch / legal, "share")}
    if problem.settings.discard_mortality:
        thrown = np.sum((caught - kept) * layout.years.weights, axis=(2, 3))
        series["dead_discards"] = (thrown * values[:, [layout.stock.discard_mortality_place]], unit)
    if pots := problem.pots:
        series["effort"] = (f * pots.multiplier / values[:, [pots.q_place]], pots.unit)
    record = problem.record.reindex(problem.frame.all_years)
    with_weight = record["numbers"].to_numpy() * catch / np.maximum(kept.sum(axis=(2, 3)), 1e-200)
    series["official_catch"] = (official := np.fmax(record["mass"].to_numpy(), with_weight), unit)
    is_whole = problem.settings.fits_catch and not problem.settings.reported_share
    if not is_whole and record[["mass", "numbers"]].notna().any(axis=None):
        series["unreported"] = (catch - official, unit)
    return series


def _of_a_batch(problem: Problem, values: Floats) -> Estimates:
    settings, frame, predicted = (
        problem.settings,
        problem.frame,
        predict(NUMPY, values, problem.layout),
    )
    stock = _population(problem, predicted)
    series = _of_the_stock(problem, predicted, stock)
    series |= _of_the_fishery(problem, predicted, series["legal_biomass"][0])
    by_spawners = {f"f{n}": per_recruit.f_spr(stock, n / 100) for n in settings.spr}
    proxy = by_spawners.get(settings.fmsy_proxy, legal_m := stock.legal_m())
    msy, b0 = capped_yield(stock, np.fmin(proxy, stock.highest_f)), stock.unfished()
    managed = series[stock.managed_quantity][0]
    series |= {
        "b_b0": (managed / b0[:, None], "ratio"),
        "b_bmsy": (managed / msy.biomass[:, None], "ratio"),
        "f_fmsy": (series["f"][0] / msy.f[:, None], "ratio"),
    }
    # Rates are rounded, or the error of a search would pass for an interval.
    rates = {"fmsy": msy.f, "f0.1": per_recruit.f_01(stock), **by_spawners, "legal_m": legal_m}
    points = {
        "b0": (b0, frame.unit),
        "r0": (stock.r0, "thousands"),
        "msy": (msy.catch, frame.unit),
        "bmsy": (msy.biomass, frame.unit),
        **{name: (own.round(7), _RATE) for name, own in rates.items()},
        "mean_weight": (predicted.mean_weight / frame.per_kg, "kg"),
    }
    if problem.layout.ricker:
        points["replacement"] = (np.exp(predicted.history.log_replacement), "ratio")
    if "unreported" in series:
        hidden, official = (
            np.nansum(series[n][0], axis=1) for n in ("unreported", "official_catch")
        )
        points["unreported"] = (hidden, frame.unit)
        points["unreported_share"] = (hidden / (hidden + official), "ratio")
    entries: dict[ParameterKey, tuple[Floats, str]] = {(k, ""): own for k, own in points.items()}
    for prior, own in zip(problem.priors, predicted.values.T, strict=True):
        if prior.name not in ("", "b0", *MANY):
            entries["q" if prior.name == DERIVED_Q else prior.name, prior.group] = (own, prior.unit)
    for own, _ in series.values():
        own[np.abs(own) < 1e-50] = 0  # The F of a closed year is only all but zero.
    return gathered(frame.years, series, entries, stock)


def estimates_of(problem: Problem, logs: Floats) -> Estimates:
    return in_batches(partial(_of_a_batch, problem), problem.priors, logs)
