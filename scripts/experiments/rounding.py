"""The rounded cut at tolerance 0.1 against that of an accurate solution, on Gset (appendix E.2).

A difference is in percent of the accurate solution's cut, and a positive one is a better cut.
"""

import statistics
from collections import defaultdict
from dataclasses import dataclass

from benchmarks.measure import show
from experiments.accurate import Accurate, solve_accurately
from experiments.workspace import DEFAULTS, FLAGS, PRINTED, Workspace
from sketchycgal_cli.report.plots import drawing, looks
from sketchycgal_cli.report.record import Record

_TOLERANCE = 0.1


@dataclass(frozen=True)
class Plan:
    max_iterations: int
    accurate_tolerance: float
    graphs: tuple[str, ...] = tuple(f"gset/G{number}.txt" for number in range(1, 68))
    seeds: int = 1


QUICK = Plan(3000, accurate_tolerance=1e-4)
FULL = Plan(10**6, accurate_tolerance=1e-5, seeds=4)


def run(plan: Plan, workspace: Workspace) -> None:
    graphs = workspace.files(*plan.graphs)
    accurate = [solve_accurately(graph, plan.accurate_tolerance, workspace) for graph in graphs]
    limits = ("--tol", _TOLERANCE, "--max-iters", plan.max_iterations)
    trials = [(graph, "--seed", seed) for seed in range(plan.seeds) for graph in graphs]
    accurate *= plan.seeds
    runs = {
        name: [workspace.solve("maxcut", *trial, *flags, *limits) for trial in trials]
        for name, flags in FLAGS.items()
    }
    differences = {
        label: [
            100 * (record["cuts"][step] / truth.cut - 1)
            for record, truth in zip(runs[name], accurate, strict=True)
        ]
        for label, name, step in (
            (PRINTED, PRINTED, "spectral"),
            ("defaults, the paper's rounding", DEFAULTS, "spectral"),
            ("defaults, polished", DEFAULTS, "polished"),
        )
    }
    show(
        ("cut", "mean, %", "by seed", "unit weights", "both signs", "worst, %", "best, %"),
        (_cut_row(label, row, runs[DEFAULTS]) for label, row in differences.items()),
    )
    show(
        (
            "method",
            "stopped by its rule",
            "median iterations",
            "of those, certified",
            "largest certified gap",
            "largest true suboptimality",
        ),
        (_stopping_row(name, records, accurate) for name, records in runs.items()),
    )
    with drawing(workspace.figure, 1) as [axes]:
        for (label, row), (colour, marker, _) in zip(differences.items(), looks(), strict=False):
            numbers = list(range(1, len(graphs) + 1)) * plan.seeds
            axes.plot(numbers, row, marker, color=colour, ms=2.5, label=label)
        axes.axhline(0, color="0.3", lw=0.8)
        axes.set(xlabel="Graph", ylabel="Cut above the accurate one, %")


def _cut_row(label: str, differences: list[float], records: list[Record]) -> tuple[object, ...]:
    seeds, unit = defaultdict(list), {True: [], False: []}
    for difference, record in zip(differences, records, strict=True):
        seeds[record["settings"]["seed"]].append(difference)
        unit[record["total_weight"] == record["edges"]].append(difference)
    by_seed = " ".join(f"{statistics.mean(each):.2f}" for each in seeds.values())
    by_kind = (statistics.mean(each) if each else "" for each in unit.values())
    return (
        label,
        statistics.mean(differences),
        by_seed,
        *by_kind,
        min(differences),
        max(differences),
    )


def _stopping_row(name: str, records: list[Record], accurate: list[Accurate]) -> tuple[object, ...]:
    """Test the claim that the loop's own eigenvalue is good enough to stop by."""
    stopped = [
        (record, truth)
        for record, truth in zip(records, accurate, strict=True)
        if record["status"] == "converged"
    ]
    gaps = [record["gap"] for record, _ in stopped]
    shortfalls = [
        (truth.value - record["objective"]) / (1 + abs(record["objective"]))
        for record, truth in stopped
    ]
    return (
        name,
        f"{len(stopped)} of {len(records)}",
        statistics.median_low(record["iterations"] for record in records),
        sum(gap <= _TOLERANCE for gap in gaps),
        max(gaps, default=""),
        max(shortfalls, default=""),
    )
