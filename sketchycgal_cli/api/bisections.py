"""`bisection`, for a graph in a file, a matrix or networkx."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled, take_graph
from sketchycgal_cli.api.keywords import keywords_of
from sketchycgal_cli.problems.bisection.result import BalancedCutResult
from sketchycgal_cli.problems.bisection.solve import solve_bisection
from sketchycgal_cli.solver.settings import TightSettings


@dataclass(frozen=True, kw_only=True)
class BisectionResult(BalancedCutResult):
    """A `Result` in cut units, with the weight of the best balanced `cut` found and its `sides`.

    Entry i of `sides` belongs to the vertex named `labels[i]`.
    """

    labels: Sequence[Hashable]


@keywords_of(TightSettings)
def bisection(
    graph: Any,
    *,
    format: str | None = None,
    symmetrize: str | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> BisectionResult:
    """Bound the minimum bisection of `graph`, and find a light balanced cut.

    `graph` is what `maxcut` takes. The keywords mean what the flags of `sketchycgal bisection` do.
    """
    settings, control = TightSettings(**keywords), control_for(callback)
    file = take_graph(graph, format, symmetrize, settings.threads)
    result = solve_bisection(file.graph, settings, control)
    return BisectionResult(**labelled(result, file.labels, file.warnings))
