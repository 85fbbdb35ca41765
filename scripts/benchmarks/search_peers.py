"""The search for a cut beside dwave-samplers' annealer and MQLib's BURER2002, at equal seconds.

Every program gets one thread. A peer gets the time of our whole solve and search, without reading.
"""

import argparse
import importlib.util
import subprocess
import time
from pathlib import Path

from benchmarks.measure import references, seconds_of, show, solve
from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.kernels.rows import as_matrix

_GRAPHS = ("G14", "G22", "G35", "G39", "G55", "G59", "G67", "G70", "G81")
_TRIAL_SWEEPS = 500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mqlib", type=Path, metavar="EXECUTABLE")
    parser.add_argument("--sweeps", type=int, default=20_000)


def run(arguments: argparse.Namespace) -> None:
    known, rows = references(arguments.data, "gset/"), []
    for name in _GRAPHS:
        path = arguments.data / "gset" / f"{name}.txt"
        [record] = solve("maxcut", path, "--polish", arguments.sweeps, "--threads", 1)
        seconds = record["time_seconds"]["solve"] + record["time_seconds"]["round"]
        dwave = _dwave(path, seconds) if importlib.util.find_spec("dwave") else ("", "")
        burer = _burer(arguments.mqlib, path, seconds) if arguments.mqlib else ""
        rows.append((name, known[path]["best_cut"], seconds, round(record["cut"]), *dwave, burer))
    show(("graph", "best known", "s", "ours", "dwave-samplers", "its s", "BURER2002"), rows)


def _dwave(path: Path, seconds: float) -> tuple[int, float]:
    """It has no time limit, so two short runs tell how long one cooling may be."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    graph = read_graph(path).graph
    edges = as_matrix(graph.offsets, graph.neighbours, graph.weights).todok()
    model = dimod.BQM.from_ising({}, {(i, j): w for (i, j), w in edges.items() if i < j})

    def energy(sweeps: int) -> float:
        return SimulatedAnnealingSampler().sample(model, num_sweeps=sweeps, seed=0).first.energy

    short, long = (seconds_of(lambda k=k: energy(k * _TRIAL_SWEEPS)) for k in (1, 4))
    start = time.perf_counter()
    found = energy(int(_TRIAL_SWEEPS * (1 + 3 * (seconds - short) / (long - short))))
    return round((graph.total_weight - found) / 2), time.perf_counter() - start


def _burer(executable: Path, path: Path, seconds: float) -> int:
    command = [executable, "-fM", path, "-h", "BURER2002", "-r", str(seconds), "-s", "0"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return round(float(output.split(",")[3]))
