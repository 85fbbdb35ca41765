"""The interior-point method as a stepper, so that the one monitor judges and certifies it."""

import math
from dataclasses import dataclass, field

import numpy as np

from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful
from sketchycgal_cli.solver.factorization import Factorization, factorization_of
from sketchycgal_cli.solver.interior import newton
from sketchycgal_cli.solver.interior.blocks import Group, Layout
from sketchycgal_cli.solver.interior.constraints import Listed, adjoint
from sketchycgal_cli.solver.interior.newton import Matrix, Point
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.stepper import Residuals, judged

# Chosen on SDPLIB. X and Z start at this multiple of the identity, far beyond the scaled data.
_START = 100.0
# A warm start is moved inside by this multiple of its error, but by at least that share.
_WARM_SHARE = 1.0
_LEAST_SHARE = 1e-3
# The run is stuck once so many steps have not lowered its worst error by this share.
_PATIENCE = 15
_GAIN = 0.1
# Multipliers beyond this are a ray, to all digits.
_LARGEST_DUAL = 1e16
# An eigenvalue of X under this share of the trace is what the barrier has left of a zero.
_NEGLIGIBLE = 1e-12


@dataclass(eq=False, repr=False)
class Path(Stateful):
    """The point after `count` steps, with its blocks end to end, and the step `at` which
    the error was least."""

    primal: np.ndarray = field(default_factory=lambda: np.zeros(0))
    dual: np.ndarray = field(default_factory=lambda: np.zeros(0))
    slack: np.ndarray = field(default_factory=lambda: np.zeros(0))
    count: int = 0
    least_error: float = math.inf
    at: int = 0
    broke_down: bool = False


