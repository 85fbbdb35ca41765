"""The paper's rounding (its section 7.5.3), along the path of the iterates."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from sketchycgal_cli.problems.qap.assignment import Assignment
from sketchycgal_cli.problems.qap.relaxation import QapRelaxation
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control, Snapshot, Stopped
from sketchycgal_cli.solver.settings import Settings

# How many of the best permutations are kept, for the local search to start from.
KEPT = 4


class RoundingCgal(Cgal):
    """The loop, which also rounds and certifies after 2, 4, 8, ... iterations.

    Neither the permutations nor the bounds improve steadily, so the best of each are kept.
    `permutations` has the cheapest first, and `found_at` the iteration that gave each.
    """

    problem: QapRelaxation

    def __init__(
        self, problem: QapRelaxation, assignment: Assignment, settings: Settings, control: Control
    ) -> None:
        super().__init__(problem, settings, control)
        self._assignment = assignment
        self._visited = 0
        self.permutations = np.empty((0, assignment.size), np.int64)
        self.found_at = np.empty(0, np.int64)

    def converged(self) -> bool:
        count = self.iterations
        if self._visited < count < self.settings.max_iterations and count.bit_count() == 1:
            self._visit()
        return super().converged()

    def _visit(self) -> None:
        poll = self.control.poll
        poll()
        if self.iterations == 1:
            # On a large instance the loop takes long to better the guess that it starts from.
            self._sharpen_bound(self.problem.initial_dual(), poll)
        else:
            found = list(self._round(self.storage.factorize().U, poll))
            self._sharpen_bound(self.state.y.copy(), poll)
            self._keep(found)
        self._visited = self.iterations

    def certify_if_hopeful(self, objective: float) -> None:
        """Certify y, which is w without the penalty's noise and so gives much the better bound.

        The loop's estimate belongs to w and says little of y, so checks come at fixed intervals.
        """
        state, before = self.state, self.state.matvecs
        if before >= state.next_check and self.certifier.gap(objective) > self.settings.tolerance:
            self._sharpen_bound(state.y.copy(), self.control.poll)
            state.next_check = state.matvecs + max(16 * (state.matvecs - before), before // 16)

    def _sharpen_bound(
        self, multipliers: np.ndarray, poll: Callable[[], None], *, keep_partial: bool = False
    ) -> None:
        """Work to a precision set by the bound so far, as the objective may be far off."""
        near, tolerance = max(self.state.estimate, self.certifier.bound), self.settings.tolerance
        self.lanczos.release()
        attempt = self.certifier.tighten(
            multipliers, near, tolerance, poll, keep_partial=keep_partial
        )
        self.state.matvecs += attempt.matvecs

    def within_tolerance(self) -> bool:
        """Millions of slightly negative entries can take the objective far below the bound."""
        undershoot = -self.certifier.gap(self.state.objective)
        return super().within_tolerance() and undershoot <= self.settings.tolerance

    def conclude(self) -> bool:
        if not self.within_tolerance():
            self._sharpen_bound(self.state.y, self.control.poll_overdue, keep_partial=True)
        return self.within_tolerance()

    def round_last(self, factor: np.ndarray) -> None:
        """Round the final factor, or as many of its columns as a stopped run has time for."""
        found = []
        with contextlib.suppress(Stopped):
            for permutation in self._round(factor, self.control.poll_overdue):
                found.append(permutation)
        self._keep(found)

    def _round(self, factor: np.ndarray, poll: Callable[[], None]) -> Iterator[np.ndarray]:
        """Yield the permutation nearest to each column, and to its negative.

        After t iterations the matrix has rank t at most, and further columns are noise.
        """
        for column in factor.T[: self.iterations]:
            _, matrix = self.problem.face.embed(column)
            for maximize in (True, False):
                yield linear_sum_assignment(matrix, maximize=maximize)[1]
            poll()

    def _keep(self, found: list[np.ndarray]) -> None:
        permutations = np.array([*self.permutations, *found], np.int64)
        found_at = np.append(self.found_at, np.full(len(found), self.iterations))
        first_of_cost: dict[float, int] = {}
        for index, permutation in enumerate(permutations):
            first_of_cost.setdefault(self._assignment.cost(permutation), index)
        best = [first_of_cost[cost] for cost in sorted(first_of_cost)[:KEPT]]
        self.permutations = permutations[best].reshape(-1, self._assignment.size)
        self.found_at = found_at[best]

    def snapshot(self) -> Snapshot:
        return super().snapshot() | {
            "visited": np.array(self._visited),
            "permutations": self.permutations,
            "found_at": self.found_at,
        }

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._visited = int(snapshot["visited"])
        self.permutations, self.found_at = snapshot["permutations"], snapshot["found_at"]
