"""The posterior bound: for any w, min <C + A* w, H> over the domain, less the support of K at w,
is at most the optimum. This is the only thing that may declare a gap small."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sketchycgal_cli.solver.control import Snapshot, Stateful, Stopped
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.enclosure import ROUNDOFF, Enclosure
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.randomness import Stream, generator
from sketchycgal_cli.solver.result import Certificate

# Check k may fail with probability TOTAL / (k (k + 1)), and those sum to TOTAL.
TOTAL_FAILURE_PROBABILITY = 1e-6
# A check ends when its interval is this share of the gap at stake.
_RESOLUTION = 0.125
# A proof of infeasibility is not taken beyond this multiple of the domain's trace, unless it is
# for every trace.
_LARGEST_EXCLUDED = 1e4

Poll = Callable[[], None]


class Finding(NamedTuple):
    """What one check found. No bound from its multipliers can exceed `attainable`.

    A check that is not `routine` was tried in the hope of ending the run.
    """

    attainable: float
    best_bound: float
    matvecs: int
    routine: bool


@dataclass(eq=False, repr=False)
class Risk(Stateful):
    """The `checks` of a whole run, and the chance that one of them has proved something false."""

    checks: int = 0
    failure_probability: float = 0.0


@dataclass(eq=False, repr=False)
class Proof(Stateful):
    """The best `bound` on the scaled minimum, with the `method` and `multipliers` that proved it.

    The last check gave away `roundoff`. No psd matrix whose trace is under `excluded` times the
    domain's meets the constraints, or for a fixed trace none in the domain if that is above 1.
    """

    multipliers: np.ndarray
    bound: float = -math.inf
    method: str = "trivial"
    roundoff: float = 0.0
    excluded: float = 0.0


@dataclass(eq=False, repr=False)
class Assumption(Stateful):
    """The proof's bound is for this `trace`, and would be `-support` for a trace of 0."""

    trace: float
    support: float = 0.0


