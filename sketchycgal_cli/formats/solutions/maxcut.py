"""The solution file of `maxcut`."""

from pathlib import Path

import numpy as np

from sketchycgal_cli.checker.claims import CycleProof, MaxCutClaims
from sketchycgal_cli.errors import InputError
from sketchycgal_cli.formats.solutions.archive import Archive, open_archive, write_archive
from sketchycgal_cli.formats.solutions.graphs import graph_arrays, vertex_bits
from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.result import CutResult


def write_solution(
    path: str | Path, *, result: CutResult, labels: range | np.ndarray, graph_sha256: str
) -> None:
    proof = vars(result.cycle_proof) if result.cycle_proof else {}
    write_archive(
        path,
        "maxcut",
        result,
        **graph_arrays(labels, graph_sha256),
        sides=result.sides,
        cut=float(result.cut),
        lower_bound=float(result.lower_bound),
        upper_bound=float(result.upper_bound),
        cut_bound=float(result.cut_bound),
        **{f"cycle_{name}": value for name, value in proof.items()},
    )


def read_solution(path: str | Path, graph: Graph) -> MaxCutClaims:
    with open_archive(path, "maxcut") as archive:
        has_cut_bound = archive.version != 1 or "cut_bound" in archive
        return MaxCutClaims(
            sides=vertex_bits(archive, "sides", "the cut", graph),
            **archive.factors(graph.size),
            dual=archive.floats("dual", (graph.size,)),
            cut=archive.number("cut"),
            lower_bound=archive.number("lower_bound"),
            upper_bound=archive.number("upper_bound"),
            cut_bound=archive.number("cut_bound") if has_cut_bound else None,
            cycle_proof=_read_cycles(archive, graph.size) if "cycle_bound" in archive else None,
        )


def _read_cycles(archive: Archive, size: int) -> CycleProof:
    multipliers = archive.floats("cycle_multipliers", (None,))
    vertices = archive.indices("cycle_vertices", None, size)
    starts = archive.indices("cycle_starts", len(multipliers) + 1, len(vertices) + 1)
    if starts[0] or starts[-1] != len(vertices) or np.any(np.diff(starts) <= 0):
        raise InputError("cycle_starts does not rise from 0 to the length of cycle_vertices")
    has_dual = len(archive.numbers("cycle_dual", (None,))) > 0
    return CycleProof(
        bound=archive.number("cycle_bound"),
        starts=starts,
        vertices=vertices,
        odd=archive.bits("cycle_odd", (len(vertices),)).astype(np.uint8),
        multipliers=multipliers,
        dual=archive.floats("cycle_dual", (size * has_dual,)),
    )
