"""Round the iterates along their path: as in the paper's section 7.5.3, and by random draws."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.face import Face
from sketchycgal_cli.problems.qap.tours import adjacency, greedy_tour
from sketchycgal_cli.solver.control import Control, Stateful, Stopped
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.result import Result
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Stepper

# How many of the best permutations are kept, for the local search to start from.
KEPT = 4
# A rounding makes so many draws for each facility, but no more than there have been iterations, or
# than this work over n^3. Each draw gives several permutations. Tuned on 20 instances of 12 to 48.
_DRAWS_PER_FACILITY = 4
_DRAW_WORK = 10**7
_PERMUTATIONS_PER_DRAW = 4


@dataclass(eq=False, repr=False)
class Kept(Stateful):
    """The cheapest `permutations` first, the iteration that gave each, and the last `visited`."""

    permutations: np.ndarray
    found_at: np.ndarray
    visited: int = 1


class Rounder:
    """An `Observer` that rounds after 2, 4, 8, ... iterations, as later is not always better."""

    def __init__(
        self, face: Face, assignment: Assignment, settings: Settings, control: Control
    ) -> None:
        self._face, self._assignment, self._control = face, assignment, control
        self._settings = settings
        self.kept = Kept(np.empty((0, assignment.size), np.int64), np.empty(0, np.int64))

    def __call__(self, stepper: Stepper) -> None:
        count = stepper.iterations
        if count > self.kept.visited and count.bit_count() == 1:
            self._control.poll()
            factors = stepper.factorize()
            found = self._round(factors.U, factors.eigenvalues, count, self._control.poll)
            self._keep(list(found), count)
            self.kept.visited = count

    def round_last(self, result: Result) -> None:
        """Round the final factor, or as many of its columns as a stopped run has time for."""
        found, count, poll = [], result.iterations, self._control.poll_overdue
        if 1 < count == self.kept.visited:
            return  # A second try would find what a longer run does not.
        with contextlib.suppress(Stopped):
            for permutation in self._round(result.U, result.eigenvalues, count, poll):
                found.append(permutation)
        self._keep(found, count)

    def _round(
        self, factor: np.ndarray, weights: np.ndarray, iterations: int, poll: Callable[[], None]
    ) -> Iterator[np.ndarray]:
        """Yield the permutation nearest to each column and to its negative, a tour, and the draws.

        After t iterations the matrix has rank t at most, and further columns are noise.
        """
        order = self._face.order
        draws = min(_DRAWS_PER_FACILITY * order, iterations, _DRAW_WORK // order**3)
        drawing = self._settings.choices.search and draws > 0
        touring = self._settings.choices.search and self._assignment.is_tour
        heads, matrices, adjacent = [], [], np.zeros((order, order))
        for column, weight in zip(factor.T[:iterations], np.sqrt(weights.clip(0)), strict=False):
            head, matrix = self._face.embed(column)
            if drawing:
                heads.append(weight * head)
                matrices.append((weight * matrix).astype(np.float32).ravel())
            if touring:
                adjacent += adjacency(weight * matrix)
            for maximize in (True, False):
                yield linear_sum_assignment(matrix, maximize=maximize)[1]
            poll()
        if touring:
            yield (tour := greedy_tour(adjacent))
            yield tour[::-1]
        if drawing:
            rng = generator(self._settings.seed, Stream.ROUNDING, iterations)
            yield from self._draws(np.array(heads), np.array(matrices), draws, rng, poll)

    def _draws(
        self,
        heads: np.ndarray,
        columns: np.ndarray,
        count: int,
        rng: np.random.Generator,
        poll: Callable[[], None],
    ) -> Iterator[np.ndarray]:
        """The iterate is like a mixture of permutations, and an eigenvector blends several of them.

        Its column for "facility i is at place a" blends only those that agree on that. So draw such
        a pair by its weight and round its column. Then round the sum of the result's own columns.
        """
        order = self._face.order
        chances = np.maximum(heads @ columns, 1e-12)
        for pair in rng.choice(len(chances), count, p=chances / chances.sum()):
            blend = columns[:, pair]
            for _ in range(_PERMUTATIONS_PER_DRAW):
                rows, places = linear_sum_assignment((blend @ columns).reshape(order, -1), True)
                yield places
                blend = columns[:, rows * order + places].sum(axis=1)
            poll()

    def _keep(self, found: list[np.ndarray], iterations: int) -> None:
        kept = self.kept
        permutations = np.array([*kept.permutations, *found], np.int64)
        found_at = np.append(kept.found_at, np.full(len(found), iterations))
        first_of_cost: dict[float, int] = {}
        for index, permutation in enumerate(permutations):
            first_of_cost.setdefault(self._assignment.cost(permutation), index)
        best = [first_of_cost[cost] for cost in sorted(first_of_cost)[:KEPT]]
        kept.permutations = permutations[best].reshape(-1, self._assignment.size)
        kept.found_at = found_at[best]
        self._control.chart.note(value=min(first_of_cost, default=None))
