"""`maxcut`, for a graph in a file, a matrix or networkx."""

from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled, take_graph
from sketchycgal_cli.api.keywords import settings_from
from sketchycgal_cli.api.starts import Start, take_start
from sketchycgal_cli.formats.cut_reader import CUT
from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.result import MaxCutResult
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.problems.maxcut.solve import MaxCut


def maxcut(
    graph: Any,
    *,
    format: str | None = None,
    symmetrize: str | None = None,
    start: Start | None = None,
    callback: Callback | None = None,
    sketch_rank: int = 10,
    tolerance: float = 0.1,
    method: str = "sketchycgal",
    preset: str | None = None,
    max_iterations: int = 100_000,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    test_matrix: str = "gaussian",
    max_rank: int | None = None,
    polish_sweeps: int | None = None,
    tighten: bool = False,
    exact: bool = False,
    gap: float | None = None,
    max_nodes: int | None = None,
    dimacs_errors: bool = False,
) -> MaxCutResult:
    """Bound the MaxCut SDP of `graph`, and find a large cut.

    `graph` is a path, a SciPy or NumPy adjacency matrix, or a networkx graph. `start` is a cut
    that the result is no worse than: a file, a dict from labels to sides, or the sides in order.
    The other keywords mean what the flags of `sketchycgal maxcut` do.
    """
    settings = settings_from(MaxCutSettings, locals())
    control = control_for(callback)
    file = take_graph(graph, format, symmetrize, settings.threads)
    labels, warnings, ordered = file.labels, file.warnings, order_graph(file.graph)
    del file
    problem = MaxCut(ordered, settings, control, start=take_start(start, labels, CUT))
    return labelled(problem.solve(), labels, warnings)
