"""Row-by-row refinement of a feasible point, with a rank that grows when the gap stalls.

The rows give multipliers for the solver's certificate, and that alone decides convergence.
"""

import math
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.problems.maxcut.factor import Factor
from sketchycgal_cli.problems.maxcut.ordering import OrderedGraph
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.rounding import feasible_value
from sketchycgal_cli.solver.certificate import Certifier
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful
from sketchycgal_cli.solver.lanczos import Lanczos, default_basis_bytes
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.randomness import Stream, noise
from sketchycgal_cli.solver.settings import Settings

# The point is reviewed after this many sweeps, and then each time their count has grown so much.
_FIRST_REVIEW = 12
_REVIEW_GROWTH = 1.3
# A certificate costs more the nearer the gap is to the tolerance, so it waits for this share.
_HEADROOM = 0.6
# The gap has stalled when the sweeps since the last review gained less than this share of it.
_STALL = 0.05
# The same while the rows' padding has room for more columns, which cost a sweep nothing.
_EARLY_STALL = 0.25
# A factor whose `fullness` is below this has a column to spare, and more would not help.
_SPARE = 0.02
# A review mends the multipliers at most so many times, each for this share of the tolerance.
_MENDS = 8
_MEND_SHARE = 0.04
_RANK_GROWTH = 1.25
# Longer runs would all find the same direction.
_ESCAPE_STEPS = 24
_WORK_BETWEEN_POLLS = 10**9


@dataclass
class _Ledger(Stateful):
    """`objective` is scaled. `refuted` is a gap that the last review's certificate ran into."""

    sweeps: int = 0
    products: int = 0
    next_review: int = _FIRST_REVIEW
    objective: float = math.inf
    estimated_gap: float = math.inf
    refuted: float = 0.0
    capped: bool = False


