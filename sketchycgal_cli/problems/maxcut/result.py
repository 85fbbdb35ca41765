"""The result of a MaxCut solve, in cut units and in the input's vertex order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteResult

if TYPE_CHECKING:
    from sketchycgal_cli.checker.claims import CycleProof, TreeProof


@dataclass(frozen=True, kw_only=True)
class MaxCutResult(DiscreteResult):
    """A `Result` in cut units, with the weight of the best `cut` found and its `sides`.

    `upper_bound` is at least sum(dual) + n * lambda_max(L/4 - diag(dual)). `lower_bound` is the
    better of `cut` and <L/4, V V^T>, where V is U diag(eigenvalues)^(1/2) with each row scaled to
    length 1, and a zero row replaced by (1, 0, ..., 0).

    No cut weighs more than `cut_bound`. It rests on the best of `upper_bound`, the `cycle_proof` if
    tightening found one, and the tree of an exact search. Where no float holds their values, `cut`
    is rounded down and `cut_bound` up.

    Entry i of `sides`, which is 0 or 1, and of `dual`, and row i of `U`, belong to the vertex named
    `labels[i]`. `cuts` maps `spectral`, `hyperplane` and `polished` to the weight that each step
    reached, or to None where it did not run, and any `start` to its weight. `polish_sweeps` and
    `max_rank` are the values that were in force.
    """

    cut: float
    cut_bound: float
    cycle_proof: "CycleProof | None"
    sides: np.ndarray
    labels: Sequence[Hashable] = ()
    cuts: dict[str, float | None]
    polish_sweeps: int
    max_rank: int | None
    _tree_proof: "TreeProof | None" = field(default=None, repr=False)
