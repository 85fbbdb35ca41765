"""`maxcut`, for a graph in a file, a matrix or networkx."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled, take_graph
from sketchycgal_cli.api.keywords import keywords_of
from sketchycgal_cli.graph.ordering import order_graph
from sketchycgal_cli.problems.maxcut.result import CutResult
from sketchycgal_cli.problems.maxcut.settings import MaxCutSettings
from sketchycgal_cli.problems.maxcut.solve import solve_maxcut


@dataclass(frozen=True, kw_only=True)
class MaxCutResult(CutResult):
    """A `Result` in cut units, with the weight of the best `cut` found and its `sides`.

    Entry i of `sides` and `dual`, and row i of `U`, belong to the vertex named `labels[i]`.
    """

    labels: Sequence[Hashable]


@keywords_of(MaxCutSettings)
def maxcut(
    graph: Any,
    *,
    format: str | None = None,
    symmetrize: str | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> MaxCutResult:
    """Bound the MaxCut SDP of `graph`, and find a large cut.

    `graph` is a path, a SciPy or NumPy adjacency matrix, or a networkx graph. The keywords mean
    what the flags of `sketchycgal maxcut` do.
    """
    settings = MaxCutSettings(**keywords)
    control = control_for(callback)
    file = take_graph(graph, format, symmetrize, settings.threads)
    labels, warnings, ordered = file.labels, file.warnings, order_graph(file.graph)
    del file
    return MaxCutResult(**labelled(solve_maxcut(ordered, settings, control), labels, warnings))
