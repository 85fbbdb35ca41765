"""The gaps of rounded permutations, against those published for CSDP and PATH (section 7.5).

A gap is in percent of the optimum, and the published one is the least of the four.
"""

import statistics
from collections import Counter
from dataclasses import dataclass

from benchmarks.measure import show
from benchmarks.qap import Case, published_cases
from experiments.workspace import DAY, DEFAULTS, FLAGS, PRINTED, Workspace
from sketchycgal_cli.report.plots import drawing, looks

_VERDICTS = ("better", "equal", "worse")
# The paper's runs end at a limit, not at a tolerance.
_UNREACHED_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Plan:
    """With no `names`, all 76 instances run."""

    iterations: int
    names: tuple[str, ...] = ()


QUICK = Plan(2048, ("chr12a", "chr15a", "chr18a", "esc16a", "esc16b", "burma14", "gr17", "gr21"))
FULL = Plan(10**6)


def run(plan: Plan, workspace: Workspace) -> None:
    cases = [
        case
        for case in published_cases(workspace.data)
        if not plan.names or case.path.stem in plan.names
    ]
    paths = [case.path for case in cases]
    limits = (
        "--max-iters",
        plan.iterations,
        "--time-limit",
        3 * DAY,
        "--tol",
        _UNREACHED_TOLERANCE,
    )
    printed = [workspace.solve("qap", path, *FLAGS[PRINTED], *limits) for path in paths]
    defaults = [workspace.solve("qap", path, *limits) for path in paths]
    costs = {
        PRINTED: [record["cost"] for record in printed],
        f"{DEFAULTS}, rounded": [record["costs"]["rounded"] for record in defaults],
        f"{DEFAULTS}, polished": [record["cost"] for record in defaults],
    }
    show(
        ("instance", "published", *costs),
        (
            (case.path.stem, *(f"{gap:.1f}" for gap in (case.peer_gap, *map(case.gap, found))))
            for case, *found in zip(cases, *costs.values(), strict=True)
        ),
    )
    show(
        ("permutation", *_VERDICTS, "mean gap"),
        ((name, *_tally(cases, found)) for name, found in costs.items()),
    )
    _draw(workspace.figure, cases, costs)


def _tally(cases: list[Case], costs: list[float]) -> tuple[float, ...]:
    verdicts = Counter(map(Case.verdict, cases, costs))
    return *(verdicts[name] for name in _VERDICTS), statistics.fmean(map(Case.gap, cases, costs))


def _draw(path: str, cases: list[Case], costs: dict[str, list[float]]) -> None:
    published = [case.peer_gap for case in cases]
    with drawing(path, 1) as [axes]:
        for (name, found), (colour, marker, _) in zip(costs.items(), looks(), strict=False):
            gaps = list(map(Case.gap, cases, found))
            axes.plot(published, gaps, marker, color=colour, mfc="none", ms=5, label=name)
        ends = (0, max(published))
        axes.plot(ends, ends, ":", color="0.3", label="equal gaps")
        axes.set(xlabel="Least published gap, %", ylabel="Our gap, %")
