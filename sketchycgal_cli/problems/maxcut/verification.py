"""Recompute a solution's claims from its graph, in plain NumPy and SciPy.

Nothing here or in `proofs` is shared with the solver, so that one fault cannot fool both.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.claims import Claims
from sketchycgal_cli.problems.proofs.least_eigenvalue import enclose_least_eigenvalue

# What rounding may account for, as a share of the sum of the absolute weights.
ALLOWANCE = 4e-12


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The recomputed values, which hold whatever was claimed, and the claims that failed.

    `upper_bound_proved` can be false with no failure, if the claim was too close to call.
    """

    cut: float
    lower_bound: float
    upper_bound: float
    upper_bound_proved: bool
    method: str
    failure_probability: float
    failures: tuple[str, ...]


@dataclass(frozen=True)
class _DualBound:
    """The best bound that the dual vector gives lies between `least` and `proved`."""

    least: float
    proved: float
    refutes: bool
    method: str
    failure_probability: float = 0.0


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
    upper = _dual_bound(adjacency, claims.dual, claims.upper_bound, allowance)

    failures = []
    if abs(claims.cut - cut) > allowance:
        failures.append(f"the cut is claimed to weigh {claims.cut!r}, but it weighs {cut!r}")
    if claims.lower_bound > lower + allowance:
        failures.append(
            f"the lower bound is claimed to be {claims.lower_bound!r}, "
            f"but the factor and the cut reach only {lower!r}"
        )
    if upper.refutes or claims.upper_bound < lower - allowance:
        failures.append(
            f"the upper bound is claimed to be {claims.upper_bound!r}, "
            f"but the dual vector proves nothing under {max(upper.least, lower)!r}"
        )
    return Verdict(
        cut=cut,
        lower_bound=lower,
        upper_bound=upper.proved,
        upper_bound_proved=upper.proved <= claims.upper_bound + allowance,
        method=upper.method,
        failure_probability=upper.failure_probability,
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


def _dual_bound(
    adjacency: scipy.sparse.csr_matrix, dual: np.ndarray, claim: float, allowance: float
) -> _DualBound:
    """Bound the optimum by weak duality.

    Let D hold the absolute degrees, and let m be the least eigenvalue of
    D^(-1/2) (diag(y) - L/4) D^(-1/2). Then diag(y - m D) - L/4 is psd, so the optimum is at most
    sum(y) - m trace(D). The scaling keeps hubs from drowning the rest of the spectrum.
    """
    positive_weight = float(np.maximum(adjacency.data, 0).sum()) / 2
    if claim >= positive_weight - allowance / 2 or not adjacency.nnz:
        return _DualBound(positive_weight, positive_weight, False, "positive_weights")

    # One part each goes to the solver's rounding of y, to its rounding of the eigenvalue, and to
    # ours. The fourth keeps the final comparison clear of the edge.
    rounding = allowance / 4
    # The claim holds if, and only if, y is dual feasible once it is shifted to that sum. A second
    # shift removes what the first one rounded.
    y = dual.astype(np.float64)
    for _ in range(2):
        y += (claim + rounding - math.fsum(y)) / len(y)
    linked = np.diff(adjacency.indptr) > 0
    total = math.fsum(y[linked]) + math.fsum(np.maximum(y[~linked], 0))
    y, adjacency = y[linked], adjacency if linked.all() else adjacency[linked][:, linked]

    ones = np.ones(len(y))
    degrees = abs(adjacency) @ ones
    trace = float(degrees.sum())
    diagonal = (y - adjacency @ ones / 4) / degrees
    scaling = scipy.sparse.diags(degrees**-0.5 / 2)
    # The part off the diagonal is similar to D^(-1) W / 4, whose rows sum to 1/4 in magnitude.
    least = enclose_least_eigenvalue(
        (scaling @ adjacency @ scaling).tocsr(),
        diagonal,
        radius=1 / 4,
        threshold=(total - claim - 2 * rounding) / trace,
    )
    return _DualBound(
        total - least.high * trace,
        min(positive_weight, total - least.low * trace + rounding),
        least.refutes,
        least.method,
        least.failure_probability,
    )
