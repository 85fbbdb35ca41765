"""The DIMACS errors along G67's iterations, and on other graphs at tolerance 1e-3 (appendix E.3).

The trace is bounded by 1.05 n, as in the paper. The second and third errors are always zero.
"""

from dataclasses import dataclass

from benchmarks.measure import show
from experiments.rates import stops_up_to
from experiments.workspace import FLAGS, Workspace
from sketchycgal_cli.report.plots import drawing, logarithmic, looks
from sketchycgal_cli.report.record import Record

_ERRORS = ("err1", "err4", "err5", "err6")
_TABLE_TOLERANCE = 1e-3
_UNREACHED_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Plan:
    iterations: int
    table_graphs: tuple[str, ...]
    table_iterations: int
    graph: str = "gset/G67.txt"


QUICK = Plan(3000, ("gset/G1.txt", "gset/G11.txt"), 10_000)
FULL = Plan(10**6, tuple(f"gset/G{number}.txt" for number in range(1, 68)), 10**6)
MEDIUM = Plan(10_000, FULL.table_graphs, 30_000)


def run(plan: Plan, workspace: Workspace) -> None:
    graph, *others = workspace.files(plan.graph, *plan.table_graphs)
    stops = stops_up_to(plan.iterations)
    limits = ("--tol", _TABLE_TOLERANCE, "--max-iters", plan.table_iterations)
    paths, rows = {}, []
    for name, flags in FLAGS.items():
        words = ("maxcut", *flags, "--dimacs-errors", "--polish", 0)
        along = workspace.stages(name, stops, *words, graph, "--tol", _UNREACHED_TOLERANCE)
        paths[name] = list(along)
        records = paths[name] + [workspace.solve(*words, other, *limits) for other in others]
        rows += [_row(name, record) for record in records]
    show(("method", "graph", "status", "iterations", *_ERRORS, "certified gap"), rows)
    with drawing(workspace.figure, len(paths)) as panels:
        for axes, (name, records) in zip(panels, paths.items(), strict=True):
            iterations = [record["iterations"] for record in records]
            for error, (colour, marker, line) in zip(_ERRORS, looks(), strict=False):
                sizes = [abs(record["dimacs_errors"][error]) for record in records]
                axes.plot(iterations, sizes, line + marker, color=colour, ms=3.5, label=error)
            logarithmic(axes, "Iteration", "Size of the error")
            axes.set_title(name)


def _row(name: str, record: Record) -> tuple[object, ...]:
    start = (name, record["instance"], record["status"], record["iterations"])
    return (*start, *(record["dimacs_errors"][error] for error in _ERRORS), record["gap"])
