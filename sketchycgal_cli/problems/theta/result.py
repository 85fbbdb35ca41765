"""The result of a theta solve, in the input's vertex order."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.solver.result import Result


@dataclass(frozen=True, kw_only=True)
class StableSetResult(Result):
    """A `Result` whose bounds enclose theta, with the largest stable set found.

    `members` is true for each vertex of the set, and `optimal` says that no stable set is larger.
    `dual` has a y for each edge i < j of the graph that was solved, in the order of i and then j.
    With Y_ij = Y_ji = y, `upper_bound` is at least lambda_max(1 1^T - Y). `max_rank` is the value
    that was in force.
    """

    stable_set_size: int
    optimal: bool
    members: np.ndarray
    max_rank: int | None
    round_seconds: float
