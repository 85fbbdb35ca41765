"""The CGAL loop (the paper's Algorithm 6.1, and D.1 for a general set K)."""

import math

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.solver.certificate import Certifier
from sketchycgal_cli.solver.control import Control, Snapshot, never_stop
from sketchycgal_cli.solver.domains import Atom, Search
from sketchycgal_cli.solver.iterate import Iterate
from sketchycgal_cli.solver.lanczos import Lanczos, default_basis_bytes
from sketchycgal_cli.solver.methods import storage_for
from sketchycgal_cli.solver.operators import length_of
from sketchycgal_cli.solver.outcome import assemble_result
from sketchycgal_cli.solver.problem import ScaledProblem, paper_steps
from sketchycgal_cli.solver.randomness import Stream, gaussian, generator, noise
from sketchycgal_cli.solver.result import Progress, Result, Status
from sketchycgal_cli.solver.settings import Settings

# A failed certificate shows that the Lanczos runs miss the low end, so they get longer.
_EFFORT_GROWTH = 1.12
_MOST_EFFORT = 1.6
# A certificate is cheap beside the loop, so it goes on to a tighter bound than the stop needs.
SLACK = 0.2


class Cgal:
    """A `driver.Method`. The storage that `settings.method` names keeps the matrix.

    Beside the driver's calls, a subclass may override `move_primal`, `certify_if_hopeful` and
    `within_tolerance`, and set `penalty`. It releases `lanczos` to make room for a certificate.
    """

    # The paper's beta_0.
    penalty = 1.0

    def __init__(self, problem: ScaledProblem, settings: Settings, control: Control) -> None:
        self.problem = problem
        self.settings = settings
        self.control = control
        self.storage = storage_for(problem, settings)
        self.certifier = Certifier(problem, settings.seed)
        self.state = Iterate(z=np.zeros(problem.constraint.size), y=problem.initial_dual())
        self.lanczos = Lanczos(0 if settings.as_printed else default_basis_bytes(problem.size))

    @property
    def iterations(self) -> int:
        return self.state.count

    def step(self) -> None:
        problem, state = self.problem, self.state
        t = state.count + 1
        beta, eta = self.penalty * math.sqrt(t + 1), 2 / (t + 1)

        multipliers = self.multipliers()
        gradient = problem.gradient(multipliers, problem.loop_dtype)
        support = problem.constraint.support(multipliers)
        del multipliers
        atom = problem.domain.minimize(gradient, self.search(t))
        self.move_primal(atom, eta)
        travel = beta * (eta * problem.domain.alpha) ** 2
        self._move_dual(self.penalty * math.sqrt(t + 2), travel)

        state.count = t
        state.matvecs += gradient.products + len(atom.vectors)
        state.estimate = atom.value - support
        distance = problem.constraint.distance(state.z, problem.units.residual)
        state.infeasibility = distance / problem.units.residual_floor

    def multipliers(self) -> np.ndarray:
        """Return the w of the next iteration's gradient, C + A* w."""
        state = self.state
        beta = self.penalty * math.sqrt(state.count + 2)
        return self.problem.constraint.multipliers(state.z, state.y, beta)

    def search(self, t: int) -> Search:
        """Return what iteration `t` may spend on eigenvectors."""
        problem, seed = self.problem, self.settings.seed
        printed = self.settings.as_printed

        def start(index: int) -> np.ndarray:
            counter = t + (index << 32)
            if printed:
                rng = generator(seed, Stream.LANCZOS, counter)
                return gaussian(rng, (problem.size,), problem.loop_dtype)
            return noise(seed, Stream.LANCZOS, counter, problem.size, problem.loop_dtype)

        steps = paper_steps(t, problem.size) if printed else problem.lanczos_steps(t)
        steps = max(2, math.ceil(steps * self.state.effort))
        return Search(self.lanczos, steps, start, self.control.poll if t > 1 else never_stop)

    def move_primal(self, atom: Atom, eta: float) -> None:
        """Set X to (1 - eta) X + eta H."""
        state, keep = self.state, 1 - eta
        state.objective *= keep
        if not atom.vectors:
            state.z *= keep
        for vector in atom.vectors:
            self.problem.temper(vector, eta)
            cost, measured = self.problem.evaluate(vector)
            state.objective += eta * atom.weight * cost
            kernels.load("vectors").blend(state.z, keep, measured, eta * atom.weight)
            keep = 1.0
        factor = self.problem.units.factor
        self.storage.update(eta, atom.weight, [factor * vector for vector in atom.vectors])

    def _move_dual(self, next_beta: float, travel: float) -> None:
        state, limit = self.state, self.settings.dual_bound
        y = state.y if limit is None else state.y.copy()
        longest = self.penalty * self.problem.dual_step
        self.problem.constraint.ascend(state.z, y, next_beta, longest, travel)
        if limit is None or length_of(y) <= limit:
            state.y = y

    def converged(self) -> bool:
        state, tolerance = self.state, self.settings.tolerance
        if state.infeasibility > tolerance:
            return False
        if self.settings.as_printed:
            return self._printed_gap() <= tolerance
        self.certify_if_hopeful(state.objective)
        return self.within_tolerance()

    def certify_if_hopeful(self, objective: float) -> None:
        """Try to prove `objective` within the tolerance. Failures take a bounded share of a run."""
        state, tolerance = self.state, self.settings.tolerance
        hopeful = self.problem.units.gap(objective, state.estimate) <= tolerance
        needed = self.certifier.gap(objective) > tolerance
        if not (hopeful and needed and state.matvecs >= state.next_check):
            return
        self.lanczos.release()
        attempt = self.certifier.reach(
            self.multipliers(), objective, tolerance, self.control.poll, slack=SLACK
        )
        state.matvecs += attempt.matvecs
        state.next_check = state.matvecs + max(3 * attempt.matvecs, state.matvecs // 16)
        state.effort = min(state.effort * _EFFORT_GROWTH, _MOST_EFFORT)

    def within_tolerance(self) -> bool:
        """Whether what has been proved so far ends the run."""
        worst = max(self.state.infeasibility, self.certifier.gap(self.state.objective))
        return worst <= self.settings.tolerance

    def _printed_gap(self) -> float:
        """Return the paper's estimate (its equation E.1), which trusts the loop's eigenvalue."""
        state = self.state
        penalty = math.sqrt(state.count + 1) / 2 * self.problem.constraint.distance(state.z, 1) ** 2
        return self.problem.units.gap(state.objective, state.estimate - penalty)

    def conclude(self) -> bool:
        state = self.state
        self.lanczos.release()
        if not self.within_tolerance():
            attempt = self.certifier.tighten(
                self.multipliers(),
                state.objective,
                self.settings.tolerance,
                self.control.poll_overdue,
            )
            state.matvecs += attempt.matvecs
        return self.within_tolerance()

    def progress(self, *, final: bool = False) -> Progress:
        state, units = self.state, self.problem.units
        certified = final or self.certifier.bound >= state.estimate
        return Progress(
            iteration=state.count,
            matvecs=state.matvecs,
            seconds=self.control.seconds,
            objective=state.objective * units.objective,
            infeasibility=state.infeasibility,
            gap=units.gap(state.objective, self.certifier.bound if certified else state.estimate),
            certified=certified,
        )

    def result(self, status: Status) -> Result:
        progress = self.progress(final=True)
        warnings = []
        if status is Status.CONVERGED and progress.gap > self.settings.tolerance:
            warnings.append(
                "the paper's stopping rule trusts a short Lanczos run and has ended the solve, "
                f"but the certified gap is {progress.gap:.3g}, above the tolerance"
            )
        factors = self.storage.factorize()
        return assemble_result(self.problem, status, progress, self.certifier, factors, warnings)

    def snapshot(self) -> Snapshot:
        return self.state.snapshot() | self.storage.snapshot() | self.certifier.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        for part in (self.state, self.storage, self.certifier):
            part.restore(snapshot)
