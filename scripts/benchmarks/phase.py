"""Phase retrieval of random signals, until the relative error is under 1e-2, by the SDP alone.

Each seed is one run of the command on one thread. A row gives the worst of its seeds.
"""

import argparse

from benchmarks.measure import show, solve

_TARGET = 1e-2
_SEEDS = {100: 20, 1000: 20, 10_000: 5, 100_000: 1, 1_000_000: 1}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sizes", type=int, nargs="+", default=list(_SEEDS))
    parser.add_argument("--paper", action="store_true", help="run the method as printed")


def run(arguments: argparse.Namespace) -> None:
    flags = ["--target-error", _TARGET, "--threads", 1, "--max-iters", 10_000]
    flags += ["--preset", "paper"] if arguments.paper else []
    rows = []
    for size in arguments.sizes:
        seeds = range(_SEEDS.get(size, 1))
        records = [solve("phase-retrieval", "--n", size, "--seed", s, *flags)[0] for s in seeds]
        reached = sum(record["relative_error"] < _TARGET for record in records)
        rows.append(
            (
                size,
                f"{reached} of {len(records)}",
                max(record["iterations"] for record in records),
                max(record["matvecs"] for record in records),
                max(record["time_seconds"]["total"] for record in records),
                round(max(record["peak_memory_mb"] for record in records)),
            )
        )
    show(("n", "under 1e-2", "iterations", "products", "seconds", "peak MiB"), rows)
