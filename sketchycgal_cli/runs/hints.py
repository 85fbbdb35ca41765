"""Advice that a run gives while it goes on."""

from typing import TYPE_CHECKING

from sketchycgal_cli.runs.options import Values

if TYPE_CHECKING:
    from sketchycgal_cli.solver.result import Progress

_HINT_AFTER = 200
_SLOW_ITERATIONS = 4000


def hybrid_hint(progress: "Progress", values: Values) -> str | None:
    """The errors fall like 1/t, which foretells how many iterations the tolerance will take."""
    if values["method"] == "hybrid" or values["preset"] or progress.iteration < _HINT_AFTER:
        return None
    shortfall = max(progress.gap, progress.infeasibility) / values["tol"]
    if progress.iteration * shortfall < _SLOW_ITERATIONS:
        return None
    return "this tolerance will take many iterations: --method hybrid is usually far faster"
