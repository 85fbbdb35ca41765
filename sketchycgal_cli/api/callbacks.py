"""The `callback` keyword of every solving function."""

import warnings
from collections.abc import Callable
from functools import partial

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.solver.control import Control
from sketchycgal_cli.solver.result import Progress

Callback = Callable[[Progress], object]


def control_for(callback: Callback | None) -> Control:
    """As in SciPy, a callback that raises StopIteration ends the solve with its result so far."""
    if callback is not None and not callable(callback):
        raise SettingsError(f"callback must be a function of one Progress, not {callback!r}")

    def report(progress: Progress) -> None:
        try:
            if callback is not None:
                callback(progress)
        except StopIteration:
            control.interrupt()

    control = Control(callback=report)
    control.warn = partial(warnings.warn, category=RuntimeWarning)
    return control
