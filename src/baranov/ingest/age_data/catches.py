"""Numbers caught at age, with discards, and their weight against the total catch."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.age_data.matrices import ANY_YEAR, Inputs, Matrix, cells_in_words
from baranov.ingest.removals import removals
from baranov.units import conversion

_LEAST_YEARS, _LEAST_TRUE_AGES = 5, 3
_SOP_TOLERANCE = 0.05
# Two weights of the same fish that differ by this factor are in different units.
UNIT_SLIP = 5.0


@dataclass(frozen=True)
class Caught:
    # The model's years, and the data's ages from the model's first.
    numbers: pd.DataFrame
    last_age: int
    has_plus_group: bool


def numbers_caught(inputs: Inputs) -> Caught:
    settings, matrix = inputs.settings, inputs.needed("catch_at_age")
    numbers = _within_years(inputs, matrix)
    youngest, oldest = numbers.columns[[0, -1]]
    if settings.first_age is not None:
        if settings.first_age < youngest:
            raise SettingError("first_age", f"the catch starts at age {youngest}", "Raise it")
        numbers = numbers.loc[:, settings.first_age :]
    plus_group = settings.plus_group
    if isinstance(plus_group, int) and plus_group > oldest:
        raise SettingError("plus_group", f"the catch ends at age {oldest}", "Lower it")
    if plus_group is None and not matrix.has_plus_group:
        inputs.warnings.append(
            f"Age {oldest} is not marked as a plus group, so no fish is taken to grow older. "
            f"Settle it with plus_group: {oldest} or plus_group: none."
        )
    has_plus_group = matrix.has_plus_group if plus_group is None else plus_group != "none"
    last_age = plus_group if isinstance(plus_group, int) else int(oldest)
    if (count := int(np.sum(numbers.columns <= last_age - has_plus_group))) < _LEAST_TRUE_AGES:
        cause = f"{count} ages lie below the plus group, and {_LEAST_TRUE_AGES} are the least"
        raise SettingError("plus_group", cause, "Raise it, or lower first_age")
    if absent := [age for age in numbers if numbers[age].isna().all()]:
        cause = f"there are no numbers at age {listing(absent)} in any year"
        raise SettingError("catch_at_age", cause, "Add them, as 0 where none were caught")
    return Caught(numbers, last_age, has_plus_group)


def _within_years(inputs: Inputs, matrix: Matrix) -> pd.DataFrame:
    numbers, span = matrix.values, inputs.settings.years
    if numbers.index[0] == ANY_YEAR:
        raise SettingError(matrix.key, "the table has no years", "Add a column `year`")
    if span and (span[0] < numbers.index[0] or span[1] > numbers.index[-1]):
        cause = f"the catch at age covers {numbers.index[0]}-{numbers.index[-1]}"
        raise SettingError("years", cause, "Give years within those")
    if span and span[1] < numbers.index[-1]:
        inputs.warnings.append(
            f"The setting `years` ends the model in {span[1]}, though the catch at age runs to "
            f"{numbers.index[-1]}."
        )
    numbers = numbers.loc[span[0] : span[1]] if span else numbers
    for year, row in numbers.iloc[[0, -1]].iterrows():
        if not row.max() > 0:
            cause = f"{year} has no catch at age, so the model cannot start or end in it"
            raise SettingError("years", cause, "Give a first and a last year that have one")
    if len(numbers) < _LEAST_YEARS:
        cause = f"there are {len(numbers)} years, and {_LEAST_YEARS} are the least"
        raise SettingError("years" if span else matrix.key, cause, "Give a longer span")
    return numbers


def numbers_discarded(inputs: Inputs, like: pd.DataFrame, last_age: int) -> pd.DataFrame | None:
    """There are none outside the table's years and ages. A gap within them stays a gap."""
    settings, shares = inputs.settings, inputs.of_data("landed_share")
    tells_landings = len(inputs.of_data("landed_numbers")) or (
        len(shares) and shares["value"].min() < 1
    )
    has_discards = tells_landings and not settings.catch_at_age and not inputs.counts_landings
    if not settings.discards:
        totals = inputs.of_data("total_discards")
        if len(inputs.of_data("discard_numbers")) and not has_discards:
            inputs.warnings.append(
                "The files hold discards at age, which are not added to the catch. If the catch "
                f"lacks them, set discards: {settings.data}."
            )
        elif len(totals) and totals["value"].max() > 0 and not has_discards:
            inputs.warnings.append(
                "The files hold total discards but none at age, so none are added to the "
                "catch. If the catch at age lacks them, name a table under `discards`."
            )
        return None
    if has_discards:
        cause = "the files tell the landings from the catch, so the catch has the discards already"
        raise SettingError("discards", cause, "Remove this key")
    matrix = inputs.needed("discards")
    values = matrix.values
    if matrix.has_plus_group and values.columns[-1] < last_age and values.iloc[:, -1].max() > 0:
        cause = f"they are pooled from age {values.columns[-1]}, and the model from {last_age}"
        raise SettingError("discards", cause, "Give them by age, or remove the + if none are older")
    if values.index[0] == ANY_YEAR:
        raise SettingError("discards", "the table has no years", "Add a column `year`")
    if absent := like.index.difference(values.index).tolist():
        inputs.warnings.append(
            f"There are no discards for {listing(absent, 6)}, so none are counted."
        )
    if outside := [age for age in values.columns.difference(like.columns) if values[age].max() > 0]:
        inputs.warnings.append(f"Discards at age {listing(outside)} lie outside the model's ages.")
    return values.reindex(index=like.index, columns=like.columns, fill_value=0.0)


