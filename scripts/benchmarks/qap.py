"""The paper's 76 assignment problems, against the gaps published for CSDP and PATH.

Each instance runs once, with the default settings. With --plain it runs for that many iterations,
with no local search. Every cost is recomputed from the file.
"""

import argparse
import csv
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sketchycgal_cli.formats.assignments import read_assignment
from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.table import format_table
from sketchycgal_cli.runs.pipeline import perform
from sketchycgal_cli.runs.registry.qap import PROBLEM
from sketchycgal_cli.runs.run import make_run

_COLLECTIONS = {"qaplib": ".dat", "tsplib": ".tsp"}
_UNREACHABLE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Case:
    """`peer_gap` is the least of the published gaps, in percent and to one decimal."""

    path: Path
    optimum: int
    peer_gap: float

    def gap(self, cost: float) -> float:
        return 100 * (cost - self.optimum) / self.optimum

    def verdict(self, cost: float) -> str:
        gap = round(self.gap(cost), 1)
        return "better" if gap < self.peer_gap else "equal" if gap == self.peer_gap else "worse"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", help="instances to run (default: all)")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    parser.add_argument("--plain", type=int, metavar="ITERATIONS")
    parser.add_argument("--largest", type=int, default=150, metavar="N", help="skip larger ones")


def run(arguments: argparse.Namespace) -> None:
    values = {"time_limit": arguments.time_limit}
    if arguments.plain:
        values = {"max_iters": arguments.plain, "polish": 0, "tol": _UNREACHABLE_TOLERANCE}
    results = [
        (case, _solve(case, values))
        for case in published_cases(Path(arguments.data))
        if (not arguments.names or case.path.stem in arguments.names)
        and read_assignment(case.path).assignment.size <= arguments.largest
    ]
    if not results:
        raise SystemExit("no instance matches")
    header = ("instance", "iterations", "bound %", "rounded gap %", "gap %", "peers' gap %")
    rows = [(*header, "seconds", "MiB"), *(_row(*result) for result in results)]
    print(format_table(rows, right=range(1, len(rows[0]))))
    for step in ("rounded",) if arguments.plain else ("rounded", "polished"):
        costs = [(case, record["costs"][step]) for case, record in results]
        verdicts = Counter(case.verdict(cost) for case, cost in costs)
        gaps = [case.gap(cost) for case, cost in costs]
        print(
            f"{step}: better than the peers on {verdicts['better']}, equal on {verdicts['equal']}, "
            f"worse on {verdicts['worse']}; optimal on {gaps.count(0)} of {len(gaps)}; "
            f"mean gap {statistics.mean(gaps):.3f}%, largest {max(gaps):.3f}%"
        )


def published_cases(data: Path) -> Iterator[Case]:
    for collection, extension in _COLLECTIONS.items():
        with open(data / collection / "reference.csv", newline="") as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            gaps = [float(value) for name, value in row.items() if name.endswith("_gap_percent")]
            path = data / collection / (row["instance"] + extension)
            yield Case(path, int(row["optimum"]), min(gaps))


def _solve(case: Case, values: Record) -> Record:
    record = perform(make_run(PROBLEM, str(case.path), values))
    if record["status"] == "failed":
        raise SystemExit(record["error"])
    assignment, places = read_assignment(case.path).assignment, np.array(record["permutation"]) - 1
    cost = np.sum(assignment.flow * assignment.distance[np.ix_(places, places)])
    if sorted(places) != list(range(assignment.size)) or cost != record["cost"]:
        raise SystemExit(f"{case.path.stem}: the permutation does not cost {record['cost']}")
    if not record["lower_bound"] <= case.optimum <= cost:
        raise SystemExit(f"{case.path.stem}: the bounds do not enclose the optimum")
    return record


def _row(case: Case, record: Record) -> tuple[str, ...]:
    return (
        case.path.stem,
        str(record["iterations"]),
        f"{100 * record['lower_bound'] / case.optimum:.1f}",
        f"{case.gap(record['costs']['rounded']):.1f}",
        f"{case.gap(record['cost']):.2f}",
        f"{case.peer_gap:.1f}",
        f"{record['time_seconds']['total']:.1f}",
        f"{record['peak_memory_mb']:.0f}",
    )
