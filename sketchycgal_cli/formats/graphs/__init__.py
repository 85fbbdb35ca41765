"""Graphs from files, matrices and networkx, all by the same rules."""

import os
from dataclasses import replace
from typing import Any

from sketchycgal_cli.errors import SettingsError
from sketchycgal_cli.formats.graphs.reading import GraphFile
from sketchycgal_cli.formats.names import GRAPH_FORMATS, SYMMETRIZE_RULES
from sketchycgal_cli.formats.source import open_source

__all__ = ["GraphFile", "graph_from_matrix", "graph_from_networkx", "read_graph"]


def read_graph(
    path: str | os.PathLike[str], *, format: str | None = None, symmetrize: str | None = None
) -> GraphFile:
    """Read a graph file, or standard input for `-`. By default its content tells the format."""
    from sketchycgal_cli.formats.graphs.detection import read_source

    _require_choice("format", format, GRAPH_FORMATS)
    _require_choice("symmetrize", symmetrize, SYMMETRIZE_RULES)
    with open_source(path) as source, source.hashing() as sha256:
        return replace(read_source(source, format, symmetrize), sha256=sha256())


def graph_from_matrix(matrix: Any, *, symmetrize: str | None = None) -> GraphFile:
    """Take a SciPy or NumPy matrix as a weighted adjacency matrix, with vertices from 0."""
    from sketchycgal_cli.formats.graphs.matrices import collect

    _require_choice("symmetrize", symmetrize, SYMMETRIZE_RULES)
    return replace(collect(matrix, 0).to_graph(symmetrize), format="matrix")


def graph_from_networkx(graph: Any, *, symmetrize: str | None = None) -> GraphFile:
    """Take a networkx graph, with its nodes as labels and `weight`, or else `value`, as weights."""
    from sketchycgal_cli.formats.graphs.networks import read_network

    _require_choice("symmetrize", symmetrize, SYMMETRIZE_RULES)
    edges, undirected = list(graph.edges(data=True)), not graph.is_directed()
    return replace(read_network(graph, edges, symmetrize, undirected=undirected), format="networkx")


def _require_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise SettingsError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
