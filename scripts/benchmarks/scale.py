"""Time and peak memory on large generated graphs, and the hybrid method on a mesh.

Making a Delaunay mesh of 1e7 vertices takes minutes, so `--keep` names a folder for the graphs.
"""

import argparse
import statistics
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import (
    add_graph_arguments,
    converged_seconds,
    generated,
    generated_graphs,
    medians,
    show,
    solve,
)

_MESH = 2**20
_GRAPHS = ("road:1e6", "road:1e7", "torus:1e6", "torus:1e7", f"delaunay:{_MESH}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser, default=_GRAPHS)


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.keep or Path(temporary)
        paths = generated_graphs(arguments.graphs, folder)
        header = (
            "graph",
            "status",
            "iterations",
            "solve, s",
            "total, s",
            "peak, MiB",
            "bytes a vertex",
            "certificate",
        )
        show(header, (_row(path, arguments.repeats) for path in paths))
        if f"delaunay:{_MESH}" in arguments.graphs:
            mesh = partial(
                converged_seconds, "maxcut", generated("delaunay", _MESH, folder), "--polish", 0
            )
            default, hybrid = medians(
                arguments.repeats, mesh, partial(mesh, "--method", "hybrid", "--tol", 0.01)
            )
            header = ("graph", "default at 0.1, s", "hybrid at 0.01, s", "times faster")
            show(header, [(f"delaunay{_MESH}", default, hybrid, default / hybrid)])


def _row(path: Path, repeats: int) -> tuple[object, ...]:
    records = [solve("maxcut", path)[0] for _ in range(repeats)]
    record = max(records, key=lambda each: each["peak_memory_mb"])
    seconds = [
        statistics.median(each["time_seconds"][part] for each in records)
        for part in ("solve", "total")
    ]
    used = (record["peak_memory_mb"] - record["baseline_memory_mb"]) * 2**20
    return (
        path.stem,
        record["status"],
        record["iterations"],
        *seconds,
        round(record["peak_memory_mb"]),
        round(used / record["n"]),
        record["certificate"]["method"],
    )