def total_catch(inputs: Inputs) -> pd.Series:
    """By year, in the stock's unit: what the table of catch at age should weigh."""
    settings = inputs.settings
    if not settings.catch:
        rows = inputs.of_data(inputs.role_of("total_catch"))
        if rows.empty and inputs.has_only_total_landings:
            inputs.warnings.append(
                "The files hold discards, so their total landings are not taken for the total "
                "catch, and the sum of products is not checked. Name a total catch under `catch`."
            )
        return rows.groupby("year")["value"].sum() if len(rows) else pd.Series(dtype=float)
    rows, warnings = removals(
        {entry: inputs.tables[f"catch.{n}"] for n, entry in enumerate(settings.catch)}
    )
    inputs.warnings += warnings
    return (
        rows[(rows["type"] != "discards") | (not settings.discards)].groupby("year")["catch"].sum()
    )


def weight_of(numbers: pd.DataFrame, weights_kg: pd.DataFrame, unit: str) -> pd.Series:
    """A thousand fish of 1 kg weigh 1 t."""
    return (numbers * weights_kg).sum(axis=1, min_count=1) * conversion("t", unit)


def sum_of_products(inputs: Inputs, products: pd.Series, totals: pd.Series) -> pd.DataFrame:
    table = pd.DataFrame({"products": products, "total": totals.reindex(products.index)})
    table["ratio"] = table["products"] / table["total"].where(table["total"] > 0)
    ratios = table["ratio"].dropna()
    if len(ratios) and not 1 / UNIT_SLIP < ratios.median() < UNIT_SLIP:
        raise SettingError(
            "catch" if inputs.settings.catch else "data",
            f"numbers times weights come to {ratios.median():,.3g} times the total catch",
            "Check the units of the numbers, the weights and the total",
        )
    if len(off := ratios[(ratios - 1).abs() > _SOP_TOLERANCE]):
        years = listing((f"{year} ({ratio - 1:+.0%})" for year, ratio in off[::-1].items()), 6)
        outcome = "are scaled to it" if inputs.settings.sop_correction else "are used as they are"
        inputs.warnings.append(
            f"Numbers times weights differ from the total catch by over {_SOP_TOLERANCE:.0%} in "
            f"{years}. The numbers {outcome}."
        )
    if len(later := totals.index[totals.index > products.index[-1]]) and not inputs.settings.years:
        inputs.warnings.append(
            f"The total catch of {listing(later)} has no ages and is not in the model. "
            "Give it as advice.interim_catch."
        )
    return table.rename_axis("year")


def _lack_of_total(inputs: Inputs, cause: str, remedy: str) -> tuple[str, str]:
    """Add why the total landings do not serve, where the files have them."""
    is_unused = inputs.role_of("total_catch") == "total_catch" and inputs.has_only_total_landings
    if inputs.settings.catch or not is_unused:
        return cause, remedy
    name = Path(inputs.of_data("total_landings")["file"].iloc[0]).name
    return (
        f"{cause}; {name} holds the landings, and the files show discards too",
        f"{remedy}. If {name} is the weight of the catch at age, give its table "
        f"roles: {{{name}: total_catch}}",
    )


def sop_factors(inputs: Inputs, table: pd.DataFrame, numbers: pd.DataFrame) -> pd.Series:
    """A year with a gap at some age is left alone: its known ages do not make up the total."""
    is_whole = numbers.notna().all(axis=1) & (table["products"] > 0)
    if lacking := table.index[is_whole & table["ratio"].isna()].tolist():
        cause = f"there is no total catch for {listing(lacking, 6)}"
        raise SettingError(
            "sop_correction",
            *_lack_of_total(inputs, cause, "Name a table that has it under `catch`"),
        )
    return (1 / table["ratio"]).where(is_whole, 1.0)


def model_totals(
    inputs: Inputs, numbers: pd.DataFrame, weighed: pd.Series, totals: pd.Series
) -> pd.Series:
    """The catch in weight as the model counts it. A year without ages takes its total catch,
    raised as the years around it are."""
    unsampled = numbers.isna().all(axis=1)
    totals = totals.reindex(numbers.index)
    if lacking := numbers.index[unsampled & totals.isna()].tolist():
        raise SettingError(
            "catch",
            *_lack_of_total(
                inputs,
                f"{listing(lacking, 6)} has neither a catch at age nor a total catch",
                "Name a table of total catch here, or start the model later with `years`",
            ),
        )
    idle = numbers.index[(numbers == 0).all(axis=1)]
    if caught := [year for year in idle if totals[year] > 0]:
        cause = f"every age is zero in {listing(caught, 6)}, but the total catch is not zero"
        raise SettingError("catch_at_age", cause, "Write NA or -1 in a year without age samples")
    if unconfirmed := [year for year in idle if np.isnan(totals[year])]:
        inputs.warnings.append(
            f"Every age has a catch of zero in {listing(unconfirmed, 6)}, which counts as no "
            "fishing. For a year without age samples, write NA or -1."
        )
    if numbers.isna().any(axis=None):
        inputs.warnings.append(
            f"The catch at age is missing in {cells_in_words(numbers.isna())}. The model fills it "
            f"in from its selectivity{' and the total catch' if unsampled.any() else ''}."
        )
    raising = (weighed / totals.where(totals > 0)).where(numbers.notna().all(axis=1))
    return weighed.where(~unsampled, totals * raising.interpolate(limit_direction="both").fillna(1))
