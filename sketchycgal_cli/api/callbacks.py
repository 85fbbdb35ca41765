"""The `callback` keyword of every solving function."""

from collections.abc import Callable

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Progress

Callback = Callable[[Progress], object]


def control_for(callback: Callback | None) -> Control:
    """As in SciPy, a callback that raises StopIteration ends the solve with its result so far."""
    if callback is None:
        return Control()
    if not callable(callback):
        raise SettingsError(f"callback must be a function of one Progress, not {callback!r}")

    def report(progress: Progress) -> None:
        try:
            callback(progress)
        except StopIteration:
            control.interrupt()

    control = Control(callback=report)
    return control
