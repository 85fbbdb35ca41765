"""The hybrid method: a little SketchyCGAL, then refinement, and SketchyCGAL again at the cap."""

import dataclasses

import numpy as np

from sketchycgal_cli.machine import usable_memory
from sketchycgal_cli.problems.maxcut.ordering import OrderedGraph
from sketchycgal_cli.problems.maxcut.refinement import Refinement, sufficient_rank
from sketchycgal_cli.problems.maxcut.relaxation import MaxCutRelaxation
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.solver.certificate import Certifier
from sketchycgal_cli.solver.cgal import Cgal
from sketchycgal_cli.solver.control import Control, Snapshot
from sketchycgal_cli.solver.outcome import assemble_result
from sketchycgal_cli.solver.result import Progress, Result, Status

# A factor is copied when it grows, factorized or saved, and those copies may fill half the memory.
_FACTOR_COPIES = 3
_WARM_UP = 4


class Hybrid:
    """A `driver.Method`. Its iterations are SketchyCGAL's and the sweeps together."""

    def __init__(
        self,
        ordered: OrderedGraph,
        problem: MaxCutRelaxation,
        settings: MaxCutSettings,
        control: Control,
    ) -> None:
        self.max_rank = settings.max_rank or _default_max_rank(problem, settings)
        self._problem = problem
        self._settings = settings
        self._control = control
        self._certifier = Certifier(problem, settings.seed)
        self._refinement = Refinement(
            ordered, problem, self._certifier, settings, control, self.max_rank
        )
        # Each iteration adds one direction, so a wider sketch would hold no more.
        self._cgal: Cgal | None = self._new_cgal(min(settings.sketch_rank, _WARM_UP))
        self._spent = np.zeros(2, np.int64)  # iterations and products of ended SketchyCGAL phases

    @property
    def iterations(self) -> int:
        current = self._cgal.iterations if self._cgal else 0
        return int(self._spent[0]) + self._refinement.ledger.sweeps + current

    def step(self) -> None:
        if self._cgal is None and self._refinement.ledger.capped:
            # The refined factor stays the answer, so this phase needs no real sketch.
            self._cgal = self._new_cgal(1)
            self._cgal.state.y = self._refinement.evaluate()[1]
        if self._cgal is None:
            self._refinement.sweep(self._settings.max_iterations - self.iterations)
            return
        self._cgal.step()
        if self._warming_up and self._cgal.iterations == _WARM_UP:
            self._begin_refinement(self._cgal)

    def converged(self) -> bool:
        if self._cgal is None:
            return self._refinement.converged()
        if self._warming_up:
            return False
        self._cgal.certify_if_hopeful(self._refinement.ledger.objective)
        return self._refinement.within_tolerance() or self._cgal.converged()

    def conclude(self) -> bool:
        if self._cgal and self._warming_up:
            self._begin_refinement(self._cgal)
        if self._cgal is None:
            self._refinement.conclude()
        elif not self._refinement.within_tolerance() and self._cgal.conclude():
            return True
        if self._cgal:
            # The feasible point is the better answer, unless only SketchyCGAL has converged.
            self._retire(self._cgal)
        return self._refinement.within_tolerance()

    def progress(self, *, final: bool = False) -> Progress:
        ledger = self._refinement.ledger
        matvecs = int(self._spent[1]) + ledger.products
        if self._cgal:
            own = self._cgal.progress(final=final)
            return dataclasses.replace(
                own, iteration=self.iterations, matvecs=matvecs + own.matvecs
            )
        proved = self._certifier.gap(ledger.objective)
        certified = final or proved <= ledger.estimated_gap
        return Progress(
            iteration=self.iterations,
            matvecs=matvecs,
            seconds=self._control.seconds,
            objective=ledger.objective * self._problem.units.objective,
            infeasibility=0.0,
            gap=proved if certified else ledger.estimated_gap,
            certified=certified,
        )

    def result(self, status: Status) -> Result:
        warnings = []
        if self._refinement.ledger.capped:
            warnings.append(
                f"the gap stalled at the rank cap of {self.max_rank}, so SketchyCGAL took over and "
                "the best bounds of both were kept; a higher max rank is usually much faster"
            )
        last, factors = self.progress(final=True), self._refinement.factor.factorize()
        return assemble_result(self._problem, status, last, self._certifier, factors, warnings)

    def snapshot(self) -> Snapshot:
        parts = self._cgal.snapshot() if self._cgal else self._certifier.snapshot()
        return parts | self._refinement.snapshot() | {"spent": self._spent}

    def restore(self, snapshot: Snapshot) -> None:
        self._spent = snapshot["spent"]
        self._refinement.restore(snapshot)
        if "sketch" not in snapshot:
            self._cgal = None
        elif not self._warming_up:
            self._cgal = self._new_cgal(1)
        (self._cgal or self._certifier).restore(snapshot)

    @property
    def _warming_up(self) -> bool:
        return self._refinement.factor.rank == 0

    def _new_cgal(self, sketch_rank: int) -> Cgal:
        settings = dataclasses.replace(
            self._settings, method="sketchycgal", sketch_rank=sketch_rank
        )
        cgal = Cgal(self._problem, settings, self._control)
        cgal.certifier = self._certifier
        return cgal

    def _begin_refinement(self, cgal: Cgal) -> None:
        self._retire(cgal)
        self._refinement.start(cgal.storage.factorize().U, self._settings.sketch_rank)

    def _retire(self, cgal: Cgal) -> None:
        self._spent = self._spent + np.array([cgal.iterations, cgal.state.matvecs])
        self._cgal = None


def _default_max_rank(problem: MaxCutRelaxation, settings: MaxCutSettings) -> int:
    column_bytes = _FACTOR_COPIES * problem.size * problem.loop_dtype.itemsize
    fitting = min(usable_memory() // 2 // column_bytes, sufficient_rank(problem.size))
    return max(fitting, settings.sketch_rank)
