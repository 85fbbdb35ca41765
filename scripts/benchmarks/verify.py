"""The time and peak memory of `verify`, over those of the solve that saved the solution.

Both are whole processes, with the default settings.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import COMMAND, add_graph_arguments, generated_graphs, show
from sketchycgal_cli.report.record import Record

_GRAPHS = [f"{kind}:{size}" for kind in ("random", "torus") for size in ("1e4", "1e5", "1e6")]
# A process inherits the peak of the one that starts it, so that one must be small.
_LAUNCHER = """import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(status, usage.ru_maxrss)"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser, default=_GRAPHS)
    parser.add_argument("--problems", nargs="+", default=("maxcut", "bisection", "theta"))


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        graphs = generated_graphs(arguments.graphs, arguments.keep or Path(temporary))
        saved = Path(temporary, "solution.npz")
        for problem in arguments.problems:
            header = (problem, "solve, s", "MiB", "time ratio", "memory ratio", "proof", "proved")
            show(header, (_row(problem, graph, saved, arguments.repeats) for graph in graphs))


def _row(problem: str, graph: Path, saved: Path, repeats: int) -> tuple[object, ...]:
    rounds = []
    for _ in range(repeats):
        _, *solving = _process(problem, graph, "--save-solution", saved, "--quiet")
        verdict, *checking = _process("verify", graph, "--solution", saved)
        rounds.append((*solving, *checking))
    seconds, peak, own_seconds, own_peak = map(statistics.median, zip(*rounds, strict=True))
    proved = all(value for name, value in verdict.items() if name.endswith("_proved"))
    ratios = own_seconds / seconds, own_peak / peak
    return graph.stem, seconds, round(peak), *ratios, verdict["certificate"]["method"], proved


def _process(*words: object) -> tuple[Record, float, float]:
    """Return the command's JSON, its seconds and its peak in MiB."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, COMMAND, *map(str, words), "--json"]
    start = time.perf_counter()
    *output, last = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    seconds, (status, peak) = time.perf_counter() - start, map(int, last.split())
    if status:
        raise SystemExit(f"{words[0]} failed on {words[1]}")
    return json.loads(b"".join(output)), seconds, peak / 1024
