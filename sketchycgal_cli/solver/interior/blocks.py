"""A small problem written out as dense diagonal blocks, from its primitives alone."""

from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.problem import Sdp

# The limits on the rows, and on the entries of all matrices' blocks and of the Schur complement.
# A step holds three arrays of that many entries, so it stays within about 200 MiB.
MOST_ROWS = 1024
MOST_ENTRIES = 2**23


class Group(NamedTuple):
    """Blocks of one size. Block b has the `rows[b]` of X, and C and A_i have these parts there."""

    rows: np.ndarray
    cost: np.ndarray
    constraints: np.ndarray


class Sides(NamedTuple):
    """The constraints as equations: A_i(X) + sign s = target with s >= 0, for each i in `rows`.

    An equality has the sign 0, and a constraint with two limits is listed twice.
    """

    rows: np.ndarray
    signs: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(cls, problem: Sdp) -> "Sides":
        limits = problem.constraint.limits()
        equal = limits[0] == limits[1]
        rows, upper = np.nonzero((np.isfinite(limits) & [~equal, np.ones_like(equal)]).T)
        return cls(rows, (2 * upper - 1) * ~equal[rows], limits[upper, rows])


def may_suit(problem: Sdp) -> bool:
    """Say whether it is worth finding the `Layout`.

    With a semidefinite A_i that must give zero there is no interior.
    """
    if problem.size > MOST_ROWS or not problem.constraint.is_box:
        return False
    count = max(len(Sides.of(problem).rows), problem.constraint.size) + 1
    return count * max(count, problem.size) <= MOST_ENTRIES and problem.structure().null is None


class Layout:
    """Which rows some matrix couples. `rows` has an array for each size, with a row per block."""

    def __init__(self, problem: Sdp) -> None:
        self._problem, size = problem, problem.size
        self.sides = Sides.of(problem)
        self._count = max(len(self.sides.rows), problem.constraint.size)
        self._scalar = problem.structure().is_scalar(size)
        # No entry cancels in a combination with these weights, unless by a fluke.
        weights = np.random.default_rng(0).uniform(1, 2, problem.constraint.size)
        self._columns = np.arange(size)
        labels = _components(self._entries(weights, 1.0) != 0)
        order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels)[labels]
        self.rows = [order[sizes[order] == side].reshape(-1, side) for side in np.unique(sizes)]
        for each in self.rows:
            self._columns[each] = np.arange(each.shape[1])

    @property
    def fits(self) -> bool:
        entries = (self._count + 1) * self._area
        return entries * self._problem.dtype.itemsize <= 8 * MOST_ENTRIES

    @property
    def _area(self) -> int:
        slacks = int(np.count_nonzero(self.sides.signs))
        return slacks + sum(each.size * each.shape[1] for each in self.rows)

    @property
    def step_work(self) -> float:
        """About the floating-point operations of one interior-point step."""
        count = self._count
        cubes = sum(each.size * each.shape[1] ** 2 for each in self.rows)
        return (4 * count + 100) * cubes + count**2 * (self._area + count / 3)

    def groups(self) -> list[Group]:
        """The A_i are the problem's own, and then the identity."""
        count, dtype = self._problem.constraint.size, self._problem.dtype
        stacks = [np.zeros((count + 2, *each.shape, each.shape[1]), dtype) for each in self.rows]
        for index in range(count + 1):
            entries = self._entries(np.eye(1, count, index - 1)[0], float(index == 0))
            for stack, rows in zip(stacks, self.rows, strict=True):
                stack[index] = entries[rows, : rows.shape[1]]
        for stack in stacks:
            stack[-1] = np.eye(stack.shape[-1])
        return [
            Group(rows, stack[0], stack[1:]) for rows, stack in zip(self.rows, stacks, strict=True)
        ]

    def _entries(self, multipliers: np.ndarray, weight: float) -> np.ndarray:
        """Return weight C + A* w with each column j moved to `_columns[j]`.

        As blocks share no row, one product with their identities, stacked, gives them all.
        """
        problem, scalar = self._problem, self._scalar
        units = np.eye(self._columns.max() + 1, dtype=problem.dtype)[self._columns]
        out = np.empty_like(units[~scalar]), np.empty(np.count_nonzero(scalar))
        problem.block_gradient(multipliers, units[~scalar], np.ones(len(out[1])), out, weight)
        units[~scalar] = out[0]
        units[scalar] *= out[1][:, None]
        return units


def _components(linked: np.ndarray) -> np.ndarray:
    """Label each row with the first one that it is connected to."""
    labels = np.full(len(linked), -1)
    for root in range(len(linked)):
        reached = np.arange(root, root + (labels[root] < 0))
        while len(reached):
            labels[reached] = root
            reached = np.flatnonzero(linked[reached].any(axis=0) & (labels < 0))
    return labels
