"""The solution file of `maxcut`."""

from pathlib import Path

import numpy as np

from sketchycgal_cli.formats.solutions.archive import open_archive, write_archive
from sketchycgal_cli.formats.solutions.graphs import graph_arrays, vertex_bits
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.claims import Claims
from sketchycgal_cli.problems.maxcut.result import CutResult


def write_solution(
    path: str | Path, *, result: CutResult, labels: range | np.ndarray, graph_sha256: str
) -> None:
    write_archive(
        path,
        "maxcut",
        result,
        **graph_arrays(labels, graph_sha256),
        sides=result.sides.astype(np.uint8, copy=False),
        cut=float(result.cut),
        lower_bound=float(result.lower_bound),
        upper_bound=float(result.upper_bound),
    )


def read_solution(path: str | Path, graph: Graph) -> Claims:
    with open_archive(path, "maxcut") as archive:
        return Claims(
            sides=vertex_bits(archive, "sides", "the cut", graph),
            **archive.factors(graph.size),
            dual=archive.numbers("dual", (graph.size,)),
            cut=archive.number("cut"),
            lower_bound=archive.number("lower_bound"),
            upper_bound=archive.number("upper_bound"),
        )
