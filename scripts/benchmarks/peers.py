"""The hybrid method against SCS, and against the peers whose executables are named.

Our time is a whole process's, with Python's start and the polished cut. Mixing proves nothing,
so it is timed from its launch until its log passes the reference value less 1e-4 of it, against
ours at a certified 1e-4. LoRADS and SDPLR run with their defaults, about 1e-5, against ours at a
certified 1e-5. SCS is a library, so its solve is set beside our solve, both at 1e-4. Every program
gets one thread.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse

from benchmarks.measure import converged_seconds, medians, references, seconds_of, show
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.kernels.rows import as_matrix

_GSET = ("G1", "G22", "G55", "G67", "G81")
_SMALL = ("g05_100.0", "pm1d_100.0", "w09_100.0")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_peers(parser, "mixing", "lorads", "sdplr")


def add_peers(parser: argparse.ArgumentParser, *names: str) -> None:
    for peer in names:
        parser.add_argument(
            f"--{peer}", type=lambda text: Path(text).resolve(), metavar="EXECUTABLE"
        )
    parser.add_argument("--peer-limit", type=float, default=20, help="seconds that a peer gets")


def run(arguments: argparse.Namespace) -> None:
    values = {path: float(row["sdp_value"]) for path, row in references(arguments.data).items()}
    rows = []
    for name in _SMALL:
        path = arguments.data / "biqmac" / name
        rows.append(
            _race(
                "SCS",
                path,
                partial(_hybrid, path, 1e-4),
                partial(_scs, path, values[path]),
                arguments,
            )
        )
    for name in _GSET:
        path = arguments.data / "gset" / f"{name}.txt"
        # Peers write files beside their input.
        with tempfile.TemporaryDirectory() as folder:
            if arguments.mixing:
                copy = shutil.copy(path, folder)
                mixing = partial(
                    _mixing, arguments.mixing, copy, values[path], arguments.peer_limit
                )
                whole = partial(seconds_of, partial(_hybrid, path, 1e-4))
                rows.append(_race("Mixing", path, whole, mixing, arguments))
            for peer, executable in (("LoRADS", arguments.lorads), ("SDPLR", arguments.sdplr)):
                if executable:
                    whole = partial(seconds_of, partial(_hybrid, path, 1e-5))
                    theirs = partial(
                        _process, executable, as_sdpa(path, Path(folder)), arguments.peer_limit
                    )
                    rows.append(_race(peer, path, whole, theirs, arguments))
    show(
        ("peer", "graph", "ours, s", "theirs, s", "times faster"),
        sorted(rows, key=lambda row: row[0]),
    )


def _race(
    peer: str,
    path: Path,
    ours: partial[float],
    theirs: partial[float],
    arguments: argparse.Namespace,
) -> tuple[object, ...]:
    """A peer that takes seconds runs once, since a wide ratio needs no median."""
    slow = theirs()
    if slow < 2:
        fast, slow = medians(arguments.repeats, ours, theirs)
    else:
        [fast] = medians(arguments.repeats, ours)
    over = "over " if slow >= arguments.peer_limit else ""
    return (
        peer,
        path.name.removesuffix(".txt"),
        fast,
        f"{over}{slow:.3g}",
        f"{over}{slow / fast:.3g}",
    )


def _hybrid(path: Path, tolerance: float) -> float:
    return converged_seconds(
        "maxcut", path, "--method", "hybrid", "--tol", tolerance, "--threads", 1
    )


def _cost(path: Path) -> scipy.sparse.coo_matrix:
    """Return the upper triangle of L/4."""
    graph = read_graph(path).graph
    weights = as_matrix(graph.offsets, graph.neighbours, graph.weights)
    return scipy.sparse.triu(scipy.sparse.diags(weights @ np.ones(graph.size)) - weights) / 4


def solve_by_scs(path: Path, tolerance: float) -> tuple[float, float]:
    """Minimize sum(y) with diag(y) - L/4 psd. SCS stacks a triangle, off-diagonals times sqrt 2."""
    import scs

    cost = _cost(path).toarray()
    size = len(cost)
    rows, columns = np.triu_indices(size)
    entries = (-np.ones(size), (np.flatnonzero(rows == columns), np.arange(size)))
    data = {
        "A": scipy.sparse.csc_matrix(entries, shape=(len(rows), size)),
        "b": -cost[rows, columns] * np.where(rows == columns, 1, np.sqrt(2)),
        "c": np.ones(size),
    }
    solution = scs.solve(data, {"s": [size]}, eps_abs=tolerance, eps_rel=tolerance, verbose=False)
    info = solution["info"]
    return info["pobj"], (info["setup_time"] + info["solve_time"]) / 1000


def _scs(path: Path, reference: float) -> float:
    value, seconds = solve_by_scs(path, 1e-4)
    if abs(value / reference - 1) > 1e-2:
        raise SystemExit(f"SCS gives {value} on {path.name}, not about {reference}")
    return seconds


def _mixing(executable: Path, graph: str, reference: float, limit: float) -> float:
    command = ["stdbuf", "-oL", executable, "-s", "maxcut", "-e", "1e-12", "-t", "max", graph]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            for line in process.stdout or ():
                if found := re.match(r"iter +\d+ time \S+\s+fval (\S+)", line):
                    seconds, value = time.perf_counter() - start, abs(float(found[1]))
                    if value >= reference * (1 - 1e-4) or seconds >= limit:
                        return min(seconds, limit)
        finally:
            process.kill()
    raise SystemExit(f"Mixing ended short of the reference value on {graph}")


def as_sdpa(path: Path, folder: Path) -> Path:
    cost = _cost(path).tocoo()
    size = cost.shape[0]
    lines = [f"{size}\n1\n{size}", " ".join(["1.0"] * size)]
    lines += (
        f"0 1 {i + 1} {j + 1} {value}"
        for i, j, value in zip(cost.row, cost.col, cost.data, strict=True)
    )
    lines += (f"{i} 1 {i} {i} 1.0" for i in range(1, size + 1))
    target = folder / "problem.dat-s"
    target.write_text("\n".join(lines) + "\n")
    return target


def _process(executable: Path, problem: Path, limit: float) -> float:
    command = [executable, problem]
    try:
        return seconds_of(
            lambda: subprocess.run(
                command, cwd=problem.parent, capture_output=True, check=True, timeout=limit
            )
        )
    except subprocess.TimeoutExpired:
        return limit
