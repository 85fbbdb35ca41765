"""The loop for a problem that nobody has tuned: it finds its own penalty and Lanczos lengths.

A small relative infeasibility does not put the objective near the optimum. For an optimal dual y
the objective can lie below the minimum by <y, z - b>, and y may be long. So this loop also waits
until that product, taken with its own dual, is within the tolerance.
"""

from dataclasses import dataclass, replace

import numpy as np

from sketchycgal_cli.solver.certificate import Attempt
from sketchycgal_cli.solver.cgal import SLACK, Cgal
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful
from sketchycgal_cli.solver.domains import Atom
from sketchycgal_cli.solver.operators import length_of
from sketchycgal_cli.solver.problem import ScaledProblem
from sketchycgal_cli.solver.settings import Settings

# Reviews come after this many iterations, or this share of the run if that is more.
_REVIEW_GAP = 10
_REVIEW_SHARE = 0.08
# A review's eigenvalue gets this many times the Lanczos steps of an iteration's.
_REVIEW_EFFORT = 3
# A review multiplies the penalty by (_BALANCE * primal error / dual error) ** _GAIN, within limits.
_BALANCE = 0.7
_GAIN = 0.25
_MOST_PENALTY_CHANGE = 1.5
_PENALTY_RANGE = (0.02, 1e6)
# Lanczos runs grow while they miss more than this share of the dual error, and else shrink: more
# exact eigenvectors sit on fewer entries, which slows feasibility down.
_EFFORT_SHARE = 0.35
_EFFORT_GROWTH = 1.15
_MOST_EFFORT = 8.0
# Within this multiple of the tolerance, the primal error may pass before the next review.
_NEARLY = 1.5


@dataclass
class Review(Stateful):
    """What the loop knows of itself, in scaled units.

    `average` is a running mean of the multipliers. They carry the noise of single steps and the
    bound is concave, so their mean proves more than they do. At the `last` review, the domain's
    minimum of <C + A* w, H> for that mean was `lowest`. `filled` is tr X as a share of alpha.
    """

    average: np.ndarray
    penalty: float = 1.0
    filled: float = 0.0
    lowest: float = 0.0
    last: int = 0


class BalancedCgal(Cgal):
    """No member of the domain costs more than `ceiling`."""

    def __init__(
        self, problem: ScaledProblem, settings: Settings, control: Control, ceiling: float
    ) -> None:
        super().__init__(problem, settings, control)
        self._ceiling = ceiling
        self.review = Review(np.zeros(problem.constraint.size))
        nearest = problem.constraint.project(np.zeros(problem.constraint.size))
        # No matrix of trace 1 has a Frobenius norm below 1 / sqrt(n).
        self._residual_scale = length_of(nearest) + problem.size**-0.5

    @property
    def infeasible(self) -> bool:
        """Whether the certificate shows that no member of the domain meets the constraints."""
        return self.certifier.bound > self._ceiling

    def step(self) -> None:
        self.penalty = self.review.penalty
        super().step()
        weight = 4 / (self.state.count + 3)
        self.review.average = (1 - weight) * self.review.average + weight * self.multipliers()

    def move_primal(self, atom: Atom, eta: float) -> None:
        super().move_primal(atom, eta)
        self.review.filled += eta * (bool(atom.vectors) - self.review.filled)

    def converged(self) -> bool:
        wait = max(_REVIEW_GAP, _REVIEW_SHARE * self.review.last)
        if self.state.count >= self.review.last + wait:
            self._review()
        return super().converged() if self.settings.as_printed else self.within_tolerance()

    def conclude(self) -> bool:
        if not self.within_tolerance():
            state, poll = self.state, self.control.poll_overdue
            self.lanczos.release()
            state.matvecs += self.certifier.tighten(
                self.review.average, state.objective, self.settings.tolerance, poll
            ).matvecs
        return super().conclude()

    def within_tolerance(self) -> bool:
        if not super().within_tolerance():
            return False
        return self.settings.as_printed or self.primal_error() <= self.settings.tolerance

    def primal_error(self) -> float:
        """Return the worst relative sign that z is not yet where it belongs in K."""
        state, constraint, average = self.state, self.problem.constraint, self.review.average
        residual = state.z - constraint.project(state.z)
        objective_error = max(
            float(average @ residual),
            constraint.support(average) - float(average @ state.z),
            self.certifier.bound - state.objective,
        )
        return max(
            state.infeasibility,
            length_of(residual) / self._residual_scale,
            objective_error / self.problem.units.gap_scale(state.objective),
        )

    def dual_error(self) -> float:
        """Return how far the iterate is from minimizing the Lagrangian, as a relative gap."""
        state, review = self.state, self.review
        excess = state.objective + float(review.average @ state.z) - review.lowest
        return excess / self.problem.units.gap_scale(state.objective)

    def _review(self) -> None:
        problem, state, review = self.problem, self.state, self.review
        gradient = problem.gradient(review.average, problem.loop_dtype)
        search = self.search(state.count)
        hasty = problem.domain.minimize(gradient, search).value
        careful = replace(search, steps=_REVIEW_EFFORT * search.steps)
        lowest = problem.domain.minimize(gradient, careful).value
        support = problem.constraint.support(review.average)
        if attempt := self._certify(lowest - support):
            state.matvecs += attempt.matvecs
            lowest = min(lowest, attempt.ceiling + support)
        state.matvecs += gradient.products
        review.lowest, review.last = lowest, state.count
        if not self.settings.as_printed:
            self._rebalance(hasty - lowest)

    def _certify(self, estimate: float) -> Attempt | None:
        """Try the certificate, if `estimate` suggests that it may end the run."""
        objective, tolerance = self.state.objective, self.settings.tolerance
        arguments = (self.review.average, objective, tolerance, self.control.poll)
        if estimate > self._ceiling:
            return self.certifier.tighten(*arguments, keep_partial=False)
        hopeful = self.problem.units.gap(objective, estimate) <= tolerance
        needed = self.certifier.gap(objective) > tolerance
        if hopeful and needed and self.primal_error() <= _NEARLY * tolerance:
            return self.certifier.reach(*arguments, slack=SLACK)
        return None

    def _rebalance(self, missed: float) -> None:
        state, review = self.state, self.review
        least = self.settings.tolerance / 10
        primal, dual = max(self.primal_error(), least), max(self.dual_error(), least)
        change = np.clip(
            (_BALANCE * primal / dual) ** _GAIN, 1 / _MOST_PENALTY_CHANGE, _MOST_PENALTY_CHANGE
        )
        review.penalty = float(np.clip(review.penalty * change, *_PENALTY_RANGE))
        blurred = missed / self.problem.units.gap_scale(state.objective) > _EFFORT_SHARE * dual
        effort = state.effort * (_EFFORT_GROWTH if blurred else _EFFORT_GROWTH**-0.5)
        state.effort = min(max(effort, 1.0), _MOST_EFFORT)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | self.review.snapshot("review_")

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self.review.restore(snapshot, "review_")
        self.penalty = self.review.penalty
