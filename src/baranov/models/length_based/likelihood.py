"""What a history of the stock predicts, and how unlikely that makes each observation."""

from typing import Any, NamedTuple

from baranov.models.length_based.dynamics import History, Life, history_of, life_of, mean_numbers
from baranov.models.length_based.layout import RECRUIT_SIGMA, Layout
from baranov.models.statistical.observations import HALF_LOG_2_PI, observed_misfits
from baranov.population.maths import NOTHING, Maths


class Predicted(NamedTuple):
    """Draw by row of the layout. None where the model has no such data."""

    history: History
    life: Life
    # Of the parameters, with any that follows from others.
    values: Any
    # Of a thousand crabs that are kept, over the years.
    mean_weight: Any
    log_index: Any = None
    index_variance: Any = None
    shares: Any = None


def selected(xp: Any, history: History, life: Life, layout: Layout) -> Any:
    """By year, sex and class: the mean numbers of the season that the fishery selects."""
    return mean_numbers(xp, history, layout.years.season) * life.curves[:, layout.years.curve, None]


def predict(maths: Maths, values: Any, layout: Layout) -> Predicted:
    xp, years, life = maths.xp, layout.years, life_of(maths, values, layout)
    history, typical = history_of(maths, values, layout, life), layout.typical_f
    q = values[:, typical.place] * typical.multiplier / values[:, typical.effort_place]
    values = xp.where(xp.arange(values.shape[1]) == typical.q_place, q[:, None], values)
    kept = selected(xp, history, life, layout) * life.retention[:, None]
    yearly = xp.sum(kept * years.weights, axis=(2, 3)) / (kept.sum(axis=(2, 3)) + NOTHING)
    mean_weight = xp.sum(yearly * years.is_past, axis=1) / years.is_past.sum()
    found = Predicted(history, life, values, mean_weight)
    if not (looks := layout.looks):
        return found
    alive = sum(mean_numbers(xp, history, own, looks.year) for own in looks.pieces.swapaxes(0, 1))
    seen = alive * life.curves[:, looks.curve, None]
    seen = seen * (looks.counted + looks.by_retention * life.retention[:, None])
    if rows := layout.indices:
        measured = xp.sum(seen[:, rows.look] * rows.cover, axis=(2, 3)) + NOTHING
        measured /= xp.where(rows.is_mean, seen.sum(axis=(2, 3))[:, rows.look] + NOTHING, 1)
        found = found._replace(
            log_index=xp.log(measured) + xp.log(values[:, rows.factor_places]).sum(axis=-1),
            index_variance=rows.given_variance + values[:, rows.error_place] ** 2,
        )
    if samples := layout.compositions:
        numbers = xp.einsum("drl,rlk->drk", seen.sum(axis=2)[:, samples.look], samples.key)
        numbers = (numbers + NOTHING) * samples.has_class
        found = found._replace(shares=numbers / numbers.sum(axis=-1, keepdims=True))
    return found


def misfits(xp: Any, predicted: Predicted, layout: Layout) -> dict[str, Any]:
    """Negative log densities, each draw by row."""
    years, history, found = layout.years, predicted.history, observed_misfits(xp, predicted, layout)
    if rows := layout.indices:
        found["catch"] = found["indices"] * rows.is_landed
        found["indices"] = found["indices"] * ~rows.is_landed
    if given := layout.mean_weight:
        score = (given.log_value - xp.log(predicted.mean_weight[:, None])) / given.log_sd
        found["mean_weight"] = score**2 / 2 + xp.log(given.log_sd) + HALF_LOG_2_PI
    if layout.ricker:
        # The stock is there, so it can replace itself. A sharper limit would upset a sampler.
        found["replacement"] = xp.logaddexp(0, 1 - 3 * history.log_replacement[:, None])
    sigma = xp.where(years.has_recruits > 0, predicted.values[:, RECRUIT_SIGMA, None], 1)
    scores = (history.recruit_deviations - years.recruit_shift) / sigma
    found["recruits"] = years.has_recruits * (scores**2 / 2 + xp.log(sigma))
    scores = (history.effort_deviations - years.effort_shift) / layout.typical_f.log_sd
    return found | {"effort": years.has_effort * scores**2 / 2}
