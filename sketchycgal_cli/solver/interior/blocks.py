"""A small problem written out as dense diagonal blocks, from its entries or its primitives."""

import functools
import math
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.interior.constraints import Constraints, Dense, Listed
from sketchycgal_cli.solver.problem import Sdp

# The limits on a block's rows, and on the entries of the matrices' blocks or the Schur complement.
# A step holds three arrays of that many entries, so it stays within about 200 MiB.
MOST_ROWS = 1024
MOST_ENTRIES = 2**23
# On SDPLIB, an operation on listed entries takes about as long as so many on dense arrays.
_LISTED_COST = 12


class Group(NamedTuple):
    """Blocks of one size. Block b has the `rows[b]` of X, and C and A_i have these parts there."""

    rows: np.ndarray
    cost: np.ndarray
    constraints: Constraints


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
    if problem.constraint.size**2 > MOST_ENTRIES or not problem.constraint.is_box:
        return False
    return (
        len(Sides.of(problem).rows) + 1
    ) ** 2 <= MOST_ENTRIES and problem.structure().null is None


def is_small(problem: Sdp) -> bool:
    """Say whether it `may_suit` whatever its blocks are."""
    if problem.size > MOST_ROWS or not may_suit(problem):
        return False
    count = max(len(Sides.of(problem).rows), problem.constraint.size) + 1
    return count * max(count, problem.size) <= MOST_ENTRIES


