"""What the benchmarks share: running the command, timing, reference values and tables."""

import argparse
import csv
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sketchycgal_cli.report.record import Record
from sketchycgal_cli.report.table import format_table

COMMAND = str(Path(sys.executable).with_name("sketchycgal"))


def solve(
    *words: object, backend: str = "compiled", program: Sequence[str] = (COMMAND,)
) -> list[Record]:
    """Run the command in a fresh process, and return its records."""
    command = [*program, *map(str, words), "--json", "--quiet"]
    environment = os.environ | {"SKETCHYCGAL_BACKEND": backend}
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def converged_seconds(*words: object, backend: str = "compiled") -> float:
    """Return the solve time of a run, which must converge."""
    [record] = solve(*words, backend=backend)
    if record["status"] != "converged":
        raise SystemExit(f"{record['instance']} ended as {record['status']}")
    return record["time_seconds"]["solve"]


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(repeats: int, *measurements: Callable[[], float]) -> list[float]:
    """Let the `measurements` take turns, so that a busy spell of the machine hits them alike."""
    rounds = [[measure() for measure in measurements] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def generated(kind: str, size: int, folder: Path) -> Path:
    """Return the file of a generated graph, which is made unless `folder` has it."""
    path = folder / f"{kind}{size}.txt"
    if not path.exists():
        command = [COMMAND, "generate", kind, "--n", str(size), "--out", str(path)]
        subprocess.run(command, check=True, capture_output=True)
    return path


def add_graph_arguments(parser: argparse.ArgumentParser, default: Sequence[str]) -> None:
    parser.add_argument("--graphs", nargs="+", default=default, metavar="KIND:N")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the generated graphs")


def generated_graphs(names: Iterable[str], folder: Path) -> list[Path]:
    """Return the files of graphs with names such as torus:1e6."""
    wanted = (name.split(":") for name in names)
    return [generated(kind, int(float(size)), folder) for kind, size in wanted]


def references(data: Path, *folders: str) -> dict[Path, dict[str, str]]:
    """Map each graph of the data's reference.csv, or those in `folders`, to its row."""
    with (data / "reference.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {data / row["file"]: row for row in rows if row["file"].startswith(folders or "")}


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [
        [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows
    ]
    print(format_table([list(header), *cells], right=range(1, len(header))), end="\n\n", flush=True)
