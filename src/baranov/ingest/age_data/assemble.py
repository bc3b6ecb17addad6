"""A cohort model's tables as one table of kind age_data."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from baranov.columns import COLUMNS
from baranov.errors import SettingError
from baranov.ingest.age_data import catches
from baranov.ingest.age_data.catches import UNIT_SLIP, Caught
from baranov.ingest.age_data.matrices import Inputs, Matrix, cells_in_words, cells_of, on_grid
from baranov.ingest.age_data.tuning import Fishery, tuning_rows
from baranov.settings.cohort import CohortModel
from baranov.settings.priors import ESTIMATE
from baranov.tables import Table


@dataclass(frozen=True)
class AgeData:
    table: Table
    sum_of_products: pd.DataFrame
    warnings: list[str]
    notes: list[str]


def assemble(settings: CohortModel, tables: Mapping[str, Table], unit: str) -> AgeData:
    """`tables` come under the keys of `settings.sources()`."""
    inputs = Inputs(settings, tables)
    caught = catches.numbers_caught(inputs)
    values = _biology(inputs, caught)
    numbers, totals = caught.numbers, catches.total_catch(inputs)
    products = catches.weight_of(numbers, values["catch_weights"], unit)
    check = catches.sum_of_products(inputs, products, totals)
    if settings.sop_correction:
        numbers = numbers.mul(catches.sop_factors(inputs, check, numbers), axis=0)
    values |= _with_discards(inputs, caught, numbers, values["catch_weights"])
    values = _pooled(values, caught)
    _refuse_unlike_weights(values)
    numbers = values["catch_numbers"]
    weighed = catches.weight_of(numbers, values["catch_weights"], unit)
    counted = catches.model_totals(inputs, numbers, weighed, totals)
    # CPUE is of the catch that is reported, and so is the total that turns it into effort.
    reported = totals.reindex(numbers.index).fillna(products)

    parts = [_tidy(name, matrix, caught) for name, matrix in values.items()]
    parts.append(
        counted.rename_axis("year").reset_index(name="value").assign(quantity="total_catch")
    )
    parts += tuning_rows(inputs, Fishery(numbers, reported, caught.has_plus_group, unit))
    rows = pd.concat(parts, ignore_index=True).reindex(columns=list(COLUMNS["age_data"]))
    rows = rows.astype(dict.fromkeys(("quantity", "source", "entry", "unit"), "str"))
    return AgeData(
        Table("age_data", unit, rows),
        check.reset_index().assign(unit=unit),
        inputs.warnings,
        inputs.notes,
    )


def _biology(inputs: Inputs, caught: Caught) -> dict[str, pd.DataFrame]:
    matrices = {
        "maturity": inputs.needed("maturity"),
        "catch_weights": inputs.needed("catch_weights", "stock_weights"),
        "stock_weights": inputs.needed("stock_weights", "catch_weights"),
        "m": None if inputs.settings.m == ESTIMATE else inputs.needed("m"),
    }
    values = {"f_before_spawning": caught.numbers.fillna(0) * 0}
    values["m_before_spawning"] = values["f_before_spawning"]
    matrices |= {key: inputs.matrix(key) for key in values}
    for key, matrix in matrices.items():
        if matrix:
            is_mature = values["maturity"] > 0 if key == "stock_weights" else True
            matters = (caught.numbers != 0) & is_mature if key.endswith("weights") else None
            values[key] = filled(inputs, matrix, caught, matters)
    return values


def filled(
    inputs: Inputs, matrix: Matrix, caught: Caught, matters: pd.DataFrame | None
) -> pd.DataFrame:
    """A gap takes the line between the years around it. A weight of zero only holds a place."""
    values = on_grid(matrix, caught.numbers, caught.last_age)
    if matrix.key.endswith("weights"):
        values = values.where(values > 0)
        if caught.has_plus_group and matrix.values.columns[-1] > caught.numbers.columns[-1]:
            inputs.warnings.append(
                f"{matrix.key} run to older ages than the catch, whose plus group takes the weight "
                f"of age {caught.numbers.columns[-1]} alone. Give it its own mean weight."
            )
    gaps = values.isna() & (values.columns <= caught.last_age if matters is None else matters)
    if gaps.any(axis=None):
        inputs.warnings.append(
            f"{matrix.key} is missing in {cells_in_words(gaps)}, and is taken from the nearest "
            "years, or else the age before."
        )
    return values.interpolate(limit_direction="both").ffill(axis=1).fillna(0)


def _with_discards(
    inputs: Inputs, caught: Caught, numbers: pd.DataFrame, weights: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The whole catch and, where it is known, the part of it that is landed."""
    never = numbers < 0
    discarded = catches.numbers_discarded(inputs, numbers, caught.last_age)
    if discarded is None:
        found = {"catch_numbers": numbers}
        share, landed = inputs.matrix("landed_share"), inputs.matrix("landed_weights")
        if share and not inputs.settings.catch_at_age and share.values.min(axis=None) < 1:
            found["landed_share"] = filled(inputs, share, caught, never)
            found["landed_weights"] = filled(inputs, landed, caught, never) if landed else weights
        return found
    own, thrown_weights = inputs.matrix("discard_weights"), weights
    if own:
        ages = own.values.columns
        given = on_grid(own, numbers.loc[:, ages[0] : None if own.has_plus_group else ages[-1]], -1)
        given = given.where(given > 0).interpolate(limit_direction="both")
        thrown_weights = given.reindex_like(weights).fillna(weights)
    whole = numbers + discarded
    share = (numbers / whole).interpolate(limit_direction="both").fillna(1)
    return {
        "catch_numbers": whole,
        "catch_weights": share * weights + (1 - share) * thrown_weights,
        "landed_share": share,
        "landed_weights": weights,
    }


def _refuse_unlike_weights(values: dict[str, pd.DataFrame]) -> None:
    """The sum of products checks only the weights in the catch."""
    for key in values.keys() & {"stock_weights", "landed_weights"}:
        ratio = (values[key] / values["catch_weights"]).stack().median()
        if not 1 / UNIT_SLIP < ratio < UNIT_SLIP:
            cause = f"{key} are {ratio:,.3g} times the weights in the catch"
            raise SettingError(
                "stock_weights" if key == "stock_weights" else "data",
                cause,
                "Check the units of both",
            )


def _pooled(values: dict[str, pd.DataFrame], caught: Caught) -> dict[str, pd.DataFrame]:
    """In the plus group catches add up, weights are averaged by them, and the rest of the biology
    is that of its first age."""
    last, numbers = caught.last_age, values["catch_numbers"]
    older = numbers.loc[:, last:]
    pooled = {name: matrix.loc[:, :last].copy() for name, matrix in values.items()}
    pooled["catch_numbers"][last] = older.sum(axis=1, skipna=False)
    for name in values.keys() & {
        "catch_weights",
        "stock_weights",
        "landed_share",
        "landed_weights",
    }:
        counts = older * values["landed_share"].loc[:, last:] if name == "landed_weights" else older
        mean = (values[name].loc[:, last:] * counts).sum(axis=1) / counts.sum(axis=1)
        pooled[name][last] = mean.fillna(values[name][last])
    return pooled


def _tidy(quantity: str, matrix: pd.DataFrame, caught: Caught) -> pd.DataFrame:
    unit = {"numbers": "thousands", "weights": "kg"}.get(quantity.rpartition("_")[2], "")
    return cells_of(matrix, caught.has_plus_group).assign(quantity=quantity, unit=unit)
