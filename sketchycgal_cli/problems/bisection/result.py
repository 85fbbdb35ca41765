"""The result of a bisection solve, in cut units and in the input's vertex order."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteResult


@dataclass(frozen=True, kw_only=True)
class BisectionResult(DiscreteResult):
    """A `Result` with the lightest balanced `cut` found, and its `sides`: 0 or 1 for each vertex.

    No bisection weighs less than `cut_bound`.

    Entry i of `sides` belongs to the vertex named `labels[i]`. An odd graph is solved with an
    isolated vertex at its end, which has a row of `U` but no side. `dual` is a y for each row and
    then a t, and L/4 + diag(y) + t 1 1^T is psd, so that -sum(y) is the `lower_bound`.
    `max_rank` is the value that was in force.
    """

    cut: float
    cut_bound: float = -math.inf
    sides: np.ndarray
    labels: Sequence[Hashable] = ()
    max_rank: int | None
