"""Douglas and Rachford's splitting, which is ADMM, with Anderson's acceleration.

One half projects x onto the cone and z onto the constraint set, and the other moves (x, z) against
the cost and onto z = A x. The state is the point v to which the first half is applied.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse

from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful
from sketchycgal_cli.solver.factorization import Factorization, factorization_of
from sketchycgal_cli.solver.interior.blocks import Layout
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.splitting import tuning
from sketchycgal_cli.solver.splitting.graph import Graph
from sketchycgal_cli.solver.splitting.space import Space
from sketchycgal_cli.solver.stepper import Residuals, judged

# Relative errors this small are roundoff.
_FINEST = 1e-14


@dataclass(eq=False, repr=False)
class Cycle(Stateful):
    """The state after `count` cycles. `near` is the projection of `point`."""

    point: np.ndarray = field(default_factory=lambda: np.zeros(0))
    near: np.ndarray = field(default_factory=lambda: np.zeros(0))
    penalty: float = 0.0
    count: int = 0
    matvecs: int = 0
    lowest: float = -math.inf


class Splitting:
    """A `Stepper` whose step is a cycle of iterations, with a fresh memory and one penalty.

    Unless it has a `free_trace`, the domain's trace is one more constraint.
    """

    def __init__(
        self,
        problem: Sdp,
        layout: Layout,
        control: Control,
        *,
        free_trace: bool,
    ) -> None:
        self.problem, self._control = problem, control
        self._free, self._space = free_trace, Space(problem, layout)
        count, listing, rows = problem.constraint.size, problem.listing(), np.arange(problem.size)
        assert listing is not None
        forms = self._space.forms(listing, count + 1)
        del listing
        self._cost = forms[[0]].toarray().ravel()
        trace = self._space.forms((0 * rows, rows, rows, np.ones(problem.size)), 1)
        self._forms = forms = scipy.sparse.vstack([forms[1:], trace], "csr")
        lengths = np.diff(forms.indptr)
        norms = np.sqrt(
            np.bincount(np.repeat(np.arange(count + 1), lengths), forms.data**2, count + 1)
        )
        if not problem.constraint.is_box:
            # Only one weight for all its rows leaves a ball a ball.
            norms[:-1] = norms[:-1].max()
        fixed = np.append(np.equal(*problem.constraint.limits()), problem.domain.fixes_trace)
        self._weights = np.where(fixed, tuning.EQUATION, tuning.BOUND) / np.where(
            norms > 0, norms, 1.0
        )
        forms.data *= np.repeat(self._weights, lengths)
        self._graph, self._state = Graph(forms), Cycle()
        self.fits = self._graph.fits
        self._residuals: Residuals | None = None

    def start(self) -> None:
        nearest = self.problem.constraint.project(np.zeros(self.problem.constraint.size))
        x, z = np.zeros(self._space.length), self._weights * np.append(nearest, self._trace(0.0))
        size = np.linalg.norm(self._graph.solve(self._forms.T @ z))
        self._state.penalty = float(
            tuning.FIRST_PENALTY * (np.linalg.norm(self._cost) or 1.0) / (size or 1.0)
        )
        self._begin(np.append(x, z))

    def start_from(self, factors: Factorization, dual: np.ndarray, penalty: float) -> None:
        """Begin at a matrix in the input's units, and at scaled multipliers."""
        problem = self.problem
        x = self._space.vector(factors.U * np.sqrt(factors.eigenvalues) / problem.units.factor)
        level = 0.0
        if not self._free:
            lowest = self._lowest(dual)
            level = -lowest if problem.domain.fixes_trace else max(-lowest, 0.0)
        dual = np.append(dual, level) / self._weights
        slack = self._cost + self._forms.T @ dual
        penalty = penalty or float((np.linalg.norm(slack) or 1.0) / (np.linalg.norm(x) or 1.0))
        self._state.penalty = penalty
        self._begin(np.append(x - slack / penalty, self._forms @ x + dual / penalty))

    def _begin(self, point: np.ndarray) -> None:
        self._state.point, self._state.near = point, self._project(point)

    def _trace(self, trace: float) -> float:
        """Return the nearest one that the domain allows."""
        domain = self.problem.domain
        return (
            trace
            if self._free
            else domain.alpha
            if domain.fixes_trace
            else min(trace, domain.alpha)
        )

    def _project(self, point: np.ndarray) -> np.ndarray:
        near, length = np.empty_like(point), self._space.length
        self._space.project(point, near)
        z = point[length:] / self._weights
        near[length:-1], near[-1] = self.problem.constraint.project(z[:-1]), self._trace(z[-1])
        # Where the projection moves nothing, the multiplier must be exactly zero.
        z -= near[length:]
        z *= self._weights
        np.subtract(point[length:], z, out=near[length:])
        return near

    def _move(self, point: np.ndarray, near: np.ndarray, pull: np.ndarray) -> np.ndarray:
        """Return the change of v in one plain iteration."""
        length, change = self._space.length, near - point
        change += near
        right = self._forms.T @ change[length:]
        right += change[:length]
        right -= pull
        change[:length] = x = self._graph.solve(right)
        change[length:] = self._forms @ x
        change -= near
        return change

    def step(self, most: int) -> None:
        state, spectra = self._state, [group.spectrum for group in self._space.groups]
        penalty, bases = self._balanced(), [each.basis for each in spectra]
        point = state.near + (state.point - state.near) * (state.penalty / penalty)
        try:
            state.point, state.near = self._cycle(point, state.near, penalty)
        except BaseException:
            for spectrum, basis in zip(spectra, bases, strict=True):
                spectrum.basis = basis
            raise
        state.penalty, state.count, self._residuals = penalty, state.count + 1, None
        state.matvecs += tuning.CYCLE * sum(each.shape[1] or len(each) for each in bases)
        state.lowest = self._lowest(self.multipliers())

    def _cycle(self, point: np.ndarray, near: np.ndarray, penalty: float) -> tuple[np.ndarray, ...]:
        """Anderson's method takes the mix of the last iterates whose changes cancel best."""
        pull = self._cost / penalty
        memory = max(2, min(tuning.CYCLE, tuning.MEMORY_BYTES // (8 * len(point))))
        differences, moves = np.empty((2, memory, len(point)), np.float32)
        gram, used, last, plain = np.zeros((memory, memory)), 0, None, point
        for _ in range(tuning.CYCLE):
            if self._state.count:
                self._control.poll()
            elif not self._control.checkpoint and self._control.stop_reason():
                break
            change = self._move(point, near, pull)
            size = math.sqrt(change @ change)
            if used and last and size > tuning.SAFEGUARD * last[1]:
                point, used, last = plain, 0, None
            else:
                single, following = change.astype(np.float32), change
                following *= tuning.RELAXATION
                following += point
                point = following
                used %= memory
                if last:
                    np.subtract(single, last[0], out=differences[used])
                    np.subtract(following, plain, out=moves[used], casting="same_kind")
                    used += 1
                    gram[used - 1, :used] = gram[:used, used - 1] = (
                        differences[:used] @ differences[used - 1]
                    )
                    ridge = (
                        tuning.RIDGE * gram.diagonal()[:used].max()
                        + tuning.DRIFT * size**2
                        + 1e-300
                    )
                    mix = np.linalg.solve(
                        gram[:used, :used] + ridge * np.eye(used), differences[:used] @ single
                    )
                    point = following - mix.astype(np.float32) @ moves[:used]
                last, plain = (single, size), following
            near = self._project(point)
        return point, near

    def _balanced(self) -> float:
        """Return the penalty that should bring the errors of the primal and the dual together."""
        state = self._state
        if not state.count:
            return state.penalty
        now, duals, length = self.residuals(), self._duals(), self._space.length
        trace = now.assumed_trace or self.problem.domain.alpha
        excess = abs(now.objective + float(duals @ self._with_trace()))
        excess += trace * max(-state.lowest - duals[-1], 0.0)
        dual = excess / self.problem.units.gap_scale(now.objective)
        lead = max(now.primal_error, _FINEST) / max(dual, _FINEST)
        slack, own = np.linalg.norm(state.point[:length] - self._x), np.linalg.norm(self._x)
        if lead > tuning.BAND and slack >= tuning.SLACK_RANGE[0] * own:
            return state.penalty * tuning.CHANGE
        if lead < 1 / tuning.BAND and slack <= tuning.SLACK_RANGE[1] * own:
            return state.penalty / tuning.CHANGE
        return state.penalty

    def _lowest(self, multipliers: np.ndarray) -> float:
        weights = np.append(multipliers, 0.0) / self._weights
        return self._space.lowest(self._cost + self._forms.T @ weights)

    @property
    def penalty(self) -> float:
        return self._state.penalty

    @property
    def iterations(self) -> int:
        return self._state.count

    @property
    def matvecs(self) -> int:
        return self._state.matvecs

    def settle(self) -> None:
        """The residuals are never stale."""

    def residuals(self) -> Residuals:
        if not self._residuals:
            measured, objective = self._with_trace(), float(self._cost @ self._x)
            self._residuals = judged(
                self, objective, float(measured[-1]), self._state.lowest, free_trace=self._free
            )
        return self._residuals

    @property
    def _x(self) -> np.ndarray:
        return self._state.near[: self._space.length]

    def _with_trace(self) -> np.ndarray:
        return self._forms @ self._x / self._weights

    def measured(self) -> np.ndarray:
        return self._with_trace()[:-1]

    def _duals(self) -> np.ndarray:
        """The trace's is the last."""
        state, length = self._state, self._space.length
        return (state.point[length:] - state.near[length:]) * self._weights * state.penalty

    def multipliers(self) -> np.ndarray:
        return self._duals()[:-1]

    def learn(self, finding: Finding) -> None:
        trace = self.residuals().assumed_trace or self.problem.domain.alpha
        lowest = (finding.attainable + self.problem.constraint.support(self.multipliers())) / trace
        self._state.lowest, self._residuals = min(self._state.lowest, lowest), None

    def release(self) -> None:
        """It keeps no working memory between steps."""

    def factorize(self) -> Factorization:
        factor = self._space.factor(self._x, tuning.NEGLIGIBLE * self._with_trace()[-1])
        return factorization_of(factor[:, : self.problem.size].copy(), self.problem.units.factor)

    def snapshot(self) -> Snapshot:
        bases = (group.spectrum.basis for group in self._space.groups)
        return self._state.snapshot("splitting_") | {
            f"basis_{k}": each for k, each in enumerate(bases)
        }

    def restore(self, snapshot: Snapshot) -> None:
        self._state.restore(snapshot, "splitting_")
        for index, group in enumerate(self._space.groups):
            group.spectrum.basis = snapshot[f"basis_{index}"]
        self._residuals = None
