"""The result of a QUBO or Ising solve, in the model's own sense and units."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteResult

if TYPE_CHECKING:
    from sketchycgal_cli.checker.claims import CycleProof, TreeProof


@dataclass(frozen=True, kw_only=True)
class QuboResult(DiscreteResult):
    """A `Result` in the model's units, with the best `sample` found and its `energy`.

    Entry i of `sample` belongs to the variable named `labels[i]`. No sample beats `energy_bound`.
    `lower_bound` and `upper_bound` enclose the optimum of the relaxation. `U`, `dual` and
    `cycle_proof` are those of the MaxCut graph, whose last vertex is the reference. `maximize`,
    which a file may have stated, `polish_sweeps` and `max_rank` are the values that were in force.
    """

    energy: float
    energy_bound: float
    sample: np.ndarray
    labels: Sequence[Hashable] = ()
    cycle_proof: "CycleProof | None" = None
    maximize: bool = False
    polish_sweeps: int
    max_rank: int | None
    _tree_proof: "TreeProof | None" = field(default=None, repr=False)
