"""MaxCut's time and memory against n, beside SCS and CSDP (section 7.2.3).

Every solver gets one thread and the tolerance 0.1. SCS and CSDP meet the graphs in order of size,
and drop out at the first that passes the time limit or 16 GiB.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.measure import generated, show
from experiments.conventional import installed, solve_conventionally
from experiments.workspace import DAY, DEFAULTS, FLAGS, Workspace
from sketchycgal_cli.report.plots import plot_results
from sketchycgal_cli.report.record import Record, field

_TOLERANCE = 0.1


@dataclass(frozen=True)
class Plan:
    time_limit: float
    mesh_sizes: tuple[int, ...] = ()
    patterns: tuple[str, ...] = ()


QUICK = Plan(10, mesh_sizes=(250, 500, 1000, 2000, 4000, 16_000, 64_000, 256_000))
FULL = Plan(5 * DAY, patterns=("gset/G*.txt", "dimacs10/*.*"))
MEDIUM = Plan(60, patterns=FULL.patterns)


def run(plan: Plan, workspace: Workspace) -> None:
    graphs = [generated("delaunay", size, workspace.folder) for size in plan.mesh_sizes]
    graphs += workspace.files(*plan.patterns)
    limits = ("--tol", _TOLERANCE, "--time-limit", plan.time_limit, "--max-iters", 10**9)
    options = (*limits, "--polish", 0)
    solvers = {
        name: [
            record
            for graph in graphs
            for record in workspace.solve_if_it_fits("maxcut", graph, *flags, *options)
        ]
        for name, flags in FLAGS.items()
    }
    ours = sorted(solvers[DEFAULTS], key=lambda record: record["n"])
    for solver, present in installed().items():
        if present:
            solvers[solver] = list(_until_beaten(solver, ours, plan.time_limit, workspace))
        else:
            print(f"{solver} is not installed, so it is left out.\n")
    show(
        ("solver", "graph", "status", "iterations", "objective", "solve, s", "peak, MiB"),
        (_row(name, record) for name, records in solvers.items() for record in records),
    )
    plot_results(workspace.figure, solvers, scaling=True, profile=False)


def _until_beaten(
    solver: str, ours: list[Record], time_limit: float, workspace: Workspace
) -> Iterator[Record]:
    for own in ours:
        graph = Path(own["input"]["path"])
        solve = partial(solve_conventionally, solver, graph, _TOLERANCE, time_limit)
        record = workspace.remember(f"{solver}-{graph.name}", solve)
        yield record | {"instance": own["instance"], "n": own["n"]}
        if record["status"] != "converged":
            return


def _row(solver: str, record: Record) -> tuple[object, ...]:
    start = (solver, record["instance"], record["status"], record.get("iterations", ""))
    if "objective" not in record:
        return (*start, "", "", "")
    seconds = field(record, "time_seconds.solve")
    return (*start, round(record["objective"]), seconds, round(record["peak_memory_mb"]))
