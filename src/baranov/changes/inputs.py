"""What changed in a stock's raw files, records, settings and software, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from baranov.changes.records import (
    RecordChanges,
    columns_in_its_unit,
    differing_columns,
    record_changes,
)
from baranov.columns import COLUMNS
from baranov.errors import listing
from baranov.report.discretion import Discretion
from baranov.results import Results
from baranov.settings.overrides import in_words
from baranov.tables import Table, read_table

_WHERE = ["file", "sheet"]
_POSITIONS = ("latitude", "longitude")


def at_most(lines: list[str], most: int | None, count: int | None = None) -> list[str]:
    """`count` is how many there would be, if `lines` are only the first."""
    rest = (len(lines) if count is None else count) - len(lines[:most])
    return lines[:most] + [f"and {rest:,} more; --all lists them"] * (rest > 0)


def _flat(content: Any, path: str = "") -> dict[str, Any]:
    if not isinstance(content, dict) or (path and not content):
        return {path: content}
    parts = (_flat(item, f"{path}.{key}" if path else key) for key, item in content.items())
    return {key: item for part in parts for key, item in part.items()}


def _shown(content: Mapping[str, Any], key: str) -> str:
    value = content.get(key)
    return (
        "not set"
        if key not in content
        else f"{value:.12g}"
        if isinstance(value, float)
        else in_words(value)
    )


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    before, after = _flat(dict(old)), _flat(dict(new))
    keys = (
        key
        for key in after | before
        if (key in before, before.get(key)) != (key in after, after.get(key))
    )
    return [f"{key}: {_shown(before, key)} -> {_shown(after, key)}" for key in keys]


def setting_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """Of two manifests. A table, an index or a model that comes or goes is one line."""
    before, after, lines = dict(old["settings"]), dict(new["settings"]), []
    for section in ("data", "indices", "models", "sensitivities"):
        had, has = before.get(section, {}), after.get(section, {})
        lines += [f"{section}.{name}: added" for name in has if name not in had]
        lines += [f"{section}.{name}: removed" for name in had if name not in has]
        before[section] = {name: had[name] for name in had if name in has}
        after[section] = {name: has[name] for name in has if name in had}
    return lines + _differences({"seed": old["seed"]} | before, {"seed": new["seed"]} | after)


def software_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    is_same_code = old["code_digest"] == new["code_digest"]
    return _differences(old["versions"], new["versions"]) + ["the code of baranov differs"] * (
        not is_same_code
    )


def file_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    before, after = old["inputs"], new["inputs"]
    words = dict.fromkeys(after, "added") | dict.fromkeys(before, "removed")
    return [
        f"{file}: {'changed' if file in before and file in after else words[file]}"
        for file in sorted({*before, *after})
        if before.get(file) != after.get(file)
    ]


def data_tables(results: Results) -> dict[str, Table]:
    return {
        path.stem: read_table(path) for path in sorted(results.folder.glob("data/[!.]*.parquet"))
    }


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "empty"
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _place(row: pd.Series) -> str:
    sheet = f", sheet {row['sheet']}" if isinstance(row.get("sheet"), str) and row["sheet"] else ""
    return f"{row['file']}{sheet}, line {row['line']}"


def _lines(
    changes: RecordChanges, hidden: set[str], reasons: Mapping[str, str], most: int | None
) -> Iterator[str]:
    def cells(row: pd.Series, names: list[str]) -> str:
        shown = (name for name in names if name not in hidden and pd.notna(row.get(name)))
        return ", ".join(f"{name} {_cell(row[name])}" for name in shown)

    for (_, old), (_, new) in zip(
        changes.before[:most].iterrows(), changes.after[:most].iterrows(), strict=True
    ):
        names = differing_columns(old, new, changes.columns)
        moves = (
            f"{name} changed"
            if name in hidden
            else f"{name} {_cell(old.get(name))} -> {_cell(new.get(name))}"
            for name in names
        )
        which = cells(new, [key for key in changes.keys if key not in names])
        yield f"changed {_place(new)}{f' ({which})' * bool(which)}: {listing(moves, 30)}"
    for _, row in changes.removed[:most].iterrows():
        why = f"; now dropped: {reasons[_place(row)]}" if _place(row) in reasons else ""
        yield f"removed {_place(row)} of the old: {cells(row, changes.columns)}{why}"
    for _, row in changes.added[:most].iterrows():
        yield f"added {_place(row)}: {cells(row, changes.columns)}"


def _dropped(
    results: Results, name: str, discretion: Discretion, rows: pd.DataFrame
) -> dict[str, str]:
    """Place: why the audit says that it is dropped, for the lines of those rows."""
    if not results.has(file := f"data/{name}.audit.csv") or rows.empty:
        return {}
    audit = results.table(file).query("action == 'dropped'")
    audit = audit[audit["line"].isin(rows["line"])]
    return {_place(row): row["reason"] for _, row in discretion.table(audit).iterrows()}


def table_changes(
    name: str,
    old: Table,
    new: Table,
    results: tuple[Results, Results],
    discretion: Discretion,
    most: int | None,
) -> list[str]:
    if old.kind != new.kind:
        return [f"{name}: it was of the kind {old.kind}, and is {new.kind}"]
    changes = record_changes(old, new)
    for rows in (changes.after, changes.removed, changes.added):
        rows[_WHERE] = discretion.table(rows.reindex(columns=_WHERE).astype("str"))
    counts = {
        "changed": len(changes.after),
        "removed": len(changes.removed),
        "added": len(changes.added),
    }
    heading = [f"{count:,} {what}" for what, count in counts.items() if count]
    if old.unit != new.unit:
        heading.append(f"the unit is now {new.unit or 'not given'}")
    if not heading:
        return []
    is_private = discretion.columns and new.kind in ("daily_reports", "vessels")
    # A column of the user's own may hold a vessel's name or position too.
    own_columns = set(changes.columns).difference(COLUMNS[new.kind])
    hidden = {"vessel", *_POSITIONS, *own_columns} if is_private else set()
    before, now = (_dropped(own, name, discretion, changes.removed[:most]) for own in results)
    reasons = {place: why for place, why in now.items() if place not in before}
    lines = at_most(list(_lines(changes, hidden, reasons, most)), most, sum(counts.values()))
    unit = f" (in {new.unit})" if new.unit and columns_in_its_unit(new) else ""
    return [
        f"{name}{unit}: {', '.join(heading)}",
        *(f"  {line}" for line in lines),
    ]
