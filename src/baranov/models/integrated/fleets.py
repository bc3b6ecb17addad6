"""The catch shared out among the fleets, and the selectivities through which data see the stock."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError, listing
from baranov.inference.priors import ParameterPrior
from baranov.ingest.age_data.catches import UNIT_SLIP, weight_of
from baranov.ingest.age_data.matrices import Inputs, on_grid
from baranov.labels import label_key
from baranov.models.integrated.biology import Biology, seasons_of
from baranov.models.integrated.layout import FLAT, Curves, Looks
from baranov.models.statistical.parameters import ONE, Parameters, within
from baranov.models.statistical.rows import stacked
from baranov.population.selectivity import table_basis
from baranov.settings.age_structured import AgeStructuredModel
from baranov.settings.biology import DoubleNormal, Tabulated
from baranov.settings.priors import Prior


def catch_rows(inputs: Inputs) -> pd.DataFrame:
    """Year, fleet, type, catch and unit. Lowestoft files give their total, or else the weight of
    their catch at age."""
    if table := inputs.tables.get("catch"):
        return table.rows
    unit, totals = inputs.tables["data"].unit, inputs.of_data(inputs.role_of("total_catch"))
    catch = totals.groupby("year")["value"].sum(min_count=1).dropna()
    if matrix := inputs.matrix("catch_at_age"):
        numbers, weights = matrix.values, inputs.needed("catch_weights", "stock_weights")
        whole = numbers[numbers.notna().all(axis=1)]
        products = weight_of(whole, on_grid(weights, whole, numbers.columns[-1]), unit).dropna()
        if (ratio := (products / catch).median()) > UNIT_SLIP or ratio < 1 / UNIT_SLIP:
            cause = f"numbers times weights come to {ratio:,.3g} times the total catch"
            raise SettingError("data", cause, "Check the units of all three")
        catch = catch.combine_first(products)
    years = set(range(int(catch.index.min()), int(catch.index.max()))) if len(catch) else {"all"}
    if gaps := sorted(years - set(catch.index)):
        cause = f"the files give no catch for these years: {listing(gaps, 6)}"
        raise SettingError("data", cause, "Name a table of total catch as `catch`")
    if len(inputs.of_data("discard_numbers")) and inputs.counts_landings:
        inputs.warnings.append("The files hold discards, which are not added to the landings.")
    rows = catch.rename_axis("year").reset_index(name="catch")
    return rows.assign(fleet="", type="landings", unit=unit)


def _least(prior: Prior) -> float:
    """Of the values that it makes likely."""
    if prior.fixed is not None:
        return prior.fixed
    return float(ParameterPrior("", "", "", prior, False).quantiles(0.02))


@dataclass(frozen=True)
class Fleets:
    settings: AgeStructuredModel
    rows: pd.DataFrame
    biology: Biology
    parameters: Parameters
    # The selectivity and the part of the year of each curve after the first, and each look.
    _curves: dict[tuple[str, float, float], int] = field(default_factory=dict)
    _looks: dict[tuple[int, int, float, float], int] = field(default_factory=dict)

    @cached_property
    def seasons(self) -> dict[str, tuple[float, float]]:
        return seasons_of(self.settings)

    def fishing_in(self, year: int) -> list[str]:
        fleets = self.settings.fleets.items()
        return [
            n for n, own in fleets if (own.first_year or year) <= year <= (own.last_year or year)
        ]

    @cached_property
    def catches(self) -> pd.DataFrame:
        """By year and fleet: all that is removed, and the part that is reported."""
        claims: dict[str, set[str]] = {}
        for name, fleet in self.settings.fleets.items():
            for label in (name, *fleet.labels):
                claims.setdefault(label_key(label), set()).add(name)
            known = set(self.rows["fleet"].map(label_key))
            absent = [own for own in fleet.labels if label_key(own) not in known]
            if absent and self.settings.short_indices == "stop":
                remedy = f"Its fleets are: {listing(filter(None, self.rows['fleet'].unique()))}"
                cause = f"the catch has no fleet {listing(absent)}"
                raise SettingError(f"fleets.{name}.labels", cause, remedy)
        rows, owners = self.rows[self.rows["catch"] > 0], []
        for year, label in zip(rows["year"], rows["fleet"], strict=True):
            claimed = claims.get(label_key(label), self.settings.fleets)
            if len(fishing := [name for name in self.fishing_in(year) if name in claimed]) != 1:
                which = f"the catch {f'of {label} ' if label else ''}in {year}"
                cause = f"{which} could be that of {listing(fishing) if fishing else 'no fleet'}"
                remedy = "Correct the fleets' years, or name the catch's fleet under their labels"
                raise SettingError("fleets", cause, remedy)
            owners += fishing
        rows = rows.assign(fleet=owners, reported=rows["catch"] * (rows["type"] != "unreported"))
        idle = [name for name in self.settings.fleets if name not in owners]
        if idle and self.settings.short_indices == "stop":
            raise SettingError(f"fleets.{idle[0]}", "the fleet has no catch", "Remove it")
        return rows.groupby(["year", "fleet"])[["catch", "reported"]].sum()

    def one_of(self, key: str, named: list[str] | None, year: int) -> str | None:
        """The fleet that data of that year belong to. None if none of those named fishes then."""
        fishing = [name for name in self.fishing_in(year) if not named or name in named]
        if len(fishing) > 1:
            cause = f"in {year} it could belong to {listing(fishing)}"
            raise SettingError(key, cause, "Name one fleet under `fleet`")
        return fishing[0] if fishing else None

    def selectivity_of(self, fleet: str, year: int) -> str:
        blocks = self.settings.blocks_of(fleet)
        if year < min(blocks):
            cause = f"the fleet fishes in {year}, before its first block"
            raise SettingError(f"fleets.{fleet}.selectivity", cause, f"Start one in {year}")
        return blocks[max(first for first in blocks if first <= year)]

    def ahead(self) -> dict[str, int | None]:
        """The fleets that a forecast has, each with the curve of a block that starts with it."""
        year, found = int(self.biology.years[-1]) + 1, dict[str, int | None]()
        for name, fleet in self.settings.fleets.items():
            blocks = self.settings.blocks_of(name)
            if max(*blocks, fleet.last_year or 0) > year or fleet.last_year == year:
                key = "selectivity" if max(blocks) > year else "last_year"
                cause = f"a forecast keeps the fleets as they are at the start of {year}"
                raise SettingError(f"fleets.{name}.{key}", cause, "Remove the later year")
            if name in self.fishing_in(year):
                found[name] = (
                    self.curve(blocks[year], *self.seasons[name]) if year in blocks else None
                )
        return found

    def curve(self, name: str | None, start: float, end: float) -> int:
        if name is None:
            return FLAT
        moves = getattr(self.settings.selectivities.get(name), "by", "age") != "age"
        key = (name, start, end) if moves else (name, 0.0, 0.0)
        return self._curves.setdefault(key, len(self._curves) + 1)

    def look(self, year: int, selectivity: str | None, start: float, end: float) -> int:
        key = (int(year - self.biology.years[0]), self.curve(selectivity, start, end), start, end)
        return self._looks.setdefault(key, len(self._looks))

    def look_of(self, fleet: str, year: int) -> int:
        return self.look(year, self.selectivity_of(fleet, year), *self.seasons[fleet])

    def looks(self) -> Looks | None:
        return stacked(Looks, list(self._looks)) if self._looks else None

    @property
    def curve_names(self) -> list[str]:
        return ["", *(name for name, _, _ in self._curves)]

    def curves(self) -> Curves:
        """Once every look is known."""
        flat = (0.0, [ONE] * 5, 0.0, [ONE] * 2, [ONE], np.ones((1, len(self.biology.ages))))
        return stacked(Curves, [flat, *(self._curve_row(*key) for key in self._curves)])

    def _curve_row(self, name: str, start: float, end: float) -> tuple[Any, ...]:
        shape = self.settings.selectivities.get(name, DoubleNormal(kind="double_normal"))
        ages, places = self.biology.ages, []
        for key, given in shape.parameters():
            about = (f"selectivity_{key}", name, "ratio" if key == "floor" else "years")
            if isinstance(shape, Tabulated):
                about = ("selectivity", f"{name} {key}", "ratio")
            prior = within(given, 0, 1) if given and key == "floor" else given
            if key in ("peak", "a50") and given and _least(given) > ages[-1] + 1:
                remedy = "Give an age. A curve by length is a table with by: length"
                cause = "it lies beyond the model's last age"
                raise SettingError(f"selectivities.{name}.{key}", cause, remedy)
            default = _selectivity_prior(key, ages, self.biology.mature_age)
            places.append(self.parameters.place(*about, prior, default))
        if isinstance(shape, Tabulated):
            basis = table_basis(shape, ages, start, end, self.biology.growth)
            is_selected = [not prior or prior.fixed != 0 for _, prior in shape.parameters()]
            is_outside = len(basis) > 1 and basis.min(axis=1).max() > 0.99
            if is_outside or not basis[is_selected].max() > 0.01:
                cause = f"its points lie outside the {shape.by.removeprefix('exact_')}s of the fish"
                raise SettingError(f"selectivities.{name}", cause, "Check `by`, and their unit")
            return 0.0, [ONE] * 5, 0.0, [ONE] * 2, places, basis
        no_table = [ONE], np.zeros((1, len(ages)))
        if shape.kind == "logistic":
            return 0.0, [ONE] * 5, 1.0, places, *no_table
        return 1.0, places, 0.0, [ONE] * 2, *no_table


def _selectivity_prior(key: str, ages: Floats, mature_age: float) -> Prior:
    """Wide, and only there to keep a curve that the data leave open among the possible ones."""
    span = float(np.ptp(ages))
    if key in ("peak", "a50"):
        return Prior(median=max(mature_age, 1), log_sd=1, min=0.05, max=ages[-1] + 1)
    if key in ("left", "width", "plateau"):
        # Whole ages cannot tell steeper curves apart, and chains would stick among them.
        least = {"left": 0.3, "width": 0.5, "plateau": 0.05}[key]
        return Prior(median=max(mature_age / 3, 1), log_sd=1, min=least, max=2 * span)
    if key == "right":
        return Prior(median=span / 2, log_sd=1.5, min=0.05, max=500)
    return Prior(median=0.3, log_sd=1.5, max=1) if key == "floor" else Prior(median=0.5, log_sd=1.5)