class Refinement:
    def __init__(
        self,
        ordered: OrderedGraph,
        problem: MaxCutRelaxation,
        certifier: Certifier,
        settings: Settings,
        control: Control,
        max_rank: int,
    ) -> None:
        self._ordered = ordered
        self._problem = problem
        self._certifier = certifier
        self._seed = settings.seed
        # The reported value is recomputed from the factorization, and may differ by roundoff.
        self._tolerance = settings.tolerance * 0.99
        self._control = control
        self._max_rank = max_rank
        self.factor = Factor(ordered.graph, problem.loop_dtype)
        self.ledger = _Ledger()

    def start(self, directions: np.ndarray, rank: int) -> None:
        """Begin with orthonormal `directions`, and random ones up to `rank`.

        They count equally: a column that starts short takes many sweeps to fill.
        """
        columns = self.factor.widen(min(rank, self._max_rank, self._problem.size))
        columns[:] = self._noise(0, columns.size).reshape(columns.shape)
        given = min(directions.shape[1], columns.shape[1])
        np.multiply(directions[:, :given], math.sqrt(len(columns) / 3), out=columns[:, :given])
        self.factor.normalize()
        self.ledger.objective = self.evaluate()[0]

    def sweep(self, most: int) -> None:
        """Take one to `most` sweeps. Where they are split changes no number."""
        ledger, graph = self.ledger, self._ordered.graph
        work = (len(graph.neighbours) + 8 * graph.size) * self.factor.rows.shape[1]
        count = max(1, min(most, ledger.next_review - ledger.sweeps, _WORK_BETWEEN_POLLS // work))
        self.factor.sweep(ledger.sweeps, count)
        ledger.sweeps += count
        ledger.products += count * self.factor.rank

    def evaluate(self) -> tuple[float, np.ndarray]:
        """Return the scaled objective, and the multipliers that would make the rows stationary."""
        pulls = self.factor.pulls()
        value = feasible_value(self._ordered.graph, pulls) * self._ordered.unit
        return value / self._problem.units.objective, self._problem.multipliers_for(pulls)

    def converged(self) -> bool:
        if self.ledger.sweeps >= self.ledger.next_review:
            self._review()
        return self.within_tolerance()

    def within_tolerance(self) -> bool:
        return self._certifier.gap(self.ledger.objective) <= self._tolerance

    def conclude(self) -> None:
        if self.within_tolerance():
            return
        self.ledger.objective, multipliers = self.evaluate()
        if not self.within_tolerance():
            self.ledger.products += self._certifier.tighten(
                multipliers, self.ledger.objective, self._tolerance, self._control.poll_overdue
            ).matvecs

    def _review(self) -> None:
        """Certify, grow the rank, give up at the cap, or go on. A stop leaves nothing changed."""
        ledger, problem, poll = self.ledger, self._problem, self._control.poll
        objective, multipliers = self.evaluate()
        gap, gradient, products = self._probe(objective, multipliers)
        gain = (ledger.objective - objective) / problem.units.gap_scale(objective)
        free = self.factor.rank < min(self.factor.rows.shape[1], self._max_rank)
        stalled = gain < max((_EARLY_STALL if free else _STALL) * gap, _STALL * ledger.refuted)
        if stalled:
            gap = max(gap, ledger.refuted)

        attempt = None
        if self._certifier.gap(objective) <= self._tolerance:
            pass
        elif gap <= self._tolerance * (1 if stalled else _HEADROOM):
            attempt = self._certifier.reach(multipliers, objective, self._tolerance, poll)
        elif stalled and self.factor.fullness() > _SPARE:
            if self.factor.rank < self._max_rank:
                products += self._grow(gradient, gap)
            elif self._max_rank < sufficient_rank(problem.size):
                attempt = self._certifier.tighten(
                    multipliers, objective, self._tolerance, poll, keep_partial=False
                )
                ledger.capped = True

        ledger.objective, ledger.estimated_gap = objective, gap
        ledger.refuted = 1.01 * self._tolerance if attempt else 0.0
        ledger.products += products + (attempt.matvecs if attempt else 0)
        ledger.next_review = max(ledger.sweeps + 6, int(ledger.sweeps * _REVIEW_GROWTH))

    def _probe(self, objective: float, multipliers: np.ndarray) -> tuple[float, Operator, int]:
        """Estimate the gap from below, and mend the `multipliers` where a few vertices cause it.

        The bound pays for the lowest eigenvalue at every vertex. If its eigenvector sits on a
        few, it is far cheaper to raise the multipliers of those alone.
        """
        problem, products = self._problem, 0
        lanczos = Lanczos(default_basis_bytes(problem.size))
        steps = 16 + self.ledger.sweeps // 2
        allowed = self._tolerance * problem.units.gap_scale(objective)
        for index in range(_MENDS + 1):
            gradient = problem.gradient(multipliers, problem.loop_dtype)
            lowest, vector = lanczos.lowest_pair(
                gradient, self._noise(-index), steps, self._control.poll
            )
            products += gradient.products
            gap = problem.units.gap(objective, lowest - problem.constraint.support(multipliers))
            if index == _MENDS or lowest >= 0 or gap <= _HEADROOM * self._tolerance:
                break
            lift = -2 * lowest
            count = int(min(_MEND_SHARE * allowed / lift, 0.5) * problem.size)
            if count == 0:
                break
            squares = vector * vector
            largest = np.argpartition(squares, -count)[-count:]
            if squares[largest].sum() < 0.5:
                break
            multipliers[largest] += lift
        return gap, gradient, products

    def _grow(self, gradient: Operator, gap: float) -> int:
        """Add columns along the certificate's negative directions. Returns the products spent."""
        factor, problem = self.factor, self._problem
        rank = min(factor.padded(math.ceil(factor.rank * _RANK_GROWTH)), self._max_rank)
        lanczos = Lanczos(default_basis_bytes(problem.size))
        directions = [
            lanczos.lowest_pair(gradient, self._noise(column), _ESCAPE_STEPS, self._control.poll)[1]
            for column in range(factor.rank, rank)
        ]
        # The gain of a step s is about gap s^2 - s^4.
        length = math.sqrt(min(gap, 0.1))
        for column, direction in zip(factor.widen(rank).T, directions, strict=True):
            column[:] = length * problem.units.factor * direction
        factor.normalize()
        return len(directions) * _ESCAPE_STEPS

    def _noise(self, index: int, size: int | None = None) -> np.ndarray:
        counter, problem = (self.ledger.sweeps << 32) + index, self._problem
        return noise(
            self._seed, Stream.REFINEMENT, counter, size or problem.size, problem.loop_dtype
        )

    def snapshot(self) -> Snapshot:
        return self.factor.snapshot() | self.ledger.snapshot("refined_")

    def restore(self, snapshot: Snapshot) -> None:
        self.factor.restore(snapshot)
        self.ledger.restore(snapshot, "refined_")


def sufficient_rank(size: int) -> int:
    """Some optimum has a lower rank than this (Barvinok and Pataki)."""
    return min(size, math.isqrt(2 * size) + 1)
