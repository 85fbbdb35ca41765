"""The MaxCut model in CVXPY at 1e-4, with our solver and with SCS. CVXPY's own time counts.

SCS gets `--patience` times as long as we took, on top of CVXPY's time.
"""

import argparse
import statistics
import time
import warnings
from pathlib import Path
from typing import Any

import scipy.sparse

from benchmarks.measure import references, show
from sketchycgal_cli.formats.graphs import read_graph


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--gset", nargs="+", default=["G1", "G22"], metavar="NAME")
    parser.add_argument("--patience", type=float, default=25)


def run(arguments: argparse.Namespace) -> None:
    from sketchycgal_cli.cvxpy import SketchyCGAL

    warnings.simplefilter("ignore")
    rows = []
    for name in arguments.gset:
        path = arguments.data / "gset" / f"{name}.txt"
        optimum = float(references(arguments.data)[path]["sdp_value"])
        runs = [_solve(path, solver=SketchyCGAL(), threads=1) for _ in range(arguments.repeats)]
        seconds, ours = statistics.median(each for each, _ in runs), runs[-1][1]
        limit = arguments.patience * seconds
        slower, scs = _solve(path, solver="SCS", eps=1e-4, time_limit_secs=limit)
        over = "" if scs.status == "optimal" else "over "
        own = [seconds, ours.solver_stats.solve_time, ours.value / optimum - 1]
        peer = [f"{over}{slower:.3g}", scs.value / optimum - 1, f"{over}{slower / seconds:.3g}"]
        rows.append((name, ours.status, *own, *peer))
    header = ("graph", "status", "ours, s", "in the solver, s", "error")
    show((*header, "SCS, s", "error", "times faster"), rows)


def _solve(path: Path, **keywords: Any) -> tuple[float, Any]:
    import cvxpy

    graph = read_graph(path).graph
    weights = scipy.sparse.csr_array((graph.weights_as(float), graph.neighbours, graph.offsets))
    laplacian = scipy.sparse.diags_array(weights.sum(axis=1)) - weights
    started = time.perf_counter()
    X = cvxpy.Variable(laplacian.shape, PSD=True)
    objective = cvxpy.Maximize(cvxpy.sum(cvxpy.multiply(laplacian, X)) / 4)
    problem = cvxpy.Problem(objective, [cvxpy.diag(X) == 1])
    problem.solve(**keywords)
    return time.perf_counter() - started, problem
