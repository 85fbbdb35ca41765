"""The result of a MaxCut solve, in cut units and in the input's vertex order."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.checker.claims import CycleProof
from sketchycgal_cli.solver.result import Result


@dataclass(frozen=True, kw_only=True)
class CutResult(Result):
    """A `Result` with the best cut found.

    `upper_bound` is at least sum(dual) + n * lambda_max(L/4 - diag(dual)). `lower_bound` is the
    better of `cut` and <L/4, V V^T>, where V is U diag(eigenvalues)^(1/2) with each row scaled to
    length 1, and a zero row replaced by (1, 0, ..., 0).

    No cut weighs more than `cut_bound`. It rests on the `cycle_proof` if tightening found one, and
    else on `upper_bound`. `optimal` says that the cut meets it in exact arithmetic. Where no float
    holds their values, `cut` is rounded down and `cut_bound` up.

    `sides` holds 0 or 1 for each vertex. `cuts` maps `spectral`, `hyperplane` and `polished` to
    the weight that each step reached, or to None where it did not run. `polish_sweeps` and
    `max_rank` are the values that were in force.
    """

    cut: float
    cut_bound: float
    optimal: bool
    cycle_proof: CycleProof | None
    sides: np.ndarray
    cuts: dict[str, float | None]
    polish_sweeps: int
    max_rank: int | None
    solve_seconds: float
    round_seconds: float
