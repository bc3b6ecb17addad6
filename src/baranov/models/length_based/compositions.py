"""Length frequencies, on the classes that their table and the model have in common."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.arrays import Floats
from baranov.errors import SettingError
from baranov.models.length_based.frame import Frame
from baranov.models.statistical.compositions import Sampled, numbers_at_length, sample_sizes
from baranov.models.statistical.rows import Compositions, stacked
from baranov.models.statistical.series import refuse_or_leave_out
from baranov.settings.length_based import LengthBasedModel
from baranov.settings.length_observations import LengthFrequencies

_MOST_IN_THE_FIRST_CLASS = 0.05


def source_names(settings: LengthBasedModel) -> dict[str, str]:
    """Entry: its name. An entry that also gives an index is told from it."""
    taken = {entry.partition(".")[0] for entry in settings.indices} | {"catch", "discards"}
    return {entry: entry + "_shares" * (entry in taken) for entry in settings.compositions}


def _on_common_classes(
    frame: Frame, key: str, keys: LengthFrequencies, numbers: pd.DataFrame
) -> tuple[pd.DataFrame, Floats]:
    """The numbers, and the model's class by theirs. The end classes hold all smaller and larger."""
    lower, given = frame.classes.lower, numbers.columns.to_numpy(float)
    least = lower[frame.classes.place_of(f"{key}.smallest", keys.smallest or lower[0])]
    is_common = np.isclose(lower[:, None], given).any(axis=1) & (lower > max(least, given[0]))
    limits, pooled = (
        np.append(lower[lower <= max(least, given[0])][-1], lower[is_common]),
        numbers.sum(),
    )
    share_below = pooled[given < least - 1e-9].sum() / pooled.sum()
    if len(limits) < 2 or (share_below > 0.8 and not keys.smallest) or given[0] > lower[-1]:
        cause = f"its lengths, {given[0]:g} to {given[-1]:g}, do not meet the model's classes"
        raise SettingError(key, cause, "Give both in one unit, with limits in common")
    if given[0] < least and not np.isclose(given, least).any():
        cause = f"none of its classes begins at {least:g}"
        raise SettingError(key, cause, "Set smallest to a limit that it shares with the model")
    if share_below:
        frame.inputs.notes.append(
            f"{share_below:.1%} of {key} are below {least:g}, and are not fitted."
        )
    has_no_smaller = keys.of in ("legal", "kept") and limits[0] <= frame.settings.legal_size
    first_share = pooled.iloc[0] / pooled.sum()
    if limits[0] > least and first_share > _MOST_IN_THE_FIRST_CLASS and not has_no_smaller:
        frame.inputs.warnings.append(
            f"The first class of {key} has {first_share:.0%} of the crabs, and is taken to hold "
            "all smaller ones too. If those were not measured, set its `smallest`."
        )

    def to_class(lengths: Floats) -> Floats:
        places = np.maximum(np.searchsorted(limits, lengths + 1e-9) - 1, 0)
        return np.asarray(np.eye(len(limits))[places] * (lengths > least - 1e-9)[:, None])

    return pd.DataFrame(numbers.to_numpy() @ to_class(given), numbers.index, limits), to_class(
        lower
    )


def composition_rows(
    frame: Frame,
) -> tuple[Compositions | None, list[Sampled], dict[str, pd.DataFrame]]:
    """With each source's own numbers, in the years that are fitted."""
    rows: list[tuple[Any, ...]] = []
    settings, sources, measured = frame.settings, [], {}
    for position, (entry, name) in enumerate(source_names(settings).items()):
        key, keys = f"compositions.{entry}", settings.compositions[entry]
        if name in settings.leave_out:
            continue
        numbers = numbers_at_length(frame.inputs.tables[f"compositions.{position}"])
        numbers = numbers.loc[frame.fitted_years(key, keys, numbers.index[numbers.sum(axis=1) > 0])]
        if numbers.empty:
            refuse_or_leave_out(frame.inputs, key, f"{entry} has no sample within the model")
            continue
        measured[name] = numbers
        numbers, to_class = _on_common_classes(frame, key, keys, numbers)
        numbers = numbers[numbers.sum(axis=1) > 0]
        sizes = sample_sizes(key, keys, numbers) * settings.weights.get(name, 1.0)
        for year, own in numbers.iterrows():
            look = frame.look(year, keys.of or "males", keys.selectivity, keys.timing)
            rows.append(
                (sizes[year], look, to_class, own.to_numpy() / own.sum(), np.ones(len(own)))
            )
        about = numbers.columns.to_numpy(float), list(numbers.index)
        sources.append(
            Sampled(name, keys, "length", *about, slice(len(rows) - len(numbers), len(rows)))
        )
    return stacked(Compositions, rows) if rows else None, sources, measured
