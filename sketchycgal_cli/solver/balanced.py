"""CGAL for a problem that nobody has tuned: it finds its own penalty and Lanczos lengths."""

import math
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.solver import tuning
from sketchycgal_cli.solver.certificate import Finding
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control, Snapshot, Stateful
from sketchycgal_cli.solver.domains import Atom
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.settings import Settings
from sketchycgal_cli.solver.stepper import Residuals, TraceUse


@dataclass(eq=False, repr=False)
class Balance(Stateful):
    """What the loop knows of itself, in scaled units.

    `average` is a running mean of the multipliers. They carry the noise of single steps and the
    bound is concave, so their mean proves more than they do. At iteration `probed_at`, the domain's
    minimum of <C + A* w, H> for that mean was `lowest`, which promised the bound `estimate`.
    `proved` is the best certified bound, and `trace_share` is tr X over alpha.
    """

    average: np.ndarray
    penalty: float = 1.0
    trace_share: float = 0.0
    lowest: float = 0.0
    estimate: float = -math.inf
    proved: float = -math.inf
    probed_at: int = 0


class BalancedCgal(Cgal):
    """From time to time, a step probes the mean multipliers in place of moving."""

    def __init__(
        self, problem: Sdp, settings: Settings, control: Control, dual: np.ndarray | None = None
    ) -> None:
        super().__init__(problem, settings, control, dual)
        self.balance = Balance(np.zeros(problem.constraint.size))

    @property
    def penalty(self) -> float:
        return self.balance.penalty

    def step(self, most: int = 1) -> None:
        if self._probe_due:
            self._probe()
            return
        super().step()
        weight, balance = 4 / (self.state.count + 3), self.balance
        balance.average = (1 - weight) * balance.average + weight * self.next_multipliers()

    def move_primal(self, atom: Atom, eta: float) -> None:
        super().move_primal(atom, eta)
        self.balance.trace_share += eta * (bool(atom.vectors) - self.balance.trace_share)

    @property
    def _probe_due(self) -> bool:
        last = self.balance.probed_at
        return self.state.count >= last + max(tuning.PROBE_INTERVAL, tuning.PROBE_SHARE * last)

    def _probe(self) -> None:
        problem, state, balance = self.problem, self.state, self.balance
        gradient = problem.gradient(balance.average, problem.loop_dtype)
        search = self.search(state.count)
        hasty = problem.domain.minimize(gradient, search).value
        careful = search._replace(steps=tuning.PROBE_EFFORT * search.steps)
        balance.lowest = problem.domain.minimize(gradient, careful).value
        balance.estimate = balance.lowest - problem.constraint.support(balance.average)
        balance.probed_at = state.count
        state.matvecs += gradient.products
        if self.settings.choices.tune_steps:
            self._rebalance(hasty - balance.lowest)

    def _rebalance(self, missed: float) -> None:
        state, balance, least = self.state, self.balance, self.settings.tolerance / 10
        scale = self.problem.units.gap_scale(state.objective)
        primal = max(self._primal_error(), (balance.proved - state.objective) / scale, least)
        dual = max(self._dual_error(), least)
        change = (tuning.BALANCE * primal / dual) ** tuning.BALANCE_GAIN
        change = np.clip(change, 1 / tuning.MOST_PENALTY_CHANGE, tuning.MOST_PENALTY_CHANGE)
        balance.penalty = float(np.clip(balance.penalty * change, *tuning.PENALTY_RANGE))
        too_short = missed / scale > tuning.MISSED_SHARE * dual
        effort = state.effort * tuning.PROBED_GROWTH ** (1 if too_short else -0.5)
        state.effort = min(max(effort, 1.0), tuning.MOST_EFFORT)

    def _primal_error(self) -> float:
        return self.problem.primal_error(self.state.z, self.balance.average, self.state.objective)

    def _dual_error(self) -> float:
        """Return how far the iterate is from minimizing the Lagrangian, as a relative gap."""
        state, balance = self.state, self.balance
        excess = state.objective + float(balance.average @ state.z) - balance.lowest
        return excess / self.problem.units.gap_scale(state.objective)

    def residuals(self) -> Residuals:
        plain, balance = super().residuals(), self.balance
        trace = TraceUse(
            share=balance.trace_share,
            pressure=-balance.lowest / self.problem.units.gap_scale(plain.objective),
            dual_error=self._dual_error(),
            just_now=balance.probed_at == self.state.count,
        )
        return plain._replace(
            primal_error=max(
                plain.infeasibility, self._primal_error(), self.problem.row_error(self.state.z)
            ),
            trace=trace if balance.probed_at else None,
            stale=self._probe_due,
        )

    def _estimate(self) -> float:
        return self.balance.estimate

    def multipliers(self) -> np.ndarray:
        return self.balance.average

    def learn(self, finding: Finding) -> None:
        balance = self.balance
        balance.proved = finding.best_bound
        balance.estimate = min(balance.estimate, finding.attainable)
        lowest = finding.attainable + self.problem.constraint.support(balance.average)
        balance.lowest = min(balance.lowest, lowest)

    def snapshot(self) -> Snapshot:
        return super().snapshot() | self.balance.snapshot("balance_")

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self.balance.restore(snapshot, "balance_")
