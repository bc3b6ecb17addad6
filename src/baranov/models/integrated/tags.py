"""Tag releases and recaptures, as rows of the layout."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.ingest.tag_returns import TagReturns, tag_returns
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.layout import Recaptures, Releases
from baranov.models.statistical.compositions import LEAST_SAMPLES
from baranov.models.statistical.rows import stacked
from baranov.models.statistical.series import refuse_or_leave_out
from baranov.settings.tags import ModelTags

_ROUND_WIDTHS = np.array([1, 2, 2.5, 5, 10])
_MOST_CLASSES = 200


@dataclass(frozen=True)
class Tagged:
    """`returns.pairs` are the rows of `recaptures`."""

    returns: TagReturns
    # The lower limit of each length class. There is one class if no fish was measured.
    classes: Floats
    releases: Releases
    recaptures: Recaptures

    def by_class(self, rows: pd.DataFrame) -> Floats:
        return _by_class(rows, self.classes)


def _by_class(rows: pd.DataFrame, classes: Floats) -> Floats:
    measured = rows.dropna(subset="length")
    places = np.searchsorted(classes, measured["length"].to_numpy(float) + 1e-9) - 1
    return np.bincount(places.clip(0), measured["number"], len(classes)).astype(float)


def _classes(frame: Frame, settings: ModelTags, tables: dict[str, pd.DataFrame]) -> Floats:
    measured = {
        key: rows.dropna(subset="length").query("number > 0") for key, rows in tables.items()
    }
    if (
        settings.growth_check
        and measured["recaptures"].empty
        and frame.settings.short_indices == "stop"
    ):
        cause = "it acts on the lengths of recaptures, and none has one"
        raise SettingError("tags.growth_check", cause, "Remove this key")
    lengths = pd.concat(measured.values())["length"]
    if lengths.empty:
        if settings.length_bin and frame.settings.short_indices == "stop":
            raise SettingError("tags.length_bin", "no tagged fish has a length", "Remove this key")
        return np.zeros(1)
    for key, rows in measured.items():
        for year, own in rows.groupby("year"):
            mean = np.average(own["length"], weights=own["number"])
            frame.biology.refuse_other_lengths(f"tags.{key}", mean, year)
    rough = frame.biology.needed_growth("tags").mean(frame.ages[-1:])[0] / 20
    widths = _ROUND_WIDTHS * 10 ** np.floor(np.log10(rough))
    width = settings.length_bin or widths[np.argmin(np.abs(np.log(widths / rough)))]
    first, last = np.floor(lengths.agg(["min", "max"]) / width + 1e-9)
    if last - first > _MOST_CLASSES:
        cause = f"the lengths, {lengths.min():g} to {lengths.max():g}, make too many classes"
        raise SettingError("tags.length_bin", cause, "Widen it, or correct the lengths")
    # The class at either end holds the fish that are shorter or longer than any measured.
    # Their number is rounded up, so that peels share a compiled program.
    return (first - 1 + np.arange(8 * np.ceil((last - first + 3) / 8))) * width


def tag_rows(frame: Frame, settings: ModelTags, weight: float) -> Tagged | None:
    tables, fleets = frame.inputs.tables, frame.fleets
    fleet_in = {
        int(year): fleets.one_of("tags", settings.fleet, year)
        for year in frame.years
        if year >= tables["tags.releases"].rows["year"].min()
    }
    fished = [year for year, own in fleet_in.items() if (year, own) in fleets.catches.index]
    given = tables["tags.releases"].rows, tables["tags.recaptures"].rows
    returns = tag_returns(settings, *given, fished, "tags.")
    frame.inputs.warnings += returns.warnings
    frame.inputs.notes += returns.notes
    if not returns.pairs:
        refuse_or_leave_out(frame.inputs, "tags", "tags has no recapture after the year of release")
        return None
    release_years = sorted({first for first, _ in returns.pairs})
    if outside := [year for year in release_years if not fleet_in.get(year)]:
        cause = f"fish are released in {listing(outside)}, when the fleet does not fish"
        raise SettingError("tags", cause, "Start the catch series earlier, or correct `fleet`")
    scans = tables["tags.scanned"].rows if settings.scanned else pd.DataFrame()
    scans = scans.reindex(columns=["year", "length", "number"])
    of_tags = {"releases": returns.releases, "recaptures": returns.recaptures, "scanned": scans}
    classes = _classes(frame, settings, of_tags)

    def seen_in(year: int, lost_growth: float = 0.0) -> tuple[int, Floats]:
        """The look, and the lengths of each age."""
        fleet = str(fleet_in[year])
        key = np.ones((len(frame.ages), 1))
        if len(classes) > 1:
            exact = frame.ages + np.mean(fleets.seasons[fleet]) - lost_growth
            key = frame.biology.needed_growth("tags").key(exact, classes)
        return fleets.look_of(fleet, year), key

    releases: list[tuple[Any, ...]] = []
    for year in release_years:
        own = returns.releases[returns.releases["year"] == year]
        measured = _by_class(own, classes)
        unmeasured = max(own["number"].sum() - measured.sum(), 0)
        releases.append(
            (settings.survival * unmeasured, settings.survival * measured, *seen_in(year))
        )
    recaptures: list[tuple[Any, ...]] = []
    for first, year in returns.pairs:
        own = returns.recaptures.query("release_year == @first and year == @year")
        fleet, at_liberty = str(fleet_in[year]), year - first
        weights = frame.biology.weights("catch_weights", *fleets.seasons[fleet])
        mass = settings.scanned_share * fleets.catches["reported"][year, fleet]
        scanned = _scanned(scans[scans["year"] == year], classes, mass)
        if own["number"].sum() > 0 == sum(np.sum(part) for part in scanned):
            cause = f"tags are recaptured in {year}, when nothing is scanned"
            raise SettingError("tags", cause, "Give that year's reported catch, or fish scanned")
        recaptures.append(
            (
                weight,
                release_years.index(first),
                *seen_in(year),
                seen_in(year, min(settings.growth_check, at_liberty))[1],
                weights[year - frame.years[0]],
                settings.detection * np.exp(-settings.shedding * at_liberty),
                *scanned,
                float(own["number"].sum()),
                _by_class(own, classes),
            )
        )
    return Tagged(returns, classes, stacked(Releases, releases), stacked(Recaptures, recaptures))


def _scanned(scans: pd.DataFrame, classes: Floats, mass: float) -> tuple[Floats, float, float]:
    """By length if any were measured, or else as a number, or else as the weight of the catch."""
    measured, number = _by_class(scans, classes), float(scans["number"].sum())
    if measured.sum():
        return measured * number / measured.sum(), 0.0, 0.0
    return measured, number, 0.0 if len(scans) else float(mass)


def overdispersion(recaptures: Floats, means: Floats) -> float:
    """Pearson's, and at least 1."""
    # Where under half a tag is expected, one stray return would rule the sum.
    squares = (recaptures - means) ** 2 / np.maximum(means, 0.5)
    count = np.minimum(2 * means, 1).sum()
    return max(float(squares.sum() / (count - 1)), 1.0) if count >= LEAST_SAMPLES else 1.0
