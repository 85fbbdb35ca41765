"""The CGAL step (the paper's Algorithm 6.1, and D.1 for a general set K)."""

import math
from dataclasses import dataclass, field

import numpy as np

from sketchycgal_cli import kernels
from sketchycgal_cli.machine import threads_for
from sketchycgal_cli.solver import scratch, tuning
from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful, Stopped, never_stop
from sketchycgal_cli.solver.domains import Atom, Search
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.lanczos import Lanczos, default_basis_bytes
from sketchycgal_cli.solver.operators import Operator
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.randomness import Stream, gaussian, generator, noise
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Residuals
from sketchycgal_cli.solver.storage import storage_for


@dataclass(eq=False, repr=False)
class Iterate(Stateful):
    """After `count` iterations: z = A(X), the dual variable y, and <C, X>, all scaled.

    `estimate` is the bound that the last iteration's multipliers would give if its short Lanczos
    run were exact. `effort` lengthens those runs. Only a warm start keeps the `last_eigenvector`.
    """

    z: np.ndarray
    y: np.ndarray
    count: int = 0
    matvecs: int = 0
    objective: float = 0.0
    infeasibility: float = math.inf
    estimate: float = -math.inf
    effort: float = 1.0
    last_eigenvector: np.ndarray = field(default_factory=lambda: np.zeros(0))


