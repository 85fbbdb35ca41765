"""MaxCut's steppers. The hybrid method takes sweeps, and SketchyCGAL at the rank's cap."""

from dataclasses import replace

import numpy as np

from sketchycgal_cli.machine import usable_memory
from sketchycgal_cli.problems.maxcut import tuning
from sketchycgal_cli.problems.maxcut.mixing import Mixing, sufficient_rank
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control, Snapshot
from sketchycgal_cli.solver.factorization import Factorization
from sketchycgal_cli.solver.methods import Steppers
from sketchycgal_cli.solver.settings import HybridSettings
from sketchycgal_cli.solver.stepper import Residuals, Stage, Stepper, TraceRule

# A factor is copied when it grows, factorized or saved, and those copies may fill half the memory.
_FACTOR_COPIES = 3


def _rank_cap(problem: MaxCutRelaxation, settings: HybridSettings) -> int:
    column_bytes = _FACTOR_COPIES * problem.size * problem.loop_dtype.itemsize
    fitting = min(usable_memory() // 2 // column_bytes, sufficient_rank(problem.size))
    return settings.max_rank or max(fitting, settings.sketch_rank)


def _stages(
    problem: MaxCutRelaxation,
    settings: HybridSettings,
    control: Control,
    max_rank: int,
    trace: TraceRule,
) -> list[Stage]:
    def fall_back(previous: Stepper | None) -> Stepper:
        return _Fallback(
            previous or sweeping.start(None), settings, control, resumes=previous is None
        )

    sweeping = sweeping_stage(problem, settings, control, max_rank)
    notice = (
        f"the gap stalled at the rank cap of {max_rank}, so SketchyCGAL took over and the best "
        "bounds of both were kept; a higher max rank is usually much faster"
    )
    return [sweeping, Stage(start=fall_back, notice=notice)]


SWEEPS = Steppers(Cgal, _rank_cap, _stages)


def sweeping_stage(
    problem: MaxCutRelaxation,
    settings: HybridSettings,
    control: Control,
    max_rank: int,
    factor: np.ndarray | None = None,
) -> Stage:
    """It starts from the stage before it, or from a `factor`."""

    def sweep(previous: Stepper | None) -> Stepper:
        mixing = Mixing(problem, settings, control, max_rank)
        if (directions := previous.factorize().U if previous else factor) is not None:
            mixing.start(directions)
        return mixing

    return Stage(start=sweep, first_check=tuning.FIRST_CHECK, margin=1.0)


def warm_stage(
    problem: MaxCutRelaxation,
    settings: HybridSettings,
    control: Control,
    max_rank: int,
    factor: np.ndarray,
) -> Stage:
    """It takes the `factor` as it is."""
    mixing = Mixing(problem, settings, control, max_rank)
    mixing.start_from(factor)
    return sweeping_stage(problem, settings, control, max_rank)._replace(start=lambda _: mixing)


class _Fallback(Cgal):
    """SketchyCGAL from the multipliers of a `feasible` point, which stays the answer."""

    def __init__(
        self, feasible: Stepper, settings: HybridSettings, control: Control, *, resumes: bool
    ) -> None:
        dual = None if resumes else feasible.multipliers().copy()
        super().__init__(feasible.problem, replace(settings, sketch_rank=1), control, dual)
        self._feasible = feasible

    def residuals(self) -> Residuals:
        value = self._feasible.residuals().feasible_objective
        return super().residuals()._replace(feasible_objective=value)

    def factorize(self) -> Factorization:
        return self._feasible.factorize()

    def snapshot(self) -> Snapshot:
        return super().snapshot() | self._feasible.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._feasible.restore(snapshot)
