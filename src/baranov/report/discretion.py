"""Keeps vessels out of what is handed to others, since daily reports are confidential."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from baranov.columns import COLUMNS, ORIGIN
from baranov.labels import number_label
from baranov.report.language import catalogue, say
from baranov.report.titles import term_name
from baranov.tables import is_label

# Columns and keys of results that hold sentences, or the names of files and runs.
_FREE_TEXT = {
    *("warnings", "notes", "note", "detail", "remedy", "problem", "reason"),
    *("file", "sheet", "run", "against"),
}
# Those that hold the name of a series, which is a vessel's if an index is computed by vessel.
_SERIES = {"group", "source", "index", "groups", "objective_parts"}
_DECLARED = {*COLUMNS["daily_reports"], *COLUMNS["vessels"], *ORIGIN}
_HIDDEN = "(…)"


def _is_distinctive(name: str) -> bool:
    """A name such as `A` or `12` cannot be told from the rest of a sentence."""
    return len(name) >= (5 if name.isdecimal() else 3)


def _names_vessels(rows: pd.DataFrame, column: str) -> bool:
    """As a call sign or a trip's code does: most of its values belong to one vessel. A number
    must also be whole, and mostly the same for a vessel, or it is a measurement."""
    if column in _DECLARED or "vessel" not in rows:
        return column == "vessel"
    if not is_label(rows[column]):
        if (rows[column].dropna() % 1).any():
            return False
        if (rows.groupby("vessel", observed=True)[column].nunique() > 1).mean() > 0.5:
            return False
    return bool((rows.groupby(column, observed=True)["vessel"].nunique() == 1).mean() > 0.5)


def _labels(column: pd.Series) -> list[str]:
    if is_label(column):
        return list(column.cat.categories)
    return list(map(number_label, column.dropna().unique()))


@dataclass
class Discretion:
    """With no columns it hides nothing."""

    columns: set[str] = field(default_factory=set)
    # Name: what stands for it.
    stand_ins: dict[str, str] = field(default_factory=dict)
    # Words that mean something else too, such as an area that a vessel is named for.
    ambiguous: set[str] = field(default_factory=set)
    # Name: the settings of an index.
    indices: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, tables: Iterable[pd.DataFrame], indices: Mapping[str, Any]) -> "Discretion":
        """`tables` are the daily reports and the vessel registers."""
        names: dict[str, set[str]] = {"vessel": set()}
        others = {*indices, *re.findall(r"\w+", " ".join(catalogue("ru", "findings")))}
        for rows in tables:
            for column in rows.columns.difference([*ORIGIN, "operation", "report"]):
                if _names_vessels(rows, column):
                    names.setdefault(column, set()).update(_labels(rows[column]))
                elif is_label(rows[column]):
                    others.update(_labels(rows[column]))
        stand_ins: dict[str, str] = {}
        for column, own in reversed(names.items()):
            # In an order that tells nothing of the names.
            ordered = sorted(own, key=lambda name: hashlib.sha256(name.encode()).digest())
            what = term_name(column)
            stand_ins |= {
                name: say("{what} #{n}", what=what, n=n) for n, name in enumerate(ordered, 1)
            }
        return cls(set(names), stand_ins, {word.casefold() for word in others}, indices)

    def _is_private(self, term: str, index: str) -> bool:
        combined = self.indices.get(index, {}).get("combine", {})
        parts = [part.strip() for part in term.split(":")]
        return any(self.columns.intersection(combined.get(part, [part])) for part in parts)

    def private_terms(self, index: str, terms: Iterable[str]) -> list[str]:
        return [term for term in dict.fromkeys(terms) if self._is_private(term, index)]

    @cached_property
    def _has_series_of_vessels(self) -> bool:
        return any(self._is_private(own.get("by", ""), name) for name, own in self.indices.items())

    @cached_property
    def _searched(self) -> list[tuple[str, str]]:
        """The longest first, since one name may hold another."""
        names = (name for name in self.stand_ins if _is_distinctive(name))
        found = ((name.casefold(), name) for name in sorted(names, key=len, reverse=True))
        return [(folded, name) for folded, name in found if folded not in self.ambiguous]

    def _level(self, label: str) -> str:
        """Levels of combined factors and of interactions are joined by / and :."""
        parts = re.split(r"( [/:] )", label)
        return self.stand_ins.get(label) or "".join(self.stand_ins.get(own, own) for own in parts)

    def series(self, name: str) -> str:
        if not self._has_series_of_vessels:
            return name
        index, dot, group = name.partition(".")
        return index + dot + self._level(group) if index in self.indices else self._level(name)

    def text(self, text: str) -> str:
        if not self.columns:
            return text
        columns = "|".join(map(re.escape, sorted(self.columns)))
        for pattern in (
            rf"(The filter on (?:{columns}) lists ).*(, which no row has)",
            rf"(Separation in (?:{columns}): )(?!\d+ of its).*( had only zeros)",
            rf"^((?:{columns}|latitude|longitude) )(?:'.*'|[-\d.]+ .*|is set to .*)()$",
        ):
            text = re.sub(pattern, rf"\1{_HIDDEN}\2", text)
        folded = text.casefold()
        for name in (name for own, name in self._searched if own in folded):
            pattern = rf"(?<![^\W_]){re.escape(name)}(?![^\W_])"
            if name.isdecimal():
                pattern = rf"(?<!\d[.,])(?<!line ){pattern}(?![.,]\d)"
            text = re.sub(pattern, self.stand_ins[name], text, flags=re.IGNORECASE)
        return text

    def setting(self, text: str) -> str:
        """A change of one, such as `indices.cpue.keep.vessel: [A, B]`."""
        if not self.columns:
            return text
        columns = "|".join(map(re.escape, sorted(self.columns)))
        value = r"(\[[^\]]*\]|[^,;}]+)"
        return re.sub(
            rf"\b({columns}): ({value}( -> {value})?)", rf"\1: {_HIDDEN}", self.text(text)
        )

    def _value(self, key: str, text: str) -> str:
        if key == "vessel" and text:
            return self.stand_ins.get(text, _HIDDEN)
        if key in self.columns:
            return self.stand_ins.get(text, text)
        if key == "changes":
            return self.setting(text)
        if key in _SERIES:
            return self.series(text)
        return self.text(text) if key in _FREE_TEXT else text

    def table(self, rows: pd.DataFrame, index: str = "") -> pd.DataFrame:
        """`index` names the one whose workings the table holds, if any."""
        if not self.columns:
            return rows
        rows = rows.copy()
        for key in rows.columns.intersection([*_FREE_TEXT, *_SERIES, *self.columns, "changes"]):
            if len(texts := rows[key].dropna().unique()) and (
                key == "vessel" or isinstance(texts[0], str)
            ):
                rows[key] = rows[key].map({own: self._value(key, str(own)) for own in texts})
        if {"term", "level"} <= set(rows):
            is_private = rows["term"].isin(self.private_terms(index, rows["term"]))
            rows.loc[is_private, "level"] = rows["level"][is_private].map(self._level)
        return rows

    def applied(self, results: Any, key: str = "", index: str = "") -> Any:
        """To any nest of tables and JSON."""
        if not self.columns:
            return results
        if isinstance(results, pd.DataFrame):
            return self.table(results, index)
        if isinstance(results, list):
            return [self.applied(item, key, index) for item in results]
        if not isinstance(results, dict):
            return self._value(key, results) if isinstance(results, str) else results
        if key == "standard":
            private = self.private_terms(index, results)
            return {
                term: self._level(own) if term in private else own for term, own in results.items()
            }
        return {
            self._value(key, name) if key in _SERIES else name: self.applied(
                item, name, name if key == "indices" else index
            )
            for name, item in results.items()
        }