class InteriorPoint:
    """A `Stepper`. Unless it has a `free_trace`, the domain's trace is one more constraint."""

    def __init__(self, problem: Sdp, layout: Layout, control: Control, *, free_trace: bool) -> None:
        self.problem, self._poll, self._free = problem, control.poll, free_trace
        self._blocks, self._sides = layout.groups(), layout.sides
        rows, signs, self._target = self._sides
        if not free_trace:
            rows = np.append(rows, problem.constraint.size)
            signs = np.append(signs, not problem.domain.fixes_trace)
            self._target = np.append(self._target, problem.domain.alpha)
        self._groups = [g._replace(constraints=g.constraints.chosen(rows)) for g in self._blocks]
        if count := len(loose := np.flatnonzero(signs)):
            values = signs[loose].astype(problem.dtype)
            slacks = Listed.of((len(rows), count, 1, 1), loose, np.arange(count), values)
            self._groups.append(Group(np.zeros((count, 0), int), 0 * values[:, None, None], slacks))
        start = [_START * np.eye(g.cost.shape[1]) + 0 * g.cost for g in self._groups]
        self._state = Path()
        self._residuals: Residuals | None = None
        self._keep(Point(start, np.zeros(len(self._target)), start))

    def start_from(self, factors: Factorization, dual: np.ndarray) -> None:
        """Begin near a matrix in the input's units and scaled multipliers.

        Both sides are moved into the cone by as much as they are off, or the steps would be short.
        """
        problem, (rows, signs, _) = self.problem, self._sides
        factor = factors.U * np.sqrt(factors.eigenvalues) / problem.units.factor
        primal = [factor[g.rows] @ adjoint(factor[g.rows]) for g in self._blocks]
        weights = np.where(dual[rows] * signs < 0, 0.0, dual[rows])
        if not self._free:
            weights = np.append(weights, -self._lowest(dual))
        parts = [group.constraints for group in self._groups]
        if len(parts) > len(primal):
            room = self._target - newton.measure(parts[:-1], primal)
            primal.append(parts[-1].combine(room))
        slack = [
            g.cost + a for g, a in zip(self._groups, newton.combine(parts, weights), strict=True)
        ]
        error = max(
            np.linalg.norm(self._target - newton.measure(parts, _inside(primal, 0)))
            / (np.linalg.norm(self._target) or 1.0),
            math.sqrt(
                newton.inner(*[[a - b for a, b in zip(slack, _inside(slack, 0), strict=True)]] * 2)
                / (newton.inner(slack, slack) or 1.0)
            ),
        )
        share = min(max(_WARM_SHARE * float(error), _LEAST_SHARE), 1.0)
        self._keep(Point(_inside(primal, share), weights, _inside(slack, share)))

    def _keep(self, point: Point) -> None:
        state = self._state
        state.primal, state.slack = (np.concatenate(each, axis=None) for each in point[::2])
        state.dual = point.dual

    @property
    def _point(self) -> Point:
        state = self._state
        return Point(self._unpacked(state.primal), state.dual, self._unpacked(state.slack))

    def _unpacked(self, flat: np.ndarray) -> Matrix:
        parts = np.split(
            flat, np.cumsum([group.cost.size for group in self._groups[:-1]], dtype=int)
        )
        return [part.reshape(g.cost.shape) for part, g in zip(parts, self._groups, strict=True)]

    def step(self, most: int) -> None:
        state = self._state
        if state.count:
            self._poll()
        state.count, self._residuals = state.count + 1, None
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                self._keep(newton.advance(self._groups, self._target, self._point))
        except (np.linalg.LinAlgError, FloatingPointError):
            state.broke_down = True
        point = self._point
        parts = [group.constraints for group in self._groups]
        excess = newton.slack_residual(self._groups, point)
        error = max(
            float(np.linalg.norm(self._target - newton.measure(parts, point.primal))),
            math.sqrt(newton.inner(excess, excess)),
            newton.inner(point.primal, point.slack),
        )
        if error < (1 - _GAIN) * state.least_error:
            state.least_error, state.at = error, state.count

    @property
    def iterations(self) -> int:
        return self._state.count

    @property
    def matvecs(self) -> int:
        """A step counts as a product with each column of each constraint's widest block."""
        return self._state.count * len(self._target) * self._blocks[-1].rows.shape[1]

    def settle(self) -> None:
        """The residuals are never stale."""

    def residuals(self) -> Residuals:
        self._residuals = self._residuals or self._measure()
        return self._residuals

    def _measure(self) -> Residuals:
        state, blocks = self._state, self._blocks
        objective = newton.inner([g.cost for g in blocks], self._point.primal[: len(blocks)])
        lowest, trace = self._lowest(self.multipliers()), float(self._with_trace()[-1])
        stuck = state.broke_down or state.count >= state.at + _PATIENCE
        stuck = stuck or bool(np.abs(state.dual).max(initial=0.0) > _LARGEST_DUAL)
        now = judged(self, objective, trace, lowest, free_trace=self._free)
        return now._replace(gaining=not stuck, stuck=_STUCK if stuck else None)

    def _lowest(self, multipliers: np.ndarray) -> float:
        sums = newton.combine([g.constraints for g in self._blocks], np.append(multipliers, 0))
        pairs = zip(self._blocks, sums, strict=True)
        return float(min(np.linalg.eigvalsh(g.cost + a).min() for g, a in pairs))

    def _with_trace(self) -> np.ndarray:
        parts = [group.constraints for group in self._blocks]
        return newton.measure(parts, self._point.primal[: len(parts)])

    def multipliers(self) -> np.ndarray:
        """Until the dual is feasible, an inequality's may have the wrong sign and prove nothing."""
        rows, signs, _ = self._sides
        dual = self._state.dual[: len(rows)]
        dual = np.where(dual * signs < 0, 0.0, dual)
        return np.bincount(rows, dual, self.problem.constraint.size).astype(float)

    def measured(self) -> np.ndarray:
        return self._with_trace()[:-1]

    def learn(self, finding: Finding) -> None:
        """Its own eigenvalues are exact."""

    def release(self) -> None:
        """It keeps no working memory between steps."""

    def factorize(self) -> Factorization:
        """The blocks share the columns, as X means nothing outside them."""
        width, least = self._blocks[-1].rows.shape[1], _NEGLIGIBLE * self._with_trace()[-1]
        factor = np.zeros((self.problem.size, width), self.problem.dtype)
        for group, block in zip(self._blocks, self._point.primal, strict=False):
            values, vectors = np.linalg.eigh(block)
            roots = np.sqrt(np.where(values > least, values, 0.0))
            factor[group.rows, : values.shape[1]] = (vectors * roots[:, None, :])[:, :, ::-1]
        used = max(np.count_nonzero(factor.any(axis=0)), 1)
        return factorization_of(factor[:, :used].copy(), self.problem.units.factor)

    def snapshot(self) -> Snapshot:
        return self._state.snapshot("interior_")

    def restore(self, snapshot: Snapshot) -> None:
        self._state.restore(snapshot, "interior_")
        self._residuals = None


def _inside(matrix: Matrix, share: float) -> Matrix:
    """Raise each eigenvalue to this share of the mean of their sizes, at least."""
    spectra = [np.linalg.eigh(blocks) for blocks in matrix]
    least = share * (np.abs(np.concatenate([each for each, _ in spectra], axis=None)).mean() or 1.0)
    return [v * np.maximum(values, least)[:, None, :] @ adjoint(v) for values, v in spectra]


_STUCK = (
    "even interior-point steps make no more progress, so the problem is infeasible, unbounded or "
    "too ill-conditioned for this tolerance: loosen that, or try a dedicated interior-point solver"
)
