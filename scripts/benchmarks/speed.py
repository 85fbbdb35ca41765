"""Solve time against the paper's method on the NumPy backend, and start-up against imports."""

import argparse
import subprocess
import sys
from functools import partial

from benchmarks.measure import COMMAND, converged_seconds, medians, seconds_of, show, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--patience",
        type=float,
        default=30,
        help="seconds that the paper's method gets at 0.01; past them the ratio is a lower bound",
    )


def run(arguments: argparse.Namespace) -> None:
    rows = []
    for name in ("G55", "G67", "G81"):
        graph = arguments.data / "gset" / f"{name}.txt"
        ours = partial(converged_seconds, "maxcut", graph, "--tol")
        paper = ("maxcut", graph, "--preset", "paper", "--tol")
        fast, slow = medians(
            arguments.repeats,
            partial(ours, 0.1),
            partial(converged_seconds, *paper, 0.1, backend="numpy"),
        )
        rows.append((name, 0.1, fast, slow, slow / fast))

        [fast] = medians(arguments.repeats, partial(ours, 0.01))
        [record] = solve(*paper, 0.01, "--time-limit", arguments.patience, backend="numpy")
        slow = min(record["time_seconds"]["solve"], arguments.patience)
        over = "" if record["status"] == "converged" else "over "
        rows.append((name, 0.01, fast, f"{over}{slow:.3g}", f"{over}{slow / fast:.3g}"))
    show(("graph", "tolerance", "ours, s", "paper, s", "times faster"), rows)

    commands = (
        [COMMAND, "maxcut", arguments.data / "gset" / "G1.txt"],
        [sys.executable, "-c", "import scipy.sparse, scipy.linalg, click"],
    )
    processes = (
        partial(subprocess.run, each, check=True, capture_output=True) for each in commands
    )
    whole, imports = medians(
        3 * arguments.repeats, *(partial(seconds_of, each) for each in processes)
    )
    show(
        ("graph", "whole process, s", "imports, s", "ratio"),
        [("G1", whole, imports, whole / imports)],
    )
