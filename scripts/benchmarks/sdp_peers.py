"""`sdp --method hybrid` on SDPLIB at 1e-4, against CSDP, LoRADS and SDPLR if they are named.

Every program gets one thread, and is timed as a whole process. A peer runs at 1e-4, and again at
1e-5 if its objective is then more than 3e-4 from the optimum. One that gets no such answer within
the limit counts as having taken the limit. The means are geometric, with a shift of 1 s.
Our time is also given without Python's start, as the record's total. Its allowance is twice the
time of the fastest peer, plus 0.1 s.
"""

import argparse
import math
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path

from benchmarks.measure import converged_seconds, medians, seconds_of, show, solve
from benchmarks.peers import add_peers
from benchmarks.sdplib import bound_of, optima

_ACCURACY = 3e-4
_FLAGS = ("--method", "hybrid", "--tol", 1e-4, "--threads", 1)
# A peer's command for a file and a tolerance, and the pattern of its objective, whose sign varies.
Peer = tuple[Callable[[Path, float, Path], list[object]], str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_peers(parser, "csdp", "lorads", "sdplr")


def run(arguments: argparse.Namespace) -> None:
    peers: dict[str, Peer] = {}
    if arguments.csdp:
        peers["CSDP"] = partial(_csdp, arguments.csdp), r"Primal objective value: (\S+)"
    if arguments.lorads:
        peers["LoRADS"] = partial(_lorads, arguments.lorads), r"Primal Objective:\s+: (\S+)"
    if arguments.sdplr:
        peers["SDPLR"] = partial(_sdplr, arguments.sdplr), r"(?m)^ +\d+ +\d+ +(\S+e\S+) "
    limit, rows, times = arguments.peer_limit, [], []
    for path, optimum in sorted(optima(arguments.data).items()):
        if "infeasible" in optimum:
            continue
        record, ours = _ours(path, optimum, arguments.repeats)
        theirs = [_theirs(peer, path, optimum, arguments) for peer in peers.values()]
        inside = record["time_seconds"]["total"]
        times.append([inside, ours, *theirs, min(theirs, default=math.nan)])
        shown = [f"over {limit:g}" if each >= limit else each for each in theirs]
        rows.append([record["instance"], inside, ours, *shown, inside / (2 * times[-1][-1] + 0.1)])
    means = [
        math.exp(statistics.fmean(math.log1p(each) for each in column)) - 1
        for column in zip(*times, strict=True)
    ]
    rows.append(["Mean", *means[:-1], ""])
    show(["File", "Read and solve, s", "Process, s", *peers, "Share of the allowance"], rows)
    print(f"The mean of the fastest peer on each file is {means[-1]:.3g} s.\n")
    show(["File", "sdp, s", "maxcut, s", "Ratio"], [_beside_maxcut(n, arguments) for n in (32, 60)])


def _beside_maxcut(number: int, arguments: argparse.Namespace) -> list[object]:
    """Set the solve of a maxG file beside that of the same Gset graph."""
    program = arguments.data / "sdplib" / f"maxG{number}.dat-s"
    graph = arguments.data / "gset" / f"G{number}.txt"
    ours, plain = medians(
        arguments.repeats,
        partial(converged_seconds, "sdp", program, *_FLAGS),
        partial(converged_seconds, "maxcut", graph, *_FLAGS),
    )
    return [program.stem, ours, plain, ours / plain]


def _last_digit(optimum: str) -> float:
    return 10.0 ** int(Decimal(optimum).as_tuple().exponent)


def _is_near(objective: float, optimum: str) -> bool:
    allowed = max(_ACCURACY * abs(float(optimum)), _last_digit(optimum) / 2)
    return abs(objective - float(optimum)) <= allowed


def _ours(path: Path, optimum: str, repeats: int) -> tuple[dict, float]:
    records: list[dict] = []
    words = ("sdp", path, *_FLAGS)
    [seconds] = medians(repeats, partial(seconds_of, lambda: records.extend(solve(*words))))
    record = records[-1]
    if record["status"] != "converged" or not _is_near(record["objective"], optimum):
        raise SystemExit(f"{path.name} ended as {record['status']} at {record['objective']}")
    if bound_of(record) < float(optimum) - _last_digit(optimum):
        raise SystemExit(f"the bound {bound_of(record)} of {path.name} is under {optimum}")
    return record, seconds


def _theirs(peer: Peer, path: Path, optimum: str, arguments: argparse.Namespace) -> float:
    """A peer that takes seconds runs once, since a wide ratio needs no median."""
    for tolerance in (1e-4, 1e-5):
        once = partial(_attempt, peer, path, tolerance, arguments.peer_limit)
        seconds, objective = once()
        if seconds >= arguments.peer_limit:
            break
        if _is_near(objective, optimum) or _is_near(-objective, optimum):
            if seconds < 2:
                [seconds] = medians(arguments.repeats, lambda once=once: once()[0])
            return seconds
    return arguments.peer_limit


def _attempt(peer: Peer, path: Path, tolerance: float, limit: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        command = list(map(str, peer[0](path.resolve(), tolerance, Path(folder))))
        start = time.perf_counter()
        try:
            ended = subprocess.run(command, cwd=folder, capture_output=True, timeout=limit)
        except subprocess.TimeoutExpired:
            return limit, math.nan
        seconds = time.perf_counter() - start
    values = re.findall(peer[1], ended.stdout.decode(errors="replace"))
    return seconds, float(values[-1]) if values else math.nan


def _csdp(executable: Path, path: Path, tolerance: float, folder: Path) -> list[object]:
    limits = (f"{name}={tolerance}\n" for name in ("axtol", "atytol", "objtol"))
    (folder / "param.csdp").write_text("".join(limits))
    return [executable, path]


def _lorads(executable: Path, path: Path, tolerance: float, folder: Path) -> list[object]:
    return [executable, path, "--phase2Tol", tolerance]


def _sdplr(executable: Path, path: Path, tolerance: float, folder: Path) -> list[object]:
    """It takes its settings from a file, and ships one with its defaults."""
    defaults = executable.with_name("sdplr.params").read_text()
    settings = folder / "sdplr.params"
    settings.write_text(re.sub(r"(Feasibility tolerance *: *)\S+", rf"\g<1>{tolerance}", defaults))
    return [executable, path, settings]
