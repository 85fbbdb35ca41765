"""One graph on two and on four ranks, beside one process with two threads.

It also counts what the first of four ranks sends for each product with the graph. Run
`scripts/install-mpi` first. With fewer than four cores, the time of four ranks means nothing.
"""

import argparse
import json
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import COMMAND, add_graph_arguments, generated_graphs, show, solve
from benchmarks.ranks import mpiexec
from sketchycgal_cli.report.record import Record, field

_FIGURES = {
    "read, s": "time_seconds.read",
    "solve, s": "time_seconds.solve",
    "round, s": "time_seconds.round",
    "matvecs": "matvecs",
    "peak, MiB": "peak_memory_mb",
    "cut": "cut",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser, default=("torus:1e7",))


def run(arguments: argparse.Namespace) -> None:
    if not mpiexec(1):
        raise SystemExit("there is no MPICH; run scripts/install-mpi")
    with tempfile.TemporaryDirectory() as temporary:
        counts = Path(temporary, "counts.json")
        counting = [sys.executable, "-m", __name__, str(counts)]
        four = [*mpiexec(4, PYTHONPATH=str(Path(__file__).parents[1])), *counting]
        shared = ("--distributed", "--threads", 1)
        for graph in generated_graphs(arguments.graphs, arguments.keep or Path(temporary)):
            runs: dict[str, list[Record]] = {"2 threads": [], "2 ranks": []}
            for seed in range(arguments.repeats):
                words = ("maxcut", graph, "--seed", seed)
                runs["2 threads"] += solve(*words, "--threads", 2)
                runs["2 ranks"] += solve(*words, *shared, program=[*mpiexec(2), COMMAND])
            runs["4 ranks"] = [record] = solve("maxcut", graph, *shared, program=four)
            show((graph.stem, *_FIGURES), _rows(runs))
            sent = {
                f"{name} a matvec": count / record["matvecs"]
                for name, count in json.loads(counts.read_text()).items()
            }
            sent["crossing share"] = field(record, "environment.crossing_share")
            sent["baseline, MiB"] = record["baseline_memory_mb"]
            show(("4 ranks", *sent), [(graph.stem, *sent.values())])


def _rows(runs: dict[str, list[Record]]) -> Iterator[list[str]]:
    """A cell is the median, and its ratio to that of one process."""
    table = [
        [statistics.median(field(each, name) for each in records) for name in _FIGURES.values()]
        for records in runs.values()
    ]
    for name, row in zip(runs, table, strict=True):
        pairs = zip(row, table[0], strict=True)
        yield [name, *(f"{value:,.1f} ({value / single:.4g})" for value, single in pairs)]


def _count_and_solve(target: str, *words: str) -> None:
    """Be the command, and count the first rank's traffic while it solves the relaxation."""
    from sketchycgal_cli.cli import main
    from sketchycgal_cli.problems.maxcut import solve as solving
    from sketchycgal_cli.solver import ranks

    counts: Counter[str] = Counter()
    solve_relaxation = solving.solve_relaxation

    class Counting(ranks.Ranks):
        def exchange(self, outgoing: Mapping[int, np.ndarray], incoming: Any) -> None:
            counts["messages"] += len(outgoing)
            counts["bytes"] += sum(array.nbytes for array in outgoing.values())
            counts["collectives"] -= 1
            super().exchange(outgoing, incoming)

        def _wait(self, *requests: Any) -> None:
            counts["collectives"] += 1
            super()._wait(*requests)

    def counted(ordered: Any, *arguments: Any) -> Any:
        counts.clear()
        result = solve_relaxation(ordered, *arguments)
        if ordered.graph.sums.rank == 0:
            Path(target).write_text(json.dumps(counts))
        return result

    ranks.Ranks, solving.solve_relaxation = Counting, counted
    main(words)


if __name__ == "__main__":
    _count_and_solve(*sys.argv[1:])
