"""Check a bound on the cut itself, in plain NumPy and SciPy that the solver does not share.

A closed walk crosses any cut an even number of times. So for an odd subset F of its steps, the
steps of F that are not cut and the others that are cut number at least 1. Any multiple m >= 0 of
that count, less 1, may therefore be added to the cut's weight. A step need not be an edge.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.sparse

from sketchycgal_cli.problems.maxcut.claims import CycleProof
from sketchycgal_cli.problems.proofs.cuts import prove_by_positive_weights, prove_cut_bound
from sketchycgal_cli.problems.proofs.duality import Proof

# Multipliers that outweigh the graph by more than this would drown it in their rounding.
_MOST_OUTWEIGHED = 1e3


def malformed(cycles: CycleProof, adjacency: scipy.sparse.csr_matrix) -> list[str]:
    """Name the first cycle that breaks each rule."""
    firsts = cycles.starts[:-1]
    rules = {
        "has a negative multiplier": cycles.multipliers < 0,
        "has a subset of even size": np.add.reduceat(cycles.odd, firsts, dtype=int) % 2 == 0,
        "steps from a vertex to itself": np.logical_or.reduceat(
            cycles.vertices == _next_vertices(cycles), firsts
        ),
    }
    faults = [
        f"cycle {wrong.argmax() + 1:,} {rule}" for rule, wrong in rules.items() if wrong.any()
    ]
    if _mass(cycles) > _MOST_OUTWEIGHED * np.abs(adjacency.data).sum():
        faults.append("the cycles' multipliers are too large for their rounding to be checked")
    return faults


def prove_by_cycles(
    cycles: CycleProof, adjacency: scipy.sparse.csr_matrix, rounding_share: float
) -> Proof:
    """The cycles must not be `malformed`."""
    each_step = np.repeat(cycles.multipliers, np.diff(cycles.starts))
    places = cycles.vertices, _next_vertices(cycles)
    changes = scipy.sparse.csr_matrix(
        (each_step * (1.0 - 2.0 * cycles.odd), places), adjacency.shape
    )
    reweighted = (adjacency + changes + changes.T).tocsr()
    reweighted.eliminate_zeros()
    terms = float(np.abs(adjacency.data).sum()) / 2 + _mass(cycles)
    # No sum here has more terms than a vertex has steps.
    drift = np.finfo(float).eps * (np.bincount(cycles.vertices).max(initial=0) + 64) * terms
    offset = math.fsum(each_step[cycles.odd == 1]) - math.fsum(cycles.multipliers)
    claim, allowance = cycles.bound - offset, rounding_share * terms
    if len(cycles.dual):
        proof = prove_cut_bound(reweighted, cycles.dual, claim, allowance)
    else:
        proof = prove_by_positive_weights(reweighted, claim, allowance)
    return replace(proof, proved=proof.proved + offset + float(drift), limit=proof.limit + offset)


def common_divisor(adjacency: scipy.sparse.csr_matrix) -> float:
    """Return a number of which every cut's weight is a multiple, or 0.

    A cut weighs the degrees on one side, less twice the weights within that side.
    """
    weights = adjacency.data
    if np.any(2 * weights % 1) or np.max(abs(adjacency).sum(axis=1)) >= 2**51:
        return 0.0 if np.any(weights % 1) else 1.0
    terms = np.append(2 * adjacency @ np.ones(adjacency.shape[0]), 4 * weights).astype(np.int64)
    return int(np.gcd.reduce(terms)) / 2


def last_multiple(bound: float, divisor: float) -> float:
    return bound - bound % divisor if divisor else bound


def _next_vertices(cycles: CycleProof) -> np.ndarray:
    following = np.roll(cycles.vertices, -1)
    following[cycles.starts[1:] - 1] = cycles.vertices[cycles.starts[:-1]]
    return following


def _mass(cycles: CycleProof) -> float:
    return float(np.abs(cycles.multipliers) @ np.diff(cycles.starts))
