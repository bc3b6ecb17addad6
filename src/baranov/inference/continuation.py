"""Starts for a problem that is solved at every node of a grid."""

from collections.abc import Iterator

import numpy as np

from baranov.arrays import Floats, Ints

_STRIDES, _NODES_OF_A_CUBIC = (8, 4, 2, 1), 4


def coarse_to_fine(count: int) -> Iterator[tuple[Ints, Ints]]:
    """The nodes that are known and those to solve next. The first are enough for a cubic."""
    known = np.arange(0)
    for stride in _STRIDES:
        nodes = np.union1d(np.arange(0, count, stride), [count - 1])
        if len(nodes) >= _NODES_OF_A_CUBIC or stride == 1:
            yield known, np.setdiff1d(nodes, known)
            known = nodes


def interpolated(at: Floats, nodes: Floats, points: Floats) -> Floats:
    """By the cubic through the nearest nodes. `points` is problem by node by coordinate.

    Unlike a spline, it lets a node with no solution (NaN) spoil only its neighbourhood.
    """
    first = np.searchsorted(nodes, at) - _NODES_OF_A_CUBIC // 2
    near = first.clip(0, len(nodes) - _NODES_OF_A_CUBIC) + np.arange(_NODES_OF_A_CUBIC)[:, None]
    found = np.zeros((len(points), len(at), points.shape[2]))
    for place, own in enumerate(near):
        others = nodes[np.delete(near, place, axis=0)]
        found += np.prod((at - others) / (nodes[own] - others), axis=0)[:, None] * points[:, own]
    return found
