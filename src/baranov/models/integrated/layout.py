"""A model and its data as plain arrays. A `place` points into the vector of parameters.

Axes: Y years, K fleets that fish in one year, A ages, U curves, L length or age classes.
Numbers are thousands, and a weight is that of a thousand in the stock's unit.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from baranov.inference.priors import LogPrior

# The first places. Two constants stand in for whatever a model does not have.
ONE, ZERO, B0, STEEPNESS = range(4)
# The first curve selects every age.
FLAT = 0
Rows = TypeVar("Rows", bound=tuple[Any, ...])


class Curves(NamedTuple):
    """One row a selectivity, for each part of the year in which it is used."""

    is_double_normal: Any
    double_normal_places: Any
    is_logistic: Any
    logistic_places: Any
    table_places: Any
    # U × point × A
    table_basis: Any


class Years(NamedTuple):
    """One row a year, up to the one after the last catch, which has the recent biology."""

    m: Any
    stock_weights: Any
    # Maturity times weight, times the survival from M until spawning.
    spawning_weights: Any
    recruit_place: Any
    # The mean of the log of estimated recruits over those expected.
    recruit_log_mean: Any
    # As a share of R0, or −1 where the curve gives the recruits.
    known_recruits: Any
    # Y × K
    catch: Any
    curve: Any
    f_place: Any
    season_start: Any
    season_length: Any
    # Y × K × A
    catch_weights: Any
    f_before_spawning: Any


class Stock(NamedTuple):
    ages: Any
    # Its length is the number of years from spawning to recruitment.
    lag: Any
    unfished_spawners_per_recruit: Any
    # Whether the parameters of year classes are their numbers, and not multipliers of those
    # expected. Data tell numbers whatever the curve, so a posterior is closer to normal in them.
    has_numbers: Any
    recruit_log_sd: Any
    # Of the first year's numbers: the F that shaped them, their level, and each later age.
    start_f_place: Any
    start_level_place: Any
    start_places: Any
    start_log_mean: Any
    most_f: Any
    # Whether F is a parameter, which the catch informs with this error, and not solved from it.
    f_is_free: Any
    catch_log_sd: Any
    catch_weight: Any
    catch_penalty: Any


class Looks(NamedTuple):
    """One row for each year, curve and part of the year through which data see the stock."""

    year: Any
    curve: Any
    start: Any
    end: Any


class Indices(NamedTuple):
    """One row an observation."""

    weight: Any
    look: Any
    # What a fish of each age adds.
    cover: Any
    is_ssb: Any
    q_place: Any
    error_place: Any
    log_value: Any
    given_variance: Any


class Compositions(NamedTuple):
    """One row a sample."""

    # Its sample size, after reweighting.
    weight: Any
    look: Any
    # Row × A × L
    key: Any
    shares: Any
    has_class: Any


class Releases(NamedTuple):
    """One row a year of tagging. Numbers are fish that survive it."""

    unmeasured: Any
    measured: Any
    look: Any
    key: Any


class Recaptures(NamedTuple):
    """One row for each year of release and later year of recapture. Numbers are fish."""

    weight: Any
    release: Any
    look: Any
    key: Any
    tagged_key: Any
    catch_weights: Any
    # The chance that a tag is still there, and is seen.
    retention: Any
    # Only one of the three is above zero.
    scanned_by_length: Any
    scanned_number: Any
    scanned_mass: Any
    number: Any
    by_length: Any


class Layout(NamedTuple):
    priors: LogPrior
    stock: Stock
    curves: Curves
    years: Years
    looks: Looks | None = None
    indices: Indices | None = None
    compositions: Compositions | None = None
    releases: Releases | None = None
    recaptures: Recaptures | None = None


def stacked(kind: type[Rows], rows: list[tuple[Any, ...]]) -> Rows:
    """Cells of unlike shape are filled out with zeros."""

    def column(cells: tuple[Any, ...]) -> Any:
        shape = np.max([np.shape(cell) for cell in cells], axis=0)
        if all(np.shape(cell) == tuple(shape) for cell in cells):
            return np.array(cells)
        return np.array([np.pad(c, [(0, n) for n in shape - np.shape(c)]) for c in cells])

    return kind(*map(column, zip(*rows, strict=True)))


def _lengthened(rows: Rows | None, multiple: int, *zeroed: str) -> Any:
    """The last row is repeated, and counts for nothing once those fields are zero."""
    if rows is None:
        return None
    extra, fields = -len(rows[0]) % multiple, rows._fields  # type: ignore[attr-defined]
    return type(rows)(
        *(
            np.concatenate([own, own[[-1] * extra] * (name not in zeroed)])
            for name, own in zip(fields, rows, strict=True)
        )
    )


def padded(layout: Layout) -> Layout:
    """So that peels and sensitivities mostly have the shapes of a program already compiled."""
    return Layout(
        _lengthened(layout.priors, 64, *LogPrior._fields),
        layout.stock,
        _lengthened(layout.curves, 4),
        _lengthened(layout.years, 8),
        _lengthened(layout.looks, 32),
        _lengthened(layout.indices, 64, "weight"),
        _lengthened(layout.compositions, 8, "weight"),
        _lengthened(layout.releases, 8, "unmeasured", "measured"),
        _lengthened(layout.recaptures, 16, "weight"),
    )
