"""G67's convergence for R = 10, 25 and 100, with the fitted rate (section 7.2.4).

A rate is the p of c t^p, fitted to the last tenfold stretch of the iterations t. Cuts are by the
paper's rounding, and are given in percent of the cut from an accurate solution.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measure import show
from experiments.accurate import Accurate, solve_accurately
from experiments.rates import fitted_rate, stops_up_to
from experiments.workspace import FLAGS, Workspace
from sketchycgal_cli.report.curves import read_history
from sketchycgal_cli.report.plots import drawing, logarithmic, looks


@dataclass(frozen=True)
class Plan:
    """`tolerance` is out of reach of the `iterations`.

    The sketch does not steer the iterate, so the later ranks matter only for their cuts. They may
    stop sooner, after `later_iterations`.
    """

    iterations: int
    tolerance: float
    accurate_tolerance: float
    graph: str = "gset/G67.txt"
    ranks: tuple[int, ...] = (10, 25, 100)
    later_iterations: int | None = None


QUICK = Plan(3000, tolerance=1e-4, accurate_tolerance=1e-4)
MEDIUM = Plan(10**5, tolerance=1e-7, accurate_tolerance=1e-6, later_iterations=10**4)
FULL = Plan(10**6, tolerance=1e-7, accurate_tolerance=1e-5)


@dataclass(frozen=True)
class _Trace:
    iterations: np.ndarray
    residuals: np.ndarray
    infeasibilities: np.ndarray
    cut_percents: dict[int, float]


def run(plan: Plan, workspace: Workspace) -> None:
    [graph] = workspace.files(plan.graph)
    accurate = solve_accurately(graph, plan.accurate_tolerance, workspace)
    print(f"The optimum is {accurate.value:.8g}, and the accurate cut {accurate.cut:g}.\n")
    traces = {
        (name, rank): _trace(plan, workspace, graph, accurate, name, rank)
        for name in FLAGS
        for rank in plan.ranks
    }
    show(
        ("method", "R", "residual", "its rate", "infeasibility", "its rate"),
        (
            (
                *key,
                trace.residuals[-1],
                fitted_rate(trace.iterations, trace.residuals),
                trace.infeasibilities[-1],
                fitted_rate(trace.iterations, trace.infeasibilities),
            )
            for key, trace in traces.items()
        ),
    )
    stops = stops_up_to(plan.iterations)
    show(
        ("method", "R", *(f"cut at {stop}" for stop in stops)),
        (
            (*key, *(f"{trace.cut_percents.get(stop, np.nan):.1f}" for stop in stops))
            for key, trace in traces.items()
        ),
    )
    _draw(workspace.figure, traces, plan.ranks)


def _trace(
    plan: Plan, workspace: Workspace, graph: Path, accurate: Accurate, name: str, rank: int
) -> _Trace:
    path = workspace.folder / f"{name.replace(' ', '-')}-R{rank}.csv"
    words = ("maxcut", graph, *FLAGS[name], "--R", rank, "--tol", plan.tolerance, "--polish", 0)
    last = plan.iterations if rank == plan.ranks[0] else plan.later_iterations or plan.iterations
    cut_percents = {
        record["iterations"]: 100 * record["cuts"]["spectral"] / accurate.cut
        for record in workspace.stages(path.stem, stops_up_to(last), *words, "--history", path)
    }
    history = {column: np.array(cells) for column, cells in read_history(str(path)).items()}
    residuals = np.abs(history["objective"] - accurate.value) / (1 + abs(accurate.value))
    return _Trace(history["iteration"], residuals, history["infeasibility"], cut_percents)


def _draw(path: str, traces: dict[tuple[str, int], _Trace], ranks: tuple[int, ...]) -> None:
    with drawing(path, 3) as (residual, infeasibility, cut):
        markers = [marker for _, (_, marker, _) in zip(ranks, looks(), strict=False)]
        for name, (colour, _, line) in zip(FLAGS, looks(), strict=False):
            # The implicit iterate does not depend on R, so one curve stands for all.
            first = traces[name, ranks[0]]
            residual.plot(first.iterations, first.residuals, line, color=colour, label=name)
            infeasibility.plot(first.iterations, first.infeasibilities, line, color=colour)
            for rank, marker in zip(ranks, markers, strict=True):
                points = zip(*traces[name, rank].cut_percents.items(), strict=True)
                cut.plot(*points, line + marker, color=colour, ms=3.5, lw=0.8)
        ends = np.array([10, first.iterations[-1]])
        residual.plot(ends, 1 / ends, ":", color="0.3", label="slope of $1/t$")
        infeasibility.plot(ends, 2 / ends, ":", color="0.3")
        for rank, marker in zip(ranks, markers, strict=True):
            cut.plot([], [], marker, color="0.3", ms=3.5, label=f"$R$ = {rank}")
        logarithmic(residual, "Iteration $t$", "Objective residual")
        logarithmic(infeasibility, "Iteration $t$", "Infeasibility")
        cut.axhline(100, color="0.3", lw=0.8)
        cut.set(xscale="log", xlabel="Iteration $t$", ylabel="Cut, % of an accurate solution's")
