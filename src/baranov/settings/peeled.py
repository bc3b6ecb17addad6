"""A stock's settings as they would have stood some years earlier."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from baranov.settings.stock import Stock

_LEAST_PERIOD_YEARS = 3
# A span that ends in the last year and is no longer than this means "the last so many years".
_LONGEST_RECENT_SPAN = 10


@dataclass(frozen=True)
class Peel:
    count: int
    # The catch of the whole assessment, by year.
    catches: Mapping[int, float]

    @property
    def last_year(self) -> int:
        return max(self.catches) - self.count

    def span(self, first: int, last: int) -> list[int]:
        is_recent = last == max(self.catches) and last - first < _LONGEST_RECENT_SPAN
        if is_recent or first > self.last_year:
            first -= last - self.last_year
        return [max(first, min(self.catches)), min(last, self.last_year)]

    def blocks(self, by_first_year: Mapping[Any, Any]) -> dict[Any, Any]:
        """Those that have begun, or else the first."""
        blocks = sorted(by_first_year.items(), key=lambda own: int(own[0]))
        return dict([own for own in blocks if int(own[0]) <= self.last_year] or [(0, blocks[0][1])])

    def years(self, years: Collection[int]) -> list[int]:
        """A run that ends in the last year moves with it, and the rest stay where they are."""
        moving, year = set(), max(self.catches)
        while year in years:
            moving.add(year - self.count)
            year -= 1
        return sorted(moving | {own for own in years if own <= min(year, self.last_year)})


def peeled(
    stock: Stock, peel: Peel, empty_tables: Collection[str], implied: Mapping[str, Any]
) -> Stock:
    """`stock` has one model. Tables that the peel leaves empty drop out with what they feed.

    `implied` are the keys of the model that the whole data decided, and that must not drift.
    """
    settings = stock.plain()
    gone = set(empty_tables)
    for name, index in stock.indices.items():
        keys = settings["indices"][name]
        for key in (key for key in ("lengths", "ages") if keys.get(key) in gone):
            keys.pop(key)
            keys.pop("ages", None)
        if "lengths" in index.sources() and "lengths" not in keys:
            keys.pop("mixture", None)
        if gone & {keys.get(key) for key in ("data", "hauls", "releases", "recaptures")}:
            gone.add(name)
            del settings["indices"][name]
        elif index.method == "glm" and index.named_levels.get("year", "") > str(peel.last_year):
            del keys["standard"]["year"]
        elif keys.get("scanned") in gone:
            del keys["scanned"]
    (model,) = settings["models"].values()
    model |= implied
    _drop_sources(model, gone)
    _peel_model(model, peel)
    if tags := model.get("tags"):
        if tags.get("scanned") in gone:
            del tags["scanned"]
        if gone & {tags["releases"], tags["recaptures"]}:
            del model["tags"]
    if "advice" in settings and peel.count:
        _peel_advice(settings["advice"], peel, stock.retrospective.tacs)
    return Stock.model_validate(settings)


def without_index(stock: Stock, name: str) -> Stock:
    settings = stock.plain()
    del settings["indices"][name]
    (model,) = settings["models"].values()
    _drop_sources(model, {name}, keys=("indices", "compositions"))
    return Stock.model_validate(settings)


def _drop_sources(
    model: dict[str, Any],
    gone: set[str],
    keys: Collection[str] = ("indices", "catch", "compositions"),
) -> None:
    for key in model.keys() & keys:
        kept = [entry for entry in model[key] if entry.partition(".")[0] not in gone]
        is_list = isinstance(model[key], list)
        model[key] = kept if is_list else {entry: model[key][entry] for entry in kept}
    if model.get("discards", "").partition(".")[0] in gone:
        model |= {"discards": None, "discard_weights": None}


def _peel_model(model: dict[str, Any], peel: Peel) -> None:
    model["short_indices"] = "leave_out"
    for fleet in model.get("fleets", {}).values():
        if fleet.get("last_year", 0) >= peel.last_year:
            del fleet["last_year"]
        if "selectivity" in fleet:
            fleet["selectivity"] = peel.blocks(fleet["selectivity"])
    if model["method"] == "length_based":
        _peel_length_based(model, peel)
    if "forecast" not in model:
        return
    model["catch"] = model.get("catch") or None
    if "years" in model:
        model["years"][1] = peel.last_year
    for key, period in model["forecast"].items():
        if isinstance(period, list):
            model["forecast"][key] = peel.span(*period)
    model["recruitment"]["leave_out"] = peel.years(model["recruitment"]["leave_out"])
    if "selectivity_from" in model:
        latest = peel.last_year + 1 - _LEAST_PERIOD_YEARS
        model["selectivity_from"] = [year for year in model["selectivity_from"] if year <= latest]


def _peel_length_based(model: dict[str, Any], peel: Peel) -> None:
    model["years"][1] = peel.last_year
    model |= {key: peel.blocks(model[key]) for key in ("season", "selectivity")}
    die_offs = model["extra_mortality"].items()
    model["extra_mortality"] = {n: own for n, own in die_offs if int(n) <= peel.last_year}
    if "mean_years" in (recruitment := model["recruitment"]):
        recruitment["mean_years"] = peel.span(*recruitment["mean_years"])
    if not model.get("catch", True):
        del model["catch"]


def _peel_advice(advice: dict[str, Any], peel: Peel, tacs: Mapping[int, float]) -> None:
    """The catches of the interim years were not yet known, but their TACs were."""
    year = advice.get("year", max(peel.catches) + 1) - peel.count
    advice |= {
        "year": year,
        "interim_catch": {own: tacs[own] for own in range(peel.last_year + 1, year) if own in tacs},
        "previous_tac": tacs.get(year - 1),
        "previous_advice": None,
    }
