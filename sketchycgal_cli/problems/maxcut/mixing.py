"""A Burer-Monteiro factorization X = V V^T, with the Mixing method's sweeps and a growing rank."""

import math
from dataclasses import dataclass, field

import numpy as np

from sketchycgal_cli.problems.maxcut import tuning
from sketchycgal_cli.problems.maxcut.factor import Factor
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.rounding import feasible_value
from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.lanczos import Lanczos, default_basis_bytes
from sketchycgal_cli.solver.randomness import Stream, noise
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Residuals
from sketchycgal_cli.solver.tuning import HEADROOM, START_NOISE

_WORK_BETWEEN_POLLS = 10**9


@dataclass(eq=False, repr=False)
class Probe(Stateful):
    """The work so far, and what the last probe found, `at` so many sweeps.

    `objective` is scaled, and `multipliers` are empty once the rows have moved on. The `gap` is an
    estimate from below, and `refuted_gap` one that a certificate has run into since.
    """

    sweeps: int = 0
    matvecs: int = 0
    at: int = 0
    objective: float = math.inf
    multipliers: np.ndarray = field(default_factory=lambda: np.zeros(0))
    gap: float = math.inf
    refuted_gap: float = 0.0
    on_plateau: bool = False
    wants_rank: bool = False


class Mixing:
    """A `Stepper` whose iterate is feasible. A step sweeps, probes the gap, or raises the rank."""

    def __init__(
        self, problem: MaxCutRelaxation, settings: Settings, control: Control, max_rank: int
    ) -> None:
        self.problem = problem
        self._settings = settings
        self._poll = control.poll
        self._max_rank = max_rank
        self._factor = Factor(problem.ordered.graph, problem.loop_dtype)
        self._state = Probe()

    def start(self, directions: np.ndarray) -> None:
        """Begin with orthonormal `directions`, and random ones up to the sketch's rank.

        They count equally: a column that starts short takes many sweeps to fill.
        """
        rank = self._settings.sketch_rank
        if self._settings.tolerance <= tuning.FILLING_TOLERANCE:
            rank = self._factor.padded(rank)
        columns = self._factor.widen(min(rank, self._max_rank, self.problem.size))
        columns[:] = self._noise(0, columns.size).reshape(columns.shape)
        given = min(directions.shape[1], columns.shape[1])
        np.multiply(directions[:, :given], math.sqrt(len(columns) / 3), out=columns[:, :given])
        self._factor.normalize()
        self._state.objective = self._evaluate()[0]

    def start_from(self, factor: np.ndarray) -> None:
        """Begin with the directions of these rows."""
        columns = self._factor.widen(min(factor.shape[1], self._max_rank))
        columns[:] = self._noise(0, columns.size).reshape(columns.shape) * START_NOISE
        columns += factor[:, : columns.shape[1]] / (np.abs(factor).max() or 1.0)
        self._factor.normalize()
        self._state.objective = self._evaluate()[0]

    def step(self, most: int) -> None:
        state = self._state
        grown = max(state.at + tuning.LEAST_PROBE_INTERVAL, int(state.at * tuning.PROBE_GROWTH))
        next_probe = max(tuning.FIRST_PROBE, grown)
        if state.sweeps >= next_probe:
            self._probe()
            return
        if state.wants_rank and self._factor.rank < self._max_rank:
            self._grow()
        self._sweep(min(most, next_probe - state.sweeps))

    def _sweep(self, most: int) -> None:
        """Where the sweeps are split changes no number."""
        state, graph = self._state, self.problem.ordered.graph
        work = (len(graph.neighbours) + 8 * graph.size) * self._factor.rows.shape[1]
        count = max(1, min(most, _WORK_BETWEEN_POLLS // work))
        state.multipliers, state.wants_rank = np.zeros(0), False
        self._factor.sweep(state.sweeps, count)
        state.sweeps += count
        state.matvecs += count * self._factor.rank

    def _evaluate(self) -> tuple[float, np.ndarray]:
        """Return the scaled objective, and the multipliers that would make the rows stationary."""
        problem, duals = self.problem, self._factor.dual_estimates()
        value = feasible_value(problem.ordered.graph, duals) * problem.ordered.unit
        return value / problem.units.objective, problem.multipliers_for(duals)

    def _probe(self) -> None:
        state, factor = self._state, self._factor
        objective, multipliers = self._evaluate()
        gain = (state.objective - objective) / self.problem.units.gap_scale(objective)
        # Sweeps that gain this much are neither done nor on a plateau, so no eigenvalue is needed.
        gap, products = state.gap if state.at else gain, 0
        if not (gain > tuning.PLATEAU * gap and min(gain, gap) > self._settings.tolerance):
            gap, products = self._estimate_gap(objective, multipliers)
        state.on_plateau = gain < tuning.PLATEAU * max(gap, state.refuted_gap)
        state.gap = max(gap, state.refuted_gap) if state.on_plateau else gap
        state.wants_rank = (
            state.on_plateau
            and state.gap > self._settings.tolerance
            and factor.least_eigenvalue_share() > tuning.RANK_DEFICIENCY
        )
        state.at, state.refuted_gap = state.sweeps, 0.0
        state.objective, state.multipliers = objective, multipliers
        state.matvecs += products

    def _estimate_gap(self, objective: float, multipliers: np.ndarray) -> tuple[float, int]:
        """Estimate the gap from below, and raise the `multipliers` where a few vertices cause it.

        The bound pays for the lowest eigenvalue at every vertex. If its eigenvector sits on a
        few, it is far cheaper to raise the multipliers of those alone.
        """
        problem, tolerance, products = self.problem, self._settings.tolerance, 0
        lanczos = Lanczos(default_basis_bytes(problem.size))
        steps = 16 + self._state.sweeps // 2
        allowed = tolerance * problem.units.gap_scale(objective)
        for index in range(tuning.MOST_RAISES + 1):
            gradient = problem.gradient(multipliers, problem.loop_dtype)
            lowest, vector = lanczos.lowest_pair(gradient, self._noise(-index), steps, self._poll)
            products += gradient.products
            gap = problem.units.gap(objective, lowest - problem.constraint.support(multipliers))
            if index == tuning.MOST_RAISES or lowest >= 0 or gap <= HEADROOM * tolerance:
                break
            lift = -2 * lowest
            count = int(min(tuning.RAISE_SHARE * allowed / lift, 0.5) * problem.size)
            if count == 0:
                break
            squares = vector * vector
            largest = np.argpartition(squares, -count)[-count:]
            if squares[largest].sum() < 0.5:
                break
            multipliers[largest] += lift
        return gap, products

    def _grow(self) -> None:
        """Add columns along the directions in which the dual slack matrix is negative."""
        state, factor, problem = self._state, self._factor, self.problem
        rank = min(factor.padded(math.ceil(factor.rank * tuning.RANK_GROWTH)), self._max_rank)
        gradient = problem.gradient(state.multipliers, problem.loop_dtype)
        lanczos = Lanczos(default_basis_bytes(problem.size))
        directions = [
            lanczos.lowest_pair(gradient, self._noise(column), tuning.ESCAPE_STEPS, self._poll)[1]
            for column in range(factor.rank, rank)
        ]
        # The gain of a step s is about gap s^2 - s^4.
        length = math.sqrt(min(state.gap, 0.1))
        for column, direction in zip(factor.widen(rank).T, directions, strict=True):
            column[:] = length * problem.units.factor * direction
        factor.normalize()
        state.matvecs += gradient.products

    def _noise(self, index: int, size: int | None = None) -> np.ndarray:
        counter, problem = (self._state.sweeps << 32) + index, self.problem
        seed, size = self._settings.seed, size or problem.size
        return noise(seed, Stream.REFINEMENT, counter, size, problem.loop_dtype)

    @property
    def iterations(self) -> int:
        return self._state.sweeps

    @property
    def matvecs(self) -> int:
        return self._state.matvecs

    def settle(self) -> None:
        if not len(self._state.multipliers):
            self._state.objective, self._state.multipliers = self._evaluate()

    def residuals(self) -> Residuals:
        state = self._state
        estimate = state.objective - state.gap * self.problem.units.gap_scale(state.objective)
        capped = self._factor.rank >= self._max_rank < sufficient_rank(self.problem.size)
        return Residuals(
            objective=state.objective,
            feasible_objective=state.objective,
            infeasibility=0.0,
            primal_error=0.0,
            estimate=estimate,
            shown_bound=estimate,
            stale=not len(state.multipliers),
            gaining=not state.on_plateau,
            stuck="the rank has reached its cap" if state.wants_rank and capped else None,
        )

    def multipliers(self) -> np.ndarray:
        return self._state.multipliers

    def measured(self) -> np.ndarray:
        return self.problem.constraint.target

    def learn(self, finding: Finding) -> None:
        if not finding.routine:
            self._state.refuted_gap = self._settings.tolerance * 1.0001

    def release(self) -> None:
        """It keeps no working memory between steps."""

    def factorize(self) -> Factorization:
        return self._factor.factorize()

    def snapshot(self) -> Snapshot:
        return self._factor.snapshot() | self._state.snapshot("mixing_")

    def restore(self, snapshot: Snapshot) -> None:
        self._factor.restore(snapshot)
        self._state.restore(snapshot, "mixing_")


def sufficient_rank(size: int) -> int:
    """Some optimum has a lower rank than this (Barvinok and Pataki)."""
    return min(size, math.isqrt(2 * size) + 1)
