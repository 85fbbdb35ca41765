"""The limits, progress reports and checkpoints around any iterative method."""

from typing import Protocol

from sketchycgal_cli.solver.control import Control, Snapshot, Stopped
from sketchycgal_cli.solver.result import Progress, Status


class Method(Protocol):
    """`step` and `converged` may raise `Stopped`, and must then leave the state as it was."""

    @property
    def iterations(self) -> int: ...

    def step(self) -> None: ...

    def converged(self) -> bool:
        """Test the iterate, with a certificate if one is due."""

    def conclude(self) -> bool:
        """Prove the best bound at hand, unless one suffices, and say if the tolerance is met."""

    def progress(self, *, final: bool = False) -> Progress: ...

    def snapshot(self) -> Snapshot: ...

    def restore(self, snapshot: Snapshot) -> None: ...


def drive(method: Method, max_iterations: int, control: Control) -> Status:
    """Run `method` to its end. The first iteration always finishes, so there is an iterate."""
    checkpoint = control.checkpoint
    saved = checkpoint.load() if checkpoint else None
    if saved is None:
        method.step()
    else:
        method.restore(saved)
        del saved
    status = _iterate(method, max_iterations, control)
    if checkpoint:
        checkpoint.save(method.snapshot())
    if method.conclude():
        status = Status.CONVERGED
    control.report(method.progress(final=True))
    return status


def _iterate(method: Method, max_iterations: int, control: Control) -> Status:
    try:
        while not method.converged():
            if method.iterations >= max_iterations:
                return Status.ITERATION_LIMIT
            control.poll()
            if control.checkpoint and control.checkpoint.due():
                control.checkpoint.save(method.snapshot())
            # The last iteration is reported by the caller, once its bound is final.
            progress = method.progress()
            method.step()
            control.report(progress)
    except Stopped as stop:
        return stop.status
    return Status.CONVERGED
