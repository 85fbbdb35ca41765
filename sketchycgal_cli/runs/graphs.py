"""What the runs on a graph share: reading it, and describing it in the record."""

from typing import TYPE_CHECKING, Any

from sketchycgal_cli.report.record import Record
from sketchycgal_cli.runs.options import Values
from sketchycgal_cli.runs.problem import Instance

if TYPE_CHECKING:
    from sketchycgal_cli.formats.graphs import GraphFile
    from sketchycgal_cli.graph.adjacency import Graph

# Known values are looked up by the graph's hash. A larger graph has none, and is spared the time.
_MOST_HASHED = 10**6


def read_graph_file(path: str, values: Values) -> "GraphFile":
    from sketchycgal_cli.formats.graphs import read_graph

    return read_graph(path, format=values["format"], symmetrize=values["symmetrize"])


def graph_fields(graph: "Graph") -> Record:
    return {"n": graph.vertex_count, "edges": graph.edge_count, "total_weight": graph.total_weight}


def graph_instance(file: "GraphFile", **rest: Any) -> Instance:
    """Return an instance that keeps no reference to the graph. `rest` has its `solve` at least."""
    graph = file.graph
    digest = graph.digest if graph.vertex_count + graph.edge_count <= _MOST_HASHED else None
    return Instance(
        format=file.format,
        sha256=file.sha256,
        fields=graph_fields(graph) | {"graph_sha256": digest},
        warnings=file.warnings,
        **rest,
    )
