"""All of Gset as a suite at --jobs 1 and --jobs 2, against a shell loop over the same files.

Each time is the wall time of the whole command into a fresh folder. The three take turns, and
their numbers must agree.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sketchycgal_cli.report.readers import read_records
from sketchycgal_cli.report.table import format_table

_COMMAND = str(Path(sys.executable).with_name("sketchycgal"))
_LOOP = """
command=$1 out=$2; shift 2
for graph do "$command" maxcut "$graph" --quiet --out "$out/results.jsonl" || exit; done
"""
_NUMBERS = ("status", "iterations", "objective", "lower_bound", "upper_bound", "cut")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--graphs", default="gset/G*.txt", help="a glob in the data folder")


def run(arguments: argparse.Namespace) -> None:
    graphs = sorted(str(path) for path in Path(arguments.data).resolve().glob(arguments.graphs))
    if not graphs:
        raise SystemExit(f"no file in {arguments.data} matches {arguments.graphs}")
    ways = {"shell loop": None, "suite --jobs 1": 1, "suite --jobs 2": 2}
    times: dict[str, list[float]] = {name: [] for name in ways}
    outcomes = set()
    for _ in range(arguments.repeats):
        for name, jobs in ways.items():
            seconds, outcome = _measure(graphs, jobs)
            times[name].append(seconds)
            outcomes.add(outcome)
    if len(outcomes) > 1:
        raise SystemExit("the loop and the suites gave different numbers")
    medians = {name: statistics.median(each) for name, each in times.items()}
    loop, one_job, _ = medians.values()
    rows = [(f"{len(graphs)} graphs", "seconds", "speed against the loop", "against --jobs 1")]
    rows += [
        (name, f"{seconds:.2f}", f"{loop / seconds:.2f}", f"{one_job / seconds:.2f}")
        for name, seconds in medians.items()
    ]
    print(format_table(rows, right=(1, 2, 3)))


def _measure(graphs: list[str], jobs: int | None) -> tuple[float, frozenset[tuple]]:
    """Time the suite at `jobs`, or the loop for None, and return the numbers that it gave."""
    with tempfile.TemporaryDirectory() as folder:
        suite = Path(folder, "suite.yaml")
        suite.write_text(json.dumps({"instances": graphs}))
        if jobs is None:
            command = ["sh", "-c", _LOOP, "loop", _COMMAND, folder, *graphs]
        else:
            command = [_COMMAND, "suite", str(suite), "--out", folder, f"--jobs={jobs}", "--quiet"]
        started = time.perf_counter()
        subprocess.run(command, check=True)
        seconds = time.perf_counter() - started
        records = read_records(Path(folder, "results.jsonl"))
    return seconds, frozenset((each["instance"], *map(each.get, _NUMBERS)) for each in records)
