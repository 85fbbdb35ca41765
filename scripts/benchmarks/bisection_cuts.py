"""Balanced cuts of meshes, beside those of METIS if pymetis is installed.

METIS runs with its least imbalance, and the best single moves then make the halves equal.
"""

import argparse
import importlib.util
import statistics

import numpy as np

from benchmarks.measure import show, solve
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.kernels.rows import as_matrix

_MESHES = (
    "3elt 4elt add32 airfoil1 bcsstk33 crack cs4 data delaunay_n12 delaunay_n15 fe_4elt2 fe_body "
    "fe_sphere t60k uk whitaker3 wing"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--meshes", nargs="+", default=_MESHES.split(), metavar="NAME")


def run(arguments: argparse.Namespace) -> None:
    paths = [arguments.data / "dimacs10" / f"{name}.graph" for name in arguments.meshes]
    cuts = [round(record["cut"]) for record in solve("bisection", *paths)]
    if importlib.util.find_spec("pymetis") is None:
        show(("mesh", "cut"), zip(arguments.meshes, cuts, strict=True))
        return
    peers = [metis_cut(read_graph(path).graph) for path in paths]
    ratios = [cut / peer for cut, peer in zip(cuts, peers, strict=True)]
    rows = list(zip(arguments.meshes, cuts, peers, ratios, strict=True))
    mean = ("geometric mean", "", "", statistics.geometric_mean(ratios))
    show(("mesh", "cut", "METIS", "ratio"), [*rows, mean])


def metis_cut(graph: Graph, seed: int = 0) -> int:
    """Return the number of edges that METIS cuts, once the halves differ by at most a vertex."""
    import pymetis

    rows = pymetis.CSRAdjacency(graph.offsets, graph.neighbours.astype(np.int64))
    _, sides = pymetis.part_graph(2, rows, options=pymetis.Options(ufactor=1, seed=seed))
    spins = 2.0 * np.array(sides) - 1
    matrix = as_matrix(graph.offsets, graph.neighbours, None)
    while abs(surplus := spins.sum()) > 1:
        spins[np.where(spins * surplus > 0, spins * (matrix @ spins), np.inf).argmin()] *= -1
    return round(graph.edge_count / 2 - spins @ (matrix @ spins) / 4)
