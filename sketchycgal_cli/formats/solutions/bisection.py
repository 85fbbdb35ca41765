"""The solution file of `bisection`."""

from pathlib import Path

from sketchycgal_cli.checker.claims import BisectionClaims
from sketchycgal_cli.formats.graphs import GraphFile
from sketchycgal_cli.formats.solutions.archive import open_archive, write_archive
from sketchycgal_cli.formats.solutions.graphs import graph_arrays, vertex_bits
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.bisection.result import BalancedCutResult


def write_solution(path: str | Path, *, result: BalancedCutResult, file: GraphFile) -> None:
    write_archive(
        path,
        "bisection",
        result,
        **graph_arrays(file.labels, file.graph.digest),
        sides=result.sides,
        cut=float(result.cut),
        lower_bound=float(result.lower_bound),
    )


def read_solution(path: str | Path, graph: Graph) -> BisectionClaims:
    with open_archive(path, "bisection") as archive:
        sides = vertex_bits(archive, "sides", "the cut", graph)
        rows = graph.size + graph.size % 2
        archive.factors(rows)
        return BisectionClaims(
            cut=archive.number("cut"),
            lower_bound=archive.number("lower_bound"),
            sides=sides,
            dual=archive.floats("dual", (rows + 1,)),
        )
