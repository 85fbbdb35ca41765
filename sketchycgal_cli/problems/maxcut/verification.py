"""Recompute a solution's claims from its graph, in plain NumPy and SciPy.

Nothing here or in `proofs` is shared with the solver, so that one fault cannot fool both.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.claims import Claims
from sketchycgal_cli.problems.maxcut.cycle_verification import (
    common_divisor,
    last_multiple,
    malformed,
    prove_by_cycles,
)
from sketchycgal_cli.problems.proofs.cuts import prove_cut_bound
from sketchycgal_cli.problems.proofs.duality import Proof

# What rounding may account for, as a share of the sum of the absolute weights.
ALLOWANCE = 4e-12


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The recomputed values, which hold whatever was claimed, and the claims that failed.

    `proof` is that of the upper bound, and `cycle_proof` that of any well-formed cycles.
    """

    cut: float
    lower_bound: float
    proof: Proof
    cycle_proof: Proof | None
    cut_bound: float
    cut_bound_proved: bool
    failures: tuple[str, ...]


def cut_weight(graph: Graph, sides: np.ndarray) -> float:
    crosses = np.repeat(sides, np.diff(graph.offsets)) != sides[graph.neighbours]
    if graph.weights is None:
        return int(np.count_nonzero(crosses)) / 2
    return float(graph.weights[crosses].sum(dtype=np.float64)) / 2


def verify_claims(graph: Graph, claims: Claims) -> Verdict:
    weights = np.ones(len(graph.neighbours)) if graph.weights is None else graph.weights
    rows = (weights.astype(np.float64, copy=False), graph.neighbours, graph.offsets)
    adjacency = scipy.sparse.csr_matrix(rows, shape=(graph.size, graph.size))
    allowance = ALLOWANCE * float(np.abs(adjacency.data).sum()) / 2
    cut = cut_weight(graph, claims.sides)
    lower = max(cut, _feasible_value(adjacency, claims.factor, claims.eigenvalues))
    upper = prove_cut_bound(adjacency, claims.dual, claims.upper_bound, allowance)

    failures = []
    if abs(claims.cut - cut) > allowance:
        failures.append(f"the cut is claimed to weigh {claims.cut!r}, but it weighs {cut!r}")
    if claims.lower_bound > lower + allowance:
        failures.append(
            f"the lower bound is claimed to be {claims.lower_bound!r}, "
            f"but the factor and the cut reach only {lower!r}"
        )
    if upper.refuted or claims.upper_bound < lower - allowance:
        failures.append(
            f"the upper bound is claimed to be {claims.upper_bound!r}, "
            f"but the dual vector proves nothing under {max(upper.limit, lower)!r}"
        )

    cycles, tightened, claimed = claims.cycle_proof, None, claims.upper_bound
    if cycles and (faults := malformed(cycles, adjacency)):
        failures += faults
    elif cycles:
        tightened, claimed = prove_by_cycles(cycles, adjacency, ALLOWANCE), cycles.bound
        if tightened.refuted:
            failures.append(
                f"the cycles are claimed to bound every cut by {claimed!r}, "
                f"but they prove nothing under {tightened.limit!r}"
            )
    divisor = common_divisor(adjacency)
    follows = last_multiple(claimed, divisor)
    if claims.cut_bound is not None and claims.cut_bound < max(follows, cut - allowance):
        failures.append(
            f"no cut is claimed to weigh over {claims.cut_bound!r}, "
            f"but the evidence allows {max(follows, cut)!r}"
        )
    proved = min(upper.proved, tightened.proved if tightened else math.inf)
    cut_bound = last_multiple(proved, divisor)
    # A bound that was rounded down to a whole number has no use for an allowance.
    leeway = allowance if cut_bound == proved else 0.0
    return Verdict(
        cut=cut,
        lower_bound=lower,
        proof=upper,
        cycle_proof=tightened,
        cut_bound=cut_bound,
        cut_bound_proved=claims.cut_bound is None or cut_bound <= claims.cut_bound + leeway,
        failures=tuple(failures),
    )


def _feasible_value(
    adjacency: scipy.sparse.csr_matrix, factor: np.ndarray, eigenvalues: np.ndarray
) -> float:
    """Return <L/4, V V^T> = (sum(W) - <W, V V^T>) / 4 for the factor V with unit rows."""
    rows = factor * np.sqrt(np.maximum(eigenvalues, 0), dtype=np.float64)
    if not rows.shape[1]:
        return 0.0
    # Scaling by the largest entry first keeps tiny rows from underflowing.
    largest = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    rows[largest == 0, 0] = 1
    rows /= np.where(largest == 0, 1, largest)[:, None]
    rows /= np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    agreement = math.fsum(np.sum(column * (adjacency @ column)) for column in rows.T)
    return (float(adjacency.data.sum()) - agreement) / 4
