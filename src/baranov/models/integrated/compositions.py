"""Shares by length or by age, as rows of the layout."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import SettingError, listing
from baranov.ingest.age_data.matrices import marks_plus_group, wide
from baranov.models.integrated.frame import Frame
from baranov.models.integrated.sightings import views_of
from baranov.models.statistical.compositions import Sampled, numbers_at_length, sample_sizes
from baranov.models.statistical.rows import Compositions, stacked
from baranov.models.statistical.series import refuse_or_leave_out
from baranov.settings.integrated import IntegratedModel
from baranov.tables import Table

_MOST_IN_AN_END_CLASS = 0.05


def source_names(settings: IntegratedModel) -> dict[str, str]:
    """Entry: its name. An entry that also gives an index is told from it."""
    taken = {entry.partition(".")[0] for entry in settings.tuning()} | {"catch", "tags"}
    return {
        entry: "catch_at_age" if entry == settings.data else entry + "_shares" * (entry in taken)
        for entry in settings.composed()
    }


def composition_rows(
    frame: Frame, settings: IntegratedModel
) -> tuple[Compositions | None, list[Sampled]]:
    rows: list[tuple[Any, ...]] = []
    sources, names = [], source_names(settings)
    for position, (entry, keys) in enumerate(settings.composed().items()):
        key, table = f"compositions.{entry}", frame.inputs.tables[f"compositions.{position}"]
        if names[entry] in settings.leave_out:
            continue
        if bool(keys.selectivity) != bool(keys.timing):
            cause = "a survey has both a selectivity and a timing"
            raise SettingError(key, cause, "Give both, or neither for a fleet's catch")
        if "year" not in table.rows:
            raise SettingError(key, "the table has no years", "Add a column `year`")
        by_length = table.kind == "by_length"
        numbers, is_open = (_at_length if by_length else _at_age)(frame, key, table)
        numbers = numbers[numbers.sum(axis=1) > 0]
        classes = numbers.columns.to_numpy(float)
        views = views_of(frame, key, keys, numbers.index, keys.timing)
        if not views or len(classes) < 2:
            cause = f"{entry} has {'one class' if views else 'no sample within the model'}"
            refuse_or_leave_out(frame.inputs, key, cause, settings.compositions is not None)
            continue
        sizes = sample_sizes(key, keys, numbers.loc[list(views)])
        for year, view in views.items():
            if by_length:
                exact = frame.ages + (view.start + view.end) / 2
                to_class = frame.biology.needed_growth(key).key(exact, classes)
            else:
                ages = np.minimum(frame.ages, classes[-1]) if is_open else frame.ages
                to_class = 1.0 * (ages[:, None] == classes)
            own = numbers.loc[year]
            shares, has_class = (own / own.sum()).fillna(0).to_numpy(), 1.0 * own.notna().to_numpy()
            size = sizes[year] * settings.weights.get(names[entry], 1.0)
            rows.append((size, view.look, to_class, shares, has_class))
        own_rows = slice(len(rows) - len(views), len(rows))
        about = "length" if by_length else "age", classes, list(views), own_rows
        sources.append(Sampled(names[entry], keys, *about))
    return stacked(Compositions, rows) if rows else None, sources


def _at_length(frame: Frame, key: str, table: Table) -> tuple[pd.DataFrame, bool]:
    numbers = numbers_at_length(table)
    if len(numbers.columns) > 1 and numbers.any(axis=None):
        for year, own in numbers[numbers.sum(axis=1) > 0].iterrows():
            frame.biology.refuse_other_lengths(key, own.index.to_numpy() @ own / own.sum(), year)
        _warn_of_full_end_classes(frame, key, numbers, table)
    return numbers, False


def _warn_of_full_end_classes(frame: Frame, key: str, numbers: pd.DataFrame, table: Table) -> None:
    shares = numbers.div(numbers.sum(axis=1), axis=0).mean()
    is_marked = "plus_group" in table.rows and table.rows["plus_group"].any()
    ends = [("first", "smaller", shares.iloc[0]), ("last", "larger", shares.iloc[-1])]
    for end, others, share in ends[: 1 if is_marked else 2]:
        if share > _MOST_IN_AN_END_CLASS:
            frame.inputs.warnings.append(
                f"The {end} class of {key} has {share:.0%} of the fish, and is taken to hold all "
                f"{others} ones too. If those were not recorded, the selectivity will be wrong."
            )


def _at_age(frame: Frame, key: str, table: Table) -> tuple[pd.DataFrame, bool]:
    """On the model's ages. A cell that is unknown is left out of its year's shares."""
    rows, (first, last) = table.rows, frame.ages[[0, -1]].astype(int)
    if table.kind == "lowestoft":
        rows = frame.inputs.of_data("catch_numbers", table)
        rows = rows if len(rows) else frame.inputs.of_data("landed_numbers", table)
        if rows.empty:
            return pd.DataFrame(), False
    numbers = wide(rows, key)
    is_tally = table.kind == "by_age" and ((rows["value"] % 1 == 0) & (rows["value"] > 0)).all()
    if gaps := int(numbers.dropna(how="all").isna().sum(axis=None)):
        reading = "no fish, since it is a tally that lists no zeros" if is_tally else "unknown"
        frame.inputs.notes.append(f"{key} lacks {gaps} cells, which count as {reading}.")
        numbers = numbers.fillna(0) if is_tally else numbers
    is_open = table.kind == "lowestoft" or marks_plus_group(rows, key)
    if numbers.columns[-1] >= last:
        pooled = numbers.loc[:, last:].sum(axis=1, min_count=1)
        numbers, is_open = numbers.loc[:, :last].copy(), True
        numbers[last] = pooled
    if younger := [age for age in numbers if age < first]:
        frame.inputs.notes.append(f"{key} is not fitted at age {listing(younger)}.")
    return numbers.loc[:, first:], is_open
