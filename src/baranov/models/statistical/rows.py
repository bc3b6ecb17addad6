"""Observations as plain arrays, one row each, in shapes that a compiled program can share."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

Rows = TypeVar("Rows", bound=tuple[Any, ...])


class Compositions(NamedTuple):
    """One row a sample."""

    # Its sample size, after reweighting.
    weight: Any
    look: Any
    # Row × the model's class × the sample's.
    key: Any
    shares: Any
    has_class: Any


def stacked(kind: type[Rows], rows: list[tuple[Any, ...]]) -> Rows:
    """Cells of unlike shape are filled out with zeros."""

    def column(cells: tuple[Any, ...]) -> Any:
        shape = np.max([np.shape(cell) for cell in cells], axis=0)
        if all(np.shape(cell) == tuple(shape) for cell in cells):
            return np.array(cells)
        return np.array([np.pad(c, [(0, n) for n in shape - np.shape(c)]) for c in cells])

    return kind(*map(column, zip(*rows, strict=True)))


def lengthened(rows: Rows | None, multiple: int, *zeroed: str) -> Any:
    """The last row is repeated, and counts for nothing once those fields are zero."""
    if rows is None:
        return None
    extra, fields = -len(rows[0]) % multiple, rows._fields  # type: ignore[attr-defined]
    return type(rows)(
        *(
            np.concatenate([own, own[[-1] * extra] * (name not in zeroed)])
            for name, own in zip(fields, rows, strict=True)
        )
    )
