"""Models in CVXPY at 1e-4, with our solver and with SCS, on one thread. CVXPY's own time counts.

A model is named as in `benchmarks/_models.py`, with its size. SCS runs once, for `--peer-limit`
seconds at most. Its tolerance is looser than ours, and it proves no bound.
"""

import argparse
import statistics
import time
import warnings
from typing import Any

from benchmarks.measure import show

_MODELS = (
    *("max_cut:800", "k_means:500", "max_3_cut:500", "synchronization:200"),
    *("largest_eigenvalue:200", "completion:200", "sparse_pca:100", "nearest_correlation:200"),
    *("lyapunov:30", "lasso:200"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--models", nargs="+", default=_MODELS, metavar="NAME:N")
    parser.add_argument("--peer-limit", type=float, default=60, help="seconds that SCS gets")


def run(arguments: argparse.Namespace) -> None:
    from sketchycgal_cli.cvxpy import SketchyCGAL

    warnings.simplefilter("ignore")
    rows = []
    for name in arguments.models:
        runs = [_solve(name, solver=SketchyCGAL(), threads=1) for _ in range(arguments.repeats)]
        seconds, ours = statistics.median(each for each, _ in runs), runs[-1][1]
        slower, scs = _solve(name, solver="SCS", eps=1e-4, time_limit_secs=arguments.peer_limit)
        over, stats = "" if scs.status == "optimal" else "over ", ours.solver_stats
        own = [seconds, stats.solve_time, abs(stats.extra_stats["bound"] / ours.value - 1)]
        peer = [f"{over}{slower:.3g}", scs.value / ours.value - 1, f"{over}{slower / seconds:.3g}"]
        rows.append((name, ours.status, *own, *peer))
    header = ("model", "status", "ours, s", "in the solver, s", "to the bound")
    show((*header, "SCS, s", "from our value", "times faster"), rows)


def _solve(name: str, **keywords: Any) -> tuple[float, Any]:
    from benchmarks import _models as models

    kind, size = name.split(":")
    problem, started = getattr(models, kind)(int(size)), time.perf_counter()
    problem.solve(**keywords)
    return time.perf_counter() - started, problem
