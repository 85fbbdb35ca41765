"""One run on all the ranks of an MPI job. The first rank alone shows it and writes its files."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sketchycgal_cli.errors import (
    EXPECTED_ERRORS,
    MissingExtraError,
    SettingsError,
    SketchyCGALError,
)
from sketchycgal_cli.formats.shared_checkpoint import SharedCheckpoint
from sketchycgal_cli.machine import launched_ranks
from sketchycgal_cli.report.memory import PeakMemory
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.pipeline import Performance, Watcher
from sketchycgal_cli.runs.problem import Instance
from sketchycgal_cli.runs.run import Run
from sketchycgal_cli.solver.control import Control

if TYPE_CHECKING:
    from sketchycgal_cli.solver.ranks import Ranks


def join() -> "Ranks":
    """Start MPI."""
    try:
        from sketchycgal_cli.solver.ranks import Ranks
    except (ImportError, RuntimeError) as error:
        if getattr(error, "name", None) == "mpi4py":
            raise MissingExtraError("--distributed", "mpi") from None
        cause = str(error).strip().splitlines()[0]
        raise SketchyCGALError(
            f"mpi4py cannot start ({cause}): load your cluster's MPI module, or install MPICH"
        ) from None
    ranks = Ranks()
    if ranks.ranks < launched_ranks():
        raise SettingsError(
            f"the launcher started {launched_ranks()} tasks, but MPI joined only {ranks.ranks}: "
            "use the mpiexec of the MPI that mpi4py has loaded, or give srun the --mpi option "
            "that it needs, such as --mpi=pmix or --mpi=pmi2"
        )
    return ranks


def perform_together(run: Run, watcher: Watcher, ranks: "Ranks") -> Record:
    """Like `perform`. After a `failed` record, each rank must call `ranks.fail`."""
    values = dict(run.values)
    if not (values["threads"] or os.environ.get("OMP_NUM_THREADS")):
        values["threads"] = ranks.own_cores
    if ranks.rank:
        values["history"] = None
    return _SharedPerformance(replace(run, values=values), watcher, ranks).record()


class _SharedPerformance(Performance):
    def __init__(self, run: Run, watcher: Watcher, ranks: "Ranks") -> None:
        super().__init__(run, watcher)
        self._ranks = ranks
        self.fields["environment"] = {"ranks": ranks.ranks}

    def require_outputs(self) -> None:
        self._ranks.on_first(super().require_outputs)

    def read(self) -> Instance:
        return self.run.problem.read_in_parts(self.run.path, self.run.values, self._ranks)

    def checkpoint_file(self, path: str, **details: Any) -> SharedCheckpoint:
        return SharedCheckpoint(path, self._ranks, **details)

    def new_control(self, **parts: Any) -> Control:
        return Control(**parts, sums=self._ranks)

    def note_unwritten(self, path: str, error: Exception) -> None:
        from sketchycgal_cli.solver.ranks import RankError

        # The ranks can go on together only after an error that they all have met.
        if isinstance(error, RankError) or not isinstance(error, EXPECTED_ERRORS):
            raise error
        super().note_unwritten(path, error)

    def memory_fields(self, memory: PeakMemory) -> Record:
        each = self._ranks.each(super().memory_fields(memory))
        return max(each, key=lambda fields: fields["peak_memory_mb"])
