"""Triangles over all pairs of vertices."""

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.problems.maxcut.tightening import tuning
from sketchycgal_cli.problems.maxcut.tightening.cycles import Cycles, pair_numbers
from sketchycgal_cli.problems.maxcut.tightening.separators import Point, Support
from sketchycgal_cli.problems.maxcut.tightening.state import State


class Separator:
    def __init__(self, support: Support, state: State) -> None:
        self._has_all_pairs, self._state = support.places is not None, state

    def violated(self, point: Point, rng: np.random.Generator) -> Cycles:
        if point.factor is None or not self._has_all_pairs:
            return Cycles()
        self._state.work += len(point.factor) ** 3 / 10
        return violated_triangles(point.factor, tuning.TRIANGLES * len(point.factor))


def violated_triangles(factor: np.ndarray, most: int) -> Cycles:
    """Return the worst ones of V V^T, as cycles of `all_pairs`. Each pair names one at most."""
    size, matrix = len(factor), (factor @ factor.T).astype(np.float32)
    excess, thirds = kernels.cycles.triangles(matrix, threads_for(size**3 // 8))
    pairs = np.flatnonzero(excess > 2 * tuning.VIOLATION)
    pairs = pairs[np.argsort(-excess.flat[pairs], kind="stable")[:most]]
    tails = np.column_stack([*np.divmod(pairs, size), thirds.flat[pairs]])
    heads = np.roll(tails, -1, axis=1)
    entries = matrix[tails, heads]
    # Each step takes its shorter length, but for the one that changes at the least cost.
    odd = entries < 0
    odd[np.arange(len(odd)), np.abs(entries).argmin(axis=1)] ^= odd.sum(axis=1) % 2 == 0
    steps = 2 * pair_numbers(size, tails, heads) + odd
    return Cycles.found(3 * np.arange(len(pairs) + 1), steps.ravel())
