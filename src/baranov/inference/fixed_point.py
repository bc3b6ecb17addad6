"""Solves many fixed-point iterations in one pass, each as if it were alone."""

from collections.abc import Callable

import numpy as np

from baranov.arrays import Bools, Floats, Ints

# Takes the problems still open; returns what maps their points to the change of one pass.
Iteration = Callable[[Ints], Callable[[Floats], Floats]]
_MEMORY, _LONGEST_MOVE = 8, 0.5


def fixed_points(
    iteration: Iteration, starts: Floats, tolerance: float, damping: float, most_passes: int = 300
) -> tuple[Floats, Bools]:
    """Anderson's acceleration: each move draws on the last few, as a secant method does."""
    found, converged = starts.copy(), np.zeros(len(starts), dtype=bool)
    rows, is_open = np.arange(len(starts)), np.ones(len(starts), dtype=bool)
    points, change_of = starts, iteration(rows)
    moves, differences = np.zeros((2, len(starts), _MEMORY, starts.shape[1]))
    move = last_change = np.zeros_like(starts)
    for count in range(most_passes):
        change = change_of(points)
        size = np.abs(change).max(axis=1)
        settled = is_open & (size < tolerance)
        found[rows[settled]], converged[rows[settled]] = points[settled], True
        is_open &= ~settled & np.isfinite(size)
        if not is_open.any():
            break
        change[~is_open] = 0
        if count:
            differences[:, count % _MEMORY] = change - last_change
            moves[:, count % _MEMORY] = move + damping * (change - last_change)
        if is_open.mean() < 0.8:
            rows, points, change = rows[is_open], points[is_open], change[is_open]
            moves, differences, is_open = moves[is_open], differences[is_open], is_open[is_open]
            change_of = iteration(rows)
        move = _accelerated(change, differences, moves, damping)
        points, last_change = points + move, change
    return found, converged


def _accelerated(change: Floats, differences: Floats, moves: Floats, damping: float) -> Floats:
    products = differences @ differences.transpose(0, 2, 1)
    diagonal = np.einsum("ijj->ij", products)
    diagonal += 1e-8 * diagonal + 1e-200
    shares = np.linalg.solve(products, differences @ change[..., None])
    move = damping * change - (shares.transpose(0, 2, 1) @ moves)[:, 0]
    return move / np.maximum(np.abs(move).max(axis=1, keepdims=True) / _LONGEST_MOVE, 1)
