"""The result of a quadratic assignment solve."""

from dataclasses import dataclass

import numpy as np

from sketchycgal_cli.problems.discrete.driver import DiscreteResult


@dataclass(frozen=True, kw_only=True)
class QapResult(DiscreteResult):
    """A `Result` with the best `permutation` found, counted from 0, and its `cost`.

    The cost is the sum of flow[i, j] * distance[permutation[i], permutation[j]]. It is also the
    `upper_bound`. No permutation costs less than `cost_bound`, which is at least the relaxation's
    `lower_bound`, and `optimal` says that `cost` meets it. `costs` maps `rounded` (rounding
    alone, from iteration `rounded_at`) and `polished` to what each step reached, or to None
    where it did not run.

    Row 0 of `U` belongs to the constant 1, and row 1 + i n + a to facility i in place a. `pairs`
    pairs of facilities had nonnegativity constraints. It, `sketch_rank`, `max_iterations` and
    `polish_moves` are the values that were in force.
    """

    cost: float
    cost_bound: float
    permutation: np.ndarray
    costs: dict[str, float | None]
    rounded_at: int
    pairs: int
    sketch_rank: int
    max_iterations: int
    polish_moves: int
