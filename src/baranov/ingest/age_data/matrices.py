"""Each quantity that the settings name, as a table of years by ages in thousands of fish and kg."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.lowestoft.landings import has_discards
from baranov.settings.age_structured import AgeStructuredModel
from baranov.settings.cohort import CohortModel
from baranov.settings.length_based import LengthBasedModel
from baranov.tables import Table
from baranov.units import conversion, unit_of

# Stands for every year in a table that has none.
ANY_YEAR = 0
_ROLES = {"catch_at_age": "catch_numbers", "discards": "discard_numbers"}
_OF_LANDINGS = {
    "catch_at_age": "landed_numbers",
    "catch_weights": "landed_weights",
    "total_catch": "total_landings",
}
Settings = TypeVar("Settings", bound=CohortModel | AgeStructuredModel | LengthBasedModel)
_SHARES = ("maturity", "f_before_spawning", "m_before_spawning")


@dataclass(frozen=True)
class Matrix:
    key: str
    values: pd.DataFrame
    # Whether its last age stands for all older ones too.
    has_plus_group: bool


def wide(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """Every year and age between the ends is there, and NaN where it has no value."""
    if "age" not in rows or rows["age"].isna().any() or (rows["age"] % 1 != 0).any():
        raise SettingError(key, "the table does not give whole ages", "Give one value an age")
    rows = rows.assign(age=rows["age"].astype(int), year=rows.get("year", ANY_YEAR))
    if rows.duplicated(["year", "age"]).any():
        raise SettingError(key, "a year and age have two values", "Name one file or fleet")
    table = rows.pivot(index="year", columns="age", values="value")
    years, ages = (range(axis.min(), axis.max() + 1) for axis in table.axes)
    return table.reindex(index=years, columns=ages)


def cells_of(values: pd.DataFrame, has_plus_group: bool) -> pd.DataFrame:
    """A row a year and age, with the last age that its value covers."""
    cells = values.rename_axis(index="year", columns="age").stack().rename("value").reset_index()
    is_plus = has_plus_group & (cells["age"] == values.columns[-1])
    return cells.assign(last_age=np.where(is_plus, np.inf, cells["age"]))


def marks_plus_group(rows: pd.DataFrame, key: str) -> bool:
    marked = rows.loc[rows["plus_group"] > 0, "age"] if "plus_group" in rows else []
    if len(marked) == len(rows):  # 1+, 2+, ... is how ages are often written in Russia.
        return False
    if len(marked) and min(marked) < rows["age"].max():
        raise SettingError(
            key,
            f"age {min(marked):g} is marked as a plus group, but there are older ages",
            "Pool all years from the same age",
        )
    return len(marked) > 0


@dataclass
class Inputs(Generic[Settings]):
    settings: Settings
    tables: Mapping[str, Table]
    warnings: list[str] = field(default_factory=list)
    # What is not used or was filled in, where that does not bear on the TAC.
    notes: list[str] = field(default_factory=list)

    def of_data(self, role: str, table: Table | None = None) -> pd.DataFrame:
        table = table or self.tables.get("data")
        return table.rows[table.rows["quantity"] == role] if table else pd.DataFrame()

    @property
    def counts_landings(self) -> bool:
        """Whether the catch at age is the landings of a set that tells them from the catch."""
        if given := getattr(self.settings, "catch_at_age", ""):
            return given.endswith(".landed_numbers")
        return self.of_data("catch_numbers").empty and not self.of_data("landed_numbers").empty

    @property
    def has_only_total_landings(self) -> bool:
        return self.of_data("total_catch").empty and not self.of_data("total_landings").empty

    def role_of(self, key: str) -> str:
        if key == "total_catch" and self.has_only_total_landings:
            # Discards that the model adds itself are in neither the catch at age nor its total.
            adds_discards = bool(getattr(self.settings, "discards", None))
            if adds_discards or not has_discards(self.of_data):
                return "total_landings"
        landed = _OF_LANDINGS.get(key, "")
        return (
            landed if self.counts_landings and len(self.of_data(landed)) else _ROLES.get(key, key)
        )

    def matrix(self, key: str) -> Matrix | None:
        """From the key itself, or else from the Lowestoft files."""
        given, role = getattr(self.settings, key, None), self.role_of(key)
        if isinstance(given, float | dict):
            by_age = pd.Series(given if isinstance(given, dict) else {0: given}, name="value")
            found = Matrix(key, wide(by_age.rename_axis("age").reset_index(), key), True)
        elif given and self.tables[key].kind == "by_age":
            found = self._from_table(key, given)
        else:
            role = (given or "").partition(".")[2] or role
            rows = self.of_data(role, self.tables.get(key))
            if rows.empty:
                if given:
                    held = listing(self.tables[key].rows["quantity"].unique(), 20)
                    raise SettingError(key, f"the files hold no {role}", f"They hold: {held}")
                return None
            found = Matrix(key, wide(rows, key), key == "catch_at_age")
        _refuse_impossible(found)
        return found

    def needed(self, key: str, *substitutes: str) -> Matrix:
        for name in (key, *substitutes):
            if found := self.matrix(name):
                if name != key:
                    self.notes.append(f"{name} serve as {key} too.")
                return found
        cause = f"the files of {getattr(self.settings, 'data', '')} hold no {_ROLES.get(key, key)}"
        raise SettingError(key, cause, "Add that file, or give this key")

    def _from_table(self, key: str, entry: str) -> Matrix:
        table, multiplier = self.tables[key], 1.0
        if "." in entry:
            raise SettingError(key, f"{entry} names a part of a plain table", "Name only the table")
        if key in _ROLES or key.endswith("weights"):
            dimension, stored = ("count", "thousands") if key in _ROLES else ("mass", "kg")
            if not (unit := unit_of(dimension, table.unit)):
                choices = "individuals, thousands or millions" if key in _ROLES else "g or kg"
                cause = f"the unit of {entry} is {f'{table.unit!r}' if table.unit else 'not given'}"
                raise SettingError(key, cause, f"Set data.{entry}.unit to {choices}")
            multiplier = conversion(unit, stored)
        return Matrix(key, wide(table.rows, key) * multiplier, marks_plus_group(table.rows, key))


def _refuse_impossible(matrix: Matrix) -> None:
    cells = matrix.values.stack()
    highest = 1 + 1e-6 if matrix.key in _SHARES else 10 if matrix.key == "m" else np.inf
    if len(faulty := cells[(cells < 0) | (cells > highest)]):
        year, age = faulty.index[0]
        cause = f"it is {faulty.iloc[0]:g} at age {age}{f' in {year}' if year else ''}"
        remedy = "Give shares from 0 to 1" if matrix.key in _SHARES else "Correct it"
        raise SettingError(matrix.key, cause, remedy)


def on_grid(matrix: Matrix, like: pd.DataFrame, last_needed_age: int) -> pd.DataFrame:
    """On the years and ages of `like`, with NaN in the gaps."""
    values, last_age = matrix.values, matrix.values.columns[-1]
    if values.index[0] == ANY_YEAR:
        values = values.loc[[ANY_YEAR] * len(like)].set_axis(like.index)
    covers_older = matrix.has_plus_group or last_age >= last_needed_age
    ages = np.minimum(like.columns, last_age) if covers_older else like.columns
    values = values.reindex(index=like.index, columns=ages).set_axis(like.columns, axis=1)
    if absent := [age for age in like if age <= last_needed_age and values[age].isna().all()]:
        cause = f"there is no value at age {listing(absent)} in {like.index[0]}-{like.index[-1]}"
        raise SettingError(
            matrix.key, cause, "Add it, or set first_age or plus_group to leave it out"
        )
    return values


def cells_in_words(mask: pd.DataFrame) -> str:
    places = [
        f"{year}" if row.all() else f"{year} (age {listing(mask.columns[row], 4)})"
        for year, row in mask[mask.any(axis=1)].iterrows()
    ]
    return listing(places, 5)
