"""Recompute a solution's claims from its graph, in plain NumPy and SciPy."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse

from sketchycgal_cli.graph.adjacency import Graph
from sketchycgal_cli.problems.maxcut.verification import ALLOWANCE, cut_weight
from sketchycgal_cli.problems.proofs.bands import Ones
from sketchycgal_cli.problems.proofs.duality import Dual, Proof, prove_upper_bound


@dataclass(frozen=True, kw_only=True)
class Claims:
    """The fields mean what they do in `BalancedCutResult`."""

    cut: float
    lower_bound: float
    sides: np.ndarray
    dual: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Verdict:
    cut: float
    side_sizes: tuple[int, int]
    proof: Proof
    failures: list[str]


def side_sizes(sides: np.ndarray) -> tuple[int, int]:
    ones = int(np.count_nonzero(sides))
    return len(sides) - ones, ones


def verify_claims(graph: Graph, claims: Claims) -> Verdict:
    size = graph.size + graph.size % 2
    offsets = np.pad(graph.offsets, (0, size - graph.size), "edge")
    rows = (graph.weights_as(np.float64), graph.neighbours, offsets)
    adjacency = scipy.sparse.csr_matrix(rows, shape=(size, size))
    allowance = ALLOWANCE * float(np.abs(adjacency.data).sum()) / 2
    cut, (zeros, ones) = cut_weight(graph, claims.sides), side_sizes(claims.sides)
    proof = _prove(adjacency, claims, allowance)

    failures = []
    if abs(zeros - ones) > 1:
        failures.append(f"the cut is not balanced: its sides have {zeros:,} and {ones:,} vertices")
    elif not proof.refuted and claims.lower_bound > cut + allowance:
        proof = replace(proof, holds=False, refuted=True, limit=cut)
    if abs(claims.cut - cut) > allowance:
        failures.append(f"the cut is claimed to weigh {claims.cut!r}, but it weighs {cut!r}")
    failures += proof.failures("lower bound", claims.lower_bound)
    return Verdict(cut=cut, side_sizes=(zeros, ones), proof=proof, failures=failures)


def _prove(adjacency: scipy.sparse.csr_matrix, claims: Claims, allowance: float) -> Proof:
    """A feasible X has X 1 = 0, so <L/4, X> is at least n m - sum(y).

    Here m is the least eigenvalue of L/4 + diag(y) orthogonal to 1. That is at least what any t
    gives, so the dual's last entry, which may be huge, is not needed.
    """
    negative_weight = math.fsum(adjacency.data[adjacency.data < 0]) / 2
    if claims.lower_bound <= negative_weight + allowance / 2:
        return Proof.plain(negative_weight)
    y = claims.dual[:-1].astype(np.float64)
    size, ones = len(y), np.ones(len(y))
    dual = Dual(
        slack=(scipy.sparse.diags(y + adjacency @ ones / 4) - adjacency / 4).tocsr(),
        slack_terms=float(np.max(np.abs(y) + abs(adjacency) @ ones / 2)),
        ones=Ones.EXCLUDED,
        offset=math.fsum(y),
        traces=(size, size),
    )
    negated = prove_upper_bound(dual, -claims.lower_bound, allowance)
    return replace(negated, proved=-negated.proved, limit=-negated.limit)
