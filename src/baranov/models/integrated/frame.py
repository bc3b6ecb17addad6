"""The stock and its fleets, on which either method builds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.arrays import Floats, Ints
from baranov.errors import SettingError
from baranov.inference.priors import ParameterPrior
from baranov.ingest.age_data.matrices import Inputs
from baranov.models.integrated.biology import Biology, model_ages
from baranov.models.integrated.fleets import Fleets, catch_rows
from baranov.models.integrated.layout import FLAT, Layout, Stock, Years
from baranov.models.statistical.parameters import ONE, ZERO, Parameters
from baranov.models.statistical.rows import stacked
from baranov.population.seasonal import numbers_per_recruit
from baranov.settings.age_structured import AgeStructuredModel
from baranov.tables import Table


@dataclass(frozen=True)
class Frame:
    settings: AgeStructuredModel
    inputs: Inputs[Any]
    biology: Biology
    fleets: Fleets
    parameters: Parameters

    @property
    def years(self) -> Ints:
        """Of the catch."""
        return self.biology.years

    @property
    def ages(self) -> Floats:
        return self.biology.ages

    @property
    def unit(self) -> str:
        return self.biology.unit

    @property
    def priors(self) -> list[ParameterPrior]:
        return self.parameters.priors

    @property
    def unfished_spawners_per_recruit(self) -> float:
        return float(
            numbers_per_recruit(np, self.biology.m[-1]) @ self.biology.spawning_weights[-1]
        )

    def age_label(self, age: float) -> str:
        return f"{age:g}{'+' if age == self.ages[-1] else ''}"

    def in_words(self) -> str:
        fleets, seasons = len(self.settings.fleets), len(self.settings.seasons)
        counts = [
            f"{n} {noun}{'s' * (n > 1)}" for n, noun in ((fleets, "fleet"), (seasons, "season"))
        ]
        fbar = self.settings.fbar
        f = f"the mean over ages {fbar[0]} to {fbar[1]}" if fbar else "that of the age fished most"
        return f"ages {self.ages[0]:g} to {self.ages[-1]:g}+, {' and '.join(counts)}, with F {f}"

    def layout(self) -> Layout:
        """Unfished at the start, with recruits as expected and exact catches. Its curves and
        priors are filled in by `completed`, once all else has asked for its own."""
        stock = Stock(
            self.ages,
            np.zeros(max(int(self.ages[0]), 1)),
            self.unfished_spawners_per_recruit,
            np.False_,
            1.0,
            ZERO,
            ONE,
            np.full(len(self.ages) - 1, ONE),
            np.zeros(len(self.ages) - 1),
            -np.log1p(-self.settings.max_exploitation),
            np.False_,
            1.0,
            1.0,
            0.0,
        )
        years = self._years()
        self.fleets.ahead()  # So that the curves that only a forecast has are known too.
        return Layout(self.parameters.terms(), stock, self.fleets.curves(), years)

    def completed(self, layout: Layout) -> Layout:
        curves, looks = self.fleets.curves(), self.fleets.looks()
        return layout._replace(curves=curves, looks=looks, priors=self.parameters.terms())

    def _years(self) -> Years:
        biology, fleets, catches = self.biology, self.fleets, self.fleets.catches["catch"]
        fishing = [fleets.fishing_in(year) for year in self.years]
        count, stock_weights = max(map(len, fishing)), biology.weights("stock_weights", 0, 0)
        by_season = {
            season: (biology.weights("catch_weights", *season), biology.f_before_spawning(*season))
            for season in {*fleets.seasons.values(), (0.0, 1.0)}
        }

        def of_fleet(row: int, name: str | None) -> tuple[Any, ...]:
            """With no name, a place that no fleet takes."""
            year, (start, end) = self.years[0] + row, fleets.seasons.get(name or "", (0.0, 1.0))
            curve = fleets.curve(fleets.selectivity_of(name, year), start, end) if name else FLAT
            by_age = (table[row] for table in by_season[start, end])
            return float(catches.get((year, name), 0)), curve, ZERO, start, end - start, *by_age

        rows = []
        for row, names in enumerate([*fishing, []]):
            own = [of_fleet(row, name) for name in [*names, *[None] * count][:count]]
            of_stock = (
                biology.m[row],
                stock_weights[row],
                biology.spawning_weights[row],
                ONE,
                0.0,
                -1.0,
            )
            rows.append((*of_stock, *map(np.array, zip(*own, strict=True))))
        return stacked(Years, rows)


def frame_of(settings: AgeStructuredModel, tables: Mapping[str, Table]) -> Frame:
    inputs = Inputs(settings, tables)
    rows, ages, parameters = catch_rows(inputs), model_ages(inputs), Parameters()
    if not rows["catch"].max() > 0:
        raise SettingError("catch", "every catch is zero", "Check the catch table")
    if settings.fbar and not ages[0] <= settings.fbar[0] <= settings.fbar[1] <= ages[-1]:
        cause = f"the model has ages {ages[0]:g} to {ages[-1]:g}"
        raise SettingError("fbar", cause, "Give ages within those")
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    biology = Biology(inputs, years, ages, rows["unit"].iloc[0])
    biology.refuse_slips()
    return Frame(settings, inputs, biology, Fleets(settings, rows, biology, parameters), parameters)
