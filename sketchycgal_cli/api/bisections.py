"""`bisection`, for a graph in a file, a matrix or networkx."""

from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled, take_graph
from sketchycgal_cli.api.keywords import settings_from
from sketchycgal_cli.problems.bisection.result import BisectionResult
from sketchycgal_cli.problems.bisection.solve import Bisection
from sketchycgal_cli.solver.settings import TightSettings


def bisection(
    graph: Any,
    *,
    format: str | None = None,
    symmetrize: str | None = None,
    callback: Callback | None = None,
    sketch_rank: int = 10,
    tolerance: float = 0.001,
    method: str | None = None,
    preset: str | None = None,
    max_iterations: int = 100_000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    max_rank: int | None = None,
) -> BisectionResult:
    """Bound the minimum bisection of `graph`, and find a light balanced cut.

    `graph` is what `maxcut` takes. The keywords mean what the flags of `sketchycgal bisection` do.
    """
    settings, control = settings_from(TightSettings, locals()), control_for(callback)
    file = take_graph(graph, format, symmetrize, settings.threads)
    return labelled(Bisection(file.graph, settings, control).solve(), file.labels, file.warnings)
