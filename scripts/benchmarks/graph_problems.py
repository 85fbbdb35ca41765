"""`theta` and `bisection` with their defaults, on G1 to G54 and on DIMACS10 up to 40,000 vertices.

Each run that does not converge within the limit is listed.
"""

import argparse
import statistics

from benchmarks.measure import references, show, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--limit", type=float, default=60, help="seconds that a run gets")


def run(arguments: argparse.Namespace) -> None:
    sizes = references(arguments.data, "dimacs10/")
    small = [path for path, row in sizes.items() if int(row["vertices"]) <= 40_000]
    collections = {
        "Gset": [arguments.data / "gset" / f"G{number}.txt" for number in range(1, 55)],
        "DIMACS10": [path for path in small if path.parent.name == "dimacs10"],
    }
    for problem in ("bisection", "theta"):
        for name, paths in collections.items():
            records = solve(problem, *paths, "--time-limit", arguments.limit)
            failed = [each for each in records if each["status"] != "converged"]
            seconds = [each["time_seconds"]["solve"] for each in records if each not in failed]
            count = f"{len(seconds)} of {len(records)}"
            row = (problem, name, count, statistics.median(seconds), max(seconds))
            show(("problem", "graphs", "converged", "median, s", "most, s"), [row])
            if failed:
                names = ("instance", "n", "edges", "status", "gap")
                show(names, ([each[name] for name in names] for each in failed))
