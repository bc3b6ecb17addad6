"""What a history of the stock predicts, and how unlikely that makes each observation."""

from typing import Any, NamedTuple

from baranov.models.integrated.dynamics import History, a_year_on, history_of
from baranov.models.integrated.layout import Layout, Looks, Recaptures, Releases
from baranov.models.statistical.observations import HALF_LOG_2_PI, multinomial, observed_misfits
from baranov.models.statistical.parameters import ONE
from baranov.population.maths import NOTHING, Maths, mean_survival


class Predicted(NamedTuple):
    """Draw by row of the layout. None where the model has no such data."""

    history: History
    # Look by age: the mean numbers that it selects.
    seen: Any = None
    log_index: Any = None
    index_variance: Any = None
    shares: Any = None
    # By length class.
    recaptures: Any = None
    # Release by age: the share of the fish that were tagged.
    tagged_share: Any = None
    # Row of recaptures by age: the tagged fish at the start of its year.
    tagged: Any = None


def _visible(xp: Any, history: History, layout: Layout, looks: Looks) -> Any:
    """The share of the year's first numbers that each look selects, on average."""
    years, rates = layout.years, history.rates[:, looks.year]

    def deaths_until(moment: Any) -> Any:
        since = moment[:, None] - years.season_start[looks.year]
        gone = xp.clip(since / years.season_length[looks.year], 0, 1)
        return years.m[looks.year] * moment[:, None] + xp.sum(gone[..., None] * rates, axis=2)

    before = deaths_until(looks.start)
    alive = xp.exp(-before) * mean_survival(xp, deaths_until(looks.end) - before)
    return alive * history.curves[:, looks.curve]


def _by_class(xp: Any, at_age: Any, key: Any) -> Any:
    return xp.einsum("dra,ral->drl", at_age, key) + NOTHING


def _tagged_share(xp: Any, history: History, seen: Any, looks: Looks, releases: Releases) -> Any:
    """Fish are tagged as the gear catches them, which gives a length its ages."""
    pool = 1000 * seen[:, releases.look]
    by_length = releases.measured / (_by_class(xp, pool, releases.key) + 1e-6)
    chance = xp.einsum("drl,ral->dra", by_length, releases.key)
    chance += (releases.unmeasured / (pool.sum(axis=-1) + 1e-6))[..., None]
    return chance * history.curves[:, looks.curve[releases.look]]


def _tagged(maths: Maths, history: History, layout: Layout, share: Any, year_of: Any) -> Any:
    """Year by draw by release by age, at the start of the year. They die as other fish do."""
    xp, count = maths.xp, len(layout.years.m)
    released = share * history.numbers[:, year_of]

    def step(tagged: Any, row: Any) -> Any:
        survival, is_released = row
        older = a_year_on(xp, (tagged + is_released[:, None] * released) * survival[:, None])
        return xp.concatenate([0 * older[..., :1], older], axis=-1), (tagged,)

    survival = xp.swapaxes(xp.exp(-layout.years.m - history.rates.sum(axis=2)), 0, 1)
    return maths.scan(step, 0 * released, (survival, xp.arange(count)[:, None] == year_of))[1][0]


def _recaptures(xp: Any, tagged: Any, seen: Any, rows: Recaptures) -> Any:
    """`tagged` and `seen` are both as the gear selects them."""
    of_all = rows.scanned_number / (1000 * seen.sum(axis=-1) + NOTHING)
    of_all += rows.scanned_mass / (xp.sum(seen * rows.catch_weights, axis=-1) + NOTHING)
    scanned = of_all[..., None] + rows.scanned_by_length / (
        1000 * _by_class(xp, seen, rows.key) + 1e-6
    )
    return 1000 * rows.retention[:, None] * scanned * _by_class(xp, tagged, rows.tagged_key)


def predict(maths: Maths, values: Any, layout: Layout) -> Predicted:
    xp, looks, history = maths.xp, layout.looks, history_of(maths, values, layout)
    if looks is None:
        return Predicted(history)
    visible = _visible(xp, history, layout, looks)
    seen = history.numbers[:, looks.year] * visible
    found = Predicted(history, seen)
    if indices := layout.indices:
        measured = xp.sum(seen[:, indices.look] * indices.cover, axis=-1)
        measured = xp.where(indices.is_ssb, history.ssb[:, looks.year[indices.look]], measured)
        found = found._replace(
            log_index=xp.log(values[:, indices.q_place] * (measured + NOTHING)),
            index_variance=indices.given_variance + values[:, indices.error_place] ** 2,
        )
    if samples := layout.compositions:
        numbers = _by_class(xp, seen[:, samples.look], samples.key) * samples.has_class
        found = found._replace(shares=numbers / numbers.sum(axis=-1, keepdims=True))
    if (releases := layout.releases) and (rows := layout.recaptures):
        share = _tagged_share(xp, history, seen, looks, releases)
        by_year = _tagged(maths, history, layout, share, looks.year[releases.look])
        tagged = xp.swapaxes(by_year[looks.year[rows.look], :, rows.release], 0, 1)
        recaptures = _recaptures(xp, tagged * visible[:, rows.look], seen[:, rows.look], rows)
        found = found._replace(recaptures=recaptures, tagged_share=share, tagged=tagged)
    return found


def _of_recaptures(xp: Any, rows: Recaptures, by_length: Any) -> Any:
    """Poisson for the number, and multinomial for the lengths of those that were measured."""
    mean, measured = by_length.sum(axis=-1) + 1e-9, rows.by_length.sum(axis=-1)
    number = mean - rows.number - rows.number * xp.log(mean / xp.maximum(rows.number, NOTHING))
    shares = rows.by_length / xp.maximum(measured, NOTHING)[:, None]
    lengths = multinomial(xp, shares, by_length / mean[..., None], 1)
    return rows.weight * (number + measured * lengths)


def misfits(xp: Any, predicted: Predicted, layout: Layout) -> dict[str, Any]:
    """Negative log likelihoods and penalties, each draw by row."""
    stock, years, history = layout.stock, layout.years, predicted.history
    is_fished = years.catch > 0
    gaps = xp.log((years.catch + NOTHING) / (history.catch + NOTHING)) * is_fished
    normal = (gaps / stock.catch_log_sd) ** 2 / 2 + xp.log(stock.catch_log_sd) + HALF_LOG_2_PI
    found = {
        "catch": xp.sum(stock.f_is_free * stock.catch_weight * is_fished * normal, axis=-1),
        "penalties": xp.sum(~stock.f_is_free * stock.catch_penalty * gaps**2, axis=-1),
    }
    of_classes = (
        (history.recruit_deviations - years.recruit_log_mean) * (years.recruit_place != ONE),
        (history.start_deviations - stock.start_log_mean) * (stock.start_places != ONE),
    )
    found["year_classes"] = (xp.concatenate(of_classes, axis=1) / stock.recruit_log_sd) ** 2 / 2
    found |= observed_misfits(xp, predicted, layout)
    if layout.recaptures:
        found["tags"] = _of_recaptures(xp, layout.recaptures, predicted.recaptures)
        excess = xp.log(xp.maximum(predicted.tagged_share, 1)) ** 2
        penalties = found["penalties"], stock.catch_penalty * excess.sum(axis=-1)
        found["penalties"] = xp.concatenate(penalties, axis=1)
    return found
