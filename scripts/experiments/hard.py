"""The Waldspurger-Waters instances at R = 2, beside a rank-2 factorization (appendix E.4).

Each minimizes <C, X>, which is MaxCut with the weights C. As in the paper, an answer fails if it
is more than 1e-3 above the optimum. Ours is the cut by the paper's rounding, with no polishing.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io

from benchmarks.measure import show
from experiments.factorization import local_minimum
from experiments.workspace import DEFAULTS, FLAGS, PRINTED, Workspace
from sketchycgal_cli.report.plots import drawing, looks

_FAILURE = 1e-3
# As printed, the sketch of C1 does not yet round to the optimum at 1e-3.
_TOLERANCES = {PRINTED: 3e-4, DEFAULTS: 1e-3}
_MAX_ITERATIONS = {PRINTED: 50_000, DEFAULTS: 5000}


@dataclass(frozen=True)
class Plan:
    """The method as printed is slow here, so it gets only the first `printed_count` instances."""

    printed_count: int
    starts: int = 100
    instances: tuple[str, ...] = tuple(f"waldspurger/C{number}.mat" for number in range(1, 11))


QUICK = Plan(printed_count=3)
FULL = Plan(printed_count=10)


def run(plan: Plan, workspace: Workspace) -> None:
    rows, factorized = [], []
    sketched: dict[str, list[float]] = {name: [] for name in FLAGS}
    for index, path in enumerate(workspace.files(*plan.instances)):
        arrays = scipy.io.loadmat(path)
        cost, signs = arrays["C"], arrays["xopt"].ravel().astype(float)
        optimum = signs @ cost @ signs
        rng = np.random.default_rng(index)
        factorized.append(
            np.array([local_minimum(cost, rng) for _ in range(plan.starts)]) - optimum
        )
        cells = dict.fromkeys(FLAGS, ("", ""))
        for name in FLAGS if index < plan.printed_count else (DEFAULTS,):
            cut, iterations = _cut(path, name, workspace)
            excess = cost.sum() - 4 * cut - optimum
            sketched[name].append(excess)
            cells[name] = ("failed" if excess > _FAILURE else "optimal", str(iterations))
        failures = f"{np.sum(factorized[-1] > _FAILURE)} of {plan.starts}"
        rows.append((path.stem, failures, *cells[PRINTED], *cells[DEFAULTS]))
    show(("instance", "factorization fails", PRINTED, "iterations", DEFAULTS, "iterations"), rows)
    _draw(workspace.figure, factorized, sketched)


def _cut(path: Path, name: str, workspace: Workspace) -> tuple[float, int]:
    flags = ("--R", 2, "--tol", _TOLERANCES[name], "--polish", 0, *FLAGS[name])
    record = workspace.solve("maxcut", path, *flags, "--max-iters", _MAX_ITERATIONS[name])
    return record["cuts"]["spectral"], record["iterations"]


def _draw(path: str, factorized: list[np.ndarray], sketched: dict[str, list[float]]) -> None:
    with drawing(path, 1) as [axes]:
        for number, excesses in enumerate(factorized, 1):
            places = number + np.linspace(-0.3, 0.3, len(excesses))
            axes.plot(places, excesses, ".", color="0.5", ms=2)
        axes.plot([], [], ".", color="0.5", label="rank-2 factorization")
        for (name, ours), (colour, marker, _) in zip(sketched.items(), looks(), strict=False):
            first = 0.85 if name == PRINTED else 1.15
            axes.plot(first + np.arange(len(ours)), ours, marker, color=colour, ms=4, label=name)
        axes.set(xlabel="Instance", ylabel="Value above the optimum")
        axes.set_xticks(range(1, len(factorized) + 1))
