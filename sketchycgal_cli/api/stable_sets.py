"""`theta`, for a graph in a file, a matrix or networkx."""

from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled, take_graph
from sketchycgal_cli.api.keywords import settings_from
from sketchycgal_cli.formats.graphs.unweighted import without_weights
from sketchycgal_cli.problems.theta.result import ThetaResult
from sketchycgal_cli.problems.theta.settings import ThetaSettings
from sketchycgal_cli.problems.theta.solve import StableSet


def theta(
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
    complement: bool = False,
) -> ThetaResult:
    """Bound the Lovász theta number of `graph`, and find a large stable set.

    `graph` is what `maxcut` takes. With `complement=True` the set is a clique of it. The keywords
    mean what the flags of `sketchycgal theta` do.
    """
    settings, control = settings_from(ThetaSettings, locals()), control_for(callback)
    file = without_weights(take_graph(graph, format, symmetrize, settings.threads))
    return labelled(StableSet(file.graph, settings, control).solve(), file.labels, file.warnings)
