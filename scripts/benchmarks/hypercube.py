"""`theta` of a hypercube at 1e-5, which is half its vertices, beside `maxcut` of the same graph."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import show, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dimension", type=int, default=20)


def run(arguments: argparse.Namespace) -> None:
    size, rows = 2**arguments.dimension, []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hypercube.txt"
        with path.open("w") as file:
            file.write(f"{size} {size * arguments.dimension // 2}\n")
            for bit in (2**power for power in range(arguments.dimension)):
                ends = (np.flatnonzero(np.arange(size) & bit == 0) + 1).tolist()
                file.writelines(f"{end} {end + bit} 1\n" for end in ends)
        for problem in ("theta", "maxcut"):
            [record] = solve(problem, path, "--method", "hybrid", "--tol", 1e-5)
            bounds = (f"{record[side]:.9g}" for side in ("lower_bound", "upper_bound"))
            costs = f"{record['time_seconds']['solve']:.1f}", round(record["peak_memory_mb"])
            rows.append((problem, record["status"], *bounds, *costs))
    show(("problem", "status", "lower bound", "upper bound", "solve, s", "peak, MiB"), rows)
