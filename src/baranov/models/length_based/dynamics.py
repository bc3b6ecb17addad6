"""The stock from year to year. The first axis of `values`, and of every result, is the draw."""

from typing import Any, NamedTuple

import numpy as np

from baranov.models.length_based.layout import B0, PROCESS_ERROR, RECRUIT_SIGMA, Layout, Sex
from baranov.population import moulting
from baranov.population.calendar import alive_during, phase_survival
from baranov.population.length import FEMALES, MALES
from baranov.population.maths import NOTHING, Maths
from baranov.population.selectivity import logistic


class Life(NamedTuple):
    """What the parameters make of the biology and the gear."""

    curves: Any
    # By sex and class, and for the matrix of a moult by class again.
    of_a_moult: Any
    entering: Any
    retention: Any
    # By year, sex and class. M is without any die-off.
    m: Any
    moult: Any
    maturity: Any
    dying: Any


class History(NamedTuple):
    """By year. Numbers are then by phase, sex and class."""

    numbers: Any
    survivors: Any
    m: Any
    rates: Any
    f: Any
    recruits: Any
    # As shares of the unfished.
    eggs: Any
    # Logs: of the recruits over their median, of F over the typical, and of survival by class.
    recruit_deviations: Any
    effort_deviations: Any
    survival_deviations: Any
    # One a draw: the unfished recruits, and the mature females of one of them.
    r0: Any
    females_per_recruit: Any
    # The log of the recruits that one replaces itself with where larvae are few.
    log_replacement: Any
    eggs_before: Any


def _curves(xp: Any, values: Any, layout: Layout) -> Any:
    curves, limits = layout.curves, layout.stock.limits
    lengths, widths, softness = (
        moulting.middles_of(limits),
        xp.diff(limits),
        curves.softness[:, None],
    )
    first, second = (values[:, curves.places[:, n], None] for n in range(2))
    sign, least = curves.logistic_sign[:, None], softness * widths.min()
    run = least * xp.logaddexp((second - first) / least, 0) + least
    found = (
        xp.abs(sign) * logistic(xp, sign * lengths, sign * first, second)
        + curves.is_ramp[:, None] * moulting.rising(xp, (lengths - first) / run, least / run)
        + curves.is_edge[:, None] * moulting.rising(xp, (limits[1:] - first) / widths, softness)
        + values[:, curves.table_places]
    )
    return found / xp.where(curves.is_scaled[:, None], found[..., -1:], 1)


def _curve_of_growth(values: Any, sex: Sex) -> tuple[Any, ...]:
    linf, k, minus_t0, sd = (values[:, sex.growth_places[n]] for n in range(4))
    return linf, k, -minus_t0, sd


def m_at_age(xp: Any, values: Any, sex: Sex, ages: Any) -> Any:
    _, k, t0, _ = _curve_of_growth(values, sex)
    return moulting.chen_watanabe(xp, ages, k, t0, values[:, sex.maturity_age_place])


def key_of(
    maths: Maths, values: Any, layout: Layout, sex: Sex, ages: Any, holds_smaller: bool
) -> Any:
    linf, k, t0, sd = _curve_of_growth(values, sex)
    return moulting.size_age_key(maths, layout.stock.limits, ages, linf, k, t0, sd, holds_smaller)


def _of_a_sex(maths: Maths, values: Any, layout: Layout, sex: Sex) -> tuple[Any, Any, Any]:
    """The matrix of a moult, the classes of its recruits, and the M that follows from age."""
    xp, stock, (linf, k, _, sd) = maths.xp, layout.stock, _curve_of_growth(values, sex)
    ones = xp.ones((len(values), len(stock.legal)))
    if sex.growth_table is None:
        given = sex.moult_sd_place
        sd = moulting.moult_sd(xp, k, sd) if given is None else values[:, given]
        matrix = moulting.growth_of_a_moult(maths, stock.limits, linf, k, sd)
    else:
        matrix = ones[..., None] * sex.growth_table
    if sex.entering is None:
        entering = key_of(maths, values, layout, sex, stock.recruit_age[None], True)[:, 0]
    else:
        entering = ones * sex.entering
    if sex.ages is None:
        return matrix, entering, 0 * ones
    key = key_of(maths, values, layout, sex, sex.ages, False)
    return matrix, entering, moulting.m_at_length(xp, key, m_at_age(xp, values, sex, sex.ages))


def life_of(maths: Maths, values: Any, layout: Layout) -> Life:
    xp, stock, years, curves = (
        maths.xp,
        layout.stock,
        layout.years,
        _curves(maths.xp, values, layout),
    )
    by_sex = [_of_a_sex(maths, values, layout, sex) for sex in layout.sexes if sex]
    by_sex *= len(layout.sexes) // len(by_sex)
    matrix, entering, m = (xp.stack(own, axis=1) for own in zip(*by_sex, strict=True))
    is_male = np.eye(len(by_sex))[MALES, :, None]
    females = values[:, stock.female_share_place, None, None]
    retention = is_male * curves[:, stock.retention_curve, None]
    killed = retention + (1 - retention) * values[:, stock.discard_mortality_place, None, None]
    return Life(
        curves,
        matrix,
        entering * xp.where(is_male > 0, 1 - females, females),
        retention,
        years.m + (m + values[:, stock.m_places, None])[:, None],
        years.moult + curves[:, None, stock.moult_curves],
        years.maturity + curves[:, None, stock.maturity_curves],
        curves[:, years.curve, None] * killed[:, None],
    )


