"""The solution file of `theta`."""

from pathlib import Path

import numpy as np

from sketchycgal_cli.checker.claims import ThetaClaims
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.graphs import GraphFile
from sketchycgal_cli.formats.solutions.archive import open_archive, write_archive
from sketchycgal_cli.formats.solutions.graphs import graph_arrays, vertex_bits
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.graph.complement import missing_edges
from sketchycgal_cli.problems.theta.result import StableSetResult


def write_solution(
    path: str | Path, *, result: StableSetResult, file: GraphFile, complement: bool
) -> None:
    write_archive(
        path,
        "theta",
        result,
        **graph_arrays(file.labels, file.graph.digest),
        complement=complement,
        members=result.members.astype(np.uint8),
        stable_set_size=result.stable_set_size,
        upper_bound=float(result.upper_bound),
    )


def read_solution(path: str | Path, graph: Graph) -> ThetaClaims:
    with open_archive(path, "theta") as archive:
        members = vertex_bits(archive, "members", "the solution", graph)
        complement, size = bool(archive.bits("complement", ())), archive.number("stable_set_size")
        if size % 1:
            raise InputError(f"stable_set_size must be whole, not {size!r}")
        archive.factors(graph.size)
        edges = missing_edges(graph) if complement else graph.edge_count
        return ThetaClaims(
            complement=complement,
            stable_set_size=int(size),
            upper_bound=archive.number("upper_bound"),
            members=members.astype(bool),
            dual=archive.floats("dual", (edges,)),
        )
