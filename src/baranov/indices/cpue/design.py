"""The design of a CPUE model, and whether the data determine the index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import linalg

from baranov.arrays import Bools, Floats, Ints
from baranov.errors import SettingError, listing
from baranov.indices.cpue.matrix import Matrix, Slot
from baranov.indices.cpue.terms import Factor, Term

MOST_COEFFICIENTS = 8000


@dataclass(frozen=True)
class Design:
    """Of full rank. The first column is the intercept; all others vanish at the standard levels."""

    matrix: Matrix
    # term, level, and the scale that a covariate was divided by
    columns: pd.DataFrame
    terms: Sequence[Term]
    # Cell by coefficient: the rows that predict the index.
    at_grid: Floats

    def up_to(self, term_count: int) -> Self:
        terms = self.terms[:term_count]
        kept = self.columns["term"].isin(["intercept", *(term.name for term in terms)]).to_numpy()
        return replace(
            self,
            matrix=self.matrix.keeping(kept),
            columns=self.columns[kept],
            terms=terms,
            at_grid=self.at_grid[:, kept],
        )


def subset(values: Any, used: Bools) -> Any:
    """Without a copy when every row is used."""
    return values if used.all() else values[used]


def build_design(
    terms: Sequence[Term], used: Bools, grid: Mapping[str, Ints], needed: Bools
) -> Design:
    """As in R, a column that earlier ones span is dropped. `needed` marks the cells to predict."""
    names = [("intercept", "", 1.0)]
    slots, grid_slots = [Slot(np.array([0]))], [Slot(np.array([0]))]
    for term in terms:
        if isinstance(term, Factor):
            codes, grid_codes = subset(term.codes, used), term.codes_at(grid)
            seen = np.bincount(codes, minlength=len(term.levels)) > 0
            _refuse_if_unseen(term, np.unique(grid_codes[needed & ~seen[grid_codes]]))
            own = term.has_column() & seen
            columns = np.where(own, len(names) + np.cumsum(own) - 1, -1)
            slots.append(Slot(columns, codes))
            grid_slots.append(Slot(columns, grid_codes))
            names += [(term.name, term.levels[code], 1.0) for code in np.flatnonzero(own)]
        else:
            for number, (values, scale) in enumerate(
                zip(term.columns, term.scales, strict=True), 1
            ):
                slots.append(Slot(np.array([len(names)]), values=subset(values, used)))
                names.append((term.name, str(number) if len(term.scales) > 1 else "", scale))
    if len(names) > MOST_COEFFICIENTS:
        cause = f"the model has more than {MOST_COEFFICIENTS:,} coefficients"
        raise SettingError("factors", cause, "Group levels, or drop an interaction")
    matrix = Matrix(slots, (int(used.sum()), len(names)))
    at_grid = Matrix(grid_slots, (len(needed), len(names))).dense()
    table = pd.DataFrame(names, columns=["term", "level", "scale"])
    gram = matrix.cross(np.ones(matrix.shape[0]))
    own = _independent_columns(gram)
    if not own.all():
        _refuse_if_inestimable(gram, own, at_grid[needed], table["term"])
    return Design(matrix.keeping(own), table[own].reset_index(drop=True), terms, at_grid[:, own])


def random_matrix(factors: Sequence[Factor], used: Bools) -> tuple[Matrix, list[tuple[str, str]]]:
    """A column for every level that occurs, and its term and level."""
    slots, names = [], list[tuple[str, str]]()
    for factor in factors:
        codes, present = pd.factorize(subset(factor.codes, used), sort=True)
        if len(present) < 2 or len(names) + len(present) > MOST_COEFFICIENTS:
            cause = f"{factor.name} has {len(present):,} levels, not 2 to {MOST_COEFFICIENTS:,}"
            raise SettingError("random", cause, "Remove it, or group its levels")
        slots.append(Slot(len(names) + np.arange(len(present)), codes))
        names += [(factor.name, factor.levels[code]) for code in present]
    return Matrix(slots, (int(used.sum()), len(names))), names


def _refuse_if_unseen(factor: Factor, codes: Ints) -> None:
    if not len(codes):
        return
    levels = listing(factor.levels[code] for code in codes)
    if "year" in [part.name for part in factor.parts]:
        remedy = f"Group its levels, or fit it as random: [{factor.name}]"
        raise SettingError("factors", f"{factor.name} has no usable report in {levels}", remedy)
    cause = f"the standard {factor.name}, {levels}, has no usable report"
    raise SettingError("standard", cause, "Name another level")


def _independent_columns(gram: Floats) -> Bools:
    """Cholesky in column order, passing over each column that has nothing of its own."""
    size = len(gram)
    factor, independent = np.zeros((size, size)), np.zeros(size, dtype=bool)
    for n in range(size):
        rest = gram[n:, n] - factor[n:, :n] @ factor[n, :n]
        if rest[0] > 1e-9 * gram[n, n]:
            factor[n:, n], independent[n] = rest / np.sqrt(rest[0]), True
    return independent


def _refuse_if_inestimable(gram: Floats, own: Bools, at_grid: Floats, terms: pd.Series) -> None:
    spanned = linalg.solve(gram[np.ix_(own, own)], gram[np.ix_(own, ~own)])
    # Cell by dropped column: how far the prediction would move with that coefficient.
    drift = at_grid[:, own] @ spanned - at_grid[:, ~own]
    dropped = terms[~own].to_numpy()
    if len(drift) and (differs := np.ptp(drift, axis=0) > 1e-6).any():
        raise SettingError(
            "factors",
            f"year is confounded with {listing(dict.fromkeys(dropped[differs]))}: some years share "
            "no level with the others, so a change in the stock cannot be told from a change in "
            "that factor",
            "Remove the factor, group its levels, or make separate indices with `periods`",
        )
    if (moves := (np.abs(drift) > 1e-6).any(axis=0)).any():
        raise SettingError(
            "standard",
            f"{listing(dict.fromkeys(dropped[moves]))} is fixed by the other factors, and its "
            "standard level never occurs with theirs",
            "Remove that factor, or name standard levels that occur together",
        )
