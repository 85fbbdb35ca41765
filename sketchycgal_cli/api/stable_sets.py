"""`theta`, for a graph in a file, a matrix or networkx."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from sketchycgal_cli.api.callbacks import Callback, control_for
from sketchycgal_cli.api.graphs import labelled, take_graph
from sketchycgal_cli.api.keywords import keywords_of
from sketchycgal_cli.formats.graphs.unweighted import without_weights
from sketchycgal_cli.problems.theta.result import StableSetResult
from sketchycgal_cli.problems.theta.settings import ThetaSettings
from sketchycgal_cli.problems.theta.solve import solve_theta


@dataclass(frozen=True, kw_only=True)
class ThetaResult(StableSetResult):
    """A `Result` whose bounds enclose theta, with a stable set of `stable_set_size` vertices.

    Entry i of `members` says whether the vertex named `labels[i]` is in it.
    """

    labels: Sequence[Hashable]


@keywords_of(ThetaSettings)
def theta(
    graph: Any,
    *,
    format: str | None = None,
    symmetrize: str | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> ThetaResult:
    """Bound the Lovász theta number of `graph`, and find a large stable set.

    `graph` is what `maxcut` takes. With `complement=True` the set is a clique of it. The keywords
    mean what the flags of `sketchycgal theta` do.
    """
    settings, control = ThetaSettings(**keywords), control_for(callback)
    file = without_weights(take_graph(graph, format, symmetrize, settings.threads))
    result = solve_theta(file.graph, settings, control)
    return ThetaResult(**labelled(result, file.labels, file.warnings))