class Certifier:
    """Proves lower bounds and infeasibility for one problem, on a run's budget of `risk`."""

    def __init__(self, problem: Sdp, seed: int, risk: Risk | None = None) -> None:
        self.problem = problem
        self.risk = risk or Risk()
        self.proof = Proof(np.zeros(problem.constraint.size))
        self._assumption = Assumption(problem.domain.alpha)
        self.domain = problem.domain
        self._seed = seed
        # The multipliers that have excluded the most, and the least <A* w, H> over the domain.
        self.refutation: tuple[np.ndarray, float] | None = None

    def assume(self, trace: float) -> None:
        """Let all bounds, also those proved so far, be for the matrices of at most this trace."""
        self.domain = Spectrahedron(trace, fixes_trace=False)

    @property
    def bound(self) -> float:
        return max(self._proved, self.problem.known_bound)

    @property
    def _proved(self) -> float:
        bound, given = self.proof.bound, self._assumption
        if self.domain.alpha == given.trace:
            return bound
        # The bound was rounded beside its support, and a larger trace magnifies that error.
        lowest = bound + given.support - 2 * math.ulp(abs(bound) + abs(given.support))
        return self.domain.alpha / given.trace * lowest - given.support

    @property
    def certificate(self) -> Certificate:
        method = self.proof.method if self.proof.bound > self.problem.known_bound else "trivial"
        return Certificate(method=method, failure_probability=self.risk.failure_probability)

    def gap(self, objective: float) -> float:
        return self.problem.units.gap(objective, self.bound)

    def reach(
        self, multipliers: np.ndarray, objective: float, tolerance: float, poll: Poll, margin: float
    ) -> Finding:
        """Try to prove that `objective` is within `tolerance`, giving up once that is hopeless.

        A proof goes on until it gives away at most `margin` times the tolerance.
        If `poll` raises, nothing has changed, so a resumed run repeats the attempt.
        """
        allowed = tolerance * self.problem.units.gap_scale(objective)

        def settled(low: float, high: float) -> bool:
            proved = objective - low <= allowed and high - low <= margin * allowed
            return proved or objective - high > allowed or high - low <= _RESOLUTION * allowed

        return self._check(multipliers, settled, poll, routine=False)

    def tighten(
        self,
        multipliers: np.ndarray,
        objective: float,
        tolerance: float,
        poll: Poll,
        *,
        keep_partial: bool = False,
    ) -> Finding:
        """Prove nearly the best bound that `multipliers` give.

        With `keep_partial`, a `poll` that raises only ends the work, with the bound so far.
        """
        allowed = tolerance * self.problem.units.gap_scale(objective)

        def settled(low: float, high: float) -> bool:
            close = high - low <= _RESOLUTION * max(allowed, abs(objective - high))
            return close or high <= self.bound

        return self._check(multipliers, settled, poll, routine=True, keep_partial=keep_partial)

    def refute(self, multipliers: np.ndarray, poll: Poll) -> int:
        """Try to prove the constraints infeasible, and return the products spent.

        This is Farkas's lemma: no X is feasible if <A* w, X> is above the support of K at w.
        """
        problem = self.problem
        support = problem.constraint.support_above(multipliers, ROUNDOFF)
        shift = ROUNDOFF * problem.term_size(multipliers, 0.0)
        adjoint = problem.gradient(multipliers, problem.dtype, 0.0)
        operator = Operator(
            lambda vector: adjoint.apply(vector) - shift * vector,
            problem.size,
            problem.dtype,
            sums=problem.sums,
        )

        def excluded(lowest: float) -> float:
            if lowest <= support:
                return 0.0
            return math.inf if lowest >= 0 else support / lowest

        def settled(low: float, high: float) -> bool:
            reached = excluded(low)
            return reached >= min(excluded(high) / 2, _LARGEST_EXCLUDED)

        found = self._enclose(operator, settled, poll)
        if excluded(found.low) > self.proof.excluded:
            self.proof.excluded, self.refutation = excluded(found.low), (multipliers, found.low)
        return operator.products

    def _check(
        self,
        multipliers: np.ndarray,
        settled: Callable[[float, float], bool],
        poll: Poll,
        *,
        routine: bool,
        keep_partial: bool = False,
    ) -> Finding:
        problem, proof = self.problem, self.proof
        support = problem.constraint.support(multipliers)
        above = problem.constraint.support_above(multipliers, ROUNDOFF)
        price = above + ROUNDOFF * self.domain.alpha * problem.term_size(multipliers)
        roundoff = price - support if math.isfinite(support) else 0.0
        gradient = problem.gradient(multipliers, problem.dtype)
        found = self._enclose(
            gradient,
            lambda low, high: high - low <= 8 * roundoff or settled(low - price, high - price),
            poll,
            keep_partial=keep_partial,
        )
        proof.roundoff = roundoff
        if found.low - price > self._proved:
            proof.bound, proof.method = found.low - price, found.method
            proof.multipliers, self._assumption = multipliers, Assumption(self.domain.alpha, above)
        return Finding(found.high - support, self.bound, gradient.products, routine)

    def _enclose(
        self,
        operator: Operator,
        settled: Callable[[float, float], bool],
        poll: Poll,
        *,
        keep_partial: bool = False,
    ) -> Enclosure:
        """Narrow down the minimum of <operator, H> over the domain, as the run's next check."""
        index = self.risk.checks + 1
        rng = generator(self._seed, Stream.CERTIFICATE, index)
        risk = TOTAL_FAILURE_PROBABILITY / (index * (index + 1))
        found = Enclosure(-math.inf, math.inf, "trivial", 0.0)
        with contextlib.suppress(Stopped) if keep_partial else contextlib.nullcontext():
            for found in self.domain.enclose(operator, rng, risk, poll):
                if settled(found.low, found.high):
                    break
        self.risk.checks = index
        self.risk.failure_probability += found.failure_probability
        return found

    def snapshot(self) -> Snapshot:
        """Only a run whose trace follows its iterate has an assumption to keep."""
        snapshot = self.risk.snapshot() | self.proof.snapshot("proof_")
        if self.domain is not self.problem.domain:
            snapshot |= self._assumption.snapshot("assumed_")
        return snapshot

    def restore(self, snapshot: Snapshot) -> None:
        self.risk.restore(snapshot)
        self.proof.restore(snapshot, "proof_")
        if "assumed_trace" in snapshot:
            self._assumption.restore(snapshot, "assumed_")
