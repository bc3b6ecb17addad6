"""A model and its data as plain arrays. A `place` points into the vector of parameters.

Axes: Y years, K fleets that fish in one year, A ages, U curves, L length or age classes.
Numbers are thousands, and a weight is that of a thousand in the stock's unit.
"""

from typing import Any, NamedTuple

from baranov.inference.priors import LogPrior
from baranov.models.statistical.rows import Compositions, lengthened

# The places after the two constants.
B0, STEEPNESS = 2, 3
# The first curve selects every age.
FLAT = 0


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


def padded(layout: Layout) -> Layout:
    """So that peels and sensitivities mostly have the shapes of a program already compiled."""
    return Layout(
        lengthened(layout.priors, 64, *LogPrior._fields),
        layout.stock,
        lengthened(layout.curves, 4),
        lengthened(layout.years, 8),
        lengthened(layout.looks, 32),
        lengthened(layout.indices, 64, "weight"),
        lengthened(layout.compositions, 8, "weight"),
        lengthened(layout.releases, 8, "unmeasured", "measured"),
        lengthened(layout.recaptures, 16, "weight"),
    )
