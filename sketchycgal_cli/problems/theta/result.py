"""The result of a theta solve, in the input's vertex order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteResult


@dataclass(frozen=True, kw_only=True)
class ThetaResult(DiscreteResult):
    """A `Result` whose bounds enclose theta, with the largest stable set found.

    Entry i of `members` says whether the vertex named `labels[i]` is in the set.
    `dual` has a y for each edge i < j of the graph that was solved, in the order of i and then j.
    With Y_ij = Y_ji = y, `upper_bound` is at least lambda_max(1 1^T - Y). `max_rank` is the value
    that was in force.
    """

    stable_set_size: int
    members: np.ndarray
    labels: Sequence[Hashable] = ()
    max_rank: int | None
