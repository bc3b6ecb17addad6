"""A design matrix held as the level codes of its factors.

Its products are sums by level, which take far less time and memory than any general matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.arrays import Floats, Ints


@dataclass(frozen=True)
class Slot:
    """Gives each row one entry: a one in its level's column, or a value in a single column."""

    # The column of each level; -1 for a level that has none.
    columns: Ints
    codes: Any = None
    values: Floats | None = None

    def picked(self, coefficients: Floats) -> Any:
        by_level = np.append(coefficients, 0.0)[self.columns]
        entries = by_level[0] if self.codes is None else by_level[self.codes]
        return entries if self.values is None else entries * self.values

    def weighted(self, weights: Floats) -> Floats:
        return weights if self.values is None else weights * self.values

    def sums(self, weights: Floats) -> Any:
        if self.codes is None:
            return np.array([weights.sum()])
        return np.bincount(self.codes, weights, len(self.columns))


@dataclass(frozen=True)
class Matrix:
    slots: Sequence[Slot]
    shape: tuple[int, int]

    def times(self, coefficients: Floats) -> Floats:
        total = np.zeros(self.shape[0])
        for slot in self.slots:
            total += slot.picked(coefficients)
        return total

    def transposed_times(self, weights: Floats) -> Floats:
        # Index -1 lands in a spare last place, which is cut off.
        total = np.zeros(self.shape[1] + 1)
        for slot in self.slots:
            total[slot.columns] = slot.sums(slot.weighted(weights))
        return total[:-1]

    def cross(self, weights: Floats, other: "Matrix | None" = None) -> Floats:
        """Its transpose × diag(weights) × `other`, or × itself."""
        right = other or self
        total = np.zeros((self.shape[1] + 1, right.shape[1] + 1))
        for position, first in enumerate(self.slots):
            for second in right.slots if other else right.slots[position:]:
                weighted = second.weighted(first.weighted(weights))
                if first is second:
                    total[first.columns, first.columns] = first.sums(weighted)
                    continue
                block = _sums_by_pair(first, second, weighted)
                total[np.ix_(first.columns, second.columns)] = block
                if not other:
                    total[np.ix_(second.columns, first.columns)] = block.T
        return total[:-1, :-1]

    def keeping(self, columns: Any) -> "Matrix":
        """`columns` says for each column whether it stays."""
        renumbered = np.append(np.where(columns, np.cumsum(columns) - 1, -1), -1)
        slots = [Slot(renumbered[slot.columns], slot.codes, slot.values) for slot in self.slots]
        shape = (self.shape[0], int(np.sum(columns)))
        return Matrix([slot for slot in slots if slot.columns.max() >= 0], shape)

    def dense(self) -> Floats:
        total, rows = np.zeros((self.shape[0], self.shape[1] + 1)), np.arange(self.shape[0])
        for slot in self.slots:
            columns = slot.columns[0 if slot.codes is None else slot.codes]
            total[rows, columns] = slot.weighted(np.ones(len(rows)))
        return total[:, :-1]


def _sums_by_pair(first: Slot, second: Slot, weights: Floats) -> Any:
    shape = (len(first.columns), len(second.columns))
    if first.codes is None or second.codes is None:
        return (second if first.codes is None else first).sums(weights).reshape(shape)
    return np.bincount(first.codes * shape[1] + second.codes, weights, shape[0] * shape[1]).reshape(
        shape
    )