def _equilibria(maths: Maths, life: Life, layout: Layout, start_f: Any) -> tuple[Any, Any, Any]:
    """Of one recruit, in the first year's stock and in an unfished one with the recent biology:
    its numbers, the legal or mature males' biomass, and the mature females."""
    xp, years, rows = maths.xp, layout.years, np.array([0, -1])
    m = life.m[:, rows]
    rates = life.dying[:, rows] * (start_f[:, None] * np.array([1, 0]))[..., None, None]
    before, after = phase_survival(xp, m, rates, years.phases[rows])
    growth = moulting.growth_of_a_year(life.of_a_moult[:, None], life.moult[:, rows])
    numbers = moulting.numbers_per_recruit(maths, life.entering[:, None], before, growth, after)
    by_phase = xp.stack([numbers, moulting.grown(xp, growth, before * numbers)], axis=2)
    opening, hatching = (
        xp.sum(by_phase * alive_during(xp, m, rates, span[rows]), axis=2)
        for span in (years.opening, years.hatching)
    )
    mature, stock = hatching * life.maturity[:, rows], layout.stock
    managed = xp.where(stock.legal_is_managed, opening * stock.legal, mature)[:, :, MALES]
    return numbers, xp.sum(managed * years.weights[rows, MALES], -1), mature[:, :, FEMALES].sum(-1)


def _log_replacement(xp: Any, values: Any, layout: Layout, females_per_recruit: Any) -> Any:
    if not (curve := layout.ricker):
        return 0 * females_per_recruit
    if curve.survival_place is None:
        log_survival = -m_at_age(xp, values, layout.sex(FEMALES), curve.ages).sum(axis=-1)
    else:
        log_survival = xp.log(values[:, curve.survival_place])
    return log_survival + xp.log(values[:, curve.fecundity_place] * females_per_recruit)


def compensation(xp: Any, log_replacement: Any) -> Any:
    """Its log. A stock that cannot replace itself is taken to do so barely; a check tells."""
    return xp.logaddexp(100 * log_replacement, 1) / 100


def history_of(maths: Maths, values: Any, layout: Layout, life: Life) -> History:
    xp, stock, years, typical = maths.xp, layout.stock, layout.years, layout.typical_f
    f, m = values[:, years.f_place], life.m + values[:, years.extra_m_place, None, None]
    rates = f[..., None, None] * life.dying
    before, after = phase_survival(xp, m, rates, years.phases)
    sd = values[:, PROCESS_ERROR, None, None]
    errors = sd * xp.log(values[:, years.survival_places])

    at_rest, managed, females = _equilibria(maths, life, layout, values[:, stock.start_f_place])
    managed, level = managed[:, 1] + NOTHING, values[:, stock.start_level_place]
    r0, unfished_females = values[:, B0] / managed, females[:, 1] + NOTHING
    start = (at_rest[:, 0] - life.entering) * (r0 * level)[:, None, None]
    log_replacement = _log_replacement(xp, values, layout, unfished_females)
    eggs_before = level * females[:, 0] / unfished_females
    laying = alive_during(xp, m, rates, years.hatching)[..., FEMALES, :]
    laying = (
        laying * life.maturity[:, :, None, FEMALES] / (r0 * unfished_females)[:, None, None, None]
    )
    log_compensation = compensation(xp, log_replacement)

    def step(carried: Any, row: Any) -> Any:
        (survivors, eggs), (is_given, given, of_before, moult, of_after, of_eggs) = carried, row
        expected = r0 * moulting.ricker(xp, eggs[:, 0], log_compensation) if layout.ricker else r0
        recruits = xp.where(is_given, given, expected)
        numbers = survivors + recruits[:, None, None] * life.entering
        waiting = numbers * of_before
        moulted = waiting * (1 - moult) + moulting.grown(xp, life.of_a_moult, waiting * moult)
        by_phase = xp.stack([numbers, moulted], axis=1)
        if layout.ricker:
            laid = xp.sum(by_phase[:, :, FEMALES] * of_eggs, axis=(1, 2))
            eggs = xp.concatenate([eggs[:, 1:], laid[:, None]], axis=1)
        return (moulted * of_after, eggs), (by_phase, survivors, recruits, expected, eggs[:, -1])

    given = values[:, years.recruit_place] / managed[:, None]
    by_year = (given, before, life.moult, after * xp.exp(errors - sd**2 / 2)[:, :, None], laying)
    lag = xp.ones(len(layout.ricker.ages) if layout.ricker else 1)
    first = start * values[:, None, stock.start_places], eggs_before[:, None] * lag
    rows = (years.has_recruits > 0, *(xp.swapaxes(own, 0, 1) for own in by_year))
    found = (xp.swapaxes(own, 0, 1) for own in maths.scan(step, first, rows)[1])
    numbers, survivors, recruits, expected, eggs = found
    is_recent = (years.is_past == 0) & years.recruit_weight.any()
    expected = xp.where(is_recent, (recruits @ years.recruit_weight)[:, None], expected)
    return History(
        numbers,
        survivors,
        m,
        rates,
        f,
        recruits,
        eggs,
        xp.log((recruits + NOTHING) / (expected + NOTHING))
        + values[:, RECRUIT_SIGMA, None] ** 2 / 2,
        xp.log(f / values[:, typical.place, None]),
        errors,
        r0,
        unfished_females,
        log_replacement,
        eggs_before,
    )


def mean_numbers(xp: Any, history: History, spans: Any, rows: Any = slice(None)) -> Any:
    """Draw by row by sex by class, over a span in the year of each row."""
    alive = alive_during(xp, history.m[:, rows], history.rates[:, rows], spans)
    return xp.sum(history.numbers[:, rows] * alive, axis=2)
