"""A model and its data as plain arrays. A `place` points into the vector of parameters.

Axes: Y years, S sexes (males first), L size classes, U curves. Numbers are thousands, and a weight
is that of a thousand in the stock's unit. Spans are those of `population.calendar`.
"""

from typing import Any, NamedTuple

from baranov.inference.priors import LogPrior
from baranov.models.statistical.parameters import ONE
from baranov.models.statistical.rows import Compositions, lengthened

# The places after the two constants.
B0, RECRUIT_SIGMA, PROCESS_ERROR = 2, 3, 4
# The first two curves are 0 and 1 at every length.
NONE, EVERY = range(2)


class Curves(NamedTuple):
    """One row a selectivity, a chance of moulting, a maturity or the retention."""

    # 1 for a logistic that rises, and −1 for one that falls.
    logistic_sign: Any
    is_ramp: Any
    # The share of each class that lies above one length.
    is_edge: Any
    # Whether it is divided by its value in the last class.
    is_scaled: Any
    places: Any
    softness: Any
    # U × L
    table_places: Any


class Sex(NamedTuple):
    # L∞, K, −t0 and σ0.
    growth_places: Any
    # Each of the rest is None where the model does without it.
    moult_sd_place: Any
    growth_table: Any
    entering: Any
    # Those of the size-age key, and Chen and Watanabe's age of maturity.
    ages: Any
    maturity_age_place: Any


class Ricker(NamedTuple):
    # From 0 up to that of recruitment, which is left out.
    ages: Any
    fecundity_place: Any
    # None where M gives it.
    survival_place: Any


class Stock(NamedTuple):
    limits: Any
    legal: Any
    legal_is_managed: Any
    recruit_age: Any
    female_share_place: Any
    retention_curve: Any
    discard_mortality_place: Any
    # By sex. Each adds to what `Years` has.
    m_places: Any
    moult_curves: Any
    maturity_curves: Any
    # Of the first year's survivors: the F that shaped them, their level, and each class.
    start_f_place: Any
    start_level_place: Any
    start_places: Any


class TypicalF(NamedTuple):
    """Where removals are estimated, what each year's F varies about."""

    place: Any
    log_sd: Any
    # With a typical effort, a pot's q is no parameter of its own: it is F × multiplier / effort.
    effort_place: Any = ONE
    q_place: Any = -1
    multiplier: Any = 1.0


class Years(NamedTuple):
    """One row a year, up to the one after the last catch, which has the recent biology."""

    # Y × S × L
    m: Any
    moult: Any
    maturity: Any
    weights: Any
    extra_m_place: Any
    curve: Any
    f_place: Any
    phases: Any
    opening: Any
    season: Any
    hatching: Any
    # Recruits are estimated as the B0 that they would sustain, which data tell whatever the growth.
    recruit_place: Any
    # The weight of each year's recruits in those expected from now on; none for the long-term mean.
    recruit_weight: Any
    # Y × L. The log of each is a standard score.
    survival_places: Any
    # 1 for a year of the catch, for recruits that are estimated, and for an F about the typical.
    is_past: Any
    has_recruits: Any
    has_effort: Any
    # Where a bootstrap puts the centres of those two.
    recruit_shift: Any
    effort_shift: Any


class Looks(NamedTuple):
    """One row for each year, curve, span and group of crabs through which data see the stock."""

    year: Any
    curve: Any
    # Row × piece × span.
    pieces: Any
    # Row × S × L: the share that is counted is the first, plus the second times the retention.
    counted: Any
    by_retention: Any


class Indices(NamedTuple):
    """One row a lognormal observation: an index, a mean weight, landings or discards."""

    weight: Any
    look: Any
    # Row × S × L: what a thousand crabs add.
    cover: Any
    is_mean: Any
    is_landed: Any
    # Row × 2: the catchability, and a factor of the pot or the year's F.
    factor_places: Any
    error_place: Any
    log_value: Any
    given_variance: Any


class LongTermWeight(NamedTuple):
    log_value: Any
    log_sd: Any


class Layout(NamedTuple):
    priors: LogPrior
    stock: Stock
    # None for females that grow and age as the males do.
    sexes: tuple[Sex, ...] | tuple[Sex, None]
    ricker: Ricker | None
    typical_f: TypicalF
    curves: Curves
    years: Years
    looks: Looks | None
    indices: Indices | None
    compositions: Compositions | None
    mean_weight: LongTermWeight | None

    def sex(self, number: int) -> Sex:
        return self.sexes[number] or self.sexes[0]


def padded(layout: Layout) -> Layout:
    """So that peels and sensitivities mostly have the shapes of a program already compiled."""
    return layout._replace(
        priors=lengthened(layout.priors, 128, *LogPrior._fields),
        curves=lengthened(layout.curves, 8),
        years=lengthened(
            layout.years, 12, "is_past", "has_recruits", "has_effort", "recruit_weight"
        ),
        looks=lengthened(layout.looks, 32),
        indices=lengthened(layout.indices, 32, "weight"),
        compositions=lengthened(layout.compositions, 16, "weight"),
    )
