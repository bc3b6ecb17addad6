"""The generalised yield model: given biology and recruitment, run through the catches on record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.inference.health import Check
from baranov.inference.model import Chain, Draws, Fit
from baranov.models.integrated import checks, tables
from baranov.models.integrated.dynamics import history_of
from baranov.models.integrated.estimates import (
    Estimates,
    Variability,
    estimates_of,
    vulnerable_biomass,
)
from baranov.models.integrated.frame import Frame, frame_of
from baranov.models.integrated.layout import B0, Layout
from baranov.models.statistical.fits import RESIDUAL_COLUMNS
from baranov.models.statistical.parameters import ONE, RECRUITS, START_NUMBERS
from baranov.population.base import Population
from baranov.population.maths import NUMPY
from baranov.population.seasonal import numbers_per_recruit, pooled_log_sd
from baranov.settings.age_structured import GyModel
from baranov.settings.priors import Prior, Sampler
from baranov.tables import Table
from baranov.units import conversion, unit_of

# So many unfished stocks give their median to about a thousandth.
_UNFISHED_STOCKS = 100_000
_WIDEST_SCALING, _SOME_TRIALS = 1e4, 2000


class Given(NamedTuple):
    frame: Frame
    layout: Layout
    # Of the recruits of each age in an unfished stock.
    log_sds: Floats

    @property
    def warnings(self) -> list[str]:
        return self.frame.inputs.warnings


@dataclass(frozen=True)
class Gy:
    settings: GyModel

    def observe(self, tables: Mapping[str, Table]) -> Given:
        frame, recruitment = frame_of(self.settings, tables), self.settings.recruitment
        parameters, b0 = frame.parameters, recruitment.mean * frame.unfished_spawners_per_recruit
        parameters.place(
            "b0", "", frame.unit, Prior(log_uniform=[b0 / _WIDEST_SCALING, b0 * _WIDEST_SCALING])
        )
        parameters.place("steepness", "", "ratio", Prior(fixed=recruitment.steepness))
        sigma = recruitment.sigma or float(np.sqrt(np.log1p((recruitment.cv or 0) ** 2)))
        sds, layout = np.full(len(frame.ages), sigma), frame.layout()
        sds[-1] = pooled_log_sd(sigma, np.exp(-layout.years.m[0, -1]))

        def multiplier(name: str, group: str, log_sd: float) -> int:
            prior = Prior(log_mean=-(log_sd**2) / 2, log_sd=log_sd) if log_sd else Prior(fixed=1)
            return parameters.place(name, group, "ratio", prior)

        by_age = zip(map(frame.age_label, frame.ages[1:]), sds[1:], strict=True)
        start_places = [multiplier(START_NUMBERS, *own) for own in by_age]
        places = [multiplier(RECRUITS, str(n), sigma) for n in frame.years]
        years = layout.years._replace(
            recruit_place=np.array([*places, ONE]), known_recruits=self._known_shares(frame)
        )
        stock = layout.stock._replace(start_places=np.array(start_places))
        return Given(frame, frame.completed(layout._replace(stock=stock, years=years)), sds)

    def _known_shares(self, frame: Frame) -> Floats:
        """Of the mean, and −1 in a year that has none."""
        years, table = (
            np.append(frame.years, frame.years[-1] + 1),
            frame.inputs.tables.get("recruitment"),
        )
        if not table:
            return np.full(len(years), -1.0)
        name, key = self.settings.recruitment.known, "recruitment.known"
        if not (unit := unit_of("count", table.unit)):
            remedy = f"Set data.{name}.unit to individuals, thousands or millions"
            raise SettingError(key, f"the unit of {name} is not one of numbers", remedy)
        if table.rows["year"].duplicated().any():
            raise SettingError(key, f"{name} holds several series", "Give a table of one")
        shares = table.rows.set_index("year")["value"] * conversion(unit, "thousands")
        shares /= self.settings.recruitment.mean
        if not 0.05 < shares.mean() < 20:
            cause = f"they average {shares.mean():,.3g} times recruitment.mean"
            raise SettingError(key, cause, "Give the mean in thousands of fish")
        if outside := sorted(set(shares.index) - set(years)):
            frame.inputs.warnings.append(
                f"The known recruits of {listing(outside, 6)} are not used. Extend the catch "
                "series to those years, with zeros if need be."
            )
        return np.asarray(shares.reindex(years).fillna(-1.0))

    def chain(
        self, given: Given, random: np.random.Generator, sampler: Sampler | None = None
    ) -> Chain:
        """Its draws are independent trials."""
        priors, trials, frame = given.layout.priors, self.settings.trials, given.frame
        sds = np.where(priors.log_precision > 0, priors.log_precision, np.inf) ** -0.5
        centres = np.where(priors.lower == priors.upper, priors.lower, priors.log_mean)
        logs = centres + sds * random.standard_normal((trials, len(sds)))
        logs[:, B0] = np.log(self.settings.recruitment.mean * frame.unfished_spawners_per_recruit)
        if self.settings.scale_to:
            logs[:, B0] = self._scaled_log_b0(given.layout, logs)
        never = np.zeros(trials, bool)
        return Chain(logs, np.zeros(trials), never, never)

    def _scaled_log_b0(self, layout: Layout, logs: Floats) -> float:
        from scipy import optimize

        assert self.settings.scale_to
        ((name, aim),), values = self.settings.scale_to.plain().items(), np.exp(logs)

        def shortfall(log_b0: float) -> float:
            values[:, B0], last = np.exp(log_b0), []
            for part in np.array_split(values, -(-len(values) // 500)):
                history = history_of(NUMPY, part, layout)
                last += list(
                    (history.ssb if name == "ssb" else vulnerable_biomass(history, layout))[:, -2]
                )
            return float(np.log(np.median(last) / aim))

        ends = layout.priors.lower[B0], layout.priors.upper[B0]
        if not shortfall(ends[0]) < 0 < shortfall(ends[1]):
            cause = "no multiple of the recruits within reason gives it"
            raise SettingError(f"scale_to.{name}", cause, "Check its unit, and recruitment.mean")
        return float(optimize.brentq(shortfall, *ends, xtol=1e-6))

    def _estimates(self, given: Given, chains: Sequence[Chain]) -> Estimates:
        """The fixed sequence is a rule for the median of a sum, and not a random draw."""
        years, sds = given.layout.years, given.log_sds
        spawners = numbers_per_recruit(np, years.m[-1]) * years.spawning_weights[-1]
        normals = np.random.default_rng(0).standard_normal((_UNFISHED_STOCKS, len(sds)))
        share = np.median(np.exp(sds * normals - sds**2 / 2) @ spawners) / spawners.sum()
        logs = np.concatenate([chain.values for chain in chains])
        return estimates_of(given.frame, given.layout, logs, Variability(sds[0], float(share)))

    def draws(self, given: Given, chains: Sequence[Chain]) -> Draws:
        return self._estimates(given, chains).draws

    def pool(
        self, given: Given, chains: Sequence[Chain], random: np.random.Generator
    ) -> tuple[Fit, dict[str, pd.DataFrame]]:
        found, frame = self._estimates(given, chains), given.frame
        history = history_of(NUMPY, np.exp(chains[0].values[:_SOME_TRIALS]), given.layout)
        estimate, scale = found.draws.medians(), ""
        if self.settings.scale_to:
            factor = estimate.parameters["r0", ""][0] / self.settings.recruitment.mean
            scale = f", its recruits scaled by {factor:.3g}"
        detail = "The method fits no data: the stock is what its recruitment and biology make it."
        fit = Fit(
            estimate,
            pd.DataFrame(columns=RESIDUAL_COLUMNS),
            f"Generalised yield model over {len(found.draws):,} trials{scale}; {frame.in_words()}",
            found.series_units,
            found.parameter_units,
            {},
            0,
            [
                Check("no_data", "pass", detail),
                *checks.stock_checks(frame, given.layout, history),
            ],
            {},
            [],
            is_posterior=True,
            intervals="simulation",
        )
        return fit, tables.stock_tables(frame, history, history, estimate)

    def simulate(
        self, given: Given, fit: Fit, random: np.random.Generator, about_fit: bool = False
    ) -> Given:
        """There are no observations to draw anew."""
        return given

    def expected(
        self, given: Given, fit: Fit, stock: Population, f: Floats
    ) -> dict[tuple[str, str], float]:
        return {}
