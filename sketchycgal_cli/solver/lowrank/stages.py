"""The steppers for any SDP. The hybrid method takes rounds of the low-rank method.

A small problem on which that is slow is finished by interior-point steps, and a tiny one gets those
at once.
"""

import functools

from sketchycgal_cli.machine import usable_memory
from sketchycgal_cli.solver.balanced import BalancedCgal
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.interior.blocks import Layout, may_suit
from sketchycgal_cli.solver.lowrank import tuning
from sketchycgal_cli.solver.lowrank.stepper import LowRank, sufficient_rank
from sketchycgal_cli.solver.methods import Steppers
from sketchycgal_cli.solver.problem import Sdp
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.stepper import Stage, Stepper, TraceRule

# The arrays of the factor's size that a round holds at once. They may fill half the memory.
FACTOR_COPIES = 12


def _rank_cap(problem: Sdp, settings: HybridSettings) -> int:
    column_bytes = FACTOR_COPIES * problem.size * problem.dtype.itemsize
    fitting = min(usable_memory() // 2 // column_bytes, sufficient_rank(problem, problem.size))
    return settings.max_rank or max(fitting, settings.sketch_rank)


def may_finish(problem: Sdp, max_rank: int) -> bool:
    """An interior point ends at any rank, so it would break a cap that binds."""
    return max_rank >= sufficient_rank(problem, problem.size) and may_suit(problem)


def _stages(
    problem: Sdp, settings: HybridSettings, control: Control, max_rank: int, trace: TraceRule
) -> list[Stage]:
    def refine(previous: Stepper | None) -> Stepper:
        stepper = LowRank(problem, settings, control, max_rank, free_trace=free)
        if previous:
            stepper.start(previous.factorize().U)
        return stepper

    def exhausted(rounds: int) -> bool:
        if rounds < tuning.LEAST_ROUNDS or not layout().fits:
            return False
        return rounds >= tuning.LEAST_ROUNDS + layout().step_work / tuning.WORK_PER_ROUND

    def worth_rounds() -> bool:
        most = tuning.AT_ONCE[free]
        return problem.constraint.size**3 > most or not layout().fits or layout().step_work > most

    def finish(previous: Stepper | None) -> Stepper:
        from sketchycgal_cli.solver.interior.stepper import InteriorPoint

        return InteriorPoint(problem, layout(), control, free_trace=free)

    free, layout = trace is TraceRule.FOLLOWS_ITERATE, functools.cache(lambda: Layout(problem))
    rounds = Stage(
        start=refine,
        trace=trace,
        first_check=tuning.FIRST_CHECK,
        patience=tuning.PATIENCE,
        margin=1.0,
    )
    if not may_finish(problem, max_rank):
        return [rounds]
    interior = Stage(start=finish, trace=trace, available=lambda: layout().fits)
    return [rounds._replace(exhausted=exhausted, available=worth_rounds), interior]


LOW_RANK = Steppers(BalancedCgal, _rank_cap, _stages)
