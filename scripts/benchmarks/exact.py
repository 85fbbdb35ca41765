"""`--exact` by family, on one thread beside BiqBin, and on one thread beside two.

Every optimum is compared with the published one, and every proof is verified. Times are those of
whole processes, and but for the threads' medians they are single runs.
"""

import argparse
import csv
import json
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import COMMAND, medians, references, seconds_of, show, solve

_PARTS = ("families", "biqbin", "threads")
# The first graph of each family that has 80 vertices or more.
_BESIDE_BIQBIN = r"(g05|pm1.)_80\.0|p?w0._100\.0"
# Threads are timed on so many nodes of random graphs with these sizes and half of all edges.
_THREADED_NODES, _THREADED_SIZES = 1100, (130, 150)
_ONE_THREAD = "--threads", 1, "--strict"
_TORI = ("G13", "G34", "G65", "G66", "G67", "G72", "G77", "G81")


class _Case(NamedTuple):
    """The `best` value is a published optimum if it is `proved`."""

    path: Path
    command: str
    best: float
    proved: bool

    @property
    def family(self) -> str:
        name = self.path.name
        if re.search(r"_150\.\d$", name):
            return "150 vertices"
        return re.match(r"be\d+|bqp|gka|ising|t\dg|g05|pm1.|p?w|QPLIB|G", name)[0]


class _Outcome(NamedTuple):
    optimal: bool
    seconds: float
    nodes: int
    memory: float
    verifying: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--only", default="", help="a regular expression for the files' names")
    parser.add_argument("--limit", type=float, default=3600, help="the seconds for each instance")
    parser.add_argument("--biqbin", type=Path, help="its serial program, with `params` beside it")


def run(arguments: argparse.Namespace) -> None:
    cases = [each for each in _cases(arguments.data) if re.search(arguments.only, each.path.name)]
    if "families" in arguments.parts:
        header = "family", "instances", "proved", "in 60 s", "median s", "most s", "most nodes"
        families = groupby(sorted(cases, key=lambda each: each.family), lambda each: each.family)
        rows = [_family(name, list(members), arguments.limit) for name, members in families]
        show((*header, "most MiB", "verify over solve"), rows)
    if "biqbin" in arguments.parts and arguments.biqbin:
        chosen = (each for each in cases if re.fullmatch(_BESIDE_BIQBIN, each.path.name))
        rows = [
            (each.path.name, _biqbin(each, arguments.biqbin), _solve(each, *_ONE_THREAD)[0])
            for each in chosen
        ]
        rows.append(("all", *(sum(row[column] for row in rows) for column in (1, 2))))
        show(("graph", "BiqBin s", "s", "ratio"), ((*row, row[1] / row[2]) for row in rows))
    if "threads" in arguments.parts:
        rows = [_threads(size, arguments.repeats) for size in _THREADED_SIZES]
        show(("vertices", "nodes", "one thread", "two", "ratio", "that of two processes"), rows)


def _cases(data: Path) -> Iterator[_Case]:
    with (data / "exact/reference.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            path = data / "exact" / row["file"]
            yield _Case(path, row["command"], float(row["best"]), row["proved"] == "yes")
    for path, row in references(data, "gset/").items():
        if path.stem in _TORI:
            yield _Case(path, "maxcut", float(row["best_cut"]), proved=False)


def _solve(case: _Case, *flags: object) -> tuple[float, dict]:
    started = time.perf_counter()
    [record] = solve(case.command, case.path, "--exact", *flags)
    seconds, name = time.perf_counter() - started, "cut" if case.command == "maxcut" else "energy"
    value, bound, sign = record[name], record[f"{name}_bound"], 1 if name == "cut" else -1
    if sign * bound < sign * case.best or (case.proved and sign * value > sign * case.best):
        raise SystemExit(f"{case.path.name}: {value} to {bound} contradicts {case.best}")
    return seconds, record | {"range": f"{value:.0f} to {bound:.0f}"}


def _outcome(case: _Case, limit: float) -> _Outcome:
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.npz")
        seconds, record = _solve(case, "--time-limit", limit, "--save-solution", proof)
        started, size = time.perf_counter(), proof.stat().st_size / 2**20
        command = [COMMAND, "verify", case.path, "--solution", proof, "--json"]
        verdict = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        verifying = time.perf_counter() - started
    if verdict["optimal"] < record["optimal"]:
        raise SystemExit(f"{case.path.name}: verify does not confirm the optimum")
    nodes, memory = record["search"]["nodes"], record["peak_memory_mb"]
    costs = f"{nodes} nodes, {seconds:.2f} s, {memory:.0f} MiB"
    proof_costs = f"{size:.1f} MiB verified in {verifying:.2f} s"
    print(f"{case.path.name}: {record['range']}, {costs}; {proof_costs}", flush=True)
    return _Outcome(record["optimal"], seconds, nodes, memory, verifying)


def _family(name: str, cases: list[_Case], limit: float) -> tuple[object, ...]:
    optimal, seconds, nodes, memory, verifying = zip(
        *(_outcome(each, limit) for each in cases), strict=True
    )
    quick = sum(proved and each <= 60 for proved, each in zip(optimal, seconds, strict=True))
    times = statistics.median(seconds), max(seconds)
    costs = max(nodes), round(max(memory)), sum(verifying) / sum(seconds)
    return name, len(cases), sum(optimal), quick, *times, *costs


def _biqbin(case: _Case, program: Path) -> float:
    """It writes its result beside the graph, so it gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        command = [program.resolve(), shutil.copy(case.path, folder), program.with_name("params")]
        seconds = seconds_of(lambda: subprocess.run(command, capture_output=True, check=True))
        report = "".join(each.read_text() for each in Path(folder).glob("*.output*"))
    if not re.search(rf"Maximum value = {case.best:.0f}\b", report):
        raise SystemExit(f"BiqBin did not prove the optimum of {case.path.name}")
    return seconds


def _threads(size: int, repeats: int) -> tuple[object, ...]:
    """Two runs at once show how much the machine's second core can give."""
    trees = set()

    def twice() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(search, (1, 1)))

    def search(threads: int) -> None:
        flags = "--exact", "--max-nodes", _THREADED_NODES, "--threads", threads
        [record] = solve("maxcut", path, *flags)
        trees.add((record["search"]["nodes"], record["search"]["open_nodes"], record["cut_bound"]))

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "random.txt")
        words = "generate", "random", "--n", size, "--degree", size // 2, "--out", path
        subprocess.run([COMMAND, *map(str, words)], check=True, capture_output=True)
        works = partial(search, 1), partial(search, 2), twice
        one, two, both = medians(repeats, *(partial(seconds_of, each) for each in works))
    if len(trees) > 1:
        raise SystemExit(f"the threads changed the tree of {size} vertices")
    return size, trees.pop()[0], one, two, one / two, 2 * one / both
