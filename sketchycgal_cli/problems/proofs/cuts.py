"""Judge a claimed upper bound on the cuts of a graph."""

import math
from dataclasses import replace

import numpy as np
import scipy.sparse

from sketchycgal_cli.problems.proofs.duality import Proof
from sketchycgal_cli.problems.proofs.least_eigenvalue import enclose_least_eigenvalue


def prove_by_positive_weights(
    adjacency: scipy.sparse.csr_matrix, claim: float, allowance: float
) -> Proof:
    total = float(np.maximum(adjacency.data, 0).sum()) / 2
    holds = total <= claim + allowance
    return replace(Proof.plain(total), method="positive_weights", holds=holds, refuted=not holds)


def prove_cut_bound(
    adjacency: scipy.sparse.csr_matrix, dual: np.ndarray, claim: float, allowance: float
) -> Proof:
    """Bound the optimum of the relaxation, and so every cut, by weak duality.

    Let D hold the absolute degrees, and let m be the least eigenvalue of
    D^(-1/2) (diag(y) - L/4) D^(-1/2). Then diag(y - m D) - L/4 is psd, so the optimum is at most
    sum(y) - m trace(D). The scaling keeps hubs from drowning the rest of the spectrum.
    """
    plain = prove_by_positive_weights(adjacency, claim, allowance)
    positive_weight = plain.proved
    if claim >= positive_weight - allowance / 2 or not positive_weight:
        return plain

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
    proved = min(positive_weight, total - least.low * trace + rounding)
    return Proof(
        proved=proved,
        limit=total - least.high * trace,
        holds=proved <= claim + allowance,
        refuted=least.refutes,
        method=least.method,
        failure_probability=least.failure_probability,
    )