class Cgal:
    """A `Stepper`. The storage that `settings.method` names keeps the matrix."""

    def __init__(
        self, problem: Sdp, settings: Settings, control: Control, dual: np.ndarray | None = None
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.tuning = problem.tuning if settings.choices.tune_steps else tuning.CgalTuning()
        self.storage = storage_for(problem, settings)
        first = problem.initial_dual() if dual is None else dual
        self.state = Iterate(z=np.zeros(problem.constraint.size), y=first)
        self._poll = control.poll
        # A resumed run must match an unbroken one, so then even the first step is not cut short.
        self._first_poll = never_stop if control.checkpoint else control.poll
        one_pass = settings.choices.one_pass_lanczos
        self._lanczos = Lanczos(default_basis_bytes(problem.size) if one_pass else 0)

    def step(self, most: int = 1) -> None:
        problem, constraint, state = self.problem, self.problem.constraint, self.state
        t = state.count + 1
        beta, eta = self.penalty * math.sqrt(t + 1), 2 / (t + 1)

        # The gradient is D = C + A* w, for w = y + beta (z - b).
        w = constraint.multipliers(state.z, state.y, beta)
        gradient, support = problem.gradient(w, problem.loop_dtype), constraint.support(w)
        del w
        # H = alpha v v*, for a rough lowest eigenvector v of D.
        atom = self.lowest_atom(gradient, t)
        # X = (1 - eta) X + eta H, by way of z, the objective and the sketch.
        self.move_primal(atom, eta)
        # y = y + gamma (z - b), for the longest gamma <= beta_0 with
        # gamma |z - b|^2 <= beta (eta alpha)^2.
        self._move_dual(self.penalty * math.sqrt(t + 2), beta * (eta * problem.domain.alpha) ** 2)

        state.count = t
        state.matvecs += gradient.products + len(atom.vectors)
        state.estimate = atom.value - support
        state.infeasibility = problem.infeasibility(state.z)

    def move_primal(self, atom: Atom, eta: float) -> None:
        state, keep, blend = self.state, 1 - eta, kernels.vectors.blend
        state.objective *= keep
        if not atom.vectors:
            state.z *= keep
        for vector in atom.vectors:
            if self.tuning.largest_jump:
                self._clip(vector, math.sqrt(self.tuning.largest_jump / eta))
            cost, measured = self.problem.evaluate(vector)
            state.objective += eta * atom.weight * cost
            blend(state.z, keep, measured, eta * atom.weight, threads_for(len(measured)))
            del measured
            keep = 1.0
        if self.tuning.warm_start and atom.vectors:
            state.last_eigenvector = atom.vectors[0]
        self.storage.update(eta, atom.weight, list(map(self._in_input_units, atom.vectors)))

    def _move_dual(self, next_beta: float, step_bound: float) -> None:
        state, limit = self.state, self.problem.dual_bound
        y = state.y if limit is None else state.y.copy()
        longest = self.penalty * self.tuning.dual_step
        self.problem.constraint.ascend(state.z, y, next_beta, longest, step_bound)
        if limit is None or self.problem.sums.length_of(y) <= limit:
            state.y = y

    def lowest_atom(self, gradient: Operator, t: int) -> Atom:
        """A run that is stopped in its first step takes a crude one, so as to have an iterate."""
        search = self.search(t)
        try:
            return self.problem.domain.minimize(gradient, search)
        except Stopped:
            if t > 1:
                raise
        return self.problem.domain.minimize(gradient, search._replace(steps=2, poll=never_stop))

    def search(self, t: int) -> Search:
        """Return what iteration `t` may spend on eigenvectors."""
        problem, seed, last = self.problem, self.settings.seed, self.state.last_eigenvector

        def start(index: int) -> np.ndarray:
            counter = t + (index << 32)
            if not self.settings.choices.one_pass_lanczos:
                rng = generator(seed, Stream.LANCZOS, counter)
                return gaussian(rng, (problem.size,), problem.loop_dtype)
            vector = noise(seed, Stream.LANCZOS, counter, problem.size, problem.loop_dtype)
            if self.tuning.warm_start and len(last):
                vector *= self.tuning.warm_start / problem.sums.length_of(vector)
                vector += last
            return vector

        planned = self.tuning.lanczos_steps(t, problem.total_size)
        steps = max(2, math.ceil(planned * self.state.effort))
        return Search(self._lanczos, steps, start, self._poll if t > 1 else self._first_poll)

    def _clip(self, vector: np.ndarray, reach: float) -> None:
        """Keep a unit vector's entries within about `reach`, in the input's units.

        Among millions of rows a few always draw the eigenvector onto themselves, and one such step
        can undo the feasibility of the whole run. Any unit vector gives a valid step.
        """
        clip, problem = kernels.vectors.clip, self.problem
        factor = np.asarray(problem.units.factor)
        for _ in range(tuning.MOST_CLIPS):
            lost = clip(vector, factor, reach, threads_for(len(vector)))
            if not problem.sums.total(lost):
                return
            length = problem.sums.length_of(vector)
            vector *= 1 / length
            if length > 0.8:
                return

    def _in_input_units(self, vector: np.ndarray) -> np.ndarray:
        scaled = scratch.empty(len(vector), vector.dtype)
        return np.multiply(self.problem.units.factor, vector, out=scaled)

    @property
    def penalty(self) -> float:
        """The paper's beta_0."""
        return self.tuning.penalty

    @property
    def iterations(self) -> int:
        return self.state.count

    @property
    def matvecs(self) -> int:
        return self.state.matvecs

    def settle(self) -> None:
        """Each step measures its iterate."""

    def residuals(self) -> Residuals:
        state = self.state
        return Residuals(
            objective=state.objective,
            infeasibility=state.infeasibility,
            primal_error=state.infeasibility,
            estimate=self._estimate() if self.settings.choices.certified_stop else self._printed(),
            shown_bound=state.estimate,
        )

    def _estimate(self) -> float | None:
        return None if self.problem.certify_dual else self.state.estimate

    def _printed(self) -> float:
        """Return the bound in the paper's stopping rule, its equation E.1."""
        squared = self.problem.constraint.distance(self.state.z, 1) ** 2
        return self.state.estimate - math.sqrt(self.state.count + 1) / 2 * squared

    def multipliers(self) -> np.ndarray:
        return self.state.y.copy() if self.problem.certify_dual else self.next_multipliers()

    def next_multipliers(self) -> np.ndarray:
        """Return the w of the next iteration's gradient."""
        beta = self.penalty * math.sqrt(self.state.count + 2)
        return self.problem.constraint.multipliers(self.state.z, self.state.y, beta)

    def measured(self) -> np.ndarray:
        return self.state.z

    def learn(self, finding: Finding) -> None:
        """Lengthen the Lanczos runs if the certificate shows that they miss the low end."""
        state = self.state
        if self._estimate() is None or not self.settings.choices.tune_steps:
            return
        if not finding.routine and state.effort < tuning.MOST_REFUTED_EFFORT:
            state.effort = min(state.effort * tuning.REFUTED_GROWTH, tuning.MOST_REFUTED_EFFORT)
        elif finding.routine and state.effort >= tuning.MOST_REFUTED_EFFORT:
            scale = self.problem.units.gap_scale(state.objective)
            error = max(state.infeasibility, (state.objective - state.estimate) / scale)
            if (state.estimate - finding.best_bound) / scale > tuning.MOST_LAG * error:
                state.effort = min(state.effort * tuning.CHECKED_GROWTH, tuning.MOST_EFFORT)

    def release(self) -> None:
        self._lanczos.release()

    def factorize(self) -> Factorization:
        return self.storage.factorize()

    def snapshot(self) -> Snapshot:
        return self.state.snapshot() | self.storage.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        self.state.restore(snapshot)
        self.storage.restore(snapshot)
