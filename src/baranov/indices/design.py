"""The design matrix of a CPUE model, and whether the data can tell the years apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from baranov.arrays import Bools, Floats
from baranov.errors import SettingError, listing
from baranov.indices.terms import Factor, Term


@dataclass(frozen=True)
class Design:
    """Of full rank. The first column is the intercept; all others vanish at the standard levels."""

    matrix: sparse.csc_matrix
    columns: pd.DataFrame
    term_names: list[str]
    years: list[int]
    # Year by coefficient: the rows that predict the index.
    at_standard: Floats

    def up_to(self, term_count: int) -> sparse.csc_matrix:
        kept = self.columns["term"].isin(["intercept", *self.term_names[:term_count]])
        return self.matrix[:, : int(kept.sum())]


def build_design(terms: Sequence[Term], used: Any) -> Design:
    """`terms` starts with year. As in R, a column that earlier ones already span is dropped."""
    year = terms[0]
    assert isinstance(year, Factor)
    blocks = [sparse.csc_matrix(np.ones((int(used.sum()), 1)))]
    names = [("intercept", "")]
    for term in terms:
        block, levels = term.columns(used)
        blocks.append(block)
        names += [(term.name, level) for level in levels]
    matrix, columns = sparse.hstack(blocks, "csc"), pd.DataFrame(names, columns=["term", "level"])
    years = list(year.values[used].remove_unused_categories().categories)
    at_standard = np.array(
        [[name in (("intercept", ""), ("year", level)) for name in names] for level in years], float
    )
    gram = (matrix.T @ matrix).toarray()
    independent = _independent_columns(gram)
    if not independent.all():
        _refuse_if_inestimable(gram, independent, at_standard, columns)
        matrix, columns = matrix[:, independent], columns[independent].reset_index(drop=True)
    return Design(
        matrix, columns, [t.name for t in terms], list(map(int, years)), at_standard[:, independent]
    )


def _independent_columns(gram: Floats) -> Bools:
    """Cholesky in column order, passing over each column that has nothing of its own."""
    size = len(gram)
    factor, independent = np.zeros((size, size)), np.zeros(size, dtype=bool)
    for n in range(size):
        rest = gram[n:, n] - factor[n:, :n] @ factor[n, :n]
        if rest[0] > 1e-9 * gram[n, n]:
            factor[n:, n], independent[n] = rest / np.sqrt(rest[0]), True
    return independent


def _refuse_if_inestimable(
    gram: Floats, independent: Bools, at_standard: Floats, columns: pd.DataFrame
) -> None:
    spanned = linalg.solve(
        gram[np.ix_(independent, independent)], gram[np.ix_(independent, ~independent)]
    )
    # Year by dropped column: how far the prediction would move with that coefficient.
    drift = at_standard[:, independent] @ spanned
    dropped = columns["term"][~independent].to_numpy()
    if (differs := np.ptp(drift, axis=0) > 1e-6).any():
        raise SettingError(
            "factors",
            f"year is confounded with {listing(set(dropped[differs]))}: some years share no level "
            "with the others, so a change in the stock cannot be told from a change in that factor",
            "Remove the factor, group its levels, or keep only years that overlap",
        )
    if (moves := np.abs(drift).max(axis=0) > 1e-6).any():
        raise SettingError(
            "standard",
            f"{listing(set(dropped[moves]))} is fixed by the other factors, and its standard level "
            "never occurs with theirs",
            "Remove that factor, or name standard levels that occur together",
        )
