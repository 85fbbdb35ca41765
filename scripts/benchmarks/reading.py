"""Read large Gset, METIS and Matrix Market files, against scipy.io.mmread plus tocsr.

Each read runs in a fresh process. Ours includes hashing and checking the file. SciPy parses on
all cores, and we use up to three threads.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

from sketchycgal_cli.formats.graph_writers import write_graph
from sketchycgal_cli.formats.graphs import graph_from_matrix
from sketchycgal_cli.report.table import format_table

_READ = """
import json, sys, time
from sketchycgal_cli.report.memory import PeakMemory
{setup}
memory, start = PeakMemory(), time.perf_counter()
entries = {read}
seconds = time.perf_counter() - start
print(json.dumps([seconds, (memory.peak_mb() - memory.baseline_mb) * 2**20, entries // 2]))
"""
_OURS = _READ.format(
    setup="from sketchycgal_cli.formats.graphs import read_graph",
    read="len(read_graph(sys.argv[1]).graph.neighbours)",
)
_SCIPY = _READ.format(setup="import scipy.io", read="scipy.io.mmread(sys.argv[1]).tocsr().nnz")
_KINDS = ("torus", "random", "real")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--edges", type=int, default=10_000_000, help="edges in each graph")
    parser.add_argument("--kinds", nargs="+", choices=_KINDS, default=_KINDS, help="graphs to read")


def run(arguments: argparse.Namespace) -> None:
    rows = [("graph", "reader", "seconds", "of SciPy's", "bytes per edge")]
    for kind in arguments.kinds:
        with tempfile.TemporaryDirectory() as folder:
            files = _write_files(kind, arguments.edges, Path(folder))
            rows += _compare(kind, files, arguments.repeats)
    print(format_table(rows, right=(2, 3, 4)))


def _compare(
    kind: str, files: dict[str, Path], repeats: int
) -> Iterator[tuple[str, str, str, str, str]]:
    readers = {"SciPy": (_SCIPY, files["Matrix Market"])}
    readers |= {name: (_OURS, path) for name, path in files.items()}
    rounds = [[_measure(*job) for job in readers.values()] for _ in range(repeats)]
    typical = dict(zip(readers, np.median(rounds, axis=0).tolist(), strict=True))
    if len({edges for _, _, edges in typical.values()}) != 1:
        raise SystemExit(f"the readers disagree on the edges of the {kind} graph: {typical}")
    for name, (seconds, peak, edges) in typical.items():
        ratio = seconds / typical["SciPy"][0]
        yield kind, name, f"{seconds:.2f}", f"{ratio:.2f}", f"{peak / edges:.0f}"


def _measure(program: str, path: Path) -> list[float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", program, path]))


def _write_files(kind: str, edges: int, folder: Path) -> dict[str, Path]:
    """Write a torus or a random graph with weights +1 and -1, or shuffled 17-digit weights."""
    generator = np.random.default_rng(0)
    if kind == "torus":
        side = round((edges / 2) ** 0.5)
        size, grid = side**2, np.arange(side**2).reshape(side, side)
        ends = np.array(
            [np.tile(grid.ravel(), 2), np.ravel([np.roll(grid, 1, 0), np.roll(grid, 1, 1)])]
        )
    else:
        size = max(edges // 10, 2)
        ends = generator.integers(size, size=(2, edges))
        ends = ends[:, ends[0] != ends[1]]
    ones = np.ones(ends.shape[1])
    lower = scipy.sparse.csr_array((ones, (ends.max(0), ends.min(0))), shape=(size, size)).tocoo()
    files = {
        "Gset": folder / "g.txt",
        "METIS": folder / "g.graph",
        "Matrix Market": folder / "g.mtx",
    }
    if kind == "real":
        del files["METIS"]
        order = generator.permutation(lower.nnz)
        lower.row, lower.col = lower.row[order], lower.col[order]
        lower.data = generator.normal(size=lower.nnz)
        scipy.io.mmwrite(files["Matrix Market"], lower, symmetry="symmetric")
        _copy_as_gset(files["Matrix Market"], files["Gset"])
    else:
        lower.data = generator.choice([-1.0, 1.0], lower.nnz)
        graph = graph_from_matrix(lower).graph
        for path in files.values():
            write_graph(path, graph)
    return files


def _copy_as_gset(matrix_market: Path, gset: Path) -> None:
    with matrix_market.open("rb") as source, gset.open("wb") as target:
        size_line = next(line for line in source if not line.startswith(b"%"))
        target.write(size_line.split(maxsplit=1)[1])
        shutil.copyfileobj(source, target)
