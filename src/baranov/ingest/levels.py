"""Makes one level of labels that differ only in padding, case or look-alike letters."""

import numpy as np
import pandas as pd

from baranov.columns import COLUMNS, ORIGIN
from baranov.errors import SettingError
from baranov.ingest.limits import MOST_LEVELS
from baranov.ingest.records import Records
from baranov.labels import label_key, natural_order, trimmed
from baranov.tables import is_label


def unify_levels(records: Records, kind: str) -> None:
    for name in records.rows.columns:
        if (
            is_label(records.rows[name])
            and name not in ORIGIN
            and COLUMNS[kind].get(name) != "code"
        ):
            _unify(records, name)


def _unify(records: Records, name: str) -> None:
    """The level takes its commonest spelling; rows spelt otherwise go to the audit."""
    column = records.rows[name].cat
    spellings, codes = list(column.categories), column.codes.to_numpy()
    if len(spellings) > MOST_LEVELS:
        cause = f"{name} has more than {MOST_LEVELS:,} different labels"
        raise SettingError("columns", cause, "Check that the right column is named")
    counts = np.bincount(codes[records.kept & (codes >= 0)], minlength=len(spellings))
    commonest: dict[str, str] = {}
    for code in sorted(np.flatnonzero(counts), key=lambda n: (-counts[n], spellings[n])):
        commonest.setdefault(label_key(spellings[code]), spellings[code])
    usual = [commonest.get(label_key(text), text) for text in spellings]
    levels = sorted(map(trimmed, commonest.values()), key=natural_order)
    records.note_change(
        np.isin(codes, [code for code, text in enumerate(spellings) if text != usual[code]]),
        lambda row: f"{name} '{spellings[codes[row]]}' is read as '{trimmed(usual[codes[row]])}'",
    )
    position = {level: n for n, level in enumerate(levels)}
    recoded = np.array([*(position.get(trimmed(text), -1) for text in usual), -1], dtype=np.int32)
    records.rows[name] = pd.Categorical.from_codes(recoded[codes], pd.Index(levels, dtype="str"))
