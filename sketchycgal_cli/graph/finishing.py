"""How much of a time limit to keep for the work that must follow a graph problem's solve."""

from collections.abc import Iterator
from contextlib import contextmanager

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.solver.control import Control

# For each column of the factor. Measured on tori of 1e6 and 1e7 vertices, on Zen 3.
_SECONDS_PER_VERTEX = 6e-8
_SECONDS_PER_EDGE = 1e-8
# This share of it comes after the search.
LAST_SHARE = 0.55
# Theta and bisection take so many times as long, as they work in double precision.
_LOW_RANK_FACTOR = 2.5
# With their set-up and first iteration, so many. Measured on a random graph of 1e6 vertices.
_SHORTEST_SOLVE_FACTOR = 5


def finishing_seconds(graph: Graph, rank: int) -> float:
    """Guess how long it takes to factorize the solution, round it once and weigh the result."""
    column = _SECONDS_PER_VERTEX * graph.vertex_count + _SECONDS_PER_EDGE * graph.edge_count
    return rank * column / graph.sums.ranks


def leave_time_to_solve(graph: Graph, rank: int, control: Control) -> None:
    """Stop the search in hand early enough for the shortest low-rank solve to follow it."""
    control.reserve(_SHORTEST_SOLVE_FACTOR * finishing_seconds(graph, rank))


@contextmanager
def leaving_time_to_round(graph: Graph, rank: int, control: Control) -> Iterator[None]:
    """Stop the low-rank solve in the block early enough to round its factor and search on."""
    needed = finishing_seconds(graph, rank)
    control.reserve(_LOW_RANK_FACTOR * needed, search=10 * needed)
    yield
    control.reserve(LAST_SHARE * needed)
