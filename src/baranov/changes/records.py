"""Which records of a table were added, removed or changed, wherever they now lie in the files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.columns import COLUMNS, ORIGIN
from baranov.ingest.lowestoft.roles import TOTALS
from baranov.tables import Table
from baranov.units import multiplier

# What tells one record from another, as against what it measures.
_OF_A_REPORT = ["vessel", "date", "year", "species", "operation"]
_KEYS = {
    "daily_reports": _OF_A_REPORT,
    "vessels": ["vessel"],
    "hauls": ["haul", "year"],
    "strata": ["stratum"],
}
_MEASURES = ("number", "mass", "line")


@dataclass
class RecordChanges:
    """Each has the rows' file, sheet and line. `before` and `after` match row for row."""

    added: pd.DataFrame
    removed: pd.DataFrame
    before: pd.DataFrame
    after: pd.DataFrame
    # The columns that were compared, and those that name a record.
    columns: list[str]
    keys: list[str]


def _comparable(column: pd.Series) -> pd.Series:
    """Numbers are cut to 12 digits, which a change of unit leaves alone."""
    if not pd.api.types.is_numeric_dtype(column):
        return column
    fraction, exponent = np.frexp(column.to_numpy(float, na_value=np.nan))
    return pd.Series(np.ldexp(np.round(fraction * 2**40), exponent - 40) + 0.0, column.index)


def _identities(rows: pd.DataFrame, columns: list[str]) -> pd.Index:
    """Equal for equal rows. The second of two equal rows is told from the first."""
    digests = np.zeros(len(rows), np.uint64)
    for name in columns:
        if name in rows and (is_given := rows[name].notna().to_numpy()).any():
            own = pd.util.hash_pandas_object(_comparable(rows[name]), index=False).to_numpy()
            digests += np.where(is_given, own, np.uint64(0))
        digests *= np.uint64(0x100000001B3)
    turns = pd.Series(digests).groupby(digests, sort=False).cumcount().to_numpy(np.uint64)
    return pd.Index(digests + turns * np.uint64(0x9E3779B97F4A7C15))


def _matched(old: pd.DataFrame, new: pd.DataFrame, columns: list[str]) -> tuple[Any, Any]:
    """The places in each of the rows that agree in those columns."""
    places = _identities(old, columns).get_indexer(_identities(new, columns))
    return places[places >= 0], np.flatnonzero(places >= 0)


def columns_in_its_unit(table: Table) -> list[str]:
    declared = COLUMNS[table.kind] | {
        "value": "number" if table.kind == "growth_matrix" else "mass"
    }
    return [name for name in table.rows if declared.get(name) == "mass"]


def _in_unit_of(old: Table, new: Table) -> pd.DataFrame:
    factor: Any = multiplier(old.unit, new.unit) or 1.0
    if old.kind == "lowestoft":
        factor = np.where(old.rows["quantity"].isin(TOTALS), factor, 1.0)
    return old.rows.assign(**{name: old.rows[name] * factor for name in columns_in_its_unit(old)})


def differing_columns(before: pd.Series, after: pd.Series, columns: list[str]) -> list[str]:
    def is_same(old: Any, new: Any) -> bool:
        if pd.isna(old) or pd.isna(new):
            return bool(pd.isna(old) and pd.isna(new))
        is_number = isinstance(old, float) and isinstance(new, float)
        return bool(np.isclose(old, new, rtol=1e-13, atol=0) if is_number else old == new)

    return [name for name in columns if not is_same(before.get(name), after.get(name))]


def record_changes(old: Table, new: Table) -> RecordChanges:
    gone, come = _in_unit_of(old, new), new.rows
    columns = [name for name in dict.fromkeys([*come, *gone]) if name not in ORIGIN]
    declared = COLUMNS[new.kind]
    usual = [name for name in declared if declared[name] not in _MEASURES]
    keys = [name for name in _KEYS.get(new.kind, usual) if name in columns]
    before, after = [gone[:0]], [come[:0]]
    # First the rows that are the same, then those that name one record, and last those whose
    # name was corrected: they have the same figures on the same line.
    figures = [name for name in columns if declared.get(name) in _MEASURES]
    for by in filter(None, (columns, keys, [*ORIGIN, *figures])):
        of_old, of_new = _matched(gone, come, by)
        if by is not columns:
            before.append(gone.iloc[of_old])
            after.append(come.iloc[of_new])
        gone, come = gone.drop(gone.index[of_old]), come.drop(come.index[of_new])
    paired = pd.concat(after)
    order = np.argsort(paired.index)
    return RecordChanges(
        come, gone, pd.concat(before).iloc[order], paired.iloc[order], columns, keys
    )
