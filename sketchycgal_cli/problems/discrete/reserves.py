"""How much of a time limit to keep for the work that must follow a graph problem's solve."""

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.discrete.driver import Reserve

# For each column of the factor. Measured on tori of 1e6 and 1e7 vertices, on Zen 3.
_SECONDS_PER_VERTEX = 6e-8
_SECONDS_PER_EDGE = 1e-8
# This share of it comes after the search.
_LAST_SHARE = 0.55
# A relaxation in a table takes so many times as long, as it works in double precision.
_TABLE_FACTOR = 2.5


def finishing_seconds(graph: Graph, rank: int) -> float:
    """Guess how long it takes to factorize the solution, round it once and weigh the result."""
    column = _SECONDS_PER_VERTEX * graph.vertex_count + _SECONDS_PER_EDGE * graph.edge_count
    return rank * column / graph.sums.ranks


def cut_reserve(graph: Graph, rank: int, search: float) -> Reserve:
    needed = finishing_seconds(graph, rank)
    return Reserve((1 - _LAST_SHARE) * needed, search, _LAST_SHARE * needed)


def table_reserve(graph: Graph, rank: int) -> Reserve:
    """Return the reserve after a `GraphSdp`."""
    needed = finishing_seconds(graph, rank)
    return Reserve((_TABLE_FACTOR - _LAST_SHARE) * needed, 10 * needed, _LAST_SHARE * needed)
