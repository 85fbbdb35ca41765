"""The dense engine's iterate, in single precision: a factor, inequalities and their multipliers.

`kernels/twins/hypermetric.py` says how they are stored and what a step does.
"""

import math

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import thread_count
from sketchycgal_cli.problems.maxcut.branching import tuning
from sketchycgal_cli.problems.maxcut.branching.nodes import Task

# A call of the kernel does about so many products at most, so that a stop is heard.
_WORK_BETWEEN_POLLS = 4e9


class Iterate:
    """It minimizes <W, V V^T>, and has W over a `unit`. A child starts where its parent ended."""

    def __init__(self, matrix: np.ndarray, places: np.ndarray, task: Task) -> None:
        size, parent = len(matrix), task.parent
        self._size, self._rng, self._control = size, task.rng, task.control
        # Rows fill whole vectors. Those of 256 bytes would crowd into a few sets of the cache.
        width = -(-size // 8) * 8
        width += 8 * (width % 64 == 0)
        self._weights = weights = np.zeros((width, width), np.float32)
        weights[:size, :size] = matrix
        lengths = np.sort(np.sqrt(np.einsum("ij,ij->i", weights, weights)))
        typical = lengths[-1 - np.count_nonzero(lengths) // 2]
        self.unit = float(max(typical, 1e-4 * lengths[-1]))
        weights *= 1 / self.unit

        first_rank = 4 * math.ceil(min(tuning.RANK_FACTOR * math.sqrt(size), size) / 4)
        self._factors = np.zeros((2, len(parent.point) or first_rank, width), np.float32)
        self._vectors = np.zeros((4, width), np.float32)
        self._vectors[2, :size] = 1 + self._rng.random(size, np.float32)
        self._gram = np.zeros((width, width), np.float32)
        self._vectors[3], self._relief = tuning.FIRST_PACE, 1.0
        self._members, self._columns = kernels.hypermetric.pooled(
            parent.lengths, parent.codes, parent.multipliers / np.float32(self.unit), places
        )
        if len(parent.point):
            self._inherit(task, places)
            self.turn(may_shrink=True)
            self._steps(0, 0.0)
        else:
            self._shake(self._factor)

    @property
    def _factor(self) -> np.ndarray:
        return self._factors[0, :, : self._size]

    def _inherit(self, task: Task, places: np.ndarray) -> None:
        kept, gone, apart = task.path[-1]
        into, out = places[kept] >> 1, gone - sum(each[1] < gone for each in task.path)
        point, dual, factor = task.parent.point, task.parent.dual / self.unit, self._factor
        factor[:, :out], factor[:, out:] = point[:, :out], point[:, out + 1 :]
        factor[:, into] += (1 - 2 * apart) * point[:, out]
        # The dual is an ancestor's, and has a value for each vertex that has gone since.
        shares, earlier = np.ones(len(places)), len(places) - len(dual)
        for number, (_, vertex, _) in enumerate(task.path):
            shares[vertex] = tuning.MERGED_DUAL * (number >= earlier)
        left = np.flatnonzero(shares)
        self._vectors[:2, : self._size] = np.bincount(places[left] >> 1, dual * shares[left])

    def turn(self, *, may_shrink: bool, lagging: bool = False) -> None:
        """Turn the factor to its principal axes, which the steps scale apart, and fit its rank."""
        factor, (low, high) = self._factor, tuning.SATURATED
        spreads, axes = np.linalg.eigh(factor @ factor.T)
        rank = old = len(spreads)
        if spreads[0] > low and rank < self._size:
            rank += 4 * (1 + lagging + int(spreads[0] > high)) * (1 + rank // 100)
        elif may_shrink and not lagging and rank > 8 and spreads[6] < low / 2:
            rank -= 4
        turning = np.zeros((rank, old), np.float32)
        turning[:old] = axes.T[::-1][:rank]
        self._factors = turning @ self._factors
        self._shake(self._factor[-max(tuning.NOISY_COLUMNS, rank - old) :])

    def _shake(self, columns: np.ndarray) -> None:
        noise = self._rng.standard_normal(columns.shape, np.float32)
        columns += tuning.NOISE / math.sqrt(self._size) * noise
        factor = self._factor
        factor /= np.sqrt(np.einsum("ij,ij->j", factor, factor))

    def relieve(self) -> None:
        self._relief = max(self._relief * tuning.RELIEF, tuning.MOST_RELIEF)

    def freeze(self) -> None:
        """Hold the multipliers at their means, so that further steps only mend the dual."""
        self._columns[0], self._factors[1], self._relief = self._columns[1], 0, 0.0

    def separate(self, *, grow: bool) -> None:
        size, count = self._size, len(self._members)
        tries = tuning.seeds(size) if grow and count else 0
        seeds = self._rng.random(tries) * count
        self._members, self._columns = kernels.hypermetric.renewed(
            self._gram,
            size,
            self._members,
            self._columns,
            int(tuning.TRIANGLES * size),
            seeds.astype(np.int64),
            tuning.LONGEST,
            tuning.VIOLATION,
            tuning.LEAST_MULTIPLIER,
            tuning.KEPT,
        )

    def ascend(self, barrier: float) -> float:
        """Take a round of steps. Return an estimate of the bound on -<W, V V^T>."""
        calls = math.ceil(tuning.STEPS * self._factor.size * self._size / _WORK_BETWEEN_POLLS)
        for _ in range(calls):
            value = self._steps(math.ceil(tuning.STEPS / calls), barrier)
            # Frozen steps serve the last bound of a run that has stopped.
            if self._control.stop_reason() if self._relief else self._control.overdue():
                break
        return value

    def _steps(self, count: int, barrier: float) -> float:
        active = np.count_nonzero(self._columns[1] > tuning.LEAST_MULTIPLIER) + 1
        roominess = min(1, (tuning.CROWD * self._size / active) ** tuning.CROWD_POWER)
        rates = (
            tuning.PENALTY * roominess * self._relief,
            tuning.PENALTY_DECAY,
            tuning.DUAL_STEP,
            tuning.MOMENTUM,
            tuning.AVERAGING,
            tuning.CURVATURE,
            tuning.CROWDING,
            barrier / self._factors.shape[1],
            tuning.BARRIER_FLOOR,
            *tuning.PACING,
        )
        arrays = self._factors, self._vectors, self._members, self._columns, self._gram
        return kernels.hypermetric.ascend(
            self._weights, self._size, *arrays, rates, count, thread_count()
        )

    def evidence(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the inequalities, and the means of their multipliers and of the dual."""
        means = self._columns[1]
        multipliers = means * (means > tuning.LEAST_MULTIPLIER / 10) * np.float32(self.unit)
        return self._members, multipliers, self._vectors[1, : self._size].astype(float) * self.unit

    def point(self) -> np.ndarray:
        return self._factor.astype(np.float16)

    def scores(self) -> np.ndarray:
        """It is best to merge a pair that is undecided, and that many other vertices follow."""
        squares = self._gram[: self._size, : self._size] ** 2
        sway = np.abs(self._vectors[1, : self._size]) * squares.sum(axis=1) ** tuning.FOLLOWING
        return (1.001 - squares) * sway * sway[:, None]

    def hyperplane_cut(self) -> np.ndarray:
        factor = self._factors[0]
        normals = self._rng.standard_normal((tuning.HYPERPLANES, len(factor)), np.float32)
        signs = np.sign(normals @ factor)
        return signs[np.einsum("ij,ij->i", signs @ self._weights, signs).argmin()] > 0
