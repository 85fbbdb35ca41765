"""Burer and Monteiro's method: minimize the augmented Lagrangian over V, then move the dual."""

import math

import numpy as np

from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Control, Snapshot
from sketchycgal_cli.solver.domains import Spectrahedron
from sketchycgal_cli.solver.factorization import Factorization, factorization_of
from sketchycgal_cli.solver.lanczos import Lanczos, default_basis_bytes
from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.lowrank.curvature import Curvature, sample_curvature
from sketchycgal_cli.solver.lowrank.face import Face, FaceTerm, Slack
from sketchycgal_cli.solver.lowrank.lagrangian import Lagrangian, apply
from sketchycgal_cli.solver.lowrank.lbfgs import minimize
from sketchycgal_cli.solver.lowrank.rank import Columns, escape, padded
from sketchycgal_cli.solver.lowrank.spheres import Spheres
from sketchycgal_cli.solver.lowrank.state import Round
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.randomness import Stream, noise
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Residuals, TraceUse, assumed_trace
from sketchycgal_cli.solver.tuning import START_NOISE

# Relative errors this small are roundoff.
_FINEST = 1e-12


class LowRank:
    """A `Stepper`. A step is a round of L-BFGS and a dual update, or a probe of the dual error.

    With a `free_trace` it heeds no domain, and its bounds assume a trace that follows its own.
    """

    def __init__(
        self,
        problem: Sdp,
        settings: Settings,
        control: Control,
        max_rank: int,
        *,
        free_trace: bool,
        pace: tuning.Pace | None = None,
    ) -> None:
        self.problem, self._pace = problem, pace or tuning.Pace()
        self._settings, self._poll, self._free = settings, control.poll, free_trace
        structure = problem.structure()
        self._spheres = spheres = Spheres(problem, structure, keeps_trace=not free_trace)
        self._max_rank = min(max_rank, spheres.tall)
        self._penalized = np.ones(problem.constraint.size, bool)
        self._penalized[spheres.constraints] = False
        self._face = None
        if null := structure.null:
            self._face = Face(problem, null.weights, null.basis[spheres.order[: spheres.tall]])
            self._penalized[self._face.constraints] = False
        self._state = Round()

    def start(self, directions: np.ndarray) -> None:
        """Begin with random columns, of which up to half lean towards orthonormal `directions`."""
        problem, spheres, state = self.problem, self._spheres, self._state
        rank = min(padded(self._settings.sketch_rank), self._max_rank)
        width = rank * problem.dtype.itemsize // 8
        point = self._noise(0, spheres.tall * width + spheres.scalars + spheres.slack).copy()
        given = directions[spheres.order[: spheres.tall], : rank // 2]
        spheres.split(point)[0][:, : given.shape[1]] += given * math.sqrt(problem.size / 3)
        spheres.even_out(point)
        state.dual = problem.initial_dual() * self._penalized
        self._measure(Lagrangian(problem, spheres, state.dual, 1.0), point)

    def start_from(self, factors: Factorization, dual: np.ndarray, penalty: float = 0.0) -> None:
        """Begin at a matrix in the input's units, and at scaled multipliers."""
        problem, spheres, state = self.problem, self._spheres, self._state
        factor = (
            factors.U * np.sqrt(factors.eigenvalues) / np.reshape(problem.units.factor, (-1, 1))
        )
        tall, scalars = np.split(factor[spheres.order], [spheres.tall])
        tall = np.ascontiguousarray(tall[:, : self._max_rank], problem.dtype)
        unused = max(problem.domain.alpha - float(np.vdot(factor, factor).real), 0.0)
        roots = np.append(np.linalg.norm(scalars, axis=1), [math.sqrt(unused)] * spheres.slack)
        point = np.append(tall.view(float), roots)
        size = math.sqrt((point @ point or 1.0) / len(point))
        point += START_NOISE * size * self._noise(0, len(point))
        state.dual, state.penalty = dual * self._penalized, penalty
        self._measure(Lagrangian(problem, spheres, state.dual, 1.0), point)

    def step(self, most: int) -> None:
        # An unbounded problem may overflow in a trial step, which the line search then rejects.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if self._probe_due:
                self._probe()
            else:
                self._round()

    def _round(self) -> None:
        state, problem, spheres = self._state, self.problem, self._spheres
        curvature = self._curvature()
        least, most = (curvature.even_penalty * each for each in tuning.PENALTY_RANGE)
        penalty = min(max(state.penalty, least), most) if state.penalty else curvature.even_penalty
        face_penalty = state.face_weight * curvature.typical_slack_norm
        function = Lagrangian(problem, spheres, state.dual, penalty, self._face_term(face_penalty))
        point, products = self._reshape(function) if self._just_probed else (state.point, 0)
        steps = min(self._pace.steps[0] + state.count, self._pace.steps[1])
        scales = (1 / curvature.diagonal(penalty)).astype(np.float32)
        point = minimize(function, point, spheres.by_entry(scales, point), steps, self._poll)

        state.count += 1
        state.matvecs += products + (function.calls + tuning.SAMPLES + 2) * self._rank
        before, after = self._off_face(state.point), self._off_face(point)
        if after > tuning.FAR_OFF_FACE and point @ point > tuning.RUNAWAY * self._own_trace:
            # Off the face the Lagrangian need not be bounded, until its penalty is high enough.
            state.face_weight *= tuning.RUNAWAY
            state.penalty = penalty
            return
        self._measure(function, point)
        if after > max(tuning.FACE_PROGRESS * before, tuning.BAND * state.stationarity):
            state.face_weight *= tuning.FACE_CHANGE
        elif after < state.stationarity / tuning.BAND:
            state.face_weight = max(state.face_weight / tuning.FACE_CHANGE, 1.0)
        state.dual, state.face_penalty = function.multipliers, face_penalty
        state.stiffness = curvature.stiffness
        probed = tuning.DUAL_SHARE * state.dual_error if state.probed_at else 0.0
        lead = state.primal_error / max(state.stationarity, probed, 1e-300)
        direction = (lead > tuning.BAND) - (lead < 1 / tuning.BAND)
        state.penalty = penalty * self._pace.change**direction

    def _off_face(self, point: np.ndarray) -> float:
        if not self._face:
            return 0.0
        return self._face.distance(self._spheres.split(point)[0]) / math.sqrt(point @ point or 1.0)

    def _curvature(self) -> Curvature:
        state = self._state
        found = sample_curvature(
            self.problem,
            self._spheres,
            state.point,
            self._slack,
            self._penalized,
            lambda index, size: np.sign(self._noise(2 + index, size)),
        )
        if len(state.stiffness):
            return found._replace(stiffness=(found.stiffness + state.stiffness) / 2)
        return found

    def _reshape(self, function: Lagrangian) -> tuple[np.ndarray, int]:
        """Return the point at the rank that the last probe calls for, and the products spent."""
        state, problem, spheres = self._state, self.problem, self._spheres
        columns = Columns.of(spheres.split(state.point)[0])
        rank = min(columns.next_rank(escapes=self._at_saddle), self._max_rank)
        rank = self._rank if self._pace.fixed_rank else rank
        if rank == self._rank and not self._at_saddle:
            return state.point, 0
        point = columns.turned(spheres, state.point, rank)
        if not self._at_saddle:
            return point, 0
        slack = problem.gradient(state.multipliers, problem.dtype)
        lanczos = Lanczos(default_basis_bytes(problem.size))

        def lowest_vector(index: int) -> np.ndarray:
            start = columns.outside(spheres, state.point, self._vector(2 + index))
            return lanczos.lowest_pair(slack, start, tuning.ESCAPE_STEPS, self._poll)[1]

        return escape(function, point, columns.used, lowest_vector), slack.products

    def _measure(self, function: Lagrangian, point: np.ndarray) -> None:
        state, problem, gradient = self._state, self.problem, np.empty_like(point)
        function(point, gradient)
        state.point, state.objective, state.measured = point, function.objective, function.measured
        state.multipliers, state.level = function.multipliers, float(function.shifts[-1])
        state.off_face = function.off_face
        if self._spheres.count:
            state.multipliers = state.multipliers.copy()
            own = self._spheres.multipliers(function.shifts)
            state.multipliers[self._spheres.constraints] += own
        scale = problem.units.gap_scale(state.objective)
        state.stationarity = math.sqrt((gradient @ gradient) * (point @ point)) / 2 / scale
        state.infeasibility = problem.infeasibility(state.measured)
        error = problem.primal_error(state.measured, state.multipliers, state.objective)
        error = max(error, problem.row_error(state.measured), abs(function.off_face) / scale)
        state.primal_error = max(self._pace.strictness * state.infeasibility, error)
        if self._face:
            loss = 0.1 * self._settings.tolerance * scale / self._trace
            state.multipliers = self._face.multipliers(self._slack, loss)

    @property
    def _slack(self) -> Slack:
        """The multipliers without the huge ones of a face, and the level."""
        multipliers = self._state.multipliers
        if self._face:
            multipliers = multipliers.copy()
            multipliers[self._face.constraints] = 0
        return multipliers, self._state.level

    def _face_term(self, penalty: float) -> FaceTerm | None:
        return self._face.term(self._slack, penalty) if self._face else None

    @property
    def _probe_due(self) -> bool:
        state, tolerance = self._state, self._settings.tolerance
        near = state.primal_error <= tolerance and state.stationarity <= 3 * tolerance
        wait = state.probed_at * (tuning.NEAR_PROBE_SHARE if near else tuning.PROBE_SHARE)
        return state.count > state.probed_at + wait

    @property
    def _just_probed(self) -> bool:
        return 0 < self._state.probed_at == self._state.count

    def _probe(self) -> None:
        """Estimate the lowest eigenvalue, and shift the multipliers if a few rows hold it down."""
        state, problem = self._state, self.problem
        columns = Columns.of(self._spheres.split(state.point)[0])
        enough = tuning.SHIFTED_ERROR * max(self._settings.tolerance, state.primal_error)
        enough *= problem.units.gap_scale(state.objective)
        multipliers, best, kept, products = state.multipliers, -math.inf, state.multipliers, 0
        for index in range(tuning.MOST_SHIFTS + 1):
            outside, vector, inside = self._lowest(multipliers, columns, index)
            products += min(state.probe_steps, problem.size) + self._rank
            if min(outside, inside) > best:
                best, kept = min(outside, inside), multipliers
            deficit = -state.level - outside
            if not problem.shift_dual or deficit <= enough or outside >= inside:
                break
            squares = vector * vector
            lifts = (
                tuning.LIFT * deficit * np.minimum(tuning.LIFT_WIDTH * squares / squares.max(), 1)
            )
            multipliers = problem.shift_dual(multipliers, lifts / abs(state.level))
        if problem.shift_dual:
            state.dual, state.mended = state.dual + (kept - state.multipliers), kept
        state.probed_at = state.count
        state.matvecs += products
        self._note(best)

    def _lowest(
        self, multipliers: np.ndarray, columns: Columns, index: int
    ) -> tuple[float, np.ndarray, float]:
        """Return a low Ritz pair outside the span of V, and the lowest Ritz value inside it.

        V's columns are nearly eigenvectors, and would hide a lower one from a short run.
        """
        state, problem, spheres = self._state, self.problem, self._spheres
        start = columns.outside(spheres, state.point, self._vector(index << 16))
        outside, vector = Lanczos(default_basis_bytes(problem.size)).lowest_pair(
            problem.gradient(multipliers, problem.dtype), start, state.probe_steps, self._poll
        )
        finite = self._slack[0] if self._face else multipliers
        image = apply(problem, spheres, finite, state.point, np.empty_like(state.point))
        if face := self._face_term(state.face_penalty):
            face.add(spheres.split(state.point)[0], spheres.split(image)[0])
        return outside, vector, columns.lowest_ritz_value(spheres, state.point, image)

    def _note(self, lowest: float) -> None:
        """Take `lowest` as the eigenvalue, unless the iterate itself shows a lower one."""
        state = self._state
        reached = state.objective + float(self._slack[0] @ state.measured) + state.off_face
        state.lowest = min(lowest, reached / (self._own_trace or 1.0))
        excess = reached - self._minimum()
        state.dual_error = excess / self.problem.units.gap_scale(state.objective)

    def _minimum(self) -> float:
        """Return the least <C + A* w, H> over the domain, if the last probe is right."""
        domain = Spectrahedron(self._trace, self.problem.domain.fixes_trace)
        return domain.minimum(self._state.lowest)

    @property
    def _at_saddle(self) -> bool:
        state = self._state
        explained = max(0.3 * self._settings.tolerance, tuning.SADDLE * state.stationarity)
        return self._just_probed and state.dual_error > explained

    @property
    def _rank(self) -> int:
        return self._spheres.split(self._state.point)[0].shape[1]

    @property
    def _own_trace(self) -> float:
        used = self._state.point[: len(self._state.point) - self._spheres.slack]
        return float(used @ used)

    @property
    def _trace(self) -> float:
        """The trace that bounds are for."""
        return assumed_trace(self._own_trace) if self._free else self.problem.domain.alpha

    def _noise(self, index: int, size: int) -> np.ndarray:
        counter = (self._state.count << 32) + index
        return noise(self._settings.seed, Stream.REFINEMENT, counter, size, np.dtype(float))

    def _vector(self, index: int) -> np.ndarray:
        dtype = self.problem.dtype
        return self._noise(-1 - index, self.problem.size * dtype.itemsize // 8).view(dtype)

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
        """Each round measures its iterate."""

    def residuals(self) -> Residuals:
        state, problem = self._state, self.problem
        scale, estimate, use = problem.units.gap_scale(state.objective), -math.inf, None
        if self._just_probed:
            estimate = self._minimum() - problem.constraint.support(self.multipliers())
        if state.probed_at and not self._free:
            share, pressure = self._own_trace / self._trace, -self._minimum() / scale
            use = TraceUse(share, pressure, state.dual_error, self._just_probed)
        return Residuals(
            objective=state.objective,
            infeasibility=state.infeasibility,
            primal_error=state.primal_error,
            estimate=estimate,
            shown_bound=max(estimate, state.objective - state.dual_error * scale),
            trace=use,
            assumed_trace=self._trace if self._free else None,
            stale=self._probe_due,
            gaining=True,
            stuck=self._obstacle(),
        )

    def _obstacle(self) -> str | None:
        state, tolerance = self._state, self._settings.tolerance
        error = max(state.primal_error, state.stationarity)
        if not (self._just_probed and error <= max(tolerance, _FINEST)):
            return None
        if error <= _FINEST and state.dual_error <= max(tolerance, 100 * _FINEST):
            return "the iterate is as good as roundoff allows, so loosen the tolerance"
        capped = self._rank == self._max_rank < sufficient_rank(self.problem, self._spheres.tall)
        if not (capped and self._at_saddle and state.dual_error > 2 * tolerance):
            return None
        if not Columns.of(self._spheres.split(state.point)[0]).all_used:
            return None
        setting = "R" if self._pace.fixed_rank else "max rank"
        return f"the solution needs a higher rank than the cap of {self._max_rank}: raise {setting}"

    def multipliers(self) -> np.ndarray:
        return self._state.mended if len(self._state.mended) else self._state.multipliers

    def measured(self) -> np.ndarray:
        return self._state.measured

    def learn(self, finding: Finding) -> None:
        state = self._state
        minimum = finding.attainable + self.problem.constraint.support(self.multipliers())
        lowest = minimum / self._trace
        self._note(min(lowest, state.lowest) if self._just_probed else lowest)
        state.probed_at = state.count
        if not finding.routine:
            state.probe_steps = min(2 * state.probe_steps, tuning.PROBE_STEPS[1])

    def release(self) -> None:
        """It keeps no working memory between steps."""

    def factorize(self) -> Factorization:
        """The scalars share the first column, as nothing couples them to other rows."""
        problem, spheres = self.problem, self._spheres
        factor, roots = spheres.split(self._state.point)
        whole = np.zeros((problem.size, max(factor.shape[1], 1)), problem.dtype)
        whole[spheres.order[: spheres.tall], : factor.shape[1]] = factor
        whole[spheres.order[spheres.tall :], 0] = roots
        return factorization_of(whole, problem.units.factor)

    def snapshot(self) -> Snapshot:
        return self._state.snapshot("lowrank_")

    def restore(self, snapshot: Snapshot) -> None:
        self._state.restore(snapshot, "lowrank_")


def sufficient_rank(problem: Sdp, rows: int) -> int:
    """Some optimum has a lower rank than this (Barvinok and Pataki)."""
    return min(rows, math.isqrt(2 * problem.constraint.size + 2) + 1)