class Layout:
    """Which rows some matrix couples. `rows` has an array for each size, with a row per block."""

    def __init__(self, problem: Sdp) -> None:
        self._problem, size, self._listing = problem, problem.size, problem.listing()
        self._columns = np.arange(size)
        labels = _components(size, *self._links())
        order, self._sizes = np.argsort(labels, kind="stable"), np.bincount(labels)[labels]
        sides = np.flatnonzero(np.bincount(self._sizes))
        self.rows = [order[self._sizes[order] == side].reshape(-1, side) for side in sides]
        self._blocks = np.zeros(size, int)
        for each in self.rows:
            self._columns[each] = np.arange(each.shape[1])
            self._blocks[each] = np.arange(len(each))[:, None]

    def _links(self) -> tuple[np.ndarray, ...]:
        if self._listing is not None:
            return self._listing[1:3]
        # No entry cancels in a combination with these weights, unless by a fluke.
        weights = np.random.default_rng(0).uniform(1, 2, self._problem.constraint.size)
        return np.nonzero(self._entries(weights, 1.0))

    @functools.cached_property
    def sides(self) -> Sides:
        return Sides.of(self._problem)

    @property
    def _count(self) -> int:
        return max(len(self.sides.rows), self._problem.constraint.size)

    @functools.cached_property
    def plain_rows(self) -> list[np.ndarray]:
        """The `rows` of the blocks that are no part of an arrow."""
        marks, (corners, sides) = np.zeros(self._problem.size + 1, int), self._problem.arrows.T
        marks[corners] += 1
        marks[corners + sides] -= 1
        plain = np.cumsum(marks) == 0
        return [kept for rows in self.rows if len(kept := rows[plain[rows[:, 0]]])]

    @functools.cached_property
    def _works(self) -> list[tuple[float, float]]:
        """For each group, about the operations of its Schur complement if dense and if listed."""
        works, count = [], self._count
        for rows in self.rows:
            side, listed = rows.shape[1], math.inf
            if self._listing is not None:
                own = self._listing[1][self._listing[0] > 0]
                entries = 2.0 * np.bincount(self._blocks[own[self._sizes[own] == side]])
                images = np.minimum(entries, count * side) * np.minimum(side**2 / 8, entries)
                listed = _LISTED_COST * (images + np.minimum(entries, count) * entries / 2).sum()
            works.append(((4 * side + count) * count * rows.size * side, listed))
        return works

    @property
    def fits(self) -> bool:
        if self.rows[-1].shape[1] > MOST_ROWS or _area(self.rows) > MOST_ROWS**2:
            return False
        pairs = zip(self.rows, self._works, strict=True)
        area = _area([rows for rows, (dense, listed) in pairs if dense <= listed])
        return (self._count + 1) * area * self._problem.dtype.itemsize <= 8 * MOST_ENTRIES

    @property
    def step_work(self) -> float:
        """About the floating-point operations of one interior-point step."""
        cubes = sum(each.size * each.shape[1] ** 2 for each in self.rows)
        return 100 * cubes + sum(map(min, self._works)) + 4 / 3 * self._count**3

    def groups(self) -> list[Group]:
        """The A_i are the problem's own, and then the identity."""
        if self._listing is not None:
            return list(map(self._listed_group, self.rows, self._works))
        count, dtype = self._problem.constraint.size, self._problem.dtype
        stacks = [np.zeros((count + 2, *each.shape, each.shape[1]), dtype) for each in self.rows]
        for index in range(count + 1):
            entries = self._entries(np.eye(1, count, index - 1)[0], float(index == 0))
            for stack, rows in zip(stacks, self.rows, strict=True):
                stack[index] = entries[rows, : rows.shape[1]]
        for stack in stacks:
            stack[-1] = np.eye(stack.shape[-1])
        pairs = zip(self.rows, stacks, strict=True)
        return [Group(rows, stack[0], Dense(stack[1:])) for rows, stack in pairs]

    def _listed_group(self, members: np.ndarray, works: tuple[float, float]) -> Group:
        assert self._listing is not None
        side, count = members.shape[1], self._problem.constraint.size + 1
        own = self._sizes[self._listing[1]] == side
        matrices, rows, columns, values = (each[own] for each in self._listing)
        apart, diagonal = rows != columns, members.ravel()
        numbers = np.concatenate([matrices, matrices[apart], np.full(len(diagonal), count)]) - 1
        values = np.concatenate([values, values[apart].conj(), np.ones(len(diagonal))])
        rows, columns = (
            np.concatenate([one, other[apart], diagonal])
            for one, other in ((rows, columns), (columns, rows))
        )
        places = (self._blocks[rows] * side + self._columns[rows]) * side + self._columns[columns]
        cost, rest = np.zeros((*members.shape, side), values.dtype), numbers >= 0
        cost.flat[places[~rest]] = values[~rest]
        if works[1] < works[0]:
            entries = numbers[rest], places[rest], values[rest]
            return Group(members, cost, Listed.of((count, *cost.shape), *entries))
        stack = np.zeros((count, *cost.shape), values.dtype)
        stack.reshape(count, -1)[numbers[rest], places[rest]] = values[rest]
        return Group(members, cost, Dense(stack))

    def _entries(self, multipliers: np.ndarray, weight: float) -> np.ndarray:
        """Return weight C + A* w with each column j moved to `_columns[j]`.

        As blocks share no row, one product with their identities, stacked, gives them all.
        """
        problem = self._problem
        scalar = problem.structure().is_scalar(problem.size)
        units = np.eye(self._columns.max() + 1, dtype=problem.dtype)[self._columns]
        out = np.empty_like(units[~scalar]), np.empty(np.count_nonzero(scalar))
        problem.block_gradient(multipliers, units[~scalar], np.ones(len(out[1])), out, weight)
        units[~scalar] = out[0]
        units[scalar] *= out[1][:, None]
        return units


def _area(groups: list[np.ndarray]) -> int:
    return sum(rows.size * rows.shape[1] for rows in groups)


def _components(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Label each row with the first one that it is connected to."""
    labels = np.arange(size)
    while (apart := tails != heads).any():
        tails, heads = tails[apart], heads[apart]
        np.minimum.at(labels, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(labels, above := labels[labels]):
            labels = above
        tails, heads = labels[tails], labels[heads]
    return labels
