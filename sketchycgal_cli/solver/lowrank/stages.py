"""The steppers for any SDP. The hybrid method takes rounds of the low-rank method.

If those are slow, a small problem is finished by interior-point steps, and one of middling size by
splitting. A tiny problem gets the first at once, and one with very many constraints the second.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from sketchycgal_cli.machine import usable_memory
from sketchycgal_cli.solver.balanced import BalancedCgal
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.given import Given
from sketchycgal_cli.solver.interior.blocks import Layout, is_small, may_suit
from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.lowrank.stepper import LowRank, sufficient_rank
from sketchycgal_cli.solver.methods import Steppers
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.result import Ending
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.stepper import Stage, Stepper, TraceRule

if TYPE_CHECKING:
    from sketchycgal_cli.solver.splitting.stepper import Splitting

# The arrays of the factor's size that a round holds at once. They may fill half the memory.
FACTOR_COPIES = 12
# The same for the arrays of the blocks' size in a cycle of splitting.
_SPLITTING_COPIES = 40


def _rank_cap(problem: Sdp, settings: HybridSettings) -> int:
    column_bytes = FACTOR_COPIES * problem.size * problem.dtype.itemsize
    fitting = min(usable_memory() // 2 // column_bytes, sufficient_rank(problem, problem.size))
    return settings.max_rank or max(fitting, settings.sketch_rank)


def may_finish(problem: Sdp, max_rank: int) -> bool:
    """An interior point ends at any rank, so it would break a cap that binds."""
    return max_rank >= sufficient_rank(problem, problem.size) and is_small(problem)


class _Plan:
    """Which stages suit a problem. A warm start goes on with the kind that made its `ending`."""

    def __init__(
        self,
        problem: Sdp,
        settings: HybridSettings,
        control: Control,
        max_rank: int,
        trace: TraceRule,
        ending: Ending,
    ) -> None:
        self._problem, self._settings, self._control = problem, settings, control
        self._max_rank, self._trace, self._ending = max_rank, trace, ending
        self._free = trace is TraceRule.FOLLOWS_ITERATE
        self._small = may_finish(problem, max_rank)
        self._open = problem.is_listed and max_rank >= sufficient_rank(problem, problem.size)

    def stages(self) -> list[Stage]:
        rounds = Stage(
            start=self._start_rounds,
            trace=self._trace,
            first_check=tuning.FIRST_CHECK,
            patience=tuning.PATIENCE,
            margin=1.0,
        )
        return [
            rounds._replace(exhausted=self._enough_rounds, available=self._worth_rounds),
            rounds._replace(
                start=self._start_splitting,
                exhausted=self._enough_cycles,
                available=self._splits,
                added=True,
            ),
            Stage(
                self._start_interior,
                trace=self._trace,
                available=lambda: self._interior,
                added=not self._small,
            ),
        ]

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self._problem)

    @cached_property
    def _interior(self) -> bool:
        return (self._small or (self._open and may_suit(self._problem))) and self._layout.fits

    @cached_property
    def _at_once(self) -> bool:
        most = math.inf if self._ending.stepper == "InteriorPoint" else tuning.AT_ONCE[self._free]
        return (
            self._problem.constraint.size**3 <= most
            and self._interior
            and self._layout.step_work <= most
        )

    def _sum(self, power: int) -> float:
        """Add up this power of the blocks' sides, but only the sides of arrows."""
        plain = sum(len(rows) * float(rows.shape[1]) ** power for rows in self._layout.plain_rows)
        return plain + float(self._problem.arrows[:, 1].sum())

    @cached_property
    def _crowded(self) -> bool:
        count = self._problem.constraint.size + self._problem.arrows[:, 1].sum()
        return self._open and (
            self._ending.stepper == "Splitting" or tuning.CROWDED * count >= self._sum(2)
        )

    @cached_property
    def _splitting(self) -> "Splitting":
        from sketchycgal_cli.solver.splitting.stepper import Splitting

        return Splitting(self._problem, self._layout, self._control, free_trace=self._free)

    def _splits(self) -> bool:
        if self._at_once or not self._open or (self._interior and not self._crowded):
            return False
        needed = _SPLITTING_COPIES * self._problem.dtype.itemsize * self._sum(2)
        return needed <= usable_memory() / 2 and self._splitting.fits

    def _worth_rounds(self) -> bool:
        return not (self._at_once or (self._crowded and self._splits()))

    def _enough_rounds(self, rounds: int) -> bool:
        if rounds < tuning.LEAST_ROUNDS:
            return False
        if self._interior:
            return rounds >= tuning.LEAST_ROUNDS + self._layout.step_work / tuning.WORK_PER_ROUND
        least, cubes_per_round = tuning.ROUNDS_BEFORE_SPLITTING
        return self._open and rounds >= least + self._sum(3) / cubes_per_round and self._splits()

    def _enough_cycles(self, cycles: int) -> bool:
        work = tuning.CYCLE_WORK[0] + tuning.CYCLE_WORK[1] * self._sum(3)
        return self._interior and cycles >= tuning.LEAST_ROUNDS + self._layout.step_work / work

    def _penalty(self, previous: Stepper, kind: str) -> float:
        return (
            self._ending.penalty
            if isinstance(previous, Given) and self._ending.stepper == kind
            else 0.0
        )

    def _start_rounds(self, previous: Stepper | None) -> Stepper:
        stepper = LowRank(
            self._problem, self._settings, self._control, self._max_rank, free_trace=self._free
        )
        if isinstance(previous, Given):
            stepper.start_from(
                previous.factorize(), previous.multipliers(), self._penalty(previous, "LowRank")
            )
        elif previous:
            stepper.start(previous.factorize().U)
        return stepper

    def _start_splitting(self, previous: Stepper | None) -> Stepper:
        if isinstance(previous, Given | LowRank) and previous.problem is self._problem:
            self._splitting.start_from(
                previous.factorize(), previous.multipliers(), self._penalty(previous, "Splitting")
            )
        else:
            self._splitting.start()
        return self._splitting

    def _start_interior(self, previous: Stepper | None) -> Stepper:
        from sketchycgal_cli.solver.interior.stepper import InteriorPoint

        stepper = InteriorPoint(self._problem, self._layout, self._control, free_trace=self._free)
        if isinstance(previous, Given):
            stepper.start_from(previous.factorize(), previous.multipliers())
        return stepper


def _stages(
    problem: Sdp, settings: HybridSettings, control: Control, max_rank: int, trace: TraceRule
) -> list[Stage]:
    return _Plan(problem, settings, control, max_rank, trace, Ending()).stages()


def warm_stages(
    given: Given, settings: HybridSettings, control: Control, max_rank: int, trace: TraceRule
) -> list[Stage]:
    plan = _Plan(given.problem, settings, control, max_rank, trace, given.ending)
    return [given.stage(trace), *plan.stages()]


LOW_RANK = Steppers(BalancedCgal, _rank_cap, _stages)
