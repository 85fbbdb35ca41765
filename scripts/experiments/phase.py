"""Phase retrieval to an error of 1e-2 by SketchyCGAL, ThinCGAL and CGAL (section 7.3).

A row gives the means over its seeds. A method is refused where it would not fit in memory.
"""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.measure import show
from experiments.workspace import DEFAULTS, FLAGS, PRINTED, Workspace
from sketchycgal_cli.report.plots import plot_results
from sketchycgal_cli.report.record import Record, field

_TARGET = 1e-2
# ThinCGAL is refused if the rank that this many iterations can reach does not fit.
_MAX_ITERATIONS = {PRINTED: 10_000, DEFAULTS: 100}


@dataclass(frozen=True)
class Plan:
    sizes: dict[str, tuple[int, ...]]
    seeds: int
    methods: tuple[str, ...] = ("sketchycgal", "thincgal", "cgal")


QUICK = Plan({PRINTED: (100,), DEFAULTS: (100, 1000, 10_000, 100_000)}, seeds=1)
FULL = Plan(dict.fromkeys(FLAGS, (100, 1000, 10**4, 10**5, 10**6)), seeds=20)
MEDIUM = Plan({PRINTED: (100, 1000), DEFAULTS: FULL.sizes[DEFAULTS]}, 20, ("sketchycgal",))


def run(plan: Plan, workspace: Workspace) -> None:
    solvers: dict[str, list[Record]] = {}
    rows = []
    for name, sizes in plan.sizes.items():
        for method in plan.methods:
            label = f"{method}, {name}"
            for size in sizes:
                records = list(_trials(workspace, name, method, size, plan.seeds))
                solvers.setdefault(label, []).extend(records)
                rows.append((label, size, *_summary(records)))
    show(("method", "n", "under 1e-2", "iterations", "solve, s", "peak, MiB"), rows)
    plot_results(workspace.figure, solvers, scaling=True, profile=False)


def _trials(
    workspace: Workspace, name: str, method: str, size: int, seeds: int
) -> Iterator[Record]:
    words = ("phase-retrieval", "--n", size, "--method", method, *FLAGS[name], "--R", 5)
    limits = ("--target-error", _TARGET, "--max-iters", _MAX_ITERATIONS[name])
    for seed in range(seeds):
        yield from workspace.solve_if_it_fits(*words, *limits, "--seed", seed)


def _summary(records: list[Record]) -> tuple[object, ...]:
    if not records:
        return "refused", "", "", ""
    reached = sum(record["relative_error"] < _TARGET for record in records)
    iterations, seconds, memory = (
        statistics.fmean(field(record, name) for record in records)
        for name in ("iterations", "time_seconds.solve", "peak_memory_mb")
    )
    return f"{reached} of {len(records)}", round(iterations), seconds, round(memory)
